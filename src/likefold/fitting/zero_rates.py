"""Fits of a binned model that press the rate of an empty bin against zero.

The curvature of ln L jumps there, which quasi-Newton steps cannot learn. So Newton's step is taken, for the rates
linearised at the point, and solved again with a penalty on every rate that it would take below zero.
"""

import numpy as np

from ..curves.arrays import TINY, Array
from ..models.binned import NEGATIVE_RATE, BinnedModel
from ..models.data import Data

MOST_STEPS, MOST_SOLVES, MOST_HALVINGS = 40, 12, 12
SETTLED = 1e-5
"""A fit ends when ln L is expected to rise by less than this."""
DAMPING = 1e-3
"""ln L of an empty bin has no curvature. It is given this share of a count's, so that each step is finite."""
STIFF = 1e8
"""A parameter's bound is a penalty with so many times its curvature."""
NUMBERS = 4_000_000
"""Data sets are taken so many at a time that their matrices hold about this many numbers."""


def at_zero_rate(model: BinnedModel, data: Data, points: Array) -> Array:
    """Flag the points at which a bin with no event has a rate that is negative, or about to be."""
    empty = np.broadcast_to(data.counts == 0, (len(data.counts), points.shape[1]))
    flags = np.asarray(empty.any(axis=0))
    if flags.any():
        with np.errstate(all="ignore"):
            rates = model.rates(points.compress(flags, axis=1))
        flags[flags] = (empty[:, flags] & (rates < (NEGATIVE_RATE if model.rates_can_be_negative else 0))).any(axis=0)
    return flags


def _step(model: BinnedModel, data: Data, x: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """Return the step of each column. In here, the first index is the column's."""
    rates, slopes = model.jacobians(x)
    counts, own, eye = np.broadcast_to(data.counts.T, rates.shape), model.parameters, np.eye(len(x))
    room = (lower[:, None] - x).T, (upper[:, None] - x).T

    def squared(weights: Array) -> Array:
        return np.asarray((slopes * weights[:, None]) @ slopes.transpose(0, 2, 1))

    def pushed(by_rate: Array) -> Array:
        return np.asarray((slopes @ by_rate[..., None])[..., 0])

    matrix = squared(counts / rates.clip(min=1e-12) ** 2 + DAMPING / rates.clip(min=1))
    matrix += eye * (own.constrained + 1e-12) / own.widths**2
    stiffness = STIFF * np.diagonal(matrix, axis1=1, axis2=2)
    without_penalties = gradient.T + pushed(rates.clip(max=0) / NEGATIVE_RATE**2)
    crossed, below, above = rates < 0, np.broadcast_to(lower == upper, room[0].shape), np.zeros(room[0].shape, bool)
    for _ in range(MOST_SOLVES):
        held, target = stiffness * (below | above), np.where(below, room[0], np.where(above, room[1], 0))
        force = without_penalties - pushed(crossed * rates / NEGATIVE_RATE**2) + held * target
        step = np.linalg.solve(matrix + squared(crossed / NEGATIVE_RATE**2) + eye * held[:, None], force[..., None])[
            ..., 0
        ]
        ends = rates + (step[:, None] @ slopes)[:, 0]
        now = (counts == 0) & (ends < 0), (step < room[0]) | (lower == upper), (step > room[1]) & (lower < upper)
        if all(map(np.array_equal, now, (crossed, below, above))):
            break
        crossed, below, above = now
    return np.asarray(step.clip(*room).T)


def _climb(model: BinnedModel, data: Data, start: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    x, rises, going = start.copy(), np.full(start.shape[1], np.inf), np.arange(start.shape[1])
    for _ in range(MOST_STEPS):
        own = data.take(going)
        value, gradient = model.gradient(x[:, going], own)
        step = _step(model, own, x[:, going], gradient, lower, upper)
        rises[going] = np.abs(np.sum(gradient * step, axis=0)) / 2
        trying, moved = np.flatnonzero(rises[going] > SETTLED), np.zeros(len(going), dtype=bool)
        for length in 0.5 ** np.arange(MOST_HALVINGS):
            if not len(trying):
                break
            trial = (x[:, going[trying]] + length * step[:, trying]).clip(lower[:, None], upper[:, None])
            better = model.gradient(trial, own.take(trying))[0] > value[trying] + TINY
            x[:, going[trying[better]]], moved[trying[better]] = trial[:, better], True
            trying = trying[~better]
        if not len(going := going[moved]):
            break
    return x, rises


def fit_along_zero_rates(
    model: BinnedModel, data: Data, start: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """Return the maximum of each column within the bounds, and by how much ln L is still expected to rise there."""
    size = max(NUMBERS // (len(start) * (len(start) + len(model.counts))), 1)
    parts = [slice(first, first + size) for first in range(0, start.shape[1], size)]
    with np.errstate(all="ignore"):
        points, rises = zip(
            *(_climb(model, data.take(part), start[:, part], lower, upper) for part in parts), strict=True
        )
    return np.hstack(points), np.concatenate(rises)
