"""Expected limits: the median and the bands, from an Asimov scan or from toys."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ..errors import LikefoldWarning, MethodError
from ..likelihood.arrays import Array
from ..likelihood.posterior import Posterior

BANDS = np.arange(-2, 3)
"""The bands, in standard deviations from the median."""

ENOUGH_TOYS = 200


def asimov_bands(asimov: Posterior) -> Array:
    """Return where sqrt(-2 ln L) reaches Phi^-1(1 - alpha Phi(N)) + N, for N from -2 to 2."""
    levels = (ndtri(1 - (1 - asimov.cl) * ndtr(BANDS)) + BANDS) ** 2
    reach = min(asimov.bounds[1], 2 * float(asimov.quantile(1 - 1e-12)) - asimov.mode)
    theta = np.unique([asimov.mode, reach, *asimov.curve.x[(asimov.curve.x > asimov.mode) & (asimov.curve.x < reach)]])
    reached = np.maximum.accumulate(asimov.two_nll(theta))
    if reached[-1] < levels[-1]:
        raise MethodError(
            f"-2 ln L of the smeared Asimov scan reaches only {reached[-1]:.3g} by {reach:.4g}, and the +2 sigma "
            f"band needs {levels[-1]:.3g}. Raise --max, use a lognormal prior, or take the bands from toys."
        )
    cells = np.searchsorted(reached, levels)
    return np.array(
        [
            brentq(
                lambda t, y=level: float(asimov.two_nll(t)) - y,
                theta[i - 1],
                theta[i],
                xtol=1e-12 * (reach - theta[0]),
            )
            for level, i in zip(levels, cells, strict=True)
        ]
    )


def check_asimov(stat: Posterior) -> list[LikefoldWarning]:
    """Warn if a scan that is said to be of the background-only Asimov set does not peak at zero."""
    if not stat.bounds[0] <= 0 <= stat.bounds[1] or (sigmas := float(np.sqrt(stat.two_nll(0.0)))) < 0.3:
        return []
    message = (
        f"The Asimov scan peaks at {stat.mode:.4g}, {sigmas:.1f} sigma from 0, so the bands are about that much "
        "too high. Scan the Asimov set of the background alone."
    )
    return [LikefoldWarning("asimov", message)]


def toy_bands(limits: Array) -> tuple[Array, Array]:
    """Return the quantiles of the toys' limits, and their errors from the binomial spread of each rank."""
    share = ndtr(BANDS)
    spread = np.sqrt(share * (1 - share) / len(limits))
    lower, middle, upper = (np.quantile(limits, np.clip(share + n * spread, 0, 1)) for n in (-1, 0, 1))
    return middle, (upper - lower) / 2
