"""The physical range of theta, as a user gives it."""

import numpy as np

from ..errors import InputError, number
from .arrays import EVERYWHERE, Range


def checked_bounds(bounds: object) -> Range:
    """Return a user's bounds as two floats, infinite where there is none."""
    if bounds is None:
        return EVERYWHERE
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        raise InputError(f"bounds must be a pair such as (0, None), not {bounds!r}.")
    lower, upper = (
        end if value is None or value == end else number("a bound", value)
        for value, end in zip(bounds, EVERYWHERE, strict=True)
    )
    if lower >= upper:
        raise InputError(f"the lower bound (--min {lower:g}) must be below the upper (--max {upper:g}).")
    return lower, upper
