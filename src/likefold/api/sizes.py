"""`from_value` and `read_systematics`: the inputs that an analysis note gives as plain numbers."""

from typing import Any

from ..errors import concerning, number
from ..reading.systematics.table import SystematicsTable
from ..scans.fitted_value import value_scans
from ..scans.scanset import ScanSet
from ..systematics.sized import Sized, parse_size, sides


def from_value(x: float | str, error: float | tuple[float, float] | str) -> ScanSet:
    """Return the likelihood of a fitted value, which may be negative.

    Parameters
    ----------
    error
        Its statistical error, ``(up, down)`` or ``"+UP/-DOWN"``. Two errors give Barlow's Gaussian with a variance that
        is linear in theta. With one, the Asimov set for CLs is a value of 0 with the same error.

    Examples
    --------
    >>> round(lf.smear(lf.from_value(0.0, 1.0)).upper_limit(), 2)
    1.96
    """
    with concerning("the error"):
        up, down = sides(parse_size(error, relative=False))
    return value_scans(number("the value", x), up, down)


def read_systematics(table: Any, column: str | float | None = None) -> list[Sized]:
    """Return the `Additive` and `Multiplicative` systematics of a table with a row for each source.

    A ``%`` in a cell or its header makes it multiplicative. The result of `smear` says how each row was taken, and has
    any warnings about the table.

    Parameters
    ----------
    table
        ``FILE[:COLUMN]`` of CSV, Markdown, plain text or LaTeX; that text itself; a data frame or a mapping of columns;
        a mapping from names to sizes; or a list of rows.
    column
        The mode or the energy, if the table has several.

    Examples
    --------
    >>> sizes = lf.read_systematics({"tracking": "3%", "fit range": 0.6})
    >>> [type(size).__name__ for size in sizes]
    ['Multiplicative', 'Additive']
    """
    return SystematicsTable(table, column).systematics()
