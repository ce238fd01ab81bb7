"""All the questions that the systematics leave open, of one channel or of several."""

from collections.abc import Sequence

from ...curves.curve import Curve
from ...curves.posterior import Posterior
from . import planned, resmeared, together
from .effects import Part, effects_of
from .question import Question


def questions_on_systematics(
    parts: Sequence[Part], smeared: Posterior, nominal: Curve, resmear: resmeared.Resmear
) -> list[Question]:
    """Return the questions, for the result `smeared` of the likeliest reading."""
    effects = effects_of(parts)
    questions = [together.fitted_instead(effects, smeared, nominal), together.measured_unseen(effects, smeared)]
    # Steps along the post-fit directions of a model were tuned to the model itself.
    scanned = [part for part in parts if part.smearer.weighted and not part.smearer.channel.scans.directions]
    if not scanned:
        return questions
    background = sum(share * smearer.variations.count.background for smearer, share, _ in scanned)
    beyond_the_steps = [
        resmeared.changed_shape(scanned, resmear),
        resmeared.path(scanned, resmear),
        together.multiplied(effects, smeared, background),
    ]
    if all(part.smearer.channel.scans.plan for part in scanned):
        beyond_the_steps = [question._replace(cure=planned.THROWS) for question in beyond_the_steps]
    return [
        *questions,
        *beyond_the_steps,
        planned.against_the_plan(scanned, smeared, resmear),
        resmeared.heights(scanned, resmear),
        resmeared.refitted(scanned, resmear),
        resmeared.profiled_already(scanned, resmear),
        together.measured_alike(effects, smeared),
    ]
