"""The channels of a pdf with their events as arrays, and a RooDataSet made of such arrays."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Array
from .pyroot import imported, is_a

WEIGHT = "likefold_weight"


class Events(NamedTuple):
    """The value of each observable, or the index of each category, and the weight of each event."""

    columns: Mapping[str, Array]
    weights: Array

    def where(self, chosen: Array) -> "Events":
        """Return some of the events."""
        return Events({name: column[chosen] for name, column in self.columns.items()}, self.weights[chosen])

    def typical(self, variables: Sequence[Any], count: int) -> Array:
        """Return the values of some variables, in a row for each of so many events that stand evenly for all."""
        columns = np.array([self.columns[variable.GetName()] for variable in variables])
        if not columns.size:
            return np.array([[variable.getVal() for variable in variables]])
        ranks = np.lexsort(columns)
        below = np.cumsum(self.weights[ranks])
        return np.asarray(columns.T[ranks[np.searchsorted(below, (np.arange(count) + 0.5) / count * below[-1])]])


class Channel(NamedTuple):
    """A pdf that is no RooSimultaneous, with its data. `state` holds the categories that select it, as `label`."""

    pdf: Any
    events: Events
    state: Mapping[str, int]
    label: str = ""


def setter_of(variable: Any) -> Callable[[float], Any]:
    """Return the function that gives a variable its value, or a category its index."""
    if is_a(variable, "RooCategory"):
        return lambda index: variable.setIndex(int(index))
    put: Callable[[float], Any] = variable.setVal
    return put


def events_of(dataset: Any) -> Events:
    """Return the entries of a RooDataSet, or the bins of a RooDataHist."""
    variables, rows = list(dataset.get()), []
    getters = [
        variable.getCurrentIndex if is_a(variable, "RooAbsCategory") else getattr(variable, "getVal", float)
        for variable in variables
    ]
    for index in range(dataset.numEntries()):
        dataset.get(index)
        rows.append([dataset.weight(), *(get() for get in getters)])
    weights, *columns = np.array(rows, dtype=float).reshape(len(rows), len(variables) + 1).T
    return Events(
        {str(variable.GetName()): column for variable, column in zip(variables, columns, strict=True)}, weights
    )


def edges_of(variable: Any) -> Array:
    """Return the edges of a variable's bins."""
    binning = variable.getBinning()
    return np.array([binning.binLow(0), *(binning.binHigh(n) for n in range(binning.numBins()))])


def lie_on_centres(values: Array, edges: Array) -> bool:
    """Say whether the entries of a data set all lie on the centres of some bins, as those of a histogram do."""
    if len(np.unique(values)) < 2 or not np.isfinite(edges).all():
        return False
    nearest = ((edges[1:] + edges[:-1]) / 2)[(np.searchsorted(edges, values) - 1).clip(0, len(edges) - 2)]
    return bool(np.allclose(values, nearest, rtol=0, atol=1e-6 * np.diff(edges).min()))


def no_events(variables: Any) -> Events:
    """Return the events of an empty data set, for when only the channels are wanted."""
    return Events({str(variable.GetName()): np.zeros(0) for variable in variables}, np.zeros(0))


def channels_of(pdf: Any, events: Events) -> list[Channel]:
    """Split a pdf into its channels."""
    if not is_a(pdf, "RooSimultaneous"):
        return [Channel(pdf, events, {})]
    category, channels = pdf.indexCat(), []
    states = {str(state.first): int(state.second) for state in category}
    # The index of nested RooSimultaneous is a product of the categories in the data.
    inputs = list(category.inputCatList()) if is_a(category, "RooSuperCategory") else [category]
    for label in (label for label in states if pdf.getPdf(label)):
        category.setLabel(label)
        state = {str(variable.GetName()): int(variable.getCurrentIndex()) for variable in inputs}
        chosen = np.all([events.columns[name] == index for name, index in state.items()], axis=0)
        channels.append(Channel(pdf.getPdf(label), events.where(chosen), state, label))
    return channels


def dataset_of(variables: Any, parts: Sequence[Events]) -> Any:
    """Return the weighted RooDataSet of some events. Any variable that a part lacks keeps its present value."""
    root = imported()
    own = root.RooArgSet(variables).snapshot()
    dataset = root.RooDataSet("likefold", "", own, WeightVar=WEIGHT)
    for columns, weights in parts:
        setters = [setter_of(own[name]) for name in columns]
        for weight, *row in np.array([weights, *columns.values()]).T.tolist():
            for put, value in zip(setters, row, strict=True):
                put(value)
            dataset.add(own, weight)
    return dataset
