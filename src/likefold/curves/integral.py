"""Integrals of a curve, in logarithms, so that both tails keep their relative precision."""

from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .arrays import EDGE, TINY, Array, Range, column, steps_of
from .curve import Curve
from .grids import DEEPEST, subdivide

BOW = 0.02
"""Cells are split until ln L bows by less in each, as their integrals are to first order in the bow."""

UNSEEN = 50.0
"""Cells that lie further below the peak in ln L are not refined."""


def log_cell(width: Array, start: Array, stop: Array, bow: Array) -> Array:
    """Return ln of the integral of L over cells in which ln L is a chord plus ``bow * t * (1 - t)``.

    The chord is integrated exactly, however steep, and the bow to first order.
    """
    rise = np.maximum(np.abs(stop - start), 1e-4)
    share = -np.expm1(-rise) / rise
    mean_bow = (2 / share - 2 - rise) / rise**2
    result: Array = (start + stop + rise) / 2 + np.log(share * width + TINY) + bow * mean_bow
    return result


def _tail_points(curve: Curve, side: int, bounds: Range) -> Array:
    """Return points from an edge of the curve out to the bound, or to where nothing is left."""
    sign = 1 if side else -1
    start = min(max(curve.x[EDGE[side]], bounds[0]), bounds[1])
    if sign * (bounds[side] - start) <= 0:
        return np.empty(0)
    tail = curve.tail(side)
    step = (curve.x[-1] - curve.x[0]) / 50 / (1 + tail.slope.max().clip(0) * (curve.x[-1] - curve.x[0]) / 50)
    t = step * 1.6 ** np.arange(45)
    fallen = t * (tail.slope.min() + tail.bend.min() * t)
    count = min(np.count_nonzero(fallen < DEEPEST**2) + 1, np.count_nonzero(t < abs(bounds[side] - start)))
    points: Array = start + sign * t[:count]
    return points


def resolve(curve: Curve, bounds: Range, also: Array | None = None) -> tuple[Array, Array, Array]:
    """Return points across `bounds`, ln L at them, and the bow of each cell, small wherever it counts."""
    pieces = [curve.x, _tail_points(curve, 0, bounds), _tail_points(curve, 1, bounds), np.array(bounds)]
    x = np.unique(np.concatenate(pieces if also is None else [*pieces, also]))
    x = x[(x >= bounds[0]) & (x <= bounds[1]) & np.isfinite(x)]
    if len(x) < 5:
        x = subdivide(x, 4)
    for attempt in range(4):
        both = curve(subdivide(x, 2))
        y = both[::2]
        bow = 4 * both[1::2] - 2 * (y[1:] + y[:-1])
        size = np.abs(bow)
        if attempt == 3 or size.max() < BOW:
            break
        peak = np.maximum(y[1:], y[:-1]) + size / 4
        worst = np.where(peak > y.max(axis=0) - UNSEEN, size, 0).reshape(len(bow), -1).max(axis=1)
        if worst.max() < BOW:
            break
        x = np.unique(subdivide(x, np.minimum(np.sqrt(worst / (0.75 * BOW)), 40).astype(int) + 1))
    return x, y, bow


def _log_running_sum(terms: Array) -> Array:
    """Return ln(cumsum(exp(terms))) along the first axis."""
    top = terms.max(axis=0)
    # Plain sums are several times quicker than logaddexp, and good once the terms stop underflowing.
    deep = int((terms > top - 600).argmax(axis=0).max())
    result: Array = np.log(np.cumsum(np.exp(np.maximum(terms - top, -700)), axis=0)) + top
    result[:deep] = np.logaddexp.accumulate(terms[:deep], axis=0)
    return result


class Integral:
    """The cumulative of a curve between two bounds, tabulated from below and from above.

    Parameters
    ----------
    curve
        One curve or, for `log_area` and `probit` alone, several.
    bounds
        The range of integration.
    also
        Points at which `probit` will be wanted.
    """

    def __init__(self, curve: Curve, bounds: Range, also: Array | None = None) -> None:
        self.curve, self.bounds = curve, bounds
        self.x, self.y, self._bow = resolve(curve, bounds, also)
        cells = log_cell(column(steps_of(self.x), self.y), self.y[:-1], self.y[1:], self._bow)
        before, after = self._remainder(0, 1), self._remainder(-1, -2)
        below = _log_running_sum(np.concatenate([before, cells]))
        above = _log_running_sum(np.concatenate([after, cells[::-1]]))[::-1]
        self.log_area: Array = np.logaddexp(below[-1], after[0])
        self._log_below, self._log_above = below - self.log_area, above - self.log_area

    def _remainder(self, end: int, inner: int) -> Array:
        """Return ln of what lies past an end of the table: nothing at a bound, else an exponential."""
        if np.isfinite(self.bounds[end]):
            return np.full((1, *self.y.shape[1:]), -1 / TINY)
        fall = np.maximum(self.y[inner] - self.y[end], 1.0)
        result: Array = (self.y[end] + np.log(abs(self.x[end] - self.x[inner]) / fall))[None]
        return result

    def probit(self, theta: Array) -> Array:
        """Return Phi^-1(P) at points of the table, from P in the lower tail and 1 - P in the upper."""
        index = np.minimum(np.searchsorted(self.x, theta), len(self.x) - 1)
        below, above = self._log_below[index], self._log_above[index]
        depth = ndtri_exp(np.maximum(np.minimum(below, above), -1e12))
        return np.asarray(np.where(below < above, depth, -depth))

    def share(self, lower: float, upper: float) -> Array:
        """Return the probability between two points of the table."""
        ends = np.exp(self._log_below[np.searchsorted(self.x, [lower, upper]).clip(0, len(self.x) - 1)])
        result: Array = ends[1] - ends[0]
        return result

    def at_probit(self, z: Array) -> Array:
        """Return the theta at which P = Phi(z), to full relative precision in either tail."""
        flat = z.ravel()
        theta = np.empty(flat.shape)
        low = flat < 0
        if low.any():
            theta[low] = _invert(self.x, self._density, self._bow, self._log_below, log_ndtr(flat[low]))
        if not low.all():
            mirrored = (-self.x[::-1], self._density[::-1], self._bow[::-1], self._log_above[::-1])
            theta[~low] = -_invert(*mirrored, log_ndtr(-flat[~low]))
        return theta.reshape(z.shape)

    @cached_property
    def _density(self) -> Array:
        result: Array = self.y - self.log_area
        return result


def _invert(x: Array, y: Array, bows: Array, log_below: Array, wanted: Array) -> Array:
    """Find where ln P reaches `wanted`: along the chord of its cell, then by a Newton step."""
    cell = (np.searchsorted(log_below, wanted, side="right") - 1).clip(0, len(x) - 2)
    width, start, bow = x[cell + 1] - x[cell], y[cell], bows[cell]
    rise = y[cell + 1] - start
    rise = np.copysign(np.maximum(np.abs(rise), 1e-9), rise)
    log_left = wanted + np.log(np.maximum(-np.expm1(np.minimum(log_below[cell] - wanted, 0)), TINY))
    log_whole = log_cell(width, start, start + rise, bow)
    log_share = np.minimum(log_left - log_whole, -1e-16)
    # t solves expm1(rise t) = share expm1(rise); the two forms keep precision in gentle and steep cells.
    gentle = np.log1p(np.maximum(np.exp(log_share) * np.expm1(np.minimum(rise, 30)), -1 + 1e-16))
    t = np.where(rise < 30, gentle, np.logaddexp(0, log_share + rise)) / rise
    here = start + rise * t + bow * t * (1 - t)
    reached = log_cell(width * t, start, here, bow * t * t)
    correction = (log_left - reached) * np.exp(np.minimum(reached - here, 600)) / width
    theta = x[cell] + width * (t + np.minimum(np.maximum(correction, -t / 2), (1 - t) / 2))
    # Past an open end of the table, the tail goes on as a Gaussian.
    outside = wanted < log_below[0]
    if outside.any():
        z = ndtri_exp(np.concatenate([log_below[:2], wanted[outside]]))
        theta[outside] = x[0] + (z[2:] - z[0]) * (x[1] - x[0]) / max(z[1] - z[0], 1e-6)
    result: Array = theta
    return result
