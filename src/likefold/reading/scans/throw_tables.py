"""What only a table of throws has: a row for each throw, and a column of weights."""

import re
from collections.abc import Sequence

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, listing
from ...scans.cleaning import FEWEST
from ...scans.names import THROW_WORDS
from ..formats.amounts import words_of
from ..formats.decoding import parse_number
from ..formats.table import Table

WEIGHT_COLUMNS = ("weight", "weights", "wgt")
_SHORT = ("w", "wt", "wght")
_WHOSE = (*THROW_WORDS, "toy", "prior", "importance", "sample", "draw")


def weight_columns(table: Table) -> list[str]:
    """Return the columns that are called the weight of a throw, as ``universe_weight`` is; the plainest first."""
    cores = {
        name: [word for word in words_of(name) if word not in _WHOSE]
        for name in table.names
        if not re.search(r"\d", name)
    }
    others = [name for name, core in cores.items() if len(core) == 1 and core[0] in (*WEIGHT_COLUMNS, *_SHORT)]
    return list(dict.fromkeys([*table.called(WEIGHT_COLUMNS), *others]))


def could_be_weight(table: Table, column: str, groups: Sequence[Array], counts: Array | None) -> bool:
    """Say whether a column has one number for each throw, which is named like a weight or is a positive fraction."""
    if table.is_text(column) or table.column(column)[1] is not None:
        return False
    values = table.values(column, counts).astype(float)
    firsts = np.array([values[rows[0]] for rows in groups])
    if len(set(firsts)) < 2 or any(np.ptp(values[rows]) for rows in groups):
        return False
    return bool(re.search(r"(?i)weight|wgt|(log|ln)_?w|prob", column) or (firsts.min() >= 0 and np.any(firsts % 1)))


def weight_of(table: Table, column: str, rows: Array, counts: Array | None) -> float:
    """Return the one weight that the rows of a throw have."""
    weights = np.zeros(0) if table.is_text(column) else np.unique(table.values(column, counts)[rows].astype(float))
    if len(weights) != 1 or not 0 <= weights[0] < np.inf:
        raise InputError(
            f"the column '{column}' must hold one number for each throw, 0 or more, and the same in all of its rows. "
            "Mend it, or rename it if it is no weight."
        )
    return float(weights[0])


def _is_grid(values: Array) -> bool:
    steps = np.diff(values)
    return bool(len(values) >= FEWEST and (np.all(steps > 0) or np.all(steps < 0)))


def _stacked(grid: Array, curves: Array, others: dict[str, Array], title: str) -> Table:
    """Return a row for each point of each throw."""
    columns = {name: np.repeat(values, len(grid)) for name, values in others.items()}
    columns |= {"throw": np.repeat(np.arange(len(curves)), len(grid)), "theta": np.tile(grid, len(curves))}
    return Table.of(columns | {"y": curves.ravel()}, title)


def with_a_row_for_each_point(table: Table) -> Table:
    """Return a table as it is, unless each row is a throw and the first row, or the header, has the values of theta."""
    headers = {name: parse_number(name.replace(",", ".")) for name in table.names}
    points = {name: value for name, value in headers.items() if value is not None}
    if _is_grid(np.array(list(points.values()))) and (table.called(THROW_WORDS) or weight_columns(table)):
        known = [*points, *table.called(THROW_WORDS), *weight_columns(table)[:1]]
        if odd := [name for name in table.names if name not in known or (name in points and table.is_text(name))]:
            raise InputError(
                f"each row is a throw, so every column but their number and weight must hold numbers, under a value "
                f"of theta. Mend or remove {listing(odd)}."
            )
        weights = {name: table.values(name) for name in weight_columns(table)}
        curves = np.column_stack([table.values(name) for name in points]).astype(float)
        return _stacked(np.array(list(points.values())), curves, weights, table.title)
    has_no_header = all(name.startswith("column ") for name in table.names)
    if len(table.names) < FEWEST or not has_no_header or any(map(table.is_text, table.names)):
        return table
    cells = np.column_stack([table.values(name) for name in table.names]).astype(float)
    if _is_grid(cells[:, 0]):
        return table
    if not _is_grid(cells[0]):
        raise InputError(
            "neither the first row nor the first column rises, as the values of theta would. Put them there."
        )
    return _stacked(cells[0], cells[1:], {}, table.title)
