"""Tables and histograms that hold a scan for each mass or each toy."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, concerning, listing
from .contents import Contents
from .formats.histograms import axis_of, find_axis, is_histogram, values_of
from .memory import as_table
from .options import ReadOptions
from .selection import as_number, matching
from .tables.curves import TOY_COLUMNS
from .tables.table import Table


def _values(thing: Any, name: str) -> Array:
    if table := as_table(thing):
        return table.column(table.resolve(name, "--by"))[0]
    if is_histogram(thing):
        return values_of(thing.axes[find_axis(thing, name)])
    raise InputError(
        f"there is no column or axis '{name}' here. Put {{{name}}} in the name of the file or the directory instead."
    )


def distinct_points(contents: Contents, name: str) -> dict[float, float | str]:
    """Return each number in a column or along an axis, with the value that selects it."""
    with concerning(f"'{contents.items[0].name}'" if contents.items[0].name else ""):
        values = np.unique(_values(contents.items[0].thing, name))
    numbers = [as_number(value) for value in values]
    if None in numbers or not np.all(np.isfinite(np.array(numbers, dtype=float))):
        raise InputError(
            f"'{name}' holds {listing(values.tolist())}, which are not all numbers. Choose another with --by."
        )
    return {n: v if isinstance(v, str) else n for n, v in zip(numbers, values, strict=True) if n is not None}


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
                items=tuple(item._replace(thing=one) for item, one in zip(contents.items, toy, strict=True)),
            ),
            options,
        )
        for toy in zip(*parts, strict=True)
    ]
