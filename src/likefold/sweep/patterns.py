"""Finding the files and directories that fit a pattern such as ``scans.root:m{mass}/observed``."""

import glob
import os
import re
from dataclasses import replace

from ..errors import InputError, concerning
from ..reading.formats.root_access import match, opened
from ..reading.location import Location, expand, wildcard
from ..reading.selection import NUMBER

_PLACEHOLDER = re.compile(r"\{(\w+)\}")

Values = dict[str, str]


def placeholders(location: Location) -> list[str]:
    """Return the names in braces, each once."""
    return list(dict.fromkeys(_PLACEHOLDER.findall(str(location))))


def _expression(pattern: str) -> str:
    """Return a regular expression with a group for each placeholder."""
    parts = _PLACEHOLDER.split(pattern)
    # No number may follow a number directly: "m{mass}*" must not take m10 from m100.
    return "".join(f"((?>{NUMBER}))" if index % 2 else wildcard(part) for index, part in enumerate(parts))


def _values(pattern: str, name: str) -> Values | None:
    found = re.fullmatch(_expression(pattern), name)
    pairs = list(zip(_PLACEHOLDER.findall(pattern), found.groups(), strict=True)) if found else []
    return dict(pairs) if found and len(set(pairs)) == len(dict(pairs)) else None


def _filled(pattern: str, values: Values) -> str:
    return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), pattern)


def _files(location: Location) -> list[tuple[Values, str]]:
    if not _PLACEHOLDER.search(location.file):
        return [({}, one.file) for one in expand(location)]
    if location.is_url:
        raise InputError(f"{location.file}: remote files cannot be listed. Give the values with --points.")
    pattern = os.path.normpath(location.file).replace(os.sep, "/")
    wild = re.sub(r"\*+", "*", "*".join(map(glob.escape, re.split(r"\{\w+\}|\*", pattern))))
    files = sorted(file.replace(os.sep, "/") for file in glob.glob(wild))
    return [(values, file) for file in files if (values := _values(pattern, file)) is not None]


def fill(location: Location, values: Values) -> Location:
    """Return the location with some of its placeholders filled in."""
    return replace(location, file=_filled(location.file, values), path=_filled(location.path, values))


def matches(location: Location) -> list[tuple[Values, Location]]:
    """Return each location that fits a pattern, with the text that stands for each placeholder.

    A directory that fits up to the last placeholder counts, so that one which lacks the rest of the path
    is reported as a failed point rather than passed over.
    """
    found = []
    for values, file in _files(location):
        path = _filled(location.path, values)
        parts = path.split("/")
        depth = max((index + 1 for index, part in enumerate(parts) if _PLACEHOLDER.search(part)), default=0)
        inner: list[Values | None] = [{}]
        if depth:
            with concerning(file), opened(file) as top:
                entries = match(top, [_expression(part) for part in parts[:depth]])
            inner = [_values("/".join(parts[:depth]), entry.path) for entry in entries]
        for own in {tuple(one.items()): one for one in inner if one is not None}.values():
            found.append((values | own, replace(location, file=file, path=_filled(path, own))))
    if not found:
        raise InputError(
            f"{location}: nothing fits this pattern, in which a name in braces stands for a number. "
            "Check it with `likefold ls`."
        )
    return found
