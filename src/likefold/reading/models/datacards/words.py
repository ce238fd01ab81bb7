"""The words of a card: numbers, ranges and entries."""

import math
import re
from collections.abc import Sequence

from ....errors import InputError
from ...formats.decoding import parse_number
from .card import Entry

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
    """Return the ends of a range, which may be infinite."""
    lower, upper = (
        float(word) if re.fullmatch(r"(?ai)[-+]?inf(inity)?", word) else number_in("an end of the range", word)
        for word in text.partition(",")[::2]
    )
    if lower > upper or lower == math.inf or upper == -math.inf:
        raise InputError(f"the range [{text}] runs backwards. Put the lower end first.")
    return lower, upper


def entry_in(name: str, kind: str, word: str) -> Entry | None:
    """Return the effect that a word in a nuisance's column stands for, if any."""
    if is_blank(word):
        return None
    values = [number_in("an entry", part) for part in word.split("/")]
    if values == [0]:
        return None
    if min(values) <= 0:
        raise InputError(
            f"the entry {word[:40]} must be positive. Write a fall of 10% as 0.9, and no effect as a dash."
        )
    if len(values) > 1 + (kind in ("lnN", "lnU") or kind.endswith("?")):
        raise InputError(f"the entry {word[:40]} is not for {kind}. Only lnN, lnU and shape? take a pair, as DOWN/UP.")
    return Entry(values[-1], values[0] if len(values) > 1 else None, name)
