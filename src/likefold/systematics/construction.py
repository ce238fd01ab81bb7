"""Demortier's construction: shift functions from the cumulatives of a set of scans."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..errors import MethodError
from ..likelihood.arrays import Array, Range
from ..likelihood.cumulative import Cumulative
from ..likelihood.curve import Curve
from ..likelihood.edges import closure, common_range
from ..likelihood.frame import Frame
from ..likelihood.grids import depth_for, landmarks, merge, outwards, subdivide, widen
from ..likelihood.integral import Integral, resolve
from ..likelihood.names import variation_name
from ..likelihood.scan import Scan, curve_of, single_curve
from ..likelihood.scanset import ScanSet
from .crossing import with_crossing
from .gaps import bridged, gaps_of
from .scanned import Scanned

BATCH = 32_768
"""Scans that share their points are handled together, this many values at a time, to stay in cache."""

FEW = 12
"""Up to this many systematics get a grid twice as fine; more of them smooth the curve anyway."""

CLEAR = 3.5
"""A bound this many smeared widths below the peak is applied last, even if the scans stop on it."""

Key = tuple[str, float]


@dataclass(frozen=True)
class Construction:
    """The nominal cumulative, and the shift functions built against it."""

    start: Cumulative
    reference: Integral
    systematics: tuple[Scanned, ...]
    plain: tuple[Scanned, ...]
    """The systematics with their scanned steps alone."""
    scanned: Range
    """The range that every scan covers."""
    shallowest: tuple[float, float]
    """At each edge, the least by which any scan has fallen from its peak in ln L."""


def _batches(scans: ScanSet) -> list[dict[Key, Scan]]:
    open_batches: dict[object, dict[Key, Scan]] = {}
    batches = [{("", 0.0): scans.nominal}]
    for name, step, scan in scans.varied():
        grid = (scan.x.tobytes(), scan.walls, scan.extent)
        if grid not in open_batches or len(open_batches[grid]) * len(scan.x) >= BATCH:
            open_batches[grid] = {}
            batches.append(open_batches[grid])
        open_batches[grid][name, step] = scan
    return batches


def _moments(x: Array, y: Array) -> tuple[Array, Array]:
    """Return the rough mean and standard deviation of each column of ln L."""
    widths = np.gradient(x)
    weights = np.exp(np.maximum(y - y.max(axis=0), -50)) * widths[:, None]
    weights /= weights.sum(axis=0)
    mean = x @ weights
    return mean, np.sqrt((((x[:, None] - mean) ** 2 + widths[:, None] ** 2 / 12) * weights).sum(axis=0))


def _spread(batches: list[dict[Key, Scan]], curves: list[Curve]) -> tuple[float, float]:
    """Return the rough mean of the nominal, and the rough width of the smeared curve."""
    mean, width = (np.concatenate(part) for part in zip(*(_moments(c.x, c.y) for c in curves), strict=True))
    keys = [key for batch in batches for key in batch]
    counts = Counter(name for name, _ in keys)
    shares = np.array([1 / (counts[name] * (step or 1) ** 2) for name, step in keys])
    return float(mean[0]), float(
        np.sqrt(width[0] ** 2 + shares @ ((mean - mean[0]) ** 2 + 9 * (width - width[0]) ** 2))
    )


def _working_grid(nominal: Curve, ends: Range, focus: float, total: float, fine: bool) -> tuple[Frame, Array]:
    """Return a frame, and a grid in it that resolves the nominal curve and reaches past the smeared one."""
    x, y, _ = resolve(nominal, ends)
    mean, width = (float(value[0]) for value in _moments(x, y[:, None]))
    sigmas = np.sqrt(2 * np.maximum(y.max() - [np.interp(focus, x, y), y[0 if np.isfinite(ends[0]) else -1]], 0))
    # Below a peak, ln L rises by one over width / sigmas. In a logarithm of that scale, shifts stay linear.
    frame = Frame(*ends, scale=width / float(np.clip(sigmas[1], 3, 50)))
    parts, growth = (10, 1.07) if fine else (5, 1.15)
    core = subdivide(landmarks(x, y, depth_for(sigmas[0])), parts)
    reach = (max(min(mean, focus) - 100 * total, ends[0]), min(max(mean, focus) + 100 * total, ends[1]))
    theta = widen(core, reach, growth)
    scale = float(frame.scale)
    grids = [theta[(theta > ends[0] + scale) & (theta < ends[1] - scale)]]
    for bound, other, sign in ((ends[0], theta[-1], 1), (ends[1], theta[0], -1)):
        if np.isfinite(bound):
            deep = outwards(-5, -14, 0.5, 1.3)[::-1]
            beyond = outwards(3, max(abs(other - bound) / scale / 2, 4), 0.4, 1.3)
            grids.append(np.sort(bound + sign * scale * np.concatenate([deep, np.linspace(-5, 3, 25), beyond])))
    return frame, merge([grid for grid in grids if len(grid) > 1])


def _ends(scans: ScanSet, batches: list[dict[Key, Scan]], curves: list[Curve], bounds: Range) -> Range:
    def name(key: Key) -> str:
        return variation_name(*key) if key[1] else scans.nominal_name

    return closure([{name(key): scan for key, scan in batch.items()} for batch in batches], curves, bounds)


def construct(
    scans: ScanSet, bounds: Range, focus: float, interpolation: str = "spline", stopped: bool = False
) -> Construction:
    """Solve P(theta | nu0 + eps) = P(theta + rho | nu0), eq. 2.13, for every variation.

    Parameters
    ----------
    focus
        The point of the tails that must come out right, such as the null value.
    stopped
        Whether to end every curve where the shortest scan ends, rather than continue it.
    """
    batches = _batches(scans)
    curves = [curve_of(list(batch.values()), bounds) for batch in batches]
    mean, total = _spread(batches, curves)
    ends, scanned = _ends(scans, batches, curves, bounds), common_range(curves)
    falling = all(curve.falls(0).all() for curve in curves)
    if mean - ends[0] > CLEAR * total and falling and not any(curve.walls[0] for curve in curves):
        # The bound cannot touch the limit, and the far tail, which gives the significance, is better without it.
        ends = (-np.inf, ends[1])
    may_cross = interpolation == "spline" and (not stopped or ends[0] >= scanned[0] - 1e-9 * total)
    if interpolation == "spline" and np.isfinite(ends[0]) and not falling:
        interpolation = "straight"
    if stopped:
        ends = (max(ends[0], scanned[0]), min(ends[1], scanned[1]))
    if ends[0] >= ends[1]:
        raise MethodError("the scans have no range of theta in common. Scan them all over the same range.")
    nominal = single_curve(scans.nominal, bounds)
    frame, u = _working_grid(nominal, ends, focus, total, len(scans.variations) <= FEW)
    theta = frame.theta(u)
    reference = Integral(nominal, ends, theta)
    start = Cumulative(frame, u, reference.probit(theta))
    gaps = gaps_of(reference)
    found: dict[Key, tuple[Array, float]] = {}
    for batch, curve in zip(batches[1:], curves[1:], strict=True):
        integral = Integral(curve, ends, theta)
        probits = integral.probit(theta).T
        targets = bridged(frame.u(reference.at_probit(probits)), u, probits, gaps)
        found.update(zip(batch, zip(targets, integral.log_area - reference.log_area, strict=True), strict=True))
    systematics = []
    for name, given in scans.variations.items():
        # An NLL that includes the constraint term has lost step^2 / 2 to it.
        own = scans.includes_constraint / 2
        rows = {step: (found[name, step][0], found[name, step][1] + own * step**2) for step in given}
        systematics.append(Scanned.of(name, start, rows, interpolation))
    plain = tuple(systematics)
    if may_cross:
        systematics = [with_crossing(one, scans, reference) for one in plain]
    return Construction(
        start, reference, tuple(systematics), plain, scanned, (_shallowest(curves, 0), _shallowest(curves, 1))
    )


def _shallowest(curves: list[Curve], side: int) -> float:
    drops = (np.min(curve.y.max(axis=0) - curve.y[-side]) for curve in curves if not curve.walls[side])
    return float(min(drops, default=np.inf))
