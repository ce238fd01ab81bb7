"""Working through the points of a limit plot, and gathering what comes back."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ..curves.axis import Axis
from ..errors import LikefoldWarning, MethodError
from ..fitting.toy_bands import rank_quantiles
from ..progress import progress
from ..results.expected import ENOUGH_TOYS
from ..results.limits import Limits
from ..results.point import Place, Point, place
from ..results.records import posterior_from, settings_record
from ..results.significance import EVIDENCE, TOO_FAR_APART
from ..scans.fit_report import goodness_from
from .backends import run_tasks
from .tasks import ChannelInputs, Outcome, Task

TOY_TASKS = 32
"""With fewer points than this, the toys of each are split, so that there is work for every worker."""

MOST_FAILED_TOYS = 0.02
"""Losing more toys than this could empty a 2 sigma tail."""


class Store(Protocol):
    """Somewhere to keep outcomes between runs."""

    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, outcome: Outcome) -> None: ...


def _point(value: Place, outcomes: list[Outcome]) -> tuple[Point, list[LikefoldWarning]]:
    """Make a point of the outcome of its main task, followed by those of its toys."""
    if errors := [outcome["error"] for outcome in outcomes if "error" in outcome]:
        raise MethodError(errors[0])
    main, *shares = outcomes
    found = [LikefoldWarning(**warning) for outcome in outcomes for warning in outcome["warnings"]]
    expected, error = main["expected"], main["expected_error"]
    if shares:
        toys, failed = ([item for share in shares for item in share[key]] for key in ("toys", "failed"))
        lost = f"{len(failed)} of {len(toys) + len(failed)} toys gave no limit" + (
            f", the first because {failed[0]}" if failed else "."
        )
        if len(failed) > MOST_FAILED_TOYS * (len(toys) + len(failed)):
            raise MethodError(f"{lost} Leaving them out would bias the bands.")
        if len(toys) < 2:
            raise MethodError(f"there are {len(toys)} toys, too few for bands. Check the pattern of --toys.")
        expected, error = (part.tolist() for part in rank_quantiles(np.array(toys)))
        if failed:
            found.append(LikefoldWarning("toys", f"{lost} The outer bands may be too narrow."))
        if len(toys) < ENOUGH_TOYS:
            message = (
                f"With {len(toys)} toys, about {0.023 * len(toys):.1f} lie beyond each 2 sigma band, which is "
                f"therefore too narrow and less sure than its error says. Use at least {ENOUGH_TOYS}."
            )
            found.append(LikefoldWarning("toys", message))
    point = Point(
        point=value,
        upper_limit=main["upper_limit"],
        upper_limit_stat=main["upper_limit_stat"],
        expected=tuple(expected),
        expected_error=tuple(error),
        likelihood=posterior_from(main["likelihood"]),
        upper_limit_range=tuple(main["upper_limit_range"]),
        stat=posterior_from(main["stat"]),
        blind=main["blind"],
        expected_significance=main["expected_significance"],
        alternatives=main["alternatives"],
        goodness_of_fit=goodness_from(main["goodness_of_fit"]),
    )
    return point, found


def _settings(points: Sequence[Mapping[str, ChannelInputs]]) -> dict[str, Any]:
    """Return the settings of the first channel. One that differs between the points is a list."""
    records = [settings_record(next(iter(channels.values())).settings) for channels in points]
    by_name = {name: [record[name] for record in records] for name in records[0]}
    return {name: own[0] if own.count(own[0]) == len(own) else own for name, own in by_name.items()}


def _with_spacing_checked(limits: Limits) -> Limits:
    """Say so if the points are too far apart for a global significance: by a warning, if a paper would quote that."""
    excess = limits.largest_excess
    if not excess or excess.is_resolved:
        return limits
    if excess.local < EVIDENCE:
        return replace(limits, notes=(*limits.notes, TOO_FAR_APART))
    return replace(limits, warnings=(*limits.warnings, LikefoldWarning("spacing", TOO_FAR_APART)))


def _outcomes(tasks: list[Task], jobs: int, executor: Any, store: Store | None) -> dict[str, Outcome]:
    kept = {task.key: outcome for task in tasks if store and (outcome := store.get(task.key))}
    tasks = [replace(task, known=kept[task.key]["digest"]) if task.key in kept else task for task in tasks]
    with progress("Points", len(tasks)) as advance, closing(run_tasks(tasks, jobs, executor)) as finished:
        for task, outcome in finished:
            if "error" in outcome or outcome["digest"] != task.known:
                kept[task.key] = outcome
                if store and "error" not in outcome:
                    store.put(task.key, outcome)
            advance(1)
    return kept


def sweep(
    points: Mapping[Place, Mapping[str, ChannelInputs]],
    parameters: tuple[Axis, ...],
    jobs: int,
    executor: Any,
    store: Store | None,
) -> Limits:
    """Compute the limits at every point. Points that fail are listed; only if all do is that an error."""
    parts = -(-TOY_TASKS // len(points))
    plan: dict[Place, list[Task]] = {}
    for value, channels in sorted(points.items()):
        shares = range(parts if any(channel.toys for channel in channels.values()) else 0)
        plan[value] = [Task(value, channels), *(Task(value, channels, (part, parts)) for part in shares)]
    outcomes = _outcomes([task for tasks in plan.values() for task in tasks], jobs, executor, store)
    done, failures, found, notes = [], {}, [], []
    for value, tasks in plan.items():
        where = place(parameters, value)
        try:
            point, warnings = _point(value, [outcomes[task.key] for task in tasks])
        except MethodError as error:
            failures[value] = str(error)
            found.append(LikefoldWarning("failed", str(error)).about(where))
            continue
        done.append(point)
        found += [warning.about(where) for warning in warnings]
        notes += outcomes[tasks[0].key]["notes"]
    if not done:
        raise MethodError(f"no point gave a limit. {found[0].message}")
    read = f"at {place(parameters, done[0].point)}, {outcomes[plan[done[0].point][0].key]['read']}"
    record = _settings([points[point.point] for point in done])
    files = tuple(file for outcome in outcomes.values() for file in outcome.get("files", ()))
    limits = Limits(
        points=tuple(done),
        failures=failures,
        parameter=parameters[0],
        second=parameters[1] if len(parameters) > 1 else None,
        warnings=tuple(found),
        notes=tuple(dict.fromkeys(notes)),
        settings=record,
        files=files,
        read=read,
    )
    return _with_spacing_checked(limits)
