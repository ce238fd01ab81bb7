"""A cumulative distribution in the form that the smearing steps pass on."""

from functools import cached_property

import numpy as np

from .arrays import TINY, Array, log_normal
from .curve import Curve
from .frame import Frame
from .grids import subdivide, trimmed
from .spline import rising_spline


class Cumulative:
    """P(theta), held as the probit z = Phi^-1(P) on a grid of the frame's coordinate u.

    The probit of a Gaussian is a straight line, so a coarse grid is accurate far into both tails.
    """

    def __init__(self, frame: Frame, u: Array, z: Array) -> None:
        self.frame, self.u, self.z = frame, u, np.maximum.accumulate(z)
        self.probit = rising_spline(u, self.z)

    @cached_property
    def bulk(self) -> tuple[slice, Array]:
        """The points within 3.5 sigma of the median, and the local standard deviation in u at each."""
        first, last = self.z.searchsorted((-3.5, 3.5))
        inside = slice(max(first - 1, 0), last + 1)
        z, u = self.z[inside].clip(-4, 4), self.u[inside]
        # The width is taken over half a sigma, and has a floor, so that a sharp edge does not count as narrow.
        width = 2 * (np.interp(z + 0.25, self.z, self.u) - np.interp(z - 0.25, self.z, self.u))
        return inside, np.maximum(width, (u[-1] - u[0]) / 56)

    def to_curve(self, focus: float) -> Curve:
        """Differentiate to get the likelihood, good from its peak to `focus` and beyond."""
        u = interior_points(self.frame, subdivide(self.u, 2))
        slope = np.maximum(self.probit(u, 1), TINY)
        y = log_normal(self.probit(u)) + np.log(slope) - self.frame.log_stretch(u)
        return curve_from_interior(self.frame, u, y, focus)


def interior_points(frame: Frame, u: Array) -> Array:
    """Return the points of a grid at which a density can be told from its value on the bound."""
    first, last = frame.interior()
    result: Array = u[(u >= first) & (u <= last)]
    return result


def curve_from_interior(frame: Frame, u: Array, y: Array, focus: float) -> Curve:
    """Make a curve from ln L at interior points, carried in a straight line to each bound."""
    x = frame.theta(u)
    if np.isfinite(frame.lower):
        x, y = np.append(frame.lower, x), np.append(_extrapolated(x, y, frame.lower), y)
    if np.isfinite(frame.upper):
        x, y = np.append(x, frame.upper), np.append(y, _extrapolated(x[::-1], y[::-1], frame.upper))
    return trimmed(x, y, focus)


def _extrapolated(x: Array, y: Array, bound: float | Array) -> Array:
    result: Array = y[0] + (y[2] - y[0]) * (bound - x[0]) / (x[2] - x[0])
    return result
