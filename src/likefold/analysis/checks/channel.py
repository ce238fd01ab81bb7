"""All the checks on the curve of one channel."""

from collections.abc import Sequence
from typing import NamedTuple

from ...errors import LikefoldWarning
from ...likelihood.posterior import Posterior
from ...systematics.merging import merged
from ..folding import Folding
from .coarse import check_coarse
from .interactions import Part, check_interactions, check_unseen
from .steps import check_peaks, check_steps
from .tails import check_continuation, check_extrapolated, check_range


class Findings(NamedTuple):
    """The warnings, and how far nuisances that the data constrain together could move the result."""

    warnings: list[LikefoldWarning]
    constrained: float = 0.0


def check_together(parts: Sequence[Part], smeared: Posterior) -> Findings:
    """Check what scans of one nuisance at a time leave open, for one channel or for several."""
    found, constrained = check_interactions(parts, smeared)
    return Findings(found + check_unseen(parts, smeared), constrained)


def check_channel(folding: Folding, results: Sequence[Posterior]) -> Findings:
    """Check what `Folding.by_size` returned for the weighted systematics."""
    smeared, final = results[0], results[-1]
    found = check_extrapolated(folding, smeared, final) + check_range(final, folding.bounds) + check_coarse(folding)
    if not folding.weighted:
        return Findings(found)
    found += check_continuation(folding, smeared) + check_steps(folding, smeared) + check_peaks(folding)
    if folding.recipe.scans.directions:
        return Findings(found)
    variations = folding.variations
    systematics = {one.name: one for one in merged(variations.affine)}
    more = check_together([Part(1.0, systematics, variations.heights.weights == "matched")], smeared)
    return Findings(more.warnings + found, more.constrained)
