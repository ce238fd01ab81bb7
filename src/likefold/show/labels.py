"""Text for matplotlib, which would take dollar signs in a name for mathematics."""

import math
import re
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter, StrMethodFormatter

from ..errors import number
from .text import printable, readable

BLUE, GREY, ORANGE, RED = "#1f5fa8", "#555555", "#e08214", "#c1272d"
GREEN, YELLOW = "#2ca02c", "#ffd92f"

VISIBLE = 0.01
"""A band that is narrower than this share of the frame hides behind its line."""

LONGEST_NAME = 36

PLAIN = (1e-2, 1e5)
"""An axis that ends between these is numbered with no power of ten."""


STATUS = re.compile(
    r"\s+(?=[^\sA-Z0-9]|(?i:prelim|internal|simulat|supplement|unofficial|private|work|in progress|open data|projection"
    r"|draft|thesis|own work|unpublished|expected|toy))"
)
"""Where the name of an experiment ends: before the status of a plot, or any word that starts with no capital."""


def literal(text: str) -> str:
    """Return a name so that it is drawn exactly as written, also in a legend."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def axis_label(label: str) -> str:
    """Return a label with its ROOT or LaTeX mathematics typeset, and anything else as written."""
    text = readable(f"#{label}" if label in ("theta", "mu") else label)
    if "$" not in text:
        text = re.sub(r"[_^]\{([^{}$\\]*)\}", lambda found: rf"${found[0][0]}{{\mathrm{{{found[1]}}}}}$", text).replace(
            "$$", ""
        )
    pieces = text.split("$")
    if len(pieces) % 2 and all(re.search(r"[\\^_]|^\w$", piece) for piece in pieces[1::2]):
        try:
            if len(pieces) > 1:
                MathTextParser("path").parse(text)
            return f" {text}" if text.startswith("_") else text
        except (ValueError, RecursionError):
            pass
    return literal(readable(label))


def name_label(name: str, rename: Mapping[str, str]) -> str:
    """Return the label that was given for a name, typeset; or else the name as it is written, if it has room."""
    if name in rename:
        return axis_label(str(rename[name]))
    half = LONGEST_NAME // 2
    return literal(name if len(name) <= LONGEST_NAME else f"{name[: half - 1]}\u2026{name[-half:]}")


def quantity(value: str, unit: str) -> str:
    """Return a number, with any exponent typeset, and its unit."""
    typeset = re.sub(r"e([-+]\d+)", lambda found: rf"$\times10^{{{int(found[1])}}}$", value)
    return f"{typeset} {axis_label(unit) if unit else ''}".strip()


def with_power_of_ten(axis: Axis, label: str) -> str:
    """Return the label of a linear axis, with the power of ten of its numbers, which matplotlib would print over it."""
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, ScalarFormatter):
        return label
    largest = max(map(abs, axis.get_view_interval()))
    if PLAIN[0] <= largest < PLAIN[1]:
        formatter.set_useOffset(False)
        formatter.set_scientific(False)
        return label
    power = math.floor(math.log10(largest))
    axis.set_major_formatter(lambda value, _: f"{round(value / 10.0**power, 9) + 0.0:.9g}".replace("-", "\u2212"))
    return rf"{label} ($\times10^{{{power}}}$)"


def dress(ax: Axes, x_label: str, y_label: str) -> None:
    """Label the axes, whose data must be drawn, and set their ticks as is usual in particle physics."""
    ax.set_xlabel(with_power_of_ten(ax.xaxis, x_label), loc="right")
    ax.set_ylabel(with_power_of_ten(ax.yaxis, y_label), loc="top")
    ax.minorticks_on()
    ax.tick_params(which="both", direction="in", top=True, right=True)


def plain_log_ticks(axis: Axis, lowest: float, highest: float) -> None:
    """Number a logarithmic axis plainly, if its range allows it: 0.2, 0.5, 1."""
    if lowest >= 1e-4 and highest <= 1e5:
        ratio = highest / lowest
        digits = list(range(1, 10))
        if ratio > 300:
            digits = [1]
        elif ratio > 6:
            digits = [1, 2, 5]
        axis.set_major_locator(LogLocator(subs=digits))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())


def _in_units(value: float, units: tuple[str, ...]) -> str:
    """Write a value of the first unit in the largest that makes it 1 or more. Each is a thousandth of the last."""
    steps = next((n for n in range(len(units)) if value * 1000**n >= 1), len(units) - 1)
    return f"{value * 1000**steps:g} {units[steps]}"


def sign(ax: Axes, experiment: str | None, lumi: float | str | None, energy: float | str | None) -> None:
    """Write the experiment above the frame on the left, and the luminosity and the energy on the right."""
    # The ranking plot has a second axis there, with its numbers and its label.
    crowded = any(other.xaxis.get_label_position() == "top" for other in ax.get_shared_y_axes().get_siblings(ax))
    lift = 5 + crowded * (3 * float(ax.xaxis.label.get_fontsize()) + 4)
    place: dict[str, Any] = {
        "xycoords": "axes fraction",
        "xytext": (0, lift),
        "textcoords": "offset points",
        "va": "baseline",
    }
    if experiment and experiment.strip():
        name, *status = STATUS.split(experiment.strip(), maxsplit=1)
        first = ax.annotate(literal(name), (0, 1), fontweight="bold", fontsize="large", **place)
        if status:
            beside: dict[str, Any] = place | {"xycoords": (first, "axes fraction")}
            ax.annotate(f" {literal(status[0])}", (1, 1), fontstyle="italic", **beside)
    data = "" if lumi is None else _in_units(number("the luminosity", lumi), ("fb$^{-1}$", "pb$^{-1}$", "nb$^{-1}$"))
    beams = "" if energy is None else _in_units(number("the energy", energy), ("TeV", "GeV", "MeV"))
    if data or beams:
        ax.annotate(f"{data} ({beams})" if data and beams else data or beams, (1, 1), ha="right", **place)
