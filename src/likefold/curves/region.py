"""The region of highest density, which may come in several pieces."""

from collections.abc import Callable

import numpy as np

from .arrays import Array, runs_of

CELLS = 8000
"""The curve is cut into so many cells of equal probability."""

SHALLOW = 0.1
"""Pieces are joined across a dip of less than this in ln L, which is noise or the ripple of a plateau."""


def highest_density(
    quantile: Callable[[Array], Array], log_density: Callable[[Array], Array], cl: float
) -> list[tuple[float, float]]:
    """Return the intervals in which the density is above the level that leaves the probability `cl` inside."""
    edges = quantile(np.linspace(0, 1, CELLS + 1))
    heights = log_density((edges[1:] + edges[:-1]) / 2)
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
