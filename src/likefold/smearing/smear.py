"""Smearing one channel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.posterior import Posterior
from ..errors import MethodError
from ..systematics.affine import AffineShift
from ..systematics.scanned import Scanned
from .channel import Channel
from .checks.channel import check_channel
from .checks.method import check_method
from .checks.tails import note_on_bound
from .impacts import Impact, impacts_of
from .smeared import Smeared
from .smearer import Smearer, State
from .weighting import Choice, check_asked, choose, notes_on, settle_heights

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
            return smearer.by_default(smearer.systematics(self.weights))
        methods: dict[str, Callable[[Sequence[Scanned]], Sequence[State]]] = {
            "cumulative": smearer.by_cumulative,
            "quadrature": smearer.by_quadrature,
            "montecarlo": smearer.by_montecarlo,
        }
        return methods[self.method](smearer.shift_functions(self.weights))

    @cached_property
    def smeared(self) -> Posterior:
        """The curve after the scanned steps."""
        return self.smearer.posterior(self.states[-1]) if self.states else self.smearer.stat

    @cached_property
    def results(self) -> list[Posterior]:
        """That curve, and the one after each systematic known by size."""
        return self.smearer.by_size(self.smeared, self.smearer.channel.sized)

    def steps(self) -> dict[str, Posterior]:
        smearer = self.smearer
        found: dict[str, Posterior] = {}
        systematics = smearer.shift_functions(self.weights) if self.method else smearer.systematics(self.weights)
        for one, state in zip(systematics, self.states, strict=True):
            names = (one.name, *(one.others if isinstance(one, AffineShift) else ()))
            found |= dict.fromkeys(names, smearer.posterior(state))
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


def _checked_choice(smearer: Smearer, best: _Run, paper: _Run) -> Choice:
    """Run the checks on the weighted curve, and choose between it and the paper's."""
    findings, asked = check_channel(smearer, best.results), smearer.channel.weights
    if not smearer.weighted:
        return Choice("prior", findings.warnings)
    choice = choose(asked, best.weights, best.smeared, lambda: paper.smeared, findings.constrained)
    choice.warnings += findings.warnings + (check_asked(smearer, best.smeared) if asked == best.weights else [])
    choice.notes += notes_on(smearer) if choice.weights != "prior" and not smearer.channel.scans.directions else []
    return choice


def smear_channel(channel: Channel, checked: bool = True) -> Smeared:
    """Smear one channel and, unless told not to, check the outcome."""
    (smearer, doubts), settings = settle_heights(Smearer(channel)), channel.settings
    best = _Run(smearer, smearer.variations.heights.weights if smearer.weighted else "prior")
    paper = _Run(smearer, "prior")
    choice = Choice("prior" if channel.weights == "prior" else best.weights)
    if checked:
        choice = _checked_choice(smearer, best, paper)
        choice.notes += note_on_bound(smearer.stat)
    run, error = best if choice.weights == best.weights else paper, 0.0
    warnings = [*channel.scans.warnings, *doubts, *choice.warnings]
    if smearer.weighted and not settings.is_default_method:
        run = _Run(smearer, choice.weights, settings.method)
        error = _sampling_error(run) if settings.method == "montecarlo" else 0.0
        warnings += check_method(smearer, choice.weights, run.results[-1], error)
    notes = (*channel.scans.notes, *choice.notes)
    return Smeared(run.results[-1], smearer.stat, run, choice.weights, tuple(warnings), notes, error)
