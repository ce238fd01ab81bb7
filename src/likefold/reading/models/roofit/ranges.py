"""The range of a fit: named ranges of the observables, as in ``fitTo(Range(...))``, and the observables' own."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Array, Range
from ....errors import InputError, LikefoldWarning, listing
from ....leftovers import Leftover, Rules, judged
from ...messages import Messages
from .events import Channel, Events, channels_of, edges_of, events_of, lie_on_centres, no_events
from .pyroot import is_a

ALL = "all"
OURS = "likefold"
"""The name of the ranges and data sets that are made here. Copies of a variable share its named ranges."""

Box = dict[str, Range]
"""The range of each observable."""


class FitRange(NamedTuple):
    """The boxes that are fitted in each channel, by its label; and how to tell ``createNLL`` of them."""

    boxes: Mapping[str, Sequence[Box]]
    options: Mapping[str, Any]

    def holds(self, channel: Channel, events: Events) -> Array:
        """Say for each event of a channel whether it is fitted."""
        found = np.zeros(len(events.weights), dtype=bool)
        for box in self.boxes[channel.label]:
            inside = np.ones(len(events.weights), dtype=bool)
            for name in box.keys() & events.columns.keys():
                inside &= (box[name][0] <= events.columns[name]) & (events.columns[name] <= box[name][1])
            found |= inside
        return found

    def cut(self, channel: Channel) -> Channel:
        """Return a channel with those of its events that are fitted."""
        return channel._replace(events=channel.events.where(self.holds(channel, channel.events)))

    def hull(self) -> "FitRange":
        """Return the range with any gaps between its boxes filled."""
        hulls = {
            label: [{name: (min(box[name][0] for box in own), max(box[name][1] for box in own)) for name in own[0]}]
            for label, own in self.boxes.items()
            if own
        }
        return self._replace(boxes={**self.boxes, **hulls})


def _real(observables: Any) -> list[Any]:
    return [variable for variable in observables if is_a(variable, "RooRealVar")]


def _ends(variable: Any, name: str = "") -> Range:
    if name and variable.hasRange(name):
        return max(variable.getMin(name), variable.getMin()), min(variable.getMax(name), variable.getMax())
    return variable.getMin(), variable.getMax()


def _saved_in(pdf: Any) -> tuple[str, ...]:
    """Return the ranges of a pdf's last fit, or else those in which it is normalised."""
    names = str(pdf.getStringAttribute("fitrange") or pdf.normRange() or "")
    return tuple(name for name in names.split(",") if name)


def _defined(observables: Any) -> list[str]:
    names = (str(name) for variable in _real(observables) for name in variable.getBinningNames())
    return [name for name in sorted(set(names)) if name and not name.startswith(("fit_nll_", OURS))]


def _has_range(observables: Any, name: str) -> bool:
    return any(variable.hasRange(name) for variable in observables if is_a(variable, "RooRealVar", "RooCategory"))


def _is_split(wanted: Sequence[str], labels: list[str], observables: Any) -> bool:
    """Say whether each channel has its own ranges, called NAME_CHANNEL as for ``SplitRange``."""
    own = [_has_range(observables, f"{name}_{label}") for name in wanted for label in labels]
    if all(own if any(own) else [_has_range(observables, name) for name in wanted]):
        return any(own)
    raise InputError(
        f"--range {','.join(wanted)}: the observables have the ranges {listing(_defined(observables))}. Name some of "
        f"those, or give --range {ALL}. A range for each channel is called NAME_CHANNEL, and every channel needs one."
    )


def _side(variable: Any, name: str, channel: Channel, dataset: Any) -> Range:
    """Return the ends of a named range. For binned data they are those of the bins whose centres it holds."""
    (low, high), edges = _ends(variable, name), edges_of(dataset.get()[variable.GetName()])
    if not variable.hasRange(name) or not lie_on_centres(channel.events.columns[variable.GetName()], edges):
        return low, high
    centres = (edges[1:] + edges[:-1]) / 2
    return float(edges[np.searchsorted(centres, low)]), float(edges[np.searchsorted(centres, high, side="right")])


def _boxes(names: Sequence[str], split: bool, channel: Channel, observables: Any, dataset: Any) -> list[Box]:
    """Return the boxes of a channel. A range of its category may leave it none."""
    variables, boxes = _real(channel.pdf.getObservables(observables)), []
    for name in names:
        categories = [(observables[index], state) for index, state in channel.state.items()]
        if all(index.isStateInRange(name, state) for index, state in categories if index.hasRange(name)):
            own = f"{name}_{channel.label}" if split else name
            boxes.append({str(variable.GetName()): _side(variable, own, channel, dataset) for variable in variables})
    for first, second in combinations(boxes, 2):
        if first != second and all(max(first[x][0], second[x][0]) < min(first[x][1], second[x][1]) for x in first):
            raise InputError(f"the ranges {listing(names)} overlap. Give --range with some that do not.")
    return [box for place, box in enumerate(boxes) if box not in boxes[:place]]


def _not_taken(pdf: Any, theta: Any, labels: list[str], observables: Any, messages: Messages) -> None:
    """Tell of ranges in a pdf that has none saved. A fit leaves no trace of a range for each channel."""
    names, endings = _defined(observables), tuple(f"_{label}" for label in labels)
    left = [Leftover("", f"the range {name}") for name in names if name.endswith(endings)]
    left += [
        Leftover("", f"the fit range of {part.GetName()}")
        for part in pdf.getComponents()
        if is_a(part, "RooAbsPdf") and part.dependsOn(theta) and _saved_in(part)
    ]
    cure = f"The whole range was fitted. Name the range of the fit with --range, or give --range {ALL}."
    messages.warnings += judged(left, Rules(cure))
    if names and not left:
        messages.notes.append(f"The whole range was fitted. For {listing(names)}, give --range.")


def _described(fit_range: FitRange) -> str:
    texts = {
        label: "; ".join(
            " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in box.items()) for box in boxes
        )
        for label, boxes in fit_range.boxes.items()
    }
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return "; ".join(f"in '{label}', {text or 'nothing'}" for label, text in texts.items())


def chosen_range(
    top: Any, pdf: Any, theta: Any, dataset: Any, wanted: Sequence[str], messages: Messages
) -> FitRange | None:
    """Return the range that is `wanted`, or else the one that is saved in `top`, of which `pdf` is the main factor."""
    observables, saved = pdf.getObservables(dataset), _saved_in(top)
    labels = [channel.label for channel in channels_of(pdf, no_events(observables)) if channel.label]
    if not wanted and not saved:
        _not_taken(top, theta, labels, observables, messages)
        return None
    for part in (node for node in top.getComponents() if is_a(node, "RooAbsPdf")):
        part.setNormRange("")
    if list(wanted) == [ALL]:
        return None
    for node in top.getComponents():
        node.setAttribute("BinnedLikelihood", False)  # That shortcut needs every bin in the data.
    # A fit saves the ranges of real observables, but not those of a category, which leave out channels.
    selective = any(not index.isStateInRange(OURS, 0) for index in observables if is_a(index, "RooCategory"))
    if not wanted and (selective or not all(_has_range(observables, name) for name in saved)):
        raise InputError(
            f"'{top.GetName()}' was fitted in a range that the workspace does not hold whole. Name it with --range, "
            f"or give --range {ALL}."
        )
    names, channels = wanted or saved, channels_of(pdf, events_of(dataset))
    for index in (variable for variable in observables if is_a(variable, "RooCategory")):
        if index.GetName() not in channels[0].state and any(map(index.hasRange, names)):
            raise InputError(f"the range selects by '{index.GetName()}', which is no channel. Reduce the data instead.")
    split = _is_split(names, labels, observables)
    boxes = {channel.label: _boxes(names, split, channel, observables, dataset) for channel in channels}
    found = FitRange(boxes, {"Range": ",".join(names), "SplitRange": split})
    whence = "" if wanted else f" That is saved in the pdf; --range {ALL} overrules it."
    messages.notes.append(f"The fit range is: {_described(found)}.{whence}")
    return found


def in_own_range(dataset: Any, observables: Any, messages: Messages) -> Any:
    """Return a copy of the data, without the events that lie outside an observable that was narrowed after filling."""
    for variable in _real(observables):
        name, stored = variable.GetName(), dataset.get()[variable.GetName()]
        if not is_a(stored, "RooRealVar"):
            continue
        (low, high), (first, last) = _ends(variable), _ends(stored)
        slack = 1e-6 * (last - first) if np.isfinite(last - first) else 0
        if dataset.numEntries() > 1 and (low < first - slack or high > last + slack):
            message = (
                f"The data were filled with '{name}' from {first:g} to {last:g}, but the pdf has it from {low:g} to "
                f"{high:g}, and expects events that cannot be there. Give the observable the range of the data."
            )
            messages.warnings.append(LikefoldWarning("convention", message))
        if low > first + slack or high < last - slack:
            stored.setRange(f"{OURS}_{name}", low, high)
            dataset, before = dataset.reduce(CutRange=f"{OURS}_{name}"), dataset.sumEntries()
            if dataset.sumEntries() != before:
                messages.notes.append(f"Events outside the range of '{name}', {low:g} to {high:g}, were left out.")
    return dataset.Clone(OURS)
