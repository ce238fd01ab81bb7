"""Finding the column of a mode, a channel or a point, however its name is typeset."""

import re
import unicodedata
from collections.abc import Sequence

from ..selection import NUMBER, as_number


def _spelt(name: str) -> str:
    """Write Greek letters out, and leave out the marks of LaTeX and ROOT."""
    letters = (
        unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
        if "\u0391" <= char <= "\u03c9" and char.isalpha()
        else char
        for char in unicodedata.normalize("NFKC", name)
    )
    return re.sub(r"\\(mathrm|text|rm)|[\s\\$#{}^_]", "", "".join(letters).lower()).replace("\u2212", "-")


def _loosely(name: str) -> str:
    return re.sub(r"[^\w.]", "", _spelt(name))


def _numbers(name: str) -> list[float | None]:
    return [as_number(found) for found in re.findall(NUMBER, name)]


def called(names: Sequence[str], wanted: str) -> list[str]:
    """Return the names that are the wanted one: as it is, or else as it would be typeset, or else but for charges."""
    for form in (str, _spelt, _loosely):
        if found := [name for name in names if form(name) == form(wanted)]:
            return found
    value = as_number(wanted)
    return [name for name in names if value is not None and _numbers(name) == [value]]


def of_point(names: Sequence[str], channel: str, point: Sequence[float]) -> list[str]:
    """Return the names that are of a channel at a point, as ``ee 4.23`` is; or else of the one or of the other."""
    at_point = [name for name in names if _numbers(name)[-len(point) :] == list(point)]
    both = [name for name in at_point if channel and called([re.sub(rf"\W*{NUMBER}\D*$", "", name)], channel)]
    return both or (called(names, channel) if channel else []) or at_point
