"""A curve as a reader found it, before anything is decided about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...curves.arrays import TINY, Array
from ...curves.axis import Axis
from ...errors import InputError, listing
from ..messages import Messages

SAME_WEIGHT, WHOLE = 1e-4, 1e-3
"""The rounding of single precision: in the weight of each bin, and in its number of entries."""


THROWS = "If they are throws of all nuisances from their prior, give --throws."


class PlaneError(InputError):
    """A scan in two parameters was given with no way to reduce it."""


class TemplatesError(InputError):
    """Event templates were given where scans were wanted."""

    could_be_sampled = False


class FilledError(TemplatesError):
    """A lone histogram of entries, which may be a template or a sampled posterior."""

    could_be_sampled = True


def needs_reduction(names: Sequence[str]) -> PlaneError:
    """Make the refusal for a scan in two parameters."""
    return PlaneError(
        f"this is a 2-D scan, in {listing(names)}. Name the parameter of interest with --x, and say what to do with "
        "the other: --over profile or --over marginal; or take a slice with --where NAME=VALUE. If the other numbers "
        "throws of the nuisances, give --throws; and if it names bins, --bins and --spectrum."
    )


class Plane(NamedTuple):
    """The second parameter of a 2-D scan, and its value at each point."""

    name: str
    values: Array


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
    dropped, dropped_at
        Phrases for the points that the reader left out as failed, and where those were.
    centres, flow
        For bins: their centres if those are not halfway between the edges; the contents below and above them.
    weight
        Of a throw, its weight in the mean.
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
    dropped_at: tuple[float, ...] = ()
    messages: Messages = field(default_factory=Messages)
    column: str = ""
    plane: Plane | None = None
    centres: Array | None = None
    flow: tuple[float, float] = (0.0, 0.0)
    weight: float = 1.0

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
        same_weight = np.ptp(weights[y > 1e-6 * y.max()]) < SAME_WEIGHT * weights[np.argmax(y)]
        return bool(
            entries.max() > 1 + WHOLE and (not same_weight or np.allclose(entries, np.round(entries), atol=WHOLE))
        )

    @property
    def points(self) -> Array:
        """The points, or the centres of the bins."""
        if len(self.x) == len(self.y):
            return self.x
        return (self.x[1:] + self.x[:-1]) / 2 if self.centres is None else self.centres

    @property
    def line(self) -> "RawCurve":
        """The curve itself or, of a 2-D scan, the line through its middle, which shows which way up it is."""
        if self.plane is None:
            return self
        values, counts = np.unique(self.plane.values, return_counts=True)
        full = values[counts >= counts.max() / 2]
        on_line = self.plane.values == full[len(full) // 2]
        return replace(self, x=self.x[on_line], y=self.y[on_line], plane=None)
