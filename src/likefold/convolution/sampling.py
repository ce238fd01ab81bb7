"""Marginalisation over many nuisances at once, by importance sampling at each theta."""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtri, ndtri

from ..curves.arrays import Array, log_sum
from .laplace import Peak, climb, triangular_root

REPLICAS = 8


def student_draws(size: int, draws: int, seed: int) -> tuple[Array, Array]:
    """Return quasi-random points of a Student's t, and ln of their density up to a constant.

    The rows fall into `REPLICAS` equal, independent blocks, whose spread measures the error. The heavy
    tails keep the weights bounded where a posterior is wider than its Hessian says.
    """
    from scipy.stats import qmc

    rng, freedom = np.random.default_rng(seed), max(6, size)
    power = max(int(np.ceil(np.log2(draws / REPLICAS))), 4)
    blocks = [qmc.Sobol(size + 1, seed=rng).random_base2(power) for _ in range(REPLICAS)]
    uniform = np.concatenate(blocks).clip(1e-12, 1 - 1e-12)
    points = ndtri(uniform[:, :-1]) * np.sqrt(freedom / chdtri(freedom, uniform[:, -1:]))
    return points, -(freedom + size) / 2 * np.log1p((points**2).sum(axis=1) / freedom)


class Marginal:
    """ln of the integral of exp(log_density(theta, nu)) over nu, as a function of theta.

    At each theta the draws are laid around the peak in nu. The same draws serve every theta, so the
    curve is smooth, and much of the sampling error cancels in a limit.
    """

    def __init__(
        self, log_density: Callable[[float, Array], Array], start: Peak, centre: float, draws: int, seed: int
    ) -> None:
        self._log_density, self._start, self._centre = log_density, start, centre
        self._draws, self._log_proposal = student_draws(len(start.point), draws, seed)
        self._peaks: dict[float, Peak] = {}
        self._replicas: dict[float, Array] = {}

    def __call__(self, theta: Array) -> Array:
        for value in sorted(theta.tolist(), key=lambda value: abs(value - self._centre)):
            if value not in self._replicas:
                self._sample(value)
        return log_sum(self._estimates(theta), axis=1)

    def error(self, theta: Array, limit: Callable[[Array], float]) -> float:
        """Return the error of a limit computed from ln L at points already visited, by the jackknife."""
        estimates = self._estimates(theta)
        limits = [limit(log_sum(np.delete(estimates, i, axis=1), axis=1)) for i in range(REPLICAS)]
        return float(np.std(limits) * np.sqrt(REPLICAS - 1))

    def _estimates(self, theta: Array) -> Array:
        return np.array([self._replicas[value] for value in theta.tolist()])

    def _sample(self, theta: float) -> None:
        near = self._peaks[min(self._peaks, key=lambda t: abs(t - theta))] if self._peaks else self._start
        peak = climb(lambda nu: self._log_density(theta, nu), near.point, near.basis)
        if peak.converged:
            self._peaks[theta] = peak
        root = triangular_root((near if peak.is_flat else peak).basis)
        log_weight = self._log_density(theta, peak.point + self._draws @ root) - self._log_proposal
        blocks = np.nan_to_num(log_weight, nan=-1e100, neginf=-1e100).reshape(REPLICAS, -1)
        self._replicas[theta] = log_sum(blocks, axis=1) + np.log(np.diag(root)).sum()
