"""The shortest interval, and the region of highest density, which may come in several pieces."""

import numpy as np

from .arrays import Range, runs_of
from .density import Density

CELLS = 8000
"""The curve is cut into so many cells of equal probability."""

SHALLOW = 0.1
"""Pieces are joined across a dip of less than this in ln L, which is noise or the ripple of a plateau."""


def shortest_interval(density: Density, cl: float) -> Range:
    """Return the shortest interval that holds the probability `cl`, by closing in on the probability below it."""
    least, most = 0.0, 1 - cl
    for _ in range(4):
        below = np.linspace(least, most, 41)
        lowers, uppers = density.quantile([below, below + cl])
        best = int(np.argmin(uppers - lowers))
        least, most = below[max(best - 1, 0)], below[min(best + 1, 40)]
    lower, upper = float(lowers[best]), float(uppers[best])
    if below[best] == 0 and np.isfinite(density.bounds[0]):
        lower = density.bounds[0]
    if below[best] == 1 - cl and np.isfinite(density.bounds[1]):
        upper = density.bounds[1]
    return lower, upper


def highest_density(density: Density, cl: float) -> list[Range]:
    """Return the intervals in which the density is above the level that leaves the probability `cl` inside."""
    edges = density.quantile(np.linspace(0, 1, CELLS + 1))
    heights = density.log((edges[1:] + edges[:-1]) / 2)
    level = np.quantile(heights, 1 - cl)
    runs = runs_of(heights >= level)
    joined = runs[:1]
    for start, stop in runs[1:]:
        lowest = heights[joined[-1][1] : start].min()
        if lowest > min(heights[slice(*joined[-1])].max(), heights[start:stop].max()) - SHALLOW:
            joined[-1][1] = stop
        else:
            joined.append([start, stop])
    return [(float(edges[start]), float(edges[stop])) for start, stop in joined]
