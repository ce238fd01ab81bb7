"""Comparing the limit from a model's scans with the limit of the model itself."""

import numpy as np
from scipy.optimize import brentq

from ..analysis.checks.change import change, moved, yardstick
from ..convolution.sampling import REPLICAS, Marginal, student_draws
from ..errors import LikefoldWarning
from ..likelihood.arrays import Array, Range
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
CROSS_CHECK_DRAWS = 32_768

_CURE = "Run the cross-check (--cross-check, or cross_check=True), and quote its limit if the two differ."


class _Sample:
    """Weighted draws of the nuisances along the ridge, with theta integrated exactly for each."""

    def __init__(self, ridge: Ridge, bounds: Range, count: int) -> None:
        draws, log_proposal = student_draws(len(ridge.fit.peak.point), count, seed=0)
        # The tail above the limit draws on large steps up, so the draws are spread and moved that way.
        draws[:, 0] = 1.2 * draws[:, 0] + 0.4
        points, log_jacobian = ridge.place(draws)
        self._conditionals = [ridge.fit.given(part) for part in batches(points)]
        sizes = map(len, batches(points))
        self._settled = [
            settle(one, size, ridge.fit.window, bounds) for one, size in zip(self._conditionals, sizes, strict=True)
        ]
        areas, lower, upper = (np.concatenate(part) for part in zip(*self._settled, strict=True))
        self._offset = log_jacobian - log_proposal
        self._offset -= np.max(areas + self._offset)
        self._weights = np.exp(areas + self._offset)
        self._range = lower[self._weights > 1e-9].min(), upper[self._weights > 1e-9].max()
        # With few draws that count, the spread of the replicas understates the error.
        self.is_reliable = bool(self._weights.sum() ** 2 / (self._weights**2).sum() > 0.03 * count)

    def above(self, theta: float) -> tuple[float, float]:
        """Return the probability above theta, and its error."""
        tails = [
            log_integral(conditional, np.arange(len(lower)), np.clip(theta, lower, upper), upper)[0]
            for conditional, (_, lower, upper) in zip(self._conditionals, self._settled, strict=True)
        ]
        tail, total = np.exp(np.concatenate(tails) + self._offset), self._weights.sum()
        blocks = (tail - tail.sum() / total * self._weights).reshape(REPLICAS, -1).sum(axis=1)
        return float(tail.sum() / total), float(np.std(blocks, ddof=1) * np.sqrt(REPLICAS) / total)

    def limit(self, smeared: Posterior) -> tuple[float, float]:
        """Return the upper limit at the credibility level of `smeared`, and its error."""
        scale = yardstick(smeared)
        limit = float(brentq(lambda theta: self.above(theta)[0] - (1 - smeared.cl), *self._range, xtol=1e-4 * scale))
        (share, error), step = self.above(limit), 0.05 * (smeared.interval()[1] - smeared.interval()[0])
        return limit, error * step / max(self.above(limit - step)[0] - share, 1e-12)


def screen(ridge: Ridge, smeared: Posterior) -> list[LikefoldWarning]:
    """Test cheaply whether the full model leaves the right probability above our limit."""
    sample, alpha = _Sample(ridge, smeared.bounds, SCREENING_DRAWS), 1 - smeared.cl
    if not sample.is_reliable:
        message = (
            "The posterior of the nuisances is far from Gaussian, so the post-fit directions may not describe it. "
            f"A quick test could not say by how much the limit is off; in such models it has been up to 20%. {_CURE}"
        )
        return [LikefoldWarning("model", message)]
    share, error = sample.above(smeared.upper_limit())
    if (
        abs(share - alpha) < max(2.5 * error, 0.02 * alpha)
        or moved(smeared, other := sample.limit(smeared)[0]) <= TOLERANCE
    ):
        return []
    message = f"A quick marginalisation of the full model moves the 95% limit roughly {change(smeared, other)}. {_CURE}"
    return [LikefoldWarning("model", message)]


def _at_each_theta(fit: PostFit, smeared: Posterior) -> tuple[float, float]:
    """Return the limit and its error from draws that are laid anew around the fit at each theta."""
    x, y, _ = resolve(smeared.curve, smeared.bounds)
    seeds = landmarks(x, y, SHALLOWEST - 3)

    def log_density(theta: float, points: Array) -> Array:
        parts = batches(points)
        return np.concatenate([fit.given(p)(np.arange(len(p)), np.full((len(p), 1), theta))[:, 0] for p in parts])

    marginal = Marginal(log_density, fit.peak, smeared.mode, CROSS_CHECK_DRAWS // 4, seed=1)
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

    return limit(y), marginal.error(x, limit)


def cross_check(ridge: Ridge, smeared: Posterior) -> tuple[CrossCheck, list[LikefoldWarning]]:
    """Marginalise the full model by importance sampling, in a second way if the first is not precise."""
    sample = _Sample(ridge, smeared.bounds, CROSS_CHECK_DRAWS)
    limit, error = sample.limit(smeared)
    if not sample.is_reliable or error > TOLERANCE / 4 * yardstick(smeared):
        other = _at_each_theta(ridge.fit, smeared)
        if other[1] < error * (1 if sample.is_reliable else 3):
            limit, error = other
    check = CrossCheck(smeared.cl, limit, error, smeared.upper_limit())
    precise = error < TOLERANCE / 2 * yardstick(smeared)
    if precise and moved(smeared, limit) <= TOLERANCE:
        return check, []
    advice = "The scans do not describe this model: quote the cross-check's limit."
    if not precise:
        advice = "That is too rough to confirm either number: sample the model with a Markov chain."
    message = (
        f"Marginalising the full model moves the 95% limit {change(smeared, limit)}, with a sampling error of "
        f"{error:.2g}. {advice}"
    )
    return check, [LikefoldWarning("model", message)]
