"""An error in two parts, by subtraction in quadrature: without systematics or a frozen group, and with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from .likelihood import likelihood_of
from .recipe import Recipe

APART = 0.1
"""Best fits that lie further apart than so many sigma are not those of one fit."""
LARGER = 0.02
"""A part may exceed the total by this share of the interval, which is the noise of a scan."""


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

    def warnings(self) -> list[LikefoldWarning]:
        """Warn if the two curves cannot be a total and its part."""
        total, part = errors_of(self.total), errors_of(self.part)
        # A posterior's mode moves a little when nuisances are fixed, also at their best fit.
        one_peak = self.frozen or abs(self.total.mode - self.part.mode) < APART * total.sum() / 2
        if one_peak and np.all(part - total <= LARGER * total.sum()) and part.sum() <= (1 + LARGER) * total.sum():
            return []
        what = "With the nuisances frozen, the curve" if self.frozen else "The scan without systematics"
        cure = (
            "Quote the total alone."
            if self.frozen
            else "Check which is which, and fix the nuisances at their best fit."
        )
        message = (
            f"{what} gives {self.part.mode:.4g} +{part[1]:.3g} -{part[0]:.3g}, and the total {self.total.mode:.4g} "
            f"+{total[1]:.3g} -{total[0]:.3g}, so their difference is no systematic error. {cure}"
        )
        return [LikefoldWarning("stat", message)]


def plain_curve(recipe: Recipe) -> Posterior:
    """Return a likelihood for its interval alone, which needs neither checks, toys nor an Asimov set."""
    return likelihood_of({"": replace(recipe, settings=recipe.settings.for_the_curve)}, checked=False).curve


def frozen_breakdown(recipe: Recipe) -> Breakdown:
    """Return the curve of the whole model, and that with the nuisances to freeze held at its best fit."""
    assert recipe.fitted is not None
    whole = replace(recipe, scans=recipe.fitted.unfrozen())
    assert whole.fitted is not None
    held = replace(recipe, scans=whole.fitted.at_best_fit(recipe.settings.freeze))
    return Breakdown(plain_curve(whole), plain_curve(held), frozen=True)
