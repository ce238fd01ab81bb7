"""Plots of one result."""

import numpy as np
from matplotlib.axes import Axes

from ..curves.arrays import Array
from .captions import earlier_style
from .curve_view import CurveView
from .labels import BLUE, GREY, RED, VISIBLE, axis_label, dress, quantity
from .text import level, rounded, width_of


def _theta(result: CurveView) -> Array:
    """Return points that resolve both curves, over a range that shows them and the limit."""
    limit, (lower, upper) = result.upper_limit(), result.extent(2e-3)
    stat = (result.stat or result).extent(1e-3)
    lower, upper = min(lower, stat[0]), max(min(upper, limit + width_of(result) * 3), stat[1])
    upper = min(
        max(
            upper,
            limit + 0.25 * (limit - lower),
            min(result.upper_limit_range[1], 3 * limit - 2 * lower),
            furthest_earlier(result),
        ),
        result.bounds[1],
    )
    return np.unique(np.concatenate([np.linspace(lower, upper, 500), np.linspace(*stat, 300), [limit]]))


def legend_title(result: CurveView) -> str:
    """Return the kind of limit, below the name of any point."""
    wording = f"{result.conventions.wording}, Asimov set" if result.blind else result.conventions.wording
    return f"{axis_label(result.title)}\n{wording}" if result.title else wording


def limit_label(result: CurveView) -> str:
    """Write the limit for a legend."""
    value = rounded(result.upper_limit(), 10 * width_of(result))
    return f"{'Asimov' if result.blind else 'Upper'} limit: {quantity(value, result.axis.unit)}"


def shade_range(ax: Axes, result: CurveView, height: float) -> None:
    """Shade what the input leaves open of the limit, up to a height, if that is wide enough to be seen."""
    if not result.captions.hide_range and np.ptp(result.upper_limit_range) > VISIBLE * np.ptp(ax.get_xlim()):
        ax.fill_between(
            result.upper_limit_range, 0, height, color=RED, alpha=0.15, linewidth=0, label="Its range", zorder=2.5
        )


def furthest_earlier(result: CurveView) -> float:
    """Return how far the axis must reach for the earlier limits."""
    return max((1.08 * earlier.value for earlier in result.captions.earlier if earlier.value), default=-np.inf)


def mark_earlier(ax: Axes, result: CurveView, height: float) -> None:
    """Draw each earlier limit up to a height."""
    for index, earlier in enumerate(result.captions.earlier):
        ax.plot([earlier.value or 0] * 2, [0, height], label=axis_label(earlier.label), **earlier_style(index))


def _curves(ax: Axes, result: CurveView, theta: Array, smeared: Array, stat: Array) -> None:
    if result.stat:
        ax.plot(theta, stat, color=GREY, linestyle="--", label="Without systematics")
    ax.plot(theta, smeared, color=BLUE, linewidth=2, label="With systematics" if result.stat else "Likelihood")
    ax.set_xlim(theta[0], theta[-1])


def plot_likelihood(ax: Axes, result: CurveView) -> None:
    """Draw both curves, the credible area and the limit."""
    theta, limit = _theta(result), result.upper_limit()
    smeared, stat = result(theta), (result.stat or result)(theta)
    _curves(ax, result, theta, smeared, stat)
    if result.kind.is_bayesian:
        inside, label = (theta <= limit).tolist(), f"{level(result.cl)} credible region"
        ax.fill_between(theta, smeared, where=inside, color=BLUE, alpha=0.18, linewidth=0, label=label)
    # A prior with a pole at 0 must not squash the curve.
    bulk = theta >= (result.quantile(0.15) if result.conventions.prior_power < 0 else theta[0])
    top = max(smeared[bulk].max(), stat[bulk].max())
    if result.kind.is_bayesian and len(region := result.region()) > 1:
        inside = np.any([(theta >= lower) & (theta <= upper) for lower, upper in region], axis=0)
        label = f"{100 * result.conventions.interval:.4g}% of highest density"
        ax.fill_between(theta, smeared, where=inside.tolist(), color=BLUE, alpha=0.45, linewidth=0, label=label)
    ax.vlines(limit, 0, max(0.45 * top, float(result(limit))), color=RED, label=limit_label(result))
    shade_range(ax, result, max(0.45 * top, float(result(limit))))
    mark_earlier(ax, result, 0.45 * top)
    ax.set_ylim(0, (1.48 + 0.1 * len(result.captions.earlier)) * top)
    dress(
        ax,
        axis_label(result.axis.title),
        "Posterior density" if result.conventions.prior_power else "Normalised likelihood",
    )
    ax.legend(frameon=False, loc="upper right", title=legend_title(result), alignment="left")


def plot_nll(ax: Axes, result: CurveView) -> None:
    """Draw -2 ln L with and without systematics."""
    theta = _theta(result)
    split = result.breakdown
    if split and split.frozen:
        # A pulled nuisance puts the best fit of the whole model far from that with it frozen.
        theta = np.union1d(theta, np.linspace(*split.total.extent(2e-3), 300))
    stat = split.part if split and not split.frozen else result.stat or result
    _curves(ax, result, theta, result.two_nll(theta), stat.two_nll(theta))
    if split and split.frozen:
        ax.plot(theta, split.total.two_nll(theta), color="black", linestyle="-.", label="With none frozen")
        ax.plot(theta, split.part.two_nll(theta), color="black", linestyle=":", label="Frozen at the best fit")
    for sigmas in (1, 2, 3):
        ax.axhline(sigmas**2, color="0.75", linewidth=0.7, zorder=0)
    limit = result.upper_limit()
    ax.vlines(limit, 0, result.two_nll(limit), color=RED, label=limit_label(result))
    shade_range(ax, result, float(result.two_nll(limit)))
    mark_earlier(ax, result, 4)
    ax.set_ylim(0, 12.5)
    dress(ax, axis_label(result.axis.title), r"$-2\,\Delta\ln L$")
    ax.legend(frameon=False, loc="best", title=legend_title(result), alignment="left")
