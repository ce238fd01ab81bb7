"""A counting experiment as an `Assembly`."""

from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, number, one_of
from ...models.assembly import OWN_BACKGROUND, SHARP, Assembly, Parameter
from ...systematics.sized import Size, sides
from .histfactory import numbers

PRIORS = ("lognormal", "normal", "gamma")


def counting_assembly(count: Any, background: Any, signal: Any, error: Size, prior: str) -> Assembly:
    """Return a bin for each region. `error` is relative, and moves all backgrounds together."""
    one_of("prior", prior, PRIORS)
    n, b, s = (
        numbers(values, what, np.size(count)) if np.ndim(values) else np.array([number(what, values)])
        for what, values in (("the count", count), ("the background", background), ("the signal", signal))
    )
    up, down = sides(error)
    if not len(n) == len(b) == len(s):
        raise InputError(f"there are {len(n)} regions. Give a background and a signal for each.")
    if min(n.min(), b.min(), up, down) < 0:
        raise InputError("the count, the background and its error must not be negative. Check them.")
    assembly = Assembly("signal")
    bins = assembly.add_channel("count", n)
    assembly.add_sample("signal", bins, s, factors=[assembly.declare(Parameter("signal", 1.0))])
    sample = assembly.add_sample("background", bins, b)
    if not (b.any() and (up or down)):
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


def add_covariance(assembly: Assembly, root: Array) -> None:
    """Give the backgrounds a multivariate normal constraint, as a nuisance for each column of its `root`."""
    for index, column in enumerate(root.T, 1):
        name = assembly.unit_gaussian(f"background component {index}", np.inf)
        assembly.samples[-1].shifts.append((name, column, -column, 1.0))


def off_counts(off: Any, tau: Any, regions: int) -> tuple[Array, Array]:
    """Return the off count and its tau for each region. One tau may serve for all."""
    counts = numbers(np.atleast_1d(off), "the off count", regions)
    ratios = numbers(tau, "tau", regions) if np.ndim(tau) else np.full(regions, number("tau", tau))
    if counts.min() < 0 or ratios.min() <= 0:
        raise InputError("the off count must not be negative, and tau must be positive. Check them.")
    return counts, ratios


def add_off_counts(assembly: Assembly, off: Array, tau: Array) -> None:
    """Multiply the background of each region by a nuisance b, with a Poisson count of mean tau b as its constraint."""
    for index, (count, ratio) in enumerate(zip(off.tolist(), tau.tolist(), strict=True)):
        name = f"{OWN_BACKGROUND} from the off count" + (f" {index + 1}" if len(off) > 1 else "")
        assembly.declare(Parameter(name, count / ratio, 0.0, measured=count, rate=ratio))
        assembly.samples[-1].bin_factors.append((index, name))
