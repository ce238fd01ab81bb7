"""Telling weighted events from the counts of bins, and how much less they say than their sum of weights."""

from typing import Any

import numpy as np

from ....errors import InputError, LikefoldWarning
from ...messages import Messages
from .events import Channel, channels_of, edges_of, events_of, lie_on_centres
from .pyroot import is_a

SAME = 0.02
"""The sums of the weights and of their squares may differ by this share, which moves a limit by half as much."""


def _is_binned(channel: Channel, dataset: Any) -> bool:
    """Say whether the entries of a RooDataSet are bins or counts, whose weights are numbers of events."""
    observables = channel.pdf.getObservables(dataset)
    if len(channel.events.weights) < 2 or channel.pdf.isBinnedDistribution(observables):
        return True
    return all(
        lie_on_centres(channel.events.columns[name], edges_of(dataset.get()[name]))
        for name in (variable.GetName() for variable in observables if is_a(variable, "RooRealVar"))
    )


def _sums(pdf: Any, dataset: Any) -> tuple[float, float]:
    """Return the sums of the weights and of their squares, over all entries that may be weighted events."""
    if is_a(dataset, "RooDataHist"):
        return dataset.sumEntries(), dataset.sumEntriesW2() or dataset.sumEntries()
    channels = [channel for channel in channels_of(pdf, events_of(dataset)) if not _is_binned(channel, dataset)]
    weights = np.concatenate([[], *(channel.events.weights for channel in channels)])
    return float(weights.sum()), float(np.square(weights).sum())


def effective_share(pdf: Any, dataset: Any, is_simulated: bool, messages: Messages) -> float:
    """Return the factor on the data's ln L that leaves it no more than the information of the effective events."""
    if not dataset.isWeighted():
        return 1.0
    if (events_of(dataset).weights < 0).any():
        raise InputError(
            "the data have negative weights, as after a subtraction or an sPlot, and so have no likelihood. Fit the "
            "unweighted events, with the background as a component of the pdf."
        )
    total, squares = _sums(pdf, dataset)
    if is_simulated or abs(squares - total) <= SAME * total:
        return 1.0
    done = (
        f"Their ln L was scaled by {total / squares:.3g}, which is right if the weights do not vary."
        if squares > total
        else "They count as so many events as their weights add up to, which is right for a simulation of the data."
    )
    message = (
        f"The events are weighted: the weights add up to {total:.5g}, and their squares to {squares:.5g}. {done} "
        "For a true likelihood, fit the unweighted events, with the efficiency in the pdf."
    )
    messages.warnings.append(LikefoldWarning("convention", message))
    return min(total / squares, 1.0)
