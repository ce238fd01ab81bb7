"""Whether the formulae behind CLs and profile-likelihood limits hold."""

from collections.abc import Collection

import numpy as np

from ...curves.continuation import count_through
from ...curves.posterior import Posterior
from ...errors import LikefoldWarning
from ..recipe import Recipe

FEW_EVENTS = 5.0
"""With a smaller background, an asymptotic limit is off by a tenth or more from the one that toys give."""

STRAIGHT = 0.01
"""A curve that bends by less than this in ln L, over the range of its limit, is that of no event at all."""


def check_asymptotics(result: Posterior, stat: Posterior) -> list[LikefoldWarning]:
    """Judge the size of the sample by the skew of a curve without systematics, and see if the limit was scanned."""
    theta = np.linspace(stat.best_fit, stat.quantile(0.999), 4)
    shape, found = count_through(theta, stat.curve(theta)), []
    events = (
        0.0 if abs(np.diff(stat.curve(theta[[0, 3]] @ [[1, 0.5, 0], [0, 0.5, 1]]), 2)[0]) < STRAIGHT else shape.events
    )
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


def note_on_hybrid(recipes: Collection[Recipe]) -> tuple[str, ...]:
    """Say so if systematics were integrated over, where a frequentist limit would profile them."""
    note = (
        "This is a hybrid limit: the formulae were applied to a likelihood with systematics smeared in, not profiled."
    )
    return (note,) * any(recipe.scans.variations or recipe.systematics for recipe in recipes)
