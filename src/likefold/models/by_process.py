"""The rates of a binned model, sorted by channel and process to be shown."""

from collections.abc import Callable

import numpy as np

from ..curves.arrays import TINY, Array
from ..curves.binning import BinAxis, Binning
from .assembly import Assembly
from .model import ChannelInBins, InBins


def _rows(assembly: Assembly) -> dict[str, dict[str, list[slice]]]:
    """Return for each channel and process the rows of its samples in the array form."""
    channels = {bins.start: name for name, bins in assembly.channels.items()}
    rows: dict[str, dict[str, list[slice]]] = {name: {} for name in assembly.channels}
    start = 0
    for sample in assembly.samples:
        process = assembly.processes.get(sample.name, sample.name)
        rows[channels[sample.bins.start]].setdefault(process, []).append(slice(start, start + len(sample.bins)))
        start += len(sample.bins)
    return rows


def by_process(assembly: Assembly, counts: Array, evaluate: Callable[[Array], tuple[Array, Array]]) -> InBins:
    """Return a model beside its counts. `evaluate` gives the rates of the bins, and those of each sample in them."""
    rows = _rows(assembly)

    def expected(x: Array) -> list[Array]:
        (rates, by_row), channels = evaluate(x), []
        for name, bins in assembly.channels.items():
            parts = np.array([sum(by_row[part] for part in own) for own in rows[name].values()])
            # A Monte Carlo error of the whole bin is shared out among its processes.
            shares = np.abs(parts) / np.maximum(np.abs(parts).sum(axis=0), TINY)
            channels.append(parts + shares * (rates[bins] - parts.sum(axis=0)))
        return channels

    channels = []
    for name, bins in assembly.channels.items():
        binning = assembly.binnings.get(name) or Binning.whole(BinAxis.numbered(len(bins)))
        channels.append(ChannelInBins(name, binning, counts[bins], tuple(rows[name])))
    return InBins(tuple(channels), expected)
