"""Where a prediction lies above a limit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..curves.arrays import Array, runs_of
from ..curves.grids import subdivide
from ..errors import InputError, MethodError


def theory_edges(theory: Any) -> list[tuple[Array, Array]]:
    """Return a prediction one sigma down and up, if it is ``(points, values, error)`` or has errors down and up."""
    if not isinstance(theory, tuple | list) or len(theory) not in (3, 4):
        return []
    points, values, *errors = (np.asarray(part, dtype=float) for part in theory)
    return [(points, np.maximum(values - np.abs(errors[0]), values / 1e3)), (points, values + np.abs(errors[-1]))]


def central(theory: Any) -> Any:
    """Return a prediction without its errors."""
    return theory[:2] if theory_edges(theory) else theory


def theory_points(theory: Any, points: Array) -> tuple[Array, Array]:
    """Return a prediction as rising points and positive values."""
    try:
        if callable(theory):
            at = subdivide(points, 8) if len(points) > 1 else points
            values = np.array([theory(point) for point in at], dtype=float)
        elif np.isscalar(theory):
            at, values = points, np.full(len(points), theory, dtype=float)
        else:
            at, values = np.asarray(central(theory), dtype=float)
    except (TypeError, ValueError):
        raise InputError("a theory curve must be a number, a function, or a pair (points, values).") from None
    if at.ndim != 1 or not len(at) or not np.all(np.isfinite(at) & np.isfinite(values) & (values > 0)):
        raise InputError("a theory curve must have finite points and positive values. Remove the others.")
    order = np.argsort(at)
    return at[order], values[order]


def _scale(is_log: bool, *values: Array) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """Return the function that places a value along an axis, and its inverse."""
    return (np.log, np.exp) if is_log and min(own.min() for own in values) > 0 else (np.asarray, np.asarray)


def excluded_ranges(
    x: Array, limit: Array, theory: Any, failed: list[float], logx: bool, logy: bool
) -> list[tuple[float, float]]:
    """Return the ranges of x in which the prediction exceeds the limit, leaving a gap around failed points.

    Both curves are straight between their points, on the axes of the plot.
    """
    if limit.min() <= 0:
        raise MethodError("an excluded range needs positive limits. Use --min 0, or leave out the theory curve.")
    (along, back), (up, _) = _scale(logx, x), _scale(logy, limit)
    at, predicted = theory_points(theory, x)
    if along is np.log and at[-1] > 0:
        at, predicted = at[at > 0], predicted[at > 0]
    grid = np.unique(np.concatenate([x, at, failed]))
    grid = grid[(grid >= max(x[0], at[0])) & (grid <= min(x[-1], at[-1]))]
    if not len(grid):
        return []
    places = along(grid)
    margin = np.interp(places, along(at), up(predicted)) - np.interp(places, along(x), up(limit))
    margin[np.isin(np.searchsorted(x, grid), np.searchsorted(x, failed)) & ~np.isin(grid, x)] = np.nan

    def end(inside: int, outside: int) -> float:
        if not 0 <= outside < len(grid) or np.isnan(margin[outside]):
            return float(grid[inside])
        return float(back(np.interp(0, margin[[outside, inside]], places[[outside, inside]])))

    return [(end(a, a - 1), end(b - 1, b)) for a, b in runs_of(margin > 0)]
