"""The inputs that the benchmarks make for themselves."""

from pathlib import Path

import hist
import numpy as np
import uproot
from scipy import special, stats

import likefold as lf


def histograms(systematics: int, bins: int, seed: int = 0) -> dict[str, hist.Hist]:
    """Return a skewed likelihood and its variations, which differ in place, width and area."""
    rng, axis = np.random.default_rng(seed), hist.axis.Regular(bins, -35, 85, name="signal")

    def scan(background: float, efficiency: float) -> hist.Hist:
        result = hist.Hist(axis)
        result[...] = stats.poisson.pmf(54, efficiency * axis.centers + background)
        return result

    found, size = {"nominal": scan(50, 1)}, 1 / np.sqrt(systematics)
    for index in range(systematics):
        shift, scale = rng.normal(0, 3 * size), rng.normal(0, 0.05 * size)
        found |= {f"s{index}Up": scan(50 + shift, 1 + scale), f"s{index}Down": scan(50 - shift, 1 - scale)}
    return found


def write(file: Path, objects: dict[str, hist.Hist]) -> Path:
    with uproot.recreate(file) as output:
        output.update(objects)
    return file


def mass_points(file: Path, count: int) -> str:
    """Write five systematics at each of some masses, and return the pattern."""
    objects = {f"m{100 + n}/{name}": one for n in range(count) for name, one in histograms(5, 200, n).items()}
    return f"{write(file, objects)}:m{{mass}}"


def counting_limit() -> float:
    """From arrays to a limit: n = 3, b = 3, and scans of log-normals: 30% on the background, 20% on the signal."""
    signal = np.linspace(0, 30, 301)
    steps = {"nominal": (0, 0), "bkgUp": (1, 0), "bkgDown": (-1, 0), "effUp": (0, 1), "effDown": (0, -1)}
    rates = {name: signal * 1.2**eff + 3 * 1.3**bkg for name, (bkg, eff) in steps.items()}
    return lf.smear(
        {name: lf.Scan(signal, 3 * np.log(rate) - rate, "logl") for name, rate in rates.items()}
    ).upper_limit()


def toys(count: int) -> list[dict[str, lf.Scan]]:
    """Return the scans of some toys of a counting experiment with five systematics, each with its own data."""
    rng, signal = np.random.default_rng(0), np.linspace(0, 90, 61)
    rates = {"nominal": signal + 50}
    for index, (shift, scale) in enumerate([(0.05, 0), (0, 0.08), (0.03, 0.03), (0.02, -0.01), (0.01, 0.04)]):
        for side, sign in (("Up", 1), ("Down", -1)):
            rates[f"s{index}{side}"] = signal * (1 + scale) ** sign + 50 * (1 + shift) ** sign
    # No two toys are alike, as they would be with one bin of whole counts.
    counts = rng.gamma(50.0, size=count)
    return [{name: lf.Scan(signal, n * np.log(rate) - rate, "logl") for name, rate in rates.items()} for n in counts]


def counting_truth() -> float:
    """The same limit by direct integration."""
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    signal = np.linspace(0, 80, 8001)
    rates = signal[:, None, None] * 1.2 ** z[:, None] + 3 * 1.3**z
    density = np.exp(special.xlogy(3, rates) - rates) @ weights @ weights
    total = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return float(np.interp(0.95 * total[-1], total, signal))
