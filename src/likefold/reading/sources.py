"""Whatever a user may give as a source: names of files, or objects in memory."""

import os
from collections.abc import Mapping
from typing import Any

from ..scans.scanset import ScanSet
from .files import read_scans
from .location import Location, parse_location
from .memory import fits_in, from_memory
from .options import ReadOptions


def locations_of(source: Any) -> list[Location] | None:
    """Return the locations that a name, a list of names, or an uproot directory or tree stands for."""
    if isinstance(source, str | os.PathLike):
        return [parse_location(source)]
    if isinstance(source, list | tuple) and source and all(isinstance(one, str | os.PathLike) for one in source):
        return [parse_location(one) for one in source]
    if type(source).__module__.startswith("uproot") and hasattr(source, "object_path") and hasattr(source, "keys"):
        # The name may be relative to a folder that has been left since, so the open file itself is read.
        file, path = source.file, source.object_path.strip("/")
        if type(file).__module__.startswith("uproot.writing"):
            return [Location(str(file.file_path), path)]
        name = getattr(file.source, "_file_path", file.file_path)
        return [Location(name if isinstance(name, str) else "the open file", path, handle=file.root_directory)]
    return None


def scans_of(source: Any, options: ReadOptions) -> ScanSet:
    """Return the scans in files or in memory."""
    locations = locations_of(source)
    return from_memory(source, options) if locations is None else read_scans(locations, options)


def fits_of(source: Any, options: ReadOptions) -> dict[str, ScanSet]:
    """Return the alternative fits that a source holds, usually just one."""
    if locations_of(source) is not None:
        return {"": scans_of(source, options)}
    if isinstance(source, Mapping) and source and all(locations_of(one) for one in source.values()):
        source = {name: scans_of(one, options) for name, one in source.items()}
    return fits_in(source, options)
