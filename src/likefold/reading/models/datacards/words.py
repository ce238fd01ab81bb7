"""The words of a card: numbers, ranges and entries."""

import math
import re
from collections.abc import Sequence

from ....errors import InputError
from ...formats.decoding import parse_number

Line = tuple[int, list[str]]
"""A line's number, and its words."""


def as_number(word: str) -> float | None:
    """Return the finite number that a word is, if it is one."""
    value = None if "," in word else parse_number(word)
    return value if value is not None and math.isfinite(value) else None


def number_in(what: str, word: str) -> float:
    """Return the number that a word must be."""
    if (value := as_number(word)) is None:
        raise InputError(f"{what} is {word[:40]!r}, not a finite number. Correct it.")
    return value


def is_blank(word: str) -> bool:
    """Say whether a word is only dashes."""
    return not word.strip("-")


def is_entry(word: str) -> bool:
    """Say whether a word could stand in a nuisance's column."""
    return is_blank(word) or None not in map(as_number, word.split("/"))


def split_range(words: Sequence[str]) -> tuple[list[str], str | None]:
    """Return the words before a last ``[a,b]`` or ``[const]``, which may have spaces in it, and what that holds."""
    found = re.fullmatch(r"(.*)\[([^\[\]]*,[^\[\]]*|\s*const\s*)\]", " ".join(words))
    return (found[1].split(), found[2].replace(" ", "")) if found else (list(words), None)


def range_in(text: str) -> tuple[float, float]:
    """Return the ends of a range."""
    lower, upper = (number_in("an end of the range", word) for word in text.partition(",")[::2])
    if lower > upper:
        raise InputError(f"the range [{text}] runs backwards. Put the lower end first.")
    return lower, upper
