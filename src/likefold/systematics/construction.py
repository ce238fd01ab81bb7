"""Demortier's construction: shift functions from the cumulatives of a set of scans."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..curves.arrays import Array, Range, log_normal
from ..curves.cumulative import Cumulative
from ..curves.curve import Curve
from ..curves.frame import Frame
from ..curves.grids import depth_for, landmarks, merge, outwards, subdivide, widen
from ..curves.integral import Integral, resolve
from ..errors import MethodError
from .affine import AffineShift
from .batches import Batch, Key, moments, rough_spread
from .gaps import bridged, gaps_of
from .scanned import Scanned

CLEAR = 3.5
"""A bound this many smeared widths below the peak is applied last, even if the scans stop on it."""

STRONG = 0.25
"""A variation that moves the curve by this many of its widths can carry the peak across a bound."""

Rows = dict[float, tuple[Array, float]]
"""For each step, where the grid is sent, and ln of the area over the nominal's."""

APART = 0.1
"""A further step stays so many sigma from a scanned one, or their small differences would bend the spline."""


@dataclass(frozen=True)
class Construction:
    """The nominal cumulative, and the shift functions built against it."""

    start: Cumulative
    reference: Integral
    systematics: tuple[Scanned, ...]


def _working_grid(nominal: Curve, ends: Range, focus: float, total: float) -> tuple[Frame, Array]:
    """Return a frame, and a grid in it that resolves the nominal curve and reaches past the smeared one."""
    x, y, _ = resolve(nominal, ends)
    mean, width = (float(value[0]) for value in moments(x, y[:, None]))
    sigmas = np.sqrt(2 * np.maximum(y.max() - [np.interp(focus, x, y), y[0 if np.isfinite(ends[0]) else -1]], 0))
    # Below a peak, ln L rises by one over width / sigmas. In a logarithm of that scale, shifts stay linear.
    frame = Frame(*ends, scale=width / float(np.clip(sigmas[1], 3, 50)))
    core = subdivide(landmarks(x, y, depth_for(sigmas[0])), 7)
    reach = (max(min(mean, focus) - 100 * total, ends[0]), min(max(mean, focus) + 100 * total, ends[1]))
    theta = widen(core, reach, 1.1)
    scale = float(frame.scale)
    grids = [theta[(theta > ends[0] + scale) & (theta < ends[1] - scale)]]
    for bound, other, sign in ((ends[0], theta[-1], 1), (ends[1], theta[0], -1)):
        if np.isfinite(bound):
            deep = outwards(-5, -14, 0.5, 1.3)[::-1]
            beyond = outwards(3, max(abs(other - bound) / scale / 2, 4), 0.4, 1.3)
            grids.append(np.sort(bound + sign * scale * np.concatenate([deep, np.linspace(-5, 3, 25), beyond])))
    return frame, merge([grid for grid in grids if len(grid) > 1])


def _shift_rows(curve: Curve, start: Cumulative, reference: Integral) -> list[tuple[Array, float]]:
    """Solve P(theta | nu0 + eps) = P(theta + rho | nu0), eq. 2.13, for each column of a curve."""
    theta = start.frame.theta(start.u)
    integral = Integral(curve, reference.bounds, theta)
    probits = integral.probit(theta).T
    targets = bridged(start.frame.u(reference.at_probit(probits)), start.u, probits, gaps_of(reference))
    return list(zip(targets, integral.log_area - reference.log_area, strict=True))


def _further_rows(guide: AffineShift, extended: Curve, plain: Scanned, reference: Integral) -> Rows:
    """Return steps between and beyond those scanned, from the nominal as the guide moves it.

    Between scans that stop at a bound, neither the shift nor the area is near-linear in eps: both level off as the
    peak passes the bound.
    """
    spacing = 0.5 / 2 ** np.clip(np.floor(np.log2(plain.strength)), 0, 2)
    if plain.is_far_reaching:
        spacing = max(spacing, (plain.steps[-1] - plain.steps[0]) / 400)
        eps = spacing * np.arange(np.ceil(plain.steps[0] / spacing), plain.steps[-1] / spacing)
    else:
        half = np.concatenate([np.arange(spacing, 4.01, spacing), [5, 6, 7, 8.5]])
        eps = np.concatenate([-half, half])
    eps = eps[np.abs(eps[:, None] - np.array([0, *plain.given])).min(axis=1) > APART]
    # Past its ends the guide's weight drops off a cliff, and a spline through that would ring.
    eps = eps[(eps >= guide.ends[0]) & (eps <= guide.ends[1])]
    theta = plain.frame.theta(plain.u)
    theta = np.append(reference.bounds[0], theta[theta > reference.bounds[0] + plain.frame.scale / 8][::2])
    eta, log_factor = guide.move(theta[:, None], eps)
    curve = Curve(theta, extended(eta) + log_factor + guide.log_weight(eps) - log_normal(eps))
    return dict(zip(eps.tolist(), _shift_rows(curve, plain.nominal, reference), strict=True))


def construct(
    batches: list[Batch],
    corrections: Mapping[Key, float],
    guides: Mapping[str, AffineShift | None],
    extended: Curve,
    ends: Range,
    focus: float,
    interpolation: str,
) -> Construction:
    """Build the shift function of every systematic.

    Parameters
    ----------
    corrections
        What to add to ln L of each variation for the offsets to compare.
    guides, extended
        For each systematic in the order of smearing, its affine form if it has one; and the nominal that those move.
    ends
        The range over which the cumulatives are normalised.
    """
    curves = [batch.curve for batch in batches]
    mean, total = rough_spread(batches)
    falling = all(curve.falls(0).all() for curve in curves)
    if mean - ends[0] > CLEAR * total and falling and not any(curve.zero_beyond[0] for curve in curves):
        # The bound cannot touch the limit, and the far tail, which gives the significance, is better without it.
        ends = (-np.inf, ends[1])
    at_bound = interpolation == "spline" and np.isfinite(ends[0])
    if ends[0] >= ends[1]:
        raise MethodError("the scans have no range of theta in common. Scan them all over the same range.")
    nominal = curves[0].column(0)
    frame, u = _working_grid(nominal, ends, focus, total)
    reference = Integral(nominal, ends, frame.theta(u))
    start = Cumulative(frame, u, reference.probit(frame.theta(u)))
    rows: dict[str, Rows] = {name: {} for name in guides}
    for batch in batches[1:]:
        for (name, step), (targets, area) in zip(batch.scans, _shift_rows(batch.curve, start, reference), strict=True):
            rows[name][step] = (targets, area + corrections[name, step])
    systematics = []
    for name, guide in guides.items():
        systematic = Scanned.of(name, start, rows[name], interpolation)
        if (
            guide
            and at_bound
            and systematic.strength > STRONG * (1 if systematic.is_far_reaching else max(systematic.reach, 1))
        ):
            further = _further_rows(guide, extended, systematic, reference)
            systematic = replace(Scanned.of(name, start, further | rows[name], interpolation), given=systematic.given)
        systematics.append(systematic)
    return Construction(start, reference, tuple(systematics))
