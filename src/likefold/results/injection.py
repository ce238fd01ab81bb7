"""The significance that a signal is expected to have: that of a model's pre-fit Asimov set with the signal in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..curves.grids import DEEPEST
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning, concerning
from ..smearing.impacts import Impact
from ..smearing.smeared import Details
from .expected import Solution
from .likelihood import likelihood_of
from .recipe import Recipe, Recipes, settings_of
from .significance import one_sided_significance

ON_THE_FIT = ("fit", "asimov", "sampling")
"""The kinds of warning that the injected set can earn by itself. Any other is the model's, and is given already."""


def _injected(recipe: Recipe, signal: float) -> Recipe:
    """Return the recipe with the expectation for its data. `signal` is in the units of the result."""
    settings, scans = recipe.settings, None
    if not settings.bounds[0] <= signal / settings.scale <= settings.bounds[1]:
        raise InputError(f"--inject {signal:g} lies outside the bounds. It is in the units of the result.")
    if recipe.fitted:
        scans = recipe.fitted.injected(signal / settings.scale)
    if scans is None:
        raise InputError(
            "--inject needs a model that can make its own Asimov set, not scans or a plain function. Give that; or "
            "scan the Asimov set with the signal in it yourself, and read its significance."
        )
    return Recipe(scans, recipe.systematics, settings.for_the_curve)


def with_injected_report(recipe: Recipe) -> Recipe:
    """Return a blind recipe whose yields and correlations are those of any injected signal."""
    if recipe.settings.inject is None:
        return recipe
    with concerning("the injected signal"):
        report = _injected(recipe, recipe.settings.inject).scans.report
    return replace(recipe, scans=replace(recipe.scans, report=report))


@dataclass(frozen=True)
class _WithImpactsOf:
    """The `Details` of a blind result, with the impacts and pulls of an injected signal."""

    blind: Details
    injected: Details

    def steps(self) -> Mapping[str, Posterior]:
        return self.blind.steps()

    def impacts(self) -> tuple[Impact, ...]:
        return self.injected.impacts()

    def prior_limit(self) -> float | None:
        return self.blind.prior_limit()


def with_expected_significance(found: Solution, recipes: Recipes) -> Solution:
    """Return a solution with the significance of any signal that is to be injected, found as that of the data is."""
    signal = settings_of(recipes).inject
    if signal is None:
        return found
    with concerning("the injected signal"):
        injected = likelihood_of({title: _injected(recipe, signal) for title, recipe in recipes.items()}, checked=False)
    sigmas = one_sided_significance(injected.curve)
    if sigmas is None or math.isinf(sigmas):
        raise InputError("--inject needs a background, and bounds that allow no signal. Check those, or leave it out.")
    warnings = [warning.about("Injected signal") for warning in injected.warnings if warning.code in ON_THE_FIT]
    if not injected.curve.covers(injected.curve.conventions.null):
        message = (
            f"The curve of the injected signal is cut off before it reaches no signal, so its {sigmas:.0f} sigma are "
            f"only a guide. Say 'over {DEEPEST:.0f} sigma', or inject less."
        )
        warnings.append(LikefoldWarning("extrapolated", message))
    if settings_of(recipes).blind:
        details = _WithImpactsOf(found.likelihood.details, injected.details)
        note = f"The pulls, impacts and post-fit yields are those of the Asimov set with a signal of {signal:g}."
        found = found._replace(likelihood=replace(found.likelihood, details=details)).noted([note])
    return found._replace(expected_significance=sigmas).warned(warnings)
