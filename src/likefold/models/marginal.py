"""The marginal likelihood of theta: the profile, times the sampled volume of the nuisances, which is smooth."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from ..analysis.sampled import sampling_errors
from ..curves.arrays import Array, Range
from ..curves.posterior import Conventions
from ..errors import LikefoldWarning
from ..scans.model_curves import Traced
from ..scans.scan import ready_scan
from .fit import fit, inverse_root, regular_information
from .hamiltonian import HamiltonianSampler
from .importance import ImportanceSampler
from .model import Model
from .profile import DEPTH, Profile, rivals
from .unbounded import Unbounded

FEW = 40
"""With more nuisances than this, importance sampling is not tried."""

EFFICIENT = {True: 0.1, False: 0.01}
"""The least effective share of importance draws that is trusted: with chains at hand, and where they would be slow."""

PRECISION = {"importance": 0.0012, "chains": 0.003}
"""The sampling error to aim for, as a share of the limit. Importance draws are cheap enough to aim lower."""

SAMPLED_DEPTH = 10.0
"""Further below the peak in ln L, the volume is continued, but on the way to the null value."""

DEEPEST_SAMPLED = 60.0
"""Beyond this, 11 sigma, it is continued in any case: nuisances lie on their bounds there, and chains get stuck."""

RIVAL, BARRIER = 3.0, 0.5
"""In ln L: a second peak matters if it is within the first of the highest, and behind a dip as deep as the second."""

MOST_SAMPLED = 14
"""Chains run at no more values of theta than this."""


class Marginaliser:
    """A model's fits along theta, in coordinates that suit sampling.

    Parameters
    ----------
    points, covariance
        The best fit and some others, as columns; and the covariance at the best fit.
    """

    def __init__(
        self, model: Model, points: Array, covariance: Array, bounds: Range, tick: Callable[[int], None]
    ) -> None:
        sigmas = np.sqrt(np.diag(covariance))
        self._model, self._tick, self._bounds = Unbounded(model, points, sigmas), tick, bounds
        best = fit(self._model, self._model.coordinates(points[:, 0]), bounds)
        self._profile = Profile(self._model, best, float(sigmas[0]), bounds, tick)
        self._doubts = self._check_peaks()
        self._base = self._profile.scan()
        self._doubts += self._profile.doubts()

    def _check_peaks(self) -> list[LikefoldWarning]:
        """Look for another peak of the nuisances near the limit, which the draws around the first could miss."""
        theta = self._profile.near_limit
        first = self._profile.fits[theta]
        for other in rivals(self._model, first, (theta, theta)):
            between = self._model.log_l(np.linspace(first.point, other.point, 7).T).min()
            apart = other.value > first.value - RIVAL and between < min(first.value, other.value) - BARRIER
            if apart or other.value > first.value + BARRIER:
                self._profile.search_again(theta)
                message = (
                    f"The nuisances have a second peak at theta = {theta:.4g}, which the sampling may not reach, so "
                    "the limit may be too low by more than its error. Look for nuisances whose variations up and down "
                    "go the same way, and compare with --limit cls."
                )
                return [LikefoldWarning("fit", message)]
        return []

    def _knots(self, most: int) -> tuple[Array, Array, Array]:
        """Return the values of theta at which to sample, the fit at each, and the root of its covariance."""
        profile, theta = self._profile, self._profile.knots
        values = profile(theta)
        high = np.flatnonzero(values > values.max() - SAMPLED_DEPTH)
        ends = [max(high[0] - 1, 0), min(high[-1] + 1, len(theta) - 1), *np.flatnonzero(theta == 0)]
        index = np.arange(min(ends), max(ends) + 1)
        index = index[(values[index] > values.max() - DEEPEST_SAMPLED) | np.isin(index, ends[:2])]
        if len(index) > most:
            # The knots crowd where the probability is.
            weight = np.cumsum(1 + 2 * (values[index] > values.max() - DEPTH / 3))
            index = index[np.unique(np.searchsorted(weight, np.linspace(weight[0], weight[-1], most)))]
        points = np.array([profile.fits[at].point for at in theta[index].tolist()])
        roots = [inverse_root(regular_information(self._model, point)[1:, 1:]).astype(np.float32) for point in points]
        return theta[index], points, np.array(roots)

    def _by_importance(self, seed: int) -> Iterator[Array]:
        """Yield ln of the volume at the points of the profile, for each replica; nothing if the draws are too poor."""
        theta, points, roots = self._knots(3 * MOST_SAMPLED)
        sampler, heights = ImportanceSampler(self._model, points, roots, seed), self._profile(theta)
        matters = (heights > heights.max() - DEPTH / 2) | (theta == 0)
        for estimates in sampler.rounds():
            self._tick(10)
            if sampler.efficiency[matters].min() < EFFICIENT[self._model.has_gradient]:
                yield np.zeros((0, 0))
                return
            volume = CubicSpline(theta, estimates - heights, axis=1)
            inside = self._base.x.clip(theta[0], theta[-1])
            yield volume(inside) + volume(inside, 1) * (self._base.x - inside)

    def _by_chains(self, seed: int) -> Iterator[Array]:
        theta, points, roots = self._knots(MOST_SAMPLED)
        own = np.array([self._profile.fits[at].slope for at in theta.tolist()])
        for slopes in HamiltonianSampler(self._model, points, roots, seed, self._tick).rounds():
            # A spline would ring through the bulk after one wild slope in a far tail.
            excess = PchipInterpolator(theta, slopes - own, axis=1)
            inside = self._base.x.clip(theta[0], theta[-1])
            yield excess.antiderivative()(inside) + excess(inside) * (self._base.x - inside)

    def _until_precise(self, estimates: Iterator[Array], precision: float) -> Traced | None:
        base, traced = self._base, None
        for volumes in estimates:
            if not volumes.size:
                return None
            volumes = volumes - volumes[:, [np.argmax(base.log_l)]]
            scan = ready_scan(base.x, base.log_l + volumes.mean(axis=0), base.walls)
            traced = Traced(scan, tuple(self._doubts), volumes - volumes.mean(axis=0))
            if sampling_errors(traced, self._bounds, Conventions(self._model.axis, 0.95)).share < precision:
                break
        return traced

    def marginal(self, seed: int, slack: float = 1.0, other_way: bool = False) -> Traced:
        """Sample until the error is down to `slack` times the `PRECISION`. A cross-check goes the `other_way`."""
        if len(self._model.parameters) == 1:
            return Traced(self._base, tuple(self._doubts))
        few, quick = len(self._model.parameters) <= FEW + 1, self._model.has_gradient
        found = None
        if not quick or (few and not other_way):
            found = self._until_precise(self._by_importance(seed), slack * PRECISION["importance"])
        found = found or self._until_precise(self._by_chains(seed), slack * PRECISION["chains"])
        assert found is not None
        if self._base.log_l[np.argmax(found.scan.log_l)] < self._base.log_l.max() - SAMPLED_DEPTH / 2:
            message = (
                "The marginal likelihood peaks over 3 sigma from the best fit, where little was sampled, so the limit "
                "may be far off. Look for free parameters with wide ranges, and compare with --limit cls."
            )
            found = found._replace(warnings=(*found.warnings, LikefoldWarning("sampling", message)))
        return found
