"""Assumptions about what a nuisance does between and beyond its steps, and which further scans would settle that."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import listing
from ...scans.names import variation_name
from ...systematics.affine import AffineShift
from ...systematics.construction import STRONG
from ...systematics.paths import StepPath, is_exactly
from ...systematics.variations import POOR_MATCH
from ..smearer import Assumption, Smearer
from .effects import Part
from .question import TOLERANCE, Question
from .resmeared import Resmear, curves_of

FURTHEST = 8.0
"""No step of more sigma is asked for."""


def _missing_steps(smearer: Smearer, name: str) -> list[float]:
    """Return the steps that would cover a nuisance's posterior to three of its widths, and are not there yet.

    A significance needs it where it goes at the null value too. If whole sigmas cover all that, halves come next.
    """
    (systematic,) = (systematic for systematic in smearer.affine if systematic.name == name)
    mean, width = systematic.posterior
    eps = np.linspace(-FURTHEST, FURTHEST, 161)
    at_focus = eps[np.argmax(systematic.log_terms(smearer.variations.extended, np.array([smearer.focus]), eps))]
    ends = np.clip([min(mean - 3 * width, at_focus - width), max(mean + 3 * width, at_focus + width)], *eps[[0, -1]])
    for spacing in (1.0, 0.5, 0.25, 0.125):
        first, last = np.rint(ends / spacing)
        wanted = spacing * np.arange(min(first, 0), max(last, 0) + 1)
        if missing := [step for step in wanted.tolist() if step and step not in systematic.given]:
            return sorted(missing, key=lambda step: (abs(step), -step))
    return []


def _scan_more(smearer: Smearer, name: str) -> str:
    """Advise the scans of one nuisance that the user has not made."""
    names = [variation_name(name, step) for step in _missing_steps(smearer, name)]
    return f"Add the scans {listing(names, 12)}, or give the model itself." if names else "Give the model itself."


def _is_shown(systematic: AffineShift) -> bool:
    """Say whether the steps show a log-normal beyond doubt."""
    if systematic.is_pulled_outside:
        return False
    has_third_point = bool(systematic.merged_with or (systematic.growth and systematic.mirrored))
    return has_third_point or is_exactly(systematic.growth, systematic.whole_growth)


def _straight(systematic: AffineShift) -> StepPath:
    return systematic.path if _is_shown(systematic) else systematic.path_with(0.0)


def _log_normal(systematic: AffineShift) -> StepPath:
    through_both = systematic.growth + systematic.path.kink / systematic.steps[-1]
    return systematic.path_with(through_both if through_both * systematic.whole_growth > 0 else systematic.whole_growth)


def _smooth(systematic: AffineShift) -> StepPath:
    return StepPath(systematic.growth)


def path(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Which path does a nuisance take between and beyond its steps: straight lines, a log-normal, or a parabola?"""
    sizes, curves, smearers = defaultdict[str, float](float), [], [part.smearer for part in parts]
    sources: dict[str, tuple[Smearer, str]] = {}
    smeared = [(part, systematic) for part in parts if part.smearer.match_well for systematic in part.affine]
    for other in (_straight, _log_normal, _smooth):
        largest = 0.0
        for part, systematic in smeared:
            if other(systematic) != systematic.path:
                size = systematic.size / systematic.width / np.sqrt(part.share) * (1 + 2 * abs(systematic.posterior[0]))
                sizes[part.names[systematic.name]] += size
                sources[part.names[systematic.name]] = (part.smearer, systematic.name)
                largest = max(largest, size)
        # The path matters only for a nuisance that is large or pulled.
        if largest > STRONG:
            curves += curves_of(resmear, [dict.fromkeys(smearers, Assumption(path=other))])
    if not curves:
        return Question("steps", "", "", [])
    names = sorted(sizes, key=lambda name: -sizes[name])
    cause = f"The scans of {listing(names, 4)} can be interpolated and extrapolated in the nuisance in several ways."
    return Question("steps", cause, _scan_more(*sources[names[0]]), curves)


def changed_shape(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Does a variation that changes the shape carry probability along theta, or change its height in place?"""
    poor = [
        (part, systematic) for part in parts for systematic in part.smearer.affine if systematic.misfit >= POOR_MATCH
    ]
    if not poor:
        return Question("steps", "", "", [])
    names = listing((part.names[systematic.name] for part, systematic in poor), 4)
    cause = f"The variations of {names} change the shape of the likelihood, which smearing describes poorly."
    part, worst = max(poor, key=lambda pair: pair[1].misfit)
    curves = curves_of(resmear, [{part.smearer: Assumption(affine=True) for part in parts}])
    return Question("steps", cause, _scan_more(part.smearer, worst.name), curves, TOLERANCE / 2)


def plain_sums(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Which is right: the smearing, or the plain sum of scans that are too far apart for it to be believed?"""
    unsettled = [(part, name) for part in parts for name in part.smearer.checked.unsettled]
    if not unsettled:
        return Question("steps", "", "", [])
    names = listing((part.names[name] for part, name in unsettled), 4)
    cause = (
        f"Smearing with {names} gives another limit than a plain sum of those scans does, and neighbouring scans "
        "overlap too little to tell which is right."
    )
    curves = curves_of(resmear, [{part.smearer: Assumption(plain_sums=True) for part, _ in unsettled}])
    part, name = unsettled[0]
    return Question("steps", cause, _scan_more(part.smearer, name), curves)
