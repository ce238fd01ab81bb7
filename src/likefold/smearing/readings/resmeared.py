"""Readings that need the smearing steps to be run again: of the heights, of the path, and of the nominal."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ...curves.posterior import Posterior
from ...errors import MethodError, listing
from ...systematics.affine import AffineShift
from ...systematics.construction import STRONG
from ...systematics.heights import Heights
from ...systematics.interpolation import innermost
from ...systematics.paths import StepPath, is_exactly
from ...systematics.scanned import Scanned
from ...systematics.stepped import Stepped
from ...systematics.variations import POOR_MATCH
from ..smearer import Reading, Smearer
from .effects import Part, derivatives
from .question import TOLERANCE, Question

Resmear = Callable[[Callable[[Smearer], Reading]], Posterior]
"""Returns the result, with each channel in the reading that a function chooses for it."""

FAR_ENOUGH = 3.0
"""A nuisance that is scanned to so many sigma has shown its path, unless the data or the null pull it further."""
PULLED = 0.5
"""A nuisance that the data pull by so many sigma has much of its weight past the first step."""
STRAIGHT = 0.005
"""If a log-normal and a straight line part by fewer widths at one sigma, the path cannot move the limit."""
SHOWN = 0.015
"""A narrower log-normal is too nearly straight to show what it is."""
PARTLY = 0.6
"""Where other steps show a log-normal, a path keeps this share of its curvature in the straightest reading."""
ALWAYS = -1.0
"""The tolerance of a question that gets its warning in any case."""
SAME_NARROWING = (0.7, 1.4)
"""A variation is narrower "by just its shift" if the two agree to these factors."""
VISIBLE = 0.02
"""A nuisance with a smaller share of the variance narrows the curve too little to tell."""


def _curves(resmear: Resmear, choices: Iterable[Callable[[Smearer], Reading]]) -> list[Posterior]:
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

    def choice(index: int) -> Callable[[Smearer], Reading]:
        return lambda smearer: Reading(others[smearer][index % len(others[smearer])] if smearer in others else None)

    curves = _curves(resmear, map(choice, range(max(map(len, others.values())))))
    smearer, possible = next(iter(others.items()))
    taken, causes, cures = smearer.heights, [], []
    if other := next((one for one in possible if one.matched != taken.matched), None):
        if taken.reason.startswith("as asked"):
            cause = f"The scans call for {other.weights} weights, as {other.reason}."
            return Question("weights", cause, "Leave out --weights, unless you know better.", curves)
        causes.append(f"whether their heights compare: it was taken that {taken.reason}, and not that {other.reason}")
        cures.append("Say which with --weights likelihood or --weights matched.")
    if any(one.matched == taken.matched for one in possible):
        side = "in" if taken.includes_constraint else "out"
        causes.append(f"whether they hold the constraint terms, which were taken to be {side}")
        cures.append("Say so with --includes-constraint or --excludes-constraint.")
    return Question("weights", f"The scans leave open {'; and '.join(causes)}.", " ".join(cures), curves)


def _needed_past_its_steps(one: Stepped, sigmas: float, width: float) -> bool:
    """Say whether a systematic is large or pulled, and reaches past its last step. `sigmas` is the significance."""
    strength = one.size / width if isinstance(one, AffineShift) else one.strength if isinstance(one, Scanned) else 0.0
    pull = abs(one.placement[0])
    if strength * (1 + pull / PULLED) <= STRONG:
        return False
    return one.reach < max(FAR_ENOUGH - 1 + pull, FAR_ENOUGH, sigmas * strength / np.hypot(1, strength))


def _is_shown(one: AffineShift) -> bool:
    """Say whether the steps show a log-normal beyond doubt."""
    return abs(one.growth) > SHOWN and (one.mirrored or is_exactly(one.growth, one.whole_growth))


def _other_paths(systematics: Sequence[AffineShift]) -> list[Callable[[AffineShift], StepPath]]:
    """Return the readings of the path: straight lines, a factor on a whole yield, and parabolas in place of kinks.

    An analysis keeps to one kind. So if some steps show a log-normal and none rule it out, the rest can only be in
    doubt in part.
    """
    large = [one for one in systematics if one.size > STRONG * one.width]
    share = 0.0
    if any(map(_is_shown, systematics)) and all(one.path == StepPath(one.growth) for one in large):
        share = PARTLY

    def straight(one: AffineShift) -> StepPath:
        return one.path if _is_shown(one) else one.path_with(share * one.growth)

    def factor(one: AffineShift) -> StepPath:
        return one.path_with(one.growth or one.whole_growth or (SHOWN if one.path.beyond == "chords" else 0.0))

    def smooth(one: AffineShift) -> StepPath:
        # The curvature of the heights, which holds a pulled nuisance back, hangs on the kink.
        return one.path._replace(kink=0.0) if abs(one.evidence[0]) > PULLED else one.path

    return [straight, factor, smooth]


def _bend(taken: StepPath, other: StepPath) -> float:
    """Return how far another path parts from the one taken. Chords and a smooth path part wholly."""
    if taken.beyond != other.beyond:
        return 1.0
    return max(abs(taken.growth - other.growth), abs(taken.kink - other.kink))


def path(parts: Sequence[Part], smeared: Posterior, resmear: Resmear) -> Question:
    """Which path does a nuisance take between and beyond its steps?"""
    sigmas, sizes = smeared.sketch.significance or 0.0, defaultdict[str, float](float)
    paths = _other_paths([one for smearer, _, _ in parts for one in smearer.affine])
    differ = [False] * len(paths)
    for smearer, share, names in parts:
        # A shared nuisance that is small in each channel can be large in their sum.
        width = smearer.variations.matching.width * np.sqrt(share)
        for one in (one for one in smearer.weighted if _needed_past_its_steps(one, sigmas, width)):
            for index, other in enumerate(paths):
                parting = one.size / width * _bend(one.path, other(one)) if isinstance(one, AffineShift) else index == 0
                if parting * (1 + sigmas**2) > STRAIGHT:
                    sizes[names[one.name]], differ[index] = sizes[names[one.name]] + parting, True
    if not sizes:
        return Question("steps", "", "", [])
    doubtful = sorted(sizes, key=lambda name: -sizes[name])
    cause = f"The steps of {listing(doubtful, 4)} do not fix the path between and beyond them."
    cure = (
        f"Scan at 2 and 3 sigma too ({doubtful[0]}Up2, {doubtful[0]}Down2, ...), and further if the data pull a "
        "nuisance or show an excess."
    )
    readings = [Reading(path=other) for other, wanted in zip(paths, differ, strict=True) if wanted]
    return Question("steps", cause, cure, _curves(resmear, [partial(_always, reading) for reading in readings]))


def _always(reading: Reading, _: Smearer) -> Reading:
    return reading


def _left_out(
    parts: Sequence[Part], resmear: Resmear, chosen: Callable[[Smearer], frozenset[str]]
) -> tuple[str, list[Posterior]]:
    """Name the systematics that a function chooses in each channel, and return the result without them."""
    found = {smearer: chosen(smearer) for smearer, _, _ in parts}
    names = sorted({own[name] for smearer, _, own in parts for name in found[smearer]})
    if not names:
        return "", []
    return listing(names, 4), _curves(resmear, [lambda smearer: Reading(left_out=found.get(smearer, frozenset()))])


def refitted(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Is a variation that lies far from the nominal a fit to other data, or a step that the data rule out?"""
    names, curves = _left_out(parts, resmear, lambda smearer: smearer.heights.offset_ones)
    cause = (
        f"The NLL of {names} lies far from the nominal's. That was taken for a fit to other data, as over "
        "another range, and its height was left out; but the data may as well rule that step out."
    )
    cure = "If it is such a fit, confirm that with --weights matched; if not, scan both sides, in smaller steps."
    return Question("weights", cause, cure, curves, ALWAYS)


def changed_shape(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Does a variation that changes the shape carry probability along theta, or change its height in place?"""
    names = [own[one.name] for smearer, _, own in parts for one in smearer.affine if one.misfit >= POOR_MATCH]
    cause = f"The variations of {listing(names, 4)} change the likelihood's shape, which no shift quite describes."
    curves = _curves(resmear, [lambda _: Reading(affine=True)]) if names else []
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
        if (
            share > VISIBLE
            and abs(up - down) < narrowing / 2
            and SAME_NARROWING[0] < narrowing / share < SAME_NARROWING[1]
        ):
            names.add(one.name)
    return frozenset(names)


def profiled_already(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Does the nominal have some of the nuisances in it already?"""
    names, curves = _left_out(parts, resmear, _profiled_in)
    cause = (
        f"The variations of {names} are narrower than the nominal by just their shifts, so the nominal "
        "has these nuisances profiled already, and they were counted twice."
    )
    cure = "Give the nominal alone, or scan it with these nuisances frozen."
    return Question("profiled", cause, cure, curves, TOLERANCE / 2)
