"""What smearing gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from ..curves.arrays import Range
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from .impacts import Impact


class Details(Protocol):
    """The parts of a result that are worked out only when they are asked for."""

    def steps(self) -> Mapping[str, Posterior]: ...

    def impacts(self) -> tuple[Impact, ...]: ...

    def prior_limit(self) -> float | None: ...


@dataclass(frozen=True, eq=False)
class Smeared:
    """A likelihood with its systematics in it, and all that was found on the way.

    Attributes
    ----------
    stat
        The likelihood before the smearing.
    weights
        How the scanned systematics were weighted.
    limit_range, limit_error
        What the input leaves open of the upper limit, and its sampling error.
    """

    curve: Posterior
    stat: Posterior
    details: Details
    weights: str
    limit_range: Range
    warnings: tuple[LikefoldWarning, ...] = ()
    notes: tuple[str, ...] = ()
    limit_error: float = 0.0
