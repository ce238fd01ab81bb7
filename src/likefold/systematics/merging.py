"""Log-normal nuisances that scale the same background, which multiply and so act as one.

Scans of one nuisance at a time do not say how two act together, and their shifts are taken to add. But if the scans
of one lie on the path of another, at the same distance up and down, both are factors on one background. Together
they are then one log-normal, whose width is theirs in quadrature.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.arrays import Array
from .affine import AffineShift
from .interpolation import innermost
from .stepped import Stepped

LEAST_GROWTH = 0.015
"""A narrower log-normal is too nearly linear for its scans to tell which background it scales."""

LEAST_SHIFT = 0.05
"""In widths. Smaller shifts are left apart, as their products do not matter."""

SAME = 0.03
"""Two backgrounds whose sizes and shapes agree to this fraction are taken for one."""

NEAR = 0.3
"""Those whose slopes differ by more are not compared at all."""


_ALONG = np.linspace(-1.2, 1.2, 241)


def _is_near(lead: AffineShift, other: AffineShift) -> bool:
    """Say from the slopes alone whether two could scale one background: its size, and its stretch for each shift."""
    (shift, stretch), (own_shift, own_stretch) = lead.per_sigma, other.per_sigma
    slopes = stretch / shift * lead.width, own_stretch / own_shift * lead.width
    alike = abs(slopes[0] - slopes[1]) < NEAR * (abs(slopes[1]) + SAME)
    return alike and abs(own_shift / other.growth * lead.growth / shift - 1) < NEAR


def _path(lead: AffineShift) -> tuple[Array, Array]:
    """Return values of eps out to a little past the first step, and the shift, stretch and height at each."""
    eps = _ALONG * lead.steps[innermost(lead.steps)[1]]
    return eps, np.array([*lead.line(eps), lead.log_height(eps)])


def _share(lead: AffineShift, eps: Array, path: Array, other: AffineShift) -> float:
    """Return how many sigma of `lead` one sigma of `other` is, or 0 if it leaves the path of `lead`."""
    sides = list(innermost(other.steps))
    steps = np.array(other.steps)[sides]
    rising = slice(None, None, 1 if path[0, -1] > path[0, 0] else -1)
    along = np.interp(other.shifts[sides], path[0, rising], eps[rising])
    down, up = along / steps
    own = np.array([other.stretches[sides] - 1, other.log_weights[sides]])
    expected = np.array([np.interp(along, eps, path[1]) - 1, np.interp(along, eps, path[2])])
    on_path = np.abs(expected - own).max() < SAME * (np.abs(own).max() + SAME * abs(other.per_sigma[0]) / lead.width)
    # Identical scans more likely belong to twin backgrounds than to twin uncertainties on one.
    distinct = abs(up) < 1 - 1e-3
    return float(up + down) / 2 if on_path and distinct and abs(up / down - 1) < SAME * abs(other.growth) else 0.0


def merged(systematics: Sequence[AffineShift]) -> list[AffineShift]:
    """Return the systematics in their order, with each group that scales one background as its largest, widened."""
    candidates = [
        one
        for one in systematics
        if abs(one.growth) > LEAST_GROWTH
        and not one.path.kink
        and one.scaling < 0.5
        and abs(one.per_sigma[0]) > LEAST_SHIFT * one.width
    ]
    candidates.sort(key=lambda one: -abs(one.per_sigma[0]))
    result = {one.name: one for one in systematics}
    while candidates:
        lead = candidates.pop(0)
        near = [one for one in candidates if _is_near(lead, one)]
        path = _path(lead) if near else None
        shares = {one.name: share for one in near if path and (share := _share(lead, *path, one))}
        if shares:
            wider = float(np.linalg.norm([1, *shares.values()]))
            steps, given = (tuple(step / wider for step in own) for own in (lead.steps, lead.given))
            result[lead.name] = replace(
                lead,
                steps=steps,
                given=given,
                path=lead.path._replace(growth=lead.growth * wider),
                whole_growth=lead.whole_growth * wider,
                others=tuple(shares),
            )
            candidates = [one for one in candidates if one.name not in shares]
            result = {name: one for name, one in result.items() if name not in shares}
    return list(result.values())


def joined(systematics: Sequence[Stepped]) -> Sequence[Stepped]:
    """Return affine shifts `merged`, and shift functions as they are."""
    affine = [one for one in systematics if isinstance(one, AffineShift)]
    return merged(affine) if affine else systematics
