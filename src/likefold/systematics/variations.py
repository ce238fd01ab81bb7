"""The scanned variations of one channel, in the two forms in which they can be smeared in."""

import copy
from collections.abc import Mapping, Sequence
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
from ..scans.scan import Scan
from ..scans.scanset import ScanSet
from .affine import AffineShift
from .batches import batches_of, rough_spread
from .construction import Construction, construct
from .interpolation import has_further_steps
from .matching import bulk_of, match
from .merging import merged
from .offsets import Measurement, Offsets, measurements_of, possible_offsets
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
        self._added: Mapping[str, Mapping[float, Scan]] = {}
        self._affine: dict[Offsets, tuple[AffineShift, ...]] = {}
        self._merged: dict[tuple[tuple[AffineShift, ...], frozenset[str]], list[AffineShift]] = {}
        self._constructions: dict[tuple[Offsets, str], Construction] = {}

    def with_steps(self, more: Mapping[str, Mapping[float, Scan]]) -> "Variations":
        """Return the same variations, with more scans of some nuisances. Those do not count as `given`."""
        if not more:
            return self
        every = {name: {**steps, **more.get(name, {})} for name, steps in self.scans.variations.items()}
        other, matching = copy.copy(self), self.matching
        other.batches = batches_of(replace(self.scans, variations=every), self.bounds)
        other._added, other._affine, other._constructions = more, {}, {}
        bulk = (matching.centre, matching.width)
        other.matching = match(self.extended, other.batches, self.bounds, bulk, matching.grid, self.focus)
        return other

    def possible_offsets(self, weights: str) -> list[Offsets]:
        """Return the ways to take the offsets, the likeliest first, if the user asks for some weights."""
        return possible_offsets(self.scans, self.batches, self.matching, weights)

    @property
    def measurements(self) -> dict[str, Measurement]:
        """What the offsets, as they were scanned, say of each systematic."""
        return measurements_of(self.scans, self.matching)

    @cached_property
    def noise(self) -> float:
        """That of the nominal, in ln L."""
        return noise_of(self.nominal)

    @cached_property
    def count(self) -> CountShape:
        """The one count whose likelihood the nominal follows at its lower edge."""
        return edge_shape(self.nominal, self.noise, SPACING * self.matching.width)

    def affine(self, offsets: Offsets) -> tuple[AffineShift, ...]:
        """Return the systematics in the order of smearing, which owes nothing to their names."""
        if offsets not in self._affine:
            found = [self._as_affine(name, offsets) for name in self.scans.variations]
            self._affine[offsets] = tuple(sorted(found, key=lambda systematic: systematic.rank(self.count.background)))
        return self._affine[offsets]

    def _as_affine(self, name: str, offsets: Offsets) -> AffineShift:
        given = tuple(sorted(self.scans.variations[name]))
        steps = tuple(sorted([*given, *self._added.get(name, ())]))
        systematic = AffineShift.of(name, steps, self.matching, offsets, self.count.background)
        if not has_further_steps(given):
            return systematic
        theta = self.grid([systematic])
        theta = theta[(theta >= self.bounds[0]) & (theta <= self.bounds[1])]
        return replace(systematic, given=given, checked_on=(self.extended, theta))

    def merged(self, systematics: tuple[AffineShift, ...], apart: frozenset[str]) -> list[AffineShift]:
        """Return some of the systematics, with the log-normals on one background as one, but for those `apart`."""
        if (systematics, apart) not in self._merged:
            self._merged[systematics, apart] = merged(systematics, self.extended, self.noise, apart)
        return self._merged[systematics, apart]

    @cached_property
    def _core(self) -> Array:
        whole, inside = (self._landmarks(self.extended, lower) for lower in (-np.inf, self.bounds[0]))
        return merge([subdivide(whole, 3), subdivide(inside, 4)])

    def grid(self, systematics: Sequence[AffineShift]) -> Array:
        """Return points that resolve the continued nominal, and reach past the smeared curve."""
        total = max(self._total, float(np.linalg.norm([systematic.size for systematic in systematics])))
        # A log-normal factor of width s moves the curve out by exp(s^2), and its tail by exp(s) for each sigma.
        spread = np.linalg.norm([systematic.growth for systematic in systematics if systematic.scaling > 0.5])
        reach = total * max(REACH, np.exp(spread * (spread + FAR_REACHING)))
        return widen(self._core, (min(self._mean, self.focus) - reach, self._mean + reach), 1.25)

    def construction(self, offsets: Offsets, interpolation: str) -> Construction:
        """Return Demortier's shift functions, weighted by the areas."""
        if (offsets, interpolation) not in self._constructions:
            corrections = {key: offsets.correction(*key, match) for key, match in self.matching.matches.items()}
            guides = {
                systematic.name: systematic if systematic.misfit < POOR_MATCH else None
                for systematic in self.affine(offsets)
            }
            built = construct(self.batches, corrections, guides, self.extended, self.ends, self.focus, interpolation)
            named = [
                replace(systematic, given=tuple(sorted(self.scans.variations[systematic.name])))
                for systematic in built.systematics
            ]
            self._constructions[offsets, interpolation] = replace(built, systematics=tuple(named))
        return self._constructions[offsets, interpolation]

    def _landmarks(self, curve: Curve, lower: float) -> Array:
        x = subdivide(curve.x, 4) if len(curve.x) < 100 else curve.x
        x = x[min(np.searchsorted(x, lower), len(x) - 4) :]
        y = curve(x)
        return landmarks(x, y, depth_to(self.focus, x, y))


def with_prior_weights(systematics: tuple[Scanned, ...]) -> tuple[Scanned, ...]:
    """Return shift functions with the paper's weights, eq. 2.9."""
    return tuple(replace(systematic, log_weights=np.zeros(len(systematic.steps))) for systematic in systematics)
