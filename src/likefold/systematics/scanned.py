"""A systematic known through scans: its shift function at every eps, and the weight of each eps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..likelihood.arrays import Array, Range, log_normal
from ..likelihood.cumulative import Cumulative
from ..likelihood.frame import Frame
from .interpolation import SPLINES, Steps, basis, log_like

WEIGHTINGS = ("prior", "likelihood")


@lru_cache(maxsize=256)
def _per_sigma(steps: Steps, first: float, last: float) -> Array:
    """Return the weights of the steps that give the change for each sigma: out to `first`, -1, 1 and `last`."""
    eps = np.array([first, -1.0, 1.0, last])
    weights = basis(steps, "spline")
    return np.asarray((weights(eps) - weights(np.zeros(1))) / np.abs(eps)[:, None])


def kept_positive(slope: Array, least: Array) -> Array:
    """Return the slope where it is above `least`; below that, a hyperbola that joins smoothly and nears 0."""
    result: Array = np.maximum(slope, least * (least / (2 * least - np.minimum(slope, least))))
    return result


@dataclass(frozen=True, eq=False)
class Scanned:
    """The map from theta to theta + rho(theta, eps) of Demortier's eq. 2.13, in a frame's coordinate.

    Attributes
    ----------
    nominal
        The cumulative that it was built against, which gives the frame and the grid.
    steps
        The values of eps in rising order: those `given`, 0, and any that were mirrored or added.
    targets
        For each step, where each point of the grid `u` is sent.
    log_areas
        For each step, ln of the area under its likelihood over the nominal's, without constraint term.
    """

    name: str
    nominal: Cumulative
    steps: Steps
    targets: Array
    log_areas: Array
    interpolation: str
    given: Steps

    @classmethod
    def of(
        cls, name: str, nominal: Cumulative, rows: Mapping[float, tuple[Array, float]], interpolation: str
    ) -> "Scanned":
        """Make a systematic from the targets and the log area of each step. A one-sided one is mirrored."""
        full = {**rows, 0.0: (nominal.u, 0.0)}
        if min(rows) * max(rows) > 0:
            full.update({-step: (2 * nominal.u - target, -area) for step, (target, area) in rows.items()})
        steps = tuple(sorted(full))
        targets, areas = (np.array([full[step][part] for step in steps]) for part in (0, 1))
        return cls(name, nominal, steps, targets, areas, interpolation, tuple(sorted(rows)))

    @property
    def frame(self) -> Frame:
        """The coordinate in which the shifts are interpolated."""
        return self.nominal.frame

    @property
    def u(self) -> Array:
        """The grid."""
        return self.nominal.u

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
        """Whether it was scanned past where a unit Gaussian has any weight."""
        return max(-self.given[0], self.given[-1]) > 5

    def strength_on(self, state: Cumulative) -> float:
        """Return by how many local standard deviations one unit of eps can move the bulk of a curve."""
        bulk, width = state.bulk
        shifts = _per_sigma(self.steps, min(self.given[0], -1), max(self.given[-1], 1)) @ self.targets[:, bulk]
        return float((np.abs(shifts) / width).max())

    @cached_property
    def strength(self) -> float:
        """The strength on the nominal curve."""
        return self.strength_on(self.nominal)

    def at_one_sigma(self) -> tuple[Array, Array]:
        """Return rho in the frame's coordinate, and the log areas, one standard deviation down and up."""
        weights = _per_sigma(self.steps, -1, 1)[1:3]
        return weights @ self.targets, weights @ self.log_areas

    @cached_property
    def _least_rise(self) -> Array:
        rises = self.targets[:, 1:] - self.targets[:, :-1]
        # A mirrored step may fall. It sets no standard, and is mended like any other eps.
        flat = 1e-9 * (self.u[1:] - self.u[:-1])
        return np.asarray(0.5 * np.where(rises > -flat, np.maximum(rises, flat), np.inf).min(axis=0))

    def at(self, eps: Array) -> Array:
        """Return the targets for each eps, one row each. Every row rises.

        Where extrapolation would bring a row's slope under half of the gentlest scanned one, the slope
        bends away to stay positive, and the row is held in place at the nominal's median.
        """
        weights = basis(self.steps, self.interpolation)(eps)
        if self.interpolation in SPLINES:
            targets: Array = weights @ self.targets
        else:
            targets = self.frame.u(weights @ self.frame.theta(self.targets))
        rises, least = targets[:, 1:] - targets[:, :-1], self._least_rise
        if (rises >= least).all():
            return targets
        mended = np.zeros(targets.shape)
        np.cumsum(kept_positive(rises, least), axis=1, out=mended[:, 1:])
        mended += (targets - mended)[:, np.argmin(np.abs(self.nominal.z)), None]
        return mended

    def log_weight(self, eps: Array, weights: str) -> Array:
        """Return ln of the nuisance's prior (eq. 2.9) or, with likelihood weights, posterior (eq. 2.4)."""
        if weights == "prior":
            return log_normal(eps)
        if self.is_far_reaching:
            # The scans have mapped the posterior itself, which may be far wider than one step.
            return log_like(self.steps, self.log_areas + log_normal(np.array(self.steps)), eps)
        return log_normal(eps) + log_like(self.steps, self.log_areas, eps)

    @cached_property
    def posterior(self) -> tuple[float, float]:
        """The mean and the standard deviation of eps under likelihood weights."""
        mean, width = 0.0, max(5.0, -self.given[0] / 2, self.given[-1] / 2)
        for _ in range(5):
            eps = mean + width * np.linspace(-8, 8, 161)
            log_weight = self.log_weight(eps, "likelihood")
            weight = np.exp(log_weight - log_weight.max())
            mean = float(eps @ weight / weight.sum())
            spread = float(np.sqrt((eps - mean) ** 2 @ weight / weight.sum()))
            if spread > width / 10:
                return mean, spread
            width = max(spread, width / 10)
        return mean, width

    def held_outside(self, scanned: Range) -> "Scanned":
        """Return the systematic with rho held constant outside a range of theta."""
        ends = np.searchsorted(self.frame.theta(self.u), scanned)
        index = np.arange(len(self.u)).clip(ends[0], ends[1] - 1)
        return replace(self, targets=self.u + (self.targets - self.u)[:, index])
