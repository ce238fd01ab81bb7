"""From the bytes of a text file to its text, and from a field to its number."""

import codecs
import math
import re
import unicodedata
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError
from ..location import read_bytes

MOST_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MISSING = re.compile(
    r"(?i)|[-+]?nan(\(\w*\))?|n/?a|null|none|-{1,3}|\?|#(n/a|num!|div/0!|value!|nv)|-?1\.#(ind|qnan)\d*"
)
_EXPONENT = r"(?:[eEdD][-+]?[0-9]{1,4})?"
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, group in ((".", ","), (",", "."))
}
_LOOKALIKES = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\u00a0": " ",
        "\u202f": " ",
        "\u2019": "'",
        "\ufeff": None,
        "\u200b": None,
    }
)


def characters(raw: bytes) -> str:
    """Return the text of UTF-8, UTF-16, UTF-32 or a Windows code page, as it stands."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 4:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page; a wrong guess can spoil only the letters of a label.
        text = raw.decode(encoding or "cp1252", "replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text or raw.startswith((b"PK\3\4", b"\x1f\x8b", b"%PDF")):
        raise InputError("this is neither a ROOT file nor text. Unpack it, or save the scan as CSV.")
    return text.removeprefix("\ufeff")


def decode(raw: bytes) -> str:
    """Return the `characters` with plain line ends, spaces and signs."""
    text = characters(raw)
    text = text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(file: str, most: int = MOST_BYTES) -> str:
    """Return the text of a file of at most so many bytes."""
    return decode(read_bytes(file, most))


def parse_number(field: str, mark: str = ".") -> float | None:
    """Return the number in a field whose decimal mark is `mark`: NaN if it is missing, None if it is text."""
    field = field.strip()
    if _NUMBERS[mark].fullmatch(field):
        digits = re.sub("[,' ]" if mark == "." else "[.' ]", "", field)
        return float(digits.replace(",", ".").replace("d", "e").replace("D", "e"))
    if re.fullmatch(r"(?ai)[-+]?inf(inity)?", field):
        return float(field)
    return math.nan if _MISSING.fullmatch(field) else None


def _as_float(value: Any) -> float | None:
    """Return a value of YAML or JSON as a number, NaN if it is null, or None if it is no number."""
    if value is None:
        return math.nan
    if isinstance(value, str | int | float) and "," not in str(value):
        return parse_number(str(value))
    return None


def parsed_column(name: str, values: list[Any], numeric: bool = False) -> Array:
    """Return the values of a YAML or JSON list as numbers or, if most are none and that is allowed, as text."""
    numbers = [_as_float(value) for value in values]
    if None not in numbers:
        return np.array(numbers, dtype=float)
    if numeric or numbers.count(None) < len(numbers) / 2:
        place = numbers.index(None)
        raise InputError(f"entry {place + 1} of '{name}' is {str(values[place])[:40]!r}, not a number. Correct it.")
    return np.array([str(value)[:1000] for value in values], dtype=object)
