"""Plots of one result."""

import numpy as np
from matplotlib.axes import Axes

from ..analysis.result import Result
from ..curves.arrays import Array
from ..errors import InputError
from .labels import BLUE, GREY, ORANGE, RED, axis_label, dress, literal
from .text import level, rounded, width_of

MOST_IMPACTS = 25


def _theta(result: Result) -> Array:
    """Return points that resolve both curves, over a range that shows them and the limit."""
    limit, (lower, upper) = result.upper_limit(), result.extent(2e-3)
    stat = result.stat.extent(1e-3)
    lower, upper = min(lower, stat[0]), max(min(upper, limit + width_of(result) * 3), stat[1])
    upper = min(max(upper, limit + 0.25 * (limit - lower)), result.bounds[1])
    return np.unique(np.concatenate([np.linspace(lower, upper, 500), np.linspace(*stat, 300), [limit]]))


def _curves(ax: Axes, result: Result, theta: Array, smeared: Array, stat: Array) -> None:
    if result.steps:
        ax.plot(theta, stat, color=GREY, linestyle="--", label="Without systematics")
    ax.plot(theta, smeared, color=BLUE, linewidth=2, label="With systematics" if result.steps else "Likelihood")
    ax.set_xlim(theta[0], theta[-1])


def plot_likelihood(ax: Axes, result: Result) -> None:
    """Draw both curves, the credible area and the limit."""
    theta, limit = _theta(result), result.upper_limit()
    smeared, stat = result(theta), result.stat(theta)
    _curves(ax, result, theta, smeared, stat)
    ax.fill_between(
        theta,
        smeared,
        where=(theta <= limit).tolist(),
        color=BLUE,
        alpha=0.18,
        linewidth=0,
        label=f"{level(result.cl)} credible region",
    )
    # A prior with a pole at 0 must not squash the curve.
    bulk = theta >= (result.quantile(0.15) if result.conventions.prior_power < 0 else theta[0])
    top = max(smeared[bulk].max(), stat[bulk].max())
    if len(region := result.region()) > 1:
        inside = np.any([(theta >= lower) & (theta <= upper) for lower, upper in region], axis=0)
        label = f"{100 * result.conventions.interval:.4g}% of highest density"
        ax.fill_between(theta, smeared, where=inside.tolist(), color=BLUE, alpha=0.45, linewidth=0, label=label)
    value = axis_label(f"{rounded(limit, 10 * width_of(result))} {result.axis.unit}".strip())
    ax.vlines(limit, 0, max(0.45 * top, float(result(limit))), color=RED, label=f"Upper limit: {value}")
    ax.set_ylim(0, 1.38 * top)
    dress(
        ax,
        axis_label(result.axis.title),
        "Posterior density" if result.conventions.prior_power else "Normalised likelihood",
    )
    ax.legend(frameon=False, loc="upper right")


def plot_nll(ax: Axes, result: Result) -> None:
    """Draw -2 ln L with and without systematics."""
    theta = _theta(result)
    _curves(ax, result, theta, result.two_nll(theta), result.stat.two_nll(theta))
    for sigmas in (1, 2, 3):
        ax.axhline(sigmas**2, color="0.75", linewidth=0.7, zorder=0)
    ax.set_ylim(0, 12.5)
    dress(ax, axis_label(result.axis.title), r"$-2\,\Delta\ln L$")
    ax.legend(frameon=False, loc="best")


def plot_impacts(ax: Axes, result: Result) -> None:
    """Draw what each systematic alone does to the limit, largest first."""
    shown = result.impacts[:MOST_IMPACTS]
    if not shown:
        raise InputError("there are no systematics, so no impacts to draw. Add some, or leave out this plot.")
    ax.barh(
        range(len(shown)),
        [one.impact for one in shown],
        color=[BLUE if one.impact >= 0 else ORANGE for one in shown],
    )
    ax.set_yticks(range(len(shown)), [literal(one.name) for one in shown])
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_xlabel(f"Change of the {level(result.cl)} upper limit on {axis_label(result.axis.title)}", loc="right")
    part = f", the largest {len(shown)} of {len(result.impacts)}" if len(shown) < len(result.impacts) else ""
    ax.set_title(f"Each systematic alone{part}", loc="left", fontsize="medium")
