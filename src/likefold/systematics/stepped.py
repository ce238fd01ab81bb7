"""What all systematics known through scans have in common: their steps, and the weight of each eps."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.arrays import Array, log_normal
from .interpolation import Steps, log_like

FAR_REACHING = 5.0
"""Past this many sigma a unit Gaussian has no weight."""

NO_WEIGHT = 1e-6
"""A smaller change of ln of the weight is the rounding of a fit."""

UNPULLED = 0.05
"""Where a step changes ln of the weight by less than this, the posterior is taken to be the prior."""

NARROW = 0.3
"""A posterior of eps that is wider than this may still have the prior's tail on one side."""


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

    @cached_property
    def is_weighted(self) -> bool:
        """Whether the data favour some steps over others."""
        return bool(np.abs(self.log_weights).max() > NO_WEIGHT)

    def _interpolated(self, log_values: Array, eps: Array) -> Array:
        return log_like(self.steps, log_values, eps)

    def log_weight(self, eps: Array) -> Array:
        """Return ln of the nuisance's prior (eq. 2.9) or, with `log_weights`, of its posterior (eq. 2.4)."""
        if not self.is_weighted:
            return log_normal(eps)
        if self.is_far_reaching:
            return self._interpolated(self.log_weights + log_normal(np.array(self.steps)), eps)
        return log_normal(eps) + self._interpolated(self.log_weights, eps)

    @cached_property
    def posterior(self) -> tuple[float, float]:
        """The mean and the standard deviation of eps under `log_weight`."""
        return (0.0, 1.0) if np.abs(self.log_weights).max() < UNPULLED else self._moments(self.log_weight)

    def span(self, width: float) -> float:
        """Return the scale of the tails of a posterior of some width."""
        return width if width < NARROW else max(width, 1)

    @property
    def placement(self) -> tuple[float, float]:
        """Where the nodes of an integral over eps belong, and how far apart: the `posterior`, or near enough."""
        return self.posterior

    def _moments(self, log_density: Callable[[Array], Array]) -> tuple[float, float]:
        mean, width = 0.0, max(5.0, -self.given[0] / 2, self.given[-1] / 2)
        for _ in range(5):
            eps = mean + width * np.linspace(-8, 8, 161)
            log_weight = log_density(eps)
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
