"""Smearing one set of scans, or several alternative fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import LikefoldWarning, MethodError, concerning
from ..likelihood.posterior import Posterior
from ..likelihood.scanset import ScanSet
from ..systematics.sized import Sized
from .checks import run_checks
from .checks.method import check_method
from .folding import Folding, State
from .impacts import Impact, impacts_of
from .recipe import Recipe, Settings
from .result import Result


@dataclass(frozen=True)
class _Details:
    folding: Folding
    scanned: Sequence[State]
    sized: Sequence[Posterior]

    def steps(self) -> dict[str, Posterior]:
        recipe = self.folding.recipe
        curves = [*(self.folding.posterior(state) for state in self.scanned), *self.sized]
        return dict(zip([*recipe.scans.variations, *recipe.sized], curves, strict=True))

    def impacts(self) -> tuple[Impact, ...]:
        return impacts_of(self.folding)


def _sampling_error(sampled: Posterior, unbounded: Posterior, final: Posterior, draws: int) -> float:
    """Return the binomial error of the limit, for the draws that fell within the bounds."""
    inside = draws * float(unbounded(sampled.mode) / sampled(sampled.mode))
    if inside * min(final.cl, 1 - final.cl) < 20:
        raise MethodError(
            f"only about {inside:.0f} of {draws} draws fall within the bounds, too few for a limit at "
            f"{final.cl:g}. Raise --draws, or use the cumulative method."
        )
    return float(np.sqrt(final.cl * (1 - final.cl) / inside) / final(final.upper_limit()))


def smear_recipe(recipe: Recipe, checked: bool = True) -> Result:
    """Smear one channel and, unless told not to, check the outcome."""
    with concerning(recipe.given.origin):
        folding, settings = Folding(recipe), recipe.settings
        cumulatives = folding.by_cumulative(folding.scanned, recipe.weights)
        states: Sequence[State] = cumulatives
        reference = results = folding.by_size(cumulatives, recipe.sized)
        found: list[LikefoldWarning] = list(recipe.given.warnings)
        notes = list(recipe.given.notes)
        if checked:
            doubts, remarks = run_checks(folding, reference)
            found, notes = found + doubts, notes + remarks
        error = 0.0
        if cumulatives and settings.method != "cumulative":
            sampled = settings.method == "montecarlo"
            states = folding.by_montecarlo() if sampled else folding.by_quadrature(cumulatives)
            results = folding.by_size(states, recipe.sized)
            if sampled:
                curve = results[0].curve
                everything = folding.posterior(curve, (curve.x[0], curve.x[-1]))
                error = _sampling_error(results[0], everything, results[-1], settings.draws)
        if cumulatives and (settings.method, settings.interpolation) != ("cumulative", "spline"):
            found += check_method(recipe, results[-1], error)
        details = _Details(folding, states, results[1:])
        return Result(results[-1], folding.stat, {"": recipe}, details, tuple(found), tuple(notes), error)


def smear_fits(
    fits: Mapping[str, ScanSet], systematics: Sequence[Sized], settings: Settings, checked: bool = True
) -> Result:
    """Smear each alternative fit, and return the one with the largest limit."""
    results = {}
    for name, scans in fits.items():
        with concerning(f"fit '{name}'" if len(fits) > 1 else ""):
            results[name] = smear_recipe(Recipe(scans, tuple(systematics), settings), checked)
    if len(results) == 1:
        return next(iter(results.values()))
    limits = {name: result.upper_limit() for name, result in results.items()}
    largest = max(limits, key=limits.__getitem__)
    chosen = results[largest]
    chosen.alternatives = limits
    chosen.files = tuple(file for result in results.values() for file in result.files)
    chosen.notes += (f"Of {len(fits)} alternative fits, '{largest}' gives the largest limit and is reported.",)
    # A doubt about another fit matters too: its true limit might be the largest.
    chosen.warnings = tuple(w.about(f"Fit '{name}'") for name, one in results.items() for w in one.warnings)
    return chosen
