"""A theory curve in a text file."""

import os
from typing import Any

from ..curves.arrays import Array
from ..errors import InputError, concerning, listing
from .formats.decoding import read_text
from .formats.text import tables_in


def read_theory(file: str) -> tuple[Array, Array]:
    """Return the points and the predicted values, from the two columns of a file."""
    (_, table), *others = tables_in(read_text(file))[0]
    if others or len(table.names) != 2 or any(map(table.is_text, table.names)):
        raise InputError(
            f"it has the columns {listing(table.names)}. Give one table of two: the point, then the prediction."
        )
    return table.values(table.names[0]), table.values(table.names[1])


def theory_of(theory: Any) -> Any:
    """Return a prediction as `Limits.excluded` takes it, reading it from a file if it names one."""
    if not isinstance(theory, str | os.PathLike):
        return theory
    with concerning(os.fspath(theory)):
        return read_theory(os.fspath(theory))
