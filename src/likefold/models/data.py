"""The data sets of a binned model."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, pdtr

from ..curves.arrays import Array

MANY_EVENTS = 200
"""From this mean on, the Cornish-Fisher expansion gives Poisson quantiles to a hundredth of an event."""


def _columns(table: Array, columns: Array | slice) -> Array:
    # Plain indexing would lay the columns out one by one, where all that follows goes along the rows.
    return table[:, columns] if isinstance(columns, slice) else table.take(columns, axis=1)


class Data(NamedTuple):
    """The counts of each bin and the auxiliary measurement of each parameter, with a column for each data set."""

    counts: Array
    measured: Array

    def take(self, columns: Array | slice) -> "Data":
        """Return some of the data sets. A single one serves for all columns."""
        return self if self.counts.shape[1] == 1 else Data(*(_columns(array, columns) for array in self))

    @classmethod
    def joined(cls, parts: Iterable["Data"]) -> "Data":
        """Put data sets side by side."""
        return cls(*map(np.hstack, zip(*parts, strict=True)))


def poisson_quantiles(means: Array, shares: Array) -> Array:
    """Return the Poisson counts below which some shares lie. There is a row for each mean."""
    z = ndtri(shares)
    counts = np.rint(means + np.sqrt(means) * z + (z**2 - 1) / 6)
    few = np.flatnonzero(means < MANY_EVENTS)
    # No share lies further out than 7 sigma.
    for row, most in zip(few.tolist(), (means[few, 0] + 8 * np.sqrt(means[few, 0]) + 14).tolist(), strict=True):
        counts[row] = pdtr(np.arange(most), means[row]).searchsorted(shares[row])
    return np.asarray(counts)
