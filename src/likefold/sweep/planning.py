"""From the arguments of `limits`, or an analysis file, to the work for each point."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from ..analysis.limits import Limits
from ..analysis.recipe import Settings
from ..curves.axis import Axis
from ..errors import InputError, concerning, number, one_of
from ..reading.options import ReadOptions
from ..reading.unused import Remarks
from ..storage.atomic import PathLike
from ..systematics.sized import Sized
from .analysis_file import SizedByPoint, read_analysis
from .points import Inputs, parameter_name
from .resume import Folder
from .running import sweep

Systematic = Sized | Callable[[float], Sized]

_READING = [field.name for field in fields(ReadOptions)]
_SMEARING = [field.name for field in fields(Settings)]


@dataclass(frozen=True)
class Job:
    """A limit plot that is ready to run: for each point, the inputs of each channel."""

    points: Mapping[float, Any]
    parameter: Axis
    files: tuple[str, ...]
    remarks: Remarks

    def reading_also(self, file: str | None) -> "Job":
        """Return the job with one more file that its outputs must not replace."""
        return replace(self, files=(*self.files, file)) if file else self

    def run(self, jobs: int, executor: Any, resume: PathLike | None) -> Limits:
        """Compute the limits."""
        store = None if resume is None else Folder(resume)
        found = sweep(self.points, self.parameter, jobs, executor, store)
        warnings, notes = (*self.remarks.warnings, *found.warnings), (*self.remarks.notes, *found.notes)
        return replace(found, files=self.files, warnings=warnings, notes=notes)


def _is_analysis_file(source: Any, by: str | None) -> bool:
    return (
        isinstance(source, str | os.PathLike)
        and os.fspath(source).lower().endswith((".yaml", ".yml"))
        and "{" not in os.fspath(source)
        and by is None
    )


def _split(options: Mapping[str, Any]) -> tuple[ReadOptions, Settings]:
    for name in options:
        one_of("option", name, [*_READING, *_SMEARING])
    given = {name: value for name, value in options.items() if value is not None or name == "bounds"}
    return ReadOptions(**{k: v for k, v in given.items() if k in _READING}), Settings(
        **{k: v for k, v in given.items() if k in _SMEARING}
    )


def prepare(
    sources: Mapping[str, Any],
    systematics: Sequence[Systematic],
    by: str | None,
    points: Sequence[float] | None,
    titles: Mapping[str, str | None],
    options: Mapping[str, Any],
) -> Job:
    """Find the points and their inputs, and check every option, before any work is done."""
    entries: dict[str, tuple[Mapping[str, Any], str | None, Mapping[str, Any], Sequence[Any]]]
    entries, files, subject = {"": (sources, by, {}, ())}, [], ""
    named = {key: str(value) for key, value in titles.items() if value is not None}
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
            {key: str(value) for key, value in analysis.parameter.items()} | named,
        )
    wanted = None if points is None else [number("a point", point) for point in points]
    with concerning(subject):
        channels, names = {}, []
        for channel, (inputs, own_by, own_options, own_systematics) in entries.items():
            with concerning(f"channel '{channel}'" if channel else ""):
                reading, settings = _split({**own_options, **options})
                names.append(parameter_name(inputs["observed"], own_by))
                channels[channel] = (
                    Inputs(inputs, names[-1], reading, wanted),
                    settings,
                    [*own_systematics, *systematics],
                )
        if len({frozenset(found.kinds) for found, _, _ in channels.values()}) > 1:
            raise InputError(
                "either every channel has `asimov`, or every one has `toys`, or none has either. Add what is missing."
            )
        values = sorted(set(wanted or ()) or set().union(*(found.points for found, _, _ in channels.values())))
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
    return Job(plan, Axis(names[0], named.get("label", ""), named.get("unit", "")), tuple(files), remarks)


def _at(systematic: Systematic | SizedByPoint, point: float) -> Sized:
    if isinstance(systematic, SizedByPoint):
        return systematic.at(point)
    return systematic(point) if callable(systematic) else systematic
