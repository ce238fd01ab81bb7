"""Log-normal nuisances that scale the same background, which multiply and so act as one.

Scans of one nuisance at a time do not say how two act together, and their shifts are taken to add. But if the scans
of one lie on the path of another, at the same distance up and down, both are factors on one background. Together
they are then one log-normal, whose width is theirs in quadrature.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..curves.arrays import Array, log_normal
from ..curves.curve import Curve
from ..errors import listing
from .affine import AffineShift
from .stepped import Stepped

LEAST_GROWTH = 0.015
"""A narrower log-normal is too nearly linear for its scans to tell which background it scales."""

LEAST_SHIFT = 0.05
"""In widths. Smaller shifts are left apart, as their products do not matter."""

SAME = 0.03
"""Two backgrounds are taken for one if the steps are as lopsided as they then must be, to this share."""

NEAR = 0.3
"""Backgrounds whose rough sizes differ by a larger share are not compared at all."""

NUDGE = 1e-4


def _scales_a_background(systematic: AffineShift) -> bool:
    is_log_normal = abs(systematic.growth) > LEAST_GROWTH and not systematic.path.kink and not systematic.mirrored
    return is_log_normal and systematic.scaling < 0.5 and abs(systematic.per_sigma[0]) > LEAST_SHIFT * systematic.width


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _log_l(systematic: AffineShift, nominal: Curve, theta: Array, eps: Array) -> Array:
    return np.asarray(systematic.log_terms(nominal, theta, eps) - log_normal(eps)[:, None])


def _sigmas_of_lead(lead: AffineShift, other: AffineShift, nominal: Curve, noise: float) -> float:
    """Return how many sigma of `lead` one sigma of `other` is, or 0 if the two scale different backgrounds."""
    # The shift over the width of the log-normal is the size of the background.
    size_of_lead, size_of_other = lead.per_sigma[0] / lead.growth, other.per_sigma[0] / other.growth
    if abs(size_of_other / size_of_lead - 1) > NEAR:
        return 0.0
    centre, width = lead.matching.centre, lead.width
    theta = np.linspace(max(centre - 2 * width, lead.matching.lower), centre + 2 * width, 12)
    steps = np.array(other.given)
    scans = _log_l(other, nominal, theta, steps)

    # Fit the scans of the other with the lead, by Gauss-Newton steps in the one unknown.
    sigmas = other.per_sigma[0] / lead.per_sigma[0]
    for _ in range(3):
        fitted = _log_l(lead, nominal, theta, sigmas * steps)
        slopes = (_log_l(lead, nominal, theta, (sigmas + NUDGE) * steps) - fitted) / NUDGE
        sigmas += float(np.sum(slopes * (scans - fitted)) / np.sum(slopes**2))
    miss = _rms(scans - _log_l(lead, nominal, theta, sigmas * steps))
    lopsidedness = _rms(scans - nominal(theta)) * abs(other.growth) / 2
    # Identical scans more likely belong to twin backgrounds than to twin uncertainties on one.
    is_twin = abs(sigmas) > 0.999
    return sigmas if miss < SAME * lopsidedness + 2 * noise and not is_twin else 0.0


def _widened(lead: AffineShift, factor: float, others: Collection[str]) -> AffineShift:
    """Return a log-normal that is wider by a factor. Its scans are then at fewer sigma."""
    return replace(
        lead,
        steps=tuple(step / factor for step in lead.steps),
        given=tuple(step / factor for step in lead.given),
        path=lead.path._replace(growth=lead.growth * factor),
        whole_growth=lead.whole_growth * factor,
        merged_with=tuple(others),
    )


def merged(
    systematics: Sequence[AffineShift], nominal: Curve, noise: float, apart: Collection[str] = ()
) -> list[AffineShift]:
    """Return the systematics in their order, with each group that scales one background as its largest, widened.

    Those that are to stay `apart` join no group. `noise` is that of the scans, in ln L.
    """
    result = {systematic.name: systematic for systematic in systematics}
    candidates = [
        systematic for systematic in systematics if systematic.name not in apart and _scales_a_background(systematic)
    ]
    candidates.sort(key=lambda systematic: -abs(systematic.per_sigma[0]))
    while candidates:
        lead = candidates.pop(0)
        group = {
            systematic.name: sigmas
            for systematic in candidates
            if (sigmas := _sigmas_of_lead(lead, systematic, nominal, noise))
        }
        if group:
            result[lead.name] = _widened(lead, float(np.linalg.norm([1, *group.values()])), group)
            candidates = [systematic for systematic in candidates if systematic.name not in group]
            result = {name: systematic for name, systematic in result.items() if name not in group}
    return list(result.values())


def notes_on_merging(systematics: Iterable[Stepped]) -> list[str]:
    """Say which systematics were merged."""
    groups = [systematic.names for systematic in systematics if len(systematic.names) > 1]
    return [f"{listing(names)} scale the same background, so their factors were multiplied." for names in groups]
