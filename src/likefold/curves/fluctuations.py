"""How the likelihood of a count changes when the count fluctuates."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, ndtr

from .arrays import Array
from .continuation import CountShape, count_through, soft_log1p
from .crossings import BANDS
from .curve import Curve

GAUSSIAN = 1e6
"""With more equivalent events than this, a count is as good as Gaussian."""

BULK = 4.5
"""A curve is compared with a count down to this in ln L: three sigma."""


def _count_quantile(mean: float, sigmas: float) -> float:
    """Return a quantile of a Poisson count, smoothed so that it lies within half an event of the true one."""
    width, share = np.sqrt(mean), ndtr(sigmas)
    found = brentq(lambda n: gammaincc(n + 0.5, mean) - share, -0.5 + 1e-9, mean + 10 * width + 10)
    return max(float(found), 0.0)


def fluctuation(shape: CountShape, sigmas: float, theta: Array) -> Array:
    """Return what data that lie some sigmas above their expectation add to the Asimov set's ln L."""
    if shape.events > GAUSSIAN:
        return np.asarray(sigmas * np.sqrt(shape.curvature) * (theta - shape.origin))
    extra = _count_quantile(shape.events, sigmas) - shape.events
    return extra * soft_log1p(shape.skew * (theta - shape.origin))


def equivalent_sigmas(stat: Curve, sigma: float) -> Array:
    """Return the `BANDS` with the skew of a count, for an Asimov curve without systematics and the whole error."""
    theta = np.linspace(0, stat.x[stat.y > stat.y.max() - BULK][-1], 4)
    shape = count_through(theta, stat(theta))
    if not 0 < shape.events < GAUSSIAN:
        return BANDS.astype(float)
    own = (np.array([_count_quantile(shape.events, n) for n in BANDS]) - shape.events) / np.sqrt(shape.events)
    return np.asarray(BANDS + (own - BANDS) * min(shape.curvature**-0.5 / sigma, 1) ** 3)
