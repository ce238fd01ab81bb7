"""CLs against the parameter, with its bands."""

import numpy as np
from matplotlib.axes import Axes

from ..curves.crossings import BANDS, log_cls, log_expected_cls
from ..errors import InputError
from ..results.result import Result
from .labels import GREEN, RED, YELLOW, axis_label, dress
from .result_plots import shade_range
from .text import limit_text


def plot_cls(ax: Axes, result: Result) -> None:
    """Draw the observed and the expected CLs, and the level at which they give the limits."""
    if result.limit != "cls":
        raise InputError("only a CLs result has this plot. Use --limit cls.")
    (observed, asimov), limit = result.cls_curves, result.upper_limit()
    theta = np.linspace(0, min(1.15 * max(limit, *result.expected), result.bounds[1]), 401)[1:]
    q = asimov.q(theta)
    bands = [np.exp(log_expected_cls(q, sigmas)) for sigmas in BANDS]
    if not result.blind:
        ax.plot(theta, np.exp(log_cls(observed.q(theta), q)), color="black", linewidth=2, label="Observed", zorder=4)
    ax.plot(theta, bands[2], color="black", linestyle="--", label="Median expected", zorder=3)
    for n, colour, share in ((1, GREEN, "68%"), (2, YELLOW, "95%")):
        ax.fill_between(
            theta, bands[2 - n], bands[2 + n], color=colour, linewidth=0, label=f"{share} expected", zorder=2 - n / 2
        )
    ax.axhline(1 - result.cl, color=RED, linewidth=1, label=axis_label(limit_text(result)))
    ax.vlines(limit, 0, 1 - result.cl, color=RED, linewidth=1)
    shade_range(ax, result, 1 - result.cl)
    ax.set(xlim=(0, theta[-1]), ylim=(0, 1.05))
    dress(ax, axis_label(result.axis.title), r"CL$_\mathrm{s}$")
    ax.set_axisbelow(False)
    ax.legend(frameon=False, loc="upper right", title=result.conventions.wording, alignment="left")
