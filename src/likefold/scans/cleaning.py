"""Cleaning of scanned points, the same for every format."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from ..curves.arrays import FACTORS, Array, steps_of
from ..curves.curve import FAR_DOWN, NEGLIGIBLE
from ..errors import InputError, listing
from .rounding import rounding_step, through_rounding
from .spikes import SMALLEST, find_spikes

Kind = Literal["likelihood", "logl", "nll", "2nll"]
KINDS = get_args(Kind)

SENTINELS = (999.0, 9990.0, 9999.0, 19980.0, 19998.0, 99999.0, 1e6)
"""What fitters write for a failed evaluation or an unfilled bin: Combine's, twice those, GammaCombo's."""

FEWEST = 4

MOST_NEGATIVE = 0.1
"""A larger share of negative values is a logarithm, not the noise of a subtraction."""

FIRST_RISE = 4.0
"""ln L of a count on little background may rise so many times as much in its first step as in its second."""

CROWDED = 0.05
"""Points that are closer than this share of the steps beside them count as one, as from overlapping jobs."""

REPEATED, SAME_VALUE = 0.1, 1e-3
"""In ln L: how well two fits of one point agree; and how little a padded point differs from the one it copies."""


class Cleaned(NamedTuple):
    """Sorted points, with ln L = -inf where L is zero, and a phrase for each kind of point dropped.

    `rounding` is the step of a staircase that was smoothed, in ln L. `dropped_at` has NaN for a point that
    matters wherever it lay.
    """

    x: Array
    log_l: Array
    dropped: tuple[str, ...]
    rounding: float
    dropped_at: tuple[float, ...]


def is_sentinel(y: Array) -> Array:
    """Flag the values of a log-likelihood that stand for a failure."""
    size = np.abs(y)
    if not np.any(size >= SENTINELS[0]):
        return np.zeros(len(y), dtype=bool)
    result: Array = np.isin(size, SENTINELS) | ((size >= 1e20) & np.isfinite(y))
    return result


def _logarithm(y: Array, kind: str) -> Array:
    if kind != "likelihood":
        return FACTORS[kind] * y
    if len(y) and y.min() > 0:
        return np.asarray(np.log(y))
    top = np.max(y, where=np.isfinite(y), initial=0.0)
    negative = y < -1e-9 * top
    if negative.sum() > max(2, MOST_NEGATIVE * len(y)):
        raise InputError(
            f"{negative.sum()} of {len(y)} values are negative, so this is no likelihood. "
            "If it is a logarithm, say which with --y logl, --y nll or --y 2nll."
        )
    with np.errstate(divide="ignore"):
        return np.where(negative, np.nan, np.log(np.maximum(y, 0)))


def _one_for_each_x(x: Array, y: Array) -> Array:
    """Index the best fit among points that share an x, or lie so close that they would upset a spline."""
    gaps = steps_of(x)
    if gaps.min() > CROWDED * gaps.max():
        return np.arange(len(x))
    apart = gaps > 1e-9 * (x[-1] - x[0])
    real = gaps[apart]
    if len(real) > 2:
        beside = np.minimum(np.append(real[1], real[:-1]), np.append(real[1:], real[-2]))
        # At an end a short step may begin a logarithmic grid, so only a far shorter one counts there.
        beside[[0, -1]] /= 10
        apart[apart] = real > CROWDED * beside
    if apart.all():
        return np.arange(len(x))
    group = np.append(0, np.cumsum(apart))
    starts = np.flatnonzero(np.append(True, apart))
    disagree = np.maximum.reduceat(y, starts) > np.minimum.reduceat(y, starts) + REPEATED
    if disagree.sum() > max(3, len(starts) / 2):
        raise InputError(
            "most values of x come with several different likelihoods, as in a 2-D scan or in several "
            "scans run together. Select one scan with --where COLUMN=VALUE, reduce a 2-D scan with --over, or sum "
            "bins with --bins."
        )
    return np.lexsort((-y, group))[starts]


def _padding(y: Array, logarithmic: bool) -> int:
    """Count the leading points that a plotting class or an unfilled histogram added."""
    if y[0] != y[1] and not (logarithmic and y[0] == 0):
        return 0
    run = int(np.argmax(y != y[0]))
    rest = y[run:]
    if run == 0 or len(rest) < FEWEST or not np.isfinite(y[0]):
        return 0
    # A scan that is measured from its first point rises from a true zero.
    if run == 1 and y[0] == 0 and 0 < rest[0] < FIRST_RISE * (rest[1] - rest[0]):
        return 0
    # Zeros are false if the curve, coming from inside, was heading away from zero, or stops in a flat point.
    inward = int(np.argmax(rest != rest[0]))
    if logarithmic and y[0] == 0 and abs(rest[0]) > 1 and (rest[inward] > rest[0] or inward > 1):
        return run + _padding(rest, logarithmic)
    if run > 3:
        return run if y[0] < y.max() - NEGLIGIBLE else 0
    return run - 1 if abs(rest[0] - y[0]) > SAME_VALUE else 0


def _lone_zeros(y: Array) -> Array:
    finite = np.isfinite(y)
    return np.concatenate([[False], ~finite[1:-1] & finite[2:] & finite[:-2], [False]])


def clean(x: Array, y: Array, kind: str) -> Cleaned:
    """Sort the points and convert them to ln L; drop repeats, padding, sentinels, NaN and spikes; smooth rounding."""
    dropped: list[str] = []
    dropped_at: list[float] = []
    logarithmic = kind != "likelihood"

    def drop(bad: Array, why: str, spike: bool = False) -> None:
        nonlocal x, y
        if bad.any():
            where = listing(float(value) for value in x[bad])
            dropped.append(f"{bad.sum()} at x = {where} ({why})")
            # A point that is high itself may be a true second peak, however low its neighbours are.
            high = np.isfinite(y[bad]) & (y[bad] > np.max(y[np.isfinite(y)], initial=-np.inf) - FAR_DOWN)
            dropped_at.extend(np.where(high & spike, np.nan, x[bad]).tolist())
            x, y = x[~bad], y[~bad]

    def insist() -> None:
        finite = np.isfinite(y)
        usable = x if finite.all() else x[finite]
        if np.count_nonzero(steps_of(usable)) + 1 >= FEWEST:
            return
        if not len(usable) and len(x):
            raise InputError("the likelihood is zero everywhere. Refill it, or leave it out.")
        raise InputError(f"fewer than {FEWEST} usable points are too few for a scan. Scan more points.")

    order = x.argsort(kind="stable")
    x, y = x[order], y[order]
    if logarithmic:
        drop(is_sentinel(y), "a value that marks a failed or missing fit")
    rounding = rounding_step(y, FACTORS[kind]) if logarithmic else 0.0
    y = _logarithm(y, kind)
    drop(~(y < np.inf) | ~np.isfinite(x), "not a valid number")
    insist()
    # Padding goes first, because its false zeros would win among neighbouring points.
    kept = slice(_padding(y, logarithmic), len(y) - _padding(y[::-1], logarithmic))
    if kept != slice(0, len(y)) and not rounding:
        x, y = x[kept], y[kept]
        insist()
    if len(best := _one_for_each_x(x, y)) < len(x):
        x, y = x[best], y[best]
        insist()
    # A likelihood saved with few digits is noisy in its far tails, through no fault of the fits.
    noisy_below = -np.inf if logarithmic else y.max() - 9
    if not np.isfinite(y).all():
        drop(_lone_zeros(y) & (np.roll(y, 1) > noisy_below), "zero, between points that are not")
        x, y = x[~_lone_zeros(y)], y[~_lone_zeros(y)]
    finite = np.isfinite(y)
    spikes = np.zeros(len(x), dtype=bool)
    # On a staircase, a spike must stand out by several steps.
    spikes[finite] = find_spikes(x[finite], y[finite] / max(1, 3 * rounding / SMALLEST), noisy_below)
    drop(spikes, "a spike, as from a failed fit", spike=True)
    if dropped:
        insist()
    if rounding:
        finite = np.isfinite(y)
        y[finite] = through_rounding(x[finite], y[finite], rounding)
    return Cleaned(x, y, tuple(dropped), rounding, tuple(dropped_at))
