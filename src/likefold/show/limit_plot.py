"""The limit against mass, with its green and yellow bands."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..curves.arrays import Array
from ..errors import InputError
from ..results.exclusion import theory_edges, theory_points
from ..results.limits import RANGE_NAMES, Limits
from .captions import Captions, Earlier, earlier_style
from .labels import GREEN, RED, VISIBLE, YELLOW, axis_label, dress, plain_log_ticks
from .text import excluded_text, level


def _shade_range(ax: Axes, x: Array, low: Array, high: Array, *, alone: Array) -> None:
    """Shade what the input leaves open of the observed limit, if that shows from under its line anywhere."""
    scaled = ax.yaxis.get_transform().transform
    if np.nanmax(scaled(high) - scaled(low)) > 2 * VISIBLE * np.ptp(scaled(np.array(ax.get_ylim()))):
        ax.fill_between(x, low, high, color="black", alpha=0.2, linewidth=0, label="Its range", zorder=3.5)
        ax.vlines(x[alone], low[alone], high[alone], color="black", alpha=0.2, linewidth=8, zorder=3.5)


def _within(earlier: Earlier, first: float, last: float) -> Array:
    """Return the points of an earlier limit that are needed to draw it between two values of the parameter."""
    if earlier.value is not None:
        return np.array([[first, earlier.value], [last, earlier.value]])
    (line,) = earlier.lines
    if line[-1, 0] < first or line[0, 0] > last:
        raise InputError(
            f"'{earlier.label}' has no point from {first:g} to {last:g}. Check its units, or leave it out."
        )
    return line[max(np.searchsorted(line[:, 0], first, "right") - 1, 0) : np.searchsorted(line[:, 0], last) + 1]


def plot_limits(ax: Axes, limits: Limits, theory: Any, logx: bool, logy: bool, captions: Captions) -> None:
    """Draw the observed and the expected limit, and a prediction with the range that it is excluded in."""
    columns = limits.limit_columns()
    good = columns.pop("point")
    shown = np.concatenate([values for name, values in columns.items() if not name.endswith(("_error", "_stat"))])
    earlier = [_within(own, good[0], good[-1]) for own in captions.earlier]
    shown = np.concatenate([shown, *(line[:, 1] for line in earlier)])
    lowest, highest = shown.min(), shown[np.isfinite(shown)].max()
    # A band with no limit runs out of the frame.
    columns = {name: values.clip(max=1e6 * abs(highest)) for name, values in columns.items()}
    # A failed point leaves a gap rather than a line drawn across it.
    x = np.sort(limits.coordinates()[:, 0])
    y = {name: np.where(np.isin(x, good), np.interp(x, good, values), np.nan) for name, values in columns.items()}
    present = np.pad(np.isin(x, good), 1)
    alone = present[1:-1] & ~present[2:] & ~present[:-2]
    if not limits.blind:
        ax.plot(x, y["upper_limit"], color="black", marker="o", markersize=3.5, label="Observed", zorder=4)
    if "expected" in y:
        ax.plot(x, y["expected"], color="black", linestyle="--", label="Median expected", zorder=3)
        for n, colour, share in ((1, GREEN, "68%"), (2, YELLOW, "95%")):
            lower, upper = y[f"expected_m{n}"], y[f"expected_p{n}"]
            ax.fill_between(x, lower, upper, color=colour, linewidth=0, label=f"{share} expected", zorder=2 - n / 2)
            ax.vlines(x[alone], lower[alone], upper[alone], color=colour, linewidth=12, zorder=2 - n / 2)
    if logy and lowest > 0:
        ax.set_yscale("log")
        ax.set_ylim(
            lowest / (highest / lowest) ** 0.15 / 1.2,
            highest * max((highest / lowest) ** (0.55 + 0.05 * len(earlier)), 3),
        )
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    else:
        ax.set_ylim(min(0, 1.1 * lowest), highest + 0.5 * abs(highest))
    if not limits.blind and not captions.hide_range:
        _shade_range(ax, x, *(y[name] for name in RANGE_NAMES), alone=alone)
    if logx and x[0] > 0:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, x[0], x[-1])
    for index, (own, line) in enumerate(zip(captions.earlier, earlier, strict=True)):
        marker = "s" if line[0, 0] == line[-1, 0] else ""
        ax.plot(*line.T, label=axis_label(own.label), marker=marker, zorder=3.2, **earlier_style(index))
    if theory is not None:
        name = axis_label(captions.theory_label)
        ax.plot(*theory_points(theory, good), color=RED, linewidth=2, label=name, zorder=3)
        if edges := theory_edges(theory):
            (at, low), (_, high) = (theory_points(edge, good) for edge in edges)
            ax.fill_between(
                at, low, high, color=RED, alpha=0.3, linewidth=0, label=f"{name} \u00b1 1\u03c3", zorder=2.8
            )
        ends = limits.excluded(theory, limits.blind, logx=ax.get_xscale() == "log", logy=ax.get_yscale() == "log")
        ranges = excluded_text(ends, limits.parameter.unit)
        text = f"{'Expected to be excluded' if limits.blind else 'Excluded'}: {ranges}"
        ax.text(0.035, 0.04, axis_label(text), transform=ax.transAxes, fontsize="small", zorder=5)
    if len(x) > 1:
        ax.set_xlim(x[0], x[-1])
    dress(
        ax,
        axis_label(limits.parameter.title),
        f"{level(limits.cl)} upper limit on {axis_label(limits.axis.title)}",
    )
    ax.set_axisbelow(False)
    in_two_columns = theory is None or bool(earlier)
    ax.legend(
        frameon=False,
        loc="upper right" if in_two_columns else "best",
        ncols=1 + in_two_columns,
        fontsize="small",
        title=limits.wording,
        title_fontsize="small",
        alignment="left",
    )
