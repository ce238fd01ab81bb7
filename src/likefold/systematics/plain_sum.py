"""The plain sum of one nuisance's own scans: a spline of ln L in eps at each theta, summed with the prior.

It needs further steps, and it fails where those are far apart. So it does not replace the smearing, but checks it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..curves.arrays import Array, log_normal, log_sum
from ..curves.curve import FAR_DOWN
from ..curves.grids import subdivide
from ..scans.scan import Scan, ready_scan
from .interpolation import basis

TERMS = 8
"""The sum has so many terms from one step to the next."""

OUTERMOST = 0.25
"""The steps hold most of the weight if its density at their ends is under this share of its peak: 90% if Gaussian."""


def _log_areas(theta: Array, rows: Array) -> Array:
    return log_sum(rows + np.log(np.gradient(theta)), axis=1)


def limit_and_width(theta: Array, terms: Array) -> tuple[float, float]:
    """Return the 95% point and the standard deviation of a sum, given ln of its terms in rows."""
    log_p = log_sum(terms, axis=0)
    below = cumulative_trapezoid(np.exp(log_p - log_p.max()), theta, initial=0)
    low, high, limit = np.interp([0.16, 0.84, 0.95], below / below[-1], theta)
    return float(limit), float(high - low) / 2


@dataclass(frozen=True, eq=False)
class PlainSum:
    """The sum from the first step to the last.

    Attributes
    ----------
    steps, theta, log_l
        The steps with the nominal among them, points that all their scans cover, and a row of ln L for each.
    corrections
        What to add to each row for it to compare with the nominal, with no constraint term.
    inside
        Which of the points are within the bounds.
    """

    steps: Array
    theta: Array
    log_l: Array
    corrections: Array
    inside: Array

    def _splined(self, rows: Array, eps: Array) -> Array:
        return np.asarray(basis(tuple(self.steps.tolist()), "spline")(eps) @ rows)

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """The eps of each term, and ln of the width that it stands for."""
        edges = subdivide(self.steps, TERMS)
        return (edges[1:] + edges[:-1]) / 2, np.log(np.diff(edges))

    @cached_property
    def terms(self) -> Array:
        """ln of each term, at the points within the bounds."""
        eps, log_widths = self.nodes
        log_l = self._splined(self.log_l[:, self.inside] + self.corrections[:, None], eps)
        return np.asarray(log_l + (log_normal(eps) + log_widths)[:, None])

    @cached_property
    def _weights(self) -> Array:
        """The area of each term."""
        return np.asarray(np.exp(_log_areas(self.theta[self.inside], self.terms - self.terms.max())))

    @property
    def overlap(self) -> float:
        """The share of their area that neighbouring scans have in common, where the nuisance has its weight."""
        theta, log_l = self.theta[self.inside], self.log_l[:, self.inside]
        densities = log_l - _log_areas(theta, log_l)[:, None]
        shares = np.exp(_log_areas(theta, np.minimum(densities[1:], densities[:-1])))
        return float(np.average(shares, weights=self._weights.reshape(-1, TERMS).sum(axis=1)))

    @property
    def falls(self) -> bool:
        """Whether the sum leaves little past the end of the scans."""
        log_p = log_sum(self.terms, axis=0)
        return bool(log_p[-1] < log_p.max() - FAR_DOWN / 2)

    @property
    def steps_beyond(self) -> list[float]:
        """The next step on each side where the weight has not yet fallen. If there is none, the steps hold most."""
        density = self._weights / np.exp(self.nodes[1])
        ends = ((density[0], self.steps[0] - 1), (density[-1], self.steps[-1] + 1))
        return [float(step) for at_end, step in ends if at_end > OUTERMOST * density.max()]

    def halfway_scans(self) -> dict[float, Scan]:
        """Return the spline halfway between the steps, as scans."""
        halfway = (self.steps[1:] + self.steps[:-1]) / 2
        rows = self._splined(self.log_l, halfway)
        return {step: ready_scan(self.theta, row) for step, row in zip(halfway.tolist(), rows, strict=True)}
