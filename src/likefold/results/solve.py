"""From one or more channels to a result of the kind that was asked for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from ..curves.difference import is_deficit
from ..errors import InputError, LikefoldWarning, MethodError, concerning, listing
from ..fitting.toys import Mapper
from ..settings import Settings, checked_settings
from ..systematics.sized import Sized
from .asymptotic import asymptotic_limit
from .bayesian import bayesian_limit
from .breakdown import Breakdown, frozen_breakdown, plain_curve
from .by_toys import toy_limit
from .expected import Solution
from .guesses import with_answers
from .injection import with_expected_significance
from .likelihood import shared_with_a_plan
from .prepare import Given, prepared
from .recipe import Recipe, Recipes, settings_of
from .result import Result
from .unused import unused_settings


@dataclass(frozen=True)
class Effort:
    """Whether the checks are run, whether a model gives Bayesian bands, and who works through toys."""

    checked: bool = True
    bands: bool = False
    mapper: Mapper = map


@dataclass(frozen=True)
class Overrides:
    """The settings that a combination may change for all its channels; None leaves one as it is, but for `inject`."""

    cl: float | None = None
    weights: str | None = None
    interval: float | None = None
    prior_power: float | None = None
    null: float | None = None
    limit: str | None = None
    inject: float | None = None

    def applied_to(self, settings: Settings) -> Settings:
        """Return the settings of a channel in the combination."""
        changes = {name: value for name, value in asdict(self).items() if value is not None or name == "inject"}
        return checked_settings(replace(settings, calculator="asymptotic", **changes))


def _solve(recipes: Recipes, effort: Effort, inherited: tuple[LikefoldWarning, ...] = ()) -> Solution:
    if settings_of(recipes).kind.is_bayesian:
        found = bayesian_limit(recipes, inherited, effort.checked, effort.bands)
    elif settings_of(recipes).by_toys:
        found = toy_limit(recipes, effort.checked, effort.mapper)
    else:
        found = asymptotic_limit(recipes, inherited, effort.checked)
    found = with_expected_significance(with_answers(found, recipes), recipes).warned(shared_with_a_plan(recipes))
    likelihood = found.likelihood
    if settings_of(recipes).blind or not is_deficit(likelihood.curve):
        return found
    note = "The best fit lies below the null value, so the significance is that of a deficit, and no sign of a signal."
    return found._replace(likelihood=replace(likelihood, notes=(*likelihood.notes, note)))


def _recipe(given: Given, systematics: Sequence[Sized], settings: Settings, given_asimov: Given | None) -> Recipe:
    """Return the recipe of one fit. In a blind one, the Asimov set stands for the data."""
    scans = prepared(given, settings)
    asked, settings = settings, scans.source.completed(settings)
    notes = []
    if settings.bounds != asked.bounds:
        lower, upper = settings.bounds
        notes = [f"The bounds [{lower:g}, {upper:g}] are those that the model was made with. Give bounds= for others."]
    if scans.throws and settings.includes_constraint and not (scans.lost_offsets or scans.plan):
        raise InputError(
            "these throws were averaged with their NLL offsets, so their constraint terms count twice. Give "
            "--includes-constraint together with --throws, or take the terms out of the scans."
        )
    asimov = None
    if given_asimov is not None:
        asimov = prepared(given_asimov, settings)
        asimov = asimov.source.asimov(settings.blind) or asimov
    if not settings.blind:
        return Recipe(replace(scans, notes=(*scans.notes, *notes)), tuple(systematics), settings, asimov)
    asimov = asimov or scans.source.asimov(blind=True)
    if asimov is None:
        raise InputError("--blind needs an Asimov set. Give its scans with --asimov, or give the model itself.")
    in_their_place = replace(asimov, files=(*scans.files, *asimov.files), notes=(*asimov.notes, *notes))
    return Recipe(in_their_place, tuple(systematics), settings, asimov)


def _solve_fit(
    given: Given, systematics: Sequence[Sized], settings: Settings, asimov: Given | None, effort: Effort
) -> tuple[Recipe, Solution]:
    """Solve one fit. The share of the error of any frozen nuisances then comes from the whole model."""
    recipe = _recipe(given, systematics, settings, asimov)
    if settings.freeze and not recipe.fitted:
        raise InputError("--freeze needs the model itself, not scans. Give it; or give a scan with --stat.")
    found = _solve({"": recipe}, effort)
    if not settings.freeze or not effort.checked or settings.blind:
        return recipe, found
    try:
        breakdown = frozen_breakdown(recipe)
    except MethodError as reason:
        note = f"The error is not split into a frozen part and the rest, because with nothing frozen {reason}"
        return recipe, found._replace(likelihood=replace(found.likelihood, notes=(*found.likelihood.notes, note)))
    return recipe, found._replace(breakdown=breakdown).warned(breakdown.warnings())


def with_stat(result: Result, given: Given) -> Result:
    """Return a result whose curve without systematics is a scan of its own."""
    (recipe,) = result.recipes.values()
    if recipe.settings.freeze or recipe.settings.blind:
        raise InputError("--stat goes with neither --freeze nor --blind. Leave one out.")
    stat = prepared(given, recipe.settings)
    part = plain_curve(Recipe(stat, (), recipe.settings))
    is_plain = result.kind.name == result.kind.plain.name
    breakdown = Breakdown(result if is_plain else plain_curve(recipe), part, frozen=False)
    return replace(
        result,
        stat=breakdown.part if is_plain else result.stat,
        breakdown=breakdown,
        warnings=(*result.warnings, *(warning.about("--stat") for warning in stat.warnings), *breakdown.warnings()),
        files=(*result.files, *stat.files),
    )


def _files(recipes: Iterable[Recipe]) -> list[str]:
    return [file for recipe in recipes for scans in (recipe.scans, recipe.asimov) if scans for file in scans.inputs]


def smear_fits(
    fits: Mapping[str, Given],
    systematics: Sequence[Sized],
    settings: Settings,
    asimov: Mapping[str, Given] | None,
    effort: Effort,
) -> Result:
    """Smear each alternative fit, and return the one with the largest limit. Each may have its own Asimov set."""
    if asimov and len(asimov) > 1 and set(asimov) != set(fits):
        raise InputError(
            f"the Asimov sets are of the fits {listing(asimov)}, not {listing(fits)}. Give one, or one each."
        )
    recipes, solutions = {}, {}
    for name, given in fits.items():
        own_asimov = asimov.get(name, next(iter(asimov.values()))) if asimov else None
        with concerning(f"fit '{name}'" if len(fits) > 1 else ""):
            recipes[name], solutions[name] = _solve_fit(given, systematics, settings, own_asimov, effort)
    files, unused = _files(recipes.values()), unused_settings(recipes.values())
    if len(fits) == 1:
        (name,) = fits
        return Result.of(solutions[name].warned(unused), {"": recipes[name]}, files)

    limits = {name: solution.likelihood.curve.upper_limit() for name, solution in solutions.items()}
    largest = max(limits, key=limits.__getitem__)
    likelihood = solutions[largest].likelihood
    note = f"Of {len(fits)} alternative fits, '{largest}' gives the largest limit and is reported."
    # A warning about another fit matters too: its true limit might be the largest.
    warnings = [
        warning.about(f"Fit '{name}'")
        for name, solution in solutions.items()
        for warning in solution.likelihood.warnings
    ]
    low, high = np.max([solution.likelihood.limit_range for solution in solutions.values()], axis=0).tolist()
    likelihood = replace(likelihood, limit_range=(low, high), warnings=tuple(warnings), notes=(*likelihood.notes, note))
    reported = solutions[largest]._replace(likelihood=likelihood).warned(unused)
    return Result.of(reported, {"": recipes[largest]}, files, limits)


def _notes_on_twins(recipes: Recipes) -> list[str]:
    seen, twins = set(), []
    for title, recipe in recipes.items():
        data = (recipe.scans.nominal.x.tobytes(), recipe.scans.nominal.log_l.tobytes())
        if data in seen:
            twins.append(title)
        seen.add(data)
    return (
        [f"The scan of {listing(twins)} is the same as another channel's, and counts as independent data."]
        if twins
        else []
    )


def combine_results(results: Mapping[str, Result], overrides: Overrides, effort: Effort) -> Result:
    """Combine finished results, which may be combinations themselves."""
    if len({result.blind for result in results.values()}) > 1:
        raise InputError("only some of the channels are blind. Smear all of them with --blind, or none.")
    if not overrides.limit and any(result.kind.tested for result in results.values()):
        raise InputError(
            "toys need all channels in one model: join them with `pyhf combine` or combineCards.py. Or combine these "
            "without toys, by giving --limit cls or --limit profile."
        )
    overrides = replace(overrides, limit=overrides.limit or next(iter(results.values())).limit)
    recipes: dict[str, Recipe] = {}
    inherited: list[LikefoldWarning] = []
    for name, result in results.items():
        for channel, recipe in result.recipes.items():
            title = f"{name}.{channel}" if len(result.recipes) > 1 else name
            recipes[title] = replace(recipe, settings=overrides.applied_to(recipe.settings))
        inherited += [warning.about(f"Channel '{name}'") for warning in result.warnings]
    found = _solve(recipes, effort, tuple(inherited))
    if overrides.weights:
        found = found.warned(
            unused_settings(
                replace(recipe, settings=Settings(weights=overrides.weights)) for recipe in recipes.values()
            )
        )
    likelihood = replace(found.likelihood, notes=(*found.likelihood.notes, *_notes_on_twins(recipes)))
    return Result.of(
        found._replace(likelihood=likelihood), recipes, [file for result in results.values() for file in result.files]
    )
