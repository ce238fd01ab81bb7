"""What a model gives beside its scans: its own curves in theta, and the fit of its nuisances."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from ..curves.arrays import Array
from ..errors import LikefoldWarning
from .scan import Scan

if TYPE_CHECKING:
    from .scanset import ScanSet

OWN_BACKGROUND = "the background"
"""The nuisance of a count. The user did not name it, so it is shared with no other channel."""


class Traced(NamedTuple):
    """A curve of a model, and any doubts about it.

    `deviations` has a row for each independent replica of a sampled curve: how far it is from ln L at each point.
    """

    scan: Scan
    warnings: tuple[LikefoldWarning, ...] = ()
    deviations: Array | None = None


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

    def marginal(self) -> Traced:
        """Return the likelihood with the nuisances integrated out."""

    def profile(self) -> Traced:
        """Return the likelihood with the nuisances fitted at each theta."""

    def pulls(self) -> tuple[Pull, ...]:
        """Return the fit of each nuisance."""

    def asimov(self, blind: bool) -> "ScanSet | None":
        """Return the model with the data that the background alone would give: fitted or, if `blind`, pre-fit."""

    def bands(self) -> tuple[Traced, ...]:
        """Of an Asimov set, return the marginal curves of data from 2 sigma below it to 2 above; or nothing."""
