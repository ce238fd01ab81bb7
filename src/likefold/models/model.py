"""What fitting and sampling need to know of a model, wherever it came from.

A point is a column: theta first, then the nuisances. Every function takes many columns at once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.axis import Axis
from ..curves.binning import Binning
from ..errors import LikefoldWarning


@dataclass(frozen=True, eq=False)
class Parameters:
    """An array for each property, with theta first.

    Attributes
    ----------
    start, widths
        The pre-fit value and standard deviation. Without a constraint, the width is only a first guess at the scale.
    """

    names: Array
    start: Array
    widths: Array
    lower: Array
    upper: Array
    constrained: Array

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: Array) -> "Parameters":
        return Parameters(*(getattr(self, field.name)[index] for field in fields(self)))


class ChannelInBins(NamedTuple):
    """The data of one channel, and the names of its processes. One that is not `extended` expects what was seen."""

    name: str
    binning: Binning
    counts: Array
    processes: tuple[str, ...]
    extended: bool = True


class InBins(NamedTuple):
    """A model beside its data.

    `expected` takes points, and returns an array for each channel: by process, then by bin, then by point.
    """

    channels: tuple[ChannelInBins, ...]
    expected: Callable[[Array], list[Array]]


class Model:
    """ln L of theta and the nuisances, with its constraint terms. It is -inf where the model is not defined."""

    parameters: Parameters
    axis: Axis
    groups: Mapping[str, list[str]] = MappingProxyType({})
    """The nuisances that a datacard names together."""
    warnings: tuple[LikefoldWarning, ...] = ()
    """Those about its data, if they are an Asimov set that had to be approximated."""
    has_gradient = True
    """Whether a gradient costs little more than a value."""

    @property
    def has_data(self) -> bool:
        """Whether it knows its data, as a plain function does not."""
        return True

    def log_l(self, x: Array) -> Array:
        """Return ln L at each point."""
        raise NotImplementedError

    def gradient(self, x: Array) -> tuple[Array, Array]:
        """Return ln L at each point, and its gradient."""
        raise NotImplementedError

    def information(self, point: Array) -> Array:
        """Return a matrix near minus the Hessian at one point, with no negative eigenvalue."""
        raise NotImplementedError

    def scaled(self, width: float) -> "Model":
        """Return the model, told the scale of theta. Only numerical derivatives need it."""
        return self

    def within(self, bounds: Range) -> "Model":
        """Return the model, told the bounds of theta. Only a function that must not be called past them needs that."""
        return self

    @property
    def no_signal(self) -> Array:
        """The point with theta = 0, and every nuisance at its pre-fit value."""
        return np.append(0.0, self.parameters.start[1:])

    def asimov(self, point: Array, moved: bool) -> "Model | None":
        """Return the model with the data that it expects at a point, if it can. If `moved`, auxiliary data follow."""
        return None

    def in_bins(self, point: Array) -> InBins | None:
        """Return the data and what is expected of them, if the model has data. It is precise near a point."""
        return None

    def frozen(self, values: Mapping[str, float]) -> "Model":
        """Return the model with some nuisances fixed."""
        raise NotImplementedError

    def why_impossible(self) -> str:
        """Say what could make the likelihood zero for every theta."""
        return "Check the starting values of the nuisances."


def hessian(model: Model, point: Array, steps: Array) -> Array:
    """Return minus the Hessian, by differences of the gradient. Beside a bound or a zero of L they are one-sided."""
    lower, upper = model.parameters.lower, model.parameters.upper
    moves = np.hstack([np.diag(np.minimum(steps, upper - point)), np.diag(np.maximum(-steps, lower - point))])
    values, gradients = model.gradient(point[:, None] + np.hstack([moves, np.zeros((len(point), 1))]))
    alive = np.isfinite(values[:-1])
    ahead, behind = np.split(np.where(alive, gradients[:, :-1], gradients[:, -1:]), 2, axis=1)
    span = np.subtract(*np.split(moves.sum(axis=0) * alive, 2))
    matrix = (behind - ahead) / np.where(span > 0, span, np.inf)
    return np.asarray((matrix + matrix.T) / 2)
