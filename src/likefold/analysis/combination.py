"""Combining channels, with the systematics of one name fully correlated."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, LikefoldWarning, concerning, listing
from ..likelihood.posterior import Posterior
from .checks.change import yardstick
from .checks.tails import check_range
from .folding import Folding
from .impacts import Impact, ranked
from .joint import Members, joint_posterior, shared_names
from .recipe import Recipe
from .result import Result

DRAWS = 8192
NOISY = 0.005


def _members(recipes: Mapping[str, Recipe]) -> dict[str, dict[str, str]]:
    """Name each systematic as the combination knows it. Unnamed ones and post-fit directions stay private."""
    members = {}
    for channel, recipe in recipes.items():
        named = {one.name for one in recipe.systematics} | set(
            () if recipe.scans.directions else recipe.scans.variations
        )
        own = [*recipe.scans.variations, *recipe.sized]
        members[channel] = {name: name if name in named else f"{channel}/{name}" for name in own}
    counts = Counter(name for own in members.values() for name in own.values())
    for recipe in recipes.values():
        counts.update(recipe.scans.directions.nuisances if recipe.scans.directions else ())
    for channel, recipe in recipes.items():
        hidden = [
            name for name in (recipe.scans.directions.nuisances if recipe.scans.directions else ()) if counts[name] > 1
        ]
        if hidden:
            raise InputError(
                f"'{channel}' was scanned along post-fit directions, so its nuisances {listing(hidden)} cannot be "
                "correlated with others of the same name. Put the channels in one model (as with `pyhf combine`) "
                "and scan that; or rename the nuisances if they are independent."
            )
    return members


@dataclass(frozen=True)
class _Details:
    foldings: Mapping[str, Folding]
    members: Members
    stat: Posterior
    combined: Posterior

    def steps(self) -> dict[str, Posterior]:
        return {"combined": self.combined}

    def impacts(self) -> tuple[Impact, ...]:
        groups: dict[str, dict[str, dict[str, str]]] = {}
        for channel, own in self.members.items():
            scans = self.foldings[channel].recipe.scans
            for local, name in own.items():
                group = f"{channel}/nuisances" if scans.directions and local in scans.variations else name
                groups.setdefault(group, {key: {} for key in self.members})[channel][local] = name
        found = []
        for name, members in groups.items():
            limit = joint_posterior(self.foldings, members, self.stat, DRAWS // 8)[0].upper_limit()
            channels = [channel for channel, own in members.items() if own]
            kind = f"{'shared by' if len(channels) > 1 else 'in'} {', '.join(channels)}"
            found.append(Impact(name, kind, limit - self.stat.upper_limit()))
        return ranked(found)


def _template(foldings: Mapping[str, Folding], cl: float) -> Posterior:
    """Return the first channel without systematics, within the bounds that all channels allow."""
    stats = [folding.stat for folding in foldings.values()]
    units = {stat.axis.unit for stat in stats} - {""}
    if len(units) > 1:
        raise InputError(f"the channels are in different units, {listing(sorted(units))}. Convert them with --scale.")
    bounds = (max(stat.bounds[0] for stat in stats), min(stat.bounds[1] for stat in stats))
    if bounds[0] >= bounds[1]:
        raise InputError("the bounds of the channels do not overlap. Smear them with the same --min and --max.")
    measured = (max(stat.measured[0] for stat in stats), min(stat.measured[1] for stat in stats))
    return Posterior(stats[0].curve, bounds, stats[0].axis, cl, measured)


def combine_recipes(recipes: Mapping[str, Recipe], cl: float, inherited: tuple[LikefoldWarning, ...] = ()) -> Result:
    """Marginalise the product of the channels' likelihoods over all their systematics."""
    members, foldings = _members(recipes), {}
    for channel, recipe in recipes.items():
        with concerning(f"channel '{channel}'"):
            foldings[channel] = Folding(replace(recipe, settings=replace(recipe.settings, interpolation="spline")))
    template = _template(foldings, cl)
    stat = joint_posterior(foldings, {channel: {} for channel in recipes}, template, DRAWS)[0]
    for draws in (DRAWS, 8 * DRAWS):
        combined, error = joint_posterior(foldings, members, stat, draws)
        if error < NOISY / 4 * yardstick(combined):
            break
    # A channel's own range no longer counts, and its method is not used here.
    found = [warning for warning in inherited if warning.code not in ("range", "method")]
    found += check_range(combined, template.bounds)
    if error > NOISY * yardstick(combined):
        message = (
            f"The integral over the shared nuisances leaves an error of {error:.2g} on the limit. Quote it, "
            "or put the channels in one model and use `likefold scan`."
        )
        found.append(LikefoldWarning("sampling", message))
    notes = [f"Fully correlated between channels: {listing(shared_names(members), 30)}."]
    if len({recipe.scans.axis.title for recipe in recipes.values()}) > 1:
        notes.append("The channels label their axes differently; they were taken to measure the same parameter.")
    details = _Details(foldings, members, stat, combined)
    return Result(combined, stat, recipes, details, tuple(found), tuple(notes), error)


def _same_data(first: Recipe, second: Recipe) -> bool:
    one, other = first.scans.nominal, second.scans.nominal
    return np.array_equal(one.x, other.x) and np.array_equal(one.log_l, other.log_l)


def combine_results(results: Mapping[str, Result], cl: float | None) -> Result:
    """Combine finished results, which may be combinations themselves."""
    recipes: dict[str, Recipe] = {}
    inherited: list[LikefoldWarning] = []
    for name, result in results.items():
        for channel, recipe in result.recipes.items():
            recipes[f"{name}.{channel}" if len(result.recipes) > 1 else name] = recipe
        inherited += [warning.about(f"Channel '{name}'") for warning in result.warnings]
    combined = combine_recipes(recipes, next(iter(results.values())).cl if cl is None else cl, tuple(inherited))
    channels = list(recipes)
    twins = [b for i, b in enumerate(channels) if any(_same_data(recipes[a], recipes[b]) for a in channels[:i])]
    if twins:
        combined.notes += (f"The same scan as another channel, counted as independent data: {listing(twins)}.",)
    combined.files = tuple(file for result in results.values() for file in result.files)
    return combined
