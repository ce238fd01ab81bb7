"""From the arguments of `limits`, or an analysis file, to the work for each point."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ..curves.axis import Axis
from ..errors import InputError, concerning, listing
from ..leftovers import Leftover, Rules, judged
from ..reading.messages import Messages
from ..reading.options import options_from
from ..reading.systematics.table import SystematicsTable, tables_of
from ..results.limits import Limits
from ..results.point import Place, as_place, values_of
from ..settings import Settings, checked_settings
from ..smearing.channel import SCALED
from ..storage.atomic import PathLike
from ..systematics.sized import Sized
from .analysis_file import Analysis, ChannelEntry, Listed, SizedByPoint, read_analysis
from .points import Inputs
from .resume import Folder
from .running import sweep
from .spectrum_points import Spectra
from .tasks import ChannelInputs

Systematic = Sized | Callable[[Any], Sized]

BY_POINT = ("scale", "inject")
"""The settings that may differ from point to point."""


@dataclass(frozen=True)
class Job:
    """A limit plot that is ready to run: for each point, the inputs of each channel."""

    points: Mapping[Place, Mapping[str, ChannelInputs]]
    parameters: tuple[Axis, ...]
    files: tuple[str, ...]
    messages: Messages

    def reading_also(self, file: str | None) -> "Job":
        """Return the job with one more file that its outputs must not replace."""
        return replace(self, files=(*self.files, file)) if file else self

    def run(self, jobs: int, executor: Any, resume: PathLike | None) -> Limits:
        """Compute the limits."""
        store = None if resume is None else Folder(resume)
        found = sweep(self.points, self.parameters, jobs, executor, store)
        warnings, notes = (*self.messages.warnings, *found.warnings), (*self.messages.notes, *found.notes)
        return replace(found, files=tuple(dict.fromkeys((*self.files, *found.files))), warnings=warnings, notes=notes)


def _is_analysis_file(source: Any, by: Any) -> bool:
    return (
        isinstance(source, str | os.PathLike)
        and os.fspath(source).lower().endswith((".yaml", ".yml"))
        and "{" not in os.fspath(source)
        and by is None
    )


class Request(NamedTuple):
    """The arguments of `limits`, whose docstring says what they mean. `keywords` are those that were given."""

    observed: Any
    asimov: Any
    toys: Any
    systematics: Sequence[Systematic]
    by: str | Sequence[str] | None
    points: Sequence[Any] | None
    labels: str | Sequence[str] | None
    units: str | Sequence[str] | None
    keywords: Mapping[str, Any]
    alternatives: Any = ()


class _Channel(NamedTuple):
    inputs: Inputs
    settings: Settings
    listed: Sequence[Listed]
    """The systematics of an analysis file. A later list replaces those of the same name."""
    typed: Sequence[Systematic | SystematicsTable]
    by_point: Mapping[str, Any]
    """The settings that have a value for each point, in a mapping or by a function."""

    def at(self, point: Place, title: str, titles: Sequence[str]) -> ChannelInputs:
        """Return what a worker needs for one point of this channel, which is one of several `titles`."""
        own = {name: _value_at(name, values, point) for name, values in self.by_point.items()}
        settings = checked_settings(replace(self.settings, **own))
        systematics: list[Sized] = []
        for listed in self.listed:
            later = _at(listed, point, title, titles)
            names = {systematic.name for systematic in later}
            systematics = [*(systematic for systematic in systematics if systematic.name not in names), *later]
        return self.inputs.channel(point, (*systematics, *_at(self.typed, point, title, titles)), settings)

    def without_a_point(self, points: Collection[Place]) -> list[Leftover]:
        """Return the values that are given for none of some points."""
        mappings = {name: values for name, values in self.by_point.items() if isinstance(values, Mapping)}
        return [
            Leftover("", f"{name} at {key}")
            for name, own in mappings.items()
            for key in own
            if as_place(key) not in points
        ]


def _value_at(name: str, values: Any, point: Place) -> Any:
    """A luminosity or an efficiency belongs to its point, so nothing is interpolated."""
    if callable(values):
        return values(point)
    listed = {as_place(key): value for key, value in values.items()}
    if len(listed) < len(values):
        raise InputError(f"`{name}` has a point twice, written in two ways. Keep one.")
    if point not in listed:
        raise InputError(f"`{name}` has no value for the point {point}. Add it, or choose the points with --points.")
    return listed[point]


def _named(alternatives: Any) -> dict[str, Any]:
    """Return alternative fits under their patterns, or their numbers. A mapping from names is kept as it is."""
    if isinstance(alternatives, Mapping) and all(isinstance(key, str) for key in alternatives):
        return dict(alternatives)
    if alternatives is None:
        return {}
    listed = alternatives if isinstance(alternatives, list | tuple) else [alternatives]
    return {str(fit) if isinstance(fit, str | os.PathLike) else f"fit {n}": fit for n, fit in enumerate(listed, 2)}


def _channel(entry: ChannelEntry, request: Request, points: list[Place] | None, spectra: Spectra) -> _Channel:
    """Check the options of one channel, and find its inputs. What was typed overrules an analysis file."""
    keywords = {**entry.reading, **entry.smearing, **request.keywords}
    typed = [*request.systematics, *tables_of(keywords.pop("systematics", None))]
    names = {setting.name for setting in fields(Settings)}
    own = {name: value for name, value in keywords.items() if name in names and (value is not None or name == "bounds")}
    varying = [name for name in BY_POINT if callable(own.get(name)) or isinstance(own.get(name), Mapping)]
    by_point = {name: own.pop(name) for name in varying}
    if "scale" in by_point:
        own.setdefault("label", SCALED)
    settings = checked_settings(Settings(**own))
    plan, alternatives = keywords.pop("plan", None), {**entry.alternatives, **_named(request.alternatives)}
    inputs = Inputs(entry.inputs, entry.by, options_from(keywords, settings), points, plan, alternatives, spectra)
    return _Channel(inputs, settings, entry.systematics, typed, by_point)


def _analysis(request: Request) -> tuple[Analysis, str]:
    """Return the analysis that a request stands for, and the name of its file, if it has one."""
    if not _is_analysis_file(request.observed, request.by):
        sources = {"observed": request.observed, "asimov": request.asimov, "toys": request.toys}
        return Analysis({"": ChannelEntry(sources, request.by, {}, {}, (), {})}, None, {}), ""
    file = os.fspath(request.observed)
    if request.asimov is not None or request.toys is not None:
        raise InputError(f"{file}: give the Asimov scans or the toys in the file, for each channel.")
    if _named(request.alternatives):
        raise InputError(f"{file}: give the alternative fits in the file, as `alternative` of a channel.")
    return read_analysis(file), file


def prepare(request: Request) -> Job:
    """Find the points and their inputs, and check every option, before any work is done."""
    analysis, file = _analysis(request)
    listed = analysis.points if request.points is None else request.points
    wanted = None if listed is None else list(map(as_place, listed))
    with concerning(file):
        channels, spectra = {}, Spectra()
        for title, entry in analysis.channels.items():
            with concerning(f"channel '{title}'" if title else ""):
                channels[title] = _channel(entry, request, wanted, spectra)
        inputs = [channel.inputs for channel in channels.values()]
        if len({frozenset(of_channel.kinds) for of_channel in inputs}) > 1:
            raise InputError(
                "either every channel has `asimov`, or every one has `toys`, or none has either. Add what is missing."
            )
        names = inputs[0].names
        points = set(wanted or ()) or {point for of_channel in inputs for point in of_channel.points}
        if any(len(values_of(point)) != len(names) for point in points):
            raise InputError(f"every point must have a value for each of {listing(names)}. Write a pair as 600:300.")
        if not points:
            raise InputError("there are no points. Give at least one.")
        work = {
            point: {title: channel.at(point, title, list(channels)) for title, channel in channels.items()}
            for point in sorted(points)
        }
    files, messages = [os.path.abspath(file)] if file else [], Messages()
    for of_channel in inputs:
        files += of_channel.files()
        messages += of_channel.messages
    known = points.union(*(of_channel.points for of_channel in inputs))
    left = [leftover for channel in channels.values() for leftover in channel.without_a_point(known)]
    messages.warnings += judged(left, Rules("No input has that point. Add its scans, or remove it."))
    labels = request.labels or analysis.parameter.get("label", "")
    units = request.units or analysis.parameter.get("unit", "")
    return Job(work, _parameters(names, labels, units), tuple(files), messages)


def _parameters(names: Sequence[str], label: str | Sequence[str], unit: str | Sequence[str]) -> tuple[Axis, ...]:
    """Return the axes. One unit serves for both, but one label only for the first."""
    labels, units = ([str(text) for text in np.atleast_1d(given)] for given in (label, unit))
    if len(labels) == 1:
        labels.append("")
    if len(units) == 1:
        units.append(units[0])
    return tuple(Axis(name, labels[index], units[index]) for index, name in enumerate(names))


def _at(
    given: Sequence[Systematic | SizedByPoint | SystematicsTable], point: Place, channel: str, channels: Sequence[str]
) -> list[Sized]:
    """Return the systematics of one channel at one point."""
    found = []
    for entry in given:
        if isinstance(entry, SystematicsTable):
            found += entry.systematics(channel, values_of(point), [other for other in channels if other != channel])
        elif isinstance(entry, SizedByPoint):
            found.append(entry.at(point))
        else:
            found.append(entry(point) if callable(entry) else entry)
    return found
