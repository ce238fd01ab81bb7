"""A systematic known through scans: its shift function at every eps, and the weight of each eps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..curves.arrays import TINY, Array
from ..curves.cumulative import Cumulative
from ..curves.frame import Frame
from ..curves.spline import rising_spline
from .interpolation import Steps, basis, other_side
from .stepped import Stepped

TABLE_REACH = 12.0
"""How many sigma either way `Scanned.table` covers, at least."""


@lru_cache(maxsize=256)
def _per_sigma(steps: Steps, first: float, last: float) -> Array:
    """Return the weights of the steps that give the change for each sigma: out to `first`, -1, 1 and `last`."""
    eps = np.array([first, -1.0, 1.0, last])
    weights = basis(steps, "spline")
    return np.asarray((weights(eps) - weights(np.zeros(1))) / np.abs(eps)[:, None])


def kept_positive(slope: Array, least: Array | float) -> Array:
    """Return the slope where it is above `least`; below that, a hyperbola that joins smoothly and nears 0."""
    result: Array = np.maximum(slope, least * (least / (2 * least - np.minimum(slope, least))))
    return result


@dataclass(frozen=True, eq=False)
class Scanned(Stepped):
    """The map from theta to theta + rho(theta, eps) of Demortier's eq. 2.13, in a frame's coordinate.

    Attributes
    ----------
    nominal
        The cumulative that it was built against, which gives the frame and the grid.
    targets
        For each step, where each point of the grid `u` is sent.
    """

    nominal: Cumulative
    targets: Array
    interpolation: str

    @classmethod
    def of(
        cls, name: str, nominal: Cumulative, rows: Mapping[float, tuple[Array, float]], interpolation: str
    ) -> "Scanned":
        """Make a systematic from the targets and the log area of each step. A one-sided one is mirrored."""
        full = {**rows, 0.0: (nominal.u, 0.0)}
        if min(rows) * max(rows) > 0:
            first_two = np.array(sorted(rows, key=abs)[:2])
            shift = other_side(first_two, np.array([rows[step][0] - nominal.u for step in first_two]))
            area = other_side(first_two, np.array([rows[step][1] for step in first_two]))
            full[-float(first_two[0])] = (nominal.u + shift, float(area))
        steps = tuple(sorted(full))
        targets, areas = (np.array([full[step][part] for step in steps]) for part in (0, 1))
        return cls(name, steps, tuple(sorted(rows)), areas, nominal, targets, interpolation)

    @property
    def frame(self) -> Frame:
        """The coordinate in which the shifts are interpolated."""
        return self.nominal.frame

    @property
    def u(self) -> Array:
        """The grid."""
        return self.nominal.u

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
        return weights @ self.targets, weights @ self.log_weights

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
        if self.interpolation == "spline":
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

    @cached_property
    def table(self) -> tuple[Array, Array, Array]:
        """Evenly spaced eps, the targets at each, and their slopes in u."""
        eps = np.linspace(min(self.steps[0], -TABLE_REACH), max(self.steps[-1], TABLE_REACH), 961)
        targets = self.at(eps)
        return eps, targets, np.ascontiguousarray(rising_spline(self.u, targets.T.copy())(self.u, 1).T)

    def move(self, theta: Array, eps: Array) -> tuple[Array, Array]:
        """Return theta + rho, and ln of the Jacobian of eq. 2.15, from the `table`. See `Stepped.move`."""
        frame, grid, (rows, targets, slopes) = self.frame, self.u, self.table
        u = frame.u(theta).clip(*frame.interior())
        cell = (np.searchsorted(grid, u) - 1).clip(0, len(grid) - 2)
        width = grid[cell + 1] - grid[cell]
        t = ((u - grid[cell]) / width).clip(0, 1)
        place = ((eps - rows[0]) / (rows[1] - rows[0])).clip(0, len(rows) - 1 - 1e-9)
        index, share = place.astype(np.intp) * len(grid) + cell, place % 1
        start, stop, first, last = (
            (1 - share) * values.take(index + side) + share * values.take(index + side + len(grid))
            for values in (targets, slopes)
            for side in (0, 1)
        )
        # A cubic through the two ends of the cell, with their slopes.
        secant = (stop - start) / width
        square, cube = 3 * secant - 2 * first - last, first + last - 2 * secant
        target = start + (u - grid[cell]) * (first + t * (square + t * cube))
        slope = np.maximum(first + t * (2 * square + 3 * t * cube), TINY)
        return frame.theta(target), np.log(slope) + frame.log_stretch(target) - frame.log_stretch(u)
