"""Smearing one set of scans, or several alternative fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.posterior import Posterior
from ..errors import MethodError, concerning
from ..systematics.affine import AffineShift
from ..systematics.scanned import Scanned
from .checks.channel import check_channel
from .checks.method import check_method
from .checks.tails import note_on_bound
from .impacts import Impact, impacts_of
from .recipe import Recipe
from .result import Result
from .sampled import model_doubts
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
        return self.smearer.by_size(self.smeared, self.smearer.recipe.sized)

    def steps(self) -> dict[str, Posterior]:
        smearer = self.smearer
        found: dict[str, Posterior] = {"nuisances": smearer.stat} if smearer.recipe.given.model else {}
        systematics = smearer.shift_functions(self.weights) if self.method else smearer.systematics(self.weights)
        for one, state in zip(systematics, self.states, strict=True):
            names = (one.name, *(one.others if isinstance(one, AffineShift) else ()))
            found |= dict.fromkeys(names, smearer.posterior(state))
        return found | dict(zip(smearer.recipe.sized, self.results[1:], strict=True))

    def impacts(self) -> tuple[Impact, ...]:
        return impacts_of(self.smearer, self.weights)

    def prior_limit(self) -> float | None:
        if self.smearer.recipe.given.model or (self.smearer.recipe.reference and self.weights != "prior"):
            return None
        if self.weights == "prior":
            return self.results[-1].upper_limit()
        try:
            return _Run(self.smearer, "prior").results[-1].upper_limit()
        except MethodError:
            return None


def _sampling_error(run: _Run) -> float:
    """Return the binomial error of the limit, for the draws that fell within the bounds."""
    sampled, final, draws = run.smeared, run.results[-1], run.smearer.recipe.settings.draws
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
    findings, asked = check_channel(smearer, best.results), smearer.recipe.weights
    if not smearer.weighted:
        return Choice("prior", findings.warnings)
    choice = choose(asked, best.weights, best.smeared, lambda: paper.smeared, findings.constrained)
    choice.warnings += findings.warnings + (check_asked(smearer, best.smeared) if asked == best.weights else [])
    choice.notes += notes_on(smearer) if choice.weights != "prior" and not smearer.recipe.scans.directions else []
    return choice


def smear_recipe(recipe: Recipe, checked: bool = True) -> Result:
    """Smear one channel and, unless told not to, check the outcome."""
    with concerning(recipe.given.origin):
        (smearer, doubts), settings = settle_heights(Smearer(recipe)), recipe.settings
        best = _Run(smearer, smearer.variations.heights.weights if smearer.weighted else "prior")
        paper = _Run(smearer, "prior")
        choice = Choice("prior" if recipe.weights == "prior" else best.weights)
        if checked:
            choice = _checked_choice(smearer, best, paper)
            choice.notes += note_on_bound(smearer.stat)
        run, error = best if choice.weights == best.weights else paper, 0.0
        found = [*recipe.given.warnings, *doubts, *choice.warnings]
        if smearer.weighted and (settings.method, settings.interpolation) != ("cumulative", "spline"):
            run = _Run(smearer, choice.weights, settings.method)
            error = _sampling_error(run) if settings.method == "montecarlo" else 0.0
            found += check_method(smearer, choice.weights, run.results[-1], error)
        notes = (*recipe.given.notes, *choice.notes)
        if recipe.traced:
            error, doubts = model_doubts(recipe)
            choice.weights, found = "likelihood", found + doubts
            if recipe.weights != "likelihood" or (settings.method, settings.interpolation, settings.truncation) != (
                "cumulative",
                "spline",
                None,
            ):
                notes += (
                    "A model's curve is computed directly. For the paper's weights or methods, give --directions "
                    "single.",
                )
        return Result(
            run.results[-1], smearer.without_systematics, {"": recipe}, run, choice.weights, tuple(found), notes, error
        )
