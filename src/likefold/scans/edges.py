"""What happens at each edge of the scans: continue the tail, stop, or refuse."""

import numpy as np

from ..curves.arrays import EDGE, Range
from ..curves.curve import FAR_DOWN, Curve
from ..curves.integral import Integral
from ..errors import MethodError
from .scan import Scan

MOST_UNSCANNED = 0.25
"""The largest share of the probability that may lie past an edge."""


SIDES = (("lower", "--min"), ("upper", "--max"))


def stops_at(scan: Scan, side: int, bound: float) -> bool:
    """Say whether a scan ends on a bound, give or take the offset of a grid of bin centres."""
    step = scan.x[-1] - scan.x[-2] if side else scan.x[1] - scan.x[0]
    short = bound - scan.extent[1] if side else scan.extent[0] - bound
    return bool(-0.51 * step <= short <= 1.01 * step)


def _unscanned(curve: Curve, side: int, bounds: Range) -> float:
    """Return the largest share of any curve's probability within `bounds` that lies past an edge."""
    edge = curve.x[EDGE[side]]
    if not bounds[0] < edge < bounds[1]:
        return float(edge <= bounds[0] if side else edge >= bounds[1])
    top = curve.y[(curve.x >= bounds[0]) & (curve.x <= bounds[1])].max(axis=0)
    if np.all(curve.falls(side) & (curve.y[EDGE[side]] < top - FAR_DOWN)):
        return 0.0
    ends = (edge, np.inf) if side else (-np.inf, edge)
    return float(np.max(Integral(curve, bounds).share(*ends)))


def never_falls(name: str, side: int, edge: float) -> MethodError:
    """Make the refusal for a likelihood that cannot be normalised."""
    which, option = SIDES[side]
    return MethodError(
        f"'{name}' does not fall at the {which} edge of its scan ({edge:.6g}), so it cannot be normalised. "
        f"Scan further; or, if the parameter truly ends there, give {option} (bounds= in Python). "
        "If y is a logarithm, check --y."
    )


def check_coverage(name: str, curve: Curve, bounds: Range, integrated: bool) -> None:
    """Refuse a nominal curve that says too little about the physical range, above all if it is `integrated`."""
    if curve.x[-1] <= bounds[0] or curve.x[0] >= bounds[1]:
        raise MethodError(
            f"'{name}' is scanned from {curve.x[0]:.6g} to {curve.x[-1]:.6g}, outside the bounds "
            f"[{bounds[0]:g}, {bounds[1]:g}]. Set them with --min and --max (--min none lifts the lower)."
        )
    for side in (1, 0):
        if np.isinf(bounds[side]) and not curve.falls(side):
            raise never_falls(name, side, curve.x[EDGE[side]])
    for side in (1, 0) if integrated else ():
        share = _unscanned(curve, side, bounds)
        if share > MOST_UNSCANNED:
            which, option = SIDES[side]
            raise MethodError(
                f"about {share:.0%} of the probability of '{name}' lies past the {which} edge of its scan "
                f"({curve.x[EDGE[side]]:.6g}). Scan further; or, if the parameter truly ends there, "
                f"give {option} (bounds= in Python)."
            )


def common_range(curves: list[Curve]) -> Range:
    """Return the range that every scan covers. Where L is zero, nothing is left to scan."""
    lower = max((curve.x[0] for curve in curves if not curve.zero_beyond[0]), default=-np.inf)
    upper = min((curve.x[-1] for curve in curves if not curve.zero_beyond[1]), default=np.inf)
    return float(lower), float(upper)


def closure(groups: list[dict[str, Scan]], curves: list[Curve], bounds: Range) -> Range:
    """Return the range over which the cumulatives are normalised; an infinite end is a continued tail.

    If the nominal, which comes first, stops at a bound, all are closed there, as in the paper. Otherwise
    they are left open if they fall away, or else closed where the shortest of them ends.
    """
    ends, scanned = [-np.inf, np.inf], common_range(curves)
    within = (min(bounds[0], scanned[0]), max(bounds[1], scanned[1]))
    for side in (0, 1):
        if stops_at(next(iter(groups[0].values())), side, bounds[side]):
            ends[side] = bounds[side]
        elif np.isfinite(bounds[side]):
            reach = (within[0], np.inf) if side else (-np.inf, within[1])
            if any(not c.falls(side).all() or _unscanned(c, side, reach) > MOST_UNSCANNED for c in curves):
                ends[side] = within[side]
        else:
            for group, curve in zip(groups, curves, strict=True):
                if not curve.falls(side).all():
                    raise never_falls(list(group)[int(np.argmin(curve.falls(side)))], side, curve.x[EDGE[side]])
    return ends[0], ends[1]
