"""Measuring and wording how far another curve moves the numbers that are printed."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .posterior import Posterior

WIDTHS = 4.0
"""A change is measured against the limit, but against no more than this many standard deviations of the curve."""

SIGMAS = 5.0
"""A change of the significance Z is measured against Z plus this, so that 2% is 0.1 sigma and 2% of Z."""


class Difference(NamedTuple):
    """The largest change of any number, as a fraction of its yardstick, and a phrase such as "the limit from ..."."""

    size: float
    text: str = ""

    def __str__(self) -> str:
        return self.text


def yardstick(posterior: Posterior) -> float:
    """Return what a change of theta is compared with: the limit's distance from the bound, or a few widths."""
    sketch = posterior.sketch
    return float(min(sketch.limit - posterior.bounds[0], WIDTHS * sketch.width))


def limit_difference(posterior: Posterior, other: float) -> Difference:
    """Return the step from the limit to another value."""
    start = posterior.sketch.limit
    share = (other - start) / yardstick(posterior)
    near_bound = yardstick(posterior) > (start - posterior.bounds[0]) / 2
    size = f"{(other - start) / (start - posterior.bounds[0]):+.1%}" if near_bound else f"{share * WIDTHS:+.2f} sigma"
    digits = 5 + max(int(np.log10(abs(start) / yardstick(posterior) + 1)) - 1, 0)
    return Difference(abs(share), f"the limit from {start:.{digits}g} to {other:.{digits}g} ({size})")


def compare(ours: Posterior, other: Posterior) -> Difference:
    """Return how `other` differs in the limit, the interval, the mode or the significance."""
    one, two = ours.sketch, other.sketch
    limit = limit_difference(ours, two.limit)
    # On a flat top the mode may wander far, so it is judged by how much lower the other's lies on this curve.
    drop = np.ptp(ours.log_density(np.array([one.mode, two.mode]).clip(*ours.bounds)))
    changes = [
        Difference(
            float(np.abs(np.subtract(one.interval, two.interval)).max()) / (WIDTHS * one.width),
            "the interval from [{:.5g}, {:.5g}] to [{:.5g}, {:.5g}]".format(*one.interval, *two.interval),
        ),
        Difference(
            min(float(np.sqrt(2 * drop)), abs(one.mode - two.mode) / one.width) / WIDTHS,
            f"the mode from {one.mode:.5g} to {two.mode:.5g}",
        ),
    ]
    if one.significance is not None and two.significance is not None:
        text = f"the significance from {one.significance:.2f} to {two.significance:.2f} sigma"
        changes.append(Difference(abs(one.significance - two.significance) / (SIGMAS + one.significance), text))
    worst = max(changes)
    return limit if limit.size >= worst.size else Difference(worst.size, f"{limit}, and {worst}")


def largest(ours: Posterior, others: Iterable[Posterior]) -> Difference:
    """Return the largest of the changes to several other curves."""
    return max((compare(ours, other) for other in others), default=Difference(0.0))
