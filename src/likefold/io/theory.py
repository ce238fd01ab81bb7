"""A theory curve in a text file."""

from ..errors import InputError, listing
from ..likelihood.arrays import Array
from .decoding import read_text
from .text_input import tables_in


def read_theory(file: str) -> tuple[Array, Array]:
    """Return the points and the predicted values, from the two columns of a file."""
    (_, table), *others = tables_in(read_text(file))[0]
    if others or len(table.names) != 2 or any(map(table.is_text, table.names)):
        raise InputError(
            f"it has the columns {listing(table.names)}. Give one table of two: the point, then the prediction."
        )
    return table.values(table.names[0]), table.values(table.names[1])
