"""The source of a set of scans: what it can give besides them, such as a model's curves and its Asimov set."""

import math
from typing import Generic, NamedTuple, TypeVar

from ..curves.arrays import Array
from ..curves.limit_kinds import CurveName
from ..errors import LikefoldWarning
from ..settings import Settings
from .scan import Scan

Scans = TypeVar("Scans")
"""This is always `ScanSet`, which imports this file."""


class ModelCurve(NamedTuple):
    """A curve of a model, and any warnings about it.

    `deviations` has a row for each independent replica of a sampled curve: how far it is from ln L at each point.
    If the curve is of a toy that stands for a band, `band_error` is the relative error of that choice.
    """

    scan: Scan
    warnings: tuple[LikefoldWarning, ...] = ()
    deviations: Array | None = None
    band_error: float = 0.0
    levels_off: bool = False
    """Whether it stops falling as theta grows, and was therefore cut."""

    @property
    def endless_from(self) -> float:
        """If the curve levels off, the theta from which a limit is only an echo of where it was cut; else infinity."""
        return float(self.scan.x[-1]) / 3 if self.levels_off else math.inf


class Pull(NamedTuple):
    """One nuisance after the fit.

    Attributes
    ----------
    pull, width
        Its distance from its pre-fit value and its standard deviation, both in pre-fit standard deviations. For a
        nuisance that is not `constrained`, or of which that is not known, its value and its error. All three are None
        if a file did not keep them.
    shift, shift_at_limit
        How far the best theta moves with one post-fit standard deviation of it; and the same near the upper limit.
    """

    name: str
    constrained: bool | None
    pull: float | None
    width: float | None
    shift: float
    shift_at_limit: float


class Source(Generic[Scans]):
    """The answers of plain scans, which hold nothing more. A model, throws and a file of curves each give their own."""

    has_curves = False
    """Whether it gives curves with the nuisances in them, which take the place of smearing the variations."""
    has_profile = True
    """If not, its marginal curve stands in for the profile."""
    is_asimov = False
    """Whether the data are the model's own expectation with no signal."""

    def completed(self, settings: Settings) -> Settings:
        """Return the settings, with its own bounds and seed where the user gave none."""
        return settings

    def with_settings(self, scans: Scans, settings: Settings) -> Scans:
        """Return some scans of this source as the settings make them, computed again if need be."""
        return scans

    def has(self, name: CurveName) -> bool:
        """Say whether a limit that is read from such a curve can be had."""
        return True

    def curve(self, name: CurveName) -> ModelCurve | None:
        """Return the likelihood with the nuisances integrated out, or fitted at each theta."""
        return None

    def asimov(self, blind: bool) -> Scans | None:
        """Return the scans of the data that the background alone would give: fitted or, if `blind`, pre-fit."""
        return None

    def bands(self) -> tuple[ModelCurve, ...]:
        """Of an Asimov set, return the marginal curves of data from 2 sigma below it to 2 above."""
        return ()

    def pulls(self) -> tuple[Pull, ...]:
        """Return the fit of each nuisance."""
        return ()

    def fingerprint(self) -> bytes:
        """Return all that the curves depend on, or a hash of that."""
        return b""
