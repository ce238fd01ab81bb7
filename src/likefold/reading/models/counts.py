"""A counting experiment as an `Assembly`."""

import numpy as np

from ...errors import InputError, number, one_of
from ...models.assembly import OWN_BACKGROUND, SHARP, Assembly, Parameter
from ...systematics.sized import Size, sides

PRIORS = ("lognormal", "normal", "gamma")


def counting_assembly(count: object, background: object, error: Size, prior: str) -> Assembly:
    """Return one bin, whose theta is the signal yield. `error` is the background's relative uncertainty."""
    one_of("prior", prior, PRIORS)
    n, b, (up, down) = number("the count", count), number("the background", background), sides(error)
    if min(n, b, up, down) < 0:
        raise InputError("the count, the background and its error must not be negative. Check them.")
    assembly = Assembly("signal")
    bins = assembly.add_channel("count", [n])
    assembly.add_sample("signal", bins, np.ones(1), factors=[assembly.declare(Parameter("signal", 1.0))])
    sample = assembly.add_sample("background", bins, np.array([b]))
    if not (b and (up or down)):
        return assembly
    if (prior == "gamma" and (up != down or up >= 1)) or (
        isinstance(error, tuple) and prior == "lognormal" and down >= 1
    ):
        raise InputError(
            "a gamma prior has one width, and that or a step down must be under 100%. Use a plain lognormal."
        )
    if prior == "lognormal":
        below = np.log1p(-down) if isinstance(error, tuple) else -np.log1p(up)
        sample.exponents.append((assembly.unit_gaussian(OWN_BACKGROUND, np.inf), np.log1p(up), below, SHARP))
    elif prior == "normal":
        sigmas = (max(down, SHARP), max(up, SHARP))
        sample.factors.append(assembly.declare(Parameter(OWN_BACKGROUND, 1.0, 0.0, measured=1.0, sigmas=sigmas)))
    else:
        sample.factors.append(assembly.declare(Parameter.gamma(OWN_BACKGROUND, up)))
    return assembly
