"""A theory curve in a text file."""

import os
import re
from typing import Any

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import InputError, concerning, listing
from .formats.decoding import read_text
from .formats.text import tables_in
from .unused import Remarks

_POINT = re.compile(r"(?i)mass|^\W*m(?:[_\W]|[a-z\d]?$)|[kmgt]ev\b")
_PREDICTION = re.compile(
    r"(?i)x-?s(ec)?|sigma|\u03c3|cross|theor|predict|branching|(?<![a-z])(br|[afpn]b|limit)(?![a-z])"
)
_UNITS = (re.compile(r"(?<![A-Za-z])[kMGT]eV(?![A-Za-z])"), re.compile(r"(?<![A-Za-z])[afpn]b(?![A-Za-z])"))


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


def read_theory(file: str, parameter: Axis, limited: Axis) -> tuple[Array, Array]:
    """Return the points and the predicted values, from the two columns of a file."""
    remarks = Remarks()
    (_, table), *others = tables_in(read_text(file), remarks)
    if others or remarks.warnings or len(table.names) != 2 or any(map(table.is_text, table.names)):
        raise InputError(
            f"it has the columns {listing(table.names)}. Give one table of two: the point, then the prediction."
        )
    names = table.names[:: 1 if _point_first(table.names, parameter) else -1]
    for name, axis, units in zip(names, (parameter, limited), _UNITS, strict=True):
        if (given := units.search(name)) and (wanted := units.search(axis.title)) and given[0] != wanted[0]:
            raise InputError(f"'{name}' is in {given[0]}, but the limits are in {wanted[0]}. Convert it.")
    return table.values(names[0]), table.values(names[1])


def theory_of(theory: Any, parameter: Axis, limited: Axis) -> Any:
    """Return a prediction as `Limits.excluded` takes it, reading it from a file if it names one."""
    if not isinstance(theory, str | os.PathLike):
        return theory
    with concerning(os.fspath(theory)):
        return read_theory(os.fspath(theory), parameter, limited)
