"""Whether some scans were rescaled one by one, so that their heights do not compare. It serves steps and throws.

A way of rescaling makes one number the same in every scan: its peak, its area, or its value at one theta.
"""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.integrate import simpson, trapezoid

from ..curves.arrays import Array
from ..scans.scan import Scan
from .batches import Batch

EQUAL_HEIGHTS = 2e-3
"""Heights that agree to this in ln L count as equal. It allows for the tolerance of a fit, and for float32."""

PEAK_TOLERANCE = 0.02
"""A scan that is measured from its fitted minimum comes this close to 0 at its best point."""


class Evidence(Enum):
    """What the scans say of one way of rescaling."""

    RULED_OUT = "ruled out"
    POSSIBLE = "possible"
    SHOWN = "shown"


def _reaches_zero(scan: Scan) -> bool:
    """Say whether ln L peaks at 0: at a point, between two, or past the edge, by a parabola through the best three."""
    first = int(np.clip(np.argmax(scan.log_l) - 1, 0, len(scan.x) - 3))
    x, y = scan.x[first : first + 3], scan.log_l[first : first + 3]
    bend, slope, value = np.polyfit((x - x[1]) / np.ptp(x), y, 2)
    peak = value - slope**2 / (4 * bend) if bend < 0 else y.max()
    # A peak is known to within half of its rise above the best point.
    return bool(y.max() > -PEAK_TOLERANCE or abs(peak) < PEAK_TOLERANCE + (peak - y.max()) / 2)


def _equal_peaks(batches: list[Batch]) -> Evidence:
    """The highest points are the very same number, or else each scan was measured from its fitted peak."""
    scans = [scan for batch in batches for scan in batch.scans.values()]
    highest = np.array([scan.log_l.max() for scan in scans])
    if np.ptp(highest) < 1e-9 or (highest.max() < PEAK_TOLERANCE and all(map(_reaches_zero, scans))):
        return Evidence.SHOWN
    return Evidence.RULED_OUT


def _equal_areas(batches: list[Batch]) -> Evidence:
    """Users sum the points, or the points times their widths, or integrate."""
    areas, peaks = [], []
    for batch in batches:
        scans = list(batch.scans.values())
        x, log_l = scans[0].x, np.array([scan.log_l for scan in scans])
        peak = log_l.max(axis=1)
        heights = np.exp(log_l - peak[:, None])
        by_rule = [heights.sum(axis=1), heights @ np.gradient(x), trapezoid(heights, x), simpson(heights, x=x)]
        areas.append(peak + np.log(np.abs(by_rule)))
        peaks.append(peak)
    spread = np.ptp(np.hstack(areas), axis=1).min()
    if spread < EQUAL_HEIGHTS:
        return Evidence.SHOWN
    # Yet another rule of integration leaves the areas far more alike than the peaks.
    return Evidence.POSSIBLE if spread < np.ptp(np.hstack(peaks)) / 10 else Evidence.RULED_OUT


def _equal_values(batches: list[Batch]) -> Evidence:
    """Three or more curves meet at one theta, if need be without their constraint terms, as Combine's do."""
    steps = np.array([step for batch in batches for _, step in batch.scans])
    for constraint in (0, steps**2 / 2) if len(steps) > 2 else ():
        x = batches[0].curve.x
        for _ in range(3):
            spreads = np.ptp(np.hstack([batch.curve(x) for batch in batches]) + constraint, axis=1)
            best = int(np.argmin(spreads))
            x = np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 41)
        if spreads[best] < EQUAL_HEIGHTS / 10:
            # Changes of the signal alone meet at theta = 0 by themselves, but hardly at a value of 0.
            at_zero = np.hstack([batch.curve(np.zeros(1)) for batch in batches]) + constraint
            is_natural = np.ptp(at_zero) < EQUAL_HEIGHTS < np.abs(at_zero).max()
            return Evidence.POSSIBLE if is_natural else Evidence.SHOWN
    return Evidence.RULED_OUT


OWN_PEAK = "each scan has its own minimum subtracted"

WAYS = {
    OWN_PEAK: _equal_peaks,
    "each scan is normalised to the same area": _equal_areas,
    "each scan has its NLL at one point subtracted": _equal_values,
}


class Rescaling(NamedTuple):
    """A way of rescaling in words, and whether the scans show it or only allow it."""

    reason: str
    is_shown: bool


def rescaling_of(batches: list[Batch], relative: bool, heights: Callable[[], Array]) -> Rescaling | None:
    """Return the first way that the scans show, or else allow. `relative` is whether their format says so.

    `heights` gives the c of each scan's match. Where all agree, the scans may be plain shifts of one likelihood,
    whose areas are equal by themselves.
    """
    if relative:
        return Rescaling(OWN_PEAK, True)
    possible = None
    for reason, test in WAYS.items():
        evidence = test(batches)
        if evidence is Evidence.RULED_OUT or (reason != OWN_PEAK and np.ptp(heights()) < EQUAL_HEIGHTS):
            continue
        if evidence is Evidence.SHOWN:
            return Rescaling(reason, True)
        possible = Rescaling(reason, False)
    return possible
