"""Deciding what y is: L, ln L, -ln L or -2 ln L. The last two are never guessed."""

import numpy as np

from ..curves.arrays import Array, Range
from ..errors import InputError

ASK = "Say which with --y likelihood, --y logl, --y nll or --y 2nll (kind= in Python)."

MEANINGS = {"likelihood": "L", "logl": "ln L", "nll": "-ln L", "2nll": "-2 ln L"}

CLEARLY = 0.01
"""Both ends of a valley are higher by this share of the curve's range, which noise is not."""

FLATTENS, NO_PARABOLA = 0.4, 0.03
"""L ends at under the first share of its steepest slope, and misses a parabola by the second share of its peak."""

FLAT_POINTS, FELT = 3, 0.02
"""So many points make a flat stretch. It counts if a likelihood would have fallen along it by this much in ln L."""


def _outline(x: Array, y: Array) -> tuple[Array, Array]:
    """Sort the points, and remove the spikes and empty ends that would disguise the shape."""
    usable = np.isfinite(x) & np.isfinite(y)
    order = np.argsort(x[usable], kind="stable")
    x, y = x[usable][order], y[usable][order]
    filled = np.flatnonzero(y)
    if len(filled) >= 4:
        x, y = x[filled[0] : filled[-1] + 1], y[filled[0] : filled[-1] + 1]
    if len(y) >= 9:
        y = np.concatenate([y[:1], np.median([y[:-2], y[1:-1], y[2:]], axis=0), y[-1:]])
    return x, y


def opens_upwards(x: Array, y: Array) -> bool:
    """Say whether y is a valley, or climbs to the upper edge, as a negative log-likelihood does."""
    x, y = _outline(x, y)
    if len(y) < 3 or np.ptp(y) == 0:
        return False
    middle = y.min() + 0.5 * np.ptp(y)
    return bool(np.argmax(y) in (0, 1, len(y) - 2, len(y) - 1) and (y[-1] > middle or is_valley(x, y)))


def is_valley(x: Array, y: Array) -> bool:
    """Say whether y is lowest well inside, and clearly higher at both ends."""
    x, y = _outline(x, y)
    return len(y) >= 3 and bool(min(y[0], y[-1]) > y.min() + CLEARLY * np.ptp(y))


def kind_from_shape(x: Array, y: Array) -> str:
    """Return ``"likelihood"`` for a positive peak that dies away as no logarithm does, or refuse."""
    x, y = _outline(x, y)
    if len(y) < 4 or not y.any() or x[0] == x[-1]:
        return "likelihood"  # Cleaning refuses these, and says why.
    if opens_upwards(x, y) or is_valley(x, y):
        raise InputError(
            "y has the shape of a negative log-likelihood, but nothing says whether it is -ln L or "
            "-2 ln L, and the wrong one moves a limit by 40%. Give --y nll or --y 2nll (kind= in Python)."
        )
    if y.min() >= -1e-9 * y.max() and y[-1] < 0.5 * y.max():
        t, height = (x - x[0]) / (x[-1] - x[0]), y / y.max()
        basis = np.vander(t, 3)
        fit = np.linalg.lstsq(basis, height, rcond=None)[0]
        # A shifted ln L falls ever faster, or steadily; L flattens out.
        falls = -np.diff(np.interp(np.linspace(t[np.argmax(height)], 1, 11), t, height))
        flattens = falls[-1] < FLATTENS * falls.max()
        if flattens and np.max(np.abs(basis @ fit - height)) > NO_PARABOLA:
            return "likelihood"
    raise InputError(f"nothing says what y is, and its shape does not settle it. {ASK}")


def one_sided_at(x: Array, log_l: Array, bounds: Range) -> float | None:
    """Return the best fit of a curve that is exactly flat on one side of it, as a statistic such as q-mu is."""
    usable = np.isfinite(log_l) & (x >= bounds[0]) & (x <= bounds[1])
    order = np.argsort(x[usable], kind="stable")
    for along in (order, order[::-1]) if usable.sum() > FLAT_POINTS + 1 else ():
        at, fall = x[usable][along], (log_l[usable].max() - log_l[usable])[along]
        flat = int(np.argmax(fall > 1e-9))
        if flat < FLAT_POINTS or np.any(np.diff(fall[flat : flat + 3]) < 0):
            continue
        # Rounding can flatten a peak too, but not as far as the curve falls steeply on its other side.
        distances = np.abs(at[flat - 1 :] - at[flat - 1])
        mirrored = np.interp(abs(at[flat - 1] - at[0]), distances, fall[flat - 1 :])
        is_staircase = np.any(np.diff(fall[flat : flat + 2 * FLAT_POINTS]) == 0)
        if mirrored > max(FELT, fall[flat] * (10 if is_staircase else 1.5)):
            return float(at[flat - 1])
    return None
