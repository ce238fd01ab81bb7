"""A usual amount of what other bins know of a nuisance, for scans whose heights do not show it.

The amount is beside the 1 of the prior. The sizes below are typical of searches with one to forty bins, and the
readings scatter around them by a factor of e.
"""

from collections.abc import Sequence

import numpy as np

from ...curves.fluctuations import GAUSSIAN
from ...systematics.affine import AffineShift
from ...systematics.paths import StepPath

UNEVEN, MOST_UNEVEN = 8.0, 3.0
"""Bins of unlike purity measure a background apart from the signal, and keep its variation from being a plain shift.

The information is the first times the shift, the misfit and the events that hide it; and at most the second times
the square of the shift.
"""
MOST_EVENTS = 3600.0
"""With more equivalent events the skew is too faint to count them."""
OF_SHAPE, LARGE_MISFIT = 0.24, 0.05
"""Any change of shape is measured too: by the first times the root of the misfit, and fully past the second."""
NOISY, MOST_NOISE = 3e-4, 0.01
"""A misfit that every variation has is noise, up to the second. From the first on it hides the true one."""
HIDDEN_BY_NOISE, EMPTY_BINS = 0.2, 0.002
"""For each square of the shift: if noise hides the misfit; and for bins with no event, which leave none."""
SIDEBANDS = 0.2
"""Steps that go the same way come from templates, whose sidebands leave no misfit either."""
FAR_ENOUGH = 3.0
"""A nuisance that is scanned to so many sigma has shown its path, unless the data or the null pull it further."""


def usual_information(systematics: Sequence[AffineShift], background: float) -> list[float]:
    """Return the amount for each of a channel's systematics. The total background is in the units of the signal."""
    least = min(one.misfit for one in systematics)
    noise = least if len(systematics) > 1 and least < MOST_NOISE else 0.0
    templates = any(one.path.beyond == "chords" for one in systematics)
    amounts = []
    for one in systematics:
        shift, misfit = abs(one.shift_at_zero) / one.width, max(one.misfit - 2 * noise, 0.0)
        events = (background / one.width) ** 2
        events = min(events, MOST_EVENTS) if events < GAUSSIAN else 0.0
        amount = min(UNEVEN * shift * misfit * events, MOST_UNEVEN * shift**2)
        amount += OF_SHAPE * np.sqrt(one.misfit) + (misfit / LARGE_MISFIT) ** 2
        amount += HIDDEN_BY_NOISE * min(noise / NOISY, 1.0) * shift**2
        # Plain shifts are the paper's own premise, and exact matches out to 3 sigma are those of one bin.
        if one.reach < FAR_ENOUGH and events and one.path != StepPath():
            amount += EMPTY_BINS * shift**2
        if templates:
            amount += SIDEBANDS * (1 + MOST_UNEVEN * shift**2)
        amounts.append(float(amount))
    return amounts
