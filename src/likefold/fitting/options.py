"""How to fit and scan a model, and what to say of where it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from ..curves.arrays import Range
from ..errors import InputError, LikefoldWarning, number, one_of
from ..models.model import Model
from ..scans.scanset import ScanSet
from ..settings import Settings

ScanDirections = Literal["postfit", "single"]
DIRECTIONS = get_args(ScanDirections)
PRECISION = 0.003
"""The sampling error to aim for in a marginal, as a share of the limit."""
TOY_PRECISION = 0.01
"""And for a limit from toys."""
ROUGH = 3 * PRECISION
"""And for the marginal of one toy or one band."""


class Scanning(NamedTuple):
    """Which scans to make of a model. The docstring of `from_pyhf` says what the fields mean."""

    directions: str = "postfit"
    steps: tuple[float, ...] = (1.0,)
    cross_check: bool = False


def checked_scanning(directions: str = "postfit", steps: Sequence[float] = (1,), cross_check: bool = False) -> Scanning:
    """Check what a user gave."""
    one_of("directions", directions, DIRECTIONS)
    sizes = sorted({abs(number("a step", step)) for step in np.atleast_1d(steps).tolist()} - {0.0})
    if not sizes:
        raise InputError("give at least one step, in standard deviations, such as steps=(1, 2, 3).")
    return Scanning(directions, tuple(sizes), cross_check)


@dataclass(frozen=True)
class FitOptions:
    """All that a model's curves depend on, besides the model. A change of any other setting needs no new fit."""

    scanning: Scanning
    bounds: Range = (0.0, np.inf)
    seed: int = 0
    freeze: tuple[str, ...] = ()
    precision: float = PRECISION
    band_precision: float | None = None
    """If the Bayesian bands are to come from toys, the error to reach on them."""

    def following(self, settings: Settings) -> "FitOptions":
        """Return the options that some settings ask for. This is the one place where they are taken from those."""
        lower, upper = settings.bounds
        options = replace(self, bounds=(lower, upper), seed=int(settings.seed), freeze=settings.freeze)
        if not settings.kind.is_bayesian:
            return options
        band_precision = None
        if settings.by_toys:
            band_precision = settings.precision or TOY_PRECISION
        return replace(options, precision=settings.precision or self.precision, band_precision=band_precision)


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


class Described(NamedTuple):
    """A model as a reader leaves it, not yet fitted."""

    model: Model
    provenance: Provenance
    scanning: Scanning = Scanning()

    def warned(self, more: Iterable[LikefoldWarning]) -> "Described":
        """Return the model with more warnings."""
        return self._replace(provenance=replace(self.provenance, warnings=(*self.provenance.warnings, *more)))
