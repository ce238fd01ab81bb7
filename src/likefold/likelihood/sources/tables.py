"""Curves from a table: a tree, an RNTuple, an awkward array, or columns of text."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, listing
from ..arrays import Array
from ..axis import Axis
from ..convention import is_p_value, kind_from_title
from ..names import parse_names, without_nominal_word
from ..sizes import check_points, check_systematics
from .columns import Table
from .found import Found
from .options import Options
from .producers import Producer, check_is_scan, producer_of, refined
from .selection import matching

VARIATION_COLUMNS = ("variation", "systematic", "syst", "sys", "name", "label")
TOY_COLUMNS = ("toy", "itoy", "toy_id", "toyid", "iseed")
MASS_COLUMNS = ("mass", "mh", "m", "mass_point", "masspoint")
STATUS_COLUMNS = ("status", "fit_status", "fitstatus")
_INDEX = re.compile(r"(?i)|#|i|idx|id|index|row|entry|bin|point|no\.?|nr\.?|unnamed: ?\d+|column 1")


def _is_index(table: Table, name: str) -> bool:
    if not _INDEX.fullmatch(name.strip()) or len(table.names) < 3 or table.is_text(name):
        return False
    values = table.column(name)[0]
    return bool(np.all(values == np.round(values)) and len(np.unique(values)) == len(values))


def _is_even(values: Array) -> bool:
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    usual = np.median(steps) if len(steps) else 0
    return bool(len(steps) > len(values) / 2 and np.mean(np.abs(steps - usual) < 0.35 * usual) > 0.85)


def _roughness(x: Array, y: Array) -> float:
    """Return the length of the path that y takes along x, over its range: 1 or 2 for a clean curve."""
    usable = np.isfinite(x) & np.isfinite(y)
    ranks = np.unique(y[usable], return_inverse=True)[1][np.argsort(x[usable], kind="stable")]
    ties = 1 - len(np.unique(x[usable])) / max(usable.sum(), 1)
    return float(np.abs(np.diff(ranks)).sum() / max(np.ptp(ranks) if len(ranks) else 0, 1) + 10 * ties)


def _unlabelled(table: Table, names: list[str]) -> tuple[str, str]:
    """Tell x from y by their values: x is evenly spaced, or the one of which the other is a function."""
    first, second = (table.column(name)[0].astype(float) for name in names)
    if len(first) < 4 or len(first) != len(second):
        return names[0], names[1]
    forward, backward = _roughness(first, second), _roughness(second, first)
    if max(forward, backward) > 1.5 * min(forward, backward):
        return (names[0], names[1]) if forward < backward else (names[1], names[0])
    if _is_even(first) != _is_even(second):
        return (names[0], names[1]) if _is_even(first) else (names[1], names[0])
    raise InputError(f"either of {listing(names)} could be the scanned parameter. Say which with --x.")


def _y_columns(table: Table, free: list[str], options: Options) -> list[str]:
    """Return the columns that say by their names that they hold a likelihood."""
    if options.column:
        return [table.resolve(options.column, "--column")]
    varied = parse_names(free, options.pattern)
    titled = [name for name in free if kind_from_title(name) or without_nominal_word(name) or name == options.nominal]
    if varied and not titled:
        titled = [name for name in free if name not in varied and any(v.startswith(name) for v in varied)]
    chosen = [name for name in free if name in titled or name in varied]
    return chosen or [name for name in free if name.strip().lower() == "y" or is_p_value(name)]


def _x_column(table: Table, free: list[str], rows: Array | None, counts: Array | None) -> str:
    """Return the one column that varies within a scan."""
    if counts is not None:
        free = [name for name in free if table.column(name)[1] is not None]
    if len(free) > 1:
        within = slice(None) if rows is None else rows
        numeric = [
            name for name in free if not table.is_text(name) and (table.column(name)[1] is None) == (counts is None)
        ]
        free = [name for name in numeric if len(np.unique(table.values(name, counts)[within])) > 1]
        if len(free) > 1:
            free = [name for name in free if not _is_index(table, name)]
            labels = [
                name for name in free if name.lower() in MASS_COLUMNS and _repeats(table.values(name, counts)[within])
            ]
            free = [name for name in free if name not in labels] or free
        if len(free) == 2 and all(_repeats(table.values(name, counts)[within]) for name in free):
            raise InputError(
                f"both {listing(free)} vary on a grid: this is a 2-D scan. Scan one parameter and profile the "
                "other, or take a slice with --x NAME --where OTHER=VALUE."
            )
    if len(free) != 1:
        reason = f"{listing(free)} all vary" if free else f"none of {listing(table.names)} is a scanned parameter"
        raise InputError(f"{reason}. Name the scanned one with --x, and if need be the y column with --column.")
    return free[0]


def _repeats(values: Array) -> bool:
    return len(np.unique(values)) * 3 <= len(values)


def _selected(table: Table, options: Options, counts: Array | None, size: int) -> Array:
    mask = np.ones(size, dtype=bool)
    for name, wanted in options.where.items():
        mask &= matching(name, table.values(table.resolve(name, "--where"), counts), wanted)
    if not mask.any():
        raise InputError("no row is left to read. Check the selection, and that the job that wrote it finished.")
    return mask


def _one_data_set(table: Table, mask: Array, counts: Array | None, x: str, labels: list[str]) -> None:
    """Refuse rows that belong to several masses or toys."""
    for name in labels:
        held = np.unique(table.values(name, counts)[mask]) if name != x else np.empty(0)
        if len(held) > 1 and _repeats(table.values(name, counts)[mask]):
            raise InputError(
                f"it holds a scan for each of several values of '{name}' ({listing(held.tolist(), 5)}). Choose one "
                f"with --where {name}={held[0]}, or run them all with `likefold limits --by {name}`."
            )


def _groups(table: Table, name: str | None, mask: Array, counts: Array | None) -> dict[str, Array]:
    if name is None:
        return {"": np.flatnonzero(mask)}
    rows = np.flatnonzero(mask)
    labels, first, inverse = np.unique(
        table.values(name, counts)[rows].astype(str), return_index=True, return_inverse=True
    )
    check_systematics(len(labels) // 7)
    parts = np.split(rows[np.argsort(inverse, kind="stable")], np.cumsum(np.bincount(inverse))[:-1])
    return {str(labels[index]): parts[index] for index in np.argsort(first)}


def _variation_column(table: Table, options: Options, producer: Producer | None) -> str | None:
    if options.variation:
        return table.resolve(options.variation, "--variation")
    named = [name for name in table.called(VARIATION_COLUMNS) if name not in (producer.ignored if producer else ())]
    return next((name for name in named if table.is_text(name)), None)


def _columns(
    table: Table, free: list[str], options: Options, producer: Producer | None
) -> tuple[str | None, list[str]]:
    """Return x, if the user or the values settle it already, and the y columns."""
    x = table.resolve(options.x, "--x") if options.x else None
    free = [name for name in free if name != x]
    ys = [producer.y] if producer and not options.column else _y_columns(table, free, options)
    if ys:
        return x, ys
    numeric = [name for name in free if not table.is_text(name) and not _is_index(table, name)]
    if len(numeric) > (1 if x else 2):
        numeric = [name for name in numeric if name.lower() not in MASS_COLUMNS] or numeric
    if x and len(numeric) == 1:
        return x, numeric
    if not x and len(numeric) == 2:
        x, y = _unlabelled(table, numeric)
        return x, [y]
    raise InputError(
        f"it has the columns {listing(table.names)}, and their names do not say which is the likelihood. "
        "Choose with --x and --column. A 2-D scan must first be profiled in one parameter."
    )


def from_table(name: str, table: Table, options: Options) -> list[Found]:
    """Return a curve for each y column and each value of the variation column."""
    producer = producer_of(table)
    variation = _variation_column(table, options, producer)
    status = table.called(STATUS_COLUMNS)
    toys = [
        column
        for column in table.called(TOY_COLUMNS)
        if not producer or column != "iSeed" or table.values("iToy").max(initial=0) > 0
    ]
    ignored = {variation, *options.where, *toys, *status, *(producer.ignored if producer else ())}
    free = [column for column in table.names if column not in ignored]
    x, ys = _columns(table, free, options, producer)
    values, counts = table.column(ys[0])
    mask, notes = _selected(table, options, counts, len(values)), []
    if producer:
        check_is_scan(table, producer)
    if "iToy" in toys and 0 in (held := table.values("iToy", counts))[mask] and held[mask].any():
        mask &= held == 0
        notes.append("Read the rows of the data (iToy 0). Select others with --where iToy=N; -1 is the Asimov set.")
    groups = _groups(table, variation, mask, counts)
    x = x or _x_column(table, [column for column in free if column not in ys], next(iter(groups.values())), counts)
    _one_data_set(table, mask, counts, x, [*toys, *table.called(MASS_COLUMNS)])
    result = []
    for y in ys:
        for label, rows in groups.items():
            parts = (name if len(ys) > 1 or label else name or "nominal", y if len(ys) > 1 else "", label)
            found = _curve("/".join(filter(None, parts)), table, (x, y), rows, counts)
            found = replace(found, notes=tuple(notes))
            if producer and y == producer.y:
                found = (
                    refined(found, table, producer, rows)
                    if counts is None
                    else replace(found, kind="nll", why=producer.why)
                )
            result.append(_without_failures(found, table, status, rows, counts))
    return result


def _curve(name: str, table: Table, columns: tuple[str, str], rows: Array, counts: Array | None) -> Found:
    check_points(len(rows))
    for column in columns:
        if table.is_text(column):
            raise InputError(
                f"'{column}' holds text such as {table.column(column)[0][0]!r}, not numbers. Use one decimal mark "
                "throughout, or choose other columns with --x and --column."
            )
    x, y = (table.values(column, counts)[rows].astype(float) for column in columns)
    if counts is not None and np.count_nonzero(np.diff(np.searchsorted(np.cumsum(counts), rows, side="right"))):
        if len(np.unique(x)) < len(x) * 0.75:
            raise InputError(
                "several rows each hold a whole scan. Name the column that tells them apart with --variation, "
                "or select one with --where COLUMN=VALUE."
            )
    label = "" if re.fullmatch(r"column \d+", columns[0]) else columns[0]
    axis = Axis(label if label.isidentifier() else "theta", label)
    return Found(name, x, y, axis, tuple(filter(None, (columns[1], table.title))))


def _without_failures(found: Found, table: Table, status: Sequence[str], rows: Array, counts: Array | None) -> Found:
    if not status or table.is_text(status[0]):
        return found
    failed = table.values(status[0], counts)[rows] != 0
    if not failed.any():
        return found
    phrase = f"{failed.sum()} at x = {listing(found.x[failed].tolist())} (the fit's status is not 0)"
    return replace(found, x=found.x[~failed], y=found.y[~failed], dropped=(phrase,))
