"""The continuous log-likelihood: a spline through the points, continued past both edges."""

from typing import NamedTuple

import numpy as np

from .arrays import Array, Range, column, steps_of
from .spline import log_spline

NEGLIGIBLE = 30.0
"""A drop in ln L below which the shape of a curve cannot matter to a limit."""

FAR_DOWN = 12.0
"""An edge this far below the peak in ln L leaves about 1e-6 of the probability to the tail."""

ZeroBeyond = tuple[bool, bool]


class Tail(NamedTuple):
    """At a distance t past an edge, ln L has fallen by max(0, slope t + bend t^2)."""

    slope: Array
    bend: Array


class Curve:
    """ln L as a function of theta, up to a constant.

    Parameters
    ----------
    x
        Rising knots.
    y
        Finite ln L at the knots. A second axis holds several curves on the same knots.
    zero_beyond
        Whether L is known to vanish past the lower and the upper edge.
    """

    def __init__(self, x: Array, y: Array, zero_beyond: ZeroBeyond = (False, False)) -> None:
        self.x, self.y, self.zero_beyond = x, y, zero_beyond
        self._inside = log_spline(x, y)
        self._tails: dict[int, Tail] = {}

    def __call__(self, theta: Array | float) -> Array:
        at = np.asarray(theta, dtype=float)
        if at.size == 0 or (self.x[0] <= at.min() and at.max() <= self.x[-1]):
            return self._inside(at)
        flat = at.ravel()
        values = self._inside(np.minimum(np.maximum(flat, self.x[0]), self.x[-1]))
        for side, distance in enumerate((self.x[0] - flat, flat - self.x[-1])):
            past = np.flatnonzero(distance > 0)
            if past.size:
                t, tail = column(distance[past], self.y), self.tail(side)
                values[past] -= np.maximum(t * (tail.slope + tail.bend * t), 0)
        return values.reshape(at.shape + self.y.shape[1:])

    def tail(self, side: int) -> Tail:
        """Return the continuation past the lower (0) or upper (1) edge."""
        if side not in self._tails:
            self._tails[side] = self._fit_tail(side)
        return self._tails[side]

    def _fit_tail(self, side: int) -> Tail:
        """Follow a parabola through three points, far enough apart for noise not to bend it."""
        t, y = (self.x[-1] - self.x[::-1], self.y[::-1]) if side else (self.x - self.x[0], self.y)
        if self.zero_beyond[side]:
            return Tail(np.full(y.shape[1:], 1e7 / t[-1]), np.zeros(y.shape[1:]))
        sample = y.reshape(len(t), -1)[:, 0]
        width = float(np.exp(np.maximum(sample[1:] - sample.max(), -700)) @ steps_of(t))
        first = min(max(int(np.searchsorted(t, width / 8)), 1), max(len(t) // 4, 1))
        second = min(max(int(np.searchsorted(t, 1.9 * t[first])), first + 1), len(t) - 1)
        near = (y[first] - y[0]) / t[first]
        bend = (near - (y[second] - y[first]) / (t[second] - t[first])) / t[second]
        slope = near + bend * t[first]
        floor = (y.max(axis=0) - y[0] > NEGLIGIBLE) & (slope <= 0)
        return Tail(np.where(floor, 1 / t[first], slope), np.maximum(bend, 0))

    def falls(self, side: int) -> Array:
        """Say whether the curve is going down at an edge."""
        falling: Array = self.tail(side).slope * (self.x[-1] - self.x[0]) > 1e-6
        return falling

    def reaching(self, bounds: Range) -> "Curve":
        """Carry the spline on to a bound that is at most one step away, as from a bin's centre."""
        x, y = self.x, self.y
        if not self.zero_beyond[0] and 1e-6 < (x[0] - bounds[0]) / (x[1] - x[0]) <= 1.01:
            x, y = np.append(bounds[0], x), np.concatenate([self._inside(np.array(bounds[:1])), y])
        if not self.zero_beyond[1] and 1e-6 < (bounds[1] - x[-1]) / (x[-1] - x[-2]) <= 1.01:
            x, y = np.append(x, bounds[1]), np.concatenate([y, self._inside(np.array(bounds[1:]))])
        return self if x is self.x else Curve(x, y, self.zero_beyond)

    def cut_at_edges(self) -> "Curve":
        """Return the curve with nothing past its edges."""
        return Curve(self.x, self.y, (True, True))

    def column(self, index: int) -> "Curve":
        """Return one of several curves."""
        return Curve(self.x, self.y[:, index].copy(), self.zero_beyond)
