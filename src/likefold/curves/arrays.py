"""Array types and the few array helpers that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Range = tuple[float, float]

EVERYWHERE: Range = (-np.inf, np.inf)
TINY = 1e-300

EDGE = (0, -1)
"""The index of the outermost point on each side. Side 0 is the lower, and side 1 the upper."""


def column(values: Array, like: Array) -> Array:
    """Shape a vector so that it broadcasts along the first axis of `like`."""
    return values if like.ndim == 1 else values[:, None]


def steps_of(values: Array) -> Array:
    """Return differences along the first axis, without the overhead of `numpy.diff`."""
    difference: Array = values[1:] - values[:-1]
    return difference


def log_sum(terms: Array, axis: int) -> Array:
    """Return ln(sum(exp(terms))). SciPy's `logsumexp` costs ten times more on arrays this small."""
    top = np.maximum(terms.max(axis=axis, keepdims=True), -1 / TINY)
    total = np.exp(np.maximum(terms - top, -700)).sum(axis=axis)
    result: Array = np.log(total) + top.squeeze(axis)
    return result


def log_normal(z: Array) -> Array:
    """Return the log of the standard normal density."""
    result: Array = -0.5 * z * z - 0.9189385332046727
    return result


def runs_of(mask: Array) -> list[list[int]]:
    """Return where each run of true values starts, and where it has ended."""
    runs: list[list[int]] = np.flatnonzero(np.diff(np.pad(mask, 1))).reshape(-1, 2).tolist()
    return runs


FACTORS = {"logl": 1.0, "nll": -1.0, "2nll": -0.5}
"""ln L over y, for each logarithmic convention."""
