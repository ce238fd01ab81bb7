"""Scans that were saved with too few digits, as an NLL of 276,000 is by a plain ``%g``: a staircase."""

import numpy as np

from ..curves.arrays import Array

SMALLEST_STEP = 0.02
"""Finer steps in ln L move no number, and are left as they are."""
KINKS = 3
"""A true curve bends now this way, now that, no more often than this. A rounded one does so all along."""


def rounding_step(y: Array, factor: float) -> float:
    """Return the step in ln L to which values were rounded, in decimal or in binary; or 0 if that does not show.

    `factor` turns the values, which are in the order of their points, into ln L.
    """
    y = y[np.isfinite(y)]
    finest = SMALLEST_STEP / abs(factor)
    # Nearly every scan is cleared by its first value.
    if len(y) < 8 or (y[0] * 2**12 % 1 and abs(y[0] * 100 - round(y[0] * 100)) > 1e-4):
        return 0.0
    steps = sorted(step for base in (2.0, 10.0) for step in base ** np.arange(-8, 4) if finest <= step < np.ptp(y) / 2)
    fitting = [step for step in steps if np.abs(y / step - np.round(y / step)).max() < 1e-4]
    if not fitting:
        return 0.0
    bends = np.diff(np.round(y / fitting[-1]), 2)
    erratic = min(np.count_nonzero(bends == 1), np.count_nonzero(bends == -1)) + np.count_nonzero(np.diff(y) == 0) // 2
    return float(fitting[-1] * abs(factor)) if erratic >= KINKS and bends.min() < 0 < bends.max() else 0.0


def through_rounding(x: Array, log_l: Array, step: float) -> Array:
    """Return the smoothest cubic spline that misses the points by no more than their rounding explains."""
    from scipy.interpolate import splev, splrep

    # The mean square of a rounding error is step^2 / 12, and that of n of them scatters by 0.9 / sqrt(n).
    allowed = len(x) * step**2 / 12 * (1 + 3 / np.sqrt(len(x)))
    spline = splrep(x, log_l - log_l.max(), s=allowed, full_output=True)[0]
    return np.asarray(splev(x, spline) + log_l.max())
