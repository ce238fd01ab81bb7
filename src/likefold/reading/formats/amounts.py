"""Errors in tables: columns with units and percent signs, and totals beside their parts."""

import re
from collections.abc import Mapping

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, listing
from .decoding import parse_number

ROUNDING = 0.06
"""How far two digits may leave a total from the sum of its parts."""

TOTAL = re.compile(
    r"(?i)total|(?<![a-z])(tot|sum|overall|combined)(?![a-z])"
    r"|^(all|inclusive)([ _]?(bkgs?|backgrounds?|regions|bins|SRs?))?$"
)
PERCENT = re.compile(r"(?i)%|percent|per cent|(?<![a-z])pct(?![a-z])")


def words_of(name: str) -> list[str]:
    """Split a header into words in lower case, also where a capital starts one, as in ``scaleUp``."""
    return re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z][a-z])", r"\1 \2", name).lower())


def amount(name: str, cell: object, whole: float) -> float:
    """Return the number in a cell such as ``3``, ``±3`` or ``10%``. A percentage is of the `whole`."""
    text = str(cell).strip().removeprefix("\u00b1").removeprefix("+-")
    bare = text.removesuffix("%")
    value = parse_number(bare, ".")
    if value is None:
        value = parse_number(bare, ",")
    if value is None:
        raise InputError(f"'{name}' holds {text[:40]!r}, which is no number or percentage. Correct it.")
    return value * whole / 100 if text != bare or PERCENT.search(name) else value


def amounts(name: str, column: Array, whole: Array) -> Array:
    """Return the `amount` of each cell. A percent sign may stand in the header, or in every cell."""
    if len({str(cell).strip().endswith("%") for cell in column}) > 1 and not PERCENT.search(name):
        raise InputError(f"only some cells of '{name}' have a percent sign. Write all of them in one way.")
    return np.array([amount(name, cell, size) for cell, size in zip(column, whole.tolist(), strict=True)])


def is_wordy(column: Array) -> bool:
    """Say whether a column holds words, and not amounts such as ``20%``, ``+3/-2`` or ``5 events``."""
    return column.dtype.kind in "OUS" and not all(re.match(r"[\W_]*(\d|$)", str(cell)) for cell in column)


def is_sum(total: Array, parts: list[Array]) -> bool:
    """Say whether an error is the sum of several others, in quadrature or plainly."""
    sums = (np.linalg.norm(parts, axis=0), np.sum(parts, axis=0)) if len(parts) > 1 else ()
    return any(np.allclose(total, candidate, rtol=ROUNDING, atol=0) for candidate in sums)


def check_parts(name: str, total: Array | float, parts: Mapping[str, Array | float]) -> None:
    """Refuse a total that is smaller than one of its parts."""
    if larger := [part for part, size in parts.items() if np.any(size > (1 + ROUNDING) * total)]:
        raise InputError(f"'{name}' is smaller than its part {listing(larger)}. Check their units, or remove one.")
