"""Reading a plan, and finding its scans among some curves."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..curves.arrays import TINY, Range
from ..errors import InputError, LikefoldWarning, concerning, listing
from ..scans.names import parse_names
from ..scans.plan import NOMINAL, Plan, plan_from
from ..scans.plan_points import widening
from ..storage.plan_file import WEIGHT
from .formats.decoding import read_text
from .formats.table import Table
from .formats.text import whole_table
from .remarks import Remarks

Found = TypeVar("Found")

_PLANNED = re.compile(r"plan_[a-z]{4}_(dir|throw)\d+")


class NotPlannedError(InputError):
    """A plan was given for a model, or for scans of which none is of any plan."""


def _from_file(file: str) -> Plan:
    remarks = Remarks()
    table = Table.of(whole_table(read_text(file), remarks))
    labels = [column for column in table.names if table.is_text(column)]
    if len(labels) != 1 or remarks.warnings:
        raise InputError("a plan has one column of names, and numbers in all the others. Make it with `likefold plan`.")
    names, columns = tuple(map(str, table.values(labels[0]))), [one for one in table.names if one != labels[0]]
    values = {column: table.values(column).astype(float) for column in columns}
    weights = {} if parse_names(names) or WEIGHT not in values else dict(zip(names, values.pop(WEIGHT), strict=True))
    if len(set(names)) < len(names):
        raise InputError("it names a scan twice. Make it again, with `likefold plan`.")
    rows = {name: {nuisance: own[row] for nuisance, own in values.items()} for row, name in enumerate(names)}
    return replace(plan_from(rows, weights), files=(os.path.abspath(file),))


def plan_of(source: Any) -> Plan:
    """Return the plan that a user gave: as it was made, as a plain mapping, or as its file."""
    if isinstance(source, str | os.PathLike):
        with concerning(os.fspath(source)):
            return _from_file(os.path.expanduser(source))
    return source if isinstance(source, Plan) else plan_from(source if isinstance(source, Mapping) else {})


def planned_curves(curves: Mapping[str, Found], plan: Plan, remarks: Remarks) -> dict[str, Found]:
    """Return the curves under their names in the plan, and in its order. Each name may have a prefix and a suffix."""
    wanted = re.compile(rf"({'|'.join(map(re.escape, sorted(plan.names[1:], key=len, reverse=True)))})(?!p?\d)")
    places: dict[str, list[str]] = {}
    for name in curves:
        found = wanted.search(name)
        is_nominal = NOMINAL in name and not _PLANNED.search(name)
        places.setdefault(found[1] if found else NOMINAL if is_nominal else "", []).append(name)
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
    remarks.skipped(missing, "The plan has this throw, and no scan does. If its fit failed, the limit may be biased.")
    if short := [name for name, (_, step) in plan.steps.items() if abs(step) < 1]:
        message = (
            f"The steps {listing(short)} were cut short by a limit of a nuisance, and smearing goes on past it. If "
            "that limit is physical, scan throws in place of steps, from `likefold plan --throws 256`."
        )
        remarks.warnings.append(LikefoldWarning("plan", message))
    remarks.skipped(extra, "It is not in the plan.")
    return {name: curves[places[name][0]] for name in plan if name in places}


def refuse_planned_throws(names: list[str]) -> None:
    """Refuse the throws of a plan that come without it, as their plain mean would be wrong."""
    if sum(bool((found := _PLANNED.search(name)) and found[1] == "throw") for name in names) > len(names) / 2:
        raise InputError("these are the throws of a plan, and need its weights. Give its file with --plan.")


def information_in_throws(plan: Plan, peaks: Mapping[str, float]) -> Range:
    """Return how fast the peaks of the throws fall along their flattest direction, over what the plan predicts.

    That is a range, of three standard errors either way.
    """
    rows = [row for row, name in enumerate(plan.names) if row and name in peaks]
    moves = plan.points[rows] - plan.points[0]
    u = np.linalg.svd(moves, full_matrices=False)[0] * np.sqrt(len(rows))
    heights = np.array([[-peaks[plan.names[row]], np.log(plan.weights[row])] for row in rows])
    # Too few throws for each direction still show the mean over all of them.
    squares = u**2 if len(rows) >= 8 * u.shape[1] else np.log([[plan.weights[row]] for row in rows])
    terms = np.column_stack([squares, np.ones(len(rows)), u[:, : len(rows) // 4]])
    solver = np.linalg.pinv(terms)
    scatter = np.std(heights[:, 0] - terms @ solver @ heights[:, 0])
    own = solver[: squares.shape[1]]
    # The weights rise as the Gaussian of the throws falls, which is wider than the fit's.
    (falls, rises), errors = (own @ heights).T, 3 * scatter * np.linalg.norm(own, axis=1)
    predicted = np.maximum(rises, TINY) * widening(len(plan.nuisances)) ** 2
    return float(np.min((falls - errors) / predicted)), float(np.min((falls + errors) / predicted))
