"""Long runs of plain rows, which NumPy parses a hundred times faster than a line at a time."""

import re
import warnings

import numpy as np

from ...curves.arrays import Array

_NO_PLAIN_LABEL = re.compile(r"""^\s*([%!]|$)|#|//|["]""")


def plain_columns(lines: list[str], separator: str | None, mark: str, numeric: list[bool]) -> list[Array] | None:
    """Return the columns of some lines if every one is a whole row with nothing odd about it, and else None."""
    if mark == ",":
        if not all(numeric) or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    kinds = np.dtype([(f"f{n}", float if wanted else object) for n, wanted in enumerate(numeric)])
    try:
        with warnings.catch_warnings(action="error"):
            rows = np.loadtxt(lines, kinds, comments=None, delimiter=separator, ndmin=1)
    except (ValueError, UserWarning):
        return None
    columns = [rows[f"f{n}"] for n in range(len(numeric))]
    if np.isnan([column for column in columns if column.dtype == float]).all(axis=0).any():
        return None
    for index in (n for n, wanted in enumerate(numeric) if not wanted):
        labels = {label: label.strip() for label in set(columns[index])}
        if any(map(_NO_PLAIN_LABEL.search, labels)):
            return None
        columns[index] = np.array([labels[label] for label in columns[index]], dtype=object)
    return columns
