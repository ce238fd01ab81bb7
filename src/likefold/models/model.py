"""What the scanning code needs to know of a model, wherever it came from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..curves.frame import Frame

Conditional = Callable[[Array, Array], Array]
"""Given some rows of a batch of nuisances and a row of theta for each, ln L with its constraint terms."""


def batches(points: Array) -> list[Array]:
    """Split settings of the nuisances into parts whose rates at every theta fit in cache."""
    return np.split(points, range(256, len(points), 256))


@dataclass(frozen=True)
class Nuisance:
    """One nuisance parameter. Without a constraint, `width` is only a first guess at its scale."""

    name: str
    value: float
    width: float
    lower: float = -np.inf
    upper: float = np.inf
    constrained: bool = True


@dataclass(frozen=True)
class Model:
    """A likelihood of theta and its nuisances.

    Attributes
    ----------
    given
        Takes one setting of the nuisances in each row, and does the work that does not depend on theta.
    """

    given: Callable[[Array], Conditional]
    nuisances: tuple[Nuisance, ...]
    axis: Axis
    notes: tuple[str, ...] = ()

    def column(self, field: str) -> Array:
        """Return one attribute of every nuisance."""
        return np.array([getattr(nuisance, field) for nuisance in self.nuisances], dtype=float)

    def frame(self, widths: Array) -> Frame:
        """Return unbounded coordinates for the nuisances, which bend within about `widths` of a bound."""
        lower, upper = self.column("lower"), self.column("upper")
        return Frame(lower, upper, np.minimum(widths / 2, (upper - lower) / 4))

    def within(self, frame: Frame) -> Callable[[Array], Conditional]:
        """Return `given` for the coordinates of a frame, with the Jacobian that keeps the same posterior."""

        def given(points: Array) -> Conditional:
            conditional, jacobian = self.given(frame.theta(points)), frame.log_stretch(points).sum(axis=1)
            return lambda rows, theta: conditional(rows, theta) + jacobian[rows, None]

        return given
