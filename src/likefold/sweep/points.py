"""Finding the points of a limit plot, and where the inputs of each one are."""

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from ..errors import InputError, concerning, listing
from ..reading.location import Location, expanded, local_files, locations_of
from ..reading.messages import Messages
from ..reading.models.coffea import computed
from ..reading.models.kinds import kind_of
from ..reading.options import ReadOptions
from ..reading.plans import plan_of
from ..reading.scans.bins import Bins
from ..reading.scans.slices import distinct_points
from ..reading.selection import as_number
from ..reading.spectra import Spectrum
from ..results.point import Place, as_place, values_of
from ..scans.plan import NOMINAL, Plan
from ..settings import Settings
from ..systematics.sized import Sized
from .loaders import Files, Fits, Listed, Memory, Missing, loader_for
from .patch_points import patch_points
from .patterns import default_names, fill, matches, placeholders, point_of
from .signal_points import signal_parameters, signal_points
from .spectrum_points import Spectra, Summed, bins_behind, is_by_point, spectrum_parameters
from .tasks import ChannelInputs

Source = Files | Memory | Listed | Missing | Summed

USUAL = "observed"
"""What the usual fit is called among its alternatives."""


def _locations(source: Any) -> list[Location] | None:
    return [source] if isinstance(source, Location) else locations_of(source)


def _names(source: Any, by: Sequence[str]) -> tuple[str, ...]:
    """Return the names of the parameters: the user's, or those in braces."""
    names = tuple(by or dict.fromkeys(name for location in _locations(source) or () for name in placeholders(location)))
    if len(names) > 2:
        raise InputError(
            f"the points are in {listing(names)}, but a limit plot has one or two parameters. Fix the others."
        )
    if names or isinstance(source, Mapping):
        return names or default_names(source)
    raise InputError(
        "nothing says where the points are. Put a name in braces, as in scans.root:m{mass}/observed, or name "
        "their column or axis with --by, or give a patch set with --patch."
    )


def _with_mass(options: ReadOptions, names: Sequence[str], point: Place) -> ReadOptions:
    """Take a datacard's $MASS from the point, unless it was given: from the parameter so called, or else the first."""
    index = next((n for n, name in enumerate(names) if name.lower() in ("mass", "mh")), 0)
    return replace(options, model=replace(options.model, point=values_of(point)[index]))


def _from_pattern(
    patterns: list[Location],
    names: Sequence[str],
    options: ReadOptions,
    wanted: Sequence[Place] | None,
    messages: Messages,
) -> dict[Place, Source]:
    found: dict[Place, dict[tuple[float, ...], list[Location]]] = {}
    spellings: dict[Place, str] = {}
    for pattern in patterns:
        if wanted and pattern.is_url and set(placeholders(pattern)) == set(names):
            texts = [{name: f"{x:.15g}" for name, x in zip(names, values_of(point), strict=False)} for point in wanted]
            pairs = [(values, fill(pattern, values)) for values in texts if len(values) == len(names)]
        else:
            pairs = matches(pattern, messages)
        for values, location in pairs:
            point = point_of(values, names)
            if spellings.setdefault(point, spelling := ":".join(values[name] for name in names)) != spelling:
                raise InputError(f"{pattern}: {listing([spellings[point], spelling])} are the same point. Keep one.")
            others = tuple(as_number(text) or 0.0 for key, text in values.items() if key not in names)
            found.setdefault(point, {}).setdefault(others, []).append(location)
    return {
        point: Files(groups[()], _with_mass(options, names, point))
        if () in groups
        else Listed([Files(groups[key], options) for key in sorted(groups)])
        for point, groups in found.items()
    }


def _from_columns(whole: Files | Memory, names: Sequence[str]) -> dict[Place, Source]:
    """Return a source for each value of a column or an axis, or each pair of two that has rows."""
    found: dict[Place, Source] = {}
    for point, where in distinct_points(whole.contents()[0], names).items():
        found[as_place(point)] = replace(whole, options=replace(whole.options, where={**whole.options.where, **where}))
    return found


def sources_by_point(
    source: Any, names: Sequence[str], options: ReadOptions, wanted: Sequence[Place] | None, messages: Messages
) -> dict[Place, Source]:
    """Return where each point's scans or model are, from a pattern, a column or an axis, or a mapping."""
    locations = _locations(source)
    if locations and all(set(names) <= set(placeholders(location)) for location in locations):
        return _from_pattern(locations, names, options, wanted, messages)
    if locations and (other := placeholders(locations[0])):
        raise InputError(
            f"{locations[0]} has {{{other[0]}}} in it, but the parameter is {{{'} and {'.join(names)}}}. Use one name "
            "throughout."
        )
    if locations is None and isinstance(source, Mapping) and names[0] not in source:
        return {
            (point := as_place(key)): loader_for(given, _with_mass(options, names, point))
            for key, given in source.items()
        }
    if locations and wanted and len(names) == 1 and kind_of(locations, options.model) == "datacard":
        return {point: Files(locations, _with_mass(options, names, point)) for point in wanted}
    with concerning(str(locations[0]) if locations else ""):
        return _from_columns(loader_for(locations or source, options), names)


def _from_signals(
    source: Any, names: Sequence[str], options: ReadOptions, wanted: Sequence[Place] | None, messages: Messages
) -> dict[Place, Source]:
    """Return a source for each signal of one set of templates; or of a file for each point, with its own signal."""
    locations = _locations(source)
    if not locations or not placeholders(locations[0]):
        source = locations or computed(source)
        return {point: loader_for(source, own) for point, own in signal_points(source, names, options).items()}
    found = sources_by_point(source, names, options, wanted, messages)
    for point, files in found.items():
        if isinstance(files, Files):
            own = signal_points(list(files.locations), names, options).get(point)
            found[point] = replace(files, options=own) if own else Missing("its file has no signal for this point.")
    return found


def _from_spectra(
    kind: str,
    source: Any,
    names: Sequence[str],
    options: ReadOptions,
    spectra: Mapping[Place, Spectrum],
    messages: Messages,
) -> dict[Place, Source]:
    """Return a source for each spectrum. The bins are the same for all, unless their pattern has the point too."""
    locations = _locations(source)

    def read(own: Any) -> list[Bins]:
        return list(map(bins_behind, own.toys() if kind == "toys" else [own]))

    if locations and set(names) <= set(placeholders(locations[0])):
        sources = sources_by_point(source, names, options, None, messages)
        bins = {point: read(own) for point, own in sources.items() if point in spectra}
    else:
        whole: Source = loader_for(locations or source, options)
        if locations and placeholders(locations[0]):
            if kind != "toys":
                raise InputError(f"{locations[0]} has a name in braces that the spectrum lacks. Use the same in both.")
            whole = _from_pattern(locations, (), options, None, messages)[()]
        bins = dict.fromkeys(spectra, read(whole))
    loaders = {point: [Summed(own, spectra[point]) for own in sets] for point, sets in bins.items()}
    return {point: Listed(own) if kind == "toys" else own[0] for point, own in loaders.items()}


def _plans(plan: Any, names: Sequence[str], points: Collection[Place], messages: Messages) -> Mapping[Place, Plan]:
    """Return the plan of each point: from a pattern, from a mapping of points, or one for all."""
    if isinstance(plan, str | os.PathLike) and placeholders(pattern := Location(os.fspath(plan))):
        if set(placeholders(pattern)) != set(names):
            raise InputError(f"{pattern} must have {listing(names)} in braces, as the scans have, and nothing else.")
        found = matches(pattern, messages)
        plan = {point_of(values, names): location.file for values, location in found}
    if isinstance(plan, Mapping) and NOMINAL not in plan:
        return {as_place(point): plan_of(own_plan) for point, own_plan in plan.items()}
    return dict.fromkeys(points, plan_of(plan))


def _planned(source: Source, plan: Plan | None) -> Source:
    if plan is None:
        return Missing("there is no plan for this point. Add it, or choose the points with --points.")
    if isinstance(source, Listed):
        return Listed([replace(loader, options=loader.options.with_plan(plan)) for loader in source.loaders])
    return source if isinstance(source, Missing | Summed) else replace(source, options=source.options.with_plan(plan))


class Inputs:
    """The observed, Asimov and toy scans of one channel, or its model, at every point of the parameters `names`."""

    def __init__(
        self,
        sources: Mapping[str, Any],
        by: str | Sequence[str] | None,
        options: ReadOptions,
        wanted: Sequence[Place] | None,
        plan: Any = None,
        alternatives: Mapping[str, Any] = MappingProxyType({}),
        spectra: Spectra | None = None,
    ) -> None:
        given = {kind: source for kind, source in sources.items() if source is not None}
        if {"asimov", "toys"} <= set(given):
            raise InputError("the bands come from an Asimov scan or from toys. Give --asimov or --toys, not both.")
        self.kinds, self.messages, observed = set(given), Messages(), sources["observed"]
        named = [name.strip() for name in by.split(",")] if isinstance(by, str) else list(by or ())
        self._sources: dict[str, dict[Place, Source]] = {}
        self._patch_files = [
            Location(os.fspath(patch)) for patch in options.model.patch if isinstance(patch, str | os.PathLike)
        ]
        has_spectra = options.has_bins and is_by_point(options.spectrum)
        if has_spectra and plan is not None:
            raise InputError("--plan does not go with --bins. Leave one out.")
        if options.model.patch and (patches := patch_points(observed, named, options, self.messages)):
            self.names = patches.names
            self._sources["observed"] = {point: loader_for(observed, own) for point, own in patches.options.items()}
        else:
            of_spectra = spectrum_parameters(options.spectrum) if has_spectra else ()
            self.names = _names(observed, named or of_spectra or signal_parameters(options))
        self._fits = {f"alternative {name}": name for name in alternatives}
        for kind, source in (given | dict(zip(self._fits, alternatives.values(), strict=True))).items():
            if has_spectra and kind == "observed" and options.settings.blind and "asimov" in given:
                continue
            if has_spectra:
                by_point = (spectra or Spectra()).by_point(options, self.names, self.messages)
                self._sources[kind] = _from_spectra(kind, source, self.names, options, by_point, self.messages)
            elif kind not in self._sources:
                find = _from_signals if signal_parameters(options) else sources_by_point
                own_options = replace(options, may_lack_plan=kind == "asimov")
                self._sources[kind] = find(source, self.names, own_options, wanted, self.messages)
        self.points = {point for sources in self._sources.values() for point in sources}
        if plan is not None:
            plans = _plans(plan, self.names, self.points, self.messages)
            for own in self._sources.values():
                own |= {point: _planned(source, plans.get(point)) for point, source in own.items()}

    def _source(self, kind: str, point: Place) -> Any:
        missing = Missing(f"there is no {kind} scan for this point. Add it, or choose the points with --points.")
        source = self._sources[kind].get(point, missing) if kind in self._sources else None
        if isinstance(source, Listed) and kind != "toys":
            raise InputError(f"the {kind} pattern has one more name in braces, which only toys may have.")
        return source

    def channel(self, point: Place, systematics: tuple[Sized, ...], settings: Settings) -> ChannelInputs:
        """Return what a worker needs for one point."""
        toys, observed = self._source("toys", point), self._source("observed", point)
        if self._fits:
            observed = Fits({USUAL: observed} | {name: self._source(kind, point) for kind, name in self._fits.items()})
        return ChannelInputs(
            observed,
            self._source("asimov", point),
            toys and toys.toys,
            systematics,
            settings,
        )

    def files(self) -> tuple[str, ...]:
        """Return the local files that are read."""
        sources = [source for by_point in self._sources.values() for source in by_point.values()]
        loaders = [
            loader for source in sources for loader in (source.loaders if isinstance(source, Listed) else [source])
        ]
        found = list(local_files(self._patch_files))
        for loader in loaders:
            if isinstance(loader, Files | Memory) and loader.options.plan:
                found += loader.options.plan.files
            if isinstance(loader, Files):
                with suppress(InputError):  # A missing file fails its own point, not the run.
                    found += local_files(expanded(loader.locations))
            elif isinstance(loader, Summed):
                found += (*loader.bins.files, *loader.spectrum.files)
            elif isinstance(loader, Memory):
                found += getattr(loader.source, "files", ())
        return tuple(dict.fromkeys(found))
