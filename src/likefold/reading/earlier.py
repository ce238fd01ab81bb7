"""Earlier limits, to be drawn beside ours."""

import os
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import InputError, LikefoldWarning, concerning, listing
from ..results.limits import Limits
from .formats.decoding import read_text
from .formats.text import whole_table
from .messages import Messages
from .theory import read_theory


def _of_limits(earlier: Limits, ours: Limits, theory: Any) -> list[Array]:
    if len(earlier.parameters) != len(ours.parameters):
        raise InputError("it has another number of parameters than these limits. Give a table of its points.")
    for own, other in zip((earlier.axis, *earlier.parameters), (ours.axis, *ours.parameters), strict=True):
        check_unit(own, other)
    if earlier.second:
        return earlier.contours(theory).get("expected" if earlier.blind else "observed", [])
    columns = earlier.columns()
    return [np.column_stack([columns["point"], columns["expected" if earlier.blind else "upper_limit"]])]


def check_unit(earlier: Axis, ours: Axis) -> None:
    """Refuse an earlier limit in other units."""
    if earlier.unit and ours.unit and earlier.unit != ours.unit:
        raise InputError(f"it is in {earlier.unit}, and the plot in {ours.unit}. Convert it.")


def _contour_in(file: str, messages: Messages) -> list[Array]:
    table = whole_table(read_text(file), messages)
    if len(table) != 2 or any(column.dtype.kind != "f" for column in table.values()):
        raise InputError(f"it has the columns {listing(table)}. Give the two parameters along the contour.")
    return list(table.values())


def earlier_lines(earlier: Any, ours: Limits, theory: Any) -> tuple[list[Array], list[LikefoldWarning]]:
    """Return the curve of some limits, of a file or of ``(points, values)``; in a plane, their contour."""
    if isinstance(earlier, Limits):
        return _of_limits(earlier, ours, theory), []
    messages = Messages()
    if isinstance(earlier, str | os.PathLike):
        with concerning(file := os.fspath(earlier)):
            if ours.second:
                earlier = _contour_in(file, messages)
            else:
                found = read_theory(file, ours.parameters, ours.axis)
                earlier, messages.warnings = found.curve[:2], list(found.warnings)
    try:
        x, y = np.asarray(earlier, dtype=float)
        line = np.column_stack([x, y])
    except (TypeError, ValueError):
        raise InputError("give a number, a file, limits, or a pair (points, values).") from None
    return [line if ours.second else line[np.argsort(line[:, 0])]], messages.warnings
