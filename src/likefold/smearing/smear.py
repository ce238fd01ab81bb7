"""The likelihood of one channel: first it is computed, and then it is checked."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..curves.difference import yardstick
from ..errors import MethodError
from ..systematics.merging import notes_on_merging
from .assumptions import tails
from .assumptions.channel import questions_on_channel
from .assumptions.question import Question, judge
from .channel import Channel
from .run import Run
from .smeared import Smeared
from .smearer import LIKELIEST, Smearer
from .weights import choose_weights, note_on_weights

APPROXIMATE = 0.01
"""How far one of the paper's approximations may move a number without a warning."""
FEWEST_DRAWS = 20
"""With fewer draws past the limit, not even its error means anything."""


class Computed(NamedTuple):
    """The runs of one channel, which are often all the same.

    Attributes
    ----------
    best
        That with the best weights and the default method, which the checks are made on.
    weighted, reported
        That with the weights that are reported; and that with the user's method too.
    on_weights
        The question that the user's choice of weights raises.
    error
        The sampling error of the reported limit.
    """

    best: Run
    weighted: Run
    reported: Run
    on_weights: list[Question]
    error: float


def _sampling_error(run: Run) -> float:
    """Return the binomial error of the limit, for the draws that fell within the bounds."""
    sampled, final, draws = run.smeared, run.final, run.smearer.channel.settings.draws
    unbounded = sampled.with_curve(sampled.curve, (sampled.curve.x[0], sampled.curve.x[-1]))
    inside = draws * sampled.area_over(unbounded)
    if inside * min(final.cl, 1 - final.cl) < FEWEST_DRAWS:
        raise MethodError(
            f"only about {inside:.0f} of {draws} draws fall within the bounds, too few for a limit at "
            f"{final.cl:g}. Raise --draws, or use the cumulative method."
        )
    return float(np.sqrt(final.cl * (1 - final.cl) / inside) / final(final.upper_limit()))


def compute_from_scans(channel: Channel, try_the_paper: bool = True) -> Computed:
    """Smear a nominal with its systematics. With `try_the_paper`, its weights are kept if they make no difference."""
    settings = channel.settings
    smearer = Smearer(replace(channel, settings=replace(settings, interpolation="spline")))
    paper = Run(smearer, "prior")
    if not smearer.weighted:
        return Computed(paper, paper, paper, [], 0.0)

    best = Run(smearer, smearer.offsets.weights)
    if channel.weights == "prior":
        weights, on_weights = choose_weights("prior", best.weights, best.final, lambda: paper.final)
    elif try_the_paper and not channel.is_profiled:
        # To see whether the two agree, the systematics known by size need not be smeared in twice.
        weights, on_weights = choose_weights(channel.weights, best.weights, best.smeared, lambda: paper.smeared)
    else:
        weights, on_weights = best.weights, []
    weighted = paper if weights == "prior" else best
    if settings.is_default_method:
        return Computed(best, weighted, weighted, on_weights, 0.0)

    reported = Run(Smearer(channel, LIKELIEST, smearer.variations), weights, settings.method)
    error = _sampling_error(reported) if settings.method == "montecarlo" else 0.0
    return Computed(best, weighted, reported, on_weights, error)


def compute_from_curve(channel: Channel, error: float) -> Computed:
    """Smear the curve of a model, whose limit has a sampling `error`, with any systematics known by size."""
    run = Run(Smearer(channel), "likelihood")
    return Computed(run, run, run, [], error)


def _on_method(computed: Computed) -> Question:
    settings, default = computed.reported.smearer.channel.settings, computed.weighted.final
    cause = (
        f"The {settings.method} method with {settings.interpolation} interpolation is not accurate here. "
        f"The default method and interpolation give a limit of {default.summary.limit:.5g}."
    )
    cure = "Use those, unless the aim is to reproduce an old number."
    # The mode and the significance of a histogram of draws are noisy.
    tolerance = max(APPROXIMATE, 4 * computed.error / yardstick(default))
    return Question("method", cause, cure, [computed.reported.final], tolerance, limit_only=computed.error > 0)


def check(computed: Computed, fully: bool = True) -> Smeared:
    """Find the range, the warnings and the notes of a computed channel. Unless it is checked `fully`, ask nothing."""
    best, weighted, reported, on_weights, error = computed
    smearer, limit = best.smearer, reported.final.upper_limit()
    scans = smearer.channel.scans
    questions, notes, on_method, on_range = [], list(scans.notes), [], []
    if fully:
        questions = [*questions_on_channel(best), *on_weights]
        if smearer.weighted and weighted.weights != "prior":
            notes += [note_on_weights(smearer.offsets), *notes_on_merging(smearer.weighted)]
        notes += tails.note_on_bound(smearer.stat)
        on_range = tails.check_range(reported.final, smearer.bounds)
    if reported is not weighted:
        # The method widens the range, but is warned of apart, against the default method with the same weights.
        method = _on_method(computed)
        questions.append(method._replace(limit_only=True, tolerance=np.inf))
        on_method = judge(weighted.final, [method], limit, error).warnings
    verdict = judge(best.final, questions, limit, error)
    return Smeared(
        curve=reported.final,
        stat=smearer.stat,
        details=reported,
        weights=reported.weights,
        limit_range=verdict.limit_range,
        warnings=(*scans.warnings, *verdict.warnings, *on_method, *on_range),
        notes=(*notes, *verdict.notes),
        limit_error=error,
    )
