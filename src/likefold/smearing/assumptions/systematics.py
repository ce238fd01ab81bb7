"""All the questions that the systematics leave open, of one channel or of several."""

from collections.abc import Sequence

from ...curves.posterior import Posterior
from . import offsets, planned, resmeared, steps, together
from .effects import Part, effects_of
from .question import Question


def questions_on_systematics(parts: Sequence[Part], smeared: Posterior, resmear: resmeared.Resmear) -> list[Question]:
    """Return the questions, for the result `smeared` of the likeliest assumption."""
    effects = effects_of(parts)
    taken = [part.smearer.offsets for part in parts if part.smearer.weighted]
    questions = [
        together.measured_unseen(effects, smeared, next((way for way in taken if way.lost), None)),
    ]
    scanned = [part for part in parts if part.smearer.weighted]
    if not scanned:
        return questions
    background = sum(part.share * part.smearer.variations.count.background for part in scanned)
    beyond_the_steps = [
        steps.changed_shape(scanned, resmear),
        steps.path(scanned, resmear),
        steps.plain_sums(scanned, resmear),
        together.multiplied(effects, smeared, background),
    ]
    if all(part.smearer.channel.scans.plan for part in scanned):
        beyond_the_steps = [question._replace(cure=planned.THROWS) for question in beyond_the_steps]
    return [
        *questions,
        *beyond_the_steps,
        planned.against_the_plan(scanned, smeared, resmear),
        offsets.guessed(scanned, resmear),
        offsets.chosen(scanned, resmear),
        offsets.refitted(scanned, resmear),
        resmeared.profiled_already(scanned, resmear),
        together.measured_alike(effects, smeared),
    ]
