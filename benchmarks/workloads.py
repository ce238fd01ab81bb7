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
    """From arrays to a limit: n = 3, b = 3, with log-normals of 30% on the background and 20% on the signal."""
    signal = np.linspace(0, 30, 41)
    steps = {"nominal": 0, "bkgUp": 1, "bkgDown": -1}
    rates = {name: signal + 3 * 1.3**step for name, step in steps.items()}
    scans = {name: lf.Scan(signal, 3 * np.log(rate) - rate, "logl") for name, rate in rates.items()}
    return lf.smear(scans, lf.Multiplicative(0.2, prior="lognormal"), weights="likelihood").upper_limit()


def counting_truth() -> float:
    """The same limit by direct integration."""
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    signal = np.linspace(0, 80, 8001)
    rates = signal[:, None, None] * 1.2 ** z[:, None] + 3 * 1.3**z
    density = np.exp(special.xlogy(3, rates) - rates) @ weights @ weights
    total = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return float(np.interp(0.95 * total[-1], total, signal))


def workspace() -> dict:
    """Return a model as large as that of Combine's long exercise: 18 bins, 5 processes and 11 nuisances."""
    rng, x = np.random.default_rng(1), np.arange(18)
    peaks = {"signal": (200, 8, 1.5), "a": (680, 8, 2.5), "b": (740, 4, 2), "c": (100, 8, 4), "d": (2050, 6, 2)}
    samples, total = [], 0
    for name, (events, centre, width) in peaks.items():
        counts = events * stats.t.pdf(x, 6, centre, width)
        total = total + counts * (name != "signal")
        modifiers = [{"name": "mu", "type": "normfactor", "data": None}] if name == "signal" else []
        rates = {f"norm_{name}": 0.2 if name == "d" else 0.05} if name in "abd" else {}
        if name != "d":
            rates |= {"lumi_total": 0.025, "efficiency": 0.08, "tagging": 0.02}
            for index in range(5):
                tilt = rng.uniform(0.01, 0.05) * np.cos(x / 3 * (1 + index / 3) + rng.uniform(0, 6))
                shapes = {"hi_data": list(counts * (1 + tilt)), "lo_data": list(counts * (1 - 0.8 * tilt))}
                modifiers.append({"name": f"shape_{index}", "type": "histosys", "data": shapes})
                rates[f"shape_{index}"] = 0.015
        modifiers += [
            {"name": key, "type": "normsys", "data": {"hi": 1 + r, "lo": 1 / (1 + r)}} for key, r in rates.items()
        ]
        samples.append({"name": name, "data": list(counts), "modifiers": modifiers})
    return {
        "channels": [{"name": "region", "samples": samples}],
        "observations": [{"name": "region", "data": rng.poisson(total).astype(float).tolist()}],
        "measurements": [{"name": "search", "config": {"poi": "mu", "parameters": []}}],
        "version": "1.0.0",
    }
