"""Thousands of fits at once: L-BFGS with a column for each, all preconditioned by one matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array
from .fit import SUFFICIENT

PAIRS = 5
"""The steps whose curvature is remembered."""
MOST_ROUNDS = 150
SHORTEST = 1e-7
"""A fit whose step has shrunk to this share stands at a kink."""
FAILED = 0.02
"""A fit has failed if it ends while ln L is still expected to rise by more than this."""

Gradient = Callable[[Array, Array], tuple[Array, Array]]
"""Takes points and the numbers of their columns, and returns ln L and its gradient."""
_Pair = tuple[Array, Array, Array]


class Fits(NamedTuple):
    """For each column: the maximum, ln L there, its derivative by theta, and whether the fit failed."""

    points: Array
    values: Array
    slopes: Array
    failed: Array


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("pn,pn->n", first, second))


def _direction(gradient: Array, inverse: Array, pairs: list[_Pair]) -> Array:
    """Nocedal's two loops, in place. Each pair is a step, the fall of the gradient, and one over their product."""
    shares = []
    for step, fall, scale in reversed(pairs):
        shares.append(scale * _dot(step, gradient))
        gradient -= shares[-1] * fall
    direction = inverse @ gradient
    for (step, fall, scale), share in zip(pairs, reversed(shares), strict=True):
        direction += (share - scale * _dot(fall, direction)) * step
    return np.asarray(direction)


def fit_batch(evaluate: Gradient, start: Array, inverse: Array, lower: Array, upper: Array, tolerance: float) -> Fits:
    """Maximise each column within the bounds, until ln L is expected to rise by less than the tolerance.

    `inverse` is roughly that of minus the Hessian.
    """
    lower, upper, columns = lower[:, None], upper[:, None], np.arange(start.shape[1])
    x, length = start.clip(lower, upper), np.ones(len(columns))
    value, gradient = evaluate(x, columns)
    found = Fits(x.copy(), value.copy(), gradient[0].copy(), ~np.isfinite(value))
    pairs: list[_Pair] = []
    for rounds_left in reversed(range(MOST_ROUNDS)):
        free = ((x > lower) | (gradient > 0)) & ((x < upper) | (gradient < 0))
        direction = _direction(gradient * free, inverse, pairs) * free
        expected = _dot(gradient, direction) / 2
        going = (expected > tolerance) & (length > SHORTEST) & (rounds_left > 0)
        if not going.all():
            done = columns[~going]
            found.points[:, done], found.slopes[done] = x[:, ~going], gradient[0, ~going]
            # The rise that is still expected takes away most of the error that the tolerance leaves.
            found.values[done] = value[~going] + expected[~going].clip(0, tolerance)
            found.failed[done] |= ~(expected[~going] < FAILED)
            if not going.any():
                break
            x, gradient, direction, free = (array.compress(going, axis=1) for array in (x, gradient, direction, free))
            value, length, columns = value[going], length[going], columns[going]
            pairs = [(step.compress(going, 1), fall.compress(going, 1), scale[going]) for step, fall, scale in pairs]
        trial = (x + length * direction).clip(lower, upper)
        new_value, new_gradient = evaluate(trial, columns)
        step, fall = trial - x, (gradient - new_gradient) * free
        better = new_value > value + SUFFICIENT * _dot(gradient, step).clip(min=0)
        # A step that overshoots by far tells little of the curvature where the fit stands.
        bend = _dot(step, fall)
        usable = (bend > 1e-8 * np.abs(_dot(step, gradient))) & (new_value > value - 1)
        pairs = [*pairs[1 - PAIRS :], (step, fall, np.divide(1, bend, out=np.zeros(len(bend)), where=usable))]
        if not better.all():
            trial[:, ~better], new_value[~better], new_gradient[:, ~better] = (
                x[:, ~better],
                value[~better],
                gradient[:, ~better],
            )
        x, value, gradient = trial, new_value, new_gradient
        length = np.where(better, np.where(usable, np.minimum(4 * length, 1), 2 * length), np.minimum(length, 1) / 4)
    return found
