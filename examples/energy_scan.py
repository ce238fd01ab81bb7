"""An energy scan from text files: a yield at each energy becomes a cross section,
with the more cautious of two fits.

    python examples/energy_scan.py [FOLDER]

It makes its own scans. Once they are written, this gives the same, and a page for
each likelihood:

    likefold limits out/energies/analysis.yaml --plot limits.pdf
"""

import sys
from pathlib import Path

import likefold as lf
import numpy as np

# For each energy in GeV: the luminosity in 1/pb, the efficiency, the events seen,
# and the background by each fit.
ENERGIES = {
    4.178: (3190, 0.11, 31, 29.0, 27.5),
    4.226: (1090, 0.13, 15, 10.2, 10.9),
    4.258: (830, 0.14, 6, 7.9, 7.1),
    4.358: (540, 0.16, 5, 5.3, 5.6),
    4.416: (1070, 0.17, 13, 10.8, 9.9),
    4.600: (590, 0.19, 4, 6.1, 6.4),
}

ANALYSIS = """\
parameter: {{label: '#sqrt{{s}}', unit: GeV}}
label: Born cross section
unit: pb
cl: 0.9
scale: {scale}
multiplicative:
  efficiency: {{size: 0.08, prior: lognormal}}
channels:
  all:
    observed: sidebands_{{energy}}.txt
    alternative: ['polynomial_{{energy}}.txt']
"""


def write_scans(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    signal = np.linspace(0, 60, 121)
    for energy, (_, _, seen, *backgrounds) in ENERGIES.items():
        for fit, background in zip(
            ("sidebands", "polynomial"), backgrounds, strict=True
        ):
            nll = signal + background - seen * np.log(signal + background)
            np.savetxt(
                folder / f"{fit}_{energy}.txt",
                np.column_stack([signal, nll]),
                header="yield nll",
            )
    scale = {
        energy: 1 / (luminosity * efficiency)
        for energy, (luminosity, efficiency, *_) in ENERGIES.items()
    }
    (folder / "analysis.yaml").write_text(ANALYSIS.format(scale=scale))


def main(folder: str = "out") -> lf.Limits:
    write_scans(Path(folder) / "energies")
    limits = lf.limits(f"{folder}/energies/analysis.yaml")
    lf.plot(limits, file=f"{folder}/energy_scan.png", logy=False)
    lf.plot(
        limits,
        point=4.226,
        file=f"{folder}/energy_point.png",
        lumi=1.09,
        energy=0.004226,
    )
    return limits


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
