"""Combining channels, each of which is a finished result or comes as it was read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from ..errors import InputError, LikefoldWarning, MethodError, listing
from ..settings import Settings, checked_settings
from ..smearing.channel import subject_of
from ..systematics.sized import Sized
from .prepare import Given
from .recipe import Recipe, Recipes, settings_of
from .result import Result
from .sizes import warnings_on_sizes
from .solve import Effort, files_of, recipe_of, smear_fits, solve, solve_fit
from .unused import unused_settings


@dataclass(frozen=True)
class Overrides:
    """The settings that a combination may change for all its channels; None leaves one as it is, but for `inject`."""

    cl: float | None = None
    weights: str | None = None
    interval: float | None = None
    prior_power: float | None = None
    null: float | None = None
    limit: str | None = None
    nuisances: str | None = None
    inject: float | None = None

    def applied_to(self, settings: Settings) -> Settings:
        """Return the settings of a channel in the combination."""
        changes = {name: value for name, value in asdict(self).items() if value is not None or name == "inject"}
        if self.limit not in (None, settings.limit) and self.nuisances is None and settings.nuisances == "profile":
            changes["nuisances"] = None
        return checked_settings(replace(settings, calculator="asymptotic", **changes))


class Part(NamedTuple):
    """What a combination takes of a channel, or of an earlier combination."""

    recipes: Recipes
    warnings: Sequence[LikefoldWarning]
    files: Sequence[str]

    @classmethod
    def of(cls, result: Result) -> "Part":
        """Take a finished result."""
        return cls(result.recipes, result.warnings, result.files)


def part_as_read(
    fits: Mapping[str, Given],
    systematics: Sequence[Sized],
    settings: Settings,
    asimov: Mapping[str, Given] | None,
    effort: Effort,
) -> Part:
    """Take a channel that need not set a limit. If it does, that run has checked its scans.

    Only the choice among alternative fits needs the channel's own limit.
    """
    effort = replace(effort, bands=False)
    if len(fits) > 1 or len(asimov or ()) > 1:
        return Part.of(smear_fits(fits, systematics, settings, asimov, effort))
    recipe = recipe_of(
        next(iter(fits.values())), systematics, settings, next(iter(asimov.values())) if asimov else None
    )
    on_asimov = (warning.about("Asimov set") for warning in _on_the_asimov_set(recipe))
    warnings = (*recipe.scans.warnings, *on_asimov, *warnings_on_sizes(recipe))
    if effort.checked and not recipe.scans.is_a_sum and not settings.by_toys:
        with suppress(MethodError):
            warnings = solve_fit(recipe, effort).likelihood.warnings
    return Part({"": recipe}, (*warnings, *unused_settings([recipe])), files_of([recipe]))


def _on_the_asimov_set(recipe: Recipe) -> Sequence[LikefoldWarning]:
    return recipe.asimov.warnings if recipe.asimov and not recipe.settings.blind else ()


def twins_among(recipes: Recipes) -> list[str]:
    """Return the channels whose scan is that of an earlier one."""
    seen, twins = set(), []
    for title, recipe in recipes.items():
        data = (recipe.scans.nominal.x.tobytes(), recipe.scans.nominal.log_l.tobytes())
        if data in seen:
            twins.append(title)
        seen.add(data)
    return twins


def combine_parts(parts: Mapping[str, Part], overrides: Overrides, effort: Effort) -> Result:
    """Combine channels, which may be combinations themselves."""
    asked = [settings_of(part.recipes) for part in parts.values()]
    if len({settings.blind for settings in asked}) > 1:
        raise InputError("only some of the channels are blind. Smear all of them with --blind, or none.")
    if not overrides.limit and any(settings.by_toys and not settings.kind.is_bayesian for settings in asked):
        raise InputError(
            "toys need all channels in one model: join them with `pyhf combine` or combineCards.py. Or combine these "
            "without toys, by giving --limit cls or --limit profile."
        )
    overrides = replace(overrides, limit=overrides.limit or asked[0].limit)
    recipes: dict[str, Recipe] = {}
    inherited: list[LikefoldWarning] = []
    for name, part in parts.items():
        for channel, recipe in part.recipes.items():
            title = f"{name}.{channel}" if len(part.recipes) > 1 else name
            recipes[title] = replace(recipe, settings=overrides.applied_to(recipe.settings))
        inherited += [warning.about(subject_of(name)) for warning in part.warnings]
    found = solve(recipes, effort, tuple(inherited))
    typed = Settings(weights=overrides.weights, limit=settings_of(recipes).limit, nuisances=overrides.nuisances)
    found = found.warned(unused_settings(replace(recipe, settings=typed) for recipe in recipes.values()))
    notes = [note for recipe in recipes.values() if recipe.scans.is_a_sum for note in recipe.scans.notes]
    if twins := twins_among(recipes):
        notes.append(f"The scan of {listing(twins)} is the same as another channel's, and counts as independent data.")
    return Result.of(
        found.noted(dict.fromkeys(notes)), recipes, [file for part in parts.values() for file in part.files]
    )
