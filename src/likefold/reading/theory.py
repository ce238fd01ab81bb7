"""A theory curve in a text file."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import InputError, concerning, listing
from .formats.decoding import read_text
from .formats.text import tables_in
from .remarks import Remarks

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


def read_theory(file: str, parameters: Sequence[Axis], limited: Axis) -> tuple[Array, Array]:
    """Return the points and the predicted values, from the columns of a file: two or, in a plane, three."""
    remarks = Remarks()
    (_, table), *others = tables_in(read_text(file), remarks)
    if (
        others
        or remarks.warnings
        or not 2 <= len(table.names) <= 1 + len(parameters)
        or any(map(table.is_text, table.names))
    ):
        raise InputError(f"it has the columns {listing(table.names)}. Give one table: the point, then the prediction.")
    if len(table.names) == 2:
        names = table.names[:: 1 if _point_first(table.names, parameters[0]) else -1]
    else:
        own = [next((name for name in table.names if name.split()[0] == axis.name), "") for axis in parameters]
        names = [*own, *(name for name in table.names if name not in own)] if all(own) else table.names
    if len(parameters) > 1 and names[0].split()[0] == parameters[1].name:
        raise InputError(f"its points are '{names[0]}'. Give those of '{parameters[0].name}' first, or alone.")
    checks = [
        *((name, axis, _UNITS[0]) for name, axis in zip(names[:-1], parameters, strict=False)),
        (names[-1], limited, _UNITS[1]),
    ]
    for name, axis, units in checks:
        if (given := units.search(name)) and (wanted := units.search(axis.title)) and given[0] != wanted[0]:
            raise InputError(f"'{name}' is in {given[0]}, but the limits are in {wanted[0]}. Convert it.")
    *points, values = map(table.values, names)
    return points[0] if len(points) == 1 else np.column_stack(points), values


def theory_of(theory: Any, parameters: Sequence[Axis], limited: Axis) -> Any:
    """Return a prediction as `Limits.excluded` takes it, reading it from a file if it names one."""
    if not isinstance(theory, str | os.PathLike):
        return theory
    with concerning(os.fspath(theory)):
        return read_theory(os.fspath(theory), parameters, limited)
