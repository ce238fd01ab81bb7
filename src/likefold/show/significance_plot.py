"""The local p-value against mass, with lines at whole sigmas."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr

from ..results.limits import Limits
from .labels import BLUE, RED, axis_label, dress, plain_log_ticks, quantity
from .text import global_text, short

HIGHEST = 37.0
"""The p-value of more sigmas is too small for a float."""


def plot_significance(ax: Axes, limits: Limits, logx: bool) -> None:
    """Draw the observed p-value, unless the run is blind, and that which is expected of any injected signal."""
    columns, x = limits.columns(), np.sort(limits.coordinates()[:, 0])
    signal = limits.settings.get("inject")
    injected = f" for a signal of {quantity(short(signal), limits.axis.unit)}" if isinstance(signal, float) else ""
    lines = {
        "significance": {"color": "black", "marker": "o", "markersize": 3, "label": "Observed", "zorder": 4},
        "expected_significance": {"color": BLUE, "linestyle": "--", "marker": ".", "label": f"Expected{injected}"},
    }
    most = 3.0
    for name in (name for name in lines if name in columns):
        # A failed point leaves a gap.
        sigmas = np.full(len(x), np.nan)
        sigmas[np.isin(x, columns["point"])] = columns[name].clip(max=HIGHEST)
        ax.plot(x, ndtr(-sigmas), **lines[name])  # type: ignore[arg-type]
        most = np.nanmax([most, *sigmas])
    ax.set_yscale("log")
    # The lowest third of the frame is left for the legend.
    ax.set_ylim(max(float(ndtr(-most)) ** 1.55, 1e-307), 1)
    marks = np.arange(0, most + 0.01, np.ceil(most / 8))
    for sigmas in marks[1:].tolist():
        ax.axhline(ndtr(-sigmas), color=RED, linewidth=0.7, linestyle=":", zorder=1)
        ax.annotate(
            f"{sigmas:g}$\\sigma$",
            (1, ndtr(-sigmas)),
            (4, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            color=RED,
            va="center",
            fontsize="small",
        )
    if len(x) > 1:
        ax.set_xlim(x[0], x[-1])
    if logx and x[0] > 0:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, x[0], x[-1])
    dress(ax, axis_label(limits.parameter.title), "Local p-value")
    # On one line, it would leave the frame.
    lines_of_title = global_text(limits).replace(" sigma", "#sigma").replace("+-", "#pm").split(": ")
    title = ":\n".join(map(axis_label, lines_of_title))
    ax.legend(
        frameon=False,
        loc="lower left",
        title=title,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
    )
