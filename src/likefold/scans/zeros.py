"""What a likelihood of exactly zero means: rounding in a tail, a gap, or the end of the curve."""

import numpy as np

from ..curves.arrays import Array
from ..curves.curve import NEGLIGIBLE, ZeroBeyond

ROUNDING = np.log(1e-5)
"""Zeros after a value this far below the peak come from underflow or from too few digits."""

CLIFF = 0.5
"""If L goes to zero as a smaller power of the distance, it ends in a cliff."""


def _lower_end(x: Array, y: Array) -> tuple[Array, Array, bool]:
    """Replace leading zeros by a tail to continue, or by an edge past which L is zero."""
    first = int(np.argmax(np.isfinite(y)))
    if first == 0:
        return x, y, False
    zero, x, y = x[first - 1], x[first:], y[first:]
    if y[0] - y.max() < ROUNDING:
        # The last few values have next to no significant digits, and would bend the tail.
        precise = int(np.argmax(y > y[0] + 3))
        start = precise if np.isfinite(y[precise:]).sum() >= 6 else 0
        return x[start:], y[start:], False
    power = (y[1] - y[0]) / np.log((x[1] - zero) / (x[0] - zero))
    if power < CLIFF:
        return np.append((zero + x[0]) / 2, x), np.append(y[0], y), True
    # L goes to zero as a power of the distance, as a Poisson term does.
    shares = 0.6 ** np.arange(10, 0, -1)
    return np.append(zero + (x[0] - zero) * shares, x), np.append(y[0] + power * np.log(shares), y), True


def without_zeros(x: Array, y: Array) -> tuple[Array, Array, ZeroBeyond]:
    """Return finite ln L, and whether the curve ends at its lower and its upper edge."""
    x, y, lower = _lower_end(x, y)
    mirrored, y, upper = _lower_end(-x[::-1], y[::-1])
    x, y = -mirrored[::-1], y[::-1]
    finite = np.isfinite(y)
    if not finite.all():
        y = np.where(finite, y, np.interp(x, x[finite], y[finite]) - NEGLIGIBLE)
    return x, np.ascontiguousarray(y), (lower, upper)
