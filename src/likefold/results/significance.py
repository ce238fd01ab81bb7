"""The significance of an excess: at one point, and anywhere along one parameter.

The global one follows Gross and Vitells, arXiv:1005.1891, with the crossings counted in the data themselves.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, log_ndtr, ndtr, ndtri_exp

from ..curves.arrays import Array
from ..curves.posterior import Posterior

LEVEL = 0.5
"""The crossings are counted where q, the square of the significance, passes through this."""

ALIKE = 0.6
"""Neighbouring points are less correlated than this if they lie over twice the signal's resolution apart.

A sixth of the crossings are then lost between them.
"""

EVIDENCE = 3.0
"""The sigmas from which a paper quotes a global significance."""


def one_sided_significance(curve: Posterior) -> float | None:
    """Return sqrt(q0) of Cowan, Cranmer, Gross and Vitells: 0 for a deficit, and None if the null is out of bounds."""
    null, (lower, upper) = curve.conventions.null, curve.bounds
    if not lower <= null <= upper:
        return None
    if curve.best_fit <= null:
        return 0.0
    is_impossible = curve.curve.zero_beyond[0] and null < curve.curve.x[0]
    return math.inf if is_impossible else float(np.sqrt(curve.two_nll(null)))


class GlobalSignificance(NamedTuple):
    """The largest excess along a parameter, and the chance that the background gives one as large anywhere.

    Attributes
    ----------
    point, local
        Where it is, and its local significance.
    error
        How far the significance goes down and up within the 68% Poisson interval of the number of `crossings`.
    is_resolved
        Whether the points are close enough for the crossings to be counted.
    """

    point: float
    local: float
    significance: float
    error: tuple[float, float]
    crossings: float
    is_resolved: bool


def _with_trials(local: float, crossings: float) -> float:
    """Return the significance of p = p_local + N exp(-(q - 0.5) / 2), in logarithms so that no p is too small."""
    log_trials = math.log(crossings) - (local**2 - LEVEL) / 2 if crossings else -math.inf
    return max(-float(ndtri_exp(min(np.logaddexp(log_ndtr(-local), log_trials), 0))), 0.0)


def global_significance(points: Array, local: Array) -> GlobalSignificance:
    """Return the global significance, given the local one at each of some rising points."""
    above, largest = local**2 > LEVEL, float(local.max())
    # The mean of the crossings up and down is the same whichever way the parameter runs.
    both_ways = int(np.count_nonzero(above[1:] != above[:-1]))
    crossings = both_ways / 2 if both_ways % 2 else both_ways // 2
    fewest = float(gammaincinv(crossings, ndtr(-1))) if crossings else 0.0
    most = float(gammaincinv(crossings + 1, ndtr(1)))
    low, middle, high = (_with_trials(largest, count) for count in (most, crossings, fewest))
    is_resolved = 2 * local[1:] @ local[:-1] >= ALIKE * np.sum(local[1:] ** 2 + local[:-1] ** 2)
    place = float(points[np.argmax(local)])
    return GlobalSignificance(place, largest, middle, (middle - low, high - middle), crossings, bool(is_resolved))


TOO_FAR_APART = (
    "Neighbouring points have unrelated significances, so they are too far apart to count the upcrossings. "
    "The global significance holds for these points at best, and not for the range between them. Space them "
    "by no more than the resolution of the signal."
)
