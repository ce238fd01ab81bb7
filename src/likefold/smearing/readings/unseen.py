"""A usual amount of what other bins know of a nuisance, for scans whose heights do not show it.

The amount is beside the 1 of the prior. The sizes below are typical of simulated searches with one to forty bins and
up to a million events, and the readings scatter around them by a factor of e.
"""

from collections.abc import Sequence

import numpy as np

from ...curves.arrays import Array
from ...curves.continuation import CountShape
from ...systematics.affine import AffineShift

BY_EVENTS, BY_THEIR_ROOT, MOST_UNEVEN = 4.0, 70.0, 1.5
"""Bins of unlike purity measure a background apart from the signal, and keep its variation from being a plain shift.

Many events hide that misfit. So the information is the shift times the misfit times a gain: the first times the
events, or the second times their root if that is more. It is at most the third times the square of the shift.
"""
MOST_EVENTS = 1e7
"""With more equivalent events the skew is too faint to count them, and the curve is taken for the paper's Gaussian."""
LARGE_MISFIT = 0.03
"""A change of shape with this misfit is measured as well as by the prior, even if it shifts nothing."""
OF_SPLINES, FEW_EVENTS = 3e-3, 75.0
"""Even in one bin the splines leave a misfit, for each square of the shift: the first over the events plus these."""
MOST_NOISE, NOISY = 0.01, 0.1
"""A misfit that every variation has is noise, up to the first. Once the gain makes it the second, it hides the rest."""
HIDDEN_BY_NOISE = 0.7
"""The information for each square of the shift, if noise hides the misfit."""
SIDEBANDS, SIDEBANDS_BY_SHIFT = 0.2, 4.0
"""Steps that go the same way come from templates, whose sidebands leave no misfit. They know the first of any
nuisance, and the second for each square of its shift."""


def _of_empty_bins(count: CountShape) -> float:
    """Return the information for each square of the shift that bins with no event may hold.

    They leave no misfit, but deepen the deficit: with their signal, n events seem to lie on a background b that is
    not there. So the doubt is all of the pull if n is far below b, and fades quickly as n comes near it.
    """
    if count.slope >= 0 or not count.skew:
        return 0.0
    missing = -count.slope / (count.events * count.skew - count.slope)
    return missing**4


def usual_information(systematics: Sequence[AffineShift], count: CountShape) -> Array:
    """Return the amount for each systematic of a channel, whose nominal is like that of some `count`."""
    matching = systematics[0].matching
    shifts = np.abs([one.shift_at_zero for one in systematics]) / matching.width
    events = ((count.background + max(matching.centre, 0.0)) / matching.width) ** 2
    events = events if events < MOST_EVENTS else 0.0
    gain = max(BY_EVENTS * events, BY_THEIR_ROOT * np.sqrt(1 + events))
    misfits = np.array([one.misfit for one in systematics])
    noise = misfits.min() if len(systematics) > 1 and misfits.min() < MOST_NOISE else 0.0
    misfits = np.maximum(misfits - 2 * noise - OF_SPLINES / (events + FEW_EVENTS) * shifts**2, 0.0)

    uneven = np.minimum(gain * shifts * misfits, MOST_UNEVEN * shifts**2)
    hidden = (HIDDEN_BY_NOISE * min(gain * noise / NOISY, 1.0) + _of_empty_bins(count)) * shifts**2
    if any(one.path.beyond == "chords" for one in systematics):
        hidden += SIDEBANDS + SIDEBANDS_BY_SHIFT * shifts**2
    return np.asarray(uneven + hidden + (misfits / LARGE_MISFIT) ** 2)
