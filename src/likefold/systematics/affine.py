"""A systematic that shifts and stretches the likelihood: L(theta | eps) = L(k theta + a) exp(c + remainder).

k, a, c and the remainder are known at the scanned steps, and are interpolated in eps. Unlike a shift function from
normalised cumulatives, they take no notice of a bound, so they stay near-linear when a peak crosses one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.arrays import TINY, Array
from ..curves.spline import Spline, smooth_spline
from .heights import Heights
from .interpolation import Steps, basis, blend, innermost, log_like, slope_and_bend
from .matching import Match, Matching
from .paths import EXACTLY, FAINT, StepPath, is_exactly, likeliest_path, one_sided_path
from .scanned import kept_positive
from .stepped import Stepped

ON_BOTH = (0.25, 2.0)
"""A factor scales signal and background alike if the ratio of its effects on the two is within these."""


@dataclass(frozen=True, eq=False)
class AffineShift(Stepped):
    """theta goes to centre + shift(eps) + stretch(eps) (theta - centre).

    Attributes
    ----------
    shifts, stretches, remainders
        Those of each step's `Match`. The remainders are columns on the matching's grid, or None.
    path
        The coordinate in which everything is interpolated.
    whole_growth
        The width of the log-normal that would move a whole yield, the signal's or the background's, as far.
    """

    matching: Matching
    shifts: Array
    stretches: Array
    remainders: Array | None
    misfit: float
    path: StepPath
    whole_growth: float

    @classmethod
    def of(cls, name: str, given: Steps, matching: Matching, heights: Heights, background: float) -> "AffineShift":
        """Make a systematic from the matches of its steps. A one-sided one is mirrored.

        The total `background` is in the units of the signal.
        """
        rows = {step: matching.matches[name, step] for step in given}
        rows = {step: one._replace(height=one.height + heights.offset(name, step, one)) for step, one in rows.items()}
        one_sided = given[0] * given[-1] > 0
        if one_sided:
            rows |= {-step: _mirrored(one) for step, one in rows.items()}
        steps = tuple(sorted([*rows, 0.0]))
        matches = [rows.get(step, Match(1.0, 0.0, 0.0, 0.0, None)) for step in steps]
        stretches, shifts, log_weights, misfits = np.array([one[:4] for one in matches]).T
        remainders = None
        if any(one.remainder is not None for one in matches):
            zeros = np.zeros((len(matching.grid), 2))
            remainders = np.hstack([zeros if one.remainder is None else one.remainder for one in matches])
        whole = _whole_growth(steps, shifts - (stretches - 1) * matching.centre, stretches, background)
        moves = np.array([shifts / matching.width, stretches - 1])
        path = one_sided_path(steps, moves, given) if one_sided else likeliest_path(steps, moves, whole)
        exact = np.exp(whole * np.array(steps))
        if is_exactly(path.growth, whole) and np.allclose(stretches, exact, rtol=EXACTLY / 5):
            # A factor on the signal must vanish far out, which its noise would spoil.
            path, stretches, shifts = StepPath(whole), exact, shifts + (exact - stretches) * matching.centre
        misfit = float(misfits[list(innermost(steps))].max())
        return cls(name, steps, given, log_weights, matching, shifts, stretches, remainders, misfit, path, whole)

    @property
    def width(self) -> float:
        """The rough standard deviation of the nominal."""
        return self.matching.width

    @property
    def growth(self) -> float:
        """The width of the log-normal that it follows."""
        return self.path.growth

    @cached_property
    def is_factor(self) -> bool:
        """Whether the stretch is exactly that of its log-normal."""
        return not self.path.kink and np.array_equal(self.stretches, np.exp(self.growth * np.array(self.steps)))

    def path_with(self, growth: float) -> StepPath:
        """Return the path of another log-normal through the steps. Chords become a curve, unless the growth is 0."""
        if self.mirrored or len(self.steps) > 3 or (growth and self.path.beyond == "chords"):
            return StepPath(growth)
        if self.path.beyond == "chords":
            return self.path
        return StepPath(growth, self.path.kink + (self.growth - growth) * self.steps[-1])

    @cached_property
    def _linear_steps(self) -> Steps:
        steps = np.array(self.steps)
        # A side that was not scanned is the mirror image in the path's own coordinate.
        sides = np.sign(steps * self.given[0]) if self.mirrored else 1.0
        return tuple((sides * self.path.linear(sides * steps)).tolist())

    @cached_property
    def _remainder(self) -> Spline:
        assert self.remainders is not None
        return smooth_spline(self.matching.grid, self.remainders)

    def _interpolated(self, log_values: Array, eps: Array) -> Array:
        return log_like(self._linear_steps, log_values, self.path.linear(eps), self.path.beyond)

    def _weights(self, eps: Array) -> Array:
        return basis(self._linear_steps, self.path.beyond)(self.path.linear(eps.ravel())).reshape(*eps.shape, -1)

    def _line(self, theta: Array | float, weights: Array) -> tuple[Array, Array]:
        """Return where the shift and the stretch send theta, and the stretch."""
        # As for a shift function, the slope bends away from 0. Only a factor on the signal comes near it.
        least = 1e-12 if self.is_factor else self.stretches[self.stretches > 0].min() / (4 if self.growth else 2)
        stretch, centre = kept_positive(weights @ self.stretches, least), self.matching.centre
        return centre + weights @ self.shifts + stretch * (theta - centre), stretch

    def move(self, theta: Array, eps: Array) -> tuple[Array, Array]:
        """See `Stepped.move`."""
        weights, grid = self._weights(eps), self.matching.grid
        eta = self._line(theta, weights)[0]
        if self.remainders is None:
            return eta, np.zeros(1)
        values = self._remainder(theta.clip(grid[0], grid[-1]))
        # The remainder and the height curve down together past the last step, or not at all.
        log_factor = self._interpolated(values[..., 1::2] + self.log_weights, eps)
        return eta + blend(weights, values[..., ::2]), log_factor - self._interpolated(self.log_weights, eps)

    def _log_posterior(self, eps: Array) -> Array:
        """Return ln of the weight times the area above the lower bound, up to a constant."""
        x, log_above = self.matching.log_above
        bound, stretch = self._line(max(self.matching.lower, x[0]), self._weights(eps))
        return np.asarray(self.log_weight(eps) + np.interp(bound, x, log_above, right=-1 / TINY) - np.log(stretch))

    @cached_property
    def per_sigma(self) -> tuple[float, float]:
        """The change of the shift, and of the stretch, for each sigma near the nominal."""
        below, above = innermost(self.steps)
        span = self.steps[above] - self.steps[below]
        shifts, stretches = self.shifts, self.stretches
        return float(shifts[above] - shifts[below]) / span, float(stretches[above] - stretches[below]) / span

    @property
    def bends(self) -> tuple[float, float]:
        """The second derivatives of the shift and of the stretch, from the steps beside the nominal."""
        below, above = innermost(self.steps)
        down, up = self.steps[below], self.steps[above]
        _, of_shift = slope_and_bend(down, up, self.shifts[below], self.shifts[above])
        _, of_stretch = slope_and_bend(down, up, self.stretches[below] - 1, self.stretches[above] - 1)
        return of_shift, of_stretch

    @cached_property
    def size(self) -> float:
        """The furthest that one sigma moves any part of the nominal's bulk."""
        moves = np.abs(self.shifts) + 3 * self.width * np.abs(self.stretches - 1)
        return float((moves / np.maximum(np.abs(self.steps), 1e-9)).max())

    @property
    def scaling(self) -> float:
        """0 for a systematic that only shifts theta, 1 for one that only multiplies it, or in between."""
        across = abs(self.per_sigma[1]) * (abs(self.matching.centre) + self.width)
        return across / (across + abs(self.shift_at_zero) + 1e-6 * self.width)

    @property
    def shift_at_zero(self) -> float:
        """How far one sigma moves theta = 0: the change of the background, in the units of the signal."""
        return self.per_sigma[0] - self.per_sigma[1] * self.matching.centre

    @property
    def evidence(self) -> tuple[float, float]:
        """The slope of c at the nominal, and minus its curvature: how other data pull and measure the nuisance."""
        sides = list(innermost(self.steps))
        (down, up), (below, above) = np.array(self._linear_steps)[sides], self.log_weights[sides]
        pull, bend = slope_and_bend(down, up, below, above)
        return pull, -bend

    def rank(self, background: float) -> tuple[float, float]:
        """Return a key for the order of smearing. The total background is in the units of the signal.

        L(k theta + a) is smeared in a first and in k last. But a factor on signal and background alike, such as the
        luminosity, scales the other shifts too, and comes before them. Of those alike, the largest comes first.
        """
        on_both = self.shift_at_zero and ON_BOTH[0] < self.per_sigma[1] * background / self.shift_at_zero < ON_BOTH[1]
        return -1.0 if on_both else round(self.scaling, 2), -round(self.size / self.width, 4)


def _whole_growth(steps: Steps, shifts_at_zero: Array, stretches: Array, background: float) -> float:
    """Return the change of ln of the signal for each sigma, or of the whole background if that is larger."""
    sides = list(innermost(steps))
    span = steps[sides[1]] - steps[sides[0]]
    on_signal = np.diff(np.log(np.maximum(stretches[sides], TINY)))[0] / span
    on_background = np.diff(np.log(np.maximum(1 + shifts_at_zero[sides] / max(background, TINY), 0.1)))[0] / span
    whole = float(max(on_signal, on_background, key=abs))
    return whole if abs(whole) > FAINT else 0.0


def _mirrored(one: Match) -> Match:
    remainder = None if one.remainder is None else -one.remainder
    return Match(2 - one.stretch, -one.shift, -one.height, one.misfit, remainder)
