"""Tables and histograms that hold a scan for each mass or each toy."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, concerning, listing
from ..formats.axes import axis_of, bin_values, find_axis, is_histogram
from ..formats.table import Table
from ..options import ReadOptions
from ..selection import as_number, matching
from .contents import Contents
from .memory import as_table
from .tables import TOY_COLUMNS


def _values(thing: Any, name: str) -> Array:
    if table := as_table(thing):
        return table.column(table.resolve(name, "--by"))[0]
    if is_histogram(thing):
        return bin_values(thing.axes[find_axis(thing, name)])
    raise InputError(
        f"there is no column or axis '{name}' here. Put {{{name}}} in the name of the file or the directory instead."
    )


def distinct_points(contents: Contents, names: Sequence[str]) -> dict[tuple[float, ...], dict[str, float | str]]:
    """Return each point in some columns or along some axes, with the values that select it."""
    first, columns = contents.items[0], []
    numbers: dict[Any, float | None] = {}
    for name in names:
        with concerning(f"'{first.name}'" if first.name else ""):
            columns.append(_values(first.thing, name).tolist())
        own = {value: as_number(value) for value in dict.fromkeys(columns[-1])}
        if not all(number is not None and np.isfinite(number) for number in own.values()):
            raise InputError(f"'{name}' holds {listing(own)}, which are not all numbers. Choose another with --by.")
        numbers |= own
    rows = product(*columns) if is_histogram(first.thing) else dict.fromkeys(zip(*columns, strict=True))
    return {tuple(numbers[value] or 0.0 for value in row): dict(zip(names, row, strict=True)) for row in rows}


def _toy_rows(table: Table, options: ReadOptions) -> list[Array]:
    columns = table.called(TOY_COLUMNS)
    if not set(columns) - {"iSeed"}:
        return []
    mask = np.ones(table.rows, dtype=bool)
    for name, wanted in options.where.items():
        if table.column(table.resolve(name, "--where"))[1] is None:
            mask &= matching(name, table.values(table.resolve(name, "--where")), wanted)
    if "iToy" in columns:
        mask &= table.values("iToy") > 0  # Combine counts toys from 1, after the data and the Asimov set.
    rows = np.flatnonzero(mask)
    if not len(rows):
        raise InputError("no row belongs to a toy. In Combine, generate them with -t N.")
    keys = np.column_stack([np.unique(table.values(name)[rows], return_inverse=True)[1] for name in columns])
    toy = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return np.split(rows[np.argsort(toy, kind="stable")], np.cumsum(np.bincount(toy))[:-1])


def toy_slices(contents: Contents, options: ReadOptions) -> list[tuple[Contents, ReadOptions]]:
    """Return the objects and the options for each toy; none if there is no column or axis of toys."""
    first = contents.items[0].thing
    if is_histogram(first):
        names = [
            name for axis in map(axis_of, first.axes) for name in (axis.name, axis.label) if name.lower() in TOY_COLUMNS
        ]
        values = _values(first, names[0]).tolist() if names else []
        return [(contents, replace(options, where={**options.where, names[0]: value})) for value in values]
    tables = [as_table(item.thing) for item in contents.items]
    parts = [[table.take(rows) for rows in _toy_rows(table, options)] if table else [] for table in tables]
    if len({len(part) for part in parts}) > 1:
        raise InputError(
            "its tables do not hold the same toys. Name one with FILE:PATH, or give each variation every toy."
        )
    return [
        (
            replace(
                contents,
                items=tuple(item._replace(thing=part) for item, part in zip(contents.items, toy, strict=True)),
            ),
            options,
        )
        for toy in zip(*parts, strict=True)
    ]
