"""The volume of the nuisances at each theta, by importance sampling. It needs no gradient, and suits few nuisances."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..convolution.sampling import REPLICAS, student_draws
from ..curves.arrays import Array, log_sum
from .conditional import ZERO
from .model import Model

PILOT = 256
"""Draws with which each proposal is first fitted to the posterior."""

FIRST, MOST = 512, 65_536
"""Draws at each theta: in the first round, and in the last."""

GOOD_FIT = 0.6
"""A proposal whose effective share of draws is above this is left as it is."""

_draws = lru_cache(maxsize=16)(student_draws)

LEAST_SHARE = 1 / 12
"""Weights are tempered until this share of the draws counts, so that a few cannot collapse the proposal."""


def _log_weights(model: Model, centres: Array, roots: Array, count: int, seed: int) -> tuple[Array, Array]:
    """Return the standard draws, and ln of their weights with a row for each theta."""
    draws, log_proposal = _draws(roots.shape[1], count, seed)
    rows = []
    for centre, root in zip(centres, roots, strict=True):
        points = np.repeat(centre[:, None], len(draws), axis=1)
        points[1:] += root @ draws.T
        rows.append(model.log_l(points).clip(min=ZERO) - log_proposal + np.linalg.slogdet(root)[1])
    return draws, np.array(rows)


def _effective(log_weights: Array) -> Array:
    return np.asarray(np.exp(2 * log_sum(log_weights, axis=-1) - log_sum(2 * log_weights, axis=-1)))


class ImportanceSampler:
    """Draws of a Student's t around the fit at each theta. The same draws serve all, so most of their error cancels.

    Attributes
    ----------
    efficiency
        The effective share of the latest draws, at each theta.
    """

    def __init__(self, model: Model, points: Array, roots: Array, seed: int) -> None:
        self._model, self._centres, self._roots, self._seed = model, points.copy(), roots.astype(float), seed
        self.efficiency, size = np.zeros(len(points)), roots.shape[1]
        for attempt in range(4):
            poor = np.flatnonzero(self.efficiency < (GOOD_FIT if attempt < 2 else GOOD_FIT / 3))
            if not poor.size:
                break
            draws, log_weights = _log_weights(
                model, self._centres[poor], self._roots[poor], PILOT * 2**attempt, seed + 1
            )
            self.efficiency[poor] = _effective(log_weights) / len(draws)
            for index, row in zip(poor, log_weights, strict=True):
                if self.efficiency[index] < GOOD_FIT:
                    self._adapt(int(index), draws, row, size)

    def _adapt(self, index: int, draws: Array, log_weights: Array, size: int) -> None:
        """Move a proposal towards the weighted moments of its draws, as far as their number warrants."""
        while (effective := float(_effective(log_weights))) < len(draws) * LEAST_SHARE and log_weights.max() > -1e99:
            log_weights = log_weights * 0.7
        weights = np.exp(log_weights - log_sum(log_weights, axis=0))
        mean, trust = weights @ draws, effective / (effective + 3 * size)
        spread = trust * ((draws - mean).T * weights) @ (draws - mean) + (1 - trust) * np.eye(size)
        self._centres[index, 1:] += self._roots[index] @ mean * effective / (effective + size)
        self._roots[index] = self._roots[index] @ np.linalg.cholesky(spread)

    def rounds(self) -> Iterator[Array]:
        """Yield ever better estimates of ln of the marginal: a row for each replica, a column for each theta."""
        count = FIRST
        while count <= (MOST if self._model.has_gradient else MOST // 4):
            draws, log_weights = _log_weights(self._model, self._centres, self._roots, count, self._seed)
            self.efficiency = _effective(log_weights) / len(draws)
            sums = log_sum(log_weights.reshape(len(log_weights), REPLICAS, -1), axis=2).T
            # The mean of the replicas should be the log of the mean, not the mean of the logs.
            whole = log_sum(sums, axis=0)
            yield whole + REPLICAS * np.exp(sums - whole) - 1
            count *= 2 if count < 4 * FIRST else 4
