"""Finding the files and directories that fit a pattern such as ``scans.root:m{mass}/observed``."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import InputError, LikefoldError, concerning
from ..reading.formats.root_access import match, opened
from ..reading.location import Location, expand, wildcard
from ..reading.messages import Messages
from ..reading.selection import NUMBER, as_number
from ..results.point import Place, as_place
from ..scans.names import parse_names

PLACEHOLDER = re.compile(r"\{(\w+)\}")

MASS_DIGITS = 6
"""Combine writes a mass with at most so many digits."""

Values = dict[str, str]


def placeholders(location: Location) -> list[str]:
    """Return the names in braces, each once."""
    return list(dict.fromkeys(PLACEHOLDER.findall(str(location))))


def _expression(pattern: str) -> str:
    """Return a regular expression with a group for each placeholder."""
    parts = PLACEHOLDER.split(pattern)
    # No number may follow a number directly: "m{mass}*" must not take m10 from m100. But in "m{mass}.*.root" or
    # "m{mass}.7.root", what follows the point is not part of it unless there is another.
    pieces = []
    for index, part in enumerate(parts):
        if index % 2 == 0:
            pieces.append(wildcard(part))
        elif re.match(r"\.[*\d{]", "{".join(parts[index + 1 : index + 3])):
            pieces.append(f"({NUMBER})")
        else:
            pieces.append(f"((?>{NUMBER}))")
    return "".join(pieces)


def _without_seed(values: Values, file: str) -> Values:
    """Take off the seed that Combine puts after the mass, as in mH125.123456.root. Its tree says which is which."""
    found = re.search(r"\.mH((\d+)\.\d+)\.root$", file)
    if not found or found[1] not in values.values():
        return values
    mass = float(found[2]) if len(found[1]) > MASS_DIGITS + 1 else None
    with suppress(LikefoldError, LookupError), opened(Location(file)) as top:
        mass = float(top["limit"]["mh"].array(entry_stop=1, library="np")[0])
    return {name: found[2] if text == found[1] and mass == float(found[2]) else text for name, text in values.items()}


def values_in(pattern: str, name: str) -> Values | None:
    """Return the text that stands for each placeholder, if a name fits a pattern."""
    found = re.fullmatch(_expression(pattern), name)
    pairs = list(zip(PLACEHOLDER.findall(pattern), found.groups(), strict=True)) if found else []
    return dict(pairs) if found and len(set(pairs)) == len(dict(pairs)) else None


def point_of(values: Values, names: Sequence[str]) -> Place:
    """Return the point that the text in some placeholders stands for."""
    return as_place([as_number(values[name]) or 0.0 for name in names])


def default_names(points: Iterable[object]) -> tuple[str, ...]:
    """Return what the parameters are called if the points come from a mapping, with no pattern to name them."""
    return ("x", "y") if any(isinstance(point, tuple) for point in points) else ("point",)


def filled(pattern: str, values: Values) -> str:
    """Return a pattern with some of its placeholders filled in."""
    return PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), pattern)


def _files(location: Location, passed: list[str]) -> list[tuple[Values, str]]:
    if not PLACEHOLDER.search(location.file):
        return [({}, match.file) for match in expand(location)]
    if location.is_url:
        raise InputError(f"{location.file}: remote files cannot be listed. Give the values with --points.")
    pattern = os.path.normpath(location.file).replace(os.sep, "/")
    wild = re.sub(r"\*+", "*", "*".join(map(glob.escape, re.split(r"\{\w+\}|\*", pattern))))
    files = sorted(file.replace(os.sep, "/") for file in glob.glob(wild))
    found = {file: values_in(pattern, file) for file in files}
    passed += [file for file, values in found.items() if values is None]
    return [(_without_seed(values, file), file) for file, values in found.items() if values is not None]


def fill(location: Location, values: Values) -> Location:
    """Return the location with some of its placeholders filled in."""
    return replace(location, file=filled(location.file, values), path=filled(location.path, values))


def matches(location: Location, messages: Messages) -> list[tuple[Values, Location]]:
    """Return each location that fits a pattern, with the text that stands for each placeholder.

    A directory that fits up to the last placeholder counts, so that one which lacks the rest of the path
    is reported as a failed point rather than passed over.
    """
    found: list[tuple[Values, Location]] = []
    passed: list[str] = []
    for values, file in _files(location, passed):
        path = filled(location.path, values)
        parts = path.split("/")
        depth = max((index + 1 for index, part in enumerate(parts) if PLACEHOLDER.search(part)), default=0)
        inner: list[Values | None] = [{}]
        if depth:
            with concerning(file), opened(Location(file)) as top:
                entries = match(top, [wildcard(PLACEHOLDER.sub("*", part)) for part in parts[:depth]])
            inner = [values_in("/".join(parts[:depth]), entry.path) for entry in entries]
            passed += [f"{file}:{entry.path}" for entry, own in zip(entries, inner, strict=True) if own is None]
        for own in {tuple(entry.items()): entry for entry in inner if entry is not None}.values():
            found.append((values | own, replace(location, file=file, path=filled(path, own))))
    if not found:
        raise InputError(
            f"{location}: nothing fits this pattern, in which a name in braces stands for a number. "
            "Check it with `likefold ls`."
        )
    varied = parse_names([name.removesuffix(os.path.splitext(name)[1]) for name in passed])
    messages.skipped(list(varied), "To take in variations, put a * after the name in braces.")
    messages.unused(
        f"Close to {location}, but no fit",
        [name for name in passed if name.removesuffix(os.path.splitext(name)[1]) not in varied],
    )
    return found
