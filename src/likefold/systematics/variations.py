"""The scanned variations of one channel, in the two forms in which they can be smeared in."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.continuation import SPACING, CountShape, continued, edge_shape
from ..curves.curve import Curve
from ..curves.grids import depth_to, landmarks, merge, subdivide, widen
from ..scans.edges import closure
from ..scans.names import variation_name
from ..scans.scanset import ScanSet
from .affine import AffineShift
from .batches import batches_of, rough_spread
from .construction import Construction, construct
from .heights import Heights, possible_heights
from .matching import bulk_of, match
from .scanned import Scanned

POOR_MATCH = 0.3
"""With a larger misfit in ln L, a variation changes the shape, and the cumulatives describe that better."""

REACH = 100.0
"""Grids reach this many smeared widths from the peak, for the tails that an uncertain efficiency leaves."""

REMAINDER_POINTS = 3
"""Points for each local standard deviation, on the grid that holds the remainders."""


class Variations:
    """Scans with their matches to the nominal.

    Parameters
    ----------
    focus
        The point of the tails that must come out right, such as the null value.
    spacing
        How many widths apart the knots are from which the nominal is continued past its edges.
    """

    def __init__(self, scans: ScanSet, bounds: Range, focus: float, spacing: float = SPACING) -> None:
        self.scans, self.bounds, self.focus = scans, bounds, focus
        self.batches = batches_of(scans, bounds)
        groups = [
            {variation_name(*key) if key[1] else scans.nominal_name: scan for key, scan in batch.scans.items()}
            for batch in self.batches
        ]
        self.ends = closure(groups, [batch.curve for batch in self.batches], bounds)
        self.nominal = self.batches[0].curve.column(0)
        self._mean, self._total = rough_spread(self.batches)
        self._bulk = bulk_of(self.nominal, self.bounds)
        self.extended = self.extension(spacing)
        core = subdivide(self._landmarks(self.nominal, bounds[0]), REMAINDER_POINTS)
        grid = widen(core, (max(self.nominal.x[0], bounds[0]), self.nominal.x[-1]), 1.2)
        self.matching = match(self.extended, self.batches, bounds, self._bulk, grid, focus)

    def extension(self, spacing: float) -> Curve:
        """Return the nominal, continued past its edges from knots that are `spacing` widths apart."""
        return continued(self.nominal, REACH * self._total, spacing * self._bulk[1])

    def possible_heights(self, weights: str) -> list[Heights]:
        """Return the ways to take the heights, the likeliest first, if the user asks for some weights."""
        return possible_heights(self.scans, self.batches, self.matching, weights)

    @cached_property
    def count(self) -> CountShape:
        """The one count whose likelihood the nominal follows at its lower edge."""
        return edge_shape(self.nominal, SPACING * self.matching.width)

    @property
    def background(self) -> float:
        """The total background in the units of the signal, as the skew of the nominal shows it."""
        return self.count.background

    def affine(self, heights: Heights) -> tuple[AffineShift, ...]:
        """Return the systematics in the order of smearing, which owes nothing to their names."""
        found = [
            AffineShift.of(name, tuple(sorted(steps)), self.matching, heights, self.background)
            for name, steps in self.scans.variations.items()
        ]
        return tuple(sorted(found, key=lambda one: one.rank(self.background)))

    @cached_property
    def _core(self) -> Array:
        whole, inside = (self._landmarks(self.extended, lower) for lower in (-np.inf, self.bounds[0]))
        return merge([subdivide(whole, 3), subdivide(inside, 4)])

    def grid(self, systematics: Sequence[AffineShift]) -> Array:
        """Return points that resolve the continued nominal, and reach past the smeared curve."""
        total = max(self._total, float(np.linalg.norm([one.size for one in systematics])))
        return widen(self._core, (min(self._mean, self.focus) - REACH * total, self._mean + REACH * total), 1.25)

    def construction(self, heights: Heights, affine: Sequence[AffineShift], interpolation: str) -> Construction:
        """Return Demortier's shift functions, weighted by the areas."""
        offsets = {key: heights.offset(*key, one) for key, one in self.matching.matches.items()}
        guides = {one.name: one if one.misfit < POOR_MATCH else None for one in affine}
        return construct(self.batches, offsets, guides, self.extended, self.ends, self.focus, interpolation)

    def _landmarks(self, curve: Curve, lower: float) -> Array:
        x = subdivide(curve.x, 4) if len(curve.x) < 100 else curve.x
        x = x[min(np.searchsorted(x, lower), len(x) - 4) :]
        y = curve(x)
        return landmarks(x, y, depth_to(self.focus, x, y))


def with_prior_weights(systematics: tuple[Scanned, ...]) -> tuple[Scanned, ...]:
    """Return shift functions with the paper's weights, eq. 2.9."""
    return tuple(replace(one, log_weights=np.zeros(len(one.steps))) for one in systematics)
