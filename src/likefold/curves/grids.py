"""Where to put points so that a curve is resolved. Every length here comes from the curve itself."""

from collections.abc import Callable

import numpy as np

from .arrays import Array, Range, steps_of
from .curve import Curve
from .spline import curvatures

SHALLOWEST = 9.0
DEEPEST = 40.0
"""Curves are followed to between this many standard deviations from their peak."""

MOST_POINTS = 2000
"""A function that is still rough on so many points is noisy, and more would not help."""


def depth_for(sigmas: float) -> float:
    """Return how deep to follow a curve whose null or bound is this many sigmas from the peak."""
    return min(float(np.hypot(SHALLOWEST, sigmas)), DEEPEST)


def depth_to(focus: float, x: Array, y: Array) -> float:
    """Return how deep to follow a tabulated ln L for it to be right at `focus`."""
    return depth_for(np.sqrt(2 * max(y.max() - float(np.interp(focus, x, y)), 0)))


def subdivide(x: Array, parts: Array | int) -> Array:
    """Split each interval evenly, into one number of parts or a number each."""
    index = np.arange(len(x)) * parts if isinstance(parts, int) else np.concatenate([[0], parts.cumsum()])
    result: Array = np.interp(np.arange(index[-1] + 1), index, x)
    return result


def outwards(start: float, stop: float, step: float, growth: float) -> Array:
    """Return points after `start` up to `stop`, with steps that begin near `step` and grow."""
    distance = abs(stop - start)
    if distance < 1e-3 * step:
        return np.empty(0)
    count = max(int(np.ceil(np.log1p(distance * (growth - 1) / step) / np.log(growth))), 1)
    offsets = growth ** np.arange(1, count + 1) - 1
    points: Array = start + (stop - start) * offsets / offsets[-1]
    points[-1] = stop
    return points


def widen(x: Array, reach: Range, growth: float) -> Array:
    """Carry a grid on, ever coarser, until it covers `reach`."""
    below = outwards(x[0], min(reach[0], x[0]), x[1] - x[0], growth)
    above = outwards(x[-1], max(reach[1], x[-1]), x[-1] - x[-2], growth)
    return np.concatenate([below[::-1], x, above])


def merge(grids: list[Array]) -> Array:
    """Return a grid that is everywhere as fine as the finest of several, with no crowded pairs."""
    edges = np.unique(np.concatenate(grids))
    middles = edges[:-1] + steps_of(edges) / 2
    density = np.zeros(len(middles))
    for grid in grids:
        own = np.concatenate([[0], 1 / steps_of(grid), [0]])
        density = np.maximum(density, own[np.searchsorted(grid, middles)])
    count = np.concatenate([[0], np.cumsum(density * steps_of(edges))])
    result: Array = np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, edges)
    return result


def landmarks(x: Array, y: Array, depth: float) -> Array:
    """Return points about one local standard deviation apart, down to `depth` sigmas below the peak."""
    levels = np.concatenate([[0, 0.15, 0.6, 1.3, 2.2, 3.3], np.arange(4.5, depth + 1.4, 1.4)]) ** 2 / 2
    drop = y.max() - y
    level = np.interp(drop, levels, np.arange(len(levels)))
    within = np.flatnonzero(drop < levels[-1])
    kept = slice(max(within[0] - 1, 0), within[-1] + 2)
    x = x[kept]
    # The small second term keeps the arc rising across a plateau.
    arc = np.concatenate([[0], np.cumsum(np.abs(steps_of(level[kept])) + 1e-3 / len(x))])
    count = min(max(int(np.ceil(arc[-1])), 8), 400)
    return np.unique(np.interp(np.linspace(0, arc[-1], count + 1), arc, x))


def trimmed(x: Array, y: Array, focus: float) -> Curve:
    """Make a curve of the points that matter: from the peak to `focus`, and well beyond both."""
    floor = max(float(np.interp(focus, x, y)), y.max() - DEEPEST**2 / 2) - SHALLOWEST**2 / 2
    within = np.flatnonzero(y > floor)
    kept = slice(max(within[0] - 2, 0), within[-1] + 3)
    return Curve(x[kept], np.maximum(y[kept], floor - 1e3) - y.max())


def tabulate(
    function: Callable[[Array], Array], x: Array, focus: float, tolerance: float = 4e-3, rounds: int = 7
) -> tuple[Array, Array]:
    """Sample ln L on a grid, and halve the intervals over which a cubic would not follow it."""
    y = function(x)
    for _ in range(rounds):
        floor = max(float(np.interp(focus, x, y)), y.max() - DEEPEST**2 / 2) - 20
        roughness = np.abs(steps_of(curvatures(x, np.maximum(y, floor - 1e4))))
        error = np.concatenate([roughness[:1], roughness, roughness[-1:]]) * steps_of(x) ** 2
        higher = np.maximum(y[1:], y[:-1])
        rough = np.flatnonzero((error > tolerance * (1 + y.max() - higher)) & (higher > floor))
        if not rough.size or len(x) > MOST_POINTS:
            break
        extra = (x[rough] + x[rough + 1]) / 2
        x, y = np.insert(x, rough + 1, extra), np.insert(y, rough + 1, function(extra))
    return x, y
