"""The peak and the curvature of a log-density that can be evaluated for many points at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..curves.arrays import Array

LogDensity = Callable[[Array], Array]
"""Takes one point in each row, and returns a value for each."""

PAIRS = 4096
"""The Hessian is taken for so many pairs of parameters at a time."""

STEP, TOLERANCE = 0.3, 0.1
"""In standard deviations: the step of the differences, wide enough to pass kinks; and how near the peak to stop."""

NUDGE = 1e-3
"""The same two, for the height of the peak."""

FLAT, ROUND = 0.1, 4.0
"""A smaller curvature counts as none. The coordinates are white once all curvatures are within this factor of 1."""

MULTIPLES = 2.0 ** np.arange(2, -14, -1)
"""Those of Newton's step that are tried, from 4 down by halves."""

PATIENCE = 10
"""Iterations without progress, after which a direction is taken for flat. After twice as many the search ends."""


class Peak(NamedTuple):
    """A maximum. `basis` times its own transpose is the inverse of minus the Hessian."""

    point: Array
    basis: Array
    converged: bool
    is_flat: bool = False
    """Whether the density does not curve down in some direction."""


def triangular_root(basis: Array) -> Array:
    """Return the upper Cholesky factor of a basis's covariance, which varies smoothly as eigenvectors do not."""
    root = np.linalg.qr(basis.T, mode="r") if basis.size else basis
    return np.asarray(root * np.sign(np.diag(root))[:, None])


def _derivatives(function: LogDensity, point: Array, steps: Array) -> tuple[float, Array, Array]:
    """Return the value, gradient and Hessian by central differences along the rows of `steps`."""
    size = len(point)
    values = function(point + np.concatenate([np.zeros((1, size)), steps, -steps]))
    centre, ahead, behind = values[0], values[1 : size + 1], values[size + 1 :]
    if not np.all(np.isfinite(values)):
        return centre, np.full(size, np.nan), np.eye(size)
    second = ahead + behind - 2 * centre
    hessian = np.diag(second)
    rows, columns = np.triu_indices(size, 1)
    for start in range(0, len(rows), PAIRS):
        i, j = rows[start : start + PAIRS], columns[start : start + PAIRS]
        diagonal = steps[i] + steps[j]
        both = function(point + np.concatenate([diagonal, -diagonal])).reshape(2, -1).sum(axis=0)
        hessian[i, j] = hessian[j, i] = (both - 2 * centre - second[i] - second[j]) / 2
    return centre, (ahead - behind) / 2, hessian


def _whitened(basis: Array, gradient: Array, hessian: Array) -> tuple[Array, Array, Array]:
    """Return a basis in which every curvature is 1, Newton's step in it, and the curvatures in the old basis.

    The derivatives are those of `_derivatives`, for steps of `STEP` along the old basis. A curvature of the wrong
    sign counts by its size, so that the step still leads uphill.
    """
    curvatures, axes = np.linalg.eigh(-hessian / STEP**2)
    widths = 1 / np.sqrt(np.maximum(np.abs(curvatures), FLAT))
    newton_step = axes.T @ gradient / STEP * widths
    return basis @ axes * widths, newton_step, curvatures


def _line_search(function: LogDensity, point: Array, value: float, step: Array) -> tuple[Array, float]:
    """Return the best point among some multiples of a step, and what it gains. If none gains, the point stays."""
    trials = point + MULTIPLES[:, None] * step
    gains = np.nan_to_num(function(trials) - value, nan=-np.inf)
    best = int(np.argmax(gains))
    if gains[best] <= 0:
        return point, 0.0
    return trials[best], float(gains[best])


def height_of(function: LogDensity, peak: Peak) -> float:
    """Return the maximum near a peak, which `climb` has found only to a tenth of a sigma."""
    nudges = NUDGE * np.concatenate([np.zeros((1, len(peak.point))), peak.basis.T, -peak.basis.T])

    def depth(white: Array) -> tuple[float, Array]:
        values = function(peak.point + peak.basis @ white + nudges)
        ahead, behind = np.split(values[1:], 2)
        return -values[0], (behind - ahead) / (2 * NUDGE)

    return -float(minimize(depth, np.zeros(len(peak.point)), jac=True, method="L-BFGS-B", options={"gtol": NUDGE}).fun)


def climb(function: LogDensity, point: Array, basis: Array) -> Peak:
    """Find a maximum by Newton's method, in coordinates that start as `basis` and are whitened anew at each step."""
    flat_for = stuck_for = 0
    for _ in range(200):
        value, gradient, hessian = _derivatives(function, point, STEP * basis.T)
        if not (np.isfinite(gradient).all() and np.isfinite(hessian).all()):
            # A difference reached to where the density is zero, so try shorter ones.
            stuck_for += 1
            if not np.isfinite(value) or stuck_for > PATIENCE:
                break
            basis = basis / 3
            continue

        basis, newton_step, curvatures = _whitened(basis, gradient, hessian)
        point, gain = _line_search(function, point, value, basis @ newton_step)
        # From d standard deviations away, the peak is d^2 / 2 higher.
        if gain > TOLERANCE**2 / 2:
            continue

        # The point has stopped rising. Its derivatives can be trusted if they were taken in white coordinates.
        least, greatest = curvatures[0], curvatures[-1]
        if least > 1 / ROUND and greatest < ROUND:
            return Peak(point, basis, converged=bool(np.linalg.norm(newton_step) < 1))
        stuck_for += 1
        if least < FLAT:
            flat_for += 1
        if flat_for > PATIENCE:
            return Peak(point, basis, converged=False, is_flat=True)
        if stuck_for > 2 * PATIENCE:
            break
    return Peak(point, basis, converged=False)
