"""How to fit and scan a model, and what to say of where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from ..curves.arrays import Range
from ..curves.bounds import checked_bounds
from ..errors import InputError, LikefoldWarning, number, one_of, whole_number
from ..models.model import Model
from ..scans.scanset import ScanSet

ScanDirections = Literal["postfit", "single"]
DIRECTIONS = get_args(ScanDirections)
PRECISION = 0.003
"""The sampling error to aim for in a marginal, as a share of the limit."""
TOY_PRECISION = 0.01
"""And for a limit from toys."""
ROUGH = 3 * PRECISION
"""And for the marginal of one toy or one band."""


@dataclass(frozen=True)
class FitOptions:
    """Made by `fit_options`. The docstring of `from_pyhf` says what the fields mean."""

    bounds: Range = (0.0, np.inf)
    directions: str = "postfit"
    steps: tuple[float, ...] = (1.0,)
    cross_check: bool = False
    seed: int = 0
    precision: float = PRECISION
    band_precision: float | None = None
    """If the Bayesian bands are to come from toys, the error to reach on them."""


def fit_options(
    bounds: object = (0, None),
    directions: str = "postfit",
    steps: Sequence[float] = (1,),
    cross_check: bool = False,
    seed: int = 0,
) -> FitOptions:
    """Check what a user gave."""
    one_of("directions", directions, DIRECTIONS)
    sizes = sorted({abs(number("a step", step)) for step in np.atleast_1d(steps).tolist()} - {0.0})
    if not sizes:
        raise InputError("give at least one step, in standard deviations, such as steps=(1, 2, 3).")
    return FitOptions(checked_bounds(bounds), directions, tuple(sizes), cross_check, whole_number("the seed", seed, 0))


@dataclass(frozen=True)
class Provenance:
    """Where a model came from, and what its reader noticed.

    All but the warnings `on_data` hold whatever the data are. If nuisances were frozen, `unfrozen` still has them.
    """

    name: str = "model"
    origin: str = ""
    files: tuple[str, ...] = ()
    warnings: tuple[LikefoldWarning, ...] = ()
    notes: tuple[str, ...] = ()
    on_data: tuple[LikefoldWarning, ...] = ()
    on_marginal: tuple[LikefoldWarning, ...] = ()
    """The warnings that concern the Bayesian limit alone."""
    why_no_toys: str = "A function cannot draw data."
    """What to say if the model is not in the array form."""
    unfrozen: Model | None = None

    def describe(self, scans: ScanSet) -> ScanSet:
        """Return scans of the model that say so."""
        return replace(
            scans,
            includes_constraint=True,
            convention="ln L (computed from a model)",
            nominal_name=self.name,
            origin=self.origin,
            files=self.files,
            warnings=(*self.warnings, *self.on_data, *scans.warnings),
            notes=(*self.notes, *scans.notes),
        )
