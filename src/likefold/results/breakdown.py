"""An error in two parts, by subtraction in quadrature: without systematics or a frozen group, and with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning
from ..fitting.fitted import FittedModel
from ..fitting.model_curves import ModelScans
from ..scans.scanset import ScanSet
from .likelihood import likelihood_of
from .recipe import Recipe

APART = 0.1
"""Best fits that lie further apart than so many sigma are not those of one fit."""


def errors_of(curve: Posterior) -> Array:
    """Return how far the interval reaches down and up from the mode."""
    return np.asarray(np.abs(np.array(curve.interval()) - curve.mode))


class Breakdown(NamedTuple):
    """The curve with everything in it, and that without some nuisances: the `frozen` ones, or else all."""

    total: Posterior
    part: Posterior
    frozen: bool

    @property
    def difference(self) -> list[float]:
        """The error down and up that those nuisances add."""
        return [float(np.sqrt(max(square, 0))) for square in errors_of(self.total) ** 2 - errors_of(self.part) ** 2]

    def doubts(self) -> list[LikefoldWarning]:
        """Warn if the two scans cannot be a total and its statistical part."""
        total, part = errors_of(self.total).sum(), errors_of(self.part).sum()
        if part < 1.02 * total and abs(self.total.mode - self.part.mode) < APART * total / 2:
            return []
        message = (
            f"The scan without systematics peaks at {self.part.mode:.4g} with an interval of length {part:.3g}, and "
            f"the total at {self.total.mode:.4g} with {total:.3g}, so their difference is no systematic error. Check "
            "which is which, and fix the nuisances at their best fit."
        )
        return [LikefoldWarning("stat", message)]


def live_model(scans: ScanSet) -> FittedModel:
    """Return the model whose nuisances are to be frozen."""
    if not isinstance(scans, ModelScans) or not isinstance(scans.curves, FittedModel):
        raise InputError("--freeze needs the model itself, not scans. Give it; or give a scan with --stat.")
    return scans.curves


def plain_curve(recipe: Recipe, solved: Posterior | None = None) -> Posterior:
    """Return a likelihood for its interval alone, which needs neither checks, toys nor an Asimov set.

    If the recipe is `solved` already, that curve may do.
    """
    if solved and recipe.settings.limit in ("bayesian", "profile") and not solved.conventions.tested:
        return solved
    limit = "bayesian" if recipe.settings.limit == "bayesian" else "profile"
    settings = replace(recipe.settings, limit=limit, calculator="asymptotic")
    return likelihood_of({"": replace(recipe, settings=settings)}, checked=False).curve
