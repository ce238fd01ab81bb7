"""Plots of shift functions, and of their construction."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from ..systematics.shift import ShiftFunction
from .labels import BLUE, GREY, RED, axis_label, dress, name_label

MOST_SHIFTS = 8


def _theta(shift: ShiftFunction) -> np.ndarray:
    return np.linspace(*shift.extent(3.3), 300)


def largest(shifts: Mapping[str, ShiftFunction]) -> list[str]:
    """Return the names of some shift functions, that with the largest shift first."""
    return sorted(shifts, key=lambda name: -float(np.abs(shifts[name](_theta(shifts[name]))).mean()))


def plot_shifts(ax: Axes, shifts: Mapping[str, ShiftFunction], rename: Mapping[str, str]) -> None:
    """Draw rho at one sigma up and down, for the largest systematics."""
    for name in largest(shifts)[:MOST_SHIFTS]:
        theta = _theta(shifts[name])
        (line,) = ax.plot(theta, shifts[name](theta, 1), label=name_label(name, rename))
        ax.plot(theta, shifts[name](theta, -1), color=line.get_color(), linestyle="--")
    ax.axhline(0, color="0.75", linewidth=0.7, zorder=0)
    ax.margins(x=0)
    lower, upper = ax.get_ylim()
    ax.set_ylim(lower, upper + 0.4 * (upper - lower))
    dress(ax, axis_label(shifts[name].axis.title), r"Shift $\rho$")
    part = f"; largest {MOST_SHIFTS} of {len(shifts)}" if len(shifts) > MOST_SHIFTS else ""
    ax.legend(
        frameon=False,
        ncols=3,
        loc="upper left",
        alignment="left",
        title=rf"Solid $+1\sigma$, dashed $-1\sigma${part}",
    )


def plot_construction(ax: Axes, shift: ShiftFunction, rename: Mapping[str, str]) -> None:
    """Draw the two cumulatives, and rho as the horizontal distance between them (Demortier's Figure 1)."""
    theta = _theta(shift)
    varied = shift.cumulative(theta)
    ax.plot(theta, shift.cumulative(theta, 0), color=BLUE, label="Nominal")
    ax.plot(theta, varied, color=GREY, linestyle="--", label=name_label(shift.name, rename))
    start = float(np.interp(0.6, varied, theta))
    stop, height = start + float(shift(start)), float(shift.cumulative(start))
    ax.vlines([start, stop], 0, height, color="0.6", linewidth=0.8, linestyle=":")
    ax.plot(
        [start, stop],
        [height, height],
        color=RED,
        marker="o",
        markersize=3,
        label=rf"$\rho({start:.3g}) = {stop - start:.3g}$",
    )
    ax.set(xlim=(theta[0], theta[-1]), ylim=(0, 1.05))
    dress(ax, axis_label(shift.axis.title), "Cumulative $P$")
    ax.legend(frameon=False, loc="lower right")
