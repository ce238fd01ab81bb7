"""The likelihood of a fitted value, from its error alone.

The equations are those of Barlow, Asymmetric Statistical Errors, arXiv:physics/0406120.
"""

import numpy as np
from scipy.optimize import brentq

from ..curves.arrays import Array
from ..errors import InputError, LikefoldWarning
from .scan import Scan, ready_scan
from .scanset import ScanSet
from .source import Source

SIGMAS, FURTHEST, STEP = 12.0, 40.0, 0.1
"""The curve is tabulated in such steps to so many sigma past both the value and 0, but no further than a float can."""

RISE = 3.84
"""Roughly how far -2 ln L has risen at an upper limit."""
DIFFERENT = 0.02


def linear_variance(distance: Array | float, up: float, down: float) -> Array:
    """Return -2 ln L at a distance from the value, for a Gaussian whose variance is linear in theta."""
    return np.asarray(distance**2 / (up * down + (up - down) * distance))


def _distance(sigmas: Array | float, up: float, down: float) -> Array:
    """Return where `linear_variance` is the square of some sigmas, on the side of their sign."""
    skew = sigmas * (up - down) / 2
    return np.asarray(sigmas * (skew + np.sqrt(skew**2 + up * down)))


def generalised_poisson(distance: Array | float, up: float, down: float) -> Array:
    """Return -2 ln L for the count that has the same two errors. It is mirrored if the lower error is the larger."""
    if up < down:
        return generalised_poisson(-distance, down, up)

    def fall(gamma: float, at: Array | float) -> Array:
        return np.asarray(gamma * at - np.log1p(np.maximum(gamma * at, -1 + 1e-15)))

    gamma = brentq(lambda gamma: fall(gamma, up) - fall(gamma, -down), 1e-4 / up, 1 / down, xtol=1e-12 / up)
    return np.asarray(fall(gamma, distance) / fall(gamma, up))


def _check_shape(value: float, up: float, down: float) -> list[LikefoldWarning]:
    """Warn if another curve with the same errors has its limit elsewhere."""
    if abs(up - down) < 1e-3 * up:
        return []
    start = max(value, 0.0)
    ours = value + float(_distance(np.sqrt(linear_variance(start - value, up, down) + RISE), up, down))
    theta = np.linspace(start, 3 * ours - 2 * start, 601)
    of_a_count = generalised_poisson(theta - value, up, down)
    move = float(np.interp(of_a_count[0] + RISE, of_a_count, theta)) / ours - 1
    message = (
        "Two errors fix the likelihood only near its peak. That of a count with the same errors would move the limit "
        f"by about {move:+.0%}. Give the scan itself, to `likefold smear`."
    )
    return [LikefoldWarning("extrapolated", message)] if abs(move) > DIFFERENT else []


def _scan(value: float, up: float, down: float) -> Scan:
    at_zero = FURTHEST
    if up * down - (up - down) * value > 0:
        at_zero = float(np.sqrt(linear_variance(-value, up, down)))
    elif value < 0:
        raise InputError(
            f"the errors +{up:g}/-{down:g} leave no likelihood above {value + up * down / (down - up):.3g}. Check "
            "which is the upper one, or give the scan itself."
        )
    steps = round(min(at_zero + SIGMAS, FURTHEST) / STEP)
    sigmas = STEP * np.arange(-steps, steps + 1)
    return ready_scan(value + _distance(sigmas, up, down), -(sigmas**2) / 2)


class _Gaussian(Source[ScanSet]):
    """A value with one error. With no signal, it is expected at 0 with the same error."""

    def __init__(self, error: float) -> None:
        self.error = error

    def asimov(self, blind: bool) -> ScanSet:
        """See `Source`."""
        return value_scans(0.0, self.error, self.error)


def value_scans(value: float, up: float, down: float) -> ScanSet:
    """Return the curve of a value with its errors up and down."""
    if min(up, down) <= 0 or max(up, down) > 10 * min(up, down):
        raise InputError(
            "both errors must be positive, and within a factor of 10. If the fit stopped at a bound, fit again "
            "without that, or give the scan itself."
        )
    is_symmetric = up == down
    return ScanSet(
        _scan(value, up, down),
        nominal_name=f"{value:g} +- {up:g}" if is_symmetric else f"{value:g} +{up:g}/-{down:g}",
        convention="ln L (a Gaussian)" if is_symmetric else "ln L (a Gaussian with a variance that is linear in theta)",
        warnings=tuple(_check_shape(value, up, down)),
        source=_Gaussian(up) if is_symmetric else Source(),
    )
