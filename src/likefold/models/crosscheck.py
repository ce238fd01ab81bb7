"""The limit of a full model, to set beside the limit from its scans."""

import numpy as np

from ..analysis.checks.difference import limit_difference, yardstick
from ..convolution.sampling import Marginal
from ..curves.arrays import Array
from ..curves.grids import SHALLOWEST, landmarks, tabulate, trimmed
from ..curves.integral import resolve
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from ..scans.scanset import CrossCheck
from .importance import Sample
from .model import batches
from .postfit import PostFit
from .ridge import Ridge

TOLERANCE = 0.02
DRAWS = 32_768


def _at_each_theta(fit: PostFit, smeared: Posterior) -> tuple[float, float]:
    """Return the limit and its error from draws that are laid anew around the fit at each theta."""
    x, y, _ = resolve(smeared.curve, smeared.bounds)
    seeds = landmarks(x, y, SHALLOWEST - 3)

    def log_density(theta: float, points: Array) -> Array:
        parts = batches(points)
        return np.concatenate([fit.given(p)(np.arange(len(p)), np.full((len(p), 1), theta))[:, 0] for p in parts])

    marginal = Marginal(log_density, fit.peak, smeared.mode, DRAWS // 4, seed=1)
    # The full model may reach further than its scans suggest.
    for _ in range(12):
        values = marginal(seeds)
        low, high = (values[-side] > values.max() - 12 and seeds[-side] != smeared.bounds[side] for side in (0, 1))
        if not (low or high):
            break
        step = (seeds[-1] - seeds[0]) / 3
        seeds = np.unique(np.clip([seeds[0] - low * step, *seeds, seeds[-1] + high * step], *smeared.bounds))
    x, y = tabulate(marginal, seeds, smeared.mode, tolerance=0.1, rounds=2)

    def limit(log_l: Array) -> float:
        curve = trimmed(x, log_l, smeared.mode).walled()
        return smeared.with_curve(curve).upper_limit()

    return limit(y), marginal.error(x, limit)


def cross_check(ridge: Ridge, smeared: Posterior) -> tuple[CrossCheck, list[LikefoldWarning]]:
    """Marginalise the full model by importance sampling, in a second way if the first is not precise."""
    sample = Sample(ridge, smeared.bounds, DRAWS, seed=1)
    limit, error = sample.limit(smeared)
    if not sample.is_reliable or error > TOLERANCE / 4 * yardstick(smeared):
        other = _at_each_theta(ridge.fit, smeared)
        if other[1] < error * (1 if sample.is_reliable else 3):
            limit, error = other
    check = CrossCheck(smeared.cl, limit, error, smeared.upper_limit())
    precise = error < TOLERANCE / 2 * yardstick(smeared)
    if precise and limit_difference(smeared, limit).size <= TOLERANCE:
        return check, []
    advice = "The scans do not describe this model: quote the cross-check's limit."
    if not precise:
        advice = "That is too rough to confirm either number: sample the model with a Markov chain."
    message = (
        f"Marginalising the full model moves {limit_difference(smeared, limit)}, with a sampling error of "
        f"{error:.2g}. {advice}"
    )
    return check, [LikefoldWarning("model", message)]
