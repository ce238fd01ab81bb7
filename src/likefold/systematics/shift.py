"""The shift function, the kernel width and the Jacobian, for users to inspect."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline
from scipy.special import ndtr

from ..curves.arrays import Array, Range
from ..curves.axis import Axis
from ..curves.spline import rising_spline
from ..errors import InputError, MethodError, number
from .scanned import TABLE_REACH, Scanned

if TYPE_CHECKING:
    import hist


class ShiftFunction:
    """rho(theta, eps) of Demortier's eq. 2.13, with eps in standard deviations of the nuisance.

    Call it with theta and, for another eps than the first step up, with `eps`.
    """

    def __init__(self, systematic: Scanned, axis: Axis, eps: float = 1.0) -> None:
        self._systematic, self._nominal, self._eps = systematic, systematic.nominal, eps
        self.axis, self.name = axis, systematic.name
        self.steps = systematic.given

    def __repr__(self) -> str:
        return f"<ShiftFunction of '{self.name}' at steps {self.steps}>"

    def _target(self, theta: Array, eps: float | None) -> Array:
        if not np.all(np.isfinite(theta)):
            raise InputError("theta must be finite.")
        systematic = self._systematic
        row = systematic.at(np.array([self._eps if eps is None else number("eps", eps)]))[0]
        return rising_spline(systematic.u, row)(systematic.frame.u(theta))

    def __call__(self, theta: ArrayLike, eps: float | None = None) -> Array:
        frame = self._systematic.frame
        at = np.clip(np.asarray(theta, dtype=float), frame.lower, frame.upper)
        result: Array = frame.theta(self._target(at, eps)) - at
        return result

    def cumulative(self, theta: ArrayLike, eps: float | None = None) -> Array:
        """Return P(theta | nu0 + eps), eq. 2.14; ``eps=0`` gives the nominal's."""
        return np.asarray(ndtr(self._nominal.probit(self._target(np.asarray(theta, dtype=float), eps))))

    def extent(self, sigmas: float = 4.0) -> Range:
        """Return the range of theta that holds the nominal likelihood out to so many sigmas."""
        nominal = self._nominal
        lower, upper = nominal.frame.theta(np.interp([-sigmas, sigmas], nominal.z, nominal.u))
        near_bound = lower - nominal.frame.lower < 0.05 * (upper - lower)
        return float(nominal.frame.lower if near_bound else lower), float(upper)

    def to_hist(self, eps: float | None = None, bins: Any = 200) -> "hist.Hist[hist.storage.Double]":
        """Return rho at the centres of equal bins across the nominal likelihood."""
        return self.axis.histogram(lambda theta: self(theta, eps), bins, self.extent(5), "Shift")

    @cached_property
    def _surface(self) -> Any:
        eps, targets, _ = self._systematic.table
        return RectBivariateSpline(eps[::2], self._systematic.u, targets[::2])

    def _solve(self, theta: ArrayLike, eta: ArrayLike) -> tuple[Array, Array, Array]:
        """Return sigma, and the derivatives of theta + rho in theta and in eps, where it equals eta."""
        frame, surface = self._systematic.frame, self._surface
        start, stop = np.broadcast_arrays(np.asarray(theta, dtype=float), np.asarray(eta, dtype=float))
        u, wanted = frame.u(start), frame.u(stop)
        eps = np.zeros(u.shape)
        for _ in range(60):
            miss, slope = wanted - surface.ev(eps, u), surface.ev(eps, u, dx=1)
            step = np.clip(miss / np.where(slope == 0, np.inf, slope), -1, 1)
            eps = np.clip(eps + step, -TABLE_REACH, TABLE_REACH)
            if np.all(np.abs(step) < 1e-10):
                break
        if not np.all((np.abs(step) < 1e-6) & (np.abs(slope) > 1e-7 * frame.scale)):
            raise MethodError(
                f"no eps within 12 sigma of '{self.name}' takes theta to eta, so the kernel has no width "
                "there. Eq. 2.21 needs a shift that is one-to-one in eps: choose eta closer to theta."
            )
        stretch = np.exp(frame.log_stretch(wanted))
        by_eps = slope * stretch
        by_theta = surface.ev(eps, u, dy=1) * stretch * np.exp(-frame.log_stretch(u))
        near = np.abs(eps) < 1e-5
        return np.where(near, by_eps, (stop - start) / np.where(near, 1, eps)), by_theta, by_eps

    def width(self, theta: ArrayLike, eta: ArrayLike) -> Array:
        """Return the kernel width sigma(theta, eta) of eq. 2.21. It is negative where rho falls with eps."""
        return self._solve(theta, eta)[0]

    def jacobian(self, theta: ArrayLike, eta: ArrayLike) -> Array:
        """Return the Jacobian of eq. 3.4, computed as in eq. 3.5."""
        sigma, by_theta, by_eps = self._solve(theta, eta)
        result: Array = sigma * by_theta / by_eps
        return result
