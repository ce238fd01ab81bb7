"""A spectrum: the signal of each bin at theta = 1, under the bin's key. And the matching of two sets of keys."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, concerning, listing
from .formats.axes import bin_values, edges_of, filled, is_histogram, labels_of
from .formats.decoding import read_text
from .formats.root_access import opened
from .formats.table import Table
from .formats.text import cells_in, whole_table
from .location import Location, expand, is_root, local_files, parse_location
from .messages import Messages
from .scans.memory import as_table
from .scans.root import root_contents
from .selection import as_number

ROUNDING, OF_THE_GAP = 0.01, 0.1
"""Two numbers are one key if they differ by less than the first share of it, and the second of the gap to the next."""

_EDGE = re.compile(r"(?i)(min|max|low?|hi|high|ref|ctr|centre|center)\s*([(\[].*)?$")
"""The name of a column that says where a bin lies."""

Key = float | str
LAYOUT = "Give a row for each bin, with its key and its signal at theta = 1."


class Spectrum(NamedTuple):
    """The signal of each bin. `keys` has every way to call them, such as by their lower edges or by their centres."""

    keys: Sequence[Sequence[Key]]
    signal: Array
    messages: Messages
    origin: str = "the spectrum"
    files: tuple[str, ...] = ()


def as_keys(values: Array) -> list[Key]:
    """Return keys as numbers where they are, and otherwise as text."""
    return [str(value).strip() if (number := as_number(value)) is None else number for value in values]


def keys_of_axis(axis: Any) -> list[list[Key]]:
    """Return the ways to call the bins of a histogram's axis."""
    ways = [as_keys(bin_values(axis))]
    if labels_of(axis) is None and len(edges := edges_of(axis)) > len(axis):
        ways += [edges[:-1].tolist(), np.sqrt(np.abs(edges[:-1] * edges[1:])).tolist()]
    return ways


def matched(ours: Sequence[Key], theirs: Sequence[Key]) -> dict[int, int]:
    """Return for each of `theirs` that is one of `ours`, within rounding, its place among those."""
    places = {place: ours.index(key) for place, key in enumerate(theirs) if isinstance(key, str) and key in ours}
    our_numbers, their_numbers = (
        np.array([key if isinstance(key, float) else np.nan for key in keys]) for keys in (ours, theirs)
    )
    gaps = np.abs(their_numbers[:, None] - np.append(our_numbers, np.nan))
    gaps[np.isnan(gaps)] = np.inf
    nearest, second = np.sort(gaps, axis=1)[:, :2].T
    close = np.flatnonzero((nearest <= ROUNDING * np.abs(their_numbers)) & (nearest <= OF_THE_GAP * second))
    return places | dict(zip(close.tolist(), gaps[close].argmin(axis=1).tolist(), strict=True))


def _called(table: Table, name: str | None) -> list[str]:
    """Return the column that is called like one of the scans, if there is one."""
    try:
        return [table.resolve(name, "")] if name and not name.isdecimal() else []
    except InputError:
        return []


def _from_table(table: Table, column: str, bins: str | None, x: str | None, messages: Messages) -> Spectrum:
    """The key is the column called like that of the bins, or the first. The signal is the one that is left."""
    signal = [table.resolve(column, "--spectrum")] if column else _called(table, x)
    others = [name for name in table.names if name not in signal]
    key = next(iter(_called(table, bins) or others), None)
    signal = signal or [name for name in others if name != key and not table.is_text(name)]
    signal = [name for name in signal if not _EDGE.search(name)] or signal
    if key is None or len(signal) != 1 or table.is_text(signal[0]):
        raise InputError(f"it has the columns {listing(table.names)}. {LAYOUT} Name the signal's as FILE:COLUMN.")
    messages.unused("Columns of the spectrum not used", [name for name in table.names if name not in (key, *signal)])
    return Spectrum([as_keys(table.values(key))], table.values(signal[0]).astype(float), messages)


def _table_in(text: str, messages: Messages) -> Table:
    """Return the table in a text. One that names its bins may have a single number in each row."""
    try:
        return Table.of(whole_table(text, messages))
    except InputError:
        rows = cells_in(text)
    header = rows.pop(0) if all(isinstance(cell, str) for cell in rows[0]) else ["key", "signal"]
    if not rows or any(len(row) != 2 or isinstance(row[1], str) for row in rows) or len(header) != 2:
        raise InputError(f"its lines do not form one table. {LAYOUT}")
    keys, signal = zip(*rows, strict=True)
    return Table.of({str(header[0]): np.array(keys, dtype=object), str(header[1]): np.array(signal)})


def _from_memory(source: Any, bins: str | None, x: str | None, messages: Messages) -> Spectrum:
    if is_histogram(source) and len(source.axes) == 1:
        return Spectrum(keys_of_axis(source.axes[0]), np.asarray(filled(source).values(), dtype=float), messages)
    if table := as_table(source):
        return _from_table(table, "", bins, x, messages)
    try:
        keys, signal = zip(*source.items(), strict=True) if isinstance(source, Mapping) else source
        return _from_table(Table.of({"key": np.asarray(keys), "signal": np.asarray(signal)}), "", None, None, messages)
    except (TypeError, ValueError):
        raise InputError("give the spectrum as {key: signal}, a table, a histogram or the name of a file.") from None


def _from_file(location: Location, bins: str | None, x: str | None) -> Spectrum:
    if re.search(r"\{\w+\}", location.file) and not os.path.exists(location.file):
        raise InputError(f"{location.file} stands for many spectra. Give it to `likefold limits`.")
    messages, (location, *more) = Messages(), expand(location)
    with concerning(location.file):
        if more:
            raise InputError("this names several spectra. Give one; or put {mass} in the name, for `likefold limits`.")
        if not is_root(location):
            return _from_table(_table_in(read_text(location.file), messages), location.path, bins, x, messages)
        with opened(location) as top:
            first, *others = root_contents(top, location).items
            if others:
                raise InputError("it holds several objects. Name the spectrum with FILE:PATH.")
            return _from_memory(first.thing, bins, x, messages)


def spectrum_of(source: Any, bins: str | None, x: str | None) -> Spectrum:
    """Return the spectrum that a user gave. `bins` and `x` are the columns of the scans, which it may share."""
    if isinstance(source, str | os.PathLike | Location):
        location = source if isinstance(source, Location) else parse_location(source)
        found = _from_file(location, bins, x)._replace(origin=str(location), files=local_files([location]))
    else:
        found = _from_memory(source, bins, x, Messages())
    with concerning(found.origin):
        has_keys = all(isinstance(key, str) or np.isfinite(key) for key in found.keys[0])
        if not has_keys or not np.isfinite(found.signal).all() or not found.signal.any():
            raise InputError(f"a key or a signal is missing, or the signal is 0 in all bins. {LAYOUT}")
    return found
