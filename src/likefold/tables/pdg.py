"""Rounding by the rule of the Particle Data Group, from section 5.3 of the introduction to its Review."""

import math
from decimal import Decimal
from typing import NamedTuple

PLAIN = (-4, 5)
"""Numbers whose powers of ten lie between these are written without one."""


def last_digit(error: float) -> int:
    """Return the power of ten of the last digit that is kept of an error.

    If its first three digits are 100 to 354, two are kept; up to 949, one; and from 950 it becomes 1000, with two.
    """
    digits, _, power = f"{error:.2e}".partition("e")
    return int(power) - 1 if float(digits) <= 3.54 else int(power)


class Number(NamedTuple):
    """The digits of a value and of any errors, with the power of ten that they share, and what follows them."""

    value: str
    up: str = ""
    down: str = ""
    power: int = 0
    unit: str = ""


def number(value: float | None, last: int, errors: tuple[float, float] | None = None, unit: str = "") -> Number:
    """Write a value and any errors, up and down, to the digit of 10^last. Errors may stand without a value."""
    parts = [round(part, -last) + 0.0 for part in (value or 0.0, *(errors or ()))]
    power = math.floor(math.log10(max(map(abs, parts)) or 10.0**last) + 1e-9)
    if PLAIN[0] < power < PLAIN[1]:
        power = 0
    digits, *sides = (f"{part / 10.0**power:.{max(power - last, 0)}f}" for part in parts)
    up, down = sides or ("", "")
    return Number("" if value is None else digits, up, down, power, unit)


def with_errors(value: float | None, up: float, down: float, unit: str = "") -> Number:
    """Round a value with its errors. Of two that differ, the smaller sets the digit, unless it is far smaller."""
    larger = max(up, down) or abs(value or 1)
    smaller = min(up, down) if min(up, down) > larger / 10 else larger
    return number(value, last_digit(smaller), (up, down), unit)


def alone(size: float, unit: str = "") -> Number:
    """Round an uncertainty that stands alone."""
    return number(size, last_digit(abs(size)) if size else 0, unit=unit)


def limit(value: float, error: float) -> Number:
    """Round a limit as a value with that error would be, but to two digits at least."""
    second_digit = int(f"{abs(value):.1e}".partition("e")[2]) - 1 if value else last_digit(error)
    return number(value, min(last_digit(error), second_digit))


def in_power(written: Number, power: int) -> Number:
    """Return the same digits with another power of ten, so that a column can share one."""
    value, up, down = (part and f"{Decimal(part).scaleb(written.power - power):f}" for part in written[:3])
    return Number(value, up, down, power, written.unit)
