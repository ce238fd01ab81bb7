"""The `montecarlo` method: Demortier's sections 3.2 and 3.3."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ..curves.arrays import Array
from ..curves.cumulative import Cumulative
from ..curves.curve import Curve
from ..curves.grids import widen
from ..curves.spline import rising_spline
from ..progress import progress
from ..scans.binned import heights
from ..systematics.scanned import Scanned
from .nodes import tail_scale

CHUNK = 65_536
ROWS = 129
BINS = 60


class _Step:
    """One systematic, tabulated so that eps can be drawn and the implicit equation solved."""

    def __init__(self, systematic: Scanned, truncation: float | None) -> None:
        centre, width = systematic.posterior
        reach, n = 6 * tail_scale(width), truncation or np.inf
        eps = np.linspace(max(centre - reach, -n), min(centre + reach, n), 16 * (ROWS - 1) + 1)
        log_weight = systematic.log_weight(eps)
        weight = np.exp(log_weight - log_weight.max())
        total = np.append(0, np.cumsum(weight[1:] + weight[:-1]))
        # The row of the table for each standard normal score, which is quicker to draw than to invert.
        self._rows = np.interp(ndtr(np.linspace(-6, 6, 4097)), total / total[-1], np.linspace(0, ROWS - 1, len(eps)))
        self._systematic, self._eps = systematic, eps[::16]

    def apply(self, eta: Array, rng: np.random.Generator) -> Array:
        """Draw eps, and solve theta + rho(theta, eps) = eta for theta (eq. 3.9) by bisection."""
        u, table = self._systematic.u, self._systematic.at(self._eps).ravel()
        row = _lookup(self._rows, rng.standard_normal(len(eta)), 6).clip(0, ROWS - 1 - 1e-9)
        first = row.astype(np.intp)
        share, first = row - first, first * len(u)

        def target(index: Array) -> Array:
            lower = table.take(first + index)
            result: Array = lower + share * (table.take(first + index + len(u)) - lower)
            return result

        cell = np.zeros(len(eta), dtype=np.intp)
        for power in range((len(u) - 2).bit_length() - 1, -1, -1):
            trial = np.minimum(cell + (1 << power), len(u) - 2)
            cell += (trial - cell) * (target(trial) <= eta)
        below, above = target(cell), target(cell + 1)
        t = ((eta - below) / np.maximum(above - below, 1e-300)).clip(0, 1)
        theta: Array = u[cell] + t * (u[cell + 1] - u[cell])
        return theta


def _lookup(table: Array, z: Array, reach: float) -> Array:
    """Interpolate a table that runs evenly from z = -reach to +reach."""
    place = ((z + reach) * ((len(table) - 1) / (2 * reach))).clip(0, len(table) - 1 - 1e-9)
    index = place.astype(np.intp)
    result: Array = table[index] + (place - index) * (table[index + 1] - table[index])
    return result


def _edges(state: Cumulative, u: Array) -> Array:
    """Return bin edges in theta, equal over the bulk of a first sample and wider outside."""
    frame = state.frame
    bounds = np.array([frame.lower, frame.upper])
    ends = np.where(np.isfinite(bounds), bounds, state.u[[0, -1]])
    first, last = frame.theta(np.quantile(u, [1e-3, 1 - 1e-3]))
    step = (last - first) / BINS
    first, last = (ends[0] if first - ends[0] < step else first), (ends[1] if ends[1] - last < step else last)
    return widen(np.linspace(first, last, BINS + 1), (ends[0], ends[1]), 1.2)


def smear_by_sampling(
    state: Cumulative,
    systematics: Sequence[Scanned],
    truncation: float | None,
    draws: int,
    seed: int,
) -> list[Curve]:
    """Return the curve after each systematic, from `draws` runs of the algorithm of section 3.3.

    The draws are made and histogrammed in chunks, so memory does not grow with their number.
    """
    rng = np.random.default_rng(seed)
    steps = [_Step(systematic, truncation) for systematic in systematics]
    distinct = np.append(True, np.diff(state.z) > 0)
    start = rising_spline(state.z[distinct], state.u[distinct])(np.linspace(-7, 7, 16385))
    edges: list[Array] = []
    counts: list[Array] = []
    with progress("Drawing", draws) as advance:
        for done in range(0, draws, CHUNK):
            u = _lookup(start, rng.standard_normal(min(CHUNK, draws - done)), 7)
            for index, step in enumerate(steps):
                u = step.apply(u, rng)
                if not done:
                    edges.append(_edges(state, u))
                    counts.append(np.zeros(len(edges[index]) - 1))
                counts[index] += np.histogram(u, state.frame.u(edges[index]))[0]
            advance(len(u))
    curves = [heights(*histogram) for histogram in zip(edges, counts, strict=True)]
    return [_continued(x, y) for x, y, _ in curves]


def _continued(x: Array, y: Array) -> Curve:
    """Make a curve whose tails go on past the last draw, unless the last bins are too noisy to fall."""
    curve = Curve(x, y)
    low = y.max() - 5
    return Curve(x, y, (bool(y[0] < low and not curve.falls(0)), bool(y[-1] < low and not curve.falls(1))))
