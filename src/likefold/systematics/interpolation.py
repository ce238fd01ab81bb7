"""Interpolation in the nuisance parameter eps, between and beyond the scanned steps."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..likelihood.arrays import Array, column
from ..likelihood.spline import curvatures, smooth_spline

INTERPOLATIONS = ("spline", "quadratic", "linear")

Steps = tuple[float, ...]


def innermost(steps: Steps) -> tuple[int, int]:
    """Return the places of the steps just below and just above the nominal."""
    centre = steps.index(0.0)
    return centre - 1, centre + 1


@lru_cache(maxsize=256)
def basis(steps: Steps, interpolation: str) -> Callable[[Array], Array]:
    """Return the function of eps that gives the weight of each step, the nominal among them.

    ``"spline"`` runs through every step and goes on straight. ``"linear"`` is Demortier's eq. 3.10,
    through the first step up, and ``"quadratic"`` his eq. 3.11, through the first step either way.
    """
    at = np.array(steps)
    if interpolation == "spline":
        return smooth_spline(at, np.eye(len(at)))
    below, above = innermost(steps)
    used = list(range(below if interpolation == "quadratic" else below + 1, above + 1))
    coefficients = np.zeros((len(used), len(at)))
    coefficients[:, used] = np.linalg.inv(np.vander(at[used]))
    return lambda eps: np.vander(eps, len(used)) @ coefficients


def log_like(steps: Steps, values: Array, eps: Array) -> Array:
    """Interpolate the logarithm of a likelihood or of its area: past the last step it keeps curving down."""
    result: Array = basis(steps, "spline")(eps) @ values
    bends = np.minimum(curvatures(np.array(steps), values), 0)
    result += column(np.maximum(steps[0] - eps, 0) ** 2, result) * bends[0]
    result += column(np.maximum(eps - steps[-1], 0) ** 2, result) * bends[-1]
    return result
