"""Maximising a model's likelihood: quasi-Newton steps that start from Fisher's matrix, within the bounds."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from ..curves.arrays import Array, Range
from ..models.binned import BinnedModel
from ..models.model import Model
from .zero_rates import at_zero_rate, fit_along_zero_rates

CONVERGED = 1e-6
"""A fit ends when ln L is expected to rise by less than this."""

CLOSE_ENOUGH = 2e-3
"""At a kink a fit cannot go on. It counts as converged if no more than this is expected, or can be found."""

FAR = 20.0
"""While ln L is expected to rise by more than this, Fisher's matrix is computed anew for each step."""

MOST_STEPS = 400

FAINTEST = 1e-12
"""The information that every parameter is granted, in its own widths, so that a flat direction can be inverted."""

SUFFICIENT = 1e-4
"""Armijo's rule: a step must gain this share of what the slope promises, so that the fit cannot creep."""


class Fit(NamedTuple):
    """A maximum.

    Attributes
    ----------
    slope
        The derivative of ln L by theta there, which is that of the profile too.
    free, inverse
        The parameters that are not fixed or held by a bound, and the inverse of minus their Hessian, as learnt.
    """

    point: Array
    value: float
    slope: float
    converged: bool
    free: Array
    inverse: Array | None


def regular_information(model: Model, point: Array) -> Array:
    """Return the model's information, with what the parameters' bounds add, which makes it invertible."""
    parameters, matrix = model.parameters, model.information(point)
    bounded = np.where(parameters.constrained, 0, 1 / (parameters.upper - parameters.lower) ** 2)
    least = FAINTEST * np.diag(matrix) + bounded + np.append(0, FAINTEST / parameters.widths[1:] ** 2)
    return np.asarray(matrix + np.diag(np.maximum(least, 1e-200)))


def inverse_root(matrix: Array) -> Array:
    """Return an upper triangular R, such that R R^T is the inverse of a positive matrix."""
    if not matrix.size:
        return matrix
    scales = np.diag(matrix) ** -0.5
    for ridge in (0, 1e-10, 1e-6, 1e-2, 1e3):
        root, failed = lapack.dpotrf(matrix * np.outer(scales, scales) + ridge * np.eye(len(matrix)), clean=True)
        if not failed:
            break
    return np.asarray(scales[:, None] * lapack.dtrtri(root)[0])


def _climb(model: Model, point: Array, lower: Array, upper: Array, free: Array, inverse: Array | None) -> Fit:
    def evaluate(at: Array) -> tuple[float, Array]:
        value, gradient = model.gradient(at[:, None])
        return float(value[0]), gradient[:, 0]

    (value, gradient), fresh, expected = evaluate(point), False, np.inf
    for _ in range(MOST_STEPS if np.isfinite(value) else 0):
        now = (lower < upper) & ((point > lower) | (gradient > 0)) & ((point < upper) | (gradient < 0))
        if inverse is None or not np.array_equal(now, free):
            root = inverse_root(regular_information(model, point)[np.ix_(now, now)])
            free, inverse, fresh = now, root @ root.T, True
        direction = inverse @ gradient[free]
        expected = float(gradient[free] @ direction) / 2
        if expected < CONVERGED:
            break
        length, trial = 1.0, point.copy()
        while length > 1e-9:
            trial[free] = (point[free] + length * direction).clip(lower[free], upper[free])
            new_value, new_gradient = evaluate(trial)
            if new_value > value + SUFFICIENT * max(float(gradient @ (trial - point)), 0):
                break
            # The top of the parabola through what is known along the line.
            length *= float(
                np.clip(length * expected / (2 * length * expected - (new_value - value) + 1e-300), 0.1, 0.5)
            )
        else:
            if fresh:
                break
            inverse = None
            continue
        step, fall = (trial - point)[free], (gradient - new_gradient)[free]
        gain, point, value, gradient, fresh = new_value - value, trial, new_value, new_gradient, False
        if gain < CONVERGED and expected < CLOSE_ENOUGH:
            break
        if expected > FAR:
            inverse = None
        elif (bend := step @ fall) > 1e-8 * length * expected:
            # The update of Broyden, Fletcher, Goldfarb and Shanno.
            pushed = inverse @ fall
            half = (step * (1 + fall @ pushed / bend) / 2 - pushed) / bend
            inverse = inverse + np.array([step, half]).T @ np.array([half, step])
    return Fit(point, value, float(gradient[0]), expected < CLOSE_ENOUGH, free, inverse)


def _second_opinion(model: Model, stuck: Fit, lower: Array, upper: Array) -> Array:
    """Carry on with SciPy's L-BFGS-B, whose way with bounds and kinks is another."""
    scales = np.diag(regular_information(model, stuck.point)) ** -0.5

    def loss(moves: Array) -> tuple[float, Array]:
        value, gradient = model.gradient((stuck.point + scales * moves).clip(lower, upper)[:, None])
        return min(stuck.value - float(value[0]), 1e6), -gradient[:, 0] * scales

    room = np.array([lower - stuck.point, upper - stuck.point]) / scales
    found = minimize(loss, np.zeros(len(scales)), jac=True, method="L-BFGS-B", bounds=room.T, options={"maxfun": 2000})
    return np.asarray((stuck.point + scales * found.x * (found.fun < 0)).clip(lower, upper))


def fit(model: Model, start: Array, theta: Range, near: Fit | None = None) -> Fit:
    """Maximise ln L with theta in a range, which may be one value. `near` is a fit whose curvature is a good guess."""
    lower, upper = np.append(theta[0], model.parameters.lower[1:]), np.append(theta[1], model.parameters.upper[1:])
    found = _climb(
        model, start.clip(lower, upper), lower, upper, *((near.free, near.inverse) if near else (start, None))
    )
    if (
        isinstance(model, BinnedModel)
        and np.isfinite(found.value)
        and at_zero_rate(model, model.data, found.point[:, None])[0]
    ):
        points, (rise,) = fit_along_zero_rates(model, model.data, found.point[:, None], lower, upper)
        (value,), gradient = model.gradient(points)
        found = Fit(points[:, 0], float(value), float(gradient[0, 0]), rise < CLOSE_ENOUGH, found.free, None)
    for _ in range(3):
        if found.converged or not np.isfinite(found.value):
            break
        again = _climb(model, _second_opinion(model, found, lower, upper), lower, upper, found.free, None)
        found = again._replace(converged=again.converged or again.value < found.value + CLOSE_ENOUGH)
    return found
