"""Limits between points in two parameters, and the contours along which they equal a prediction."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, MethodError
from .exclusion import central

if TYPE_CHECKING:
    from matplotlib.tri import Triangulation

LONG_EDGE = 2.5
"""An outer edge so many times longer than is typical spans a bay in the points, where nothing is known."""

OBTUSE = 1.01
"""The margin that keeps the right-angled triangles of a grid from counting as flat."""


def _without_bays(corners: Array, neighbours: Array) -> Array:
    """Return which triangles are left when the flat ones with a long outer edge have been peeled off."""
    squares = np.sum((np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1)) ** 2, axis=2)
    obtuse = 2 * squares > OBTUSE * squares.sum(axis=1, keepdims=True)
    loose, kept = obtuse & (squares > LONG_EDGE**2 * np.median(squares.max(axis=1))), np.ones(len(corners), bool)
    while (peeled := kept & (loose & ((neighbours < 0) | ~kept[neighbours])).any(axis=1)).any():
        kept &= ~peeled
    return kept


def triangles(points: Array, known: Array) -> "Triangulation | None":
    """Return the triangles between the points whose value is `known`, or None if there are none."""
    from matplotlib.tri import Triangulation
    from scipy.spatial import Delaunay, QhullError

    scaled = (points - points.min(axis=0)) / np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    try:
        mesh = Delaunay(scaled)
    except QhullError:
        return None
    kept = _without_bays(scaled[mesh.simplices], mesh.neighbors) & known[mesh.simplices].all(axis=1)
    return Triangulation(points[:, 0], points[:, 1], mesh.simplices[kept]) if kept.any() else None


def log_prediction(theory: Any, points: Array) -> Array:
    """Return ln of a prediction at each point; NaN beyond those of a table."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    try:
        if callable(theory) or np.isscalar(theory):
            at, values = (
                points,
                np.array([theory(tuple(p)) if callable(theory) else theory for p in points.tolist()], float),
            )
        else:
            at, values = (np.asarray(part, dtype=float) for part in central(theory))
        if not (np.isfinite(at).all() and np.all(np.isfinite(values) & (values > 0))):
            raise InputError("a prediction must have finite points and positive values. Remove the others.")
        if at is points:
            return np.asarray(np.log(values))
        if at.ndim == 1:
            order = np.argsort(at)
            return np.asarray(np.interp(points[:, 0], at[order], np.log(values)[order], np.nan, np.nan))
        return np.asarray(LinearNDInterpolator(at, np.log(values), rescale=True)(points))
    except InputError:
        raise
    except (TypeError, ValueError, IndexError, QhullError):
        raise InputError(
            "a prediction in a plane must be a number, a function of the point, or (points, values). The points are "
            "values of the first parameter, or pairs that do not all lie on a line."
        ) from None


def log_limits(limits: Array, failed: Sequence[Any]) -> Array:
    """Return ln of some limits, followed by NaN for each point that failed."""
    if limits.min() <= 0:
        raise MethodError(
            "a plane of limits is interpolated in their logarithm, so they must be positive. Use --min 0."
        )
    return np.append(np.log(limits), np.full(len(failed), np.nan))


def contour(points: Array, margin: Array) -> list[Array]:
    """Return the lines along which a quantity is 0, if it is linear within each triangle."""
    from matplotlib.figure import Figure

    mesh = triangles(points, np.isfinite(margin))
    if mesh is None or not margin[mesh.triangles].min() < 0 < margin[mesh.triangles].max():
        return []
    lines = Figure().add_subplot().tricontour(mesh, np.nan_to_num(margin), levels=[0]).allsegs[0]
    return [np.asarray(line) for line in lines if len(line) > 1]
