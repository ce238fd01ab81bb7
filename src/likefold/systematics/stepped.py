"""What all systematics known through scans have in common: their steps, and the weight of each eps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.arrays import Array, log_normal
from .interpolation import Steps, log_like

FAR_REACHING = 5.0
"""Past this many sigma a unit Gaussian has no weight."""


@dataclass(frozen=True, eq=False)
class Stepped:
    """A nuisance eps that was scanned at some steps.

    Attributes
    ----------
    steps
        The values of eps in rising order: those `given`, 0, and any that were mirrored or added.
    log_weights
        For each step, ln of the factor that the data put on its prior; all 0 for the paper's weights.
    """

    name: str
    steps: Steps
    given: Steps
    log_weights: Array

    @property
    def mirrored(self) -> bool:
        """Whether only one side was scanned."""
        return self.given[0] * self.given[-1] > 0

    @property
    def reach(self) -> float:
        """How many standard deviations were scanned, on the shorter side."""
        return max(map(abs, self.given)) if self.mirrored else min(-self.given[0], self.given[-1])

    @property
    def is_far_reaching(self) -> bool:
        """Whether the scans have mapped the posterior itself, which may be far wider than one step."""
        return max(-self.given[0], self.given[-1]) > FAR_REACHING

    def _interpolated(self, log_values: Array, eps: Array) -> Array:
        return log_like(self.steps, log_values, eps)

    def log_weight(self, eps: Array) -> Array:
        """Return ln of the nuisance's prior (eq. 2.9) or, with `log_weights`, of its posterior (eq. 2.4)."""
        if self.is_far_reaching:
            return self._interpolated(self.log_weights + log_normal(np.array(self.steps)), eps)
        return log_normal(eps) + self._interpolated(self.log_weights, eps)

    def _log_posterior(self, eps: Array) -> Array:
        return self.log_weight(eps)

    @cached_property
    def posterior(self) -> tuple[float, float]:
        """The mean and the standard deviation of eps."""
        mean, width = 0.0, max(5.0, -self.given[0] / 2, self.given[-1] / 2)
        for _ in range(5):
            eps = mean + width * np.linspace(-8, 8, 161)
            log_weight = self._log_posterior(eps)
            weight = np.exp(log_weight - log_weight.max())
            mean = float(eps @ weight / weight.sum())
            spread = float(np.sqrt((eps - mean) ** 2 @ weight / weight.sum()))
            if spread > width / 10:
                return mean, spread
            width = max(spread, width / 10)
        return mean, width

    def move(self, theta: Array, eps: Array) -> tuple[Array, Array]:
        """Return eta and ln f, such that the likelihood at theta and eps is f times the nominal at eta.

        f leaves out `log_weight`. The two arguments are broadcast against each other.
        """
        raise NotImplementedError
