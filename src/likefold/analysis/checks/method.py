"""Whether one of the paper's approximations has moved the result."""

from ...errors import LikefoldWarning
from ...likelihood.posterior import Posterior
from ..folding import Folding
from .change import compare, limit_change

TOLERANCE = 0.01

NOISE = 0.05
"""The mode and the significance of a histogram of draws are noisy, and are held to this instead."""


def check_method(folding: Folding, weights: str, final: Posterior, error: float) -> list[LikefoldWarning]:
    """Compare a result, whose limit has a sampling error of `error`, with that of the default method."""
    settings, default = folding.recipe.settings, folding.using(folding.variations.altered(interpolation="spline"))
    other = default.outcome(default.systematics(weights), folding.recipe.sized)
    change = compare(final, other)
    if error and change.size < NOISE:
        change = limit_change(final, other.sketch.limit)
        if abs(other.sketch.limit - final.sketch.limit) < 4 * error:
            return []
    if change.size <= TOLERANCE:
        return []
    message = (
        f"The {settings.method} method with {settings.interpolation} interpolation is not accurate here. "
        f"The default method and interpolation move {change}. Use those, unless the aim is to reproduce an old number."
    )
    return [LikefoldWarning("method", message)]
