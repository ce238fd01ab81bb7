"""Cubic splines that do not overshoot.

SciPy's `CubicSpline` has no guard against overshoot, and its input checks cost more than a whole
smearing step, so the slopes are solved for here and handed to `PPoly`. Values run along the first
axis; a second axis holds several curves on the same knots.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.interpolate import PPoly
from scipy.linalg.lapack import dgtsv

from .arrays import Array, column, steps_of


class Spline(Protocol):
    """A piecewise cubic, or with `nu` its derivative."""

    def __call__(self, x: Array | float, nu: int = 0) -> Array: ...


def curvatures(x: Array, y: Array) -> Array:
    """Return half the second derivative at each inner knot, from it and its two neighbours."""
    secants = steps_of(y) / column(steps_of(x), y)
    result: Array = steps_of(secants) / column(x[2:] - x[:-2], y)
    return result


def _slopes(h: Array, secants: Array) -> Array:
    """Solve for the slopes of the not-a-knot spline, which is exact for any cubic."""
    if len(h) == 1:
        return np.concatenate([secants, secants])
    if len(h) == 2:
        bend = (secants[1] - secants[0]) / (h[0] + h[1])
        return np.array([secants[0] - bend * h[0], secants[0] + bend * h[0], secants[1] + bend * h[1]])
    pairs = h[1:] + h[:-1]
    wide = column(3 * h, secants)
    right = np.empty((len(h) + 1, *secants.shape[1:]))
    right[1:-1] = wide[1:] * secants[:-1] + wide[:-1] * secants[1:]
    for end, inner in ((0, 1), (-1, -2)):
        near, far = h[end], h[inner]
        right[end] = ((3 * near + 2 * far) * far * secants[end] + near**2 * secants[inner]) / (near + far)
    below = np.concatenate([h[1:], pairs[-1:]])
    diagonal = np.concatenate([h[1:2], 2 * pairs, h[-2:-1]])
    above = np.concatenate([pairs[:1], h[:-1]])
    solution: Array = dgtsv(below, diagonal, above, right, True, True, True, True)[3]
    return solution


def _pieces(h: Array, y: Array, secants: Array, start: Array, stop: Array) -> Array:
    """Return polynomial coefficients, given how far the end slopes bow away from each chord."""
    c = np.empty((4, *secants.shape))
    cubic = (start - stop) / h
    c[0] = cubic / h
    c[1] = -start / h - cubic
    c[2] = secants + start
    c[3] = y[:-1]
    return c


def log_spline(x: Array, y: Array) -> Spline:
    """Interpolate ln L: exact for a Gaussian, and with no ringing beside a kink or a cliff.

    No interval may bow much more than the gentler of the curvatures at its two ends implies.
    """
    h = steps_of(x)
    wide = column(h, y)
    secants = steps_of(y) / wide
    slopes = _slopes(h, secants)
    start, stop = slopes[:-1] - secants, secants - slopes[1:]
    if len(x) > 3:
        bends = np.abs(steps_of(secants)) / (wide[1:] + wide[:-1])
        bends = np.concatenate([4 * bends[1:2], bends, 4 * bends[-2:-1]])
        most = np.maximum(2.5 * np.minimum(bends[1:], bends[:-1]) * wide, 0.01 / wide)
        start, stop = np.minimum(np.maximum(start, -most), most), np.minimum(np.maximum(stop, -most), most)
    return _polynomial(_pieces(wide, y, secants, start, stop), x)


def rising_spline(x: Array, y: Array) -> Spline:
    """Interpolate rising values with a curve that rises too (Hyman's filter); straight past the ends."""
    h = steps_of(x)
    secants = np.maximum(steps_of(y) / column(h, y), 0)
    padded = np.concatenate([secants[:1], secants, secants[-1:]])
    gentler = np.minimum(padded[1:], padded[:-1])
    slopes = np.minimum(np.maximum(_slopes(h, secants), 0.05 * gentler), 2.9 * gentler)
    return _with_straight_ends(x, y, h, secants, slopes)


def smooth_spline(x: Array, y: Array) -> Spline:
    """Interpolate with the plain spline, a parabola for three knots; straight past the ends."""
    h = steps_of(x)
    secants = steps_of(y) / column(h, y)
    return _with_straight_ends(x, y, h, secants, _slopes(h, secants))


def _with_straight_ends(x: Array, y: Array, h: Array, secants: Array, slopes: Array) -> Spline:
    c = np.zeros((4, len(x) + 1, *y.shape[1:]))
    c[:, 1:-1] = _pieces(column(h, y), y, secants, slopes[:-1] - secants, secants - slopes[1:])
    c[2, 0], c[3, 0] = slopes[0], y[0] - slopes[0] * h[0]
    c[2, -1], c[3, -1] = slopes[-1], y[-1]
    return _polynomial(c, np.concatenate([x[:1] - h[0], x, x[-1:] + h[-1]]))


_polynomial: Callable[[Array, Array], Spline] = PPoly.construct_fast
