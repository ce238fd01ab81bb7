"""Whether the heights of some scans are those of one likelihood, and whether the constraint terms are in them.

The evidence is c(eps), the height that is left when a variation is matched to the nominal. In one likelihood it is
near pull * eps - information * eps^2 / 2, where the information is what other data know of the nuisance. A
constraint term adds 1 to that.
"""

from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array, log_sum
from ..scans.scanset import ScanSet
from .batches import Batch
from .matching import Match, Matching

LEVEL = 2e-3
"""Heights that agree to this in ln L count as equal. It allows for the tolerance of a fit, and for float32."""

NEAR_ZERO = 0.02
"""A scan that is measured from its true minimum comes this close to 0 at its best point."""

SLACK = 0.25
"""How far the information may be from a value that it is compared with, as shapes never match exactly."""

SKEW = 0.4
"""A log-normal nuisance of up to this width turns as much of its pull into apparent information."""

WILD = 6.0
"""No likelihood pulls a nuisance by this many times what its information allows."""

FAR = 3.0
"""A pull of so many sigma is more often an arbitrary offset than a measurement."""


class Heights(NamedTuple):
    """How to take the heights: ``"likelihood"`` as they are, or ``"matched"`` with c taken off; and why."""

    weights: str
    includes_constraint: bool
    reason: str

    def offset(self, step: float, match: Match) -> float:
        """Return what to add to a variation's ln L for it to compare with the nominal, with no constraint term."""
        return -match.height if self.weights == "matched" else self.includes_constraint * step**2 / 2


def _pulls_and_information(scans: ScanSet, matching: Matching) -> tuple[Array, Array, Array]:
    """Return the slope and minus the curvature of each c at 0, and how far its other steps are off that parabola."""
    rows = []
    for name, given in scans.variations.items():
        c = {step: matching.matches[name, step].height for step in given}
        up = min(c, key=lambda step: (step < 0, abs(step)))
        down = min(c, key=lambda step: (step > 0, abs(step)))
        information = -2 * c[up] / up**2 if up == down else -2 * (c[up] / up - c[down] / down) / (up - down)
        pull = c[up] / up + information * up / 2
        allowed = {step: 1 + step**2 * (abs(pull) + abs(information * step)) / 2 for step in c}
        off = max(abs(c[step] - step * (pull - information * step / 2)) / allowed[step] for step in c)
        rows.append((pull, information, off))
    pulls, information, offs = np.array(rows).T
    return pulls, information, offs


def _constraint_choices(pulls: Array, information: Array) -> list[bool]:
    """Return whether the constraint terms are in, the likelier answer first. A quiet nuisance settles it."""
    if np.any(information + SKEW * np.abs(pulls) < 1 - SLACK):
        return [False]
    if np.any((np.abs(information - 1) < SLACK) & (np.abs(pulls) < SLACK)):
        return [True]
    return [True, False] if abs(information.min() - 1) < 2 * SLACK else [False, True]


def _possible(pulls: Array, information: Array) -> bool:
    """Say whether any data could measure nuisances like this."""
    slack = 2 * SLACK + SKEW * np.abs(pulls)
    most = np.abs(information) + SKEW / 2 * np.abs(pulls)
    return bool(
        np.all(information > -slack) and np.all(np.abs(pulls) < SLACK + WILD * np.sqrt(most * (1 + most.sum())))
    )


def _same_peak(scans: ScanSet) -> bool:
    peaks = np.array([scans.nominal.log_l.max(), *(scan.log_l.max() for _, _, scan in scans.varied())])
    return bool(np.ptp(peaks) < 1e-9 or np.abs(peaks).max() < NEAR_ZERO)


def _same_area(batches: list[Batch]) -> bool:
    curves = [batch.curve for batch in batches]
    areas = [log_sum(np.logaddexp(c.y[1:], c.y[:-1]) + np.log(np.diff(c.x))[:, None], axis=0) for c in curves]
    return bool(np.ptp(np.concatenate(areas)) < LEVEL)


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


def judge_heights(scans: ScanSet, batches: list[Batch], matching: Matching, weights: str) -> list[Heights]:
    """Return the ways to take the heights that the scans allow, the likeliest first. Usually there is one."""
    if weights == "matched":
        return [Heights("matched", False, "as asked")]
    pulls, information, offs = _pulls_and_information(scans, matching)
    stated = scans.includes_constraint
    choices = _constraint_choices(pulls, information) if stated is None else [stated]
    reason = "as asked" if weights == "likelihood" else "the heights are those of one likelihood"
    as_given = [Heights("likelihood", one, reason + ", with the constraint terms in" * one) for one in choices]
    if weights == "likelihood":
        return as_given
    if scans.relative or _same_peak(scans):
        return [Heights("matched", False, "each scan is measured from its own peak")]
    information = information - choices[0]
    if max(np.abs(pulls).max(), np.abs(information).max()) < LEVEL:
        return as_given[:1]
    if _same_area(batches):
        return [Heights("matched", False, "each scan is scaled to the same area")]
    point = _common_point(batches, choices[0])
    if point is not None and abs(point) > LEVEL * matching.width:
        return [Heights("matched", False, f"each scan is measured from its value at {point:.4g}")]
    if offs.max() > 1 or not _possible(pulls, information):
        return [Heights("matched", False, "the heights differ as no nuisance could make them")]
    if point is not None:
        # Uncertainties on the signal alone leave L(0) as it is, and so does dividing each scan by L(0).
        return [*as_given, Heights("matched", False, "each scan may be measured from its value at 0")]
    if np.any(np.abs(pulls) > FAR * np.maximum(1 + information, SLACK)):
        return [*as_given, Heights("matched", False, "the heights may be arbitrary, as they pull a nuisance so far")]
    return as_given
