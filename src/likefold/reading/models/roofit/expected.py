"""The Asimov data of a channel: counts at their means, and all other observables on a grid of weighted events."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import rel_entr

from ....curves.arrays import TINY
from .events import Channel, Events
from .grid import CELLS, Grid
from .pyroot import factors_of, is_a, names_of
from .ranges import FitRange
from .selection import Selection

MOST_POINTS = 200_000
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


def _refined(grid: Grid, total: Callable[[], float], move: Callable[[bool], None]) -> Expected:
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


def grid_of(channel: Channel, chosen: Selection, cells: int = CELLS) -> tuple[Grid | None, dict[str, float]]:
    """Return the grid of a channel, if it needs one, and the means of the observables that need none."""
    pdf, observables, conditional = channel.pdf, chosen.observables, chosen.conditional
    own = [variable for variable in pdf.getObservables(observables) if variable.GetName() not in channel.state]
    factors = [candidate for candidate in factors_of(pdf) if candidate.dependsOn(observables)]
    extended, is_one_event = bool(pdf.canBeExtended()), channel.events.weights.sum() <= 1
    means: dict[str, float] = {}
    for factor in [] if extended else list(factors):
        if found := _means(factor, [name for name in names_of(own) if name not in conditional], is_one_event):
            means |= found
            factors = [other for other in factors if other is not factor]
    variables = [variable for variable in own if variable.GetName() not in (*means, *conditional)]
    if not variables:
        return None, means
    # A lone factor is taken out of its product, so that no constraint can scale it.
    shape = factors[0] if len(factors) == 1 and bool(factors[0].canBeExtended()) == extended else pdf
    given = [variable for variable in own if variable.GetName() in conditional]
    boxes = chosen.seen_in.boxes[channel.label] if chosen.seen_in else ()
    return Grid(shape, variables, given, channel.events, chosen.dataset, boxes, cells), means


def total_of(grid: Grid, channel: Channel) -> float:
    """Return the events in the whole range of a channel. A pdf that is not extended has as many as the data."""
    return float(grid.pdf.expectedEvents(grid.norm) if grid.pdf.canBeExtended() else channel.events.weights.sum())


def _as_many_as_seen(events: Events, channel: Channel, seen_in: FitRange) -> Events:
    """Scale the events of a pdf that is not extended to those of the data, within the range of these."""
    seen, expected = (own.weights[seen_in.holds(channel, own)].sum() for own in (channel.events, events))
    return events._replace(weights=events.weights * seen / max(expected, TINY))


def expected_in(channel: Channel, chosen: Selection, move: Callable[[bool], None]) -> Expected:
    """Return the Asimov data of a channel.

    `move` sets the parameters to the point that the data are expected at or, if told so, to one with some signal.
    """
    move(False)
    observables, (grid, means) = chosen.observables, grid_of(channel, chosen)
    inside = {name: min(max(x, observables[name].getMin()), observables[name].getMax()) for name, x in means.items()}
    if grid is None:
        given = [name for name in chosen.conditional if channel.pdf.dependsOn(observables[name])]
        columns = {name: channel.events.columns[name][:1] for name in given}
        events, miss = Events(columns, np.array([channel.events.weights.sum() or 1.0])), 0.0
    else:
        events, miss = _refined(grid, lambda: total_of(grid, channel), move)
        if chosen.seen_in and not channel.pdf.canBeExtended():
            events = _as_many_as_seen(events, channel, chosen.seen_in)
    same = {name: np.full(len(events.weights), value) for name, value in (*inside.items(), *channel.state.items())}
    return Expected(Events({**events.columns, **same}, events.weights), miss if inside == means else 1.0)
