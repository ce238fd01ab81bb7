"""Smearing one channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..convolution.montecarlo import smear_by_sampling
from ..curves.difference import yardstick
from ..curves.posterior import Posterior
from ..errors import MethodError
from .channel import Channel
from .impacts import Impact, impacts_of
from .readings import points, tails
from .readings.effects import Part
from .readings.question import Question, judge
from .readings.systematics import questions_on_systematics
from .smeared import Smeared
from .smearer import LIKELIEST, Reading, Smearer, State
from .weights import choose_weights, note_on_weights

APPROXIMATE = 0.01
"""How far one of the paper's approximations may move a number without a warning."""
FEWEST_DRAWS = 20
"""With fewer draws past the limit, not even its error means anything."""


@dataclass(frozen=True)
class _Run:
    """The steps of one channel with one choice of weights and method. Each part is computed when it is first needed."""

    smearer: Smearer
    weights: str
    method: str | None = None
    """One of the paper's methods for shift functions, or None for the default way."""

    @cached_property
    def states(self) -> Sequence[State]:
        smearer = self.smearer
        if self.method is None:
            return smearer.by_default(smearer.each(self.weights))
        shifts, settings = smearer.shift_functions(self.weights), smearer.channel.settings
        if self.method == "montecarlo":
            return smear_by_sampling(shifts[0].nominal, shifts, settings.truncation, settings.draws, settings.seed)
        return smearer.by_quadrature(shifts) if self.method == "quadrature" else smearer.by_cumulative(shifts)

    @cached_property
    def smeared(self) -> Posterior:
        """The curve after the scanned steps."""
        return self.smearer.posterior(self.states[-1]) if self.states else self.smearer.stat

    @cached_property
    def results(self) -> list[Posterior]:
        """That curve, and the one after each systematic known by size."""
        return self.smearer.by_size(self.smeared, self.smearer.channel.sized)

    def after(self, step: int) -> Posterior:
        """Return one of the `results`, without computing the rest for the first."""
        return self.results[step] if step else self.smeared

    def steps(self) -> dict[str, Posterior]:
        smearer = self.smearer
        systematics = smearer.shift_functions(self.weights) if self.method else smearer.each(self.weights)
        found = {one.name: smearer.posterior(state) for one, state in zip(systematics, self.states, strict=True)}
        return found | dict(zip(smearer.channel.sized, self.results[1:], strict=True))

    def impacts(self) -> tuple[Impact, ...]:
        return impacts_of(self.smearer, self.weights)

    def prior_limit(self) -> float | None:
        if self.weights == "prior":
            return self.results[-1].upper_limit()
        if self.smearer.channel.conventions.asimov_curve:
            return None
        try:
            return _Run(self.smearer, "prior").results[-1].upper_limit()
        except MethodError:
            return None


def _sampling_error(run: _Run) -> float:
    """Return the binomial error of the limit, for the draws that fell within the bounds."""
    sampled, final, draws = run.smeared, run.results[-1], run.smearer.channel.settings.draws
    unbounded = sampled.with_curve(sampled.curve, (sampled.curve.x[0], sampled.curve.x[-1]))
    inside = draws * sampled.area_over(unbounded)
    if inside * min(final.cl, 1 - final.cl) < FEWEST_DRAWS:
        raise MethodError(
            f"only about {inside:.0f} of {draws} draws fall within the bounds, too few for a limit at "
            f"{final.cl:g}. Raise --draws, or use the cumulative method."
        )
    return float(np.sqrt(final.cl * (1 - final.cl) / inside) / final(final.upper_limit()))


def _questions(smearer: Smearer, best: _Run) -> list[Question]:
    """Return what the input leaves open, for the run with the best weights."""
    channel, final = smearer.channel, best.results[-1]

    def resmear(readings: Mapping[Smearer, Reading]) -> Posterior:
        other = smearer.in_reading(readings[smearer])
        return other.outcome(other.weighted, channel.sized)

    whole = Part(smearer, 1.0, {name: name for name in (*channel.scans.variations, *channel.sized)})
    questions = [
        tails.cut_tails(smearer, best.smeared),
        *questions_on_systematics(
            [whole], final, smearer.variations.extended if smearer.weighted else smearer.nominal, resmear
        ),
    ]
    if not channel.computed:
        questions += [points.coarse(smearer, final), points.rounding(smearer, final)]
        questions += points.stray_features(smearer, final)
    return questions


def _on_method(run: _Run, default: Posterior, error: float) -> Question:
    settings = run.smearer.channel.settings
    cause = (
        f"The {settings.method} method with {settings.interpolation} interpolation is not accurate here. "
        f"The default method and interpolation give a limit of {default.sketch.limit:.5g}."
    )
    cure = "Use those, unless the aim is to reproduce an old number."
    # The mode and the significance of a histogram of draws are noisy.
    tolerance = max(APPROXIMATE, 4 * error / yardstick(default))
    return Question("method", cause, cure, [run.results[-1]], tolerance, limit_only=error > 0)


def smear_channel(channel: Channel, checked: bool = True, error: float = 0.0) -> Smeared:
    """Smear one channel and, unless told not to, find its range. `error` is a sampled nominal's, on the limit."""
    settings, notes = channel.settings, list(channel.scans.notes)
    smearer = Smearer(replace(channel, settings=replace(settings, interpolation="spline")))
    best = _Run(smearer, smearer.heights.weights if smearer.weighted else "prior")
    paper = _Run(smearer, "prior")
    weights, questions = "prior" if channel.weights == "prior" else best.weights, []

    if checked:
        questions = _questions(smearer, best)
        if smearer.weighted:
            # To see whether the two agree, the systematics known by size need not be smeared in twice.
            step = -1 if channel.weights == "prior" else 0
            weights, own = choose_weights(channel.weights, best.weights, best.after(step), lambda: paper.after(step))
            questions += own
        if weights != "prior" and not channel.scans.directions:
            notes.append(note_on_weights(smearer.heights))
        notes += tails.note_on_bound(smearer.stat)
    run = best if weights == best.weights else paper
    verdict = judge(best.results[-1], questions, run.results[-1].upper_limit(), error)
    warnings = verdict.warnings

    if smearer.weighted and not settings.is_default_method:
        default, run = run.results[-1], _Run(Smearer(channel, LIKELIEST, smearer.variations), weights, settings.method)
        error = _sampling_error(run) if settings.method == "montecarlo" else 0.0
        method = _on_method(run, default, error)
        limit = run.results[-1].upper_limit()
        verdict = judge(
            best.results[-1], [*questions, method._replace(limit_only=True, tolerance=np.inf)], limit, error
        )
        warnings = [*verdict.warnings, *judge(default, [method], limit, error).warnings]
    if checked:
        warnings += tails.check_range(run.results[-1], smearer.bounds)
    warnings = [*channel.scans.warnings, *warnings]
    return Smeared(
        run.results[-1],
        smearer.stat,
        run,
        weights,
        verdict.limit_range,
        tuple(warnings),
        (*notes, *verdict.notes),
        error,
    )
