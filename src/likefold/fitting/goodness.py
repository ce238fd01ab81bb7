"""Combine's saturated test of whether a model describes its data."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, ndtr

from ..curves.arrays import Array, Range
from ..models.binned import BinnedModel
from ..models.model import ChannelInBins
from ..scans.fit_report import Goodness
from .deviance import ENOUGH, LEAST, cumulants, deviance, tail
from .fit import Fit
from .toy_fits import draw_toys, fit_toys, node_of

CONFIRMED = (1e-8, 0.005)
"""With few events, a p-value between these is found by toys. None could move a smaller one across a threshold."""
TOYS, ROUNDS, COUNTED = 512, 16, 10
"""They are made so many at a time, in so many rounds at most, until so many have a larger statistic."""
TIE = 0.02
"""A toy whose statistic is this close may be the data themselves, and counts as larger."""
WORST = 3


def _by_toys(model: BinnedModel, best: Fit, bounds: Range, statistic: float, seed: int, estimate: float) -> float:
    """Return the share of toys from the best fit with as large a statistic. If none has, the `estimate` may hold."""
    node, larger, fitted = node_of(model, best.point), 0, 0
    for number in range(ROUNDS):
        data = draw_toys(model, best.point[:, None], TOYS, [seed, number])
        fits = fit_toys(model, data, np.repeat(best.point[:, None], TOYS, axis=1), node, bounds)
        statistics = 2 * (model.saturated(data) - fits.values)[~fits.failed]
        larger, fitted = larger + int(np.sum(statistics > statistic - TIE)), fitted + len(statistics)
        if larger >= COUNTED or (not larger and number >= ROUNDS // 2 - 1):
            break
    return larger / fitted if larger else min(estimate, 1 / (fitted + 1))


def _worst_bins(channels: Sequence[ChannelInBins], counts: Array, rates: Array) -> tuple[str, ...]:
    places = [(channel, index) for channel in channels for index in range(len(channel.counts))]
    misses = deviance(counts, rates)
    found: list[str] = []
    for place in np.argsort(-misses, kind="stable")[:WORST].tolist():
        channel, index = places[place]
        where = [channel.name] if len(channels) > 1 else []
        if len(channel.counts) > 1 or not where:
            where.append(channel.binning.name_of(index))
        if not found or misses[place] > 4:
            found.append(f"{', '.join(where)} ({counts[place]:.6g} events for {rates[place]:.4g})")
    return tuple(found)


def goodness_of(
    model: BinnedModel, best: Fit, sigma: float, bounds: Range, seed: int, channels: Sequence[ChannelInBins]
) -> Goodness | None:
    """Return the test of a best fit, whose theta has the error `sigma`; or None if it has no degree of freedom."""
    rates = model.rates(best.point[:, None])[:, 0].clip(min=0)
    in_use = (rates > LEAST) | (model.counts > 0) | (model.rates(model.parameters.start[:, None])[:, 0] > LEAST)
    freedom = int(in_use.sum() - np.sum(~model.parameters.constrained[1:]) - 1)
    if freedom < 1 or not np.isfinite(best.value):
        return None
    statistic = max(2 * float(model.saturated(model.data)[0] - best.value), 0.0)
    # On a bound, theta is not free to fit. This share of the data that the fitted model gives would put it there.
    held = float(ndtr((bounds[0] - best.point[0]) / sigma) + ndtr((best.point[0] - bounds[1]) / sigma))
    has_enough = rates[in_use].min() >= ENOUGH
    if has_enough:
        if_free, if_held = chdtrc(freedom, statistic), chdtrc(freedom + 1, statistic)
    else:
        slopes, constraints = model.jacobian(best.point)[1][:, in_use], model.constraints(best.point)
        if_free = tail(statistic, *cumulants(rates[in_use], slopes, constraints, freedom))
        if_held = tail(statistic, *cumulants(rates[in_use], slopes[1:], constraints[1:], freedom + 1))
    p_value = float((1 - held) * if_free + held * if_held)
    if not has_enough and CONFIRMED[0] < p_value < CONFIRMED[1]:
        p_value = _by_toys(model, best, bounds, statistic, seed, p_value)
    return Goodness(statistic, freedom, p_value, _worst_bins(channels, model.counts, rates))
