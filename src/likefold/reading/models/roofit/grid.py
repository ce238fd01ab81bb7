"""A grid of points in the observables of a channel, with the share of a pdf's events that each stands for."""

from collections.abc import Sequence
from copy import copy
from itertools import product
from typing import Any

import numpy as np

from ....curves.arrays import Array
from .events import Events, edges_of, lie_on_centres, setter_of
from .pyroot import imported, is_a, names_of
from .ranges import Box

CELLS = 100
"""An unbinned observable starts with so many cells. With several, each has the root of that."""
OPEN_RANGE = 30
"""An observable with no range is followed so many times the spread of the data beyond them."""
QUANTILES = 8
"""For each point in a cell, so many events of the data stand for the conditional observables."""


def _cells(pdf: Any, variable: Any, data: Any, values: Array, count: int, cuts: list[float]) -> tuple[Array, bool]:
    """Return the edges of the cells of one observable, and whether they are the bins of the likelihood itself."""
    low, high = variable.getMin(), variable.getMax()
    if not np.isfinite(high - low):
        reach = OPEN_RANGE * (np.ptp(values) if len(set(values)) > 1 else 1)
        low, high = max(low, values.min(initial=0) - reach), min(high, values.max(initial=0) + reach)
    of_data, boundaries = edges_of(data.get()[variable.GetName()]), pdf.binBoundaries(variable, low, high)
    steps = np.array(list(boundaries) if boundaries else [])
    if is_a(data, "RooDataHist"):
        edges, binned = of_data, True
    elif len(steps) and pdf.isBinnedDistribution(imported().RooArgSet(variable)):
        edges, binned = steps, True
    elif lie_on_centres(values, of_data):
        edges, binned = of_data, True
    else:
        edges, binned = np.concatenate([np.linspace(low, high, count + 1), steps, cuts]), False
    edges = np.unique(np.append(edges, [low, high]).clip(low, high))
    return edges[np.append(True, np.diff(edges) > 1e-9 * (high - low))], binned


def _divided(edges: Array, parts: int) -> Array:
    return np.asarray(np.interp(np.arange((len(edges) - 1) * parts + 1) / parts, np.arange(len(edges)), edges))


class Grid:
    """The points at which a pdf's events are expected: Gauss-Legendre's in each cell, or the centres of its bins.

    No cell straddles a side of one of the `boxes`.
    """

    def __init__(
        self,
        pdf: Any,
        variables: list[Any],
        conditional: list[Any],
        observed: Events,
        data: Any,
        boxes: Sequence[Box],
        cells: int = CELLS,
    ) -> None:
        self.pdf, self.variables, self.conditional, self.observed = pdf, variables, conditional, observed
        self.norm = imported().RooArgSet(variables)
        real = {str(variable.GetName()): variable for variable in variables if not is_a(variable, "RooAbsCategory")}
        count = max(round(cells ** (1 / max(len(real), 1))), 2)
        self.cells = {
            name: _cells(pdf, variable, data, observed.columns[name], count, [x for box in boxes for x in box[name]])
            for name, variable in real.items()
        }

    def divided(self, parts: int, bins_too: bool = True) -> "Grid":
        """Return the grid with each cell cut into some parts, with or without the bins of the likelihood itself."""
        finer = copy(self)
        finer.cells = {
            name: (_divided(edges, parts if bins_too or not binned else 1), binned)
            for name, (edges, binned) in self.cells.items()
        }
        return finer

    def _axis(self, variable: Any, order: int) -> tuple[Array, Array]:
        """Return the points of one observable, and the width that each stands for."""
        if is_a(variable, "RooAbsCategory"):
            states = np.array([float(state.second) for state in variable])
            return states, np.ones(len(states))
        edges, binned = self.cells[variable.GetName()]
        nodes, weights = np.polynomial.legendre.leggauss(1 if binned else min(order, 4))
        edges = _divided(edges, 1 if binned else max(order // 4, 1))
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def _conditions(self, order: int) -> Array:
        return self.observed.typical(self.conditional, QUANTILES * order)

    def size(self, order: int) -> int:
        """Return the number of points."""
        return len(self._conditions(order)) * int(
            np.prod([len(self._axis(variable, order)[0]) for variable in self.variables])
        )

    def shares(self, order: int) -> Events:
        """Return the points, each with its share of the events at the present values of the parameters."""
        axes, conditions = [self._axis(variable, order) for variable in self.variables], self._conditions(order)
        points = [(*given, *own) for given in conditions.tolist() for own in product(*(x.tolist() for x, _ in axes))]
        every, densities = [*self.conditional, *self.variables], []
        setters = list(map(setter_of, every))
        for point in points:
            for put, value in zip(setters, point, strict=True):
                put(value)
            densities.append(self.pdf.getVal(self.norm))
        volumes = np.tile([np.prod(own) for own in product(*(w.tolist() for _, w in axes))], len(conditions))
        columns = dict(zip(names_of(every), np.array(points).T, strict=True))
        return Events(columns, np.nan_to_num(densities).clip(min=0) * volumes / len(conditions))
