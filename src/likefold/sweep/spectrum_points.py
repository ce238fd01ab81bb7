"""The points of a pattern for the spectrum, such as ``bb_{mass}.csv``. Each file is read once, for all of them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, concerning, listing
from ..reading.location import Location, parse_location
from ..reading.messages import Messages
from ..reading.options import ReadOptions
from ..reading.scans.bins import Bins, bins_in, summed
from ..reading.selection import as_number
from ..reading.sources import bins_of
from ..reading.spectra import Spectrum, spectrum_of
from ..results.point import Place, as_place
from ..results.prepare import Given
from .loaders import Files, Memory, Slice
from .patterns import default_names, matches, placeholders, point_of


@dataclass(frozen=True)
class Summed:
    """The bins of one data set, and the spectrum of one point."""

    bins: Bins
    spectrum: Spectrum

    def __call__(self) -> Mapping[str, Given]:
        return {"": summed(self.bins, self.spectrum)}


def _pattern(spectrum: Any) -> Location | None:
    location = parse_location(spectrum) if isinstance(spectrum, str | os.PathLike) else spectrum
    return location if isinstance(location, Location) and placeholders(location) else None


def is_by_point(spectrum: Any) -> bool:
    """Say whether there is a spectrum for each point: in a pattern, or in a mapping from numbers to spectra."""
    if isinstance(spectrum, Mapping) and spectrum:
        point, own = next(iter(spectrum.items()))
        return not isinstance(point, str) and (isinstance(own, str) or as_number(own) is None)
    return _pattern(spectrum) is not None


def spectrum_parameters(spectrum: Any) -> tuple[str, ...]:
    """Return the names of the parameters of some spectra."""
    if pattern := _pattern(spectrum):
        return tuple(placeholders(pattern))
    return default_names(spectrum)


class Spectra:
    """The spectra of all channels, which mostly share them."""

    def __init__(self) -> None:
        self._read: dict[tuple[str, str | None, str | None], dict[Place, Spectrum]] = {}

    def by_point(self, options: ReadOptions, names: Sequence[str], messages: Messages) -> Mapping[Place, Spectrum]:
        """Return the spectrum of each point."""
        if (pattern := _pattern(options.spectrum)) is None:
            return {
                as_place(point): spectrum_of(own, options.bins, options.x) for point, own in options.spectrum.items()
            }
        if set(placeholders(pattern)) != set(names):
            raise InputError(
                f"{pattern} must have {listing(names)} in braces, and nothing else. Use one name throughout."
            )
        if (key := (str(pattern), options.bins, options.x)) not in self._read:
            found: dict[Place, Spectrum] = {}
            for values, location in _files(pattern, messages):
                point = point_of(values, names)
                if point in found:
                    raise InputError(f"{location} and {found[point].origin} are the same point. Keep one.")
                found[point] = spectrum_of(location, options.bins, options.x)
            self._read[key] = found
        return self._read[key]


def _files(pattern: Location, messages: Messages) -> list[tuple[dict[str, str], Location]]:
    if not pattern.file.lower().endswith(".root") and not placeholders(Location(pattern.file)):
        raise InputError(
            f"{pattern}: the points must be in the name of the file. Give each spectrum a file of its own."
        )
    return matches(pattern, messages)


def bins_behind(loader: Any) -> Bins:
    """Read the bins that a loader stands for."""
    if isinstance(loader, Slice):
        with concerning(loader.origin):
            return bins_in(loader.contents, loader.options)._replace(origin=loader.origin)
    assert isinstance(loader, Files | Memory)
    return bins_of(list(loader.locations) if isinstance(loader, Files) else loader.source, loader.options)
