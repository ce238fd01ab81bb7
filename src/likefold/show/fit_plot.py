"""The data over the model, before and after the fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import gammaincinv, ndtr

from ..curves.arrays import Array
from ..curves.binning import BinAxis, Binning
from ..errors import InputError
from ..scans.fit_report import Stack, Yields
from .labels import RED, axis_label, dress, name_label, plain_log_ticks

COLOURS = ("#3f90da", "#ffa90e", "#94a4a2", "#832db6", "#a96b59", "#92dadd", "#b9ac70", "#717581")
"""From Petroff's sequence for colour-blind readers, arXiv:2107.02270, without its reds."""
BAND: dict[str, Any] = {"fill": True, "facecolor": "none", "edgecolor": "0.25", "hatch": "/////", "linewidth": 0}
WIDE = 100
"""If the fullest bin has so many times the events of the emptiest, the axis is logarithmic."""
HIGHEST_RATIO = 3.0


def _counts_together(channels: Sequence[Yields]) -> Yields:
    """Return channels of one bin each as the bins of one channel."""
    processes = tuple(dict.fromkeys(name for channel in channels for name in channel.processes))

    def joined(stacks: list[Stack]) -> Stack:
        values = np.zeros((len(processes), len(channels)))
        for place, (channel, stack) in enumerate(zip(channels, stacks, strict=True)):
            values[list(map(processes.index, channel.processes)), place] = stack.values[:, 0]
        total, variances = np.array([(stack.total[0], stack.total_variances[0]) for stack in stacks]).T
        return Stack(values, np.zeros(values.shape), total, variances)

    counts = [channel.data[0] for channel in channels if channel.data is not None]
    return Yields(
        "",
        Binning.whole(BinAxis("channel", "Channel", labels=tuple(channel.name for channel in channels))),
        processes,
        tuple(name for channel in channels for name in channel.signals),
        np.array(counts) if counts else None,
        joined([channel.prefit for channel in channels]),
        joined([channel.postfit for channel in channels]),
    )


def panels_of(channels: Sequence[Yields]) -> list[Yields]:
    """Return what to draw: each channel, but all those of one bin together."""
    single = [channel for channel in channels if channel.binning.shape == (1,)]
    if len(single) < 2:
        return list(channels)
    return [*(channel for channel in channels if channel.binning.shape != (1,)), _counts_together(single)]


def colours_of(channels: Sequence[Yields]) -> dict[str, str]:
    """Return the colours of the largest backgrounds, which are the same in every channel. The others share the last."""
    totals: dict[str, float] = {}
    for channel in channels:
        for name, values in zip(channel.processes, channel.postfit.values, strict=True):
            if name not in channel.signals:
                totals[name] = totals.get(name, 0.0) + values.sum() / max(channel.postfit.total.sum(), 1)
    ranked = sorted(totals, key=lambda name: -totals[name])
    return dict(zip(ranked, COLOURS if len(ranked) <= len(COLOURS) else COLOURS[:-1], strict=False))


def _layers(
    channel: Yields, stack: Stack, colours: Mapping[str, str], rename: Mapping[str, str]
) -> list[tuple[str, str, Array]]:
    """Return the label, the colour and the events of each background, from the bottom of the stack."""
    events = dict(zip(channel.processes, stack.values, strict=True))
    others = [values for name, values in events.items() if name not in (*colours, *channel.signals)]
    layers = [("Other", COLOURS[-1], np.sum(others, axis=0))] if others else []
    for name in reversed(list(colours)):
        if name in events and name not in channel.signals and events[name].any():
            layers.append((name_label(name, rename), colours[name], events[name]))
    return layers


def _poisson_errors(counts: Array) -> Array:
    """Return the distances to the ends of Garwood's central interval of 68%."""
    lower = np.where(counts > 0, gammaincinv(np.maximum(counts, 1e-9), ndtr(-1)), 0)
    return np.array([counts - lower, gammaincinv(counts + 1, ndtr(1)) - counts]).clip(min=0)


def _x_axis(ax: Axes, binning: Binning) -> tuple[Array, str]:
    """Return the edges to draw on, and their label. The bins of several axes lie end to end."""
    first, size = binning.axes[0], int(np.prod(binning.shape))
    titles = [axis_label(axis.label or axis.name) for axis in binning.axes]
    if len(binning.axes) == 1 and first.edges and first != BinAxis.numbered(size):
        return np.array(first.edges), titles[0]
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    if len(binning.axes) == 1 and first.labels:
        turned: dict[str, Any] = {"rotation": 45, "ha": "right", "fontsize": "x-small"}
        ax.set_xticks(range(1, size + 1), [name_label(name, {}) for name in first.labels], **turned)
    return np.arange(size + 1) + 0.5, titles[0] if len(titles) == 1 else f"Bin of {', then '.join(titles)}"


def _scale_events(ax: Axes, total: Array, highest: float, rows: int) -> None:
    """Choose the scale of the events, with room above them for so many rows of the legend."""
    lowest, room = max(np.nanmin(np.where(total > 0, total, np.inf)), 0.01), 1 / max(0.9 - 0.085 * rows, 0.35)
    if highest > WIDE * max(lowest, 0.3):
        ax.set_yscale("log")
        ax.set_ylim(lowest / 3, lowest / 3 * (3 * highest / lowest) ** room)
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    else:
        ax.set_ylim(0, room * (highest or 1))


def _plot_ratio(ax: Axes, edges: Array, data: Array, total: Array, error: Array) -> None:
    total, centres = np.where(total > 0, total, np.nan), (edges[1:] + edges[:-1]) / 2
    ratio, bars, band = data / total, _poisson_errors(np.nan_to_num(data)) / total, error / total
    ax.stairs(np.nan_to_num(1 + band, nan=1), edges, baseline=np.nan_to_num(1 - band, nan=1), **BAND)
    ax.axhline(1, color="0.3", linewidth=0.8)
    ax.errorbar(centres, ratio, bars, fmt="o", color="black", markersize=3, linewidth=1)
    reach = 1.15 * np.nanmax([0.02, *band, *(np.abs(ratio - 1) + bars[0])])
    top = min(1 + reach, HIGHEST_RATIO)
    ax.set_ylim(max(1 - reach, 0), top)
    ax.plot(centres[ratio > top], np.full(np.sum(ratio > top), 0.96 * top), "^", color="black", markersize=4)


def _plot_stage(
    ax: Axes, below: Axes, channel: Yields, is_fitted: bool, colours: Mapping[str, str], rename: Mapping[str, str]
) -> None:
    stack, spread = channel.postfit if is_fitted else channel.prefit, channel.binning.spread
    edges, title = _x_axis(below, channel.binning)
    total, error, top = spread(stack.total), spread(np.sqrt(stack.total_variances)), spread(0 * stack.total)
    for label, colour, events in _layers(channel, stack, colours, rename):
        ax.stairs(top + spread(events), edges, baseline=top, fill=True, color=colour, linewidth=0, label=label)
        top = top + spread(events)
    signal = spread(stack.values[[name in channel.signals for name in channel.processes]].sum(axis=0))
    names = list(dict.fromkeys(channel.signals))
    label = name_label(names[0], rename) if len(names) == 1 else "Signal"
    if names and is_fitted:
        ax.stairs(top + signal, edges, baseline=top, fill=True, color=RED, linewidth=0, label=label)
    elif names:
        ax.stairs(signal, edges, color=RED, linewidth=1.6, label=label)
    ax.stairs(total + error, edges, baseline=total - error, label="Uncertainty", **BAND)
    data = spread(np.nan * stack.total if channel.data is None else channel.data, np.nan)
    bars = _poisson_errors(np.nan_to_num(data))
    if channel.data is not None:
        ax.errorbar(
            (edges[1:] + edges[:-1]) / 2, data, bars, fmt="o", color="black", markersize=3, linewidth=1, label="Data"
        )
    handles, labels = ax.get_legend_handles_labels()
    _scale_events(
        ax, total, float(np.nanmax([*(total + error), *signal, *(data + bars[1])])), rows=1 + -(-len(labels) // 3)
    )
    _plot_ratio(below, edges, data, total, error)
    ax.set_xlim(edges[0], edges[-1])
    dress(ax, "", "Events / bin")
    dress(below, title, "")
    stage, ratio = ("Post-fit", "Data / fit") if is_fitted else ("Pre-fit", "Data / bkg.")
    if channel.data is None:
        stage, ratio = stage.replace("Post-fit", "Fit to the Asimov set"), "Rel. error"
    below.set_ylabel(ratio, fontsize="small", loc="center")
    ax.tick_params(labelbottom=False)
    heading = ", ".join(filter(None, [name_label(channel.name, rename) * (channel.name != "channel"), stage]))
    ax.legend(
        handles[::-1], labels[::-1], frameon=False, loc="upper left", ncols=3, fontsize="small", title=heading,
        alignment="left", columnspacing=1, handlelength=1.4,
    )  # fmt: skip


def plot_fit(ax: Axes, channels: Sequence[Yields], colours: Mapping[str, str], rename: Mapping[str, str]) -> list[Axes]:
    """Draw a row for each channel in the place of some axes, and return the upper panels."""
    place, figure = ax.get_subplotspec(), ax.figure
    if place is None:
        raise InputError("the plot of the fit divides its axes into panels. Give those of a subplot, or none.")
    grid, upper = place.subgridspec(2 * len(channels), 2, height_ratios=[3.2, 1] * len(channels)), []
    ax.remove()
    for row, channel in enumerate(channels):
        for column, is_fitted in enumerate((False, True)):
            upper.append(figure.add_subplot(grid[2 * row, column]))
            below = figure.add_subplot(grid[2 * row + 1, column], sharex=upper[-1])
            _plot_stage(upper[-1], below, channel, is_fitted, colours, rename)
    return upper
