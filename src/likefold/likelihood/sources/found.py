"""A curve as a reader found it, before anything is decided about it."""

from dataclasses import dataclass, field

from ..arrays import Array
from ..axis import Axis


@dataclass(frozen=True, eq=False)
class Found:
    """Points or bins under a name, with whatever the source says about them.

    Attributes
    ----------
    x
        Points, or bin edges.
    titles
        Text that may say what y is, the most telling first.
    kind, why
        The convention that the format fixes, if it fixes one, and the reason.
    filled
        Whether this is a histogram that was filled with entries rather than set bin by bin.
    relative
        Whether y is known to be measured from its own minimum.
    constrained
        Whether y is known to include the constraint terms.
    dropped
        Phrases for the points that the reader left out as failed.
    """

    name: str
    x: Array
    y: Array
    axis: Axis = field(default_factory=Axis)
    titles: tuple[str, ...] = ()
    kind: str | None = None
    why: str = ""
    filled: bool = False
    relative: bool = False
    constrained: bool = False
    dropped: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def points(self) -> Array:
        """The points, or the centres of the bins."""
        return self.x if len(self.x) == len(self.y) else (self.x[1:] + self.x[:-1]) / 2
