"""All the questions that the input of one channel leaves open."""

from collections.abc import Mapping

from ...curves.posterior import Posterior
from ..run import Run
from ..smearer import Assumption, Smearer
from . import points, tails
from .effects import Part
from .question import Question
from .systematics import questions_on_systematics


def questions_on_channel(best: Run) -> list[Question]:
    """Return the questions, for the run with the best weights."""
    smearer, channel = best.smearer, best.smearer.channel

    def resmear(assumptions: Mapping[Smearer, Assumption]) -> Posterior:
        other = smearer.assuming(assumptions[smearer])
        return other.outcome(other.weighted, channel.sized)

    whole = Part(smearer, 1.0, {name: name for name in (*channel.scans.variations, *channel.sized)})
    questions = [tails.cut_tails(smearer, best.smeared)]
    questions += questions_on_systematics([whole], best.final, resmear)
    if not channel.computed:
        questions += [points.coarse(smearer, best.final), points.rounding(smearer, best.final)]
        questions += points.stray_features(smearer, best.final)
    return questions
