"""The ways to take the NLL offsets of scanned steps: as those of one likelihood, or matched to their shapes.

The evidence is c(eps), the offset that is left when a variation is matched to the nominal. In one likelihood it is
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
from .matching import EXACT, Match, Matching
from .rescaling import EQUAL_OFFSETS, OWN_PEAK, Matches, rescaling_of

INFORMATION_ERROR = 0.25
"""How far the information may be off, as shapes never match exactly. A log-normal adds twice this of its pull."""

FAR = 3.0
"""A pull of so many sigma may as well be another zero point. A lone step so far off in ln L is taken for one."""

AS_ASKED = "you asked for that"


class Offsets(NamedTuple):
    """One way to take the offsets, and the reason for it.

    Attributes
    ----------
    weights
        ``"likelihood"``, or ``"matched"`` if no offset is taken as it is.
    matched
        The systematics whose c is taken off.
    refits
        Those of them that were singled out as fits to other data.
    lost
        The systematics whose offsets may not show what other data know of them.
    is_asked
        Whether the user chose these weights.
    """

    weights: str
    matched: frozenset[str]
    includes_constraint: bool
    reason: str
    refits: frozenset[str] = frozenset()
    lost: frozenset[str] = frozenset()
    is_asked: bool = False

    def correction(self, name: str, step: float, match: Match) -> float:
        """Return what to add to a variation's ln L for it to compare with the nominal, with no constraint term."""
        if name in self.matched:
            return -match.offset
        return step**2 / 2 if self.includes_constraint else 0.0


class Measurement(NamedTuple):
    """What the offsets of one systematic say that other data know of it. A lone step is taken to have no pull."""

    pull: float
    information: float
    is_lone: bool

    @property
    def most_information(self) -> float:
        return self.information + INFORMATION_ERROR * (1 + 2 * abs(self.pull))

    @property
    def is_refit(self) -> bool:
        """Whether no data could give these offsets, or a lone step is far off."""
        return abs(self.information) / 2 > FAR if self.is_lone else self.most_information < -INFORMATION_ERROR

    @property
    def may_be_refit(self) -> bool:
        """Whether the offsets could be a measurement or another zero point alike."""
        if self.is_lone:
            return abs(self.information) > EQUAL_OFFSETS
        is_pulled = abs(self.pull) > FAR * max(1 + self.information, INFORMATION_ERROR)
        return self.is_refit or is_pulled or abs(self.pull) + self.information / 2 > 2 * FAR**2


def _measurement(offsets: Mapping[float, float]) -> Measurement:
    """Return the parabola through the c of the steps beside the nominal, or of the first two on their only side."""
    first, *others = sorted(offsets, key=abs)
    if not others:
        return Measurement(0.0, -2 * offsets[first] / first**2, True)
    second = next((step for step in others if step * first < 0), others[0])
    pull, bend = slope_and_bend(first, second, offsets[first], offsets[second])
    return Measurement(pull, -bend, False)


def _constraint_choices(measurements: Collection[Measurement]) -> list[bool]:
    """Return whether the constraint terms are in, the likelier answer first."""
    if not measurements or any(measurement.most_information < 1 for measurement in measurements):
        return [False]
    # A nuisance that the data do not measure has its constraint term and nothing else.
    if any(
        abs(measurement.information - 1) + abs(measurement.pull) / 5 < INFORMATION_ERROR / 3
        for measurement in measurements
    ):
        return [True]
    least = min(measurement.information for measurement in measurements)
    return [True, False] if least < 1 + 2 * INFORMATION_ERROR else [False, True]


def _all_matched(scans: ScanSet, reason: str) -> Offsets:
    names = frozenset(scans.variations)
    return Offsets("matched", names, includes_constraint=False, reason=reason, lost=names)


def _as_given(scans: ScanSet, measured: Mapping[str, Measurement], reason: str) -> list[Offsets]:
    """Return the offsets of the `measured` systematics as they are: with the constraint terms in, without, or both."""
    refits = frozenset(scans.variations) - set(measured)
    if refits:
        reason += f" (except {listing(sorted(refits))}, which seem to be fits to other data)"
    known = scans.includes_constraint
    return [
        Offsets("likelihood", refits, has, f"{reason}, constraint terms included" if has else reason, refits, refits)
        for has in (_constraint_choices(measured.values()) if known is None else [known])
    ]


def _from_one_zero_point(scans: ScanSet, every: Mapping[str, Measurement]) -> list[Offsets]:
    """Return the ways to take the offsets of scans that were not rescaled. Some may be fits to other data."""
    measured = {name: measurement for name, measurement in every.items() if not measurement.is_refit}
    if len(measured) < len(every) / 2:
        unrelated = _all_matched(scans, "the NLL offsets are unlike any that a nuisance could cause")
        return [
            unrelated._replace(refits=frozenset(name for name, measurement in every.items() if measurement.is_lone))
        ]
    possible = _as_given(scans, measured, "the scans share one NLL zero point")
    suspects = frozenset(name for name, measurement in every.items() if measurement.may_be_refit)
    if suspects != possible[0].matched:
        reason = f"{listing(sorted(suspects))} may be fits to other data"
        possible.append(possible[0]._replace(matched=suspects, lost=suspects, reason=reason))
    return possible


def measurements_of(scans: ScanSet, matching: Matching) -> dict[str, Measurement]:
    """Return what the offsets say of each systematic."""
    return {
        name: _measurement({step: matching.matches[name, step].offset for step in steps})
        for name, steps in scans.variations.items()
    }


def matches_of(matching: Matching) -> Matches:
    """Return the offsets of all scans, the nominal's first, and whether every match is exact."""
    matches = matching.matches.values()
    return Matches(
        np.array([0.0, *(match.offset for match in matches)]), all(match.misfit < EXACT for match in matches)
    )


def possible_offsets(scans: ScanSet, batches: list[Batch], matching: Matching, weights: str) -> list[Offsets]:
    """Return the ways to take the offsets that the scans do not rule out, the likeliest first."""
    if weights == "matched":
        return [_all_matched(scans, AS_ASKED)._replace(is_asked=True)]
    every = measurements_of(scans, matching)
    if weights == "likelihood":
        return [way._replace(is_asked=True) for way in _as_given(scans, every, AS_ASKED)]

    matches = matches_of(matching)
    rescaling = rescaling_of(batches, scans.relative, lambda: matches)
    if scans.plan:
        # A planned step lowers the peak by 1/2, so nothing but a subtraction makes the peaks equal.
        is_subtracted = rescaling is not None and rescaling.reason == OWN_PEAK and rescaling.is_likely
        if is_subtracted or np.ptp(matches.offsets) < 0.1:
            return [_all_matched(scans, OWN_PEAK)]
        return _as_given(scans, every, "the scans follow a plan")
    if rescaling is None:
        return _from_one_zero_point(scans, every)
    lost = frozenset(scans.variations if rescaling.hides_data else ())
    rescaled = _all_matched(scans, rescaling.reason)._replace(lost=lost)
    if rescaling.is_certain:
        return [rescaled]
    as_given = _from_one_zero_point(scans, every)
    if rescaling.is_likely:
        return [rescaled, *as_given]
    return [*(way._replace(lost=way.lost | lost) for way in as_given), rescaled]
