"""The integral of a likelihood times a prior of theta^P."""

import numpy as np

from .arrays import Array
from .curve import Curve
from .integral import Integral

NEAREST = 1e-10
"""How close to 0 the knots come, as a share of the likelihood's median in t. They follow the root at t = 0."""


class PowerIntegral:
    """The cumulative in t = theta^(1 + P), in which the prior is flat. So P < 0 leaves no pole to integrate."""

    def __init__(self, likelihood: Integral, power: float) -> None:
        self._exponent, self._unit = 1 + power, float(likelihood.at_probit(np.zeros(1))[0])
        lower, upper = ((bound / self._unit) ** self._exponent for bound in likelihood.bounds)
        t = np.concatenate([(likelihood.x / self._unit) ** self._exponent, np.geomspace(NEAREST, 1, 120)])
        t = np.unique(t[(t >= lower) & (t <= upper)])
        t = t[np.append(True, np.diff(t) > 1e-9 * t[1:])]
        self._flat = Integral(Curve(t, likelihood.curve(self._theta(t)), (True, True)), (t[0], t[-1]))
        self.log_area = self._flat.log_area + self._exponent * np.log(self._unit) - np.log(self._exponent)

    def _theta(self, t: Array) -> Array:
        return np.asarray(self._unit * np.maximum(t, 0) ** (1 / self._exponent))

    def at_probit(self, z: Array) -> Array:
        """Return the theta at which P = Phi(z)."""
        return self._theta(self._flat.at_probit(z))
