"""The name, label and unit of the parameter of interest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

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

    def histogram(
        self, function: Callable[[Array], Array], bins: object, extent: Range, label: str
    ) -> "hist.Hist[hist.storage.Double]":
        """Return a histogram on this axis that holds a function's values at the bin centres."""
        import hist

        if not isinstance(bins, int | np.integer) or bins < 1:
            raise InputError(f"the number of bins must be a positive whole number, not {bins!r}.")
        axis = hist.axis.Regular(int(bins), *extent, name=self.name, label=self.title)
        result = hist.Hist(axis, storage=hist.storage.Double(), label=label)
        result[...] = function(axis.centers)
        return result
