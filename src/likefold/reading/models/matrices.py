"""A matrix with its labels: from text, HEPData, a histogram, a data frame or an array."""

import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, at_most, listing
from ...leftovers import Rules, judged
from ...models.assembly import MOST_PARAMETERS
from ..formats.axes import filled, is_histogram, labels_of
from ..formats.decoding import read_text
from ..formats.hepdata import HARMLESS, columns_of, is_hepdata, submission_in
from ..formats.root_access import entries_at, opened
from ..formats.text import Cell, cells_in
from ..location import is_root, parse_location
from ..messages import Messages

KEYS = Rules("A matrix has one value in each entry.", (*HARMLESS, r".*/header/units"))


class Matrix(NamedTuple):
    """The entries, with NaN for those that were not given; and the labels of the rows and columns, if it has any."""

    values: Array
    rows: Sequence[Cell] | None = None
    columns: Sequence[Cell] | None = None


def _from_pairs(rows: list[list[Cell]]) -> Matrix:
    """Return the matrix of rows that each hold two labels and a value."""
    labels = list(dict.fromkeys(label for row in rows for label in row[:2]))
    at_most(len(labels), MOST_PARAMETERS, "regions", "Merge some.")
    places, values = {label: n for n, label in enumerate(labels)}, np.full((len(labels), len(labels)), np.nan)
    for first, second, value in rows:
        if not np.isnan(earlier := values[places[first], places[second]]) and earlier != value:
            raise InputError(f"it has two values for {listing([first, second])}. Keep one.")
        values[places[first], places[second]] = value
    return Matrix(values, labels, labels)


def _from_square(rows: list[list[Cell]], header: list[Cell] | None, size: int) -> Matrix:
    """Return the matrix of rows that may each start with a label, and may hold only one half."""
    widest = max(map(len, rows))
    labelled = all(isinstance(row[0], str) for row in rows) or widest == len(rows) + 1
    entries = [row[1:] for row in rows] if labelled else rows
    width = widest - labelled
    # The lines of an upper half get shorter, unless empty fields stand for the rest.
    upper = [len(row) for row in entries] == list(range(width, 0, -1))
    values = np.full((len(rows), width), np.nan)
    for n, row in enumerate(entries):
        start = n if upper else 0
        values[n, start : start + len(row)] = row
    columns = header[-width:] if header and len(header) in (size, size + 1) else None
    return Matrix(values, [row[0] for row in rows] if labelled else None, columns)


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) and not np.isnan(cell)


def _tidied(
    rows: list[list[Cell]], header: list[Cell] | None, labels: int
) -> tuple[list[list[Cell]], list[Cell] | None]:
    """Put so many columns of labels first, and leave out empty columns and those of comments."""
    if len({len(row) for row in rows}) > 1:
        return rows, header
    columns = list(enumerate(zip(*rows, strict=True)))
    numeric = [n for n, cells in columns if any(map(_is_number, cells))]
    wordy = [n for n, cells in columns if n not in numeric and any(isinstance(cell, str) for cell in cells)]
    kept = wordy[: labels if len(numeric) in (1, len(rows)) else 0] + numeric
    if header and len(header) == len(columns):
        header = [header[n] for n in kept]
    return [[row[n] for n in kept] for row in rows], header


def _from_rows(rows: list[list[Cell]], size: int) -> Matrix:
    """Sort the lines of a table into any titles and header, and a square or a list of pairs."""
    header = None
    while len(rows) > 1 and not any(map(_is_number, rows[0])):
        line, *rows = rows
        header = line if sum(isinstance(cell, str) for cell in line) >= size else header
    # Numbers as labels make the header look like a row, but for its corner or the one line too many.
    if len(rows) == size + 1 and len(rows[0]) >= size and (size != 2 or not _is_pair(rows[0])):
        header, *rows = rows
    rows, header = _tidied(rows, header, 2 if len(rows) > size else 1)
    if len(rows) > size and all(len(row) == 3 for row in rows):
        return _from_pairs(rows)
    return _from_square(rows, header, size)


def _is_pair(row: list[Cell]) -> bool:
    return len(row) == 3 and row[0] == row[1]


def _from_hepdata(file: str, size: int, messages: Messages) -> Matrix:
    with submission_in(read_text(file), file) as document:
        labels, entries = (columns_of(document[f"{kind}_variables"]) for kind in ("independent", "dependent"))
    messages.warnings += judged(document.left(), KEYS)
    rows = [
        list(row) for row in zip(*(column.tolist() for column in (*labels.values(), *entries.values())), strict=True)
    ]
    return _from_rows([[*labels, *entries], *rows], size)


def _from_histogram(histogram: Any) -> Matrix:
    return Matrix(np.asarray(filled(histogram).values(), dtype=float), *map(labels_of, histogram.axes))


def _with_its_header(text: str, regions: Sequence[str]) -> str:
    """Take the # off a first comment that lists the regions, as `numpy.savetxt` writes a header."""
    first, _, rest = text.partition("\n")
    words = set(re.split(r"[\s,;]+", first))
    return f"{first.lstrip('# ')}\n{rest}" if first.startswith("#") and regions and words >= set(regions) else text


def _from_file(source: str | os.PathLike[str], size: int, regions: Sequence[str], messages: Messages) -> Matrix:
    location = parse_location(source)
    if is_hepdata(location.file):
        return _from_hepdata(location.file, size, messages)
    if not is_root(location):
        return _from_rows(cells_in(_with_its_header(read_text(location.file), regions)), size)
    with opened(location) as top:
        found = [entry for entry in entries_at(top, location.path) if re.fullmatch("TH2.", entry.classname)]
        if len(found) != 1:
            names = listing(entry.path for entry in found)
            raise InputError(f"it has the 2-D histograms {names}. Name one with FILE:PATH.")
        return _from_histogram(found[0].get())


def matrix_of(source: Any, size: int, regions: Sequence[str], messages: Messages, of: str = "regions") -> Matrix:
    """Return a matrix that has `size` rows and columns, or refuse."""
    try:
        if isinstance(source, str | os.PathLike):
            matrix = _from_file(source, size, regions, messages)
        elif is_histogram(source):
            matrix = _from_histogram(source)
        elif hasattr(source, "iloc"):
            matrix = Matrix(np.array(source, dtype=float), list(source.index), list(source.columns))
        else:
            matrix = Matrix(np.array(source, dtype=float))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("it is no square array of numbers. Give one, or the name of its file.") from None
    if (shape := matrix.values.shape) != (size, size):
        raise InputError(f"it has the shape {shape}, but there are {size} {of}. Give a row and a column for each.")
    return matrix
