"""Reducing a scan in two parameters to one: by the best fit in the other, or by integrating over it."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from ..curves.arrays import EDGE, Array
from ..curves.grids import subdivide
from ..curves.integral import Integral
from ..curves.summary import peak_of
from ..errors import InputError, LikefoldWarning, listing
from .cleaning import FEWEST, Kind
from .scan import Scan, single_curve

Reduction = Literal["profile", "marginal"]
REDUCTIONS = get_args(Reduction)

BULK = 4.5
"""Values of the parameter that are within this of the peak in ln L can move a limit."""

NEAR_THE_BEST = {"profile": 0.0, "marginal": 2.5}
"""The range of the other parameter matters where ln L at its end is within this of the best value."""


class Reduced(NamedTuple):
    """The scan in one parameter, phrases for the points that were dropped, and any warning."""

    scan: Scan
    dropped: tuple[str, ...]
    warnings: tuple[LikefoldWarning, ...]


def _height(line: Scan, over: str, ends: tuple[float, float]) -> tuple[float, float]:
    """Return ln L of one line of the grid, reduced; and how far below its best value its higher end lies."""
    curve = single_curve(line, ends)
    fine = subdivide(curve.x, 8)
    top = peak_of(fine, curve(fine))[1]
    on_edge = top - max((curve.y[EDGE[side]] for side in (0, 1) if not line.zero_beyond[side]), default=-np.inf)
    return top if over == "profile" else float(Integral(curve, (curve.x[0], curve.x[-1])).log_area), on_edge


def reduce_plane(x: Array, other: Array, y: Array, kind: Kind, over: str, name: str) -> Reduced:
    """Reduce the points of a grid. A spline runs along each line of it, so the best fit may lie between points."""
    order = np.argsort(x, kind="stable")
    values, starts = np.unique(x[order], return_index=True)
    ends, rows, lost, dropped = (float(np.nanmin(other)), float(np.nanmax(other))), [], [], []
    for value, index in zip(values.tolist(), np.split(order, starts[1:]), strict=True):
        try:
            line = Scan(other[index], y[index], kind)
        except InputError:
            # A lone point is the best fit, off the grid. A line of zeros is simply far from the peak.
            if len(index) >= FEWEST and y[index].any():
                lost.append(value)
            continue
        rows.append((value, *_height(line, over, ends)))
        if line.dropped:
            dropped.append(value)
    if len(rows) < max(FEWEST, len(values) / 2):
        raise InputError(
            f"the points do not lie on a grid: only {len(rows)} of {len(values)} values of the parameter come with "
            f"{FEWEST} or more values of '{name}'. Scan on a grid, or profile '{name}' in the fit."
        )
    at, heights, on_edge = np.array(rows).T
    cut = at[(heights > heights.max() - BULK) & (on_edge <= NEAR_THE_BEST[over] + 1e-9)]
    message = (
        f"The likelihood is still high where the scan of '{name}' ends, for x from {cut.min(initial=np.inf):.4g} to "
        f"{cut.max(initial=-np.inf):.4g}. Unless [{ends[0]:.4g}, {ends[1]:.4g}] is its physical range, the limit is "
        "too tight: scan it further."
    )
    phrases = []
    if dropped:
        phrases.append(f"some on the lines at x = {listing(dropped)}")
    if lost:
        phrases.append(f"the whole lines at x = {listing(lost)} (too few usable points)")
    warnings = (LikefoldWarning("extrapolated", message),) if cut.size else ()
    return Reduced(Scan(at, heights, "logl"), tuple(phrases), warnings)
