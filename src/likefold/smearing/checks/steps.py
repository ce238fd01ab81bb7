"""Whether the systematics can be trusted between and beyond the scanned steps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...curves.difference import Difference, largest
from ...curves.posterior import Posterior
from ...errors import LikefoldWarning, listing
from ...scans.scan import single_curve
from ...systematics.affine import AffineShift
from ...systematics.construction import STRONG
from ...systematics.gaps import gaps_of
from ...systematics.scanned import Scanned
from ...systematics.stepped import Stepped
from ..smearer import Smearer

FAR_ENOUGH = 3.0
"""A nuisance scanned to so many sigma needs no check, unless the data or the null hypothesis pull it further."""

TOLERANCE = 0.03

STRAIGHT = 0.005
"""If a log-normal and a straight line part by fewer widths at one sigma, extrapolation cannot move the limit."""

JUMP = 4.0
"""A shift function that stretches theta by more than this is carrying probability across a gap."""

BULK = 5.0
"""Jumps further out than so many sigma move no probability to speak of."""


def _is_doubtful(one: Stepped, sigmas: float, width: float) -> bool:
    """Say whether a systematic is large, and is needed past its last step. `sigmas` is the significance."""
    if isinstance(one, AffineShift):
        strength = one.size / width
        bend = abs(one.growth) + (one.beyond == "chords")
        if strength * bend * (1 + sigmas**2) < STRAIGHT and one.remainders is None:
            return False
    else:
        assert isinstance(one, Scanned)
        strength = one.strength
    needed = max(FAR_ENOUGH - 1 + abs(one.posterior[0]), FAR_ENOUGH, sigmas * strength / np.hypot(1, strength))
    return bool(strength > STRONG and one.reach < needed)


def doubtful_in(smearer: Smearer, smeared: Posterior) -> list[Stepped]:
    """Return the large systematics that are needed past their last step, the largest first."""
    # The scans of a model were tuned to the model itself.
    if not smearer.weighted or smearer.channel.scans.directions:
        return []
    sigmas, width = smeared.sketch.significance or 0.0, smearer.variations.matching.width
    found = [one for one in smearer.weighted if _is_doubtful(one, sigmas, width)]
    return sorted(found, key=lambda one: -one.size if isinstance(one, AffineShift) else 0)


def straightened(systematics: Sequence[Stepped]) -> list[Stepped]:
    """Return the systematics continued in another way, which agrees for a Gaussian that only moves."""

    def other(one: Stepped) -> Stepped:
        if isinstance(one, Scanned):
            return replace(one, interpolation="quadratic") if len(one.steps) == 3 else one
        return replace(one, growth=0.0, beyond="spline") if isinstance(one, AffineShift) else one

    return [other(one) for one in systematics]


def steps_warning(names: Sequence[str], difference: Difference) -> list[LikefoldWarning]:
    """Warn if another extrapolation of some systematics makes too large a change."""
    message = (
        f"{listing(names, 4)} cannot be extrapolated safely from the scanned steps: another extrapolation moves "
        f"{difference}. Scan at 2 and 3 sigma too ({names[0]}Up2, {names[0]}Down2, ...), and further if the data pull "
        "a nuisance or show an excess."
    )
    return [LikefoldWarning("steps", message)] if difference.size > TOLERANCE else []


def check_steps(smearer: Smearer, smeared: Posterior) -> list[LikefoldWarning]:
    """Compare ways to extrapolate the systematics. `smeared` is the curve after the scanned steps."""
    names = [one.name for one in doubtful_in(smearer, smeared)]
    if not names:
        return []
    others = [straightened(smearer.weighted), *([] if smearer.variations.match_well else [smearer.variations.affine])]
    return steps_warning(names, largest(smeared, (smearer.outcome(other, {}) for other in others)))


def check_peaks(smearer: Smearer) -> list[LikefoldWarning]:
    """Warn if a variation moves probability from one peak to another, which no shift can describe."""
    variations = smearer.variations
    if variations.match_well or not gaps_of(variations.construction.reference):
        return []
    start, systematics = variations.construction.start, variations.construction.systematics
    bulk = np.abs(start.z[1:]) < BULK
    jumping = [one.name for one in systematics if (np.diff(one.targets) / np.diff(start.u))[:, bulk].max() > JUMP]
    if not jumping:
        return []
    varied = (scan for name in jumping for scan in smearer.channel.scans.variations[name].values())
    limits = [smearer.posterior(single_curve(scan, smearer.bounds)).upper_limit() for scan in varied]
    message = (
        f"The likelihood has separate peaks, and {listing(jumping)} move probability between them. A shift carries "
        f"it through the gap instead. The varied scans alone give limits from {min(limits):.5g} to {max(limits):.5g}, "
        "and ours can be off by as much. Treat each peak apart with --min and --max, or give the model itself."
    )
    return [LikefoldWarning("peaks", message)]
