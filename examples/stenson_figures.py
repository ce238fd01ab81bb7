"""Redraw Figures 1 to 3 of Stenson's note (arXiv:physics/0605236) with likefold.

    python examples/stenson_figures.py [FOLDER]

The lines are the closed forms. The dots are the numerical smearing of a scan, which
must lie on eq. 3.
"""

import sys
from pathlib import Path

import likefold as lf
import numpy as np
from matplotlib.figure import Figure

ERROR = 0.5
# For each figure: the range shown, and the best fit, relative error and nominal
# efficiency of each panel.
FIGURES = {
    1: ((-3, 7), [(0.5, 0.4, 0.1), (-0.5, 0.4, 0.1), (-1.5, 0.4, 0.1)]),
    2: ((0, 17), [(-1.5, 0.3, 0.1), (-1.5, 0.4, 0.1), (-1.5, 0.5, 0.1)]),
    3: ((-3, 7), [(0.5, 0.4, 0.1), (0.5, 0.4, 0.8), (0.5, 0.4, 0.9)]),
}


def panel(
    ax, extent: tuple[float, float], best: float, fraction: float, efficiency: float
) -> None:
    """Draw both solutions, each scaled to 1 at the best fit."""
    b, dots, x = (
        np.linspace(*extent, 400),
        np.linspace(*extent, 26),
        np.linspace(-8, 8, 81),
    )
    approximate = lf.convery(b, best, ERROR, fraction) / lf.convery(
        best, best, ERROR, fraction
    )
    full = lf.stenson(b, best, ERROR, fraction, efficiency) / lf.stenson(
        best, best, ERROR, fraction, efficiency
    )
    scan = lf.Scan(x, ((x - best) / ERROR) ** 2, kind="2nll")
    smeared = lf.smear(
        scan, lf.Multiplicative(fraction, efficiency=efficiency), bounds=(-5, 20)
    )
    ax.plot(b, approximate, color="black", label="Approximate, eq. 4")
    ax.plot(b, full, color="red", label="Full, eq. 3")
    ax.plot(dots, smeared(dots) / smeared(best), ".", color="red", label="lf.smear")
    ax.set(
        xlabel="$B$",
        xlim=extent,
        title=rf"$\hat B = {best}$, $\sigma_\epsilon = {fraction}$, "
        rf"$\hat S = {efficiency}$",
    )


def main(folder: str = "out") -> None:
    Path(folder).mkdir(exist_ok=True)
    for number, (extent, cases) in FIGURES.items():
        figure = Figure(figsize=(10, 3.6), layout="constrained")
        axes = figure.subplots(1, 3, sharey=True)
        for ax, case in zip(axes, cases, strict=True):
            panel(ax, extent, *case)
        axes[0].set(ylabel="$p(B)$", ylim=(0, None))
        axes[0].legend(frameon=False, fontsize="small", loc="upper right")
        figure.suptitle(f"After Stenson's Figure {number}", fontsize="medium")
        figure.savefig(Path(folder) / f"stenson_{number}.png", dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
