"""Make data/search.root: likelihood scans of a simulated search for a narrow
resonance.

A peak at 750 GeV is sought on a falling background, in 30 bins of mass. The
likelihood of the signal yield is scanned with every nuisance at its nominal value,
and with each moved by one standard deviation.

    python examples/make_search.py [FILE]
"""

import sys

import hist
import numpy as np
import uproot
from scipy import stats

EDGES = np.linspace(600, 900, 31)
NUISANCES = ("energy_scale", "resolution", "background_rate", "background_slope")


def expected(signal: np.ndarray, **moved: float) -> np.ndarray:
    """Return the expected counts in each bin, in one row for each signal yield."""
    scale, resolution, rate, slope = (moved.get(name, 0.0) for name in NUISANCES)
    peak = np.diff(
        stats.norm.cdf(
            EDGES, 750 * (1 + 0.004 * scale), 14 * (1 + 0.08 * resolution)
        )
    )
    centres = (EDGES[1:] + EDGES[:-1]) / 2
    background = 4 * (1 + 0.04 * rate) * (centres / 750) ** -(5 + 0.2 * slope)
    return signal[:, None] * peak + background


def observed() -> np.ndarray:
    """Return the counts of one experiment, with 7 signal events expected."""
    return np.random.default_rng(1).poisson(expected(np.array([7.0]))[0])


def main(file: str = "data/search.root") -> None:
    counts = observed()
    variations = {"nominal": {}}
    for name in NUISANCES:
        variations |= {f"{name}Up": {name: 1.0}, f"{name}Down": {name: -1.0}}
    with uproot.recreate(file) as output:
        for name, moved in variations.items():
            # Scanning below zero lets the smearing see both sides of the physical
            # bound.
            scan = hist.Hist(
                hist.axis.Regular(
                    150, -10, 65, name="signal", label="Signal yield"
                ),
                label="Likelihood",
            )
            rates = expected(scan.axes[0].centers, **moved)
            scan[...] = np.exp(
                (
                    stats.poisson.logpmf(counts, rates)
                    - stats.poisson.logpmf(counts, counts)
                ).sum(1)
            )
            output[name] = scan


if __name__ == "__main__":
    main(*sys.argv[1:])
