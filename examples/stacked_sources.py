"""Dark matter in simulated dwarf galaxies: a scan for each energy bin of each
source, stacked into one limit plot.

    python examples/stacked_sources.py [FOLDER]

It makes its own tables. Once they are written, this gives the same, without the
faint lines:

    likefold limits out/sources/stack.yaml --logx --plot limits.pdf
"""

import sys
from pathlib import Path

import likefold as lf
import numpy as np
from scipy.special import xlogy

# For each source: log10 of its J-factor in GeV^2/cm^5, and the error of that.
SOURCES = {
    "north": (19.2, 0.3),
    "south": (18.9, 0.6),
    "east": (18.8, 0.1),
    "west": (18.5, 0.2),
}
MASSES = (10, 25, 60, 150, 400, 1000)
BLANK_FIELDS = 200
EDGES = np.geomspace(0.5, 500, 7)  # GeV
EXPOSURE = 3e11  # cm^2 s
BACKGROUND = 400 * (EDGES[:-1] / EDGES[0]) ** -1.1
REFERENCE = (
    1e-26  # cm^3/s: the cross section of the spectra, with a J-factor of 1e19
)

ANALYSIS = """\
parameter: {{label: Dark matter mass, unit: GeV}}
label: '#sigma v'
unit: cm^{{3}}/s
limit: profile
bins: emin
x: flux
spectrum: spectrum_{{mass}}.csv
channels:
{channels}
"""
CHANNEL = """\
  {name}:
    observed: {name}.csv
    toys: blank_{name}.csv
    scale: {scale:.6e}
    multiplicative: {{J_{name}: {error}dex}}"""


def spectrum(mass: float) -> np.ndarray:
    """The flux of photons in each bin, for a made-up annihilation that gives dN/dx
    = exp(-10 x) / x^1.5.
    """
    x = np.geomspace(EDGES[:-1], EDGES[1:], 50) / mass
    return (
        REFERENCE
        * 1e19
        / (8 * np.pi * mass**2)
        * np.trapezoid(np.exp(-10 * x) / x**1.5, x, axis=0)
    )


def rows_of(counts: np.ndarray) -> np.ndarray:
    """The table of one field: for each bin, -ln L against its flux."""
    signal = np.outer(
        np.sqrt(BACKGROUND + 1), np.append(0, np.geomspace(0.05, 100, 19))
    )
    nll = signal - xlogy(counts[:, None], 1 + signal / BACKGROUND[:, None])
    return np.column_stack(
        [
            np.repeat(EDGES[:-1], signal.shape[1]),
            signal.ravel() / EXPOSURE,
            nll.ravel(),
        ]
    )


def write_inputs(folder: Path, fields: int) -> dict[str, np.ndarray]:
    """Write the tables, the spectra and the analysis file. Return the counts of
    each source.
    """
    folder.mkdir(parents=True, exist_ok=True)
    rng, counts, channels = np.random.default_rng(3), {}, []

    def save(name: str, rows: np.ndarray, header: str) -> None:
        np.savetxt(folder / name, rows, "%.8g", ",", header=header, comments="")

    for mass in MASSES:
        save(
            f"spectrum_{mass}.csv",
            np.column_stack([EDGES[:-1], spectrum(mass)]),
            "emin,flux",
        )
    for name, (log_j, error) in SOURCES.items():
        counts[name] = rng.poisson(BACKGROUND)
        save(f"{name}.csv", rows_of(counts[name]), "emin,flux,nll")
        blanks = [
            np.insert(rows_of(rng.poisson(BACKGROUND)), 0, toy, axis=1)
            for toy in range(fields)
        ]
        save(f"blank_{name}.csv", np.vstack(blanks), "toy,emin,flux,nll")
        channels.append(
            CHANNEL.format(
                name=name, scale=REFERENCE * 10 ** (19 - log_j), error=error
            )
        )
    (folder / "stack.yaml").write_text(
        ANALYSIS.format(channels="\n".join(channels))
    )
    return counts


def main(
    folder: str = "out", fields: int = BLANK_FIELDS
) -> tuple[lf.Limits, dict[str, np.ndarray]]:
    inputs = Path(folder) / "sources"
    counts = write_inputs(inputs, fields)
    stack = lf.limits(inputs / "stack.yaml")
    ax = lf.plot(stack, logx=True)
    for name, (log_j, error) in SOURCES.items():
        alone = lf.limits(
            inputs / f"{name}.csv",
            lf.Multiplicative(f"{error}dex"),
            bins="emin",
            x="flux",
            spectrum=inputs / "spectrum_{mass}.csv",
            scale=REFERENCE * 10 ** (19 - log_j),
            limit="profile",
        ).columns()
        (line,) = ax.plot(
            alone["point"],
            alone["upper_limit"],
            color="grey",
            alpha=0.5,
            linewidth=1,
        )
    line.set_label("Each source alone")
    ax.legend(
        title=stack.wording,
        loc="upper left",
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
    )
    ax.figure.savefig(f"{folder}/stacked_sources.png", dpi=150)
    return stack, counts


if __name__ == "__main__":
    print(main(*sys.argv[1:2])[0])
