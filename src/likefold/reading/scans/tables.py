"""Curves from a table: a tree, an RNTuple, an awkward array, or columns of text."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...curves.arrays import Array
from ...curves.axis import Axis
from ...errors import InputError, listing
from ...leftovers import Leftover, Rules, judged
from ...scans.cleaning import FEWEST
from ...scans.names import THROW_WORDS, parse_names
from ...scans.sizes import check_points, check_systematics
from ...scans.titles import mentions_likelihood
from ..formats.table import Table, repeats
from ..messages import Messages, could_be_curve
from ..options import ReadOptions
from ..selection import matching
from .columns import MASS_COLUMNS, choose_columns, is_index, refuse_several_scans, second_parameter, varying_column
from .producers import combine, quickfit, trexfitter
from .producers.producer import Producer
from .raw import THROWS, Plane, RawCurve, needs_reduction
from .throw_tables import could_be_weight, weight_columns, weight_of, with_a_row_for_each_point

VARIATION_COLUMNS = ("variation", "systematic", "syst", "sys", "name", "label")
TOY_COLUMNS = ("toy", "itoy", "toy_id", "toyid", "iseed")
STATUS_COLUMNS = ("status", "fit_status", "fitstatus")

DISTINCT = 0.75
"""If a smaller share of the points is distinct, the rows repeat one scan rather than continue it."""


def _selected(table: Table, options: ReadOptions, counts: Array | None, size: int) -> Array:
    mask = np.ones(size, dtype=bool)
    for name, wanted in options.where.items():
        mask &= matching(name, table.values(table.resolve(name, "--where"), counts), wanted)
        if not mask.any():
            raise InputError(f"no row is left once '{name}' must be {wanted}. Check the selection.")
    if not mask.any():
        raise InputError("it has no rows. Check that the job that wrote it finished.")
    return mask


def _one_data_set(table: Table, mask: Array, counts: Array | None, x: str, labels: list[str]) -> None:
    """Refuse rows that belong to several masses or toys."""
    for name in labels:
        held = np.unique(table.values(name, counts)[mask]) if name != x else np.empty(0)
        if len(held) > 1 and repeats(table.values(name, counts)[mask]):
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


def _variation_column(table: Table, options: ReadOptions, producer: Producer | None) -> str | None:
    if options.variation:
        return table.resolve(options.variation, "--variation")
    numbering = [name for name in table.called(THROW_WORDS) if name not in options.where]
    if numbering and not options.throws and len(np.unique(table.column(numbering[0])[0])) > 1:
        raise InputError(f"it holds a scan for each '{numbering[0]}'. {THROWS} To read one, give --where.")
    if options.throws and (numbering := numbering or table.called(TOY_COLUMNS)):
        return numbering[0]
    named = [name for name in table.called(VARIATION_COLUMNS) if name not in (producer.signature if producer else ())]
    return next((name for name in named if table.is_text(name)), None)


def _account(
    table: Table, unused: list[str], nominal: RawCurve, rows: Array, options: ReadOptions, known: bool
) -> Messages:
    """Name the columns that were not read. `known` is whether the names settle which is y, as in a tree."""
    messages, likely = Messages(), []
    varied = parse_names(unused, options.pattern)
    for name in unused:
        if known:
            if name in varied and (options.column or mentions_likelihood(name)):
                likely.append(name)
        elif (
            not table.is_text(name)
            and table.column(name)[1] is None
            and len(rows) == len(nominal.x)
            and not is_index(table, name)
            and could_be_curve(nominal.x, table.values(name)[rows].astype(float))
        ):
            likely.append(name)
    messages.skipped(
        likely, "Leave out --column to read variations too." if known else "Name the right column with --column."
    )
    messages.unused("Columns not used", [name for name in unused if name not in likely])
    return messages


def from_table(name: str, table: Table, options: ReadOptions) -> list[RawCurve]:
    """Return a curve for each y column and each value of the variation column."""
    if options.throws and not (options.x or options.column or options.variation):
        table = with_a_row_for_each_point(table)
    named = (options.x, options.column, options.variation)
    weights = [name for name in weight_columns(table) if name not in named][:1] if options.throws else []
    producer = combine.recognised(table) or quickfit.recognised(table) or trexfitter.recognised(table)
    variation = _variation_column(table, options, producer)
    status = [name for name in table.called(STATUS_COLUMNS) if name not in options.where]
    toys = [name for name in table.called(TOY_COLUMNS) if name != variation]
    if "iSeed" in toys and not ("iToy" in toys and table.values("iToy").max(initial=0) > 0):
        toys.remove("iSeed")  # The jobs of one Combine scan may each have a seed of their own.
    selecting = [table.resolve(column, "--where") for column in options.where]
    used = {variation, *weights, *selecting, *toys, *status[:1], *(producer.signature if producer else ())}
    free = [column for column in table.names if column not in {*used, *status, *(producer.extras if producer else ())}]
    x, ys = choose_columns(table, free, options, producer)
    values, counts = table.column(ys[0])
    mask, messages = _selected(table, options, counts, len(values)), Messages(list(producer.notes if producer else ()))
    if "iToy" in toys and 0 in (held := table.values("iToy", counts))[mask] and held[mask].any():
        mask &= held == 0
        messages.notes.append(
            "Read the rows of the data (iToy 0). Select others with --where iToy=N; -1 is the Asimov set."
        )
    groups = _groups(table, variation, mask, counts)
    if options.throws and variation is None and counts is not None:
        groups = {str(n): rows for n, rows in enumerate(np.split(np.arange(len(values)), np.cumsum(counts)[:-1]))}
    first, free = next(iter(groups.values())), [column for column in free if column not in ys]
    x = x or varying_column(table, free, first, counts)
    labels = [*toys, *table.called(MASS_COLUMNS)]
    other = second_parameter(
        table, [other for other in free if other != x and (options.over or other not in labels)], x, first, counts
    )
    if other and not options.over:
        raise needs_reduction([x, other])
    _one_data_set(table, mask, counts, x, [label for label in labels if label != other])
    if options.throws:
        spare = [column for column in free if column not in (x, other) and not mentions_likelihood(column)]
        odd = [column for column in spare if could_be_weight(table, column, list(groups.values()), counts)]
        cure = "If it is the weight of each throw, make it the one column called 'weight'. If not, remove it."
        messages.warnings += judged([Leftover("", f"the column {column}") for column in odd], Rules(cure))
    result: list[RawCurve] = []
    for y in ys:
        for label, rows in groups.items():
            parts = (name, y if len(ys) > 1 else "", label)
            curve = _curve("/".join(filter(None, parts)) or "nominal", table, (x, y), rows, counts)
            if not other and not result:
                refuse_several_scans(table, [column for column in free if column != x], curve.x, curve.y, rows, counts)
            curve = replace(
                curve,
                messages=messages,
                weight=weight_of(table, weights[0], rows, counts) if weights else 1.0,
                plane=Plane(other, table.values(other, counts)[rows].astype(float)) if other else None,
            )
            if producer and y == producer.y:
                curve = replace(
                    producer.refined(curve, table, rows, counts), kind="nll", why=f"{producer.name} writes it so"
                )
            result.append(_without_failures(curve, table, status, rows, counts))
            if len(result) == 1:
                unused = [column for column in table.names if column not in {*used, x, other, *ys}]
                messages += _account(
                    table,
                    unused,
                    curve,
                    first if counts is None else first[:0],
                    options,
                    bool(producer or options.column or table.origin),
                )
    return result


def _curve(name: str, table: Table, columns: tuple[str, str], rows: Array, counts: Array | None) -> RawCurve:
    check_points(len(rows))
    for column in columns:
        if table.is_text(column):
            raise InputError(
                f"'{column}' holds text such as {table.column(column)[0][0]!r}, not numbers. Use one decimal mark "
                "throughout, or choose other columns with --x and --column."
            )
    x, y = (table.values(column, counts)[rows].astype(float) for column in columns)
    if counts is not None and len(rows) > counts.max() and len(np.unique(x)) < DISTINCT * len(x):
        raise InputError(
            "several rows each hold a whole scan. Name the column that tells them apart with --variation or --bins, "
            "or select one with --where COLUMN=VALUE."
        )
    label = "" if re.fullmatch(r"column \d+", columns[0]) else columns[0]
    axis = Axis(label if label.isidentifier() else "theta", label)
    return RawCurve(name, x, y, axis, tuple(filter(None, (columns[1], table.title))), column=columns[1])


def _without_failures(
    found: RawCurve, table: Table, status: Sequence[str], rows: Array, counts: Array | None
) -> RawCurve:
    if not status or table.is_text(status[0]):
        return found
    failed = table.values(status[0], counts)[rows] != 0
    if not failed.any():
        return found
    if (~failed).sum() < FEWEST:
        raise InputError(
            f"the column '{status[0]}' is not 0 in {failed.sum()} of {len(failed)} rows, which marks them as failed "
            "fits and leaves too few. If other values mean success, rename the column, or select them with --where."
        )
    phrase = f"{failed.sum()} at x = {listing(found.x[failed].tolist())} (the fit's status is not 0)"
    plane = found.plane and found.plane._replace(values=found.plane.values[~failed])
    return replace(
        found,
        x=found.x[~failed],
        y=found.y[~failed],
        plane=plane,
        dropped=(phrase,),
        dropped_at=tuple(found.x[failed].tolist()),
    )
