"""P-values that toys gave on a grid of theta, and the limits that follow from them."""

from typing import NamedTuple

import numpy as np

from ..errors import MethodError
from .arrays import TINY, Array, Range
from .crossings import BANDS, log_cls, log_expected_cls


def _crossing(theta: Array, p: Array, level: float) -> float:
    """Return where ln p passes a level between two points."""
    logs = np.log(np.maximum(p, max(level / 1e3, TINY)))
    return float(theta[0] + (theta[1] - theta[0]) * (np.log(level) - logs[0]) / (logs[1] - logs[0]))


def accepted_range(theta: Array, p: Array, cl: float) -> Range:
    """Return the least and the greatest theta that is not rejected. An end that lies past the grid is infinite."""
    kept = np.flatnonzero(p > 1 - cl)
    if not len(kept):
        return 0.0, 0.0
    first, last = kept[0], kept[-1]
    return (
        _crossing(theta[first - 1 : first + 1], p[first - 1 : first + 1], 1 - cl) if first else 0.0,
        _crossing(theta[last : last + 2], p[last : last + 2], 1 - cl) if last + 1 < len(p) else np.inf,
    )


class Tested(NamedTuple):
    """CLs or the Feldman-Cousins p-value at each theta from 0: of the data, and in a row for each of the five bands."""

    theta: Array
    observed: Array
    expected: Array

    @classmethod
    def by_formulae(cls, theta: Array, q: Array, q_asimov: Array) -> "Tested":
        """Return the asymptotic CLs, given the test statistic of the data and of the Asimov set."""
        expected = [log_expected_cls(q_asimov, sigmas) for sigmas in BANDS]
        return cls(theta, np.exp(log_cls(q, q_asimov)), np.exp(expected))

    def limits(self, cl: float) -> Array:
        """Return the lower and the upper limit of the data, and then the upper limit of each band."""
        bands = (accepted_range(self.theta, p, cl)[1] for p in self.expected)
        return np.array([*accepted_range(self.theta, self.observed, cl), *bands])

    def interval(self, cl: float, bound: float) -> Range:
        """Return the values of theta that the data do not reject, up to a bound."""
        lower, upper = accepted_range(self.theta, self.observed, cl)
        if np.isinf(upper) and self.theta[-1] < bound * (1 - 1e-9):
            raise MethodError(f"the toys do not reach as far as a limit at {cl:g}. Run them again with that --cl.")
        return lower, min(upper, bound)
