"""The likelihood of several bins, each scanned in its own signal: ln L(theta) = sum over b of ln L_b(theta s_b)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..curves.arrays import EDGE, Array, Range, steps_of
from ..curves.curve import Curve
from ..curves.grids import tabulate
from ..errors import InputError, LikefoldWarning, listing
from .scan import Scan, ready_scan

DEPTHS = (30.0, 300.0)
"""The sum has evenly spaced points until ln L has fallen by the first, and ends where it has by the second."""
PROBES, POINTS = 48, 33
FURTHEST = 1e4
"""The sum is followed at most so many times as far as the shortest scan of a bin."""
NEAR_THE_PEAK = 4.0
"""A limit and its interval rest on the part of the sum that is within this of its maximum."""
UNSURE = 0.02
"""Where the tails of some bins leave ln L open by more than this, a limit is open by about 0.5%."""


class Bin(NamedTuple):
    """The curve of a bin in its own signal, and that signal at theta = 1, which is not 0."""

    curve: Curve
    signal: float

    @property
    def scanned(self) -> Range:
        """The range of theta that its scan covers."""
        first, last = sorted((float(self.curve.x[0]) / self.signal, float(self.curve.x[-1]) / self.signal))
        return first, last

    def is_zero_beyond(self, side: int) -> bool:
        """Say whether L vanishes past the lower or the upper end of that range."""
        return self.curve.zero_beyond[side if self.signal > 0 else 1 - side]

    def log_l(self, theta: Array, bends: bool = True) -> Array:
        """Return ln L. Past the scan it follows a parabola, even one that rises; or, unless it `bends`, a line."""
        x, curve = theta * self.signal, self.curve
        if curve.x[0] <= x.min() and x.max() <= curve.x[-1]:
            return curve(x)
        inside = x.clip(curve.x[0], curve.x[-1])
        values = curve(inside)
        for side, past in enumerate((inside - x, x - inside)):
            if past.max() > 0:
                t, tail = past.clip(min=0), curve.tail(side)
                values = values - t * (tail.slope + bends * tail.bend * t)
        return values


def _total(bins: list[Bin], theta: Array) -> Array:
    return np.asarray(np.sum([own.log_l(theta) for own in bins], axis=0))


def _range_of(bins: list[Bin]) -> tuple[Range, tuple[bool, bool]]:
    """Return the widest range that any scan covers, with 0 in it; or less, if L of some bin is zero beyond."""
    ends = np.array([own.scanned for own in bins])
    lower, upper = min(ends[:, 0].min(), 0.0), max(ends[:, 1].max(), 0.0)
    # A bin with next to no signal is scanned absurdly far.
    reach = FURTHEST * np.abs(ends).max(axis=1).min()
    lower, upper = max(lower, -reach), min(upper, reach)
    zeros = [
        [own.scanned[side] for own in bins if own.is_zero_beyond(side) and abs(own.scanned[side]) <= reach]
        for side in (0, 1)
    ]
    lower, upper = max([lower, *zeros[0]]), min([upper, *zeros[1]])
    if lower >= upper:
        raise InputError("no theta has a likelihood above zero in every bin. Check the spectrum, and the scans.")
    return (float(lower), float(upper)), (bool(zeros[0]), bool(zeros[1]))


def _within(x: Array, y: Array, depth: float) -> Range:
    """Return the points just outside those that lie within some depth of the peak."""
    high = np.flatnonzero(y > y.max() - depth)
    return float(x[max(high[0] - 1, 0)]), float(x[min(high[-1] + 1, len(x) - 1)])


def _seeds(bins: list[Bin], lower: float, upper: float) -> Array:
    """Return a first grid. The bins' scales may differ by many decades, so the peak is sought in logarithmic steps."""
    shortest = min(float(steps_of(own.curve.x).min()) / abs(own.signal) for own in bins)
    steps = np.geomspace(shortest, upper - lower, PROBES) if shortest < upper - lower else np.zeros(0)
    probes = np.unique(np.concatenate([[lower, 0, upper], steps, -steps]).clip(lower, upper))
    values = _total(bins, probes)
    bulk, (first, last) = (_within(probes, values, depth) for depth in DEPTHS)
    # The significance needs the sum at 0, however deep that is.
    outer = probes[(probes >= min(first, 0)) & (probes <= max(last, 0)) & ((probes < bulk[0]) | (probes > bulk[1]))]
    even = np.linspace(*bulk, POINTS)
    if bulk[0] < 0 < bulk[1]:
        even[1 + np.argmin(np.abs(even[1:-1]))] = 0
    return np.unique(np.concatenate([even, outer]))


def _check_tails(bins: Mapping[str, Bin], x: Array, y: Array) -> list[LikefoldWarning]:
    """Warn if the sum near its peak hangs on how the scans of some bins go on past their ends."""
    near = x[(y > y.max() - NEAR_THE_PEAK) | (x == 0)]
    open_by = {
        name: float(np.ptp(own.log_l(near) - own.log_l(near, bends=False)))
        for name, own in bins.items()
        if near[0] < own.scanned[0] or near[-1] > own.scanned[1]
    }
    if sum(open_by.values()) < UNSURE:
        return []
    names = sorted((name for name in open_by if open_by[name]), key=lambda name: -open_by[name])
    message = (
        f"The sum needs the bins {listing(names, 4)} past the ends of their scans, where a parabola was followed. With "
        f"a straight line, -2 ln L differs by {2 * sum(open_by.values()):.2g} near its minimum. Scan those bins from "
        "no signal on, and until -2 ln L has risen by about 25."
    )
    return [LikefoldWarning("extrapolated", message)]


def sum_of(bins: Mapping[str, Bin]) -> tuple[Scan, list[LikefoldWarning]]:
    """Return the scan in theta of some bins, which are under their names; and any warning about it."""
    every = list(bins.values())
    ends, zero_beyond = _range_of(every)
    x, y = tabulate(lambda theta: _total(every, theta), _seeds(every, *ends), 0.0)
    is_cut = [zero_beyond[side] and x[EDGE[side]] == ends[side] for side in (0, 1)]
    return ready_scan(x, y, (is_cut[0], is_cut[1])), _check_tails(bins, x, y)
