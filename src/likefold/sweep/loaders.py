"""Picklable promises to read the scans of one point, for a worker to keep."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, concerning
from ..reading.formats.root_access import DIRECTORIES, children, locate, opened
from ..reading.location import Location, expanded, is_root, locations_of, origin_of
from ..reading.options import ReadOptions
from ..reading.scans.bins import bins_in, summed
from ..reading.scans.contents import Contents, NamedObject, scans_from
from ..reading.scans.files import read_contents, selecting
from ..reading.scans.roles import names_variations
from ..reading.scans.slices import toy_slices
from ..reading.sources import fits_of
from ..reading.spectra import spectrum_of
from ..results.prepare import Given
from .tasks import Loader


@dataclass(frozen=True)
class Files:
    """Scans in files."""

    locations: Sequence[Location]
    options: ReadOptions

    def __call__(self) -> Mapping[str, Given]:
        return fits_of(list(self.locations), self.options)

    def contents(self) -> tuple[Contents, ReadOptions]:
        """Return the objects in the files, and the options with the files' own selection."""
        files = expanded(self.locations)
        return read_contents(files, self.options), selecting(files, self.options)

    def toys(self) -> list[Loader]:
        """Return a loader for each directory or file here, or else for each toy of a tree."""
        files = expanded(self.locations)
        folders = [folder for file in files for folder in _toy_folders(file)]
        if not folders and toy_slices(*Files(files[:1], self.options).contents()):
            with concerning(origin_of(files)):
                return [Slice(*part, origin_of(files)) for part in toy_slices(*self.contents())]
        if names_variations(
            [location.path or os.path.splitext(location.file)[0] for location in folders or files], self.options.pattern
        ):
            raise InputError(
                f"{origin_of(folders or files)} are variations, not toys. Put the number of the toy in braces, "
                "as in toy{n}_*.root."
            )
        return [Files([location], self.options) for location in folders or files]


def _natural(entry_name: str) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", entry_name)]


def _toy_folders(location: Location) -> list[Location]:
    """Return what a wildcard in the path matches, or else the directories below it that end in a number."""
    with concerning(location.file):
        if not is_root(location):
            return []
        with opened(location) as top:
            entries = locate(top, location.path) if location.path else children(top)
            if location.path and "*" not in location.path:
                entries = children(entries[0].get(), location.path) if entries[0].classname in DIRECTORIES else []
            if "*" not in location.path:
                entries = [
                    entry
                    for entry in entries
                    if entry.classname in DIRECTORIES and re.fullmatch(r"(?i)(toy)?[_-]?\d+", entry.name)
                ]
    return [replace(location, path=entry.path) for entry in sorted(entries, key=lambda entry: _natural(entry.path))]


@dataclass(frozen=True)
class Slice:
    """One toy of a table or a histogram that is already at hand."""

    contents: Contents
    options: ReadOptions
    origin: str = ""

    def __call__(self) -> Mapping[str, Given]:
        with concerning(self.origin):
            options = self.options
            if options.has_bins:
                scans = summed(bins_in(self.contents, options), spectrum_of(options.spectrum, options.bins, options.x))
            else:
                scans = scans_from(self.contents, options)
        return {"": replace(scans, origin=self.origin)}


@dataclass(frozen=True)
class Memory:
    """Scans in memory, in any form that `smear` takes."""

    source: Any
    options: ReadOptions

    def __call__(self) -> Mapping[str, Given]:
        return fits_of(self.source, self.options)

    def contents(self) -> tuple[Contents, ReadOptions]:
        """Return the object, and the options."""
        return Contents((NamedObject("", self.source),)), self.options

    def toys(self) -> list[Loader]:
        """Return a loader for each item of a list, or else for each toy of a table or a histogram."""
        if isinstance(self.source, list | tuple):
            return [loader_for(toy, self.options) for toy in self.source]
        if parts := toy_slices(*self.contents()):
            return [Slice(*part) for part in parts]
        raise InputError("toys must be a list of scans, or have a column or an axis called 'toy'.")


@dataclass(frozen=True)
class Listed:
    """Toys that a pattern has already told apart."""

    loaders: Sequence[Any]

    def toys(self) -> Sequence[Loader]:
        """Return the loaders."""
        return self.loaders


@dataclass(frozen=True)
class Fits:
    """Alternative fits of one point, by name."""

    loaders: Mapping[str, Loader]

    def __call__(self) -> Mapping[str, Given]:
        return {
            f"{name}/{part}" if part else name: scans
            for name, loader in self.loaders.items()
            for part, scans in loader().items()
        }


@dataclass(frozen=True)
class Missing:
    """An input that a point lacks."""

    message: str

    def __call__(self) -> Mapping[str, Given]:
        raise InputError(self.message)

    def toys(self) -> Sequence[Loader]:
        """Refuse."""
        raise InputError(self.message)


def loader_for(source: Any, options: ReadOptions) -> Files | Memory:
    """Return the loader for names of files, or for an object in memory."""
    locations = locations_of(source)
    return Memory(source, options) if locations is None else Files(locations, options)
