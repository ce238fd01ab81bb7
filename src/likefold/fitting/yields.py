"""The events of each process before and after the fit, with errors from the covariance."""

import numpy as np

from ..curves.arrays import TINY, Array
from ..models.assembly import Assembly, Parameter
from ..models.binned import BinnedModel
from ..models.model import InBins, Model
from ..scans.fit_report import Stack, Yields

SMALL_STEP = 0.05
"""The step of a derivative, in standard deviations."""


def _with_slopes(model: Model, in_bins: InBins, point: Array, steps: Array) -> list[tuple[Array, Array]]:
    """Return the events of each channel, and how they change with a step of each parameter, which is the last index.

    That is half the difference between a step up and one down, as far as the bounds let the parameter go.
    """
    parameters = model.parameters
    up, down = np.minimum(steps, parameters.upper - point), np.maximum(-steps, parameters.lower - point)
    points = point[:, None] + np.hstack([np.zeros((len(point), 1)), np.diag(up), np.diag(down)])
    found = []
    for events in in_bins.expected(points):
        above, below = np.split(np.nan_to_num(events[..., 1:]), 2, axis=-1)
        found.append((events[..., 0], (above - below) * steps / np.maximum(up - down, TINY)))
    return found


def _variances(changes: Array, correlations: Array) -> Array:
    return np.asarray(((changes @ correlations) * changes).sum(axis=-1).clip(min=0))


def _stack(each: tuple[Array, Array], summed: tuple[Array, Array], correlations: Array) -> Stack:
    total, changes = (part.sum(axis=0) for part in summed)
    return Stack(each[0], _variances(each[1], correlations), total, _variances(changes, correlations))


def yields_of(model: Model, in_bins: InBins, best: Array, covariance: Array, with_data: bool) -> tuple[Yields, ...]:
    """Return each channel. Before the fit, only the constrained nuisances have an error."""
    parameters, sigmas = model.parameters, np.sqrt(np.diag(covariance))
    widths = np.where(parameters.constrained, parameters.widths, 0)
    widths[0] = 0
    with_signal, without = (
        _with_slopes(model, in_bins, np.append(theta, parameters.start[1:]), widths) for theta in (1.0, 0.0)
    )
    found = []
    for channel, before, background, after in zip(
        in_bins.channels, with_signal, without, _with_slopes(model, in_bins, best, sigmas), strict=True
    ):
        is_signal = np.abs(background[0]).sum(axis=1) < 1e-6 * np.abs(before[0]).sum(axis=1)
        found.append(
            Yields(
                channel.name,
                channel.binning,
                channel.processes,
                signals=tuple(name for name, flag in zip(channel.processes, is_signal, strict=True) if flag),
                data=channel.counts if with_data else None,
                prefit=_stack(before, background, np.eye(len(best))),
                postfit=_stack(after, after, covariance / np.outer(sigmas, sigmas)),
            )
        )
    return tuple(found)


def linearised(model: Model, in_bins: InBins, best: Array, covariance: Array) -> BinnedModel:
    """Return a model in the array form that follows another near its best fit, with Gaussian constraints.

    Its nuisances are measured from the best fit. A channel that is not extended gets a free normalisation.
    """
    parameters, steps = model.parameters, SMALL_STEP * np.sqrt(np.diag(covariance))
    assembly, names = Assembly("theta"), [f"nuisance {number}" for number in range(1, len(best))]
    assembly.declare(Parameter("theta", 1.0))
    for index, name in enumerate(names, 1):
        own, fitted = parameters[np.array(index)], best[index]
        sigmas = (float(own.widths), float(own.widths)) if own.constrained else None
        assembly.declare(Parameter(name, 0.0, own.lower - fitted, own.upper - fitted, own.start - fitted, sigmas))
    for channel, (events, changes) in zip(in_bins.channels, _with_slopes(model, in_bins, best, steps), strict=True):
        bins, rates = assembly.add_channel(channel.name, channel.counts), events.sum(axis=0)
        signal, *slopes = (changes.sum(axis=0) / steps).T
        free = [] if channel.extended else [assembly.declare(Parameter(f"events in {channel.name}", 1.0, 0.0))]
        assembly.add_sample("signal", bins, signal, factors=["theta", *free])
        background = assembly.add_sample("background", bins, rates - best[0] * signal, factors=free)
        background.shifts += [(name, slope, -slope, 1.0) for name, slope in zip(names, slopes, strict=True)]
    return BinnedModel(assembly, model.axis)
