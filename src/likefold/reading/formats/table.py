"""A table whose columns are fetched only when they are needed."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, listing, suggestion
from ...scans.sizes import check_values

COMMENT = re.compile(r"^\s*(#:?|%|//|!)")
"""The mark that begins a comment, and may stand before the name of the first column."""


class Table:
    """Named columns, each with a value for every row or a list for every row.

    Parameters
    ----------
    fetch
        Returns a column as a NumPy or an awkward array.
    origin
        The name of the tree, if it is one.
    """

    def __init__(
        self, names: Sequence[str], rows: int, fetch: Callable[[str], Any], title: str = "", origin: str = ""
    ) -> None:
        check_values(rows)
        self.origin = origin
        self.names, self.rows, self.title, self._fetch = list(names), rows, title, fetch
        self._cache: dict[str, tuple[Array, Array | None]] = {}

    @classmethod
    def of(cls, columns: Mapping[str, Any], title: str = "") -> "Table":
        """Wrap columns that are already in memory."""
        lengths = {len(column) for column in columns.values()}
        if len(lengths) != 1:
            raise InputError(f"the columns have different lengths, {sorted(lengths)}. Give one value for each row.")
        return cls(list(columns), lengths.pop(), columns.__getitem__, title)

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        """Put the rows of several tables end to end."""
        first = tables[0]
        if len(tables) == 1:
            return first
        if odd := {name for table in tables for name in set(table.names) ^ set(first.names)}:
            raise InputError(
                f"only some of the files have {listing(sorted(odd))}, so they are not the jobs of one scan. "
                "Read them apart."
            )

        def fetch(name: str) -> Any:
            values, counts = zip(*(table.column(name) for table in tables), strict=True)
            return _nested(np.concatenate(values), None if counts[0] is None else np.concatenate(counts))

        return cls(first.names, sum(table.rows for table in tables), fetch, first.title, first.origin)

    def take(self, rows: Array) -> "Table":
        """Return some of the rows."""
        return Table(self.names, len(rows), lambda name: _nested(*self.column(name))[rows], self.title, self.origin)

    def called(self, choices: Sequence[str]) -> list[str]:
        """Return the columns that have one of some names, in any case."""
        return [name for name in self.names if name.strip().lower() in choices]

    def resolve(self, name: str, option: str) -> str:
        """Return the column that a user means, by its name or by its number from 1."""
        if name in self.names:
            return name
        if len(alike := self.called([name.strip().lower()])) == 1:
            return alike[0]
        # The mark of a header that is a comment may be typed with the first name, or not.
        if len(alike := [own for own in self.names if _unmarked(own) == _unmarked(name)]) == 1:
            return alike[0]
        if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(self.names):
            return self.names[int(name) - 1]
        raise InputError(f"no column is called {name!r}, as {option} says. {suggestion(name, self.names)}")

    def column(self, name: str) -> tuple[Array, Array | None]:
        """Return a column's values end to end and, if it has a list in each row, their lengths."""
        if name not in self._cache:
            self._cache[name] = _flattened(name, self._fetch(name))
        return self._cache[name]

    def values(self, name: str, counts: Array | None = None) -> Array:
        """Return a value for each row or, given the lengths of the rows' lists, for each of their items."""
        values, own = self.column(name)
        if own is None:
            return values if counts is None else np.repeat(values, counts)
        if counts is None or not np.array_equal(own, counts):
            raise InputError(f"the lists in '{name}' are not as long as those of y. Choose with --x and --column.")
        return values

    def is_text(self, name: str) -> bool:
        """Say whether a column holds strings."""
        return self.column(name)[0].dtype.kind in "OUS"


def _unmarked(name: str) -> str:
    return COMMENT.sub("", name).strip().lower()


def _nested(values: Array, counts: Array | None) -> Any:
    if counts is None:
        return values
    import awkward as ak

    return ak.unflatten(values.tolist() if values.dtype == object else values, counts)


def _flattened(name: str, column: Any) -> tuple[Array, Array | None]:
    if isinstance(column, np.ndarray) and column.ndim == 1:
        if column.dtype != object or not len(column) or not np.ndim(column[0]):
            return column, None
        column = list(column)  # A data frame keeps a list in each row as an object.
    import awkward as ak

    try:
        array = ak.Array(column)
        counts = None
        if array.ndim == 2:
            counts, array = ak.to_numpy(ak.fill_none(ak.num(array), 0)), ak.flatten(array)
        if array.ndim == 1 and not array.fields:
            check_values(len(array))
            if "string" in str(array.type):
                return np.array(ak.fill_none(array, "").tolist(), dtype=object), counts
            return ak.to_numpy(ak.fill_none(array, np.nan) if "?" in str(array.type) else array), counts
    except InputError:
        raise
    except (TypeError, ValueError):
        pass
    raise InputError(f"'{name}' holds neither numbers, strings nor lists of numbers. Choose with --x and --column.")


def repeats(values: Array) -> bool:
    """Say whether a column holds each of its values several times, as a label or an axis of a grid does."""
    return len(np.unique(values)) * 3 <= len(values)
