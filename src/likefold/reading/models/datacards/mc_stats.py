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


def _add_own(assembly: Assembly, name: str, process: Simulated, n: int, threshold: float) -> None:
    content, error = float(process.contents[n]), float(process.errors[n])
    if error <= 0:
        return
    if content >= ONE_EVENT * error and (events := _events(content, error)) <= threshold:
        process.sample.bin_factors.append(
            (n, assembly.declare(Parameter(name, 1.0, 0.0, measured=events, rate=events)))
        )
    else:
        process.sample.extras.append((assembly.unit_gaussian(name, REACH), n, error))


def add_mc_stats(
    assembly: Assembly, channel: str, simulated: Sequence[Simulated], options: McStats, start: Mapping[str, float]
) -> None:
    """Give a bin of many simulated events one nuisance, and a bin of few one for each process."""
    counted = [process for process in simulated if options.with_signal or not process.is_signal]
    if options.threshold < 0 or not counted:
        return
    factors = np.array([math.prod(start[name] for name in process.sample.factors) for process in counted])
    sums = factors @ [np.maximum(process.contents, 0) for process in counted]
    errors = np.sqrt(factors**2 @ [process.errors**2 for process in counted])
    for process in simulated:
        process.sample.errors = process.errors
    for n in np.flatnonzero(errors > 0).tolist():
        name = f"prop_bin{channel}_bin{n}"
        if _events(sums[n], errors[n]) > options.threshold:
            assembly.pooled[assembly.channels[channel][n]] = assembly.unit_gaussian(name, REACH)
        else:
            for process in simulated:
                _add_own(assembly, f"{name}_{process.sample.name}", process, n, options.threshold)
