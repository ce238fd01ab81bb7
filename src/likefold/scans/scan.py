"""One scanned likelihood."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..curves.arrays import Array, Range, steps_of
from ..curves.curve import Curve, ZeroBeyond
from ..errors import InputError, one_of
from .binned import heights
from .cleaning import KINDS, Kind, clean
from .convention import kind_from_shape
from .sizes import check_points
from .zeros import without_zeros

PLENTY = 150
"""So many points describe a smooth curve to rounding."""


def vector(values: Any, what: str) -> Array:
    """Return a one-dimensional float64 array, or refuse."""
    try:
        check_points(len(values) - 1)
        array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan) if np.ma.isMA(values) else values
        result = np.asarray(array, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a sequence of numbers, not this {type(values).__name__}.") from None
    if result.ndim != 1:
        raise InputError(f"{what} has shape {result.shape}. A scan is one-dimensional: give one curve.")
    return result


class Scan:
    """One likelihood curve, cleaned and held as ln L.

    Parameters
    ----------
    x
        Values of theta in any order, or bin edges, one more than there are values of `y`.
    y
        The curve at those values, or at the centres of those bins.
    kind
        What `y` is: ``"likelihood"``, ``"logl"`` (ln L), ``"nll"`` (-ln L) or ``"2nll"`` (-2 ln L).
        It may be left out only where the shape is plainly that of a likelihood.
    integrals
        Whether `y` holds integrals over the bins, as in a sampled posterior, rather than heights.

    Attributes
    ----------
    x, log_l
        The points that were kept, in rising order.
    """

    x: Array
    log_l: Array
    zero_beyond: ZeroBeyond
    extent: Range
    dropped: tuple[str, ...]
    dropped_at: tuple[float, ...] = ()
    rounding: float = 0.0

    def __init__(self, x: ArrayLike, y: ArrayLike, kind: Kind | None = None, *, integrals: bool = False):
        at, values = vector(x, "x"), vector(y, "y")
        binned = len(at) == len(values) + 1 and len(values) > 0
        if not binned and len(at) != len(values):
            raise InputError(f"x has {len(at)} values and y has {len(values)}. Give one x for each y.")
        if binned and not (np.all(steps_of(at) > 0) and np.all(np.isfinite(at))):
            raise InputError("x has one value more than y, so it must be bin edges, but it does not rise.")
        if kind is not None:
            one_of("kind of y", kind, KINDS)
        if integrals:
            if not binned or kind not in (None, "likelihood"):
                raise InputError("bin integrals (--integrals) need a histogram of L itself, with its edges.")
            self._fill(*heights(at, values), (at[0], at[-1]), ())
            return
        if binned:
            at = at[:-1] + steps_of(at) / 2
        points = clean(at, values, kind or kind_from_shape(at, values))
        self._fill(*without_zeros(points.x, points.log_l), (points.x[0], points.x[-1]), points.dropped)
        self.dropped_at, self.rounding = points.dropped_at, points.rounding

    def _fill(self, x: Array, log_l: Array, zero_beyond: ZeroBeyond, extent: Range, dropped: tuple[str, ...]) -> None:
        self.x, self.log_l, self.zero_beyond, self.dropped = x, log_l, zero_beyond, dropped
        self.extent = (float(extent[0]), float(extent[1]))

    def after_dropping(self, phrases: tuple[str, ...]) -> "Scan":
        """Return the scan, with more phrases for points that were dropped before it was made."""
        return ready_scan(self.x, self.log_l, self.zero_beyond, self.extent, phrases + self.dropped)

    def __repr__(self) -> str:
        return f"<Scan of {len(self.x)} points from {self.x[0]:.4g} to {self.x[-1]:.4g}>"


def ready_scan(
    x: Array,
    log_l: Array,
    zero_beyond: ZeroBeyond = (False, False),
    extent: Range | None = None,
    dropped: tuple[str, ...] = (),
    rounding: float = 0.0,
) -> Scan:
    """Make a scan of points that are already clean."""
    scan = object.__new__(Scan)
    scan._fill(x, log_l, zero_beyond, extent or (x[0], x[-1]), dropped)
    scan.rounding = rounding
    return scan


def curve_of(scans: list[Scan], bounds: Range) -> Curve:
    """Return the continuous curves of scans that share their points, one in each column."""
    first = scans[0]
    x, y = first.x, np.array([scan.log_l for scan in scans]).T
    if len(x) > 3 * PLENTY:
        # Most of a dense scan is redundant. Use a part, if a spline through it passes through the rest.
        kept = np.unique(
            np.concatenate([np.linspace(0, len(x) - 1, PLENTY).astype(int), [1, 2, len(x) - 3, len(x) - 2]])
        )
        thinned = Curve(x[kept], y[kept], first.zero_beyond)
        if (np.abs(thinned(x) - y) < 1e-5 * (1 + y.max(axis=0) - y)).all():
            return thinned.reaching(bounds)
    return Curve(x, y.copy(), first.zero_beyond).reaching(bounds)


def single_curve(scan: Scan, bounds: Range) -> Curve:
    """Return the continuous curve of one scan."""
    return Curve(scan.x, scan.log_l, scan.zero_beyond).reaching(bounds)
