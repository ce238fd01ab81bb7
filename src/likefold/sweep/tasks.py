"""The units of work of a limit plot. A task reads its own inputs, and returns only what JSON can hold."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .. import __version__
from ..errors import InputError, LikefoldError, LikefoldWarning, concerning, listing
from ..results.combining import Overrides, combine_parts, part_as_read, twins_among
from ..results.point import Place, values_of
from ..results.prepare import Given, prepared
from ..results.records import posterior_record
from ..results.result import Result
from ..results.solve import Effort, smear_fits
from ..scans.scanset import ScanSet
from ..settings import Settings
from ..systematics.sized import Sized

Loader = Callable[[], Mapping[str, Given]]
"""Reads one data set: its alternative fits by name, usually just one."""

Outcome = dict[str, Any]


@dataclass(frozen=True)
class ChannelInputs:
    """The inputs of one channel at one point."""

    observed: Loader
    asimov: Loader | None
    toys: Callable[[], Sequence[Loader]] | None
    systematics: tuple[Sized, ...]
    settings: Settings

    def scans(self, loader: Loader) -> dict[str, ScanSet]:
        """Read one data set of this channel, and prepare each of its fits."""
        return {name: prepared(given, self.settings) for name, given in loader().items()}


@dataclass(frozen=True)
class Task:
    """The observed and Asimov limits of a point or, with `share`, one of so many parts of its toys.

    `known` is the digest of an outcome that is already on hand.
    """

    point: Place
    channels: Mapping[str, ChannelInputs]
    share: tuple[int, int] | None = None
    known: str | None = None

    @property
    def key(self) -> str:
        """A name for the task that stays the same from run to run."""
        return "_".join(map(repr, values_of(self.point))) + (
            "" if self.share is None else "_toys_{}_of_{}".format(*self.share)
        )


DataSet = Mapping[str, Mapping[str, ScanSet]]
"""For each channel, its fits."""


def _digest(task: Task, data: Sequence[DataSet | str]) -> str:
    """Return a hash of every number and option that the outcome depends on."""
    options = [(name, channel.systematics, channel.settings) for name, channel in task.channels.items()]
    origins = [systematic.origin for channel in task.channels.values() for systematic in channel.systematics]
    digest = hashlib.sha256(
        repr((__version__, options, origins, [item if isinstance(item, str) else None for item in data])).encode()
    )
    for data_set in (item for item in data if not isinstance(item, str)):
        for name, scans in (fit for fits in data_set.values() for fit in fits.items()):
            flags = (scans.weights, scans.includes_constraint, scans.relative, bool(scans.directions))
            digest.update(repr((name, scans.axis, flags, scans.warnings, scans.notes)).encode())
            listed = [("", 0.0, scans.nominal)]
            digest.update(scans.source.fingerprint())
            if not scans.source.has_curves:
                listed += scans.varied()
            for systematic, step, scan in listed:
                digest.update(
                    repr((systematic, step, scan.zero_beyond, scan.extent, scan.rounding, len(scan.x))).encode()
                )
                digest.update(scan.x.tobytes() + scan.log_l.tobytes())
    return digest.hexdigest()


def _result(task: Task, data: DataSet, asimov: DataSet | None, effort: Effort) -> Result:
    parts = {}
    inject = next(iter(task.channels.values())).settings.inject if task.share is None else None
    for name, channel in task.channels.items():
        with concerning(f"channel '{name}'" if name else ""):
            own, settings = asimov[name] if asimov else None, channel.settings
            if len(task.channels) == 1:
                return smear_fits(data[name], channel.systematics, replace(settings, inject=inject), own, effort)
            # A combination injects its signal into all channels together, and not into each.
            parts[name] = part_as_read(data[name], channel.systematics, replace(settings, inject=None), own, effort)
    return combine_parts(parts, Overrides(inject=inject), effort)


def _main(task: Task, observed: DataSet, asimov: DataSet | None = None) -> Outcome:
    result = _result(task, observed, asimov, Effort(bands=not any(channel.toys for channel in task.channels.values())))
    return {
        "upper_limit": result.upper_limit(),
        "upper_limit_stat": result.stat.upper_limit(),
        "upper_limit_range": list(result.upper_limit_range),
        "expected": list(result.expected),
        "expected_error": list(result.expected_error),
        "likelihood": posterior_record(result, with_points=True),
        "stat": posterior_record(result.stat, with_points=True),
        "blind": result.blind,
        "expected_significance": result.expected_significance,
        "alternatives": result.alternatives,
        "warnings": [warning.to_dict() for warning in result.warnings],
        "goodness_of_fit": result.goodness_of_fit and result.goodness_of_fit.to_dict(),
        "read": result.read,
        "notes": list(result.notes),
        "files": list(result.files),
    }


def _toy_data(task: Task, share: tuple[int, int]) -> list[DataSet | str]:
    """Read a share of the toys; for one that cannot be read, give the reason."""
    loaders = {name: channel.toys() for name, channel in task.channels.items() if channel.toys}
    counts = {name: len(toys) for name, toys in loaders.items()}
    if len(set(counts.values())) > 1:
        raise InputError(f"the channels have different numbers of toys, {counts}. Give each the same toys.")
    data: list[DataSet | str] = []
    for index in range(share[0], max(counts.values()), share[1]):
        try:
            data.append({name: task.channels[name].scans(toys[index]) for name, toys in loaders.items()})
        except LikefoldError as error:
            data.append(str(error))
    return data


def _toys(task: Task, data: Sequence[DataSet | str]) -> Outcome:
    limits: list[float] = []
    failed = [item for item in data if isinstance(item, str)]
    found: list[LikefoldWarning] = []
    for toy in (item for item in data if not isinstance(item, str)):
        # The checks cost more than the limit, so the first toy of a point stands for the rest.
        checked = task.share is not None and task.share[0] == 0 and not limits
        try:
            result = _result(task, toy, None, Effort(checked))
        except LikefoldError as error:
            failed.append(str(error))
            continue
        limits.append(result.upper_limit())
        found += [warning.about("First toy") for warning in result.warnings if checked]
        if checked and (twins := twins_among(result.recipes)):
            message = (
                f"The first toy of {listing(twins)} is that of another channel too, so the two fluctuate together and "
                "the bands are too wide. Give each channel toys of its own."
            )
            found.append(LikefoldWarning("toys", message))
    return {"toys": limits, "failed": failed, "warnings": [warning.to_dict() for warning in found]}


def run_task(task: Task) -> Outcome:
    """Return the task's outcome, its ``error``, or only its ``digest`` if that is the known one."""
    try:
        if task.share is not None:
            toys = _toy_data(task, task.share)
            digest = _digest(task, toys)
            return {"digest": digest} | ({} if digest == task.known else _toys(task, toys))
        # A blind run leaves the observed data unread, if there is an Asimov set to take for them.
        channels = task.channels.items()
        observed = {
            name: channel.scans(channel.observed)
            for name, channel in channels
            if not (channel.asimov and channel.settings.blind)
        }
        asimov = {name: channel.scans(channel.asimov) for name, channel in channels if channel.asimov}
        data = [asimov | observed, asimov] if asimov else [observed]
        digest = _digest(task, data)
        return {"digest": digest} | ({} if digest == task.known else _main(task, *data))
    except LikefoldError as error:
        return {"error": str(error)}
