"""Assumptions that need the smearing steps to be run again, and that of a nominal with nuisances in it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...curves.posterior import Posterior
from ...errors import MethodError, listing
from ...systematics.interpolation import innermost
from ..smearer import Assumption, Smearer
from .effects import Part, derivatives
from .question import TOLERANCE, Question

Resmear = Callable[[Mapping[Smearer, Assumption]], Posterior]
"""Returns the result, with some channels under another assumption than their likeliest."""


def curves_of(resmear: Resmear, choices: Iterable[Mapping[Smearer, Assumption]]) -> list[Posterior]:
    """Return the result of each assumption that gives one."""
    curves = []
    for choice in choices:
        with suppress(MethodError):
            curves.append(resmear(choice))
    return curves


def left_out(
    parts: Sequence[Part], resmear: Resmear, chosen: Callable[[Smearer], frozenset[str]]
) -> tuple[str, list[Posterior]]:
    """Name the systematics that a function chooses in each channel, and return the result without them."""
    found = {part.smearer: chosen(part.smearer) for part in parts}
    names = sorted({part.names[name] for part in parts for name in found[part.smearer]})
    if not names:
        return "", []
    return listing(names, 4), curves_of(
        resmear, [{smearer: Assumption(left_out=own) for smearer, own in found.items()}]
    )


def _profiled_in(smearer: Smearer) -> frozenset[str]:
    """Return the nuisances whose variations are narrower than the nominal by just their shift.

    Fixing a profiled nuisance takes its share out of the variance, so that k^2 - 1 = a^2 times the curvature.
    """
    matching, names = smearer.variations.matching, set()
    peak = float(smearer.nominal.x[np.argmax(smearer.nominal.y)])
    narrower = [
        systematic
        for systematic in smearer.affine
        if not systematic.mirrored and np.delete(systematic.stretches, systematic.steps.index(0)).min() > 1
    ]
    for systematic in narrower:
        curvature = -derivatives(smearer.variations.extended, np.array([peak]), matching.width / 3)[2][0]
        share = curvature * (systematic.per_sigma[0] + systematic.per_sigma[1] * (peak - matching.centre)) ** 2
        down, up = systematic.stretches[list(innermost(systematic.steps))]
        narrowing = down * up - 1
        if share > TOLERANCE and abs(up - down) < narrowing / 2 and abs(narrowing - share) < share / 3:
            names.add(systematic.name)
    return frozenset(names)


def profiled_already(parts: Sequence[Part], resmear: Resmear) -> Question:
    """Does the nominal have some of the nuisances in it already?"""
    names, curves = left_out(parts, resmear, _profiled_in)
    cause = (
        f"The variations of {names} are narrower than the nominal, just as if the nominal "
        "had these nuisances profiled already. If so, they were counted twice."
    )
    cure = "Give the nominal alone, or scan it with these nuisances frozen."
    return Question("profiled", cause, cure, curves, TOLERANCE / 2)
