"""Further steps for a large variation that carries the likelihood across the lower bound.

Between scans that stop at a bound, neither the shift nor the area is near-linear in eps: both level off as
the peak passes the bound. Without the bound both would be. So each scan is continued below it as a
parabola, the interpolation is done there, and the bound is applied again at each eps. The scanned steps
are unchanged whatever the continuation, and for a Gaussian every eps is exact.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..likelihood.arrays import TINY, Array
from ..likelihood.cumulative import Cumulative
from ..likelihood.curve import Curve
from ..likelihood.frame import Frame
from ..likelihood.integral import Integral
from ..likelihood.scan import single_curve
from ..likelihood.scanset import ScanSet
from ..likelihood.spline import rising_spline
from .interpolation import log_like
from .scanned import Scanned

SMALL = 0.25
"""A variation that moves the curve by less than this many of its widths needs no further steps."""

NEAR = 2.2
"""Nor does one whose nominal peaks more than this many widths outside the bound, unless a step brings it close."""


def _sigmas_outside(curve: Curve) -> float:
    """Return how many standard deviations below its lower edge the continued curve peaks; 0 if it does not."""
    slope, bend = (float(part) for part in curve.tail(0))
    if curve.walls[0] or (bend * (curve.x[-1] - curve.x[0]) ** 2 < 1 and slope * (curve.x[-1] - curve.x[0]) < 2):
        return np.inf
    return float(-slope / np.sqrt(2 * bend)) if slope < 0 else 0.0


def _continued(curve: Curve) -> Curve:
    """Follow the parabola below the lower edge, over its peak if need be, and far down the other side."""
    slope, bend = (float(part) for part in curve.tail(0))
    length = 120 / (slope + np.sqrt(slope**2 + 240 * bend))
    t = length * np.linspace(1, 0, 24, endpoint=False) ** 1.5
    x, y = np.append(curve.x[0] - t, curve.x), np.append(curve.y[0] - t * (slope + bend * t), curve.y)
    return Curve(x, y, curve.walls)


def _truncated(z: Array) -> tuple[Array, Array]:
    """Cut cumulatives at their first column. Return the probits that are left, and ln of the share kept."""
    below, above = log_ndtr(z), log_ndtr(-z)
    log_above = np.minimum(above[:, 1:] - above[:, :1], -TINY)
    gained = np.log(np.maximum(-np.expm1(np.minimum(below[:, :1] - below[:, 1:], 0)), TINY))
    log_below = np.where(z[:, :1] < 0, below[:, 1:] + gained - above[:, :1], np.log(-np.expm1(log_above)))
    depth = ndtri_exp(np.minimum(log_below, log_above))
    return np.where(log_below < log_above, depth, -depth), above[:, 0]


def _log_areas(unbounded: Scanned, eps: Array, bold: bool) -> Array:
    """Interpolate ln of the unbounded area, and past the last step let it rise no faster than the last chord.

    A parabola overstates the area of a skewed curve that lies far outside the bound. That would bend the
    interpolation upwards at the other end too.
    """
    steps, areas = np.array(unbounded.steps), unbounded.log_areas
    end, inner = np.where(eps < 0, 0, -1), np.where(eps < 0, 1, -2)
    chord = areas[end] + (eps - steps[end]) * (areas[end] - areas[inner]) / (steps[end] - steps[inner])
    smooth = log_like(unbounded.steps, areas, eps)
    return smooth if bold else np.where((eps < steps[0]) | (eps > steps[-1]), np.minimum(smooth, chord), smooth)


def _further_steps(systematic: Scanned, ratio: float) -> Array:
    """Return values of eps, 0 among them, that are close enough to follow the peak across the bound."""
    spacing = 0.5 if ratio < 2 else 0.25 if ratio < 4 else 0.125
    if systematic.is_far_reaching:
        first, last = systematic.steps[0], systematic.steps[-1]
        spacing = max(spacing, (last - first) / 400)
        return spacing * np.arange(np.ceil(first / spacing), last / spacing)
    half = np.concatenate([np.arange(spacing, 4.01, spacing), [5, 6, 7, 8.5, 10, 12]])
    return np.concatenate([-half[::-1], [0.0], half])


def with_crossing(systematic: Scanned, scans: ScanSet, reference: Integral, bold: bool = False) -> Scanned:
    """Return the systematic with steps added between and beyond those scanned, if it needs them.

    Parameters
    ----------
    reference
        The nominal's integral within the bounds.
    bold
        Trust the parabolas further than is wise, to see how much hangs on them.
    """
    ratio = systematic.strength if np.isfinite(systematic.frame.lower) else 0
    if ratio < SMALL * (1 if systematic.is_far_reaching else max(systematic.reach, 1)):
        return systematic
    curves = {step: single_curve(scan, reference.bounds) for step, scan in scans.variations[systematic.name].items()}
    curves[0.0] = reference.curve
    outside = {step: _sigmas_outside(curve) for step, curve in curves.items()}
    nearest = min(outside.values())
    if (outside[0.0] > NEAR and nearest > (NEAR + 1 if bold else 1)) or max(outside.values()) > 50:
        return systematic
    # Tails heavier than a Gaussian's give parabolas of any width, which say nothing.
    bends = [float(curves[step].tail(0).bend) for step in curves if outside[step] > 0 and abs(step) <= 1]
    if bends and max(bends) > 6 * min(bends):
        return systematic
    own = scans.includes_constraint / 2
    frame = systematic.frame
    free = Frame(upper=frame.upper, scale=frame.scale)
    theta = np.append(frame.lower, frame.theta(systematic.u))
    integrals = {
        step: Integral(_continued(curve), (-np.inf, reference.bounds[1]), theta) for step, curve in curves.items()
    }
    nominal, u = integrals[0.0], free.u(theta)
    rows = {
        step: (free.u(nominal.at_probit(one.probit(theta))), float(one.log_area - nominal.log_area) + own * step**2)
        for step, one in integrals.items()
        if step
    }
    unbounded = Scanned.of(systematic.name, Cumulative(free, u, nominal.probit(theta)), rows, systematic.interpolation)

    eps = _further_steps(systematic, ratio)
    table = nominal.x[:-1] if np.isfinite(frame.upper) else nominal.x
    table = table[np.append(True, np.diff(table) > 1e-3 * frame.scale)]
    z, log_kept = _truncated(rising_spline(free.u(table), nominal.probit(table))(unbounded.at(eps)))
    areas = _log_areas(unbounded, eps, bold) + log_kept - log_kept[eps == 0]
    near = np.abs(eps) < 1
    if not np.all(np.abs(areas[near] - log_like(systematic.steps, systematic.log_areas, eps[near])) < 1 + ratio**2 / 8):
        return systematic
    added = dict(zip(eps.tolist(), zip(frame.u(reference.at_probit(z)), areas, strict=True), strict=True))
    given = {
        step: (systematic.targets[i], systematic.log_areas[i])
        for i, step in enumerate(systematic.steps)
        if step in rows
    }
    added = {step: row for step, row in added.items() if min(abs(step - at) for at in (0, *given)) > 0.1}
    denser = Scanned.of(systematic.name, systematic.nominal, added | given, "spline")
    return replace(denser, given=systematic.given)
