"""The profile of a model: its best fit at each theta, followed outwards from the overall best fit."""

from collections.abc import Callable, Iterator

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.grids import DEEPEST, tabulate
from ..errors import LikefoldWarning, MethodError, listing
from ..models.model import Model
from ..scans.scan import Scan, ready_scan
from .batch import fit_batch
from .conditional import NO_FALL, ZERO
from .fit import Fit, fit, inverse_root, regular_information

DEPTH = 14.0
"""A curve is followed until ln L, with ln of the step added, has fallen by this much."""

LIMIT_DEPTH = 2.5
"""Roughly how far ln L has fallen at an upper limit."""

STRIDE = 0.75
"""The step near the peak, in standard deviations. It grows with the distance."""

FEWEST_KNOTS = 5
"""Bounds that are close together must still leave enough fits for a curve."""

MOST_KNOTS = 70
"""On one side. A curve that needs more has a tail like 1 / theta, or none."""

LEVEL, FAR = 0.01, 100.0
"""A tail is cut where it is a constant or 1 / theta, to this in its power, and so many sigma from the peak."""

RESTARTS = 3
"""A fit that matters is repeated from so many random points, to look for a second minimum."""

SAME_PLACE, RIVAL = 0.5, 3.0
"""A fit that ends within so many sigma of another is that one; and one that is lower by so much in ln L is no rival."""

BETTER = 0.01
"""Another minimum counts if ln L is higher there by this much, which moves a limit by about 0.3%."""

SNAP = 1.4
"""A step is stretched by up to this factor to land on 0 or a bound, rather than leave a sliver before it."""


def restarts(model: Model, found: Fit, theta: Range) -> Iterator[Fit]:
    """Yield the other maxima that are reached from random starting points around a fit, unless they are far lower."""
    parameters, rng = model.parameters, np.random.default_rng(0)
    if not parameters.constrained.any():
        return
    moves = rng.normal(size=(RESTARTS, len(parameters))) * parameters.widths * parameters.constrained
    # A second minimum is most often the first with some nuisance on its other side.
    moves[0] = 2 * (parameters.start - found.point) * parameters.constrained
    lower, upper = np.append(theta[0], parameters.lower[1:]), np.append(theta[1], parameters.upper[1:])
    starts = (3 * (found.point + moves).clip(lower, upper) + found.point) / 4
    information, free = regular_information(model, found.point), np.ix_(lower < upper, lower < upper)
    root, inverse = inverse_root(information[free]), np.zeros(information.shape)
    inverse[free] = root @ root.T
    ends = fit_batch(lambda x, _: model.gradient(x), starts.T, inverse, lower, upper, BETTER / 10)
    for point, value in zip(ends.points.T, ends.values, strict=True):
        elsewhere = (point - found.point) @ information @ (point - found.point) > SAME_PLACE**2
        rival = value > found.value + BETTER / 10 or (elsewhere and value > found.value - RIVAL)
        if (rival or not found.converged) and (other := fit(model, point, theta)).converged:
            yield other


def is_another_minimum(model: Model, better: Fit, first: Fit) -> bool:
    """Say whether a fit beats another, with ln L not concave between them. If it is, the first only stopped early."""
    if better.value < first.value + BETTER:
        return False
    chord = np.linspace(first.value, better.value, 33)
    return bool(np.any(model.log_l(np.linspace(first.point, better.point, 33).T) < chord - BETTER / 20))


def restarted(model: Model, found: Fit, theta: Range) -> Fit:
    """Return the best of a fit and of its `restarts`."""
    for other in restarts(model, found, theta):
        if other.value > found.value + BETTER / 10 or not found.converged:
            found = other
    return found


class Profile:
    """The fits of a model at fixed theta, each started from its neighbours.

    Parameters
    ----------
    best, sigma
        The best fit within the bounds, and roughly the standard deviation of theta.
    tick
        Called after each fit.
    """

    def __init__(self, model: Model, best: Fit, sigma: float, bounds: Range, tick: Callable[[int], None]) -> None:
        self.model, self.bounds, self._tick, self.centre = model, bounds, tick, float(best.point[0])
        self.fits: dict[float, Fit] = {}
        self.fits[self.centre] = self._latest = fit(model, best.point, (self.centre, self.centre))
        self._sigma, self.zero_beyond, self.cut_short = sigma, [False, False], False
        self.jumps: list[float] = []
        """Where a better minimum was found than the one that had been followed."""
        for side in (1, 0):
            self._follow(side)
        if len(self.fits) < FEWEST_KNOTS:
            self(np.linspace(min(self.fits), max(self.fits), FEWEST_KNOTS))
        self.knots = np.array(sorted(self.fits))

    def _fit_at(self, theta: float) -> Fit:
        first, *others = sorted(self.fits, key=lambda known: abs(known - theta))[:2]
        near, start = self.fits[first], self.fits[first].point.copy()
        start[0] = theta
        starts = [start]
        if others:
            slope = (self.fits[others[0]].point - near.point) / (others[0] - first)
            starts.append(
                (near.point + slope * (theta - first)).clip(self.model.parameters.lower, self.model.parameters.upper)
            )
        chosen = starts[int(np.argmax(self.model.log_l(np.array(starts).T)))]
        found = fit(self.model, chosen, (theta, theta), self._latest)
        self._tick(1)
        if np.isfinite(found.value):
            # Only the latest curvature is kept, as each takes the square of the number of parameters.
            self._latest, self.fits[theta] = found, found._replace(inverse=None)
        return found

    def _follow(self, side: int) -> None:
        """Step outwards until the curve has fallen far enough and is past 0, or ends at a bound or where L is 0."""
        sign, bound, theta, top = (-1, 1)[side], self.bounds[side], self.centre, self.fits[self.centre].value
        slope = abs(self.fits[theta].slope)
        step = first = STRIDE * self._sigma / max(1, slope * self._sigma)
        for _ in range(MOST_KNOTS):
            if theta == bound:
                return
            targets = [end for end in (0.0, bound) if 0 < sign * (end - theta) < SNAP * step]
            new = min(targets, key=lambda end: sign * end, default=theta + sign * step)
            last, found = self.fits[theta], self._fit_at(new)
            sigmas = np.sqrt(2 * max(top - last.value, 0))
            stride = STRIDE * (1 + max(sigmas - 2, 0) / 4)
            if not np.isfinite(found.value) or np.sqrt(2 * max(top - found.value, 0)) > sigmas + 3 * stride:
                # L drops to zero ahead, or the step was far too long.
                self.fits.pop(new, None)
                self.zero_beyond[side] = not np.isfinite(found.value)
                step = abs(new - theta) * (0.65 if self.zero_beyond[side] and new in targets else 0.3)
                if step < 1e-9 * first or (self.zero_beyond[side] and top - last.value > DEPTH - 4):
                    self.zero_beyond[side] = True
                    return
                if not (
                    self.zero_beyond[side]
                    and new in targets
                    and np.isfinite((found := self._fit_at(theta + sign * step)).value)
                ):
                    continue
                new = theta + sign * step
            self.zero_beyond[side] = False
            step, theta, top = abs(new - theta), new, max(top, found.value)
            fallen = top - found.value - max(np.log(step / first), 0)
            if (fallen > DEPTH and sign * theta >= 0 and len(self.fits) > 5) or fallen > DEEPEST**2 / 2:
                return
            # An efficiency that can reach 0 leaves the profile level, and the marginal falling as 1 / theta.
            power = -found.slope * (theta - self.centre)
            is_level = min(abs(power), abs(power - 1)) < LEVEL and abs(theta - self.centre) > FAR * self._sigma
            if is_level and np.isinf(bound) and top - found.value > LIMIT_DEPTH / 2:
                self.zero_beyond[side] = self.cut_short = True
                return
            # The next step is the one in which a parabola with this slope would go one stride further.
            sigmas = np.sqrt(2 * max(top - found.value, 0))
            step = float(np.clip(stride * max(sigmas, STRIDE) / max(-sign * found.slope, 1e-300), step / 3, 2 * step))
        if top - self.fits[theta].value < DEPTH / 3:
            raise MethodError(NO_FALL)
        # On the way down to a zero of the likelihood the steps shrink for ever, and nothing is lost by stopping.
        self.zero_beyond[side], self.cut_short = True, self.cut_short or step > first

    def __call__(self, theta: Array) -> Array:
        return np.array([(self.fits.get(at) or self._fit_at(at)).value for at in theta.tolist()]).clip(min=ZERO)

    @property
    def near_limit(self) -> float:
        """The knot whose fit matters most to an upper limit."""
        values = self(self.knots)
        return float(self.knots[np.flatnonzero(values > values.max() - LIMIT_DEPTH)[-1]])

    def search_again(self, theta: float, found: Fit | None = None) -> None:
        """Look for a second minimum at the knot nearest to theta. If there is a better one, follow it both ways.

        `found` is the outcome of such a search at that knot, if one was made already.
        """
        knots = sorted(self.fits)
        index = int(np.argmin(np.abs(np.array(knots) - theta)))
        found = found or restarted(self.model, self.fits[knots[index]], (knots[index], knots[index]))
        if found.value < self.fits[knots[index]].value + BETTER:
            return
        if is_another_minimum(self.model, found, self.fits[knots[index]]):
            self.jumps.append(knots[index])
        self.fits[knots[index]] = found
        for way in (knots[index + 1 :], knots[:index][::-1]):
            last = found
            for at in way:
                last = fit(self.model, last.point, (at, at), last)
                if last.value < self.fits[at].value + BETTER / 10:
                    break
                self.fits[at] = last._replace(inverse=None)

    def scan(self) -> Scan:
        """Return the curve, with more fits wherever a cubic would not follow it."""
        x, y = tabulate(self, self.knots, float(np.clip(0, *self.bounds)), tolerance=0.01, rounds=4)
        return ready_scan(x[y > ZERO], y[y > ZERO], (self.zero_beyond[0], self.zero_beyond[1]))

    @property
    def levels_off(self) -> bool:
        """Whether the curve stops falling as theta grows, and was cut there."""
        return self.cut_short and self.zero_beyond[1]

    def warnings(self) -> list[LikefoldWarning]:
        """Report the fits that failed where it matters, and a tail that had to be cut."""
        top, found = max(fitted.value for fitted in self.fits.values()), []
        failed = [
            at for at, fitted in self.fits.items() if not fitted.converged and (fitted.value > top - DEPTH or at == 0)
        ]
        if failed:
            message = (
                f"The fit did not converge, also when it was retried, at theta = {listing(sorted(failed))}. The curve "
                "may be too low there. Check the model for kinks and for parameters that nothing measures."
            )
            found.append(LikefoldWarning("fit", message))
        if self.cut_short:
            message = (
                "The likelihood levels off as the signal grows, so a limit at a high level, or an upper band, may not "
                "exist. That happens if an efficiency can reach 0. Constrain it with a log-normal, or set a physical "
                "end with --max and quote it."
            )
            found.append(LikefoldWarning("range", message))
        return found
