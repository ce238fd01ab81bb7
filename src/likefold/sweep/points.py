"""Finding the points of a limit plot, and where the inputs of each one are."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import InputError, concerning, listing, number
from ..reading.files import expanded, local_files
from ..reading.location import Location
from ..reading.options import ReadOptions
from ..reading.selection import as_number
from ..reading.slices import distinct_points
from ..reading.sources import locations_of
from ..reading.unused import Remarks
from .loaders import Files, Listed, Memory, Missing, loader_for
from .patterns import fill, matches, placeholders
from .tasks import Channel

Source = Files | Memory | Listed | Missing


def _locations(source: Any) -> list[Location] | None:
    return [source] if isinstance(source, Location) else locations_of(source)


def parameter_name(source: Any, by: str | None) -> str:
    """Return the name of the parameter: the user's, or the one in braces."""
    names = [name for location in _locations(source) or () for name in placeholders(location)]
    if by is None and len(set(names)) > 1:
        raise InputError(
            f"the pattern has {listing(dict.fromkeys(names))} in braces, but a limit plot has one parameter."
        )
    if by or names or isinstance(source, Mapping):
        return by or (names[0] if names else "point")
    raise InputError(
        "nothing says where the points are. Put a name in braces, as in scans.root:m{mass}/observed, or name "
        "their column or axis with --by."
    )


def _from_pattern(
    patterns: list[Location], name: str, options: ReadOptions, wanted: Sequence[float] | None, remarks: Remarks
) -> dict[float, Source]:
    found: dict[float, dict[tuple[float, ...], list[Location]]] = {}
    spellings: dict[float, str] = {}
    for pattern in patterns:
        if wanted and pattern.is_url and placeholders(pattern) == [name]:
            pairs = [({name: f"{value:.15g}"}, fill(pattern, {name: f"{value:.15g}"})) for value in wanted]
        else:
            pairs = matches(pattern, remarks)
        for values, location in pairs:
            value = as_number(values[name]) or 0.0
            if spellings.setdefault(value, values[name]) != values[name]:
                raise InputError(
                    f"{pattern}: {listing([spellings[value], values[name]])} are the same point. Keep one."
                )
            others = tuple(as_number(text) or 0.0 for key, text in values.items() if key != name)
            found.setdefault(value, {}).setdefault(others, []).append(location)
    return {
        value: Files(groups[()], options)
        if () in groups
        else Listed([Files(groups[key], options) for key in sorted(groups)])
        for value, groups in found.items()
    }


def sources_by_point(
    source: Any, name: str, options: ReadOptions, wanted: Sequence[float] | None, remarks: Remarks
) -> dict[float, Source]:
    """Return where each point's scans are, from a pattern, a column or an axis, or a mapping."""
    locations = _locations(source)
    if locations and all(name in placeholders(location) for location in locations):
        return _from_pattern(locations, name, options, wanted, remarks)
    if locations and (other := placeholders(locations[0])):
        raise InputError(
            f"{locations[0]} has {{{other[0]}}} in it, but the parameter is {{{name}}}. Use one name throughout."
        )
    if locations is None and isinstance(source, Mapping) and name not in source:
        return {number("a point", point): loader_for(one, options) for point, one in source.items()}
    whole = Memory(source, options) if locations is None else Files(locations, options)
    contents = whole.contents()[0]
    with concerning(str(locations[0]) if locations else ""):
        points = distinct_points(contents, name)
    return {
        point: replace(whole, options=replace(options, where={**options.where, name: value}))
        for point, value in points.items()
    }


class Inputs:
    """The observed, Asimov and toy scans of one channel, at every point."""

    def __init__(
        self, sources: Mapping[str, Any], name: str, options: ReadOptions, wanted: Sequence[float] | None
    ) -> None:
        given = {kind: source for kind, source in sources.items() if source is not None}
        if {"asimov", "toys"} <= set(given):
            raise InputError("the bands come from an Asimov scan or from toys. Give --asimov or --toys, not both.")
        self.kinds, self.remarks = set(given), Remarks()
        self._sources = {
            kind: sources_by_point(source, name, options, wanted, self.remarks) for kind, source in given.items()
        }
        self.points = {point for sources in self._sources.values() for point in sources}

    def _source(self, kind: str, point: float) -> Any:
        missing = Missing(f"there is no {kind} scan for this point. Add it, or choose the points with --points.")
        source = self._sources[kind].get(point, missing) if kind in self._sources else None
        if isinstance(source, Listed) and kind != "toys":
            raise InputError(f"the {kind} pattern has a second name in braces, which only toys may have.")
        return source

    def channel(self, point: float, systematics: Any, settings: Any) -> Channel:
        """Return what a worker needs for one point."""
        toys = self._source("toys", point)
        return Channel(
            self._source("observed", point),
            self._source("asimov", point),
            toys and toys.toys,
            systematics,
            settings,
        )

    def files(self) -> tuple[str, ...]:
        """Return the local files that are read."""
        sources = [source for by_point in self._sources.values() for source in by_point.values()]
        loaders = [one for source in sources for one in (source.loaders if isinstance(source, Listed) else [source])]
        found: list[str] = []
        for loader in loaders:
            if isinstance(loader, Files):
                with suppress(InputError):  # A missing file fails its own point, not the run.
                    found += local_files(expanded(loader.locations))
            elif isinstance(loader, Memory):
                found += getattr(loader.source, "files", ())
        return tuple(dict.fromkeys(found))
