"""Finding the range of theta in which a model's likelihood lives, and integrating over it."""

import numpy as np

from ..curves.arrays import Array, Range, log_sum
from ..errors import MethodError
from .model import Conditional

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_NODES, _LOG_WEIGHTS = (_NODES + 1) / 2, np.log(_WEIGHTS / 2)

DROP = 25.0
"""A window ends where ln L has fallen by about this much."""

_NO_FALL = (
    "the likelihood does not fall as the signal grows, so the data do not limit it. Check that the model has "
    "some signal; if the parameter truly ends somewhere, give --max (bounds= in Python)."
)


def first_window(conditional: Conditional, bounds: Range) -> Range:
    """Bracket the likelihood of the first row by probing 120 decades, so that no scale need be known."""
    decades = 10.0 ** np.arange(-60, 60.1, 0.25)
    origins = [bound for bound in bounds if np.isfinite(bound)] or [0.0]
    probes = np.concatenate([origin + sign * decades for origin in origins for sign in (-1, 1)] + [origins])
    if len(origins) == 2:
        probes = np.append(probes, np.linspace(*bounds, 201))
    probes = np.unique(probes[(probes >= bounds[0]) & (probes <= bounds[1])])
    values = conditional(np.zeros(1, dtype=int), probes[None])[0]
    if not np.isfinite(values.max()):
        raise MethodError(
            "the likelihood is zero or undefined for every theta at the starting values of the nuisances. "
            "Check those values, and that every bin with data expects some events."
        )
    alive = np.flatnonzero(values >= values.max() - DROP)
    if (alive[0] == 0 and np.isinf(bounds[0])) or (alive[-1] == len(probes) - 1 and np.isinf(bounds[1])):
        raise MethodError(_NO_FALL)
    return float(probes[max(alive[0] - 1, 0)]), float(probes[min(alive[-1] + 1, len(probes) - 1)])


def log_integral(conditional: Conditional, rows: Array, lower: Array, upper: Array) -> tuple[Array, Array, Array]:
    """Return ln of each row's integral between its own ends, with the nodes and ln L at them."""
    width = np.maximum(upper - lower, 1e-300)
    theta = lower[:, None] + width[:, None] * _NODES
    values = conditional(rows, theta)
    return log_sum(values + _LOG_WEIGHTS, axis=1) + np.log(width), theta, values


def mean_theta(conditional: Conditional, lower: Array, upper: Array) -> Array:
    """Return the mean of theta under each row's likelihood."""
    areas, theta, values = log_integral(conditional, np.arange(len(lower)), lower, upper)
    weights = np.exp(np.fmax(values + _LOG_WEIGHTS - areas[:, None], -700))
    result: Array = (weights * theta).sum(axis=1) / weights.sum(axis=1)
    return result


def settle(conditional: Conditional, count: int, hint: Range, bounds: Range) -> tuple[Array, Array, Array]:
    """Return ln of the area under each row's likelihood, and the lower and upper ends of its window."""
    lower, upper, areas = np.full(count, hint[0]), np.full(count, hint[1]), np.empty(count)
    rows = np.arange(count)
    for attempt in range(100):
        areas[rows], theta, values = log_integral(conditional, rows, lower[rows], upper[rows])
        top = values.max(axis=1)
        dead = ~np.isfinite(top)
        areas[rows[dead]] = -np.inf
        alive = values >= (top - DROP)[:, None]
        cut_below = (values[:, 0] > top - DROP + 7) & (lower[rows] > bounds[0])
        cut_above = (values[:, -1] > top - DROP + 7) & (upper[rows] < bounds[1])
        again = ~dead & (cut_below | cut_above | ((alive.sum(axis=1) < 15) & (attempt < 60)))
        if not again.any():
            return areas, lower, upper
        padded = np.column_stack([lower[rows], theta, upper[rows]])
        index, width = np.arange(len(rows)), upper[rows] - lower[rows]
        first, last = padded[index, alive.argmax(axis=1)], padded[index, -1 - alive[:, ::-1].argmax(axis=1)]
        first = np.where(cut_below, np.maximum(lower[rows] - 3 * width, bounds[0]), first)
        last = np.where(cut_above, np.minimum(upper[rows] + 3 * width, bounds[1]), last)
        rows = rows[again]
        lower[rows], upper[rows] = first[again], last[again]
    raise MethodError(_NO_FALL)
