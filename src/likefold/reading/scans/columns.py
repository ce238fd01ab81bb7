"""Which columns of a table hold the parameter and the likelihood."""

import re

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, listing
from ...scans.cleaning import FEWEST
from ...scans.names import numbered_family, parse_names, without_nominal_word
from ...scans.titles import is_p_value, mentions_likelihood
from ..formats.table import Table, repeats
from ..options import ReadOptions
from .producers.producer import Producer
from .raw import needs_reduction

MASS_COLUMNS = ("mass", "mh", "m", "mass_point", "masspoint")
_INDEX = re.compile(r"(?i)|#|i|idx|id|index|row|entry|bin|point|no\.?|nr\.?|unnamed: ?\d+|column 1")

EVEN_STEP, EVEN_SHARE = 0.35, 0.85
"""A column is evenly spaced if so many of its steps are this near the usual one: rounding and gaps are allowed."""

ROUGHER = 1.5
"""A peak read sideways zigzags, and is at least so many times rougher than the right way round."""

ZIGZAG = 3.0
"""No one curve runs through all its values so often."""

SMALLEST_PLANE = 16
"""Fewer rows make no 2-D scan."""


def is_index(table: Table, name: str) -> bool:
    if not _INDEX.fullmatch(name.strip()) or len(table.names) < 3 or table.is_text(name):
        return False
    values = table.column(name)[0]
    return bool(np.all(values == np.round(values)) and len(np.unique(values)) == len(values))


def _is_even(values: Array) -> bool:
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    usual = np.median(steps) if len(steps) else 0
    return bool(len(steps) > len(values) / 2 and np.mean(np.abs(steps - usual) < EVEN_STEP * usual) > EVEN_SHARE)


def _path_length(x: Array, y: Array) -> float:
    """Return how often y runs through all its values as x rises: at most twice for one clean curve."""
    usable = np.isfinite(x) & np.isfinite(y)
    ranks = np.unique(y[usable], return_inverse=True)[1][np.argsort(x[usable], kind="stable")]
    return float(np.abs(np.diff(ranks)).sum() / max(ranks.max(initial=0), 1))


def _roughness(x: Array, y: Array) -> float:
    """Return the length of the path that y takes along x, with a penalty for values of x that repeat."""
    usable = np.isfinite(x) & np.isfinite(y)
    ties = 1 - len(np.unique(x[usable])) / max(usable.sum(), 1)
    return float(_path_length(x, y) + 10 * ties)


def _unlabelled(table: Table, names: list[str]) -> tuple[str, str]:
    """Tell x from y by their values: x is evenly spaced, or the one of which the other is a function, or first."""
    first, second = (table.column(name)[0].astype(float) for name in names)
    if len(first) < 4 or len(first) != len(second):
        return names[0], names[1]
    forward, backward = _roughness(first, second), _roughness(second, first)
    if max(forward, backward) > ROUGHER * min(forward, backward):
        return (names[0], names[1]) if forward < backward else (names[1], names[0])
    if _is_even(first) != _is_even(second):
        return (names[0], names[1]) if _is_even(first) else (names[1], names[0])
    if first[0] > first[-1] and second[0] < second[-1]:
        raise InputError(f"either of {listing(names)} could be the scanned parameter. Say which with --x.")
    return names[0], names[1]


def _y_columns(table: Table, free: list[str], options: ReadOptions) -> list[str]:
    """Return the columns that say by their names that they hold a likelihood."""
    if options.column:
        return [table.resolve(options.column, "--column")]
    if (
        not parse_names(free, options.pattern)
        and (family := numbered_family(free))
        and (options.throws or not family[0].startswith("column "))
    ):
        # With no header, the first column is the parameter.
        family = family[family[0] == "column 1" and not options.x :]
        return [name for name in free if name in family or without_nominal_word(name) or name == options.nominal]
    varied = parse_names(free, options.pattern)
    titled = [
        name for name in free if mentions_likelihood(name) or without_nominal_word(name) or name == options.nominal
    ]
    if varied and not titled:
        titled = [name for name in free if name not in varied and any(v.startswith(name) for v in varied)]
    chosen = [name for name in free if name in titled or name in varied]
    return chosen or [name for name in free if name.strip().lower() == "y" or is_p_value(name)]


def choose_columns(
    table: Table, free: list[str], options: ReadOptions, producer: Producer | None
) -> tuple[str | None, list[str]]:
    """Return x, if the user or the values settle it already, and the y columns."""
    x = table.resolve(options.x, "--x") if options.x else None
    free = [name for name in free if name != x]
    ys = [producer.y] if producer and not options.column else _y_columns(table, free, options)
    if ys:
        return x, ys
    numeric = [name for name in free if not table.is_text(name) and not is_index(table, name)]
    if len(numeric) > (1 if x else 2):
        numeric = [name for name in numeric if name.lower() not in MASS_COLUMNS] or numeric
    on_grid = [name for name in numeric if table.column(name)[1] is None and repeats(table.values(name))]
    if x and options.over and len(numeric) == 2:
        numeric = [max(numeric, key=lambda name: len(np.unique(table.column(name)[0])))]
    elif len(numeric) == (2 if x else 3) and len(on_grid) >= len(numeric) - 1 and table.rows >= SMALLEST_PLANE:
        raise needs_reduction([x, on_grid[0]] if x else on_grid[:2])
    if x and len(numeric) == 1:
        return x, numeric
    if not x and len(numeric) == 2:
        x, y = _unlabelled(table, numeric)
        return x, [y]
    raise InputError(
        f"it has the columns {listing(table.names)}, and their names do not say which is the likelihood. "
        "Choose with --x and --column."
    )


def varying_column(table: Table, free: list[str], rows: Array, counts: Array | None) -> str:
    """Return the one column that varies within the rows of a scan."""
    if counts is not None:
        free = [name for name in free if table.column(name)[1] is not None]
    if len(free) > 1:
        alike = (name for name in free if (table.column(name)[1] is None) == (counts is None))
        columns = {name: table.values(name, counts)[rows] for name in alike if not table.is_text(name)}
        free = [name for name, values in columns.items() if len(np.unique(values)) > 1]
    if len(free) > 1:
        free = [name for name in free if not is_index(table, name)]
        free = [name for name in free if not (name.lower() in MASS_COLUMNS and repeats(columns[name]))] or free
    if len(free) > 1 and len(on_grid := [name for name in free if repeats(columns[name])]) == 2:
        raise needs_reduction(on_grid)
    if len(free) != 1:
        reason = f"{listing(free)} all vary" if free else f"none of {listing(table.names)} is a scanned parameter"
        raise InputError(
            f"{reason}. Name the scanned one with --x; and if need be the y column with --column, and one of bins "
            "with --bins."
        )
    return free[0]


def second_parameter(table: Table, free: list[str], x: str, rows: Array, counts: Array | None) -> str | None:
    """Return the column that spans a grid together with x, if there is one."""
    along = table.values(x, counts)[rows]
    if not repeats(along):
        return None
    found = []
    for name in free:
        if not table.is_text(name) and (table.column(name)[1] is None or counts is not None):
            values = table.values(name, counts)[rows]
            pairs = len(np.unique(along + 1j * values))
            if repeats(values) and pairs > (FEWEST - 1) * len(np.unique(along)):
                found.append(name)
    if len(found) > 1:
        raise InputError(
            f"beside '{x}', {listing(found)} all vary on a grid. Fix all but one with --where NAME=VALUE; or, if they "
            "name bins, give --bins and --spectrum."
        )
    return found[0] if found else None


def refuse_several_scans(
    table: Table, labels: list[str], x: Array, y: Array, rows: Array, counts: Array | None
) -> None:
    """Refuse points that zigzag together, and that one of some `labels` parts into clean curves."""
    if not labels or (together := _path_length(x, y)) < ZIGZAG:
        return
    for name in labels:
        if table.column(name)[1] is not None:
            continue
        keys = table.values(name, counts)[rows].astype(str)
        distinct, sizes = np.unique(keys, return_counts=True)
        if len(distinct) < 2 or np.median(sizes) < FEWEST:
            continue
        if ROUGHER * np.median([_path_length(x[keys == key], y[keys == key]) for key in distinct]) < together:
            raise InputError(
                f"it holds a scan for each '{name}'. If those are bins, sum them with --bins {name} and --spectrum. "
                f"Or choose one, with --where {name}={distinct[0]}."
            )
