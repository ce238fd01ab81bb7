"""Limits as CSV."""

import csv
import io

from ..analysis.limits import Limits


def _as_text(text: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def limits_csv(limits: Limits) -> str:
    """Return a row for each point, failed ones too, with its warnings in the last column."""
    columns = limits.columns()
    rows = {float(row[0]): [repr(float(value)) for value in row[1:]] for row in zip(*columns.values(), strict=True)}
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([_as_text(limits.parameter.title), *list(columns)[1:], "warnings"])
    for point in sorted([*rows, *limits.failures]):
        codes = dict.fromkeys(warning.code for warning in limits.warnings_at(point))
        writer.writerow([repr(point), *rows.get(point, [""] * (len(columns) - 1)), " ".join(codes)])
    return stream.getvalue()
