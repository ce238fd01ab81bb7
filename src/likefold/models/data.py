"""The data sets of a binned model."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, pdtr

from ..curves.arrays import Array

MANY_EVENTS = 200
"""From this mean on, the Cornish-Fisher expansion gives Poisson quantiles to a hundredth of an event."""


class Data(NamedTuple):
    """The counts of each bin and the auxiliary measurement of each parameter, with a column for each data set."""

    counts: Array
    measured: Array

    def take(self, columns: Array | slice) -> "Data":
        """Return some of the data sets. A single one serves for all columns."""
        return self if self.counts.shape[1] == 1 else Data(self.counts[:, columns], self.measured[:, columns])

    @classmethod
    def joined(cls, parts: Iterable["Data"]) -> "Data":
        """Put data sets side by side."""
        return cls(*map(np.hstack, zip(*parts, strict=True)))


def poisson_quantiles(means: Array, shares: Array) -> Array:
    """Return the Poisson counts below which some shares lie. There is a row for each mean."""
    z = ndtri(shares)
    counts = np.rint(means + np.sqrt(means) * z + (z**2 - 1) / 6)
    for row in np.flatnonzero(means < MANY_EVENTS):
        counts[row] = np.searchsorted(pdtr(np.arange(2 * MANY_EVENTS), means[row]), shares[row])
    return np.asarray(counts)
