"""What the expected limits of every kind share: the Asimov set, and the quantiles of toys."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..curves.posterior import Posterior
from ..errors import LikefoldWarning, MethodError
from ..smearing.smeared import Smeared
from .breakdown import Breakdown
from .recipe import Recipe, Recipes

OFF_ZERO = 0.3
"""An Asimov scan that peaks so many sigma from 0 has signal in it. Less is the noise of a fit."""


def check_asimov(stat: Posterior) -> list[LikefoldWarning]:
    """Warn if a scan that is said to be of the background-only Asimov set does not peak at zero."""
    if not stat.bounds[0] <= 0 <= stat.bounds[1] or (sigmas := float(np.sqrt(stat.two_nll(0.0)))) < OFF_ZERO:
        return []
    message = (
        f"The Asimov scan peaks at {stat.mode:.4g}, {sigmas:.1f} sigma from 0, so the bands are about that much "
        "too high. Scan the Asimov set of the background alone."
    )
    return [LikefoldWarning("asimov", message)]


ENOUGH_TOYS = 200


class Solution(NamedTuple):
    """The likelihood from which a limit is read, and the expected limits from -2 to +2 sigma, if there are any."""

    likelihood: Smeared
    expected: tuple[float, ...] = ()
    expected_error: tuple[float, ...] = ()
    breakdown: Breakdown | None = None
    expected_significance: float | None = None

    def warned(self, more: Sequence[LikefoldWarning]) -> "Solution":
        """Return the solution with more warnings."""
        return self._replace(likelihood=replace(self.likelihood, warnings=(*self.likelihood.warnings, *more)))

    def noted(self, more: Iterable[str]) -> "Solution":
        """Return the solution with more notes."""
        return self._replace(likelihood=replace(self.likelihood, notes=(*self.likelihood.notes, *more)))


def asimov_recipes(recipes: Recipes, from_models: bool) -> Recipes:
    """Return each channel's Asimov set, if all have one: that which was given or, `from_models`, its model's own."""
    found = {}
    for title, recipe in recipes.items():
        scans = recipe.asimov
        if scans is None and from_models:
            scans = recipe.scans.source.asimov(False)
        if scans is None or not scans.source.has(recipe.settings.kind.model_curve):
            return {}
        found[title] = Recipe(scans, recipe.systematics, recipe.settings.for_the_curve)
    return found


def asimov_warnings(asimov: Smeared, observed: Smeared, blind: bool) -> list[LikefoldWarning]:
    """Return the warnings on the Asimov set, but for those that only repeat one on the data."""
    if blind:
        return check_asimov(asimov.stat)
    known = {warning.message for warning in observed.warnings}
    own = [warning.about("Asimov set") for warning in asimov.warnings if warning.message not in known]
    return [*check_asimov(asimov.stat), *own]


def open_ended(limits: Sequence[float], end: float) -> list[float]:
    """Return some limits, with infinity for any that lies past an `end`.

    Only the two upper bands, which come last, may: without the limit or its median, there is no result.
    """
    if max(limits[:-2] or limits) >= end:
        raise MethodError(
            "the likelihood levels off before it excludes any signal, as it does if an efficiency can reach 0. Give "
            "that a log-normal prior, as in --multiplicative 0.5:lognormal."
        )
    return [limit if limit < end else np.inf for limit in limits]


def check_excluded(limit: float, bound: float) -> list[LikefoldWarning]:
    """Warn of a confidence limit that has reached the upper bound."""
    if limit < bound:
        return []
    return [LikefoldWarning("range", f"Nothing below the upper bound, {limit:.5g}, is excluded. Raise --max.")]
