"""Where a prediction lies above a limit."""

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


def excluded_ranges(x: Array, limit: Array, theory: Any, failed: list[float]) -> list[tuple[float, float]]:
    """Return the ranges of x in which the prediction exceeds the limit, leaving a gap around failed points."""
    if limit.min() <= 0:
        raise MethodError("an excluded range needs positive limits. Use --min 0, or leave out the theory curve.")
    at, predicted = theory_points(theory, x)
    grid = np.unique(np.concatenate([x, at, failed]))
    grid = grid[(grid >= max(x[0], at[0])) & (grid <= min(x[-1], at[-1]))]
    margin = np.interp(grid, at, np.log(predicted)) - np.interp(grid, x, np.log(limit))
    margin[np.isin(np.searchsorted(x, grid), np.searchsorted(x, failed)) & ~np.isin(grid, x)] = np.nan

    def end(inside: int, outside: int) -> float:
        if not 0 <= outside < len(grid) or np.isnan(margin[outside]):
            return float(grid[inside])
        return float(np.interp(0, margin[[outside, inside]], grid[[outside, inside]]))

    return [(end(a, a - 1), end(b - 1, b)) for a, b in runs_of(margin > 0)]
