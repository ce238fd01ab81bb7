"""CLs against the parameter, with its bands."""

import numpy as np
from matplotlib.axes import Axes

from .curve_view import CurveView
from .labels import GREEN, RED, YELLOW, axis_label, dress, quantity
from .result_plots import furthest_earlier, legend_title, limit_label, mark_earlier, shade_range
from .text import rounded, width_of


def plot_cls(ax: Axes, result: CurveView) -> None:
    """Draw the observed and the expected CLs, and the level at which they give the limits."""
    limit = result.upper_limit()
    top = min(
        max(1.15 * max([limit, *filter(np.isfinite, result.expected)]), furthest_earlier(result)), result.bounds[1]
    )
    theta, observed, bands = result.kind.p_values(result.density, top)
    if not result.blind:
        ax.plot(theta, observed, color="black", linewidth=2, label="Observed", zorder=4)
    ax.plot(theta, bands[2], color="black", linestyle="--", label="Median expected", zorder=3)
    for n, colour, share in ((1, GREEN, "68%"), (2, YELLOW, "95%")):
        ax.fill_between(
            theta, bands[2 - n], bands[2 + n], color=colour, linewidth=0, label=f"{share} expected", zorder=2 - n / 2
        )
    ax.axhline(1 - result.cl, color=RED, linewidth=1, label=limit_label(result))
    ax.vlines(limit, 0, 1 - result.cl, color=RED, linewidth=1)
    if result.kind.is_two_sided and not result.blind and result.lower_limit() > 0:
        label = f"Lower limit: {quantity(rounded(result.lower_limit(), 10 * width_of(result)), result.axis.unit)}"
        ax.vlines(result.lower_limit(), 0, 1 - result.cl, color=RED, linestyle="--", label=label)
    ax.set(xlim=(0, top), ylim=(0, 1.05))
    shade_range(ax, result, 1 - result.cl)
    mark_earlier(ax, result, 0.3)
    dress(ax, axis_label(result.axis.title), result.kind.p_value_label)
    ax.set_axisbelow(False)
    ax.legend(frameon=False, loc="upper right", title=legend_title(result), alignment="left")
