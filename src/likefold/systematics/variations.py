"""The scanned variations of one channel, in the two forms in which they can be smeared in."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.continuation import SPACING, CountShape, continued, edge_shape
from ..curves.curve import Curve
from ..curves.grids import depth_to, landmarks, merge, subdivide, widen
from ..curves.noise import noise_of
from ..scans.edges import closure
from ..scans.names import variation_name
from ..scans.scanset import ScanSet
from .affine import AffineShift
from .batches import batches_of, rough_spread
from .construction import Construction, construct
from .heights import Heights, Measurement, measurements_of, possible_heights
from .matching import bulk_of, match
from .scanned import Scanned
from .stepped import FAR_REACHING

POOR_MATCH = 0.3
"""With a larger misfit in ln L, a variation changes the shape, and the cumulatives describe that better."""

REACH = 100.0
"""Grids reach this many smeared widths from the peak, for the tails that an uncertain efficiency leaves."""


class Variations:
    """Scans with their matches to the nominal. `focus` is the point of the tails that must come out right."""

    def __init__(self, scans: ScanSet, bounds: Range, focus: float) -> None:
        self.scans, self.bounds, self.focus = scans, bounds, focus
        self.batches = batches_of(scans, bounds)
        groups = [
            {variation_name(*key) if key[1] else scans.nominal_name: scan for key, scan in batch.scans.items()}
            for batch in self.batches
        ]
        self.ends = closure(groups, [batch.curve for batch in self.batches], bounds)
        self.nominal = self.batches[0].curve.column(0)
        self._mean, self._total = rough_spread(self.batches)
        bulk = bulk_of(self.nominal, self.bounds)
        self.extended = continued(self.nominal, REACH * self._total, SPACING * bulk[1])
        core = subdivide(self._landmarks(self.nominal, bounds[0]), 3)
        grid = widen(core, (max(self.nominal.x[0], bounds[0]), self.nominal.x[-1]), 1.2)
        self.matching = match(self.extended, self.batches, bounds, bulk, grid, focus)

    def possible_heights(self, weights: str) -> list[Heights]:
        """Return the ways to take the heights, the likeliest first, if the user asks for some weights."""
        return possible_heights(self.scans, self.batches, self.matching, weights)

    @property
    def measurements(self) -> dict[str, Measurement]:
        """What the heights, as they were scanned, say of each systematic."""
        return measurements_of(self.scans, self.matching)

    @cached_property
    def count(self) -> CountShape:
        """The one count whose likelihood the nominal follows at its lower edge."""
        return edge_shape(self.nominal, noise_of(self.nominal), SPACING * self.matching.width)

    def affine(self, heights: Heights) -> tuple[AffineShift, ...]:
        """Return the systematics in the order of smearing, which owes nothing to their names."""
        found = [
            AffineShift.of(name, tuple(sorted(steps)), self.matching, heights, self.count.background)
            for name, steps in self.scans.variations.items()
        ]
        return tuple(sorted(found, key=lambda one: one.rank(self.count.background)))

    @cached_property
    def _core(self) -> Array:
        whole, inside = (self._landmarks(self.extended, lower) for lower in (-np.inf, self.bounds[0]))
        return merge([subdivide(whole, 3), subdivide(inside, 4)])

    def grid(self, systematics: Sequence[AffineShift]) -> Array:
        """Return points that resolve the continued nominal, and reach past the smeared curve."""
        total = max(self._total, float(np.linalg.norm([one.size for one in systematics])))
        # A log-normal factor of width s moves the curve out by exp(s^2), and its tail by exp(s) for each sigma.
        spread = np.linalg.norm([one.growth for one in systematics if one.scaling > 0.5])
        reach = total * max(REACH, np.exp(spread * (spread + FAR_REACHING)))
        return widen(self._core, (min(self._mean, self.focus) - reach, self._mean + reach), 1.25)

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
