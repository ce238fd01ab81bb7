"""A pdf that RooFit evaluates, as a model of which only the values are known."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....curves.arrays import Array, Range
from ....curves.axis import Axis
from ....fitting.conditional import viable, window
from ....models.function import Expectation, NumericalModel
from ....models.model import InBins, Parameters

AT_ONCE = 200
"""Points in one request, so that a slow model does not look like a hang."""
TO_THE_LIMIT = 0.3
"""A limit lies at about this share of the way from the best fit to the end of the likelihood's window."""


def _log_l(evaluator: Any, number: int, x: Array) -> Array:
    return np.concatenate([evaluator.log_l(number, x[:, n : n + AT_ONCE]) for n in range(0, x.shape[1], AT_ONCE)])


def _by_process(evaluator: Any, x: Array) -> list[Array]:
    """Return the background, which is what each channel expects with no signal, and the signal that adds to it."""
    without = np.vstack([np.zeros(x.shape[1]), x[1:]])
    points = np.hstack([x, without])
    parts = [evaluator.expected(points[:, n : n + AT_ONCE // 10]) for n in range(0, points.shape[1], AT_ONCE // 10)]
    halves = (np.split(np.hstack(events), 2, axis=1) for events in zip(*parts, strict=True))
    return [np.array([background, total - background]) for total, background in halves]


def _in_bins(evaluator: Any, point: Array) -> InBins | None:
    channels = evaluator.in_bins(point)
    return InBins(tuple(channels), partial(_by_process, evaluator)) if channels else None


def _scales(model: NumericalModel, point: Array) -> Array:
    """Return the widths, with that of each free nuisance set to the step in which ln L bends by about 1."""
    own = model.parameters
    widths, free = own.widths.copy(), np.flatnonzero(~own.constrained)[1:]
    for _ in range(4 if len(free) else 0):
        steps = np.diag(widths)[:, free]
        centres = np.clip(point[:, None], own.lower[:, None] + steps, own.upper[:, None] - steps)
        down, middle, up = (model.log_l(centres + side * steps) for side in (-1, 0, 1))
        with np.errstate(all="ignore"):
            widths[free] *= np.nan_to_num(np.abs(2 * middle - up - down) ** -0.5, nan=0.2).clip(0.05, 5)
        widths = np.minimum(widths, (own.upper - own.lower) / 4)
    return widths


def as_function(evaluator: Any, names: list[str], bounds: Range) -> NumericalModel:
    """Return the model of an evaluator that has chosen its likelihood, whose parameters have these names."""
    start, widths, lower, upper, constrained = np.array(evaluator.parameters(), dtype=float).T
    start[0], lower[0], upper[0] = np.clip(start[0], *bounds), *bounds
    widths = np.where(widths > 0, widths, np.minimum(0.1 * np.abs(start) + 0.01, (upper - lower) / 4))
    parameters = Parameters(np.array(names, dtype=object), start, widths, lower, upper, constrained > 0)

    def expecting(point: Array) -> Expectation:
        best, (_, end) = window(model, viable(model, point, bounds), bounds)
        number, warnings = evaluator.asimov(point, max(best, point[0]) + TO_THE_LIMIT * (end - best))
        return Expectation(partial(_log_l, evaluator, number), tuple(warnings))

    model = NumericalModel(
        partial(_log_l, evaluator, 0),
        parameters,
        Axis(names[0], names[0]),
        expecting,
        binner=partial(_in_bins, evaluator),
    )
    return replace(model, parameters=replace(parameters, widths=_scales(model, viable(model, start, bounds))))
