"""Reading a plan, and finding its scans among some curves."""

import csv
import io
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, LikefoldWarning, concerning, listing
from ..scans.names import parse_names
from ..scans.plan import NOMINAL, STEPS_ARE_ROUGH, Plan, plan_from, warnings_in
from ..scans.sizes import MOST_VALUES
from ..storage.csv_file import from_text
from ..storage.plan_file import NAME, WEIGHT
from .formats.decoding import read_text
from .formats.table import Table
from .formats.text import whole_table
from .messages import Messages

Found = TypeVar("Found")

_PLANNED = re.compile(r"plan_[a-z]{4}_(?:[a-z]+_)*(dir|throw)\d+")
_WEIGHT = re.compile(rf"(?i)\s*{WEIGHT}(_\d+)?\s*")


class NotPlannedError(InputError):
    """A plan was given for a model, or for scans of which none is of any plan."""


class _Columns(NamedTuple):
    """The names of the scans, the headers of the other columns, and a row of their numbers for each scan."""

    names: list[str]
    headers: list[str]
    numbers: Array


def _as_written(text: str) -> _Columns | None:
    """Return the columns of a file that is still as `plan` wrote it. Then nothing need be guessed."""
    reader, names, rows = csv.reader(io.StringIO(text)), [], []
    try:
        first, *headers = next(reader)
        for name, *cells in filter(None, reader):
            names.append(from_text(name))
            rows.append(np.array(cells, dtype=float))
        numbers = np.array(rows).reshape(len(names), len(headers))
    except (StopIteration, ValueError, csv.Error):
        return None
    is_ours = first.startswith(NAME) and NOMINAL in names
    return _Columns(names, list(map(from_text, headers)), numbers) if is_ours else None


def _as_edited(text: str) -> _Columns:
    """Return the columns of a plan that a spreadsheet, say, has saved in its own way."""
    messages = Messages()
    table = Table.of(whole_table(text, messages))
    labels = [column for column in table.names if table.is_text(column)]
    if len(labels) != 1 or messages.warnings:
        raise InputError("a plan has one column of names, and numbers in all the others. Make it with `likefold plan`.")
    headers = [header for header in table.names if header != labels[0]]
    numbers = np.column_stack([table.values(header).astype(float) for header in headers])
    return _Columns(list(map(str, table.values(labels[0]))), headers, numbers)


def _from_file(file: str) -> Plan:
    text = read_text(file, 30 * MOST_VALUES)
    names, headers, numbers = _as_written(text) or _as_edited(text)
    if len(set(names)) < len(names):
        raise InputError("it names a scan twice. Make it again, with `likefold plan`.")
    weights: list[float] = []
    if not parse_names(names) and (found := [n for n, header in enumerate(headers) if _WEIGHT.fullmatch(header)]):
        del headers[found[-1]]
        weights, numbers = numbers[:, found[-1]].tolist(), np.delete(numbers, found[-1], axis=1)
    order = sorted(range(len(names)), key=lambda row: names[row] != NOMINAL)
    return Plan(
        tuple(names[row] for row in order),
        tuple(headers),
        numbers[order],
        tuple(weights[row] for row in order) if weights else (),
        warnings_in(names),
        (os.path.abspath(file),),
    )


def plan_of(source: Any) -> Plan:
    """Return the plan that a user gave: as it was made, as a plain mapping, or as its file."""
    if isinstance(source, str | os.PathLike):
        with concerning(os.fspath(source)):
            return _from_file(os.path.expanduser(source))
    if isinstance(source, Plan):
        return source
    return plan_from(source if isinstance(source, Mapping) else {})


def planned_curves(curves: Mapping[str, Found], plan: Plan, messages: Messages) -> dict[str, Found]:
    """Return the curves under their names in the plan, and in its order. Each name may have a prefix and a suffix."""
    wanted = re.compile(rf"({'|'.join(map(re.escape, sorted(plan.names[1:], key=len, reverse=True)))})(?!p?\d)")
    places: dict[str, list[str]] = {}
    known = set(plan.names)
    for name in curves:
        planned = ""
        if name in known:
            planned = name
        elif found := wanted.search(name):
            planned = found[1]
        elif NOMINAL in name and not _PLANNED.search(name):
            planned = NOMINAL
        places.setdefault(planned, []).append(name)
    extra = places.pop("", [])
    if twins := next((names for names in places.values() if len(names) > 1), None):
        raise InputError(f"{listing(twins)} are the same scan of the plan. Keep one, or choose with FILE:PATH.")
    missing = [name for name in plan if name not in places]
    # A throw that failed leaves the mean of the others, but no direction can be spared.
    if missing and (not plan.weights or NOMINAL in missing or len(missing) > len(plan) / 2):
        lacking = f"these scans of the plan are missing: {listing(missing)}."
        if any(map(_PLANNED.search, extra)):
            raise InputError(f"{lacking} There are {listing(extra, 3)}, which are of another plan. Give that plan.")
        kind = InputError if set(places) - {NOMINAL} else NotPlannedError
        raise kind(f"{lacking} Save each under its name. If a column holds the names, give it as --variation.")
    messages.skipped(missing, "The plan has this throw, and no scan does. If its fit failed, the limit may be biased.")
    messages.notes += [] if plan.weights else [STEPS_ARE_ROUGH]
    if short := [name for name, (_, step) in plan.steps.items() if abs(step) < 1]:
        message = (
            f"The steps {listing(short)} were cut short by a limit of a nuisance, and smearing goes on past it. If "
            "that limit is physical, scan throws in place of steps, from `likefold plan --throws 256`."
        )
        messages.warnings.append(LikefoldWarning("plan", message))
    messages.warnings += plan.warnings
    messages.skipped(extra, "It is not in the plan.")
    return {name: curves[places[name][0]] for name in plan if name in places}


def refuse_planned_throws(names: list[str]) -> None:
    """Refuse the throws of a plan that come without it, as their plain mean would be wrong."""
    if sum(bool((found := _PLANNED.search(name)) and found[1] == "throw") for name in names) > len(names) / 2:
        raise InputError("these are the throws of a plan, and need its weights. Give its file with --plan.")
