"""Text for matplotlib, which would take dollar signs in a name for mathematics."""

import re

from matplotlib.axes import Axes
from matplotlib.mathtext import MathTextParser

from .text import printable, readable

BLUE, GREY, ORANGE, RED = "#1f5fa8", "#555555", "#e08214", "#c1272d"


def literal(text: str) -> str:
    """Return a name so that it is drawn exactly as written, also in a legend."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def axis_label(label: str) -> str:
    """Return a label with its ROOT or LaTeX mathematics typeset, and anything else as written."""
    text = readable("#theta" if label == "theta" else label)
    if "$" not in text:
        text = re.sub(r"[_^]\{([^{}$\\]*)\}", lambda found: rf"${found[0][0]}{{\mathrm{{{found[1]}}}}}$", text).replace(
            "$$", ""
        )
    pieces = text.split("$")
    if len(pieces) % 2 and all(re.search(r"[\\^_]|^\w$", piece) for piece in pieces[1::2]):
        try:
            if len(pieces) > 1:
                MathTextParser("path").parse(text)
            return text
        except (ValueError, RecursionError):
            pass
    return literal(readable(label))


def dress(ax: Axes, x_label: str, y_label: str) -> None:
    """Label the axes and set their ticks as is usual in particle physics."""
    ax.set_xlabel(x_label, loc="right")
    ax.set_ylabel(y_label, loc="top")
    ax.minorticks_on()
    ax.tick_params(which="both", direction="in", top=True, right=True)
