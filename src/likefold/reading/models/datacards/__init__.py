"""Combine's datacards. docs/datacards.md says what is read, and how."""

import re
from contextlib import closing

from ....errors import InputError, at_most
from ....models.assembly import Assembly
from ...formats.decoding import decode
from ...location import read_bytes
from ...messages import Messages
from .building import build
from .grammar import parse_card
from .shapes import ShapeFiles

MOST_BYTES = 64 * 2**20
_KEYWORD = re.compile(r"(?m)^[ \t]*(imax|jmax|kmax|shapes|bin|[oO]bservation|process|rate)[ \t]")

FEWEST_KEYWORDS = 3
"""A table of a scan may start a line or two with such a word, but no more."""


def is_card(file: str) -> bool:
    """Say whether a file starts as a datacard does, however malformed it is."""
    try:
        return len(_KEYWORD.findall(decode(read_bytes(file, 0, 2**20)))) >= FEWEST_KEYWORDS
    except InputError:
        return False


def read_card(file: str, mass: object, blind: bool) -> tuple[Assembly, list[str], Messages]:
    """Return a card's model, the shape files that were read, and the notes and warnings on both."""
    raw = read_bytes(file, 0, MOST_BYTES + 1)
    at_most(len(raw), MOST_BYTES, "bytes, or more, in a card", "Prune the nuisances with no effect.")
    card = parse_card(decode(raw))
    with closing(ShapeFiles(card, file, mass)) as shapes:
        return build(card, shapes, blind), shapes.files, card.messages
