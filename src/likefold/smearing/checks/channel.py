"""All the checks on the curve of one channel."""

from collections.abc import Sequence
from typing import NamedTuple

from ...curves.posterior import Posterior
from ...errors import LikefoldWarning
from ...systematics.merging import merged
from ..smearer import Smearer
from .coarse import check_coarse, check_features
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


def check_channel(smearer: Smearer, results: Sequence[Posterior]) -> Findings:
    """Check what `Smearer.by_size` returned for the weighted systematics."""
    smeared, final = results[0], results[-1]
    found = check_extrapolated(smearer, smeared, final) + check_range(final, smearer.bounds)
    if not smearer.channel.computed:
        found += check_coarse(smearer) + check_features(smearer)
    if not smearer.weighted:
        return Findings(found)
    found += check_continuation(smearer, smeared) + check_steps(smearer, smeared) + check_peaks(smearer)
    if smearer.channel.scans.directions:
        return Findings(found)
    variations = smearer.variations
    systematics = {one.name: one for one in merged(variations.affine)}
    more = check_together([Part(1.0, systematics, variations.heights.weights == "matched")], smeared)
    return Findings(more.warnings + found, more.constrained)
