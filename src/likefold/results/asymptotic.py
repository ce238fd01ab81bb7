"""CLs and profile-likelihood limits by the asymptotic formulae, and whether those hold."""

from dataclasses import replace

import numpy as np

from ..curves.continuation import count_through
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning, concerning
from .expected import Solution, asimov_recipes, asimov_warnings
from .likelihood import likelihood_of
from .recipe import Recipes, settings_of

FEW_EVENTS = 5.0
"""With a smaller background, an asymptotic limit is off by a tenth or more from the one that toys give."""

STRAIGHT = 0.01
"""A curve that bends by less than this in ln L, over the range of its limit, is that of no event at all."""


def check_asymptotics(result: Posterior, stat: Posterior) -> list[LikefoldWarning]:
    """Judge the size of the sample by the skew of a curve without systematics, and see if the limit was scanned."""
    theta = np.linspace(stat.best_fit, stat.quantile(0.999), 4)
    shape, found = count_through(theta, stat.curve(theta)), []
    bend = np.diff(stat.curve(np.linspace(theta[0], theta[-1], 3)), 2)[0]
    events = 0.0 if abs(bend) < STRAIGHT else shape.events
    if events < FEW_EVENTS:
        message = (
            f"The likelihood is that of about {events:.2g} events, too few for the asymptotic formulae: the limit may "
            "be too low by 10% or more. Quote the Bayesian limit (--limit bayesian), which holds for any count."
        )
        found.append(LikefoldWarning("asymptotic", message))
    if not result.covers(limit := result.upper_limit()):
        message = f"The limit, {limit:.5g}, lies beyond the scan, where ln L was continued. Scan further."
        found.append(LikefoldWarning("extrapolated", message))
    elif limit == result.bounds[1]:
        found.append(LikefoldWarning("range", f"Nothing below the upper bound, {limit:.5g}, is excluded. Raise --max."))
    return found


def _notes_on_hybrid(recipes: Recipes) -> tuple[str, ...]:
    """Say so if systematics were integrated over, where a frequentist limit would profile them."""
    if not any(recipe.systematics or (recipe.scans.variations and not recipe.model) for recipe in recipes.values()):
        return ()
    return (
        "This is a hybrid limit: the formulae were applied to a likelihood with systematics smeared in, not profiled.",
    )


def asymptotic_limit(recipes: Recipes, inherited: tuple[LikefoldWarning, ...], checked: bool) -> Solution:
    """Return the curve of a CLs or a profile-likelihood limit, with its bands if there is an Asimov set."""
    with_cls = settings_of(recipes).limit == "cls"
    median, expected = None, []
    if asimov := asimov_recipes(recipes, from_models=True):
        with concerning("the Asimov set"):
            median = likelihood_of(asimov, checked)
            expected = median.curve.expected_limits(with_cls)
    elif with_cls:
        raise InputError(
            "CLs needs the likelihood of the background-only Asimov set too. Give its scans with --asimov (asimov= in "
            "Python), or give the model itself. --limit profile needs neither."
        )
    observed = likelihood_of(recipes, checked, median if with_cls else None, inherited)
    warnings = list(observed.warnings)
    if median:
        warnings += asimov_warnings(median, observed, settings_of(recipes).blind)
    warnings += check_asymptotics(observed.curve, (median or observed).stat)
    notes = (*observed.notes, *_notes_on_hybrid(recipes))
    return Solution(replace(observed, warnings=tuple(warnings), notes=notes), tuple(expected))
