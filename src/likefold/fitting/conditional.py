"""A model's likelihood in theta alone, with the nuisances held fixed."""

from collections.abc import Callable

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.grids import tabulate, widen
from ..errors import MethodError
from ..models.model import Model
from ..scans.scan import Scan, ready_scan
from ..scans.zeros import without_zeros

DROP = 25.0
"""A window ends where ln L has fallen by about this much."""

ZERO = -1e100

NO_FALL = (
    "the likelihood does not fall as the signal grows, so the data do not limit it. Check that the model has "
    "some signal; if the parameter truly ends somewhere, give --max (bounds= in Python)."
)


def _along_theta(model: Model, point: Array) -> Callable[[Array], Array]:
    def log_l(theta: Array) -> Array:
        return model.log_l(np.vstack([theta, np.repeat(point[1:, None], len(theta), axis=1)])).clip(min=ZERO)

    return log_l


def viable(model: Model, point: Array, bounds: Range) -> Array:
    """Return a point to start from. If the likelihood is zero there, nuisances are moved off 0 and their bounds."""
    own, theta = model.parameters, np.clip([0, point[0], *10.0 ** np.arange(-12, 12)], *bounds)
    if _along_theta(model, point)(theta).max() > ZERO:
        return point
    stuck = (point <= own.lower) | (point >= own.upper) | (~own.constrained & (point == 0))
    stuck[0] = False
    inwards = stuck * np.where(point >= own.upper, -own.widths, own.widths)
    tries = [(point + size * inwards).clip(own.lower, own.upper) for size in np.geomspace(1, 1e8, 17)]
    return np.asarray(max(tries, key=lambda trial: _along_theta(model, trial)(theta).max()))


def window(model: Model, point: Array, bounds: Range) -> tuple[float, Range]:
    """Return the best theta, and the range that holds the likelihood. Probing 120 decades needs no known scale."""
    log_l, decades = _along_theta(model, point), 10.0 ** np.arange(-60, 60.1, 1.0)
    origins = [bound for bound in bounds if np.isfinite(bound)]
    theta = np.concatenate([[0], *(origin + sign * decades for origin in {0.0, *origins} for sign in (-1, 1))])
    theta = np.unique(np.concatenate([theta, np.linspace(*bounds, 41) if len(origins) == 2 else origins]))
    theta = theta[(theta >= bounds[0]) & (theta <= bounds[1])]
    for attempt in range(40):
        values = log_l(theta)
        if values.max() <= ZERO:
            raise MethodError(
                "the likelihood is zero or undefined for every theta at the starting values of the nuisances. "
                + model.why_impossible()
            )
        alive = np.flatnonzero(values >= values.max() - DROP)
        if not attempt and (
            (alive[0] == 0 and np.isinf(bounds[0])) or (alive[-1] == len(theta) - 1 and np.isinf(bounds[1]))
        ):
            raise MethodError(NO_FALL)
        best, ends = theta[np.argmax(values)], (theta[max(alive[0] - 1, 0)], theta[min(alive[-1] + 1, len(theta) - 1)])
        if attempt and len(alive) > len(theta) / 3:
            break
        theta = np.linspace(*ends, 33)
    return float(best), (float(ends[0]), float(ends[1]))


def conditional_scan(model: Model, point: Array, bounds: Range, reach: Range | None = None) -> Scan:
    """Scan finely across the likelihood's own window, and more coarsely on to 0 and out to `reach`."""
    lower, upper = own = window(model, point, bounds)[1]
    wanted = np.clip([min(lower, 0, *(reach or own)), max(upper, 0, *(reach or own))], *bounds)
    seeds = widen(np.linspace(*own, 33), (wanted[0], wanted[1]), 1.3)
    seeds[[0, -1]] = wanted
    x, y = tabulate(_along_theta(model, point), seeds, float(np.clip(0, *wanted)))
    kept_x, kept_y, zero_beyond = without_zeros(x, np.where(y > ZERO, y, -np.inf))
    # A model's zeros are true ones, however deep the curve has gone before them.
    return ready_scan(kept_x, kept_y, (zero_beyond[0] or y[0] <= ZERO, zero_beyond[1] or y[-1] <= ZERO), (x[0], x[-1]))
