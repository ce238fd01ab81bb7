"""What all systematics known through scans have in common: their steps, and the weight of each eps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.arrays import Array, log_normal
from ..curves.curve import Curve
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
    def names(self) -> tuple[str, ...]:
        """Its own name, and those of any systematics that it stands for too."""
        return (self.name,)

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

    def _moments(self, centre: float, scale: float) -> tuple[float, float]:
        """Return the mean and the standard deviation of eps, on a grid with a spacing of a tenth of `scale`."""
        eps = centre + scale * np.linspace(-8, 8, 161)
        log_weight = self._log_posterior(eps)
        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()
        mean = float(eps @ weight)
        return mean, float(np.sqrt((eps - mean) ** 2 @ weight))

    @cached_property
    def posterior(self) -> tuple[float, float]:
        """The mean and the standard deviation of eps.

        The first grid spans the prior and every step. If the data measure eps so well that its peak is narrower than
        the spacing, the next grid is ten times finer, around that peak.
        """
        mean = 0.0
        scale = max(FAR_REACHING, -self.given[0] / 2, self.given[-1] / 2)
        for _ in range(5):
            mean, deviation = self._moments(mean, scale)
            spacing = scale / 10
            if deviation > spacing:
                return mean, deviation
            scale = spacing
        return mean, scale

    def move(self, theta: Array, eps: Array) -> tuple[Array, Array]:
        """Return eta and ln f, such that the likelihood at theta and eps is f times the nominal at eta.

        f leaves out `log_weight`. The two arguments are broadcast against each other.
        """
        raise NotImplementedError

    def log_terms(self, curve: Curve, theta: Array, eps: Array) -> Array:
        """Return ln of the weight of each eps times the curve as that moves it, with a row for each eps."""
        eta, log_factor = self.move(theta, eps[:, None])
        return np.asarray(curve(eta) + log_factor + self.log_weight(eps)[:, None])
