"""The ways to take the heights of some scans: as those of one likelihood, or matched to their shapes.

The evidence is c(eps), the height that is left when a variation is matched to the nominal. In one likelihood it is
near pull * eps - information * eps^2 / 2, where the information is what other data know of the nuisance. A
constraint term adds 1 to that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array, log_sum
from ..curves.grids import subdivide
from ..errors import listing
from ..scans.scan import Scan
from ..scans.scanset import ScanSet
from .batches import Batch
from .interpolation import slope_and_bend
from .matching import Match, Matching

LEVEL = 2e-3
"""Heights that agree to this in ln L count as equal. It allows for the tolerance of a fit, and for float32."""

NEAR_ZERO = 0.02
"""A scan that is measured from its true minimum comes this close to 0 at its best point."""

SLACK = 0.25
"""How far the information may be from a value that it is compared with, as shapes never match exactly."""

QUIET = 0.05
"""A nuisance whose information is this near 1, with no pull, has its constraint term and nothing else."""

PLAIN = 0.03
"""A change of the signal that shifts the curve by a width will hardly stretch it by less than this."""

FINE = 100
"""So many points give an area well enough."""
NEARLY = 0.15
"""Areas that agree to this share of the heights may have been made equal by another rule of integration."""

SKEW = 0.4
"""A log-normal nuisance of up to this width turns as much of its pull into apparent information."""

WILD = 6.0
"""No likelihood pulls a nuisance by this many times what its information allows."""

FAR = 3.0
"""A pull of so many sigma may as well be an offset. A lone step that is so far off in ln L is taken for one."""
REFITTED = 14.0
"""A fit to other data moves ln L by tens or hundreds, and so does a step of a well measured nuisance."""


class Heights(NamedTuple):
    """One way to take the heights, and the reason for it.

    Attributes
    ----------
    weights
        ``"likelihood"``, or ``"matched"`` if no height is taken as it is.
    matched
        The systematics whose c is taken off.
    offset_ones
        Those of them that were singled out as fits to other data.
    """

    weights: str
    matched: frozenset[str]
    includes_constraint: bool
    reason: str
    offset_ones: frozenset[str] = frozenset()

    def offset(self, name: str, step: float, match: Match) -> float:
        """Return what to add to a variation's ln L for it to compare with the nominal, with no constraint term."""
        if name in self.matched:
            return -match.height
        return step**2 / 2 if self.includes_constraint else 0.0


class _Evidence(NamedTuple):
    """For each systematic: the slope and minus the curvature of c at 0, and how far its other steps are off that."""

    pulls: Array
    information: Array
    misses: Array
    lone: Array


def _evidence(scans: ScanSet, matching: Matching) -> _Evidence:
    rows = []
    for name, given in scans.variations.items():
        c = {step: matching.matches[name, step].height for step in given}
        up = min(c, key=lambda step: (step < 0, abs(step)))
        down = min(c, key=lambda step: (step > 0, abs(step)))
        if up == down:
            information = -2 * c[up] / up**2
            pull = c[up] / up + information * up / 2
        else:
            pull, bend = slope_and_bend(down, up, c[down], c[up])
            information = -bend
        allowed = {step: 1 + step**2 * (abs(pull) + abs(information * step)) / 2 for step in c}
        miss = max(abs(c[step] - step * (pull - information * step / 2)) / allowed[step] for step in c)
        rows.append((pull, information, miss, up == down))
    pulls, information, misses, lone = np.array(rows).T
    return _Evidence(pulls, information, misses, lone > 0)


def same_peak(every: Sequence[Scan]) -> bool:
    """Say whether each scan is measured from its own peak. At theta = 0 they may agree by themselves."""
    peaks = np.array([scan.log_l.max() for scan in every])
    at_zero = all(scan.x[np.argmax(scan.log_l)] == 0 for scan in every)
    return bool(np.abs(peaks).max() < NEAR_ZERO or (np.ptp(peaks) < 1e-9 and not at_zero))


def _peaks_at_zero(scans: ScanSet, matching: Matching) -> bool:
    """Say whether each scan is measured from a fitted peak, which may lie between its points or past its edge."""
    peaks = matching.peak + np.array([0, *(matching.matches[name, step].height for name, step, _ in scans.varied())])
    scanned = np.array([scans.nominal.log_l.max(), *(scan.log_l.max() for _, _, scan in scans.varied())])
    # A peak is known to within half of its rise above the best point.
    fitted = np.abs(peaks) < 2 * NEAR_ZERO + np.abs(peaks - scanned) / 2
    return bool(scanned.max() < LEVEL and np.all(fitted | (scanned > -NEAR_ZERO)))


def _spread_of_areas(batches: list[Batch]) -> float:
    """Return how far the scans are from one area, in ln, by the rule that brings them nearest to it.

    Users sum the points, or the points times their widths, or integrate.
    """
    areas = []
    for batch in batches:
        scans, curve = list(batch.scans.values()), batch.curve
        x, y = scans[0].x, np.array([scan.log_l for scan in scans]).T
        heights, tops = np.exp(y - y.max(axis=0)), y.max(axis=0)
        sums = tops + np.log([heights.sum(axis=0), np.gradient(x) @ heights, np.diff(x) @ (heights[1:] + heights[:-1])])
        fine = subdivide(curve.x, 1 + FINE // len(curve.x))
        values = curve(fine) if len(fine) > len(curve.x) else curve.y
        cells = np.logaddexp(values[1:], values[:-1]) + np.log(np.diff(fine))[:, None]
        areas.append(np.vstack([sums, log_sum(cells, axis=0)]))
    return float(np.ptp(np.hstack(areas), axis=1).min())


def _common_point(batches: list[Batch], includes_constraint: bool) -> float | None:
    """Return a theta at which all the scans have one value, as when each is measured from a starting point."""
    x = batches[0].curve.x
    steps = np.array([step for batch in batches for _, step in batch.scans])
    for _ in range(3):
        values = np.hstack([batch.curve(x) for batch in batches]) + includes_constraint * steps**2 / 2
        spreads = np.ptp(values, axis=1)
        best = int(np.argmin(spreads))
        if len(steps) < 3 or spreads[best] > LEVEL + np.abs(np.diff(spreads[max(best - 1, 0) : best + 2])).max():
            return None
        point, x = float(x[best]), np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 41)
    return point if spreads[best] < LEVEL / 10 else None


def _constraint_choices(pulls: Array, information: Array) -> list[bool]:
    """Return whether the constraint terms are in, the likelier answer first. A quiet nuisance settles it."""
    if np.any(information + SKEW * np.abs(pulls) < 1 - SLACK):
        return [False]
    if np.any((np.abs(information - 1) < QUIET) & (np.abs(pulls) < SLACK)):
        return [True]
    return [True, False] if abs(information.min() - 1) < 2 * SLACK else [False, True]


def _offset_ones(evidence: _Evidence) -> Array:
    """Flag the systematics whose heights no data could give, and the lone steps that are far off."""
    pulls, information, misses, lone = evidence
    most = np.abs(information) + SKEW / 2 * np.abs(pulls)
    negative = information < -2 * SLACK - SKEW * np.abs(pulls)
    wild = np.abs(pulls) > SLACK + WILD * np.sqrt(most * (1 + most[~negative & ~lone].sum()))
    return np.asarray(np.where(lone, np.abs(information) / 2 > FAR, negative | wild | (misses > 1)))


def _suspect_ones(evidence: _Evidence) -> Array:
    """Flag the systematics whose heights could be a measurement or an offset alike."""
    pulls, information, _, lone = evidence
    pulled = np.abs(pulls) > FAR * np.maximum(1 + information, SLACK)
    large = np.maximum(np.abs(pulls), information / 2) > REFITTED
    return np.asarray(pulled | large | (lone & (np.abs(information) > LEVEL)))


def all_matched(scans: ScanSet, reason: str) -> Heights:
    """Return the heights of scans that do not compare."""
    return Heights("matched", frozenset(scans.variations), False, reason)


def _as_given(scans: ScanSet, evidence: _Evidence, offset: Array, reason: str) -> list[Heights]:
    """Return the heights as they are but for the `offset` ones: with the constraint terms in, without, or both."""
    matched = [name for name, flag in zip(scans.variations, offset, strict=True) if flag]
    if matched:
        reason += f", but for {listing(matched)}, taken for fits to other data"
    choices = [scans.includes_constraint]
    if scans.includes_constraint is None:
        choices = [*_constraint_choices(evidence.pulls[~offset], evidence.information[~offset])]
    return [
        Heights(
            "likelihood",
            frozenset(matched),
            bool(has),
            f"{reason}, with the constraint terms in" if has else reason,
            frozenset(matched),
        )
        for has in choices
    ]


def possible_heights(scans: ScanSet, batches: list[Batch], matching: Matching, weights: str) -> list[Heights]:
    """Return the ways to take the heights that the scans do not rule out, the likeliest first."""
    if weights == "matched":
        return [all_matched(scans, "as asked")]
    evidence, none = _evidence(scans, matching), np.zeros(len(scans.variations), dtype=bool)
    if weights == "likelihood":
        return _as_given(scans, evidence, none, "as asked")
    own_peaks = all_matched(scans, "each scan is measured from its own peak")
    if scans.relative or same_peak([scans.nominal, *(scan for _, _, scan in scans.varied())]):
        return [own_peaks]

    reason = "the heights are those of one likelihood"
    offset = _offset_ones(evidence)
    if offset.all() and evidence.lone.any():
        fits = all_matched(scans, "the variations are taken for fits to other data")
        return [fits._replace(offset_ones=fits.matched)]
    if 2 * np.count_nonzero(offset & ~evidence.lone) > len(offset):
        return [all_matched(scans, "the heights differ as no nuisance could make them")]
    readings = _as_given(scans, evidence, offset, reason)
    if _peaks_at_zero(scans, matching):
        return [own_peaks, *readings]
    constrained = readings[0].includes_constraint
    evidence = evidence._replace(information=evidence.information - constrained)
    if max(np.abs(evidence.pulls).max(), np.abs(evidence.information).max()) < LEVEL:
        return readings[:1]
    same_area, spread = all_matched(scans, "each scan is scaled to the same area"), _spread_of_areas(batches)
    if spread < LEVEL:
        return [same_area]
    if spread < NEARLY * max(abs(match.height) for match in matching.matches.values()):
        readings.append(same_area)
    if (point := _common_point(batches, constrained)) is not None:
        if abs(point) > LEVEL * matching.width:
            return [all_matched(scans, f"each scan is measured from its value at {point:.4g}")]
        rescaled = all_matched(scans, "each scan is measured from its value at 0")
        # Uncertainties on the signal alone leave L(0) as it is. But those would stretch the curve as they move it.
        shifts, stretches = np.abs([(m.shift / matching.width, m.stretch - 1) for m in matching.matches.values()]).T
        of_background = np.any((stretches < PLAIN * shifts) & (shifts > min(SLACK, shifts.max() / 2)))
        return [rescaled, *readings] if of_background else [*readings, rescaled]
    suspect = _suspect_ones(evidence) | offset
    if (suspect != offset).any():
        names = frozenset(name for name, flag in zip(scans.variations, suspect, strict=True) if flag)
        readings.append(
            readings[0]._replace(matched=names, reason=f"{listing(sorted(names))} may be fits to other data")
        )
    return readings
