"""The printed numbers of a curve, from one table of its quantiles: quick, and close enough to compare curves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, Range

WIDEST = 0.36
"""A curve counts as no wider than this over its density near the ends of an interval: 1.5 times a Gaussian's."""
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2


class Summary(NamedTuple):
    """The limits, a standard deviation, the shortest interval, the mode and the significance."""

    limit: float
    lower_limit: float
    width: float
    interval: Range
    mode: float
    significance: float | None


def peak_of(x: Array, y: Array) -> tuple[float, float]:
    """Return the place and the height of the top of a parabola through the highest point and its neighbours."""
    best = min(max(int(np.argmax(y)), 1), len(x) - 2)
    (x0, x1, x2), (y0, y1, y2) = x[best - 1 : best + 2].tolist(), y[best - 1 : best + 2].tolist()
    slope = (y1 - y0) / (x1 - x0)
    bend = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0)
    if bend >= 0:
        return float(x[np.argmax(y)]), float(y.max())
    top = min(max((x0 + x1 - slope / bend) / 2, x0), x2)
    return top, y0 + (top - x0) * (slope + bend * (top - x1))


def quantile_numbers(
    quantile: Callable[[Array], Array], log_density: Callable[[Array], Array], cl: float, level: float
) -> tuple[float, float, float, Range]:
    """Return both limits at `cl`, the width, and the shortest interval that holds the probability `level`."""
    below = (1 - level) * _SHARES
    points = quantile(np.concatenate([[cl, 1 - cl, 0.16, 0.84], below, below + level]))
    ends = points[4:].reshape(2, -1)
    heights = log_density(ends)
    # The ends of the shortest interval are equally high, unless one is on a bound.
    best = int(np.argmin(ends[1] - ends[0]))
    near = slice(max(best - 1, 0), best + 2)
    balance = np.maximum.accumulate((heights[0] - heights[1])[near])
    lower, upper = (float(np.interp(0, balance, end[near])) for end in ends)
    # The gap between two peaks is no part of their width, and leaves their density high.
    width = min(float(points[3] - points[2]) / 2, WIDEST * float(np.exp(-np.median(heights[:, 8:-8]))))
    return float(points[0]), float(points[1]), width, (lower, upper)
