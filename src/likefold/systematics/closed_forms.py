"""Closed forms for a Gaussian likelihood with a normally distributed efficiency."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from ..curves.arrays import Array
from ..errors import InputError, number
from .sized import Multiplicative


def _checked(best_fit: float, error: float, fraction: float) -> tuple[float, float, float]:
    b, s, r = number("best_fit", best_fit), number("error", error), number("fraction", fraction)
    if s <= 0 or Multiplicative(r).fraction == 0:
        raise InputError(f"error and fraction must be positive, not {s:g} and {r:g}.")
    return b, s, r


def convery(theta: ArrayLike, best_fit: float, error: float, fraction: float, *, log: bool = False) -> Array:
    """Return Convery's approximation, eq. 4 of Stenson's note, in which the efficiency is unbounded.

    It is exp(-(theta - b)^2 / 2V) / sqrt(V), with V = theta^2 r^2 + s^2.

    Parameters
    ----------
    best_fit, error
        The centre b and the width s of the Gaussian likelihood.
    fraction
        The relative uncertainty r on the efficiency.
    log
        Return the logarithm, which stays finite however far out theta is.
    """
    b, s, r = _checked(best_fit, error, fraction)
    at = np.asarray(theta, dtype=float)
    width = np.hypot(at * r, s)
    value = -0.5 * ((at - b) / width) ** 2 - np.log(width)
    return np.asarray(value if log else np.exp(value))


def stenson(
    theta: ArrayLike,
    best_fit: float,
    error: float,
    fraction: float,
    efficiency: float | None = None,
    *,
    log: bool = False,
) -> Array:
    """Return Stenson's eq. 3: `convery` times the probability that the efficiency lies between 0 and 1.

    Parameters
    ----------
    efficiency
        The nominal efficiency S. Without it the efficiency only has to be positive.
    """
    b, s, r = _checked(best_fit, error, fraction)
    Multiplicative(r, efficiency=efficiency)
    at = np.asarray(theta, dtype=float)
    width = np.hypot(at * r, s)
    centre, spread = (at * r / width) * (b * r / width) + (s / width) ** 2, r * s / width
    lower, upper = -centre / spread, ((1 / efficiency if efficiency else np.inf) - centre) / spread
    # Phi(upper) - Phi(lower), taken in whichever tail keeps the two terms apart.
    larger, smaller = (
        log_ndtr(np.where(lower > 0, -lower, upper)),
        log_ndtr(np.where(lower > 0, -upper, lower)),
    )
    value = convery(at, b, s, r, log=True) + larger + np.log(-np.expm1(smaller - larger))
    return np.asarray(value if log else np.exp(value))
