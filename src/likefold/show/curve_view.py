"""What the plots of one curve need, which a result and a point of a limit plot both have."""

from dataclasses import dataclass

from ..curves.arrays import Range
from ..curves.posterior import Posterior
from ..results.breakdown import Breakdown
from ..results.point import Point
from ..results.result import Result
from .captions import Captions


@dataclass(frozen=True, eq=False, repr=False)
class CurveView(Posterior):
    """A smeared curve. `stat` is that without systematics, or None if there is none to draw; `title` names a point."""

    stat: Posterior | None
    upper_limit_range: Range
    expected: tuple[float, ...]
    blind: bool
    breakdown: Breakdown | None
    title: str
    captions: Captions


def view_of(thing: Result | Point, captions: Captions, title: str = "") -> CurveView:
    """Return the view of a result, or of a point."""
    if isinstance(thing, Result):
        curve: Posterior = thing
        breakdown, has_systematics = thing.breakdown, bool(thing.steps or thing.breakdown)
    else:
        curve, breakdown, has_systematics = thing.likelihood, None, thing.upper_limit != thing.upper_limit_stat
    return CurveView(
        curve.curve,
        curve.bounds,
        curve.conventions,
        curve.measured,
        stat=thing.stat if has_systematics else None,
        upper_limit_range=thing.upper_limit_range,
        expected=thing.expected,
        blind=thing.blind,
        breakdown=breakdown,
        title=title,
        captions=captions,
    )
