"""The distribution of the saturated statistic of a fit, from its first three cumulants.

With many events it is a chi-square's. With few, each bin's deviance has another mean and variance, and follows the
fitted parameters in part. That part is taken out, as in McCullagh, J. Am. Stat. Assoc. 81 (1986) 104.
"""

import numpy as np
from scipy.special import chdtrc, gammaln, ndtr, xlogy

from ..curves.arrays import Array

ENOUGH = 30.0
"""From so many expected events on, the mean of a bin's deviance is a chi-square's to 0.6%."""
LEAST = 1e-7
"""A bin that expects less is taken to expect this, which adds nothing to any cumulant."""
CHI_SQUARE = np.array([1.0, 2.0, 8.0])
"""The cumulants of one degree of freedom."""


def deviance(counts: Array, rates: Array) -> Array:
    """Return -2 ln of a Poisson likelihood, over that of a rate which equals the count."""
    return np.asarray(2 * (xlogy(counts, counts / np.maximum(rates, 1e-300)) - counts + rates))


def cumulants(rates: Array, slopes: Array, constraints: Array, freedom: int) -> Array:
    """Return the mean, the variance and the third cumulant of the statistic, given the fitted parameters.

    Parameters
    ----------
    rates, slopes
        The fitted events in each bin, and their derivatives, with a row for each parameter.
    constraints
        The information that each parameter's own constraint gives.
    freedom
        The bins less the free parameters.
    """
    few = rates < ENOUGH
    means, whitened = np.maximum(rates[few], LEAST), slopes / np.sqrt(np.maximum(rates, LEAST))
    counts = np.arange(np.ceil(means.max() + 9 * np.sqrt(means.max()) + 9))[:, None]
    chances = np.exp(xlogy(counts, means) - means - gammaln(counts + 1))
    each, pulls = deviance(counts, means), (counts - means) / np.sqrt(means)
    mean = (chances * each).sum(axis=0)

    # The fit projects the pulls onto the slopes. A bin's leverage is the share of its own pull that this takes up.
    information = whitened @ whitened.T + np.diag(constraints)
    scales = np.sqrt(np.diag(information)).clip(min=1e-150)[:, None]
    of_few = whitened[:, few] / scales
    response = np.linalg.solve(information / scales / scales.T + 1e-10 * np.eye(len(scales)), of_few)
    leverage = (of_few * response).sum(axis=0)
    with_pulls = (chances * each * pulls).sum(axis=0)
    followed = (response @ with_pulls) @ of_few
    rest = each - mean - followed * pulls

    of_bins = [
        mean - leverage * (chances * rest * pulls**2).sum(axis=0) / 2,
        (1 - leverage) * (chances * rest**2).sum(axis=0),
        (1 - leverage) * (chances * rest**3).sum(axis=0),
    ]
    # The other bins and the constraints are Gaussian, and hold the remaining degrees of freedom.
    found = np.sum(of_bins, axis=1) + max(freedom - (1 - leverage).sum(), 0) * CHI_SQUARE
    found[1] += max(with_pulls @ followed - followed @ followed, 0)
    return np.asarray(found)


def tail(statistic: float, mean: float, variance: float, third: float) -> float:
    """Return the chance of a larger value, for the shifted and stretched chi-square that has three cumulants."""
    variance = max(variance, 1e-12)
    if third < 1e-3 * variance**1.5:
        return float(ndtr((mean - statistic) / np.sqrt(variance)))
    stretch, freedom = third / (4 * variance), 8 * variance**3 / third**2
    return float(chdtrc(freedom, max(freedom + (statistic - mean) / stretch, 0)))
