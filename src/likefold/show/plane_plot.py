"""The limit in two parameters: a colour map, and the exclusion contours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from ..curves.difference import is_wide
from ..results.limits import RANGE_NAMES, Limits
from ..results.plane import log_limits, triangles
from .captions import Captions, earlier_style
from .labels import RED, axis_label, dress, plain_log_ticks

COLOURS = "GnBu_r"
SHADES = 60

_LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "observed": ("Observed", {"color": "black", "linewidth": 2.2}),
    "observed_m1": ("Observed \u00b1 1\u03c3 theory", {"color": "black", "linewidth": 1, "linestyle": ":"}),
    "observed_p1": ("", {"color": "black", "linewidth": 1, "linestyle": ":"}),
    "expected": ("Expected", {"color": RED, "linewidth": 2, "linestyle": "--"}),
    "expected_m1": ("Expected \u00b1 1\u03c3", {"color": RED, "linewidth": 1, "linestyle": ":"}),
    "expected_p1": ("", {"color": RED, "linewidth": 1, "linestyle": ":"}),
}


def _colour_map(ax: Axes, limits: Limits) -> None:
    shown = limits.columns()["expected" if limits.blind else "upper_limit"]
    points, logs = limits.coordinates(), log_limits(shown, list(limits.failures))
    scale = LogNorm(shown.min() / 1.01, shown.max() * 1.01)
    if mesh := triangles(points, np.isfinite(logs)):
        levels = np.linspace(np.log(shown.min() / 1.01), np.log(shown.max() * 1.01), SHADES)
        ax.tricontourf(mesh, np.nan_to_num(logs), levels=levels, cmap=COLOURS, zorder=-1)
        ax.set_rasterization_zorder(0)  # Vector formats would show seams between the shades.
    ax.scatter(
        points[: len(shown), 0],
        points[: len(shown), 1],
        c=shown,
        norm=scale,
        cmap=COLOURS,
        s=9 if mesh else 60,
        edgecolors="0.35",
        linewidths=0.4,
        clip_on=False,
    )
    if limits.failures:
        ax.scatter(*points[len(shown) :].T, marker="x", color=RED, label="Failed", clip_on=False)
    bar = ax.figure.colorbar(ScalarMappable(scale, COLOURS), ax=ax, pad=0.02)
    plain_log_ticks(bar.ax.yaxis, shown.min(), shown.max())
    bar.set_label(
        f"{'Expected upper' if limits.blind else 'Upper'} limit on {axis_label(limits.axis.title)}", loc="top"
    )


def _shade(ax: Axes, limits: Limits, theory: Any, columns: tuple[str, str], colour: str) -> None:
    """Shade where the prediction lies between two columns of the limits."""
    lower, upper = (limits.margin(name, theory) for name in columns)
    if mesh := triangles(limits.coordinates(), np.isfinite(lower)):
        # Within the band, the prediction is this far from its lower edge to its upper one.
        across = np.nan_to_num(lower / np.minimum(lower - upper, -1e-9))
        ax.tricontourf(mesh, across, levels=[0, 1], colors=[colour], alpha=0.14)


def plot_plane(ax: Axes, limits: Limits, theory: Any, logx: bool, captions: Captions) -> None:
    """Draw the limit between the points, and where it equals the prediction."""
    _colour_map(ax, limits)
    contours, points = limits.contours(theory), limits.coordinates()
    if contours.get("expected_m1") or contours.get("expected_p1"):
        _shade(ax, limits, theory, ("expected_m1", "expected_p1"), RED)
    has_range = any(is_wide(point.upper_limit_range, point.likelihood) for point in limits.points)
    if contours.get("observed") and has_range and not captions.hide_range:
        _shade(ax, limits, theory, RANGE_NAMES, "black")
    for name, (label, style) in _LINES.items():
        for index, line in enumerate(contours.get(name, ())):
            ax.plot(*line.T, label=None if index else label, zorder=4 if name == "observed" else 3, **style)
    limits_of_x = ax.get_xlim()
    for index, earlier in enumerate(captions.earlier):
        for piece, line in enumerate(earlier.lines):
            ax.plot(*line.T, label=None if piece else axis_label(earlier.label), zorder=3, **earlier_style(index))
    ax.set_xlim(limits_of_x)
    (left, bottom), (_, top) = points.min(axis=0), points.max(axis=0)
    if top > bottom:
        ax.set_ylim(bottom, top + 0.36 * (top - bottom))
    if logx and left > 0:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, *ax.get_xlim())
    dress(ax, *(axis_label(axis.title) for axis in limits.parameters))
    if not any(contours.values()):
        ax.plot([], [], " ", label="No contour within the points" if contours else "No prediction given")
    ax.legend(
        frameon=False,
        loc="upper left",
        ncols=2,
        fontsize="small",
        title=limits.wording
        if captions.theory_label == Captions().theory_label
        else f"{axis_label(captions.theory_label)}, {limits.wording}",
        title_fontsize="small",
        alignment="left",
        columnspacing=1,
    )
