"""The maps that the array form is made of, each with its reverse for gradients."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..curves.arrays import Array

Reverse = Callable[[Array], Array]
"""Takes the derivative of ln L by the outputs of a map, and returns that by its inputs."""

DENSE = 0.15
SMALL = 4000
"""A matrix is kept dense if this share of it is filled, or if it has no more elements than this."""

LEAST_FACTOR = 1e-12
"""HistFactory's polynomial can dip to zero for a huge variation, and is held above this."""

GROUP = 8
"""So many of those factors are multiplied before a logarithm is taken, which cannot overflow."""


class Linear:
    """A matrix, given as (rows, columns, values), that skips its empty columns."""

    def __init__(self, entries: Sequence[tuple[Any, Any, Any]], shape: tuple[int, int]) -> None:
        parts = [np.broadcast_arrays(*map(np.atleast_1d, entry)) for entry in entries] or [(np.zeros(0, int),) * 3]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        self.shape, self.is_empty = shape, not values.any()
        self._used = np.flatnonzero(np.bincount(columns, values != 0, shape[1]))
        matrix = csr_array((values.astype(float), (rows, columns)), shape)[:, self._used]
        size = shape[0] * len(self._used)
        dense = size <= SMALL or matrix.nnz > DENSE * size
        self._matrix: Any = matrix.toarray() if dense else matrix
        self._transposed: Any = self._matrix.T if dense else matrix.T.tocsr()
        self._all = len(self._used) == shape[1]

    def __call__(self, x: Array) -> Array:
        return np.asarray(self._matrix @ (x if self._all else x[self._used]))

    def reverse(self, by_output: Array, total: Array | None = None) -> Array:
        """Return the transpose times `by_output`, added to `total` if that is given."""
        part = self._transposed @ by_output
        if total is None and self._all:
            return np.asarray(part)
        total = np.zeros((self.shape[1], part.shape[1])) if total is None else total
        total[self._used] += part
        return total


def summing(groups: Array, count: int) -> Linear:
    """Return the map that adds up the inputs of each group."""
    return Linear([(groups, np.arange(len(groups)), 1.0)], (count, len(groups)))


class Products:
    """For each output, the product of some inputs. The last input is 1, and pads the shorter lists."""

    def __init__(self, lists: Sequence[Sequence[int]], inputs: int) -> None:
        depth = max(map(len, lists), default=0)
        table = np.array([[*own, *[inputs - 1] * (depth - len(own))] for own in lists], dtype=int)
        self._slots = list(table.reshape(len(lists), depth).T)
        self._sums = [summing(slot, inputs) for slot in self._slots]

    def __call__(self, values: Array) -> tuple[Array | float, Callable[[Array, Array], None]]:
        factors = [values[slot] for slot in self._slots]
        before: list[Any] = [1.0]
        for factor in factors:
            before.append(before[-1] * factor if len(before) > 1 else factor)

        def reverse(by_output: Array, total: Array) -> None:
            # Any factor may be zero, so the others are multiplied up rather than it divided out.
            for index in reversed(range(len(factors))):
                total += self._sums[index](by_output * before[index] if index else by_output)
                by_output = by_output * factors[index] if index else by_output

        return before[-1], reverse


def smooth_step(t: Array) -> tuple[Array, Array]:
    """Return the step from -1 to 1 that HistFactory's code 4p and Combine share, and t times its derivative."""
    t = t.clip(-1, 1)
    square = t * t
    return t * (1.875 + square * (0.375 * square - 1.25)), 1.875 * t * (1 - square) ** 2


class Polynomials:
    """HistFactory's code 4 for rates: within one sigma, a polynomial that joins hi^x and lo^-x to second order.

    Parameters
    ----------
    modifiers
        A row for each: the sample, the parameter, hi and lo.
    """

    def __init__(self, modifiers: Array, samples: int, parameters: int) -> None:
        sample = modifiers[:, 0].astype(int)
        self._used, own = np.unique(modifiers[:, 1].astype(int), return_inverse=True)
        hi, lo, used = modifiers[:, 2], modifiers[:, 3], len(self._used)
        up, down, k = np.log(hi), np.log(lo), np.arange(1, 7)
        ends = np.array([sign**k * factor for factor in (1, k, k * (k - 1)) for sign in (1, -1)])
        coefficients = np.linalg.solve(ends, [hi - 1, lo - 1, up * hi, down * lo, up**2 * hi, down**2 * lo])
        # A logarithm is dear, so the factors of a sample are first multiplied in groups. Spare places hold 1.
        places = _places_within(sample)
        owners, group = np.unique(np.column_stack([sample, places // GROUP]), axis=0, return_inverse=True)
        rows = places % GROUP * len(owners) + group.ravel()
        entries = [(rows, n * used + own, coefficients[n]) for n in range(6)]
        self._values = Linear(entries, (GROUP * len(owners), 6 * used))
        self._owners, self._sum = owners[:, 0], summing(owners[:, 0], samples)
        self._beyond = Linear([(sample, own, up), (sample, used + own, -down)], (samples, 2 * used))

    def __call__(self, x: Array) -> tuple[Array, Callable[[Array, Array], None]]:
        """Return ln of each sample's factor."""
        alpha = x[self._used]
        near = np.minimum(np.maximum(alpha, -1), 1)
        powers = np.empty((6, *near.shape))
        powers[0] = near
        for n in range(1, 6):
            np.multiply(powers[n - 1], near, out=powers[n])
        factors = self._values(powers.reshape(-1, x.shape[1])).reshape(GROUP, -1, x.shape[1])
        factors += 1
        if is_held := factors.min() <= LEAST_FACTOR:
            np.maximum(factors, LEAST_FACTOR, out=factors)
        past = alpha - near
        logs = self._sum(np.log(factors.prod(axis=0)))
        logs += self._beyond(np.concatenate([np.maximum(past, 0), np.minimum(past, 0)]))

        def reverse(by_output: Array, total: Array) -> None:
            divisors = np.where(factors > LEAST_FACTOR, factors, np.inf) if is_held else factors
            by_factor = (by_output[self._owners] / divisors).reshape(-1, by_output.shape[1])
            by_power = self._values.reverse(by_factor).reshape(6, len(near), -1)
            slopes = 6 * by_power[5]
            for n in range(4, -1, -1):
                slopes *= near
                slopes += (n + 1) * by_power[n]
            beyond = self._beyond.reverse(by_output)
            total[self._used] += (
                slopes * (past == 0) + beyond[: len(near)] * (past > 0) + beyond[len(near) :] * (past < 0)
            )

        return logs, reverse


def _places_within(groups: Array) -> Array:
    """Return how many earlier items each has in its own group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty(len(groups), dtype=int)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places
