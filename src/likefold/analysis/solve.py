"""From one or more channels to a result of the kind that was asked for, with its expected limits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, LikefoldWarning, concerning, listing
from ..scans.scanset import ScanSet
from ..systematics.sized import Additive, Sized
from .checks.asymptotics import check_asymptotics, note_on_hybrid
from .combination import combine_recipes
from .expected import asimov_bands, check_asimov
from .recipe import Recipe, Settings
from .result import Result
from .smear import smear_recipe
from .smearer import Smearer

Recipes = Mapping[str, Recipe]


def _smeared(recipes: Recipes, inherited: tuple[LikefoldWarning, ...], checked: bool) -> Result:
    return smear_recipe(recipes[""], checked) if "" in recipes else combine_recipes(recipes, inherited, checked)


def _asimov_recipes(recipes: Recipes, wanted: bool) -> Recipes:
    """Return each channel's Asimov set, if all have one: that which was given or, if `wanted`, its model's own."""
    found = {}
    for name, recipe in recipes.items():
        scans = recipe.asimov or (recipe.given.model.asimov(False) if wanted and recipe.given.model else None)
        if scans is None or (scans.model and not scans.model.has(recipe.settings.limit)):
            return {}
        limit = "bayesian" if recipe.settings.limit == "bayesian" else "profile"
        found[name] = Recipe(scans, recipe.systematics, replace(recipe.settings, limit=limit))
    return found


def _model_bands(recipes: Recipes) -> list[float]:
    """Return the limits of a model's fluctuated Asimov sets, if it has them and they hold every shift."""
    recipe = next(iter(recipes.values()))
    if len(recipes) > 1 or not recipe.given.model or any(isinstance(one, Additive) for one in recipe.systematics):
        return []
    bands = (ScanSet(traced.scan, axis=recipe.given.axis) for traced in recipe.given.model.bands())
    return [Smearer(replace(recipe, given=scans)).outcome([], recipe.sized).upper_limit() for scans in bands]


def solve(
    recipes: Recipes, inherited: tuple[LikefoldWarning, ...] = (), checked: bool = True, bands: bool = False
) -> Result:
    """Return the result of one channel, whose name is empty, or of a combination.

    With `bands`, a model gives Bayesian expected limits too, which cost several times the observed one.
    """
    settings = next(iter(recipes.values())).settings
    bayesian = settings.limit == "bayesian"
    found: list[LikefoldWarning] = []
    asimov = _asimov_recipes(recipes, bands or not bayesian)
    if settings.limit == "cls" and not asimov:
        raise InputError(
            "CLs needs the likelihood of the background-only Asimov set too. Give its scans with --asimov (asimov= in "
            "Python), or give the model itself. --limit profile needs neither."
        )
    expected = _model_bands(asimov) if bayesian and asimov else []
    if asimov and not expected:
        with concerning("the Asimov set"):
            median = _smeared(asimov, (), checked)
            expected, found = (
                asimov_bands(median)
                if bayesian
                else (median.expected_limits(settings.limit == "cls"), check_asimov(median.stat))
            )
        found += [warning.about("Asimov set") for warning in median.warnings if not settings.blind]
        if settings.limit == "cls":
            recipes = {name: replace(one, reference=(median.curve, median.stat.curve)) for name, one in recipes.items()}
    result = _smeared(recipes, inherited, checked)
    if not bayesian:
        found += check_asymptotics(result, median.stat if asimov else result.stat)
        result.notes += note_on_hybrid(recipes.values())
    result.expected, result.warnings = tuple(expected), _distinct((*result.warnings, *found))
    return result


def _distinct(found: tuple[LikefoldWarning, ...]) -> tuple[LikefoldWarning, ...]:
    """Leave out a warning on the Asimov set that only repeats one on the data."""
    return tuple(one for one in found if not any(one.message == f"Asimov set: {other.message}" for other in found))


def _recipe(scans: ScanSet, systematics: Sequence[Sized], settings: Settings, asimov: ScanSet | None) -> Recipe:
    if asimov and asimov.model:
        asimov = asimov.model.asimov(settings.blind) or asimov
    if not settings.blind:
        return Recipe(scans, tuple(systematics), settings, asimov)
    asimov = asimov or (scans.model.asimov(True) if scans.model else None)
    if not asimov:
        raise InputError("--blind needs an Asimov set. Give its scans with --asimov, or give the model itself.")
    return Recipe(replace(asimov, files=(*scans.files, *asimov.files)), tuple(systematics), settings, asimov)


def smear_fits(
    fits: Mapping[str, ScanSet],
    systematics: Sequence[Sized],
    settings: Settings,
    asimov: Mapping[str, ScanSet] | None = None,
    checked: bool = True,
    bands: bool = False,
) -> Result:
    """Smear each alternative fit, and return the one with the largest limit. Each may have its own Asimov set."""
    if asimov and len(asimov) > 1 and set(asimov) != set(fits):
        raise InputError(
            f"the Asimov sets are of the fits {listing(asimov)}, not {listing(fits)}. Give one, or one each."
        )
    results = {}
    for name, scans in fits.items():
        own = asimov.get(name, next(iter(asimov.values()))) if asimov else None
        with concerning(f"fit '{name}'" if len(fits) > 1 else ""):
            results[name] = solve({"": _recipe(scans, systematics, settings, own)}, (), checked, bands)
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


def _same_data(first: Recipe, second: Recipe) -> bool:
    one, other = first.given.nominal, second.given.nominal
    return np.array_equal(one.x, other.x) and np.array_equal(one.log_l, other.log_l)


def combine_results(
    results: Mapping[str, Result], options: Mapping[str, Any], checked: bool = True, bands: bool = False
) -> Result:
    """Combine finished results, which may be combinations themselves. `options` replace their settings."""
    recipes: dict[str, Recipe] = {}
    inherited: list[LikefoldWarning] = []
    if len({result.blind for result in results.values()}) > 1:
        raise InputError("only some of the channels are blind. Smear all of them with --blind, or none.")
    options = {"limit": next(iter(results.values())).limit, **options}
    for name, result in results.items():
        for channel, recipe in result.recipes.items():
            own = replace(recipe, settings=replace(recipe.settings, **options), reference=None)
            recipes[f"{name}.{channel}" if len(result.recipes) > 1 else name] = own
        inherited += [warning.about(f"Channel '{name}'") for warning in result.warnings]
    combined, channels = solve(recipes, tuple(inherited), checked, bands), list(recipes)
    twins = [b for i, b in enumerate(channels) if any(_same_data(recipes[a], recipes[b]) for a in channels[:i])]
    if twins:
        combined.notes += (f"The same scan as another channel, counted as independent data: {listing(twins)}.",)
    combined.files = tuple(file for result in results.values() for file in result.files)
    return combined
