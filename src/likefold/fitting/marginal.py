"""The marginal likelihood of theta: the profile, times the sampled volume of the nuisances, which is smooth."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline, PchipInterpolator

from ..curves.arrays import Array, Range
from ..curves.posterior import Conventions, Posterior
from ..errors import LikefoldWarning, MethodError
from ..models.model import Model
from ..progress import say
from ..sampling.errors import sampling_errors
from ..sampling.importance import Proposal, adapted, integrate
from ..sampling.laplace import LogDensity
from ..scans.scan import ready_scan, single_curve
from ..scans.source import ModelCurve
from .fit import fit, inverse_root, regular_information
from .hamiltonian import HamiltonianSampler
from .profile import DEPTH, RIVAL, Profile, restarts
from .unbounded import Unbounded

FEW = 40
"""With more nuisances than this, importance sampling is not tried."""

EFFICIENT = {True: 0.1, False: 0.01}
"""The least effective share of importance draws that is trusted: with chains at hand, and where they would be slow."""

CHEAP = 0.4
"""Importance draws are cheap enough to aim at this share of the precision that was asked for."""
DRAWS = (512, 1024, 2048, 8192, 32_768)
"""Importance draws at each theta, round by round. A model with no gradient is slow, and is spared the last."""

SAMPLED_DEPTH = 10.0
"""Further below the peak in ln L, the volume is continued, but on the way to the null value."""

DEEPEST_SAMPLED = 60.0
"""Beyond this, 11 sigma, it is continued in any case: nuisances lie on their bounds there, and chains get stuck."""

BARRIER = 0.5
"""A second peak lies behind a dip as deep as this in ln L."""

ENDLESS = 5e-4
"""A tail with this share of the posterior in each factor e of theta moves a 95% limit by percents."""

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
        self._warnings = self._check_peaks()
        self._base = self._profile.scan()
        self._warnings += self._profile.warnings()

    def _continued(self, theta: Array) -> tuple[Array, Array]:
        """Return the sampled value nearest to each point of the curve, and how far the volume is continued from it."""
        inside = self._base.x.clip(theta[0], theta[-1])
        beyond = self._base.x - inside
        if self._profile.cut_short and theta[-1] > 0:
            # Along an endless tail the volume goes as a power of theta.
            beyond = np.where(beyond > 0, theta[-1] * np.log1p(beyond.clip(min=0) / theta[-1]), beyond)
        return inside, beyond

    def _check_peaks(self) -> list[LikefoldWarning]:
        """Look for another peak of the nuisances near the limit, which the draws around the first could miss."""
        theta = self._profile.near_limit
        first = self._profile.fits[theta]
        for other in restarts(self._model, first, (theta, theta)):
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

    def _at(self, theta: float) -> LogDensity:
        """Return ln L at one theta, as a function of rows of nuisances."""
        return lambda nuisances: self._model.log_l(np.vstack([np.full(len(nuisances), theta), nuisances.T]))

    def _by_importance(self, seed: int) -> Iterator[Array | None]:
        """Yield ln of the volume at the points of the profile, for each replica; None if the draws are too poor."""
        theta, points, roots = self._knots(3 * MOST_SAMPLED)
        densities, heights = [self._at(at) for at in theta], self._profile(theta)
        proposals = [
            adapted(density, Proposal(point[1:], root.astype(float)), seed + 1)
            for density, point, root in zip(densities, points, roots, strict=True)
        ]
        matters = (heights > heights.max() - DEPTH / 2) | (theta == 0)
        inside, beyond = self._continued(theta)
        for count in DRAWS if self._model.has_gradient else DRAWS[:-1]:
            estimates = [integrate(*pair, count, seed) for pair in zip(densities, proposals, strict=True)]
            self._tick(10)
            if (
                np.array([estimate.efficiency for estimate in estimates])[matters].min()
                < EFFICIENT[self._model.has_gradient]
            ):
                yield None
                return
            volume = CubicSpline(theta, np.array([estimate.replicas for estimate in estimates]).T - heights, axis=1)
            yield volume(inside) + volume(inside, 1) * beyond

    def _by_chains(self, seed: int) -> Iterator[Array]:
        theta, points, roots = self._knots(MOST_SAMPLED)
        own = np.array([self._profile.fits[at].slope for at in theta.tolist()])
        for slopes in HamiltonianSampler(self._model, points, roots, seed, self._tick).rounds():
            # A spline would ring through the bulk after one wild slope in a far tail.
            excess = PchipInterpolator(theta, slopes - own, axis=1)
            inside, beyond = self._continued(theta)
            yield excess.antiderivative()(inside) + excess(inside) * beyond

    def _curve(self, log_volumes: Array) -> ModelCurve:
        """Return the profile times the mean volume, given ln of that at its points in a row for each replica."""
        profile = self._base
        log_volumes = log_volumes - log_volumes[:, [np.argmax(profile.log_l)]]
        mean = log_volumes.mean(axis=0)
        scan = ready_scan(profile.x, profile.log_l + mean, profile.zero_beyond)
        return ModelCurve(scan, tuple(self._warnings), log_volumes - mean, levels_off=self._profile.levels_off)

    def _relative_error(self, curve: ModelCurve) -> float:
        """Return the sampling error of a curve, as a share of its 95% limit."""
        scan, conventions = curve.scan, Conventions(self._model.axis, cl=0.95)
        posterior = Posterior(single_curve(scan, self._bounds), self._bounds, conventions, scan.extent)
        return sampling_errors(posterior, scan.x, curve.deviations).share

    def _until_precise(self, rounds: Iterator[Array | None], precision: float) -> ModelCurve | None:
        """Return the curve of the first round of sampling that is precise enough, or else that of the last.

        A sampler that gives up yields None, and then there is no curve.
        """
        curve = None
        for log_volumes in rounds:
            if log_volumes is None:
                return None
            curve = self._curve(log_volumes)
            error = self._relative_error(curve)
            say(f"{error:.1%} so far")
            if error < precision:
                break
        return curve

    def marginal(self, seed: int, precision: float, other_way: bool = False) -> ModelCurve:
        """Sample until the error is down to `precision`. A cross-check goes the `other_way`."""
        if len(self._model.parameters) == 1:
            return ModelCurve(self._base, tuple(self._warnings), levels_off=self._profile.levels_off)
        has_few_nuisances = len(self._model.parameters) - 1 <= FEW
        chains_are_slow = not self._model.has_gradient
        found = None
        if chains_are_slow or (has_few_nuisances and not other_way):
            found = self._until_precise(self._by_importance(seed), CHEAP * precision)
        if found is None:
            found = self._until_precise(self._by_chains(seed), precision)
        assert found is not None
        x, density = found.scan.x, np.exp(found.scan.log_l - found.scan.log_l.max())
        if self._profile.cut_short and abs(x[-1]) * density[-1] > ENDLESS * trapezoid(density, x):
            raise MethodError(
                "the posterior does not die away, as happens if an efficiency can reach 0, so its limit would be set "
                "by the range alone. Give the efficiency a log-normal prior, or a physical end with --max and quote it."
            )
        if self._base.log_l[np.argmax(found.scan.log_l)] < self._base.log_l.max() - SAMPLED_DEPTH / 2:
            message = (
                "The marginal likelihood peaks over 3 sigma from the best fit, where little was sampled, so the limit "
                "may be far off. Look for free parameters with wide ranges, and compare with --limit cls."
            )
            found = found._replace(warnings=(*found.warnings, LikefoldWarning("sampling", message)))
        return found
