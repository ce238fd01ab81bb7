"""Shift functions across the empty gap between two peaks.

There the cumulative is flat, so the least change in a peak's area sends a point far away, and rho is noise.
Extrapolated in eps, that noise would move the peaks themselves.
"""

import numpy as np
from scipy.special import ndtr

from ..curves.arrays import Array
from ..curves.integral import Integral

DEEP = 5.0
"""A valley is a gap if ln L lies this far below the peaks on both sides."""

BRIDGED = 0.01
"""The share of the smaller peak's probability, on each side of a gap, for which rho is interpolated."""


def gaps_of(nominal: Integral) -> list[float]:
    """Return the probability below each gap that has a peak of some weight on both sides."""
    y = nominal.y
    depth = np.minimum(np.maximum.accumulate(y), np.maximum.accumulate(y[::-1])[::-1]) - y
    runs = np.flatnonzero(np.diff(depth > DEEP)).reshape(-1, 2)
    bottoms = np.array([start + 1 + np.argmin(y[start + 1 : stop + 1]) for start, stop in runs], dtype=int)
    return [float(share) for share in ndtr(nominal.probit(nominal.x[bottoms])) if 1e-6 < share < 1 - 1e-6]


def bridged(targets: Array, u: Array, probits: Array, gaps: list[float]) -> Array:
    """Return the targets of some variations, with rho drawn straight across each gap."""
    for share in gaps:
        for row, inside in zip(targets, np.abs(ndtr(probits) - share) < BRIDGED * min(share, 1 - share), strict=True):
            row[inside] = u[inside] + np.interp(u[inside], u[~inside], (row - u)[~inside])
    return targets
