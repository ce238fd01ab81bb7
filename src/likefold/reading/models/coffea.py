"""Sorting histograms in memory, as a Coffea processor returns them, by era, channel, process and variation."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...errors import InputError, concerning, listing
from ...scans.names import NOMINAL_WORDS
from ..formats.axes import axis_of, bin_axes, edges_of, filled, flow_contents, is_histogram, labels_of
from .eras import DataSet, merged
from .globs import is_named
from .processes import is_data
from .template import NOMINAL, Template, Templates, summed, template_of

_AXES = {
    "process": ("process", "sample", "dataset", "proc"),
    "systematic": ("systematic", "variation", "syst", "sys", "shift"),
    "channel": ("channel", "region", "category"),
    "era": ("era", "year", "period", "campaign"),
}


def _roles(histogram: Any) -> dict[str, int]:
    roles: dict[str, int] = {}
    for place, axis in enumerate(histogram.axes):
        name = axis_of(axis)
        role = next((r for r, names in _AXES.items() if {name.name.lower(), name.label.lower()} & set(names)), None)
        # Years may be numbers.
        if labels_of(axis) is None and not (role == "era" and axis.traits.discrete):
            continue
        if role is None or role in roles:
            raise InputError(
                f"the string axis '{name.name}' has no place in a model, whose axes are called process, systematic "
                "and channel, or era. Rename it, or select one value of it. Sum over it only if each of its values has "
                "every variation."
            )
        roles[role] = place
    return roles


def _data_sets_in(histogram: Any, channel: str, process: str | None, key: str = "") -> list[DataSet]:
    """Return the templates of each era. The rest is what a mapping says of the histogram."""
    roles = _roles(histogram)
    if "process" not in roles and process is None:
        raise InputError("the histogram has no string axis called 'process'. Add one, or map each process to its own.")
    whole, (with_flow, firsts) = template_of(histogram), flow_contents(histogram)
    labels = [labels_of(axis) or list(map(str, axis)) for axis in (histogram.axes[place] for place in roles.values())]
    axes = bin_axes(histogram, without=roles.values())
    edges = np.concatenate([[], *(edges_of(axis) for n, axis in enumerate(histogram.axes) if n not in roles.values())])
    found: dict[str, Templates] = {}
    for choice in np.ndindex(*map(len, labels)):
        index: list[Any] = [slice(None)] * len(histogram.axes)
        flow_index = index.copy()
        names = {"channel": channel, "process": process or "", "systematic": NOMINAL, "era": ""}
        for (role, place), position, known in zip(roles.items(), choice, labels, strict=True):
            index[place], flow_index[place], names[role] = position, position + firsts[place], known[position]
        if "channel" in roles and channel:
            names["channel"] = f"{channel}_{names['channel']}"
        variation = NOMINAL if names["systematic"].lower() in ("", *NOMINAL_WORDS) else names["systematic"]
        values = whole.values[tuple(index)].ravel()
        variances = None if whole.variances is None else whole.variances[tuple(index)].ravel()
        outside = float(np.nansum(with_flow[tuple(flow_index)]) - values.sum())
        template = Template(values, variances, outside, edges, lambda: axes)
        # A string axis has a slot for every process and variation, whether or not it was ever filled.
        if variation == NOMINAL or values.any():
            own = found.setdefault(names["era"], {}).setdefault(names["channel"], {}).setdefault(names["process"], {})
            own[variation] = summed([own[variation], template]) if variation in own else template
    return [DataSet(tuple(filter(None, (era, key))), templates) for era, templates in found.items()]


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


def computed(source: Any) -> Any:
    """Return the source with any lazy histograms filled."""
    if isinstance(source, Mapping):
        return {key: computed(value) for key, value in source.items()}
    return filled(source) if is_histogram(source) else source


def _are_data_sets(source: Mapping[Any, Any], known: Collection[str]) -> bool:
    """Tell data sets from channels. A channel holds the data or the signal beside other processes; no data set does."""

    def is_marked(name: object) -> bool:
        return is_named(str(name), known) or is_data(str(name)) or str(name).lower() in ("signal", "sig")

    if any(map(is_marked, source)):
        return True
    for value in source.values():
        histograms = list(filter(is_histogram, value.values() if isinstance(value, Mapping) else [value]))
        if not histograms or "process" not in _roles(histograms[0]):
            return False
        channels = merged(_data_sets_in(histograms[0], "", None))[0].values()
        held = {
            name
            for processes in channels
            for name, own in processes.items()
            if any(t.values.any() for t in own.values())
        }
        if len(held) > 1 and any(map(is_marked, held)):
            return False
    return True


def from_histograms(source: Any, known: Collection[str], notes: list[str]) -> list[DataSet]:
    """Sort a histogram with string axes, or a mapping of channels, of data sets or of processes to histograms.

    `known` holds the names that the user gave as processes.
    """
    source = computed(source)
    if is_histogram(source):
        return _data_sets_in(source, "", None)
    if not isinstance(source, Mapping) or not source:
        raise InputError(
            f"templates must be a histogram, a mapping of them or a ROOT file, not {type(source).__name__}."
        )
    by_process, parts = _are_data_sets(source, known), []
    for key, value in source.items():
        with concerning(f"'{key}'"):
            value = _only_histogram(value, notes) if by_process else value
            for name, histogram in value.items() if isinstance(value, Mapping) else [(None, value)]:
                if not is_histogram(histogram):
                    raise InputError(f"a {type(histogram).__name__} is not a histogram. Pass the histograms alone.")
                own = by_process or (name is None and "process" not in _roles(histogram))
                if own:
                    parts += _data_sets_in(histogram, "", str(key), str(key))
                else:
                    parts += _data_sets_in(histogram, str(key), name)
    return parts
