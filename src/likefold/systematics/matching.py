"""Matching each variation to the nominal: ln L_varied(theta) = ln L_nominal(k theta + a) + c + a remainder.

k is a change of efficiency, a one of background, and c what the scan's offset adds. For one bin the remainder is 0.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..curves.arrays import TINY, Array, Range, steps_of
from ..curves.curve import Curve
from ..curves.integral import log_cell
from .batches import Batch, Key, moments

BULK = 6.0
"""The fit covers the points within this of a scan's highest ln L between the bounds."""

POINTS = 40

USUAL = np.array([0.3, 2.0])
"""Usual sizes of ln k, and of a in widths. They settle what a shape leaves open, and limit each step of the fit."""

PRECISION = 1e-5
"""In widths, the step of a derivative, and the last step of the fit."""

STRAIGHT = 0.01
"""A nominal whose ln L is this near a straight line has no event. Then a acts like c, and is taken to be 0."""

TRUSTED = 40.0
"""A remainder is used down to this far below the focus in ln L; deeper, scans are mostly rounding."""

STEEP = 0.5
"""Where ln L changes by more than this in a width, a remainder is mostly turned into a shift."""

EXACT = 2e-4
"""A remainder under this, for each unit of ln L below the peak, is the error of the splines and is dropped."""


class Match(NamedTuple):
    """How one variation follows from the nominal.

    Attributes
    ----------
    stretch, shift
        k, and how far the nominal's centre is moved: theta goes to centre + shift + k (theta - centre).
    offset
        c.
    misfit
        The root mean square of the remainder over the bulk.
    remainder
        On the `Matching`'s grid, a further shift of theta and what is then left in ln L; None if both are negligible.
    """

    stretch: float
    shift: float
    offset: float
    misfit: float
    remainder: Array | None


class Matching(NamedTuple):
    """The match of every variation, with the rough centre and width of the nominal within its bounds.

    `log_above` has the knots of the continued nominal, and ln of its area above each. `lower` is the lower bound.
    Shifts are told from stretches at the `pivot`, which is 0, or the centre if that is far from 0.
    """

    matches: dict[Key, Match]
    centre: float
    width: float
    grid: Array
    log_above: tuple[Array, Array]
    lower: float
    pivot: float
    is_gaussian: bool


def _bulk(curve: Curve, bounds: Range) -> tuple[Array, Array, Array]:
    """Return knots across the bulk of each column, ln L at them, and weights that sum to 1."""
    x, y = curve.x, curve.y.reshape(len(curve.x), -1)
    inside = (x >= bounds[0]) & (x <= bounds[1])
    inside = inside if inside.any() else ~inside
    high = (y > y[inside].max(axis=0) - BULK) & inside[:, None]
    first, last = high.argmax(axis=0), len(x) - 1 - high[::-1].argmax(axis=0)
    spare = np.maximum(7 - (last - first), 0)
    first = np.maximum(first - spare // 2, 0)
    last = np.minimum(np.maximum(last, first + 6), len(x) - 1)
    index = np.rint(first + np.linspace(0, 1, POINTS)[:, None] * (last - first)).astype(int)
    values = np.take_along_axis(y, index, axis=0)
    weights = np.exp(np.maximum(values - values.max(axis=0), -2 * BULK) / 2)
    return x[index], values, weights / weights.sum(axis=0)


def _solve(normal: Array, cross: Array, pull: Array) -> Array:
    """Solve two equations in each column, given the diagonal and the other element of their symmetric matrix."""
    return np.asarray((normal[::-1] * pull - cross * pull[::-1]) / np.maximum(normal.prod(axis=0) - cross**2, TINY))


def _with_slope(nominal: Curve, theta: Array, width: float) -> tuple[Array, Array]:
    """Return ln L, and its change for each width."""
    here, beside = nominal(np.array([theta, theta + PRECISION * width]))
    return here, (beside - here) / PRECISION


def _miss_of_polynomial(x: Array, y: Array, degree: int) -> float:
    """Return how far some points lie from the best polynomial, at most."""
    return float(np.abs(np.polynomial.Polynomial.fit(x, y, degree)(x) - y).max())


class _Expected(NamedTuple):
    """What is known of some scans before their fit: ln k and a in two rows, and a misfit that they cannot beat."""

    values: Array
    misfits: Array


def _fit(
    nominal: Curve, t: Array, y: Array, weights: Array, start: Array, expected: _Expected, scale: Range, may_shift: bool
) -> Array:
    """Fit ln k and a in each column by Gauss-Newton steps. Return them, c and the misfit. t and a are in widths."""
    centre, width = scale

    def misses(p: Array) -> tuple[Array, Array]:
        """Return the miss at each point with its two derivatives, less their means; and the means."""
        stretched = np.exp(p[0]) * t
        values, slope = _with_slope(nominal, centre + width * (stretched + p[1]), width)
        rows = np.array([y - values, slope * stretched, slope * may_shift])
        means = (weights * rows).sum(axis=1)
        return rows - means[:, None], means

    # The fit starts from what is expected, unless `start` is clearly closer.
    guessed, unchanged = ((weights * misses(p)[0][0] ** 2).sum(axis=0) for p in (start, expected.values))
    best = np.where(guessed + (2 * expected.misfits) ** 2 < unchanged, start, expected.values)
    damping = np.ones(t.shape[1])
    rows, means = misses(best)
    for _ in range(40):
        products = (weights * rows[:, None] * rows).sum(axis=2)
        square, pull, cross = products[0, 0], products[0, 1:], products[1, 2]
        normal = products[[1, 2], [1, 2]] + PRECISION**2
        # The misfit that no k and a can remove says how firmly to hold them near what is expected.
        left = square - (_solve(normal, cross, pull) * pull).sum(axis=0)
        off = best - expected.values
        ridge = np.maximum(left, np.maximum(expected.misfits, PRECISION) ** 2) / (USUAL[:, None] ** 2 + off**2 / 4)
        step = _solve(normal + ridge, cross, pull - ridge * off)
        step *= damping / np.maximum((np.abs(step) / USUAL[:, None]).max(axis=0), 1)
        if np.abs(step).max() < PRECISION / 100:
            break
        new_rows, new_means = misses(best + step)
        better = (weights * new_rows[0] ** 2).sum(axis=0) + (ridge * step * (2 * off + step)).sum(axis=0) < square
        best, damping = best + step * better, np.where(better, np.minimum(2 * damping, 1), damping / 4)
        rows, means = np.where(better, new_rows, rows), np.where(better, new_means, means)
    return np.array([*best, means[0], np.sqrt((weights * rows[0] ** 2).sum(axis=0))])


def _expected(keys: Iterable[Key], fitted: Mapping[str, Mapping[float, Array]]) -> _Expected:
    """Expect of a further step what the one before it showed for each sigma, and no better a fit than any so far.

    Where the peak has left the scan, ln L is nearly straight, and a trades against c. A fit that is left free there
    runs far along that valley for a trifle, and no curve through such steps means anything between them.
    """
    rows = []
    for name, step in keys:
        known = fitted.get(name, {})
        inner = [other for other in known if 0 < other / step < 1]
        if inner:
            last = max(inner, key=abs)
            rows.append([*known[last][:2] * step / last, max(fit[3] for fit in known.values())])
        else:
            rows.append([0.0, 0.0, 0.0])
    columns = np.array(rows).T
    return _Expected(columns[:2], columns[2])


def _start(t: Array, own: Array, whole: Array) -> Array:
    """Return the ln k and a that line up the upper ends of the bulks, and the lower ones where both are seen."""
    stretch = np.where(whole, (own[-1] - own[0]) / (t[-1] - t[0]), 1.0)
    return np.array([np.log(stretch), own[-1] - stretch * t[-1]])


def _further_shift(nominal: Curve, moved: Array, wanted: Array, width: float) -> Array:
    """Return the shift that takes up a remainder where the curve is steep, and leaves it where the curve is flat.

    A shift cannot lift a tail above the peak, however far it is extrapolated. A remainder in ln L could.
    """
    shift = np.zeros(moved.shape)
    for count in range(1, 40):
        values, slope = _with_slope(nominal, moved + width * shift, width)
        step = (slope * (wanted - values) - STEEP**2 * shift) / (slope**2 + STEEP**2)
        shift += step.clip(-1, 1)
        # Six steps of Newton's method are enough, unless a far tail has further to go than a width in each.
        if count >= 6 and np.abs(step).max() < 1:
            break
    return np.asarray(width * shift)


def _remainders(
    nominal: Curve, curve: Curve, grid: Array, moved: Array, offsets: Array, focus: float, width: float
) -> list[Array | None]:
    """Return the remainder of each column on the grid, held level outside the range in which it can be told."""
    wanted, top = curve(grid) - offsets, curve.y.max(axis=0) - offsets
    floor = np.minimum(curve(np.array([np.clip(focus, curve.x[0], curve.x[-1])]))[0] - offsets, top) - TRUSTED
    known = ((grid >= curve.x[0]) & (grid <= curve.x[-1]))[:, None] & (moved <= nominal.x[-1]) & (wanted > floor)
    inexact = (known & (np.abs(wanted - nominal(moved)) > EXACT * (1 + top - wanted))).any(axis=0)
    found: list[Array | None] = [None] * len(offsets)
    if inexact.any():
        known, moved, wanted = known[:, inexact], moved[:, inexact], wanted[:, inexact]
        shift = _further_shift(nominal, moved, wanted, width)
        held = np.arange(len(grid))[:, None].clip(known.argmax(axis=0), len(grid) - 1 - known[::-1].argmax(axis=0))
        both = np.take_along_axis(np.array([shift, wanted - nominal(moved + shift)]), held[None], axis=1)
        for column, remainder in zip(np.flatnonzero(inexact), both.T, strict=True):
            found[column] = remainder
    return found


def bulk_of(nominal: Curve, bounds: Range) -> tuple[float, float]:
    """Return the rough mean and standard deviation of a curve within its bounds."""
    x = _bulk(nominal, bounds)[0][:, 0]
    x = np.linspace(max(x[0], min(bounds[0], x[-2])), x[-1], 4 * POINTS)
    mean, width = moments(x, nominal(x)[:, None])
    return float(mean[0]), float(width[0])


def match(nominal: Curve, batches: list[Batch], bounds: Range, bulk: Range, grid: Array, focus: float) -> Matching:
    """Match the variations to the continued nominal, whose `bulk_of` is given. Remainders go on `grid`."""
    centre, width = bulk
    own_x, own_y, _ = _bulk(batches[0].curve, bounds)
    may_shift = _miss_of_polynomial(own_x[:, 0], own_y[:, 0], 1) > STRAIGHT
    pivot, matches = (0.0 if abs(centre) < USUAL[1] * width else centre), {}
    fitted: dict[str, dict[float, Array]] = {}
    for batch in batches[1:]:
        x, y, weights = _bulk(batch.curve, bounds)
        whole = np.maximum(y[0], y[-1]) < y.max(axis=0) - BULK / 2
        whole &= max(own_y[0, 0], own_y[-1, 0]) < own_y.max() - BULK / 2
        t, own = (x - pivot) / width, (own_x - pivot) / width
        start = _start(t, own, whole) * may_shift
        fits = _fit(nominal, t, y, weights, start, _expected(batch.scans, fitted), (pivot, width), may_shift)
        for (name, step), fit in zip(batch.scans, fits.T, strict=True):
            fitted.setdefault(name, {})[step] = fit
        log_k, a, offsets, misfits = fits.copy()
        a += np.expm1(log_k) * (centre - pivot) / width
        moved = centre + width * a + np.exp(log_k) * (grid - centre)[:, None]
        remainders = _remainders(nominal, batch.curve, grid, moved, offsets, focus, width)
        columns = (np.exp(log_k).tolist(), (width * a).tolist(), offsets.tolist(), misfits.tolist())
        for key, *numbers, remainder in zip(batch.scans, *columns, remainders, strict=True):
            matches[key] = Match(*numbers, remainder)  # type: ignore[call-arg]
    cells = log_cell(steps_of(nominal.x), nominal.y[:-1], nominal.y[1:], np.zeros(1))
    log_above = (nominal.x[:-1], np.logaddexp.accumulate(cells[::-1])[::-1])
    is_gaussian = may_shift and _miss_of_polynomial(own_x[:, 0], own_y[:, 0], 2) < EXACT
    return Matching(matches, centre, width, grid, log_above, bounds[0], pivot, is_gaussian)
