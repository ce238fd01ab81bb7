"""What each systematic does: its impact on the limit or, for a model, the ranking with pulls."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from ..errors import InputError
from ..results.result import Result
from ..smearing.impacts import Impact
from .labels import BLUE, ORANGE, axis_label, name_label, with_power_of_ten

MOST_ROWS = 25


def _rows(ax: Axes, impacts: list[Impact], rename: Mapping[str, str]) -> str:
    """Name the rows, and return the words that say how many are left out."""
    names = [name_label(impact.name, rename) for impact in impacts[:MOST_ROWS]]
    ax.set_yticks(range(len(names)), names, fontsize="x-small" if len(names) > 12 else "small")
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", which="both", length=0)
    return f", the largest {len(names)} of {len(impacts)}" if len(names) < len(impacts) else ""


def _plot_ranking(ax: Axes, result: Result, fitted: list[Impact], rename: Mapping[str, str]) -> None:
    fitted = sorted(fitted, key=lambda impact: -abs(impact.shift or 0))
    part, shown = _rows(ax, fitted, rename), fitted[:MOST_ROWS]
    rows, (pulls, widths, shifts) = (
        np.arange(len(shown)),
        np.array([(impact.pull, impact.width, impact.shift) for impact in shown]).T,
    )
    free = np.array([impact.kind == "free" for impact in shown])
    bars = ax.twiny()
    bars.barh(rows, shifts, color=BLUE, alpha=0.6, label="+1\u03c3")
    bars.barh(rows, -shifts, color=ORANGE, alpha=0.6, label="\u22121\u03c3")
    bars.set_xlim(np.array([-1.1, 1.1]) * (np.abs(shifts).max() or 1))
    bars.locator_params(axis="x", nbins=5)
    bars.set_xlabel(
        with_power_of_ten(bars.xaxis, f"Post-fit impact on {axis_label(result.axis.title)}") + part, loc="right"
    )
    ax.set_zorder(bars.get_zorder() + 1)
    ax.patch.set_visible(False)
    ax.errorbar(
        pulls[~free],
        rows[~free],
        xerr=widths[~free],
        fmt="o",
        color="black",
        markersize=3.5,
        linewidth=1.1,
        label="Pull and width",
    )
    for row in rows[free]:
        ax.text(
            0.5,
            row,
            f"free: {pulls[row]:.3g} \u00b1 {widths[row]:.2g}",
            transform=ax.get_yaxis_transform(),
            ha="center",
            va="center",
            fontsize="x-small",
        )
    for sigmas in (-1, 0, 1):
        ax.axvline(sigmas, color="0.4", linewidth=0.7, linestyle=":" if sigmas else "-", alpha=0.6, zorder=0)
    ax.set_xlim(np.array([-1.05, 1.05]) * np.max((np.abs(pulls) + widths)[~free], initial=2))
    label = "(Fitted \u2212 pre-fit value) / pre-fit error"
    ax.set_xlabel(f"{label}, Asimov set" if result.blind else label, loc="right")
    ax.set_ylim(len(shown) + 0.2 + 0.05 * len(shown), -0.6)
    handles = [*ax.get_legend_handles_labels()[0], *bars.get_legend_handles_labels()[0]]
    ax.legend(
        handles=handles,
        loc="lower center",
        ncols=3,
        fontsize="x-small",
        edgecolor="none",
        framealpha=1,
        borderaxespad=0.3,
    )


def plot_impacts(ax: Axes, result: Result, rename: Mapping[str, str]) -> None:
    """Draw what each systematic alone does to the limit, largest first; or rank the nuisances of a model."""
    if not result.impacts:
        raise InputError("there are no systematics, so no impacts to draw. Add some, or leave out this plot.")
    if fitted := [impact for impact in result.impacts if impact.pull is not None and not result.plan]:
        _plot_ranking(ax, result, fitted, rename)
        return
    part, shown = _rows(ax, list(result.impacts), rename), [impact.impact for impact in result.impacts[:MOST_ROWS]]
    ax.barh(range(len(shown)), shown, color=[BLUE if impact >= 0 else ORANGE for impact in shown])
    ax.axvline(0, color="black", linewidth=0.8)
    label = with_power_of_ten(ax.xaxis, f"Change of the upper limit on {axis_label(result.axis.title)}")
    ax.set_xlabel(f"{label}\nat {result.conventions.wording}", loc="right")
    ax.set_ylabel(f"Each systematic alone{part}", loc="top")
