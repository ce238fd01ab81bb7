"""What is known about a table from the program that wrote it."""

from collections.abc import Callable
from dataclasses import dataclass

from ....curves.arrays import Array
from ...formats.table import Table
from ..raw import RawCurve


@dataclass(frozen=True)
class Producer:
    """A program that writes -ln L in the column `y`.

    Attributes
    ----------
    signature
        The columns that it always writes, none of which is the scanned parameter.
    refined
        Applies what the other columns say to the curve made of some rows.
    extras
        Further columns that are not the scanned parameter.
    """

    name: str
    y: str
    signature: tuple[str, ...]
    refined: Callable[[RawCurve, Table, Array, Array | None], RawCurve] = lambda curve, *_: curve
    extras: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
