"""The data of a pdf in bins, beside the events that it expects there."""

from typing import Any

import numpy as np

from ....curves.arrays import TINY, Array
from ....curves.binning import BinAxis, Binning
from ....models.model import ChannelInBins
from .events import Channel, Events
from .expected import MOST_POINTS, grid_of, total_of
from .grid import Grid
from .pyroot import factors_of, is_a
from .selection import Selection

PROCESSES = ("background", "signal")
FEWEST, MOST = 8, 60
"""Unbinned events get 2 N^(2/5) bins, as Mann and Wald's rule has them grow, but no fewer or more than these."""
ORDER = 4
SETTLED = 0.02
"""The bins are integrated finely enough if that moves none by this share of its Poisson error."""


def _title(variable: Any) -> str:
    return f"{variable.GetTitle()} [{variable.getUnit()}]" if variable.getUnit() else str(variable.GetTitle())


class Histogram:
    """A channel in the cells of a grid, as far as they lie in the fit range. Categories are summed over."""

    def __init__(self, channel: Channel, grid: Grid, chosen: Selection) -> None:
        self._channel, self._grid, self._weight = channel, grid, chosen.effective
        self._edges = {name: edges for name, (edges, _) in grid.cells.items()}
        centres = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in self._edges.values()), indexing="ij")
        cells = Events(dict(zip(self._edges, map(np.ravel, centres), strict=True)), np.ones(centres[0].size))
        self._kept = np.flatnonzero(chosen.fit_range.holds(channel, cells) if chosen.fit_range else cells.weights)
        self._counts = self._filled(channel.events)
        axes = (
            BinAxis(name, _title(chosen.observables[name]), tuple(edges.tolist()))
            for name, edges in self._edges.items()
        )
        binning = Binning(tuple(axes), tuple(self._kept.tolist()))
        name, is_extended = channel.label or str(channel.pdf.GetName()), bool(grid.pdf.canBeExtended())
        self.in_bins = ChannelInBins(name, binning, self._counts, PROCESSES, is_extended)
        self._refine()

    def _filled(self, events: Events) -> Array:
        columns = [events.columns[name] for name in self._edges]
        filled, _ = np.histogramdd(columns, list(self._edges.values()), weights=events.weights)
        return np.asarray(self._weight * filled.ravel()[self._kept])

    def _refine(self) -> None:
        """Integrate more finely until nothing changes and the pdf is all there, so that no narrow peak is missed."""
        events = self.expected()
        while self._grid.size(ORDER) < (finer := self._grid.divided(4, bins_too=False)).size(ORDER) <= MOST_POINTS:
            coarse, self._grid = self._grid, finer
            before, events = events, self.expected()
            lost = abs(1 - coarse.shares(ORDER).weights.sum()) * np.sqrt(events.sum())
            if np.max(np.abs(events - before) / np.sqrt(np.maximum(events, 1)), initial=lost) < SETTLED:
                self._grid = coarse
                return

    def expected(self) -> Array:
        """Return the events at the present values of the parameters."""
        shares = self._filled(self._grid.shares(ORDER))
        if self.in_bins.extended:
            return shares * total_of(self._grid, self._channel)
        return np.asarray(shares * self._counts.sum() / max(shares.sum(), TINY))


class Counts:
    """The Poisson terms of a channel, each as a bin."""

    def __init__(self, channel: Channel, terms: list[Any]) -> None:
        self._means, names = [term.getMean() for term in terms], tuple(str(term.getX().GetName()) for term in terms)
        counts = np.array([channel.events.columns[name][0] for name in names])
        binning = Binning.whole(BinAxis("count", "Count", labels=names))
        self.in_bins = ChannelInBins(f"{channel.label} counts".strip(), binning, counts, PROCESSES)

    def expected(self) -> Array:
        """Return the events at the present values of the parameters."""
        return np.array([mean.getVal() for mean in self._means])


def binned(channel: Channel, chosen: Selection) -> list[Histogram | Counts]:
    """Return the parts of a channel that hold events. A single Gaussian measurement is none."""
    cells = int(np.clip(2 * (chosen.effective * channel.events.weights.sum()) ** 0.4, FEWEST, MOST))
    grid, means = grid_of(channel, chosen, cells)
    found: list[Histogram | Counts] = [Histogram(channel, grid, chosen)] if grid and grid.cells else []
    terms = [term for term in factors_of(channel.pdf) if is_a(term, "RooPoisson") and term.getX().GetName() in means]
    if terms and len(channel.events.weights) == 1:
        found.append(Counts(channel, terms))
    return [part for part in found if len(part.in_bins.counts)]
