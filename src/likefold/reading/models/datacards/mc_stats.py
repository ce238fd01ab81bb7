"""autoMCStats: the nuisances for the Monte Carlo errors of each bin."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....curves.arrays import Array
from ....models.assembly import Assembly, Parameter, Sample
from .card import McStats
from .parameters import REACH

ONE_EVENT = 0.999
"""A content below this share of its error is less than one event, and so no Poisson count."""


class Simulated(NamedTuple):
    """A sample with the contents and errors of its histogram."""

    sample: Sample
    contents: Array
    errors: Array
    is_signal: bool


def _events(content: float, error: float) -> int:
    return math.floor(min((content / error) ** 2, 1e18) + 0.5)


def _add_own(assembly: Assembly, name: str, one: Simulated, n: int, threshold: float) -> None:
    content, error = float(one.contents[n]), float(one.errors[n])
    if error <= 0:
        return
    if content >= ONE_EVENT * error and (events := _events(content, error)) <= threshold:
        one.sample.bin_factors.append((n, assembly.declare(Parameter(name, 1.0, 0.0, measured=events, rate=events))))
    else:
        one.sample.extras.append((assembly.unit_gaussian(name, REACH), n, error))


def add_mc_stats(
    assembly: Assembly, channel: str, simulated: Sequence[Simulated], options: McStats, start: Mapping[str, float]
) -> None:
    """Give a bin of many simulated events one nuisance, and a bin of few one for each process."""
    counted = [one for one in simulated if options.with_signal or not one.is_signal]
    if options.threshold < 0 or not counted:
        return
    factors = np.array([math.prod(start[name] for name in one.sample.factors) for one in counted])
    sums = factors @ [np.maximum(one.contents, 0) for one in counted]
    errors = np.sqrt(factors**2 @ [one.errors**2 for one in counted])
    for one in simulated:
        one.sample.errors = one.errors
    for n in np.flatnonzero(errors > 0).tolist():
        name = f"prop_bin{channel}_bin{n}"
        if _events(sums[n], errors[n]) > options.threshold:
            assembly.pooled[assembly.channels[channel][n]] = assembly.unit_gaussian(name, REACH)
        else:
            for one in simulated:
                _add_own(assembly, f"{name}_{one.sample.name}", one, n, options.threshold)
