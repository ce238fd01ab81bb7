"""Importance sampling of a full model, along the ridge of its nuisances."""

import numpy as np
from scipy.optimize import brentq

from ..analysis.checks.difference import yardstick
from ..convolution.sampling import REPLICAS, student_draws
from ..curves.arrays import Range
from ..curves.posterior import Posterior
from .model import batches
from .ridge import Ridge
from .windows import log_integral, settle


class Sample:
    """Weighted draws of the nuisances along the ridge, with theta integrated exactly for each."""

    def __init__(self, ridge: Ridge, bounds: Range, count: int, seed: int) -> None:
        draws, log_proposal = student_draws(len(ridge.fit.peak.point), count, seed)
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
