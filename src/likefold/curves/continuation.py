"""Continuing ln L past the edges of its scan, as the likelihood of a count.

A systematic that lowers the background asks for the likelihood at a negative signal, which a scan that stops at
zero does not hold. n ln(1 + theta / b) - s theta is exact for one bin, and a parabola is its limit for large n.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .arrays import Array
from .curve import NEGLIGIBLE, Curve
from .noise import noise_of

LAST_STRETCH = 0.03
"""This near to where the expected count vanishes, a parabola takes over, as a sum of shifts may overshoot."""

HIGHEST = 300.0
"""Below a deficit, ln L is followed until it has risen by this much; no prior lets a nuisance reach further."""

SPACING = 1 / 3
"""The points that fix the shape are this many widths apart: near the edge, yet not bent by noise."""

KNOTS = 48

SHORTEST_RUN = 10


def _bend(x: float) -> float:
    """Return 2 (x - ln(1 + x)) / x^2, which is 1 at x = 0."""
    return 1 - 2 * x / 3 + x * x / 2 if abs(x) < 1e-4 else 2 * (x - math.log1p(x)) / (x * x)


class CountShape(NamedTuple):
    """ln L at a distance t above `origin`, less its value there: slope t - events (skew t - ln(1 + skew t)).

    `curvature` is events times skew^2, and stays finite for a parabola, whose skew is 0.
    """

    origin: float
    slope: float
    curvature: float
    skew: float

    @property
    def events(self) -> float:
        """The equivalent number of events."""
        return self.curvature / self.skew**2 if self.skew else math.inf

    @property
    def background(self) -> float:
        """How far below theta = 0 the expected count vanishes."""
        return 1 / self.skew - self.origin if self.skew else math.inf

    @property
    def is_one_bin(self) -> bool:
        """Whether this is a whole number of events, with no deficit, which empty bins can mimic.

        One event has this shape in any search, so it takes two.
        """
        is_whole = 1.5 < self.events < math.inf and abs(self.events - round(self.events)) < 0.01
        return is_whole and self.slope >= 0

    def __call__(self, theta: Array) -> Array:
        t = theta - self.origin
        if self.skew * np.abs(t).max() < 1e-5:
            return np.asarray(t * (self.slope - self.curvature * t / 2))
        return np.asarray(self.slope * t - self.events * (self.skew * t - soft_log1p(self.skew * t)))


def soft_log1p(x: Array) -> Array:
    """Return ln(1 + x), continued by its parabola over the `LAST_STRETCH` above -1, and beyond."""
    past = np.minimum(1 + x - LAST_STRETCH, 0) / LAST_STRETCH
    return np.asarray(np.log1p(np.maximum(x, LAST_STRETCH - 1)) + past * (1 - past / 2))


def count_through(x: Array, y: Array) -> CountShape:
    """Return the shape through four rising points, or through the first three if they skew the other way."""
    t, secants = (x[1:] - x[0]).tolist(), ((y[1:] - y[0]) / (x[1:] - x[0])).tolist()
    near, far = secants[0] - secants[1], secants[1] - secants[2]
    if near <= 0:
        return CountShape(float(x[0]), secants[0], 0.0, 0.0)

    def sags(skew: float) -> list[float]:
        return [distance * _bend(skew * distance) / 2 for distance in t]

    def miss(skew: float) -> float:
        first, second, third = sags(skew)
        return float((third - second) / (second - first) - far / near)

    most = 1e3 / t[0]
    if miss(0) <= 1e-9:
        skew = 0.0
    elif miss(most) >= 0:
        skew = most
    else:
        skew = brentq(miss, 0, most, xtol=1e-12 * most)
    first, second, _ = sags(skew)
    curvature = near / (second - first)
    return CountShape(float(x[0]), secants[0] + curvature * first, curvature, skew)


def _fitted_count(x: Array, y: Array) -> tuple[CountShape, float]:
    """Return the shape that fits some points best, and the sum of the squares of its misses."""
    t = (x - x[0]) / (x[-1] - x[0])
    line = np.linalg.qr(np.column_stack([np.ones(len(t)), t]))[0]
    rest = y - line @ (line.T @ y)
    # The fit is linear but for the skew, whose grid closes in on the best one.
    skews = np.append(0, np.geomspace(1e-3, 1e3, 25))
    for _ in range(6):
        u = np.maximum(skews[:, None] * t, 1e-12)
        sags = t**2 * np.where(u < 1e-4, 1 / 2 - u / 3, (u - np.log1p(u)) / u**2)
        bent = sags - sags @ line @ line.T
        curvatures = np.maximum(-(bent @ rest) / (bent**2).sum(axis=1), 0)
        squares = ((rest + curvatures[:, None] * bent) ** 2).sum(axis=1)
        best = int(np.argmin(squares))
        skew, skews = skews[best], np.linspace(skews[max(best - 1, 0)], skews[min(best + 1, len(skews) - 1)], 21)
    slope, span = np.polyfit(t, y + curvatures[best] * sags[best], 1)[0], x[-1] - x[0]
    shape = CountShape(float(x[0]), float(slope / span), float(curvatures[best] / span**2), float(skew / span))
    return shape, float(squares[best])


def edge_shape(curve: Curve, noise: float, spacing: float, side: int = 0) -> CountShape:
    """Return the shape through four knots at the lower (0) or the upper (1) edge, about `spacing` apart.

    Noise would bend that. So a noisy edge is fitted, over the longest run of knots that the shape describes.
    """
    x = curve.x
    if noise:
        for count in np.geomspace(len(x), SHORTEST_RUN, 10).astype(int):
            run = slice(-count, None) if side else slice(count)
            shape, squares = _fitted_count(x[run], curve.y[run])
            # Three more parameters lower chi-square by over 9 in 3% of the runs that have no need of them.
            freer = np.polynomial.Polynomial.fit(x[run], curve.y[run], 6)
            if squares - np.sum((freer(x[run]) - curve.y[run]) ** 2) < 9 * noise**2:
                return shape
    depth = x[-1] - x[::-1] if side else x - x[0]
    index = np.searchsorted(depth, min(spacing, depth[-1] / 6) * np.arange(4))
    index = np.minimum(np.maximum.accumulate(index - np.arange(4)), len(x) - 4) + np.arange(4)
    index = len(x) - 1 - index[::-1] if side else index
    return count_through(x[index], curve.y[index])


def _below(curve: Curve, noise: float, length: float, spacing: float) -> tuple[Array, Array]:
    x, y, shape = curve.x, curve.y, edge_shape(curve, noise, spacing)
    if curve.zero_beyond[0] or (shape.slope <= 0 and y[0] < y.max() - NEGLIGIBLE):
        return x[:0], y[:0]
    if shape.slope < 0 and shape.curvature * HIGHEST < shape.slope**2 / 2:
        length = min(length, -HIGHEST / shape.slope)
    depths = np.geomspace(min(x[1] - x[0], spacing, length / 8), length, KNOTS)
    if shape.skew * length > 0.5:
        # ln L plunges where the expected count vanishes, so the knots close in on that point.
        closing = (1 - np.geomspace(0.9, LAST_STRETCH, KNOTS // 2)) / shape.skew
        beyond = closing[-1] + LAST_STRETCH / shape.skew * 1.5 ** np.arange(-4, 12)
        depths = np.concatenate([depths[depths < 0.8 * closing[0]], closing, beyond])
    return x[0] - depths[::-1], y[0] + shape(x[0] - depths[::-1])


def _above(curve: Curve, noise: float, length: float, spacing: float) -> tuple[Array, Array]:
    x, y, shape = curve.x, curve.y, edge_shape(curve, noise, 3 * spacing, 1)
    above = x[-1] + np.geomspace(min(x[-1] - x[-2], length / 8), length, KNOTS // 2)
    values = shape(np.append(x[-1], above))
    # A tail that is no count's is left to the curve's own parabola.
    if curve.zero_beyond[1] or not shape.skew or values[1] >= values[0]:
        return x[:0], y[:0]
    return above, y[-1] + values[1:] - values[0]


def _denoised(curve: Curve, noise: float) -> Array:
    """Return ln L at the knots without its noise: the count that fits best, and the smoothest spline of the rest."""
    if not noise:
        return curve.y
    from scipy.interpolate import splev, splrep

    trend = _fitted_count(curve.x, curve.y)[0](curve.x)
    # The noise is known only to a quarter, and a spline that is held too close follows it.
    rest = splrep(curve.x, curve.y - trend, k=5, s=2 * len(curve.x) * noise**2, full_output=True)[0]
    return np.asarray(trend + splev(curve.x, rest))


def continued(curve: Curve, length: float, spacing: float) -> Curve:
    """Return the curve with knots added for some `length` past each edge, following its `edge_shape`.

    Its noise is taken out, as a variation is matched to it by its slope.
    """
    noise = noise_of(curve)
    below, above = _below(curve, noise, length, spacing), _above(curve, noise, length, spacing)
    smooth = _denoised(curve, noise)
    first, last = (smooth - curve.y)[[0, -1]]
    x = np.concatenate([below[0], curve.x, above[0]])
    y = np.concatenate([below[1] + first, smooth, above[1] + last])
    return Curve(x, y, curve.zero_beyond)
