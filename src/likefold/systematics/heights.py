"""The ways to take the heights of scanned steps: as those of one likelihood, or matched to their shapes.

The evidence is c(eps), the height that is left when a variation is matched to the nominal. In one likelihood it is
near pull * eps - information * eps^2 / 2, where the information is what other data know of the nuisance. A
constraint term adds 1 to that.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..errors import listing
from ..scans.scanset import ScanSet
from .batches import Batch
from .interpolation import slope_and_bend
from .matching import Match, Matching
from .rescaling import EQUAL_HEIGHTS, OWN_PEAK, rescaling_of

INFORMATION_ERROR = 0.25
"""How far the information may be off, as shapes never match exactly. A log-normal adds twice this of its pull."""

FAR = 3.0
"""A pull of so many sigma may as well be an offset. A lone step that is so far off in ln L is taken for one."""

AS_ASKED = "you asked for that"


class Heights(NamedTuple):
    """One way to take the heights, and the reason for it.

    Attributes
    ----------
    weights
        ``"likelihood"``, or ``"matched"`` if no height is taken as it is.
    matched
        The systematics whose c is taken off.
    refits
        Those of them that were singled out as fits to other data.
    """

    weights: str
    matched: frozenset[str]
    includes_constraint: bool
    reason: str
    refits: frozenset[str] = frozenset()

    def offset(self, name: str, step: float, match: Match) -> float:
        """Return what to add to a variation's ln L for it to compare with the nominal, with no constraint term."""
        if name in self.matched:
            return -match.height
        return step**2 / 2 if self.includes_constraint else 0.0


class Measurement(NamedTuple):
    """What the heights of one systematic say that other data know of it. A lone step is taken to have no pull."""

    pull: float
    information: float
    is_lone: bool

    @property
    def most_information(self) -> float:
        return self.information + INFORMATION_ERROR * (1 + 2 * abs(self.pull))

    @property
    def is_refit(self) -> bool:
        """Whether no data could give these heights, or a lone step is far off."""
        return abs(self.information) / 2 > FAR if self.is_lone else self.most_information < -INFORMATION_ERROR

    @property
    def may_be_refit(self) -> bool:
        """Whether the heights could be a measurement or an offset alike."""
        if self.is_lone:
            return abs(self.information) > EQUAL_HEIGHTS
        is_pulled = abs(self.pull) > FAR * max(1 + self.information, INFORMATION_ERROR)
        return self.is_refit or is_pulled or abs(self.pull) + self.information / 2 > 2 * FAR**2


def _measurement(heights: Mapping[float, float]) -> Measurement:
    """Return the parabola through the c of the steps beside the nominal."""
    up = min(heights, key=lambda step: (step < 0, abs(step)))
    down = min(heights, key=lambda step: (step > 0, abs(step)))
    if up == down:
        return Measurement(0.0, -2 * heights[up] / up**2, True)
    pull, bend = slope_and_bend(down, up, heights[down], heights[up])
    return Measurement(pull, -bend, False)


def _constraint_choices(measurements: Collection[Measurement]) -> list[bool]:
    """Return whether the constraint terms are in, the likelier answer first."""
    if not measurements or any(one.most_information < 1 for one in measurements):
        return [False]
    # A nuisance that the data do not measure has its constraint term and nothing else.
    if any(abs(one.information - 1) + abs(one.pull) / 5 < INFORMATION_ERROR / 3 for one in measurements):
        return [True]
    least = min(one.information for one in measurements)
    return [True, False] if least < 1 + 2 * INFORMATION_ERROR else [False, True]


def _all_matched(scans: ScanSet, reason: str) -> Heights:
    return Heights("matched", frozenset(scans.variations), False, reason)


def _as_given(scans: ScanSet, measured: Mapping[str, Measurement], reason: str) -> list[Heights]:
    """Return the heights of the `measured` systematics as they are: with the constraint terms in, without, or both."""
    refits = frozenset(scans.variations) - set(measured)
    if refits:
        reason += f" (except {listing(sorted(refits))}, which seem to be fits to other data)"
    known = scans.includes_constraint
    return [
        Heights("likelihood", refits, has, f"{reason}, constraint terms included" if has else reason, refits)
        for has in (_constraint_choices(measured.values()) if known is None else [known])
    ]


def measurements_of(scans: ScanSet, matching: Matching) -> dict[str, Measurement]:
    """Return what the heights say of each systematic."""
    return {
        name: _measurement({step: matching.matches[name, step].height for step in steps})
        for name, steps in scans.variations.items()
    }


def possible_heights(scans: ScanSet, batches: list[Batch], matching: Matching, weights: str) -> list[Heights]:
    """Return the ways to take the heights that the scans do not rule out, the likeliest first."""
    if weights == "matched":
        return [_all_matched(scans, AS_ASKED)]
    every = measurements_of(scans, matching)
    if weights == "likelihood":
        return _as_given(scans, every, AS_ASKED)

    heights = np.array([0.0, *(match.height for match in matching.matches.values())])
    rescaling = rescaling_of(batches, scans.relative, lambda: heights)
    if scans.plan and not (rescaling and rescaling.reason == OWN_PEAK):
        return _as_given(scans, every, "the scans follow a plan")
    if rescaling and rescaling.is_shown:
        return [_all_matched(scans, rescaling.reason)]

    measured = {name: one for name, one in every.items() if not one.is_refit}
    if len(measured) < len(every) / 2:
        unrelated = _all_matched(scans, "the NLL offsets are unlike any that a nuisance could cause")
        return [unrelated._replace(refits=frozenset(name for name, one in every.items() if one.is_lone))]
    readings = _as_given(scans, measured, "the scans share one NLL zero point")
    if rescaling:
        readings.append(_all_matched(scans, rescaling.reason))
    suspects = frozenset(name for name, one in every.items() if one.may_be_refit)
    if suspects != readings[0].matched:
        reason = f"{listing(sorted(suspects))} may be fits to other data"
        readings.append(readings[0]._replace(matched=suspects, reason=reason))
    return readings
