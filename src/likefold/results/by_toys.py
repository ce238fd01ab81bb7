"""CLs limits and Feldman-Cousins intervals by toys."""

from dataclasses import replace

import numpy as np

from ..curves.crossings import Crossings
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning
from ..fitting.fitted import FittedModel
from ..fitting.options import TOY_PRECISION, Provenance
from ..fitting.toys import Mapper, Thrown, ToyRun, toy_test
from ..models.binned import BinnedModel
from ..scans.scan import single_curve
from ..settings import Settings
from ..smearing.channel import channel_of
from .as_nuisances import with_nuisances
from .expected import Solution, check_excluded, open_ended
from .likelihood import likelihood_of
from .recipe import Recipe, Recipes

MOST_FAILED = 0.02
"""Failed fits matter if they are more than this share of the toys that a limit leaves in its tail."""
IMPRECISE = 2.0
"""The limit gets a warning if its error stays so many times above the precision that was asked for."""


def binned_fit(recipes: Recipes) -> tuple[FittedModel, BinnedModel] | None:
    """Return the fit and the model, if there is one channel and it is a live model in the array form."""
    fitted = next(iter(recipes.values())).fitted
    if len(recipes) == 1 and fitted and fitted.binned:
        return fitted, fitted.binned
    return None


def all_in_the_model(recipes: Recipes) -> Recipe:
    """Return the recipe with its systematics known by size as nuisances, or refuse what can make no toys."""
    if not (found := binned_fit(recipes)):
        if len(recipes) == 1 and (fitted := next(iter(recipes.values())).fitted):
            raise InputError(
                f"toys need one binned model in the array form. {fitted.provenance.why_no_toys} Use the asymptotic "
                "formulae or the Bayesian limit; or write the model as a pyhf workspace or a datacard."
            )
        raise InputError(
            "toys need one binned model, and cannot be made from scans, saved curves or a "
            "combination. Give the model itself: a count, a workspace, templates or a datacard with all its channels."
        )
    recipe = next(iter(recipes.values()))
    if not recipe.systematics:
        return recipe
    sized = channel_of(recipe.scans, recipe.systematics, replace(recipe.settings, scale=1.0)).sized
    return Recipe(found[0].refitted(with_nuisances(found[1], sized)), (), recipe.settings)


def _throw(fitted: FittedModel, settings: Settings, mapper: Mapper, with_bands: bool = True) -> Thrown:
    """Run toys around the asymptotic limits, and return them in the units of the result."""
    model, asimov = fitted.binned, fitted.asimov(False)
    assert model is not None
    assert asimov is not None
    asimov_profile = asimov.source.curve("profile")
    assert asimov_profile is not None
    profiles = (fitted.profile, asimov_profile)
    observed, expected = (Crossings(single_curve(curve.scan, (0.0, np.inf)), settings.bounds) for curve in profiles)
    limits = [observed.cls_limit(expected, settings.cl), *expected.expected_cls(settings.cl)]
    end = min(curve.endless_from for curve in profiles)
    run = ToyRun(settings.cl, settings.precision or TOY_PRECISION, settings.seed, mapper)
    run, limits = replace(run, with_bands=with_bands, open_ended=end < np.inf), open_ended(limits, end)
    _, thrown = toy_test(model, fitted.fit.best.point, limits, settings.kind.is_two_sided, settings.bounds[1], run)
    tested = thrown.tested._replace(theta=settings.scale * thrown.tested.theta)
    return thrown._replace(tested=tested, errors=settings.scale * thrown.errors)


def _warnings(thrown: Thrown, limit: float, settings: Settings) -> list[LikefoldWarning]:
    found = []
    if thrown.failed > MOST_FAILED * (1 - settings.cl) * thrown.toys:
        message = (
            f"A fit failed in {thrown.failed} of {thrown.toys} toys, which is enough to move the limit. Look for bins "
            "with nothing expected, and for free parameters that few events measure."
        )
        found.append(LikefoldWarning("toys", message))
    if thrown.errors[1] > IMPRECISE * (settings.precision or TOY_PRECISION) * limit:
        message = (
            f"After {thrown.toys} toys the error of the limit is still {thrown.errors[1] / limit:.1%}. With few events "
            "a p-value can stay at its level over a range of theta. Quote the error, or try another --seed."
        )
        found.append(LikefoldWarning("toys", message))
    if np.isinf(thrown.tested.limits(settings.cl)).any() and np.isinf(settings.bounds[1]):
        message = f"An upper band has no limit as far as the toys were run, which is {thrown.tested.theta[-1]:.3g}."
        found.append(LikefoldWarning("range", f"{message} Give the efficiency a log-normal prior."))
    return found + check_excluded(limit, settings.scale * settings.bounds[1])


def toy_limit(recipes: Recipes, checked: bool, mapper: Mapper) -> Solution:
    """Return the profile of a model, with the p-values of its toys. Those without systematics get toys too."""
    recipe = all_in_the_model(recipes)
    settings, found = recipe.settings, binned_fit({"": recipe})
    assert found is not None
    fitted, model = found
    profile = likelihood_of({"": replace(recipe, settings=settings.for_the_curve)}, checked)
    thrown = stat = _throw(fitted, settings, mapper)
    if len(model.parameters) > 1:
        alone = model.frozen(dict(zip(model.parameters.names[1:], fitted.fit.best.point[1:], strict=True)))
        stat = _throw(FittedModel(alone, fitted.options, Provenance()), settings, mapper, with_bands=False)

    def tested(curve: Posterior, own: Thrown) -> Posterior:
        return curve.with_kind(replace(settings.kind, tested=own.tested))

    curve, error = tested(profile.curve, thrown), float(thrown.errors[1])
    limit = curve.upper_limit()
    note = f"From {thrown.toys:,} toys, in {thrown.failed} of which a fit failed. The significance is asymptotic."
    likelihood = replace(
        profile,
        curve=curve,
        stat=tested(profile.stat, stat),
        limit_range=(max(limit - 2 * error, 0.0), min(limit + 2 * error, curve.bounds[1])),
        limit_error=error,
        warnings=(*profile.warnings, *_warnings(thrown, limit, settings)),
        notes=(*profile.notes, note),
    )
    expected = thrown.tested.limits(settings.cl)[2:].clip(max=curve.bounds[1])
    errors = np.where(np.isfinite(expected), thrown.errors[2:], 0)
    return Solution(likelihood, tuple(expected.tolist()), tuple(errors.tolist()))
