"""Whether one of the paper's approximations has moved the limit."""

from dataclasses import replace

from ...errors import LikefoldWarning
from ...likelihood.posterior import Posterior
from ..folding import Folding
from ..recipe import Recipe
from .change import change, moved

TOLERANCE = 0.01


def check_method(recipe: Recipe, final: Posterior, error: float) -> list[LikefoldWarning]:
    """Compare a limit, which has a sampling error of `error`, with that of the default method."""
    settings = recipe.settings
    default = Folding(replace(recipe, settings=replace(settings, method="cumulative", interpolation="spline")))
    other = default.limit(default.scanned, recipe.weights, recipe.sized)
    if moved(final, other) <= TOLERANCE or abs(other - final.upper_limit()) < 4 * error:
        return []
    message = (
        f"The {settings.method} method with {settings.interpolation} interpolation is not accurate here. "
        f"The default method and interpolation move the limit {change(final, other)}. Use those, unless "
        "the aim is to reproduce an old number."
    )
    return [LikefoldWarning("method", message)]
