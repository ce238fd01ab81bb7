"""The sampling error of a marginal curve, from the spread of its replicas."""

from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array
from ..curves.difference import SIGMAS, yardstick
from ..curves.posterior import Posterior

BELOW, ABOVE = 40, 20
"""The replicas are compared at so many quantiles below the limit, and so many above."""


class SamplingErrors(NamedTuple):
    """The error of the limit and of the significance, and the larger of the two as a share of its yardstick."""

    limit: float
    significance: float
    share: float


def sampling_errors(posterior: Posterior, x: Array, deviations: Array | None) -> SamplingErrors:
    """Carry each replica's deviation from ln L, at the points `x`, to the limit and the significance."""
    if deviations is None:
        return SamplingErrors(0.0, 0.0, 0.0)
    summary, cl = posterior.summary, posterior.cl

    def at(theta: Array) -> Array:
        return np.array([np.interp(theta, x, row) for row in deviations])

    def error_of_mean(values: Array) -> float:
        return float(np.std(values, ddof=1) / np.sqrt(len(values)))

    # A small change of ln L moves the probability below the limit by its covariance with lying there.
    below = at(posterior.quantile(cl * (np.arange(BELOW) + 0.5) / BELOW)).mean(axis=1)
    above = at(posterior.quantile(cl + (1 - cl) * (np.arange(ABOVE) + 0.5) / ABOVE)).mean(axis=1)
    limit = error_of_mean(cl * (1 - cl) * (above - below) / posterior(summary.limit))

    at_mode, at_null = at(np.array([summary.mode, posterior.conventions.null])).T
    sigmas, significance = summary.significance or 0.0, 0.0
    if summary.significance is not None:
        significance = float(np.sqrt(sigmas**2 + 2 * error_of_mean(at_mode - at_null)) - sigmas)
    return SamplingErrors(limit, significance, max(limit / yardstick(posterior), significance / (SIGMAS + sigmas)))
