"""Readings that need the smearing steps to be run again: of the heights, of the path, and of the nominal."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...curves.posterior import Posterior
from ...errors import MethodError, listing
from ...systematics.affine import AffineShift
from ...systematics.construction import STRONG
from ...systematics.heights import AS_ASKED, Heights
from ...systematics.interpolation import innermost
from ...systematics.paths import StepPath, is_exactly
from ...systematics.variations import POOR_MATCH
from ..smearer import Reading, Smearer
from .effects import Part, derivatives
from .question import TOLERANCE, Question

Resmear = Callable[[Mapping[Smearer, Reading]], Posterior]
"""Returns the result, with some channels in another reading than their likeliest."""


def curves_of(resmear: Resmear, choices: Iterable[Mapping[Smearer, Reading]]) -> list[Posterior]:
    """Return the result of each reading that gives one."""
    curves = []
    for choice in choices:
        with suppress(MethodError):
            curves.append(resmear(choice))
    return curves


def _other_heights(smearer: Smearer) -> list[Heights]:
    """Return the heights that the scans allow beside those taken. If the user chose, add the scans' own choice."""
    others = smearer.possible_heights[1:]
    if smearer.channel.weights in ("likelihood", "matched"):
        judged = smearer.variations.possible_heights("auto")
        if all(heights.matched != smearer.heights.matched for heights in judged):
            others.insert(0, judged[0])
    return others


def heights(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Do the heights compare, with or without the constraint terms?"""
    others = {smearer: found for smearer, _, _ in parts if (found := _other_heights(smearer))}
    if not others:
        return Question("weights", "", "", [])

    choices = [
        {smearer: Reading(own[index % len(own)]) for smearer, own in others.items()}
        for index in range(max(map(len, others.values())))
    ]
    curves = curves_of(resmear, choices)
    smearer, possible = next(iter(others.items()))
    taken, causes, cures = smearer.heights, [], []
    if other := next((one for one in possible if one.matched != taken.matched), None):
        if taken.reason.startswith(AS_ASKED):
            cause = (
                f"You chose other weights than the {other.weights} weights that these scans need, as {other.reason}."
            )
            return Question("weights", cause, "Leave out --weights, unless you know better.", curves)
        causes.append(
            f"whether their NLL offsets mean anything: it was assumed that {taken.reason}, and not that {other.reason}"
        )
        cures.append("Say which with --weights likelihood or --weights matched.")
    if any(one.matched == taken.matched for one in possible):
        answer = "do" if taken.includes_constraint else "do not"
        causes.append(f"whether they include the constraint terms: it was assumed that they {answer}")
        cures.append("Say so with --includes-constraint or --excludes-constraint.")
    return Question("weights", f"The scans do not show {'; or '.join(causes)}.", " ".join(cures), curves)


def _is_shown(systematic: AffineShift) -> bool:
    """Say whether the steps show a log-normal beyond doubt."""
    return bool(systematic.growth and systematic.mirrored) or is_exactly(systematic.growth, systematic.whole_growth)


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
    for other in (_straight, _log_normal, _smooth):
        doubtful = [
            (names[one.name], one.size / one.width / np.sqrt(share) * (1 + 2 * abs(one.posterior[0])))
            for smearer, share, names in parts
            for one in smearer.affine
            if smearer.match_well and other(one) != one.path
        ]
        # The path matters only for a nuisance that is large or pulled.
        if any(size > STRONG for _, size in doubtful):
            curves += curves_of(resmear, [dict.fromkeys(smearers, Reading(path=other))])
        for name, size in doubtful:
            sizes[name] += size
    largest = sorted(sizes, key=lambda name: -sizes[name]) or [""]
    cause = f"The scans of {listing(largest, 4)} can be interpolated and extrapolated in the nuisance in several ways."
    cure = (
        f"Scan at 2 and 3 sigma too ({largest[0]}Up2, {largest[0]}Down2, ...), and further if the data pull a "
        "nuisance or show an excess."
    )
    return Question("steps", cause, cure, curves)


def _left_out(
    parts: Sequence[Part], resmear: Resmear, chosen: Callable[[Smearer], frozenset[str]]
) -> tuple[str, list[Posterior]]:
    """Name the systematics that a function chooses in each channel, and return the result without them."""
    found = {smearer: chosen(smearer) for smearer, _, _ in parts}
    names = sorted({own[name] for smearer, _, own in parts for name in found[smearer]})
    if not names:
        return "", []
    return listing(names, 4), curves_of(resmear, [{smearer: Reading(left_out=own) for smearer, own in found.items()}])


def refitted(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Is a variation that lies far from the nominal a fit to other data, or a step that the data rule out?"""
    names, curves = _left_out(parts, resmear, lambda smearer: smearer.heights.refits)
    cause = (
        f"The NLL of {names} lies far from the nominal's. It was assumed to come from a fit to other data, such as "
        "another fit range, so its offset was ignored. But it could also mean that the data rule that variation out."
    )
    cure = "If it is such a fit, confirm that with --weights matched; if not, scan both sides, in smaller steps."
    return Question("weights", cause, cure, curves, tolerance=0.0)


def changed_shape(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Does a variation that changes the shape carry probability along theta, or change its height in place?"""
    names = [own[one.name] for smearer, _, own in parts for one in smearer.affine if one.misfit >= POOR_MATCH]
    cause = (
        f"The variations of {listing(names, 4)} change the shape of the likelihood, which smearing describes poorly."
    )
    curves = curves_of(resmear, [{part.smearer: Reading(affine=True) for part in parts}]) if names else []
    return Question("steps", cause, "Give the model itself, or scan at 2 and 3 sigma too.", curves, TOLERANCE / 2)


def _profiled_in(smearer: Smearer) -> frozenset[str]:
    """Return the nuisances whose variations are narrower than the nominal by just their shift.

    Fixing a profiled nuisance takes its share out of the variance, so that k^2 - 1 = a^2 times the curvature.
    """
    matching, names = smearer.variations.matching, set()
    peak = float(smearer.nominal.x[np.argmax(smearer.nominal.y)])
    narrower = [
        one for one in smearer.affine if not one.mirrored and np.delete(one.stretches, one.steps.index(0)).min() > 1
    ]
    for one in narrower:
        curvature = -derivatives(smearer.variations.extended, np.array([peak]), matching.width / 3)[2][0]
        share = curvature * (one.per_sigma[0] + one.per_sigma[1] * (peak - matching.centre)) ** 2
        down, up = one.stretches[list(innermost(one.steps))]
        narrowing = down * up - 1
        if share > TOLERANCE and abs(up - down) < narrowing / 2 and abs(narrowing - share) < share / 3:
            names.add(one.name)
    return frozenset(names)


def profiled_already(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Does the nominal have some of the nuisances in it already?"""
    names, curves = _left_out(parts, resmear, _profiled_in)
    cause = (
        f"The variations of {names} are narrower than the nominal, just as if the nominal "
        "had these nuisances profiled already. If so, they were counted twice."
    )
    cure = "Give the nominal alone, or scan it with these nuisances frozen."
    return Question("profiled", cause, cure, curves, TOLERANCE / 2)
