"""Sorting template histograms by channel, process and variation."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...errors import InputError, concerning, listing
from ...scans.names import NOMINAL_WORDS, parse_names
from ...scans.sizes import check_values
from ..formats.axes import axis_of, is_histogram, labels_of
from ..formats.root_access import entries_at, opened
from ..location import Location
from .template import DATA_NAMES, NOMINAL, Template, Templates

_AXES = {
    "process": ("process", "sample", "dataset", "proc"),
    "systematic": ("systematic", "variation", "syst", "sys", "shift"),
    "channel": ("channel", "region", "category"),
}


def _contents(histogram: Any) -> Template:
    check_values(int(np.prod([len(axis) for axis in histogram.axes], dtype=float)))
    values, variances = np.asarray(histogram.values(), dtype=float), histogram.variances()
    if not np.all(np.isfinite(values)):
        raise InputError("some bins are not finite. Check the event weights.")
    # Without sums of squared weights a histogram reports its contents, although round yields need not be counts.
    stored = getattr(histogram, "weighted", None) or "Weight" in getattr(
        getattr(histogram, "storage_type", None), "__name__", ""
    )
    assumed = variances is None or (
        np.array_equal(variances, values) and not (stored and np.array_equal(values, np.round(values)))
    )
    return Template(values, None if assumed else np.nan_to_num(np.asarray(variances, dtype=float)))


def _roles(histogram: Any) -> dict[str, int]:
    roles: dict[str, int] = {}
    for place, axis in enumerate(histogram.axes):
        if labels_of(axis) is not None:
            name = axis_of(axis)
            role = next(
                (r for r, names in _AXES.items() if {name.name.lower(), name.label.lower()} & set(names)),
                None,
            )
            if role is None or role in roles:
                raise InputError(
                    f"the string axis '{name.name}' has no place in a model, whose axes are called process, "
                    "systematic and channel. Rename it, select one value of it, or sum over it."
                )
            roles[role] = place
    return roles


def _added(one: Template, other: Template) -> Template:
    """Return the sum of two data sets of one process."""
    if len(one.values) != len(other.values):
        raise InputError("its bins are not those of another data set of the same process. Give both one binning.")
    known = one.variances is not None and other.variances is not None
    return Template(one.values + other.values, np.add(one.variances, other.variances) if known else None)  # type: ignore[arg-type]


def _add_histogram(found: Templates, histogram: Any, channel: str, process: str | None) -> None:
    roles = _roles(histogram)
    if "process" not in roles and process is None:
        raise InputError("the histogram has no string axis called 'process'. Add one, or map each process to its own.")
    whole = _contents(histogram)
    labels = [labels_of(histogram.axes[place]) or [] for place in roles.values()]
    for choice in np.ndindex(*map(len, labels)):
        index: list[Any] = [slice(None)] * len(histogram.axes)
        names = {"channel": channel, "process": process or "", "systematic": NOMINAL}
        for (role, place), position, known in zip(roles.items(), choice, labels, strict=True):
            index[place], names[role] = position, known[position]
        if "channel" in roles and channel:
            names["channel"] = f"{channel}_{names['channel']}"
        variation = NOMINAL if names["systematic"].lower() in ("", *NOMINAL_WORDS) else names["systematic"]
        template = Template(*(None if part is None else part[tuple(index)].ravel() for part in whole))  # type: ignore[arg-type]
        # A string axis has a slot for every process and variation, whether or not it was ever filled.
        if variation == NOMINAL or template.values.any():
            own = found.setdefault(names["channel"], {}).setdefault(names["process"], {})
            own[variation] = _added(own[variation], template) if variation in own else template


def _only_histogram(output: Any, notes: list[str]) -> Any:
    """Return the histogram in what a Coffea processor gave for one data set, among its cut flows and sums."""
    if not isinstance(output, Mapping):
        return output
    names = [name for name, value in output.items() if is_histogram(value)]
    if len(names) != 1:
        raise InputError(
            f"it holds the histograms {listing(names)}, which may count the same events. Pass one for each data set, "
            "as in {name: output[KEY] for name, output in result.items()}."
        )
    if len(output) > 1:
        notes.append(f"Skipped, as no histogram: {listing(name for name in output if name != names[0])}.")
    return output[names[0]]


def from_histograms(source: Any, known: Collection[str], notes: list[str]) -> Templates:
    """Sort a histogram with string axes, or a mapping of channels, or of processes, to histograms.

    `known` holds the names that the user gave as processes.
    """
    found: Templates = {}
    if is_histogram(source):
        _add_histogram(found, source, "", None)
        return found
    if not isinstance(source, Mapping) or not source:
        raise InputError(
            f"templates must be a histogram, a mapping of them or a ROOT file, not {type(source).__name__}."
        )
    by_process = any(str(key) in known or str(key).lower() in (*DATA_NAMES, "signal", "sig") for key in source)
    for key, value in source.items():
        with concerning(f"'{key}'"):
            value = _only_histogram(value, notes) if by_process else value
            for name, histogram in value.items() if isinstance(value, Mapping) else [(None, value)]:
                if not is_histogram(histogram):
                    raise InputError(f"a {type(histogram).__name__} is not a histogram. Pass the histograms alone.")
                own = by_process or (name is None and "process" not in _roles(histogram))
                _add_histogram(found, histogram, "" if own else str(key), str(key) if own else name)
    return found


def _by_channel(names: Collection[str], markers: Collection[str]) -> dict[str, dict[str, str]]:
    """Split names into a channel and the rest. A flat name's channel is what stands before a marker."""
    prefixes: set[str] = set()
    for group in (DATA_NAMES, markers):
        ending = re.compile(rf"(.+)_(?:{'|'.join(map(re.escape, group))})(?:_nominal)?")
        prefixes = prefixes or {
            found[1] for name in names if group and "/" not in name and (found := ending.fullmatch(name))
        }
        if any(name in group for name in names):
            prefixes = set()
            break
    channels: dict[str, dict[str, str]] = {}
    for name in names:
        folder, _, rest = name.rpartition("/")
        channel = folder or max((p for p in prefixes if name.startswith(f"{p}_")), key=len, default="")
        rest = rest if folder else name.removeprefix(f"{channel}_")
        channels.setdefault(channel, {})[re.sub(r"(?i)_+nominal$", "", rest)] = name
    return channels


def from_named(histograms: Mapping[str, Any], known: Collection[str], notes: list[str]) -> Templates:
    """Sort histograms named as by Combine (``channel/ttbar_jesUp``) or the AGC (``4j1b_ttbar_jes_up``).

    `known` holds the names that the user gave as processes.
    """
    found: Templates = {}
    guessed = []
    for channel, names in _by_channel(histograms, known).items():
        contents = {}
        for name, key in names.items():
            with concerning(f"'{key}'"):
                contents[name] = _contents(histograms[key])
        varied = parse_names(names)
        processes: list[str] = []
        for name in sorted((name for name in names if name not in varied), key=len):
            has_own = any(v.systematic.startswith(f"{name}_") for v in varied.values())
            owned = any(name.startswith(f"{p}_") for p in processes if p not in DATA_NAMES)
            if has_own or name in known or name in DATA_NAMES or not owned:
                processes.append(name)
        for name, template in contents.items():
            owner = max((p for p in processes if name == p or name.startswith(f"{p}_")), key=len, default=None)
            if owner is None:
                raise InputError(f"'{names[name]}' is a variation with no nominal histogram. Add that, or remove it.")
            if name not in varied and name != owner and owner not in DATA_NAMES:
                if not 0.5 * contents[owner].values.sum() <= template.values.sum() <= 2 * contents[owner].values.sum():
                    raise InputError(
                        f"'{names[name]}' is named like a variation of '{owner}', but its yield is very different. "
                        f"If it is a process, give --process {name}; if it is a variation, end its name in Up."
                    )
                guessed.append(name)
            found.setdefault(channel, {}).setdefault(owner, {})[name[len(owner) :].lstrip("_") or NOMINAL] = template
    if guessed:
        notes.append(
            f"Taken as one-sided variations: {listing(dict.fromkeys(guessed))}. Name any process "
            "among them with --process."
        )
    return found


def read_templates(location: Location, notes: list[str]) -> dict[str, Any]:
    """Return the histograms at a location, by name."""
    with opened(location) as top:
        every = entries_at(top, location.path)
        entries = [entry for entry in every if re.fullmatch(r"TH[123].", entry.classname)]
        if others := [entry.name for entry in every if not re.fullmatch(r"TH[123].", entry.classname)]:
            notes.append(f"Skipped, as no histogram: {listing(others)}.")
        if not entries:
            raise InputError("it holds no histograms. Give a ROOT file of templates, or a pyhf workspace in JSON.")
        return {entry.name: entry.get() for entry in entries}
