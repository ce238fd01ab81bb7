"""The largest correlations after the fit."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from ..scans.fit_report import Correlations
from .labels import name_label


def plot_correlations(ax: Axes, correlations: Correlations, rename: Mapping[str, str], is_blind: bool) -> None:
    """Draw the matrix, with each number in its cell."""
    names, matrix = [name_label(name, rename) for name in correlations.names], correlations.matrix
    size = "x-small" if len(names) > 8 else "small"
    cells = ax.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(matrix):
        text, colour = f"{round(value, 2) + 0.0:.2f}".replace("-", "\u2212"), "white" if abs(value) > 0.6 else "black"
        ax.text(
            column, row, text, color=colour, ha="center", va="center", fontsize="xx-small" if len(names) > 8 else size
        )
    ax.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor", fontsize=size)
    ax.set_yticks(range(len(names)), names, fontsize=size)
    ax.tick_params(which="both", length=0)
    label = "Correlation in the Asimov set" if is_blind else "Post-fit correlation"
    if len(names) - 1 < correlations.nuisances:
        label += f", {len(names) - 1} of {correlations.nuisances} nuisances"
    ax.figure.colorbar(cells, ax=ax, pad=0.02).set_label(label, loc="top")
