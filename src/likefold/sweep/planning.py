"""From the arguments of `limits`, or an analysis file, to the work for each point."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..analysis.limits import Limits, Place, as_place, values_of
from ..analysis.recipe import Settings
from ..curves.axis import Axis
from ..errors import InputError, concerning, listing
from ..reading.options import ReadOptions, options_from
from ..reading.unused import Remarks
from ..storage.atomic import PathLike
from ..systematics.sized import Sized
from .analysis_file import SizedByPoint, read_analysis
from .points import Inputs
from .resume import Folder
from .running import sweep

Systematic = Sized | Callable[[Any], Sized]


@dataclass(frozen=True)
class Job:
    """A limit plot that is ready to run: for each point, the inputs of each channel."""

    points: Mapping[Place, Any]
    parameters: tuple[Axis, ...]
    files: tuple[str, ...]
    remarks: Remarks

    def reading_also(self, file: str | None) -> "Job":
        """Return the job with one more file that its outputs must not replace."""
        return replace(self, files=(*self.files, file)) if file else self

    def run(self, jobs: int, executor: Any, resume: PathLike | None) -> Limits:
        """Compute the limits."""
        store = None if resume is None else Folder(resume)
        found = sweep(self.points, self.parameters, jobs, executor, store)
        warnings, notes = (*self.remarks.warnings, *found.warnings), (*self.remarks.notes, *found.notes)
        return replace(found, files=tuple(dict.fromkeys((*self.files, *found.files))), warnings=warnings, notes=notes)


def _is_analysis_file(source: Any, by: Any) -> bool:
    return (
        isinstance(source, str | os.PathLike)
        and os.fspath(source).lower().endswith((".yaml", ".yml"))
        and "{" not in os.fspath(source)
        and by is None
    )


def _split(options: Mapping[str, Any]) -> tuple[ReadOptions, Settings]:
    names = {field.name for field in fields(Settings)}
    settings = Settings(**{k: v for k, v in options.items() if k in names and (v is not None or k == "bounds")})
    return options_from(options, settings), settings


def prepare(
    sources: Mapping[str, Any],
    systematics: Sequence[Systematic],
    by: str | Sequence[str] | None,
    points: Sequence[Any] | None,
    titles: Mapping[str, str | Sequence[str] | None],
    options: Mapping[str, Any],
) -> Job:
    """Find the points and their inputs, and check every option, before any work is done."""
    entries: dict[str, tuple[Mapping[str, Any], Any, Mapping[str, Any], Sequence[Any]]]
    entries, files, subject = {"": (sources, by, {}, ())}, [], ""
    named = {key: value for key, value in titles.items() if value not in (None, ())}
    if _is_analysis_file(sources["observed"], by):
        subject = os.fspath(sources["observed"])
        if sources["asimov"] is not None or sources["toys"] is not None:
            raise InputError(f"{subject}: give the Asimov scans or the toys in the file, for each channel.")
        analysis, files = read_analysis(subject), [os.path.abspath(subject)]
        entries = {
            n: (c.inputs, c.by, {**c.reading, **c.smearing}, c.systematics) for n, c in analysis.channels.items()
        }
        points, named = (
            points or analysis.points,
            dict(analysis.parameter) | named,
        )
    wanted = None if points is None else list(map(as_place, points))
    with concerning(subject):
        channels = {}
        for channel, (inputs, own_by, own_options, own_systematics) in entries.items():
            with concerning(f"channel '{channel}'" if channel else ""):
                reading, settings = _split({**own_options, **options})
                channels[channel] = (
                    Inputs(inputs, own_by, reading, wanted),
                    settings,
                    [*own_systematics, *systematics],
                )
        if len({frozenset(found.kinds) for found, _, _ in channels.values()}) > 1:
            raise InputError(
                "either every channel has `asimov`, or every one has `toys`, or none has either. Add what is missing."
            )
        names = next(iter(channels.values()))[0].names
        chosen = set(wanted or ()) or set().union(*(found.points for found, _, _ in channels.values()))
        if any(len(values_of(point)) != len(names) for point in chosen):
            raise InputError(f"every point must have a value for each of {listing(names)}. Write a pair as 600:300.")
        values = sorted(chosen)
        if not values:
            raise InputError("there are no points. Give at least one.")
        plan = {
            value: {
                channel: found.channel(value, tuple(_at(one, value) for one in own), settings)
                for channel, (found, settings, own) in channels.items()
            }
            for value in values
        }
    files += [file for found, _, _ in channels.values() for file in found.files()]
    remarks = Remarks()
    for found, _, _ in channels.values():
        remarks += found.remarks
    return Job(plan, _parameters(names, named), tuple(files), remarks)


def _parameters(names: Sequence[str], titles: Mapping[str, Any]) -> tuple[Axis, ...]:
    """Return the axes. One unit serves for both, but one label only for the first."""
    labels, units = ([str(one) for one in np.atleast_1d(titles.get(key, ""))] for key in ("label", "unit"))
    return tuple(Axis(name, [*labels, ""][n], (units * 2)[n]) for n, name in enumerate(names))


def _at(systematic: Systematic | SizedByPoint, point: Place) -> Sized:
    if isinstance(systematic, SizedByPoint):
        return systematic.at(point)
    return systematic(point) if callable(systematic) else systematic
