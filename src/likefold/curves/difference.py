"""How far another curve moves the numbers that are printed."""

import numpy as np

from .arrays import Array, Range
from .posterior import Posterior

WIDTHS = 4.0
"""A change of the limit is measured against the limit, but against no more than so many standard deviations."""
INTERVAL_WIDTHS = 2.5
"""A change of an interval or of the mode is measured against so many, so that 2% is a twentieth of a sigma."""
SIGMAS = 5.0
"""A change of the significance Z is measured against Z plus this, so that 2% is 0.1 sigma and 2% of Z."""
WORTH_SHOWING = 0.01
LIMIT, LOWER_LIMIT, INTERVAL_LOW, INTERVAL_HIGH, MODE, SIGNIFICANCE = range(6)
"""The place of each number in the arrays below."""


def yardstick(posterior: Posterior) -> float:
    """Return what a change of the limit is compared with: its distance from the bound, or a few widths."""
    summary = posterior.summary
    return float(min(summary.limit - posterior.bounds[0], WIDTHS * summary.width))


def printed_numbers(posterior: Posterior) -> Array:
    """Return the limits, the interval, the mode and the significance."""
    summary = posterior.summary
    return np.array([summary.limit, summary.lower_limit, *summary.interval, summary.mode, summary.significance or 0.0])


def yardsticks(posterior: Posterior) -> Array:
    """Return what a change of each of the `printed_numbers` is compared with."""
    summary = posterior.summary
    of_interval = [INTERVAL_WIDTHS * summary.width] * 4
    return np.array([yardstick(posterior), *of_interval, SIGMAS + (summary.significance or 0.0)])


def moves(ours: Posterior, other: Posterior) -> Array:
    """Return by how much each of the `printed_numbers` of another curve is larger."""
    first, second = ours.summary, other.summary
    changes = printed_numbers(other) - printed_numbers(ours)
    # On a flat top the mode may wander far, so it is judged by how much lower the other's lies on this curve.
    drop = np.ptp(ours.density.log(np.array([first.mode, second.mode]).clip(*ours.bounds)))
    changes[MODE] = np.sign(changes[MODE]) * min(abs(changes[MODE]), first.width * np.sqrt(2 * drop))
    if first.significance is None or second.significance is None:
        changes[SIGNIFICANCE] = 0.0
    return np.asarray(changes)


def distance(ours: Posterior, other: Posterior) -> float:
    """Return the largest change of any printed number, as a share of its yardstick."""
    return float(np.max(np.abs(moves(ours, other)) / yardsticks(ours)))


def is_wide(limit_range: Range, posterior: Posterior) -> bool:
    """Say whether the range of a limit is worth showing: wider than 1% of its `yardstick`."""
    return limit_range[1] - limit_range[0] > WORTH_SHOWING * yardstick(posterior)


def is_deficit(posterior: Posterior) -> bool:
    """Say whether the best fit lies below the null value, by enough to show in the significance."""
    null = posterior.conventions.null
    return posterior.best_fit < null <= posterior.bounds[1] and float(posterior.two_nll(null)) > 0.005**2
