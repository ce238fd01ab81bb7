"""Confidence limits from where -2 ln L crosses a threshold: the profile-likelihood limit, and CLs.

The formulae are the asymptotic ones for the statistic q-tilde of Cowan, Cranmer, Gross and Vitells, arXiv:1007.1727.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr, ndtri

from ..errors import MethodError
from .arrays import Array, Range, runs_of
from .curve import Curve
from .grids import subdivide
from .integral import resolve
from .summary import peak_of

BANDS: Array = np.arange(-2, 3)
"""The bands of an expected limit, in standard deviations from the median."""


def log_cls(q: Array, q_asimov: Array) -> Array:
    """Return ln CLs = ln Phi(-z) - ln Phi(a - z), with a^2 the Asimov set's q."""
    a = np.sqrt(np.maximum(q_asimov, 1e-200))
    z = np.where(q <= q_asimov, np.sqrt(q), np.minimum((q + q_asimov) / (2 * a), 1e5))
    return np.asarray(log_ndtr(-z) - log_ndtr(a - z))


def log_expected_cls(q_asimov: Array, sigmas: float) -> Array:
    """Return ln CLs for data that lie some sigmas above their expectation."""
    return np.asarray(log_ndtr(sigmas - np.sqrt(q_asimov)) - log_ndtr(sigmas))


class Crossings:
    """-2 ln L of a curve, from its best fit within some bounds."""

    def __init__(self, curve: Curve, bounds: Range) -> None:
        self._curve, self._bounds = curve, bounds
        self._x = subdivide(resolve(curve, bounds)[0], 2)
        self.best_fit, self._top = peak_of(self._x, curve(self._x))

    def rise(self, theta: Array) -> Array:
        """Return -2 ln(L / Lmax)."""
        return np.asarray(np.maximum(2 * (self._top - self._curve(theta)), 0))

    def q(self, theta: Array) -> Array:
        """Return the statistic for an upper limit, which is 0 below the best fit."""
        return np.where(theta > self.best_fit, self.rise(theta), 0.0)

    def _allowed(self, excess: Callable[[Array], Array]) -> list[Range]:
        """Return the ranges of theta in which `excess` is at most 0. One that reaches a bound ends there."""
        x = np.unique(np.append(self._x, self.best_fit))
        is_allowed = excess(x) <= 0
        lower_bound, upper_bound = self._bounds
        is_open_below = is_allowed[0] and np.isinf(lower_bound)
        is_open_above = is_allowed[-1] and np.isinf(upper_bound)
        if not is_allowed.any() or is_open_below or is_open_above:
            raise MethodError("-2 ln L never rises far enough for a limit at this level. Scan further, or give --max.")

        def root_between(low: float, high: float) -> float:
            return float(brentq(lambda theta: excess(np.array([theta]))[0], low, high, xtol=1e-9 * (high - low)))

        ranges = []
        for first, past_last in runs_of(is_allowed):
            lower, upper = lower_bound, upper_bound
            if first > 0:
                lower = root_between(x[first - 1], x[first])
            if past_last < len(x):
                upper = root_between(x[past_last - 1], x[past_last])
            ranges.append((lower, upper))
        return ranges

    def region(self, sigmas: float) -> list[tuple[float, float]]:
        """Return the ranges in which -2 ln L has risen by no more than sigmas^2."""
        return self._allowed(lambda theta: self.rise(theta) - sigmas**2)

    def cls_limit(self, asimov: "Crossings", cl: float) -> float:
        """Return the largest theta whose CLs is 1 - cl."""
        return self._allowed(lambda theta: np.log1p(-cl) - log_cls(self.q(theta), asimov.q(theta)))[-1][1]

    def expected_cls(self, cl: float) -> list[float]:
        """Of an Asimov curve, return the CLs limits in the five `BANDS`."""
        levels = BANDS + ndtri(1 - (1 - cl) * ndtr(BANDS))
        return [self.region(level)[-1][1] for level in levels]

    def expected_crossings(self, cl: float) -> list[float]:
        """Of an Asimov curve, return the profile-likelihood limits in the five `BANDS`."""
        z = ndtri(cl)
        # After a fluctuation downwards the best fit is on the bound, from which -2 ln L rises sooner.
        levels = BANDS + np.where(BANDS < 0, np.hypot(BANDS, z), z)
        return [self.region(level)[-1][1] for level in levels]
