"""The regular expressions of a card, which a limit on their time keeps from running away."""

import math
import time
from collections.abc import Iterable

import regex

from ....errors import InputError
from .card import Card

PATIENCE = 2.0
"""Seconds for all the expressions of a card."""
MOST_REPEATS = 10_000
"""Counts in braces are written out when an expression is compiled."""


def names_matching(card: Card, pattern: str, names: Iterable[str]) -> set[str]:
    """Return the names that an expression matches whole."""
    names, start = set(names), time.monotonic()
    if pattern == "*":
        return names
    try:
        if math.prod(max(int(count), 1) for count in regex.findall(r"\{(\d{1,9})", pattern)) > MOST_REPEATS:
            raise TimeoutError
        expression, deadline = regex.compile(pattern), start + PATIENCE - card.matching_time
        found = {
            name
            for name in names
            if name == pattern or expression.fullmatch(name, timeout=max(deadline - time.monotonic(), 0))
        }
    except (regex.error, OverflowError, RecursionError) as error:
        raise InputError(f"{pattern[:40]!r} is no regular expression ({error}). For any text, write '.*'.") from None
    except TimeoutError:
        raise InputError(
            f"{pattern[:40]!r} takes too long to match. Write it with no repeat inside a repeat."
        ) from None
    card.matching_time += time.monotonic() - start
    return found
