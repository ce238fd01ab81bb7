"""What a user may change on a plot for a paper."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..curves.arrays import Array


class Earlier(NamedTuple):
    """An earlier limit: one number, or lines that each have a row of x and y for every point."""

    label: str
    value: float | None = None
    lines: tuple[Array, ...] = ()


class Captions(NamedTuple):
    """The docstring of `plot` says what these mean."""

    hide_range: bool = False
    theory_label: str = "Theory"
    rename: Mapping[str, str] = {}
    earlier: tuple[Earlier, ...] = ()


def earlier_style(index: int) -> dict[str, Any]:
    """Return a line that differs from ours, and from those of the other earlier limits, also in grey."""
    colours = ("#7b3294", "#0f9bb3", "#e08214", "#8c510a", "#d01c8b")
    dashes = ("-.", ":", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
    return {"color": colours[index % len(colours)], "linestyle": dashes[index % len(dashes)], "linewidth": 1.7}
