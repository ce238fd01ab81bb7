"""Choosing the weights, so that the default is the best answer that the input allows."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..curves.difference import compare
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning, MethodError, listing
from ..systematics.affine import AffineShift
from .smearer import Smearer

SAME = 0.005
"""The paper's weights are kept where they give every printed number to this."""

TOLERANCE = 0.02

UNSOUND = 0.1
"""If correlations between nuisances could move the result by more, no weighting holds."""


@dataclass
class Choice:
    """The weights that are used, and what there is to say about that."""

    weights: str
    warnings: list[LikefoldWarning] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _weighted(smearer: Smearer) -> Posterior:
    return smearer.outcome(smearer.weighted, {})


def settle_heights(smearer: Smearer) -> tuple[Smearer, list[LikefoldWarning]]:
    """Where the heights can be taken in two ways that differ, take the one with the larger limit, and warn."""
    if not smearer.weighted or len(smearer.variations.choices) == 1:
        return smearer, []
    rivals = [smearer.using(smearer.variations.altered(heights)) for heights in smearer.variations.choices]
    curves = [_weighted(rival) for rival in rivals]
    if max(compare(curves[0], other).size for other in curves[1:]) <= TOLERANCE:
        return rivals[0], []
    order = sorted(range(len(rivals)), key=lambda index: curves[index].sketch.limit)
    taken, other = (rivals[index].variations.heights for index in (order[-1], order[0]))
    question, cure = "whether their heights compare", "--weights likelihood or --weights matched"
    if taken.weights == other.weights:
        question, cure = "whether they hold the constraint terms", "--includes-constraint or --excludes-constraint"
    message = (
        f"The scans leave open {question}. The larger limit is reported, for which {taken.reason}; the other "
        f"reading moves {compare(curves[order[-1]], curves[order[0]])}. Say which with {cure}."
    )
    return rivals[order[-1]], [LikefoldWarning("weights", message)]


def check_asked(smearer: Smearer, smeared: Posterior) -> list[LikefoldWarning]:
    """Compare likelihood or matched weights that the user asked for with those that the scans call for."""
    variations = smearer.variations
    judged = variations.judged("auto")
    if smearer.channel.scans.directions or any(one.weights == variations.heights.weights for one in judged):
        return []
    difference = compare(smeared, _weighted(smearer.using(variations.altered(judged[0]))))
    message = (
        f"The scans call for {judged[0].weights} weights, as {judged[0].reason}. Those move {difference}. Leave out "
        "--weights, unless you know better."
    )
    return [LikefoldWarning("weights", message)] if difference.size > TOLERANCE else []


def notes_on(smearer: Smearer) -> list[str]:
    """Say why likelihood or matched weights were taken, and what they assume."""
    heights = smearer.variations.heights
    notes = [f"Weights are {heights.weights}: {heights.reason}."]
    if heights.weights == "matched":
        notes[0] += (
            " The heights were recovered from the shapes. That assumes that no other data measure the nuisances, "
            "which such scans cannot show."
        )
    for one in smearer.weighted:
        if isinstance(one, AffineShift) and one.others:
            notes.append(f"{listing([one.name, *one.others])} scale the same background, and were multiplied.")
    return notes


def choose(asked: str, best: str, weighted: Posterior, paper: Callable[[], Posterior], constrained: float) -> Choice:
    """Choose between the paper's weights and the `best` others, given the curve that each makes.

    `constrained` is how far correlations between the nuisances could move the result.
    """
    if asked not in ("auto", "prior"):
        return Choice(asked)
    try:
        difference = compare(paper(), weighted)
    except MethodError:
        if asked == "prior":
            raise
        return Choice(best)
    if asked == "prior":
        message = (
            f"The paper's prior weights ignore that the data favour some values of the nuisances. "
            f"{best.title()} weights move {difference}. Leave out --weights to get those."
        )
        return Choice("prior", [LikefoldWarning("weights", message)] * (difference.size > TOLERANCE))
    if difference.size <= SAME:
        return Choice("prior")
    if constrained > UNSOUND and paper().sketch.limit > weighted.sketch.limit:
        return Choice("prior", notes=["No weighting holds here, so the one with the larger limit is reported."])
    return Choice(best)
