"""Matching the values of a column or an axis against one that the user wrote."""

import re

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, listing

NUMBER = r"[-+]?\d+(?:[.p]\d+)?(?:[eE][-+]?\d+)?"
"""A number in a name, where a ``p`` may stand for the decimal point."""


def as_number(value: object) -> float | None:
    """Return the number that a value or a piece of a name stands for, if any."""
    if isinstance(value, np.floating):
        return float(str(value))  # The shortest decimal, so that a float32 125.38 stays 125.38.
    if isinstance(value, int | float | np.integer):
        return float(value)
    text = str(value).strip()
    return float(text.replace("p", ".")) if re.fullmatch(NUMBER, text) else None


def matching(name: str, values: Array, wanted: float | str) -> Array:
    """Flag the entries that equal `wanted`, or refuse if none does."""
    target = as_number(wanted)
    if values.dtype.kind in "OUS":
        fits = [text for text in set(values) if text == wanted or (target is not None and as_number(text) == target)]
        mask = np.isin(values, fits)
    elif target is None:
        mask = np.zeros(len(values), dtype=bool)
    else:
        mask = np.isclose(values, target, rtol=0 if values.dtype.kind in "iub" else 2e-7, atol=0)
        if (
            not mask.any()
            and len(near := [present for present in np.unique(values).tolist() if float(f"{present:.6g}") == target])
            == 1
        ):
            mask = values == near[0]  # The value as our own messages print it.
    if not mask.any():
        raise InputError(f"'{name}' is never {wanted}. It holds {listing(np.unique(values).tolist())}.")
    return mask
