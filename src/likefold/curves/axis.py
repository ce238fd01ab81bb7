"""The name, label and unit of the parameter of interest."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .arrays import Array, Range

if TYPE_CHECKING:
    import hist


@dataclass(frozen=True)
class Axis:
    """How theta is called in histograms, tables and plots."""

    name: str = "theta"
    label: str = ""
    unit: str = ""

    @property
    def title(self) -> str:
        """The label with its unit."""
        text = self.label or self.name
        return f"{text} [{self.unit}]" if self.unit else text

    def binned(self, bins: Any, extent: Range) -> Any:
        """Return the axis of a histogram: so many equal bins over an `extent`, those of some edges, or a user's own."""
        import hist

        if isinstance(bins, int | np.integer) and bins >= 1:
            return hist.axis.Regular(int(bins), *extent, name=self.name, label=self.title)
        if hasattr(bins, "traits") and bins.traits.continuous:
            return bins
        with suppress(TypeError, ValueError):
            edges = np.asarray(None if hasattr(bins, "traits") else bins, dtype=float)
            if edges.ndim == 1 and np.isfinite(edges).all():
                return hist.axis.Variable(edges, name=self.name, label=self.title)
        raise InputError(
            f"the number of bins must be a positive whole number, not {bins!r}. Or give rising edges, or a Regular or "
            "Variable axis."
        )

    def histogram(
        self, function: Callable[[Array], Array], bins: Any, extent: Range, label: str
    ) -> "hist.Hist[hist.storage.Double]":
        """Return a histogram on this axis that holds a function's values at the bin centres."""
        axis = self.binned(bins, extent)
        return without_errors([axis], function(axis.centers), label)


def without_errors(axes: Sequence[Any], values: Array, label: str) -> "hist.Hist[hist.storage.Double]":
    """Return a histogram of values that are no counts, so that its ``variances()`` are None."""
    import hist

    result = hist.Hist(*axes, storage=hist.storage.Double(), label=label)
    result[...] = values
    # Once it has been scaled, a histogram no longer takes its contents for Poisson counts.
    result *= 1.0
    return result
