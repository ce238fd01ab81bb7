"""Draw a 30-point limit plot for a simulated resonance search.

    python examples/limit_plot.py [FOLDER]

This writes masses.root, with the observed and the Asimov scans at each mass, and
from it limits.png and limits.root. The command line for the same plot is in
docs/limits.md.
"""

import sys
from pathlib import Path

import likefold as lf
import numpy as np
import uproot
from scipy import special, stats

EDGES = np.linspace(100, 2000, 191)
MASSES = range(200, 1700, 50)
EVENTS_PER_FB = 60.0
BACKGROUND = 4e7 * -np.diff(EDGES**-1.7) * np.exp(-EDGES[1:] / 500)


def scans(counts: np.ndarray, mass: float) -> dict[str, object]:
    """Return graphs of -ln L against the cross section: the nominal, and a
    variation of the resolution.
    """
    graphs = {}
    for name, resolution in (
        ("nominal", 0.04),
        ("resolutionUp", 0.044),
        ("resolutionDown", 0.036),
    ):
        signal = EVENTS_PER_FB * np.diff(
            stats.norm.cdf(EDGES, mass, resolution * mass)
        )
        sigma = np.sum(signal**2 / BACKGROUND) ** -0.5
        cross_section = np.linspace(0, 14 * sigma, 57)
        rates = cross_section[:, None] * signal + BACKGROUND
        nll = (rates - special.xlogy(counts, rates)).sum(axis=1)
        graphs[name] = uproot.as_TGraph(
            {"x": cross_section, "y": nll}, yAxisLabel="-ln L"
        )
    return graphs


def main(folder: str = "out") -> lf.Limits:
    out = Path(folder)
    out.mkdir(exist_ok=True)
    observed = np.random.default_rng(3).poisson(BACKGROUND)
    with uproot.recreate(out / "masses.root") as file:
        for mass in MASSES:
            for kind, counts in (("observed", observed), ("asimov", BACKGROUND)):
                file.update(
                    {
                        f"m{mass}/{kind}/{name}": graph
                        for name, graph in scans(counts, mass).items()
                    }
                )
    masses = np.array(MASSES)
    np.savetxt(
        out / "theory.txt",
        np.column_stack([masses, 25 * np.exp(-masses / 230)]),
        header="mass fb",
    )

    limits = lf.limits(
        f"{out}/masses.root:m{{mass}}/observed",
        lf.Multiplicative(0.06, name="efficiency", prior="lognormal"),
        asimov=f"{out}/masses.root:m{{mass}}/asimov",
        label=r"$\sigma \times B$",
        unit="fb",
        parameter_label="Resonance mass",
        parameter_unit="GeV",
    )
    lf.plot(limits, theory=out / "theory.txt", file=out / "limits.png")
    lf.write(limits, out / "limits.root")
    return limits


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
