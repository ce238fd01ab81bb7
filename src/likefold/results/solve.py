"""From one or more channels to a result of the kind that was asked for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..curves.difference import is_deficit
from ..errors import InputError, LikefoldWarning, MethodError, concerning, listing
from ..fitting.fitted import FittedModel
from ..fitting.toys import Mapper
from ..settings import Settings
from ..systematics.sized import Sized
from .asymptotic import asymptotic_limit
from .bayesian import bayesian_limit
from .breakdown import Breakdown, frozen_breakdown, plain_curve
from .by_toys import toy_limit
from .expected import Solution
from .goodness import check_goodness
from .guesses import with_answers
from .injection import with_expected_significance, with_injected_report
from .likelihood import shared_with_a_plan
from .prepare import Given, prepared
from .recipe import Recipe, Recipes, settings_of
from .result import Result
from .sizes import notes_on_sizes, warnings_on_sizes
from .unused import unused_settings


@dataclass(frozen=True)
class Effort:
    """Whether the checks are run, whether a model gives Bayesian bands, and who works through toys."""

    checked: bool = True
    bands: bool = False
    mapper: Mapper = map


def solve(recipes: Recipes, effort: Effort, inherited: tuple[LikefoldWarning, ...] = ()) -> Solution:
    if settings_of(recipes).kind.is_bayesian:
        found = bayesian_limit(recipes, inherited, effort.checked, effort.bands)
    elif settings_of(recipes).by_toys:
        found = toy_limit(recipes, effort.checked, effort.mapper)
    else:
        found = asymptotic_limit(recipes, inherited, effort.checked)
    found = with_expected_significance(with_answers(found, recipes), recipes).warned(shared_with_a_plan(recipes))
    if effort.checked:
        found = found.warned(check_goodness(recipes))
    found = found.noted(dict.fromkeys(note for recipe in recipes.values() for note in notes_on_sizes(recipe)))
    if settings_of(recipes).blind or not is_deficit(found.likelihood.curve):
        return found
    note = "The best fit lies below the null value, so the significance is that of a deficit, and no sign of a signal."
    return found.noted([note])


def recipe_of(given: Given, systematics: Sequence[Sized], settings: Settings, given_asimov: Given | None) -> Recipe:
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
    if settings.freeze and not isinstance(scans.source, FittedModel):
        raise InputError("--freeze needs the model itself, not scans. Give it; or give a scan with --stat.")
    asimov = None
    if given_asimov is not None:
        asimov = prepared(given_asimov, settings)
        asimov = asimov.source.asimov(settings.blind) or asimov
    elif not scans.source.has_curves and not settings.kind.is_bayesian:
        # A file keeps the curves of a model. Any other Asimov set is kept as if it had been given.
        asimov = scans.source.asimov(settings.blind)
    if not settings.blind:
        return Recipe(replace(scans, notes=(*scans.notes, *notes)), tuple(systematics), settings, asimov)
    asimov = asimov or scans.source.asimov(blind=True)
    if asimov is None:
        raise InputError("--blind needs an Asimov set. Give its scans with --asimov, or give the model itself.")
    in_their_place = replace(asimov, files=(*scans.files, *asimov.files), notes=(*asimov.notes, *notes))
    return with_injected_report(Recipe(in_their_place, tuple(systematics), settings, asimov))


def solve_fit(recipe: Recipe, effort: Effort) -> Solution:
    """Solve one fit. The share of the error of any frozen nuisances then comes from the whole model."""
    found, settings = solve({"": recipe}, effort), recipe.settings
    if effort.checked:
        found = found.warned(warnings_on_sizes(recipe))
    if not settings.freeze or not effort.checked or settings.blind:
        return found
    try:
        breakdown = frozen_breakdown(recipe)
    except MethodError as reason:
        note = f"The error is not split into a frozen part and the rest, because with nothing frozen {reason}"
        return found.noted([note])
    return found._replace(breakdown=breakdown).warned(breakdown.warnings())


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


def files_of(recipes: Iterable[Recipe]) -> list[str]:
    files: list[str] = []
    for recipe in recipes:
        files += [*recipe.scans.inputs, *(recipe.asimov.inputs if recipe.asimov else ())]
        files += [file for systematic in recipe.systematics for file in systematic.origin.files]
    return files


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
            recipes[name] = recipe_of(given, systematics, settings, own_asimov)
            solutions[name] = solve_fit(recipes[name], effort)
    files, unused = files_of(recipes.values()), unused_settings(recipes.values())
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
