"""A theory curve in a text file: which columns hold its points and its prediction."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import InputError, LikefoldWarning, concerning, listing
from ..leftovers import Record, Rules, judged
from .formats.amounts import is_wordy
from .formats.decoding import read_text
from .formats.text import whole_table
from .messages import Messages
from .theory_errors import BARNS, errors_of, is_error

_POINT = re.compile(r"(?i)mass|^\W*m(?:[_\W]|[a-z\d]?$)|[kmgt]ev\b")
_PREDICTION = re.compile(
    r"(?i)x-?s(ec)?|sigma|\u03c3|cross|theor|predict|branching|(?<![a-z])(br|[afpn]b|limit)(?![a-z])"
)
_INDEX = re.compile(r"(?i)|#|i|id|idx|index|row|no\.?|unnamed: ?\d+")
_ENERGY = re.compile(r"(?<![A-Za-z])[kMGT]eV(?![A-Za-z])")

COLUMNS = Rules("It is empty, so it adds nothing to the band. Fill it, or remove it.")


class Theory(NamedTuple):
    """A prediction as `Limits.excluded` takes it; and, if it was read, its rows for JSON and any warnings."""

    curve: Any
    rows: list[dict[str, Any]] | None = None
    warnings: tuple[LikefoldWarning, ...] = ()


def _point_first(names: list[str], parameter: Axis) -> bool:
    """Say whether the first of two columns holds the points. With no header, it does."""
    own = [name.strip().lower() in (parameter.name.lower(), parameter.label.lower()) for name in names]
    votes = [
        2 * own[n] + bool(_POINT.search(name)) - 2 * bool(_PREDICTION.search(name)) for n, name in enumerate(names)
    ]
    if votes[0] == votes[1] and names not in (["column 1", "column 2"], ["x", "y"]):
        raise InputError(
            f"its header {listing(names)} does not say which column holds the points. Call that '{parameter.name}'."
        )
    return votes[0] >= votes[1]


def _may_end_in_errors(table: Mapping[str, Array]) -> bool:
    """Say whether three columns with no header look more like a curve with its error than like a plane."""
    if list(table) != ["column 1", "column 2", "column 3"]:
        return False
    points, values, third = table.values()
    return bool(len(set(points)) == len(points) and np.all(third < values) and np.all(np.diff(values) < 0))


def _in_order(names: list[str], parameters: Sequence[Axis]) -> list[str]:
    """Return the columns of the points, in the order of the parameters, and then that of the prediction."""
    if len(names) == 2:
        names = names if _point_first(names, parameters[0]) else names[::-1]
    else:
        first = [next((name for name in names if name.split()[:1] == [axis.name]), "") for axis in parameters]
        names = [*first, *(name for name in names if name not in first)] if all(first) else names
    if len(parameters) > 1 and names[0].split()[:1] == [parameters[1].name]:
        raise InputError(f"its points are '{names[0]}'. Give those of '{parameters[0].name}' first, or alone.")
    return names


def _check_units(names: list[str], parameters: Sequence[Axis], limited: Axis) -> None:
    checks = [(name, axis, _ENERGY) for name, axis in zip(names[:-1], parameters, strict=False)]
    for name, axis, units in (*checks, (names[-1], limited, BARNS)):
        if (given := units.search(name)) and (wanted := units.search(axis.title)) and given[0] != wanted[0]:
            raise InputError(f"'{name}' is in {given[0]}, but the limits are in {wanted[0]}. Convert it.")


def _roles(table: Mapping[str, Array], parameters: Sequence[Axis]) -> tuple[list[str], list[str]]:
    """Return the columns of the points and the prediction, and those of its errors."""
    own = {axis.name for axis in parameters}
    errors = [name for name in table if name not in own and is_error(name)]
    errors = errors if len(table) - len(errors) >= 2 else []
    plain = [name for name in table if name not in errors]
    if len(plain) > 2 and plain[0] not in own and _INDEX.fullmatch(plain[0].strip()):
        plain = plain[1:]
    if (
        not 2 <= len(plain) <= 1 + len(parameters)
        or any(table[name].dtype.kind != "f" for name in plain)
        or _may_end_in_errors(table)
    ):
        raise InputError(
            f"it has the columns {listing(table)}. Give one table with a header: the point, the "
            "prediction and any 'error'."
        )
    return _in_order(plain, parameters), errors


def read_theory(file: str, parameters: Sequence[Axis], limited: Axis) -> Theory:
    """Return the points, the predicted values and any errors down and up, from the columns of a file."""
    messages = Messages()
    table = whole_table(read_text(file), messages)
    columns = Record({name: cells for name, cells in table.items() if is_error(name) or not is_wordy(cells)})
    filled = {
        name: columns[name] for name in columns if table[name].dtype.kind != "f" or not np.isnan(table[name]).all()
    }
    messages.warnings += judged(columns.left(), COLUMNS)
    names, of_errors = _roles(filled, parameters)
    _check_units(names, parameters, limited)
    *coordinates, values = (filled[name] for name in names)
    points = coordinates[0] if len(coordinates) == 1 else np.column_stack(coordinates)
    if not np.isfinite([*coordinates, values]).all():
        raise InputError(f"a cell of {listing(names)} is empty. Fill it, or remove its row.")
    if len(np.unique(points, axis=0)) < len(np.unique(np.column_stack([points, values]), axis=0)):
        raise InputError("it has several predictions at one point. Give one curve.")
    errors = errors_of({name: filled[name] for name in of_errors}, names[-1], values, messages) if of_errors else []
    down, up = [error.tolist() for error in errors] or [[None] * len(values)] * 2
    rows = [
        dict(zip(("point", "value", "down", "up"), row, strict=True))
        for row in zip(points.tolist(), values.tolist(), down, up, strict=True)
    ]
    return Theory((points, values, *errors), rows, tuple(warning.about(file) for warning in messages.warnings))


def theory_of(theory: Any, parameters: Sequence[Axis], limited: Axis) -> Theory:
    """Return a prediction, reading it from a file if it names one."""
    if isinstance(theory, Theory):
        return theory
    if not isinstance(theory, str | os.PathLike):
        return Theory(theory)
    with concerning(os.fspath(theory)):
        return read_theory(os.fspath(theory), parameters, limited)
