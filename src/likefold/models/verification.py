"""Comparing the limit from a model's scans with the limit of the model itself."""

import numpy as np

from ..analysis.checks.change import change, moved
from ..convolution.sampling import REPLICAS, Marginal, student_draws
from ..errors import LikefoldWarning
from ..likelihood.arrays import Array
from ..likelihood.grids import SHALLOWEST, landmarks, tabulate, trimmed
from ..likelihood.integral import resolve
from ..likelihood.posterior import Posterior
from ..likelihood.scanset import CrossCheck
from .model import batches
from .postfit import PostFit
from .ridge import Ridge
from .windows import log_integral, settle

TOLERANCE = 0.02
SCREENING_DRAWS = 2048
CROSS_CHECK_DRAWS = 8192


def screen(ridge: Ridge, smeared: Posterior) -> list[LikefoldWarning]:
    """Test cheaply, by draws along the ridge, whether the model leaves the right probability above our limit."""
    fit, bounds = ridge.fit, smeared.bounds
    draws, log_proposal = student_draws(len(fit.peak.point), SCREENING_DRAWS, seed=0)
    # The tail above the limit draws on large steps up, so the draws are spread and moved that way.
    draws[:, 0] = 1.2 * draws[:, 0] + 0.4
    points, log_jacobian = ridge.place(draws)
    log_proposal -= log_jacobian
    limit, alpha = smeared.upper_limit(), 1 - smeared.cl
    areas, tails = [], []
    for part in batches(points):
        conditional = fit.given(part)
        area, lower, upper = settle(conditional, len(part), fit.window, bounds)
        areas.append(area)
        tails.append(log_integral(conditional, np.arange(len(part)), np.clip(limit, lower, upper), upper)[0])
    log_weight, log_tail = np.concatenate(areas) - log_proposal, np.concatenate(tails) - log_proposal
    weight, tail = np.exp(log_weight - log_weight.max()), np.exp(log_tail - log_weight.max())
    share = float(tail.sum() / weight.sum())
    blocks = (tail - share * weight).reshape(REPLICAS, -1).sum(axis=1)
    error = float(np.std(blocks, ddof=1) * np.sqrt(REPLICAS) / weight.sum())
    other = float(smeared.quantile(1 - min(alpha**2 / max(share, 1e-12), 0.5)))
    effective = weight.sum() ** 2 / (weight**2).sum()
    cure = "Run the cross-check (--cross-check, or cross_check=True), and quote its limit if the two differ."
    if effective < 0.03 * len(draws):
        message = (
            "The posterior of the nuisances is far from Gaussian, so the post-fit directions may not describe it, "
            f"and a quick test could not say by how much the limit is off. {cure}"
        )
    elif moved(smeared, other) > TOLERANCE and abs(share - alpha) > 2.5 * error:
        message = (
            f"A quick marginalisation of the full model moves the 95% limit roughly {change(smeared, other)}. {cure}"
        )
    else:
        return []
    return [LikefoldWarning("model", message)]


def cross_check(fit: PostFit, smeared: Posterior) -> tuple[CrossCheck, list[LikefoldWarning]]:
    """Marginalise the full model by importance sampling at each theta."""
    x, y, _ = resolve(smeared.curve, smeared.bounds)
    seeds = landmarks(x, y, SHALLOWEST - 3)

    def log_density(theta: float, points: Array) -> Array:
        parts = batches(points)
        return np.concatenate([fit.given(p)(np.arange(len(p)), np.full((len(p), 1), theta))[:, 0] for p in parts])

    marginal = Marginal(log_density, fit.peak, smeared.mode, CROSS_CHECK_DRAWS, seed=1)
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
        return Posterior(curve, smeared.bounds, smeared.axis, smeared.cl, smeared.measured).upper_limit()

    check = CrossCheck(smeared.cl, limit(y), marginal.error(x, limit), smeared.upper_limit())
    if moved(smeared, check.upper_limit) <= TOLERANCE:
        return check, []
    message = (
        f"Marginalising the full model moves the 95% limit {change(smeared, check.upper_limit)}, with a sampling "
        f"error of {check.error:.2g}. The scans do not describe this model: quote the cross-check's limit."
    )
    return check, [LikefoldWarning("model", message)]
