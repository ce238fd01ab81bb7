"""The syntax ``FILE[:PATH][[COLUMN=VALUE,...]]``, and globs in it."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError, at_most, listing

_ENDINGS = re.compile(r"\.(root(\.\d+)?|txt|tex|md|csv|tsv|dat|ya?ml|json)(\?[^:]*)?(?=:)", re.IGNORECASE)


@dataclass(frozen=True)
class Location:
    """A file, a directory or an object in it, and a selection of rows or bins."""

    file: str
    path: str = ""
    where: Mapping[str, str] = field(default_factory=dict)
    handle: Any = field(default=None, compare=False)
    """The top directory, if the user has the file open already."""

    def __str__(self) -> str:
        return f"{self.file}:{self.path}" if self.path else self.file

    @property
    def is_url(self) -> bool:
        """Whether the file is left to uproot to fetch."""
        return bool(re.match(r"[A-Za-z][\w+.:-]+://", self.file))


def parse_selection(text: str) -> dict[str, str]:
    """Read ``mass=125,toy=3``."""
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise InputError(f"write a selection as COLUMN=VALUE, such as mass=125, not {text!r}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def parse_location(source: str | os.PathLike[str]) -> Location:
    """Split a name into its parts. A file that exists under the whole name is taken as it is."""
    text = os.path.expanduser(os.fspath(source))
    if os.path.exists(text):
        return Location(text)
    where = {}
    if selection := re.search(r"\[([^\[\]]*=[^\[\]]*)\]$", text):
        text, where = text[: selection.start()], parse_selection(selection[1])
    colons = [colon.start() for colon in re.finditer(":", text)]
    cut = next((colon for colon in colons if os.path.isfile(text[:colon])), None)
    if cut is None and (ending := _ENDINGS.search(text)):
        cut = ending.end()
    return Location(text, "", where) if cut is None else Location(text[:cut], text[cut + 1 :].strip("/"), where)


def wildcard(pattern: str) -> str:
    """Return the regular expression for a name with ``*``, which never carries on a number."""
    parts = pattern.split("*")
    guards = [r"(?![.p]?\d)" if part[-1:].isdigit() else "" for part in parts]
    return "".join(
        f"{re.escape(part)}{guard}[^/]*" for part, guard in zip(parts[:-1], guards, strict=False)
    ) + re.escape(parts[-1])


def expand(location: Location) -> list[Location]:
    """Return a location for each file that a glob matches."""
    if location.is_url or location.handle is not None or os.path.isfile(location.file):
        return [location]
    if os.path.isdir(location.file):
        raise InputError(f"{location.file} is a folder. Name the files in it, as in '{location.file}/*.root'.")
    files = sorted(file for file in glob.glob(location.file, recursive=True) if os.path.isfile(file))
    if not files:
        raise InputError(f"{location.file}: no such file. Check the name, and the folder that you are in.")
    return [replace(location, file=file) for file in files]


def read_bytes(file: str, most: int, count: int = -1) -> bytes:
    """Return a local file's contents, or their first `count` bytes, unless it is empty or over `most`."""
    try:
        size = os.path.getsize(file)
        if size == 0:
            raise InputError("the file is empty. The job that wrote it probably failed: run it again.")
        if count < 0:
            at_most(size, most, "bytes", "Thin the scan, or save it in a ROOT file.")
        with open(file, "rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror}). Check its name and permissions.") from None


def is_root(location: Location) -> bool:
    """Say whether a file is for uproot, by its first bytes."""
    if location.is_url or location.handle is not None:
        return True
    if location.file.lower().endswith(".coffea"):
        raise InputError(
            "a .coffea file is a pickle, which can run any code, so likefold does not open it. If you trust it, pass "
            "its contents in Python: lf.smear(coffea.util.load(FILE), signal=NAME)."
        )
    start = read_bytes(location.file, 0, 128)
    if start[:4] == b"root" and b"\0" in start[4:]:
        return True
    if location.file.lower().endswith(".root"):
        raise InputError("this is not a ROOT file, whatever its name says. Copy it again, or correct its ending.")
    return False


def locations_of(source: Any) -> list[Location] | None:
    """Return the locations that a name, a list of names, or an uproot directory or tree stands for."""
    if isinstance(source, str | os.PathLike):
        return [parse_location(source)]
    if isinstance(source, list) and source and all(isinstance(item, Location) for item in source):
        return source
    if isinstance(source, list | tuple) and source and all(isinstance(item, str | os.PathLike) for item in source):
        return [parse_location(item) for item in source]
    if type(source).__module__.startswith("uproot") and hasattr(source, "object_path") and hasattr(source, "keys"):
        # The name may be relative to a folder that has been left since, so the open file itself is read.
        file, path = source.file, source.object_path.strip("/")
        if type(file).__module__.startswith("uproot.writing"):
            return [Location(str(file.file_path), path)]
        name = getattr(file.source, "_file_path", file.file_path)
        return [Location(name if isinstance(name, str) else "the open file", path, handle=file.root_directory)]
    return None


def expanded(locations: Sequence[Location]) -> list[Location]:
    """Return the locations with their globs written out, each once."""
    return list({(match.file, match.path): match for location in locations for match in expand(location)}.values())


def local_files(locations: Sequence[Location]) -> tuple[str, ...]:
    """Return the files that an output must not replace."""
    return tuple(dict.fromkeys(os.path.abspath(location.file.removeprefix("file://")) for location in locations))


def origin_of(locations: Sequence[Location]) -> str:
    """Return what to call some locations in a message."""
    return str(locations[0]) if len(locations) == 1 else listing(locations, 3)
