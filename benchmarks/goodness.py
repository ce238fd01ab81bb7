"""How uniform the p-value of the goodness of fit is, on toys of models that are right.

python benchmarks/goodness.py [TOYS]
"""

import sys
import warnings

import numpy as np
from scipy import stats

import likefold as lf

SEARCHES = {
    "6 bins, 3,000 events": (6, 3000, 0, 0.0),
    "the same, with a signal of 5 sigma": (6, 3000, 5, 0.0),
    "20 bins, 100 events": (20, 100, 0, 0.0),
    "the same, with Monte Carlo errors of 30%": (20, 100, 0, 0.3),
    "20 bins, 20 events": (20, 20, 0, 0.0),
    "100 bins, 30 events": (100, 30, 0, 0.0),
    "5 bins, 8 events": (5, 8, 0, 0.0),
}
"""The bins, the background's events, the signal in sigma, and the Monte Carlo error of each bin."""


def toy_workspace(rng: np.random.Generator, bins: int, events: float, sigmas: float, mc_error: float) -> dict:
    """Return a peak on a falling background with a free rate and an uncertain slope, and data drawn from it."""
    x = (np.arange(bins) + 0.5) / bins
    background, signal = np.exp(-3 * x), stats.norm.pdf(x, 0.6, 0.1)
    background, tilt = events * background / background.sum(), 0.3 * (x - 0.3)
    signal /= np.sqrt(np.sum(signal**2 / background))
    shapes = {"hi_data": list(background * (1 + tilt)), "lo_data": list(background * (1 - tilt))}
    modifiers = [
        {"name": "rate", "type": "normfactor", "data": None},
        {"name": "slope", "type": "histosys", "data": shapes},
    ]
    settings = [{"name": "slope", "auxdata": [rng.normal()]}]
    if mc_error:
        modifiers.append({"name": "mc", "type": "staterror", "data": list(mc_error * background)})
        settings.append({"name": "mc", "auxdata": list(rng.normal(1, mc_error, bins))})
    samples = [
        {"name": "signal", "data": list(signal), "modifiers": [{"name": "mu", "type": "normfactor", "data": None}]},
        {"name": "background", "data": list(background), "modifiers": modifiers},
    ]
    return {
        "channels": [{"name": "search", "samples": samples}],
        "observations": [{"name": "search", "data": rng.poisson(background + sigmas * signal).tolist()}],
        "measurements": [{"name": "search", "config": {"poi": "mu", "parameters": settings}}],
        "version": "1.0.0",
    }


def p_values(search: str, toys: int) -> np.ndarray:
    """Return the p-value of each toy, and the one that a plain chi-square would give."""
    rng, found = np.random.default_rng(0), []
    for _ in range(toys):
        test = lf.from_pyhf(toy_workspace(rng, *SEARCHES[search])).report.goodness()
        found.append((test.p_value, stats.chi2.sf(test.statistic, test.degrees_of_freedom)))
    return np.array(found).T


def main(toys: str = "4000") -> None:
    print("| the model | p under 0.1 | under 0.01 | warned | furthest from uniform | with a plain chi-square |")
    print("|---|---|---|---|---|---|")
    for search in SEARCHES:
        with warnings.catch_warnings(action="ignore", category=lf.LikefoldWarning):
            ours, plain = p_values(search, int(toys))
        shares = [f"{np.mean(ours < level):.2%}" for level in (0.1, 0.01, 0.001)]
        distances = [f"{stats.kstest(values, 'uniform').statistic:.3f}" for values in (ours, plain)]
        print(f"| {' | '.join([search, *shares, *distances])} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
