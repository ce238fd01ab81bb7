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
from .formats.table import Table
from .formats.text import tables_in
from .remarks import Remarks

_POINT = re.compile(r"(?i)mass|^\W*m(?:[_\W]|[a-z\d]?$)|[kmgt]ev\b")
_PREDICTION = re.compile(
    r"(?i)x-?s(ec)?|sigma|\u03c3|cross|theor|predict|branching|(?<![a-z])(br|[afpn]b|limit)(?![a-z])"
)
_ERROR = re.compile(r"(?i)unc|err|%|\u00b1|(?<![a-z])(rel|scale|pdf|delta|d_?(xs|xsec|sigma))(?![a-z])")
_REMARKS = re.compile(r"(?i)remark|comment|note|source|reference")
_SIDES = (
    re.compile(r"(?i:(?<![a-z])(down|dn|low(er)?|minus|min)(?![a-z]))|Down|-$"),
    re.compile(r"(?i:(?<![a-z])(up(per)?|hi(gh)?|plus|max)(?![a-z]))|Up|\+$"),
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


def _errors(table: Table, names: list[str], values: Array) -> list[Array]:
    """Return the errors down and up, with those of several columns added in quadrature."""
    sides = [[name for name in names if not _SIDES[1 - side].search(name)] for side in (0, 1)]
    if not all(sides):
        raise InputError(f"{listing(names)} give the error on one side only. Add the other, or call it 'error'.")
    # Columns called just "down" and "up" may hold the edges of the band.
    edges = not any(map(_ERROR.search, names)) and all(np.all(table.values(name) > values) for name in sides[1])

    def size(name: str) -> Array:
        factor = values / 100 if re.search(r"(?i)%|percent|pct", name) else values if "rel" in name.lower() else 1
        return np.asarray(table.values(name) * factor - edges * values)

    return [np.linalg.norm([size(name) for name in own], axis=0) for own in sides]


def read_theory(file: str, parameters: Sequence[Axis], limited: Axis) -> tuple[Array, ...]:
    """Return the points, the predicted values and any errors down and up, from the columns of a file."""
    remarks = Remarks()
    (_, whole), *others = tables_in(read_text(file), remarks)
    words = [name for name in whole.names[2:] if whole.is_text(name) and _REMARKS.search(name)]
    whole = Table.of({name: whole.values(name) for name in whole.names if name not in words})
    own = {axis.name for axis in parameters}
    errors = [name for name in whole.names if name not in own and any(one.search(name) for one in (_ERROR, *_SIDES))]
    errors = errors if len(whole.names) - len(errors) >= 2 else []
    table = Table.of({name: whole.values(name) for name in whole.names if name not in errors})
    unnamed = table.names[2:] == ["column 3"] and len(set(table.values("column 1"))) == table.rows
    if (
        others
        or remarks.warnings
        or (
            unnamed
            and np.all(table.values("column 3") < table.values("column 2"))
            and np.all(np.diff(table.values("column 2")) < 0)
        )
        or not 2 <= len(table.names) <= 1 + len(parameters)
        or any(map(whole.is_text, whole.names))
    ):
        raise InputError(
            f"it has the columns {listing(whole.names)}. Give one table with a header: the point, the "
            "prediction and any 'error'."
        )
    if len(table.names) == 2:
        names = table.names[:: 1 if _point_first(table.names, parameters[0]) else -1]
    else:
        first = [next((name for name in table.names if name.split()[0] == axis.name), "") for axis in parameters]
        names = [*first, *(name for name in table.names if name not in first)] if all(first) else table.names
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
    return (
        (points[0] if len(points) == 1 else np.column_stack(points)),
        values,
        *(_errors(whole, errors, values) if errors else ()),
    )


def theory_of(theory: Any, parameters: Sequence[Axis], limited: Axis) -> Any:
    """Return a prediction as `Limits.excluded` takes it, reading it from a file if it names one."""
    if not isinstance(theory, str | os.PathLike):
        return theory
    with concerning(os.fspath(theory)):
        return read_theory(os.fspath(theory), parameters, limited)
