"""Whether one of the paper's approximations has moved the result."""

from ...curves.difference import compare, limit_difference
from ...curves.posterior import Posterior
from ...errors import LikefoldWarning
from ..smearer import Smearer

TOLERANCE = 0.01

NOISE = 0.05
"""The mode and the significance of a histogram of draws are noisy, and are held to this instead."""


def check_method(smearer: Smearer, weights: str, final: Posterior, error: float) -> list[LikefoldWarning]:
    """Compare a result, whose limit has a sampling error of `error`, with that of the default method."""
    settings, default = smearer.channel.settings, smearer.using(smearer.variations.altered(interpolation="spline"))
    other = default.outcome(default.systematics(weights), smearer.channel.sized)
    difference = compare(final, other)
    if error and difference.size < NOISE:
        difference = limit_difference(final, other.sketch.limit)
        if abs(other.sketch.limit - final.sketch.limit) < 4 * error:
            return []
    if difference.size <= TOLERANCE:
        return []
    message = (
        f"The {settings.method} method with {settings.interpolation} interpolation is not accurate here. "
        f"The default method and interpolation move {difference}. Use those, unless the aim is to reproduce an old "
        "number."
    )
    return [LikefoldWarning("method", message)]
