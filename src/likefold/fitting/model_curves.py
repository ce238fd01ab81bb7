"""What fitting a model gives: its curves in theta, the fit of its nuisances, and the `ScanSet` that carries them."""

import math
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Protocol

from ..curves.arrays import Array
from ..errors import LikefoldWarning, counted
from ..scans.scan import Scan
from ..scans.scanset import ScanSet


class ModelCurve(NamedTuple):
    """A curve of a model, and any doubts about it.

    `deviations` has a row for each independent replica of a sampled curve: how far it is from ln L at each point.
    If the curve is of a toy that stands for a band, `band_error` is the relative error of that choice.
    """

    scan: Scan
    warnings: tuple[LikefoldWarning, ...] = ()
    deviations: Array | None = None
    band_error: float = 0.0

    @property
    def endless_from(self) -> float:
        """If the curve levels off, the theta from which a limit is only an echo of where it was cut; else infinity."""
        is_cut = self.scan.walls[1] and any(warning.code == "range" for warning in self.warnings)
        return float(self.scan.x[-1]) / 3 if is_cut else math.inf


class Pull(NamedTuple):
    """One nuisance after the fit.

    Attributes
    ----------
    pull, width
        Its distance from its pre-fit value and its standard deviation, both in pre-fit standard deviations. For a
        nuisance that is not `constrained`, its value and its error.
    shift, shift_at_limit
        How far the best theta moves with one post-fit standard deviation of it; and the same near the upper limit.
    """

    name: str
    constrained: bool
    pull: float
    width: float
    shift: float
    shift_at_limit: float


class ModelCurves(Protocol):
    """The curves of a model. A live model computes each when it is first asked for; a file holds them ready."""

    @property
    def fingerprint(self) -> str:
        """A hash of all that the curves depend on."""

    @property
    def is_asimov(self) -> bool:
        """Whether the data are the model's own expectation with no signal."""

    def has(self, limit: str) -> bool:
        """Say whether the curve for a kind of limit can be had."""

    def marginal(self) -> ModelCurve:
        """Return the likelihood with the nuisances integrated out."""

    def profile(self) -> ModelCurve:
        """Return the likelihood with the nuisances fitted at each theta."""

    def pulls(self) -> tuple[Pull, ...]:
        """Return the fit of each nuisance."""

    def asimov(self, blind: bool) -> "ModelScans | None":
        """Return the model with the data that the background alone would give: fitted or, if `blind`, pre-fit."""

    def bands(self) -> tuple[ModelCurve, ...]:
        """Of an Asimov set, return the marginal curves of data from 2 sigma below it to 2 above; or nothing."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelScans(ScanSet):
    """The scans of a model with its nuisances fixed, and the `curves` in which they are not."""

    curves: ModelCurves

    @classmethod
    def of(cls, scans: ScanSet, curves: ModelCurves) -> "ModelScans":
        """Put some curves beside a set of scans."""
        return cls(**_scan_fields(scans), curves=curves)

    def plain(self) -> ScanSet:
        """Return the scans alone."""
        return ScanSet(**_scan_fields(self))

    @property
    def nuisances(self) -> tuple[str, ...]:
        """See `ScanSet`."""
        return tuple(pull.name for pull in self.curves.pulls())

    @property
    def summary(self) -> str:
        """See `ScanSet`."""
        what = f"{self.nominal_name} from {self.origin}" if self.origin else self.nominal_name
        held = counted(self.throws, "throw") if self.throws else counted(len(self.nuisances), "nuisance")
        return f"{what}; y is {self.convention or 'as given to lf.Scan'}; {held}"


def _scan_fields(scans: ScanSet) -> dict[str, Any]:
    return {one.name: getattr(scans, one.name) for one in fields(ScanSet)}
