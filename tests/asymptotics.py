"""The asymptotic CLs limit of a small model, by SciPy alone."""

import numpy as np
from scipy import optimize, special, stats


def _profile(nll, start, theta):
    if not len(start):
        return nll(theta), []
    simplex = np.vstack([start, start + np.diag(0.1 + 0.05 * np.abs(start))])
    options = {"xatol": 1e-5, "fatol": 1e-8, "initial_simplex": simplex}
    found = optimize.minimize(lambda nu: nll(theta, *nu), start, method="Nelder-Mead", options=options)
    return found.fun, found.x


def poisson_nll(counts, rates):
    return np.sum(rates - special.xlogy(counts, np.maximum(rates, 1e-300)))


def cls_limits(observed, asimov, start, top, at=None):
    """Return the observed and the median limit. `asimov` takes the nuisances, and returns the NLL that they expect.

    Those are fitted without signal, unless they are given `at` some values.
    """
    fitted = _profile(observed, start, 0.0)[1] if at is None else at
    expected = asimov(*fitted)
    best = optimize.minimize_scalar(lambda theta: _profile(observed, start, theta)[0], bounds=(0, top))
    lowest = min(best.fun, _profile(observed, start, 0.0)[0])

    def sigmas(theta):
        return np.sqrt(2 * max(_profile(expected, fitted, theta)[0] - expected(0.0, *fitted), 1e-12))

    def cls(theta):
        q, a = 2 * max(_profile(observed, start, theta)[0] - lowest, 0), sigmas(theta)
        z = np.sqrt(q) if q <= a**2 else (q + a**2) / (2 * a)
        return stats.norm.sf(z) / stats.norm.cdf(a - z)

    return [
        optimize.brentq(lambda theta: cls(theta) - 0.05, max(best.x, top / 100), top, rtol=1e-5),
        optimize.brentq(lambda theta: sigmas(theta) - stats.norm.isf(0.025), top / 100, top, rtol=1e-5),
    ]


def constrained_count(constraint, measured, follows):
    """The limits of 80 events on 100 k. `follows` gives the measurement that a value of k expects."""

    def nll(n, g):
        return lambda s, k: poisson_nll(n, s + 100 * k) + constraint(abs(k), g)

    return cls_limits(nll(80, measured), lambda k: nll(100 * k, follows(k)), [1.0], 100)
