"""A curve as a reader found it, before anything is decided about it."""

from dataclasses import dataclass, field

import numpy as np

from ..curves.arrays import TINY, Array
from ..curves.axis import Axis


@dataclass(frozen=True, eq=False)
class RawCurve:
    """Points or bins under a name, with whatever the source says about them.

    Attributes
    ----------
    x
        Points, or bin edges.
    titles
        Text that may say what y is, the most telling first.
    kind, why
        The convention that the format fixes, if it fixes one, and the reason.
    variances
        Those of a histogram's bins, if it has any.
    relative
        Whether y is known to be measured from its own minimum.
    constrained
        Whether y is known to include the constraint terms.
    dropped
        Phrases for the points that the reader left out as failed.
    """

    name: str
    x: Array
    y: Array
    axis: Axis = field(default_factory=Axis)
    titles: tuple[str, ...] = ()
    kind: str | None = None
    why: str = ""
    variances: Array | None = None
    relative: bool = False
    constrained: bool = False
    dropped: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def filled(self) -> bool:
        """Whether this is a histogram of counts, or of sums of weights with errors of their own."""
        y, variances = self.y, self.variances
        if len(self.x) == len(y) or not len(y) or not np.all(np.isfinite(y)) or y.min() < 0:
            return False
        if 1 < y.max() < 1e9 and np.array_equal(y, np.round(y)):
            return True
        if variances is None or not np.any((variances > 0) & (y > 0)):
            return False
        # A curve that was filled once in each bin, or set and then scaled, has variances too, but no entries.
        y, variances = y[variances > 0], variances[variances > 0]
        entries, weights = y * (y / variances), variances / np.maximum(y, TINY)
        same_weight = np.ptp(weights[y > 1e-6 * y.max()]) < 1e-4 * weights[np.argmax(y)]
        return bool(entries.max() > 1.001 and (not same_weight or np.allclose(entries, np.round(entries), atol=1e-3)))

    @property
    def points(self) -> Array:
        """The points, or the centres of the bins."""
        return self.x if len(self.x) == len(self.y) else (self.x[1:] + self.x[:-1]) / 2
