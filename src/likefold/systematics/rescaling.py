"""Whether some scans were rescaled one by one, so that their offsets do not compare. It serves steps and throws.

A way of rescaling makes one number the same in every scan: its peak, its area, or its value at one theta.
Which offsets are taken depends on the differences between the scans, and so not on a constant that all share. That
their NLL is 0 only adds a warning, but for one case that nothing else can tell: see `_own_values`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import simpson, trapezoid

from ..curves.arrays import Array
from ..scans.scan import Scan
from .batches import Batch

EQUAL_OFFSETS = 2e-3
"""Offsets that agree to this in ln L count as equal. It allows for the tolerance of a fit, and for float32."""

PEAK_TOLERANCE = 0.02
"""The fits that give scans their zero points may leave their peaks this far apart in ln L."""


OWN_PEAK = "each scan has its own minimum subtracted"
OWN_AREA = "each scan is normalised to the same area"
OWN_VALUE = "each scan has its NLL at one point subtracted"


class Matches(NamedTuple):
    """The c of each scan's match to the nominal, and whether those matches leave nothing."""

    offsets: Array
    are_exact: bool


class Rescaling(NamedTuple):
    """A way of rescaling, in words.

    Attributes
    ----------
    is_likely
        Whether the scans are taken to be rescaled so.
    is_certain
        Whether nothing else explains them.
    hides_data
        Whether what other data know of the nuisances may be missing from the offsets.
    """

    reason: str
    is_likely: bool
    is_certain: bool = False
    hides_data: bool = False


def _shown(reason: str) -> Rescaling:
    return Rescaling(reason, is_likely=True, is_certain=True, hides_data=True)


def _fitted_peak(scan: Scan) -> tuple[float, bool]:
    """Return the top of a parabola through the best three points, and whether it lies within the scan."""
    first = int(np.clip(np.argmax(scan.log_l) - 1, 0, len(scan.x) - 3))
    x, y = scan.x[first : first + 3], scan.log_l[first : first + 3]
    t = (x - x[1]) / np.ptp(x)
    bend, slope, value = np.polyfit(t, y, 2)
    if bend >= 0:
        return float(y.max()), False
    return float(value - slope**2 / (4 * bend)), bool(t[0] < -slope / (2 * bend) < t[-1])


def _own_peaks(batches: list[Batch], matches: Callable[[], Matches]) -> Rescaling | None:
    """Each scan was measured from its highest point, or from its fitted peak."""
    scans = [scan for batch in batches for scan in batch.scans.values()]
    highest = np.array([scan.log_l.max() for scan in scans])
    is_at_zero = np.abs(highest).max() < PEAK_TOLERANCE
    if np.ptp(highest) < 1e-9:
        # One bin has equal peaks by itself, and so have changes of the signal where there is none. But not at 0.
        if not is_at_zero and matches().are_exact and np.ptp(matches().offsets) < EQUAL_OFFSETS / 10:
            return None
        if not is_at_zero and all(np.argmax(scan.log_l) == 0 for scan in scans):
            return Rescaling(OWN_PEAK, is_likely=True)
        return _shown(OWN_PEAK)

    peaks, is_inside = (np.array(column) for column in zip(*map(_fitted_peak, scans), strict=True))
    # A peak is known to within half of its rise above the best point.
    errors = (peaks - highest) / 2
    within_scan = np.where(is_inside, peaks + errors, highest)
    are_equal = highest.max() < within_scan.min() + PEAK_TOLERANCE
    if are_equal and np.ptp(matches().offsets) > 2 * (PEAK_TOLERANCE + (within_scan - highest).max()):
        return _shown(OWN_PEAK)
    # Otherwise the offsets give the same limit, or else the peaks lie past the edge, where they are hard to place.
    reach_zero = (highest > -PEAK_TOLERANCE) | (np.abs(peaks) < PEAK_TOLERANCE + errors)
    if highest.max() < PEAK_TOLERANCE and reach_zero.all():
        return Rescaling(OWN_PEAK, is_likely=False, hides_data=True)
    return None


def _are_plain_shifts(matches: Matches) -> bool:
    """Say whether the scans may be shifts of one likelihood, whose areas are equal by themselves."""
    return bool(np.ptp(matches.offsets) < EQUAL_OFFSETS)


def _own_areas(batches: list[Batch], matches: Callable[[], Matches]) -> Rescaling | None:
    """Users sum the points, or the points times their widths, or integrate."""
    areas, peaks = [], []
    for batch in batches:
        scans = list(batch.scans.values())
        x, log_l = scans[0].x, np.array([scan.log_l for scan in scans])
        peak = log_l.max(axis=1)
        values = np.exp(log_l - peak[:, None])
        by_rule = [values.sum(axis=1), values @ np.gradient(x), trapezoid(values, x), simpson(values, x=x)]
        areas.append(peak + np.log(np.abs(by_rule)))
        peaks.append(peak)
    spread = np.ptp(np.hstack(areas), axis=1).min()
    # Yet another rule of integration leaves the areas far more alike than the peaks.
    if spread > max(EQUAL_OFFSETS, np.ptp(np.hstack(peaks)) / 10) or _are_plain_shifts(matches()):
        return None
    return _shown(OWN_AREA) if spread < EQUAL_OFFSETS else Rescaling(OWN_AREA, is_likely=False)


def _common_value(batches: list[Batch]) -> tuple[bool, float | None]:
    """Say whether three or more curves meet at one theta, if need be without their constraint terms, as Combine's do.

    If that is at theta = 0, return ln L there too.
    """
    steps = np.array([step for batch in batches for _, step in batch.scans])
    for constraint in (0, steps**2 / 2) if len(steps) > 2 else ():
        x = batches[0].curve.x
        for _ in range(3):
            spreads = np.ptp(np.hstack([batch.curve(x) for batch in batches]) + constraint, axis=1)
            best = int(np.argmin(spreads))
            x = np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 41)
        if spreads[best] < EQUAL_OFFSETS / 10:
            at_zero = np.hstack([batch.curve(np.zeros(1)) for batch in batches]) + constraint
            return True, float(np.abs(at_zero).max()) if np.ptp(at_zero) < EQUAL_OFFSETS else None
    return False, None


def _own_values(batches: list[Batch], matches: Callable[[], Matches]) -> Rescaling | None:
    """Each scan was measured from its value at one theta."""
    do_meet, at_zero = _common_value(batches)
    if not do_meet or _are_plain_shifts(matches()):
        return None
    if at_zero is None:
        return _shown(OWN_VALUE)
    # Changes of the signal alone meet at theta = 0 by themselves. Only a value of 0 there speaks against that.
    if at_zero < EQUAL_OFFSETS:
        return Rescaling(OWN_VALUE, is_likely=True, is_certain=matches().are_exact, hides_data=True)
    return Rescaling(OWN_VALUE, is_likely=False)


def rescaling_of(batches: list[Batch], relative: bool, matches: Callable[[], Matches]) -> Rescaling | None:
    """Return the first way of rescaling that is likely, or else possible. `relative` is the format's word on it."""
    if relative:
        return _shown(OWN_PEAK)
    possible = None
    for test in (_own_peaks, _own_areas, _own_values):
        found = test(batches, matches)
        if found and found.is_likely:
            return found
        possible = possible or found
    return possible
