"""A likelihood times its prior, normalised between two bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .arrays import TINY, Array, Range
from .crossings import Crossings
from .curve import Curve
from .integral import Integral
from .power import PowerIntegral


def _peak(function: Callable[[Array], Array], x: Array) -> float:
    """Return where a function is greatest, by closing in on the best of some points."""
    for _ in range(4):
        best = int(np.argmax(function(x)))
        x = np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 65)
    return float(x[np.argmax(function(x))])


@dataclass(frozen=True, eq=False)
class Density:
    """What every kind of limit is read from. The prior is theta to the `prior_power`."""

    curve: Curve
    bounds: Range
    prior_power: float

    @cached_property
    def likelihood(self) -> Integral:
        """The integral of the likelihood alone."""
        return Integral(self.curve, self.bounds)

    @cached_property
    def _with_prior(self) -> Integral | PowerIntegral:
        if self.prior_power:
            return PowerIntegral(self.likelihood, self.prior_power)
        return self.likelihood

    @cached_property
    def crossings(self) -> Crossings:
        """-2 ln L from the best fit within the bounds."""
        return Crossings(self.curve, self.bounds)

    @cached_property
    def crossings_above_zero(self) -> Crossings:
        """The same with the best fit held at or above 0, as the statistic q-tilde has it."""
        return Crossings(self.curve, (max(self.bounds[0], 0.0), self.bounds[1]))

    def log(self, theta: Array) -> Array:
        """Return ln of the normalised density at points within the bounds."""
        log_density = self.curve(theta) - self._with_prior.log_area
        if self.prior_power:
            log_density = log_density + self.prior_power * np.log(np.maximum(theta, TINY))
        return np.asarray(log_density)

    def quantile(self, probability: ArrayLike) -> Array:
        """Return the theta below which a given probability lies."""
        z = ndtri(np.clip(probability, 1e-15, 1 - 1e-15))
        return np.clip(self._with_prior.at_probit(np.asarray(z)), *self.bounds)

    @cached_property
    def best_fit(self) -> float:
        """The theta of greatest likelihood within the bounds."""
        return _peak(self.curve, self.likelihood.x)

    @cached_property
    def mode(self) -> float:
        """The theta of greatest density."""
        if not self.prior_power:
            return self.best_fit
        # A prior with a pole at 0 must not hide a peak further out.
        x = self.likelihood.x
        first_rise = np.argmax(np.diff(self.log(x)) > 0)
        return _peak(self.log, x[first_rise:])
