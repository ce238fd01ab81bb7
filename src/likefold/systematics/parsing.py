"""Sizes of systematics as they are written on a command line or in an analysis file."""

import re

from ..errors import InputError, concerning, number
from .sized import Additive, Multiplicative, Size


def parse_size(text: object, relative: bool) -> Size:
    """Read ``0.3`` or ``+0.5/-0.2``; a relative size may also be written ``8%``."""

    def one(part: str) -> float:
        percent = relative and part.strip().endswith("%")
        return number("a size", part.strip().removesuffix("%") if percent else part) / (100 if percent else 1)

    if isinstance(text, list | tuple) and len(text) == 2:
        return one(str(text[0])), abs(one(str(text[1])))
    if "/" not in str(text):
        return one(str(text))
    found = re.fullmatch(r"\s*\+?([^-/][^/]*)/\s*-([^/]+)", str(text))
    if not found:
        raise InputError(f"write an asymmetric size as +UP/-DOWN, such as +0.5/-0.2, not {text}.")
    return one(found[1]), one(found[2])


def parse_additive(text: str) -> Additive:
    """Read ``[NAME=]SIGMA`` or ``[NAME=]+UP/-DOWN``."""
    name, _, size = text.rpartition("=")
    with concerning(f"--additive {text}"):
        return Additive(parse_size(size, relative=False), name or None)


def parse_multiplicative(text: str, efficiency: float | None = None) -> Multiplicative:
    """Read ``[NAME=]FRACTION[:PRIOR]``."""
    name, _, rest = text.rpartition("=")
    size, _, prior = rest.partition(":")
    with concerning(f"--multiplicative {text}"):
        return Multiplicative(parse_size(size, relative=True), name or None, prior or "normal", efficiency=efficiency)
