"""The data sets that stand for the five bands of a Bayesian limit.

Toys are ranked by the limit that their profile would give as a posterior, which a batch of fits gives quickly. Only
the five that are chosen are then integrated over their nuisances.
"""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

from ..curves.arrays import Array
from ..curves.crossings import BANDS
from ..curves.grids import subdivide
from ..models.binned import BinnedModel
from ..models.data import Data
from ..progress import say
from .toy_fits import Node, draw_toys, fits_along, nodes_over, profiles

LEVEL = 0.95
"""The level of the limit by which toys are ranked. Another gives nearly the same order."""
BATCH, MOST_BATCHES = 1024, 64
LARGE = 50
"""A model with more parameters gets a quarter of a batch as its first look."""
NEAR = 0.05
"""Data with an injected signal have no sampling noise, and are kept if toys agree with them to this."""


def rank_quantiles(limits: Array) -> tuple[Array, Array]:
    """Return the quantiles of the toys' limits, and their errors from the binomial spread of each rank."""
    share = ndtr(BANDS)
    spread = np.sqrt(share * (1 - share) / len(limits))
    lower, middle, upper = (np.quantile(limits, np.clip(share + n * spread, 0, 1)) for n in (-1, 0, 1))
    return middle, (upper - lower) / 2


def _rough_limits(model: BinnedModel, data: Data, nodes: Sequence[Node]) -> Array:
    theta = subdivide(np.array([node.point[0] for node in nodes]), 16)
    log_l = profiles(fits_along(model, data, nodes), theta)
    below = cumulative_trapezoid(np.exp(log_l - log_l.max(axis=0)), theta, axis=0, initial=0)
    return np.array([np.interp(LEVEL * column[-1], column, theta) for column in below.T])


def band_data(
    model: BinnedModel, point: Array, injected: list[Data], top: float, seed: int, precision: float | None
) -> tuple[list[Data], Array]:
    """Return a data set for each band, and the relative error of its limit.

    Toys are drawn at `point`, and followed up to theta = `top`. With a `precision` they go on until that is met.
    Without one, they only take the place of the `injected` sets if those are off.
    """
    nodes = nodes_over(model, [(top / 100, top)], point)
    each = BATCH // 4 if precision is None and len(point) > LARGE else BATCH
    limits = np.zeros(0)
    for number in range(MOST_BATCHES):
        limits = np.append(limits, _rough_limits(model, draw_toys(model, point[:, None], each, (seed, number)), nodes))
        bands, errors = rank_quantiles(limits)
        say(f"{len(limits):,} toys: {np.max(errors / bands):.1%} so far")
        if precision is None or np.max(errors / bands) < precision:
            break
    if precision is None:
        misses = np.abs(_rough_limits(model, Data.joined(injected), nodes) - bands)
        if np.all(misses < np.maximum(NEAR * bands, 2 * errors.clip(max=NEAR * bands))):
            return injected, np.zeros(len(BANDS))
    chosen = [divmod(int(np.argmin(np.abs(limits - band))), each) for band in bands]
    sets = [draw_toys(model, point[:, None], each, (seed, number)).take(slice(n, n + 1)) for number, n in chosen]
    return sets, errors / bands
