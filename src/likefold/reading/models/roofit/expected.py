"""The Asimov data of a channel: counts at their means, and all other observables on a grid of weighted events."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import rel_entr

from ....curves.arrays import TINY, Array
from .events import Channel, Events, setter_of
from .pyroot import factors_of, imported, is_a, names_of

MOST_POINTS = 200_000
CELLS = 100
"""An unbinned observable starts with so many cells. With several, each has the root of that."""
OPEN_RANGE = 30
"""An observable with no range is followed so many times the spread of the data beyond them."""
QUANTILES = 8
"""For each point in a cell, so many events of the data stand for the conditional observables."""
PRECISE = 2e-3
"""A grid is fine enough if it holds the events, and gives the ln L of a finer one, to this share."""


class Expected(NamedTuple):
    """The Asimov events of a channel, and by what share they may be off."""

    events: Events
    miss: float


def _means(factor: Any, observables: list[str], is_one_event: bool) -> dict[str, float]:
    """Return the mean of each observable of a Poisson term; or of a Gaussian, if it is a single measurement."""
    pairs = []
    if is_a(factor, "RooPoisson"):
        factor.setNoRounding(True)
        pairs = [(factor.getX(), factor.getMean())]
    elif is_a(factor, "RooGaussian") and is_one_event:
        pairs = [(factor.getX(), factor.getMean()), (factor.getMean(), factor.getX())]
    elif is_a(factor, "RooMultiVarGaussian") and is_one_event:
        pairs = [*zip(factor.xVec(), factor.muVec(), strict=True), *zip(factor.muVec(), factor.xVec(), strict=True)]
    return {str(x.GetName()): float(mean.getVal()) for x, mean in pairs if x.GetName() in observables}


def _edges(variable: Any) -> Array:
    binning = variable.getBinning()
    return np.array([binning.binLow(0), *(binning.binHigh(n) for n in range(binning.numBins()))])


def _lie_on_centres(values: Array, edges: Array) -> bool:
    """Say whether the entries of a data set all lie on the centres of some bins, as those of a histogram do."""
    if len(np.unique(values)) < 2 or not np.isfinite(edges).all():
        return False
    nearest = ((edges[1:] + edges[:-1]) / 2)[(np.searchsorted(edges, values) - 1).clip(0, len(edges) - 2)]
    return bool(np.allclose(values, nearest, rtol=0, atol=1e-6 * np.diff(edges).min()))


def _cells(pdf: Any, variable: Any, data: Any, values: Array, count: int) -> tuple[Array, bool]:
    """Return the edges of the cells of one observable, and whether they are the bins of the likelihood itself."""
    low, high = variable.getMin(), variable.getMax()
    if not np.isfinite(high - low):
        reach = OPEN_RANGE * (np.ptp(values) if len(set(values)) > 1 else 1)
        low, high = max(low, values.min(initial=0) - reach), min(high, values.max(initial=0) + reach)
    of_data, boundaries = _edges(data.get()[variable.GetName()]), pdf.binBoundaries(variable, low, high)
    steps = np.array(list(boundaries) if boundaries else [])
    if is_a(data, "RooDataHist"):
        edges, binned = of_data, True
    elif len(steps) and pdf.isBinnedDistribution(imported().RooArgSet(variable)):
        edges, binned = steps, True
    elif _lie_on_centres(values, of_data):
        edges, binned = of_data, True
    else:
        edges, binned = np.append(np.linspace(low, high, count + 1), steps), False
    edges = np.unique(np.append(edges, [low, high]).clip(low, high))
    return edges[np.append(True, np.diff(edges) > 1e-9 * (high - low))], binned


class _Grid:
    """The points at which a pdf's events are expected: Gauss-Legendre's in each cell, or the centres of its bins."""

    def __init__(self, pdf: Any, variables: list[Any], conditional: list[Any], observed: Events, data: Any) -> None:
        self.pdf, self.variables, self.conditional, self.observed = pdf, variables, conditional, observed
        self.norm = imported().RooArgSet(variables)
        real = {str(variable.GetName()): variable for variable in variables if not is_a(variable, "RooAbsCategory")}
        count = round(CELLS ** (1 / max(len(real), 1)))
        self.cells = {
            name: _cells(pdf, variable, data, observed.columns[name], count) for name, variable in real.items()
        }

    def _axis(self, variable: Any, order: int) -> tuple[Array, Array]:
        """Return the points of one observable, and the width that each stands for."""
        if is_a(variable, "RooAbsCategory"):
            states = np.array([float(state.second) for state in variable])
            return states, np.ones(len(states))
        edges, binned = self.cells[variable.GetName()]
        nodes, weights = np.polynomial.legendre.leggauss(1 if binned else min(order, 4))
        parts = 1 if binned else max(order // 4, 1)
        edges = np.interp(np.arange((len(edges) - 1) * parts + 1) / parts, np.arange(len(edges)), edges)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def _conditions(self, order: int) -> Array:
        """Return a row for each of some events that stand evenly for the data's conditional observables."""
        columns = np.array([self.observed.columns[name] for name in names_of(self.conditional)])
        if not columns.size:
            return np.array([[variable.getVal() for variable in self.conditional]])
        ranks = np.lexsort(columns)
        below = np.cumsum(np.abs(self.observed.weights[ranks]))
        shares = (np.arange(QUANTILES * order) + 0.5) / (QUANTILES * order)
        return np.asarray(columns.T[ranks[np.searchsorted(below, shares * below[-1])]])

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


def _refined(grid: _Grid, total: Callable[[], float], move: Callable[[bool], None]) -> Expected:
    """Refine a grid until it holds the events, without signal and with some, and tells the two apart as a finer one."""

    def on_grid(order: int) -> tuple[Events, float, float]:
        found = []
        for with_signal in (True, False):
            move(with_signal)
            columns, shares = grid.shares(order)
            found.append((shares * (events := total()), events))
        (signal, of_signal), (plain, of_plain) = found
        lost = plain.sum() - of_plain
        change = max(np.abs(signal - plain).sum(), abs(of_signal - of_plain), 1e-6 * np.sqrt(of_plain), TINY)
        # The background need be right only to a small part of its Poisson error.
        miss = max(abs(lost) / np.sqrt(max(of_plain, 1)) / 10, abs(signal.sum() - of_signal - lost) / change)
        fall = float(np.sum(signal - plain + rel_entr(plain, signal.clip(min=TINY))))
        return Events(columns, plain), float(miss), fall

    order = 2
    events, miss, fall = on_grid(order)
    while grid.size(order) < grid.size(2 * order) <= MOST_POINTS:
        finer, finer_miss, finer_fall = on_grid(order := 2 * order)
        moved = abs(finer_fall - fall) / max(finer_fall, 1)
        if max(miss, moved) < PRECISE:
            break
        events, miss, fall = finer, finer_miss, finer_fall
        if grid.size(2 * order) > MOST_POINTS:
            miss = max(miss, moved)
    return Expected(events, miss)


def expected_in(
    channel: Channel, observables: Any, conditional: list[str], data: Any, move: Callable[[bool], None]
) -> Expected:
    """Return the Asimov data of a channel.

    `move` sets the parameters to the point that the data are expected at or, if told so, to one with some signal.
    """
    move(False)
    pdf, seen = channel.pdf, float(channel.events.weights.sum())
    own = [variable for variable in pdf.getObservables(observables) if variable.GetName() not in channel.state]
    factors = [candidate for candidate in factors_of(pdf) if candidate.dependsOn(observables)]
    extended = bool(pdf.canBeExtended())
    means: dict[str, float] = {}
    for factor in [] if extended else list(factors):
        if found := _means(factor, [name for name in names_of(own) if name not in conditional], seen <= 1):
            means |= found
            factors = [other for other in factors if other is not factor]
    variables = [variable for variable in own if variable.GetName() not in (*means, *conditional)]
    inside = {name: min(max(x, observables[name].getMin()), observables[name].getMax()) for name, x in means.items()}
    if variables:
        # A lone factor is taken out of its product, so that no constraint can scale it.
        shape = factors[0] if len(factors) == 1 and bool(factors[0].canBeExtended()) == extended else pdf
        grid = _Grid(
            shape, variables, [variable for variable in own if variable.GetName() in conditional], channel.events, data
        )
        (columns, weights), miss = _refined(grid, lambda: shape.expectedEvents(grid.norm) if extended else seen, move)
    else:
        columns = {name: channel.events.columns[name][:1] for name in names_of(own) if name in conditional}
        weights, miss = np.array([seen or 1.0]), 0.0
    same = {name: np.full(len(weights), value) for name, value in (*inside.items(), *channel.state.items())}
    return Expected(Events({**columns, **same}, weights), miss if inside == means else 1.0)
