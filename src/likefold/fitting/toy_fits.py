"""Drawing toys of a binned model, and fitting each along theta."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from ..curves.arrays import Array, Range
from ..models.binned import BinnedModel
from ..models.data import Data
from .batch import FAILED, Fits, fit_batch
from .fit import CONVERGED, fit, inverse_root, regular_information
from .zero_rates import at_zero_rate, fit_along_zero_rates

GROWTH, STRIDE = 0.7, 2.5
"""Toys are fitted at steps of no more than this share of theta, or so many sigma. Between them a cubic follows ln L."""
MOST_NODES = 80
MOST_DIMENSIONS = 1000
"""With more bins and parameters than this, quasi-random numbers gain nothing."""
LOOSE_TOLERANCE = 5e-3
"""A tolerance in ln L that scatters the root of a toy's test statistic by about 0.003, and so moves no limit."""
MANY, DISTINCT = 100, 0.99
"""It is for so many data sets or more, if this share of them differ in their counts."""


class Node(NamedTuple):
    """The fit to the data at one theta, and the covariance of all parameters that toys have there."""

    point: Array
    covariance: Array

    @property
    def sigma(self) -> float:
        """The standard deviation of theta."""
        return float(np.sqrt(self.covariance[0, 0]))


def node_of(model: BinnedModel, point: Array) -> Node:
    """Return the node of the toys that are drawn at a point."""
    root = inverse_root(regular_information(model.asimov(point, moved=True), point))
    return Node(point, root @ root.T)


def node_at(model: BinnedModel, theta: float, start: Array) -> Node:
    """Fit the data at one theta."""
    found = fit(model, np.append(theta, start[1:]), (theta, theta))
    point = found.point if np.isfinite(found.value) else np.append(theta, model.no_signal[1:])
    return node_of(model, point)


def nodes_over(model: BinnedModel, windows: Sequence[Range], start: Array) -> list[Node]:
    """Return nodes that span some rising ranges of positive theta."""
    nodes: list[Node] = []
    for low, high in windows:
        if not nodes or low > nodes[-1].point[0]:
            nodes.append(node_at(model, low, start))
        while (theta := nodes[-1].point[0]) < high and len(nodes) < MOST_NODES:
            step = min(GROWTH * theta, STRIDE * nodes[-1].sigma)
            nodes.append(node_at(model, high if theta + 1.2 * step > high else theta + step, nodes[-1].point))
    return nodes


def draw_toys(model: BinnedModel, points: Array, each: int, seed: Sequence[int]) -> Data:
    """Return so many toys at each of some points. They are quasi-random, so `each` must be a power of 2."""
    from scipy.stats import qmc

    rng, size, count = np.random.default_rng(seed), len(model.counts) + len(model.parameters), each * points.shape[1]
    uniform = qmc.Sobol(size, seed=rng).random(count) if size <= MOST_DIMENSIONS else rng.random((count, size))
    return Data.joined(map(model.draw, points.T, np.split(uniform.T, points.shape[1], axis=1)))


def _tolerance(data: Data) -> float:
    """Return how far to take the fits. Data sets with the same counts may tie, which only exact fits can show."""
    count = data.counts.shape[1]
    # A sum with these weights tells any two sets of counts apart.
    labels = np.sin(np.arange(1, len(data.counts) + 1)) @ data.counts
    return LOOSE_TOLERANCE if count >= MANY and len(np.unique(labels)) > DISTINCT * count else CONVERGED


def fit_toys(model: BinnedModel, data: Data, start: Array, node: Node, theta: Range) -> Fits:
    """Fit each data set with theta in a range, which may be one value."""
    inverse, parameters = node.covariance, model.parameters
    if theta[0] == theta[1]:
        inverse = inverse - np.outer(inverse[0], inverse[0] / inverse[0, 0])
    lower, upper = np.append(theta[0], parameters.lower[1:]), np.append(theta[1], parameters.upper[1:])
    fits = fit_batch(
        lambda x, columns: model.gradient(x, data.take(columns)), start, inverse, lower, upper, _tolerance(data)
    )
    again = np.flatnonzero(fits.failed | at_zero_rate(model, data, fits.points))
    if len(again):
        # A start at which a toy is impossible gives way to the pre-fit values.
        first, own = fits.points[:, again], data.take(again)
        first[1:, ~np.isfinite(fits.values[again])] = model.no_signal[1:, None]
        points, rises = fit_along_zero_rates(model, own, first, lower, upper)
        values, gradients = model.gradient(points, own)
        fits.points[:, again], fits.values[again], fits.slopes[again] = points, values, gradients[0]
        fits.failed[again] = ~(np.isfinite(values) & (rises < FAILED))
    return fits


def fits_along(model: BinnedModel, data: Data, nodes: Sequence[Node]) -> list[Fits]:
    """Fit each data set at every node, starting from its fit at the one before."""
    found: list[Fits] = []
    for before, node in zip([nodes[0], *nodes], nodes, strict=False):
        start = np.repeat(node.point[:, None], data.counts.shape[1], axis=1)
        if found:
            start += np.where(found[-1].failed, 0, found[-1].points - before.point[:, None])
        found.append(fit_toys(model, data, start, node, (node.point[0], node.point[0])))
    return found


def profiles(fits: Sequence[Fits], theta: Array) -> Array:
    """Return ln L with a row for each theta and a column for each data set, from its values and slopes at the nodes."""
    values, slopes = np.array([fitted.values for fitted in fits]), np.array([fitted.slopes for fitted in fits])
    spline = CubicHermiteSpline([fitted.points[0, 0] for fitted in fits], values.clip(min=-1e9), np.nan_to_num(slopes))
    return np.asarray(spline(theta))
