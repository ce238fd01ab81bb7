"""The bins of one channel of a model, as its user filled them."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .arrays import Array

if TYPE_CHECKING:
    import hist


class BinAxis(NamedTuple):
    """An axis with `edges`, or else with a label for each bin."""

    name: str
    label: str
    edges: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()

    @classmethod
    def numbered(cls, bins: int) -> "BinAxis":
        """Make the axis of bins that have only their numbers, from 1."""
        return cls("bin", "Bin", tuple((np.arange(bins + 1) + 0.5).tolist()))

    @property
    def size(self) -> int:
        """The number of bins."""
        return len(self.labels) or len(self.edges) - 1

    def for_hist(self) -> Any:
        """Return the axis as one of hist's."""
        import hist

        if self.labels:
            return hist.axis.StrCategory(self.labels, name=self.name, label=self.label)
        if np.allclose(np.diff(self.edges), self.edges[1] - self.edges[0], rtol=1e-9, atol=0):
            return hist.axis.Regular(self.size, self.edges[0], self.edges[-1], name=self.name, label=self.label)
        return hist.axis.Variable(self.edges, name=self.name, label=self.label)


class Binning(NamedTuple):
    """Some axes, and the places of the bins that the model `kept`, when those of all axes lie end to end."""

    axes: tuple[BinAxis, ...]
    kept: tuple[int, ...]

    @classmethod
    def whole(cls, *axes: BinAxis) -> "Binning":
        """Make a binning of which every bin is in the model."""
        return cls(axes, tuple(range(int(np.prod([axis.size for axis in axes])))))

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of bins along each axis."""
        return tuple(axis.size for axis in self.axes)

    def spread(self, values: Array, elsewhere: float = 0.0) -> Array:
        """Return the values of the model's bins, which lie along the last index, among all bins end to end."""
        whole = np.full((*values.shape[:-1], int(np.prod(self.shape))), elsewhere)
        whole[..., self.kept] = values
        return whole

    def name_of(self, index: int) -> str:
        """Return how a message names one of the model's bins."""
        places, parts = np.unravel_index(self.kept[index], self.shape), []
        for axis, place in zip(self.axes, map(int, places), strict=True):
            if axis.labels:
                parts.append(axis.labels[place])
            elif axis == BinAxis.numbered(axis.size):
                parts.append(f"bin {place + 1}")
            else:
                parts.append(f"{axis.name} from {axis.edges[place]:.5g} to {axis.edges[place + 1]:.5g}")
        return " and ".join(parts)

    def histogram(self, values: Array, variances: Array, *before: Any) -> "hist.Hist[hist.storage.Weight]":
        """Return the values of the model's bins on these axes, with any other axes `before` them."""
        import hist

        result = hist.Hist(*before, *(axis.for_hist() for axis in self.axes), storage=hist.storage.Weight())
        result[...] = np.stack([self.spread(part).reshape(result.shape) for part in (values, variances)], axis=-1)
        return result
