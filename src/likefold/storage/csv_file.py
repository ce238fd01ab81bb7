"""Limits as CSV."""

import csv
import io
from typing import Any

from ..results.limits import Limits
from ..results.point import values_of


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if as_text(cell[1:]) == cell else cell


def limits_csv(limits: Limits, theory: Any = None) -> str:
    """Return a row for each point, failed ones too, with its warnings in the last column.

    In a plane, a row for each corner of each contour follows, with the contour's name in a column of its own.
    """
    columns = limits.columns()
    del columns["point"]
    rows = {
        point.point: [repr(float(values[n])) for values in columns.values()] for n, point in enumerate(limits.points)
    }
    blank, in_plane = [""] * len(columns), limits.second is not None
    contour_title, no_contour = (["contour"], [""]) if in_plane else ([], [])
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    titles = [as_text(axis.title) for axis in limits.parameters]
    writer.writerow([*titles, *columns, *contour_title, "limit", "warnings"])
    for point in sorted([*rows, *limits.failures]):
        codes = dict.fromkeys(warning.code for warning in limits.warnings_at(point))
        writer.writerow([*values_of(point), *rows.get(point, blank), *no_contour, limits.wording, " ".join(codes)])
    for name, lines in (limits.contours(theory) if in_plane else {}).items():
        for n, line in enumerate(lines):
            writer.writerows([*corner, *blank, f"{name}_{n}", limits.wording, ""] for corner in line.tolist())
    return stream.getvalue()
