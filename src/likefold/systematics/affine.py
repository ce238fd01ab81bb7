"""A systematic that shifts and stretches the likelihood: L(theta | eps) = L(k theta + a) exp(c + remainder).

k, a, c and the remainder are known at the scanned steps, and are interpolated in eps. Unlike a shift function from
normalised cumulatives, they take no notice of a bound, so they stay near-linear when a peak crosses one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves.arrays import EVERYWHERE, TINY, Array, Range, log_normal, log_sum
from ..curves.curve import Curve
from ..curves.spline import Spline, smooth_spline
from .interpolation import Steps, basis, blend, innermost, log_like, other_side, slope_and_bend
from .matching import Match, Matching
from .offsets import Offsets
from .paths import CHORDS, EXACTLY, FAINT, StepPath, is_exactly, likeliest_path
from .scanned import kept_positive
from .stepped import Stepped

ON_BOTH = (0.25, 2.0)
"""A factor scales signal and background alike if the ratio of its effects on the two is within these."""

CLOSE_MATCH = 0.03
"""A misfit in ln L that moves no limit by more than about 1%."""

OVERSHOOT = 3.0
"""Past further steps, the likelihood of a nuisance may be at most so many times what the last two point to."""

BEYOND = np.geomspace(0.25, 80, 40)
"""The sigmas past the last step at which that is checked."""

FADE = 0.25
"""The sigmas over which the weight is then taken away. Sums and fits need it to be smooth."""

UNCHANGED = Match(stretch=1.0, shift=0.0, offset=0.0, misfit=0.0, remainder=None)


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
    checked_on
        With further steps: the nominal, and points across the bounds, on which the weight past the steps is checked.
    merged_with
        The other log-normals on its background, which it stands for too.
    """

    matching: Matching
    shifts: Array
    stretches: Array
    remainders: Array | None
    misfit: float
    path: StepPath
    whole_growth: float
    checked_on: tuple[Curve, Array] | None = None
    merged_with: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, given: Steps, matching: Matching, offsets: Offsets, background: float) -> "AffineShift":
        """Make a systematic from the matches of its steps. A one-sided one is mirrored.

        The total `background` is in the units of the signal.
        """
        rows = {step: matching.matches[name, step] for step in given}
        rows = {
            step: match._replace(offset=match.offset + offsets.correction(name, step, match))
            for step, match in rows.items()
        }
        whole = _whole_growth(rows, matching.centre, background)
        moves = np.array([(match.shift / matching.width, match.stretch - 1) for match in rows.values()]).T
        path = likeliest_path(given, moves, whole)
        if given[0] * given[-1] > 0:
            rows |= _mirrored(rows, path)
        steps = tuple(sorted([*rows, 0.0]))
        matches = [rows.get(step, UNCHANGED) for step in steps]
        stretches, shifts, log_weights, misfits = np.array([match[:4] for match in matches]).T
        remainders = None
        if any(match.remainder is not None for match in matches):
            zeros = np.zeros((len(matching.grid), 2))
            remainders = np.hstack([zeros if match.remainder is None else match.remainder for match in matches])
        if is_exactly(path.growth, whole):
            exact = 1 + whole * _places(steps, given, StepPath(whole))
            scanned = np.isin(steps, given)
            if np.allclose(stretches[scanned], exact[scanned], rtol=EXACTLY / 5):
                # A factor on the signal must vanish far out, which its noise would spoil.
                path, stretches, shifts = StepPath(whole), exact, shifts + (exact - stretches) * matching.centre
        misfit = float(misfits[list(innermost(steps))].max())
        return cls(name, steps, given, log_weights, matching, shifts, stretches, remainders, misfit, path, whole)

    @property
    def names(self) -> tuple[str, ...]:
        """See `Stepped.names`."""
        return (self.name, *self.merged_with)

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
        return not self.path.kink and np.array_equal(self.stretches, 1 + self.growth * np.array(self._linear_steps))

    def path_with(self, growth: float) -> StepPath:
        """Return the path of another log-normal through the steps. Chords become a curve, unless the growth is 0."""
        if self.mirrored or len(self.steps) > 3 or (growth and self.path.beyond == "chords"):
            return StepPath(growth)
        if self.path.beyond == "chords":
            return self.path
        return StepPath(growth, self.path.kink + (self.growth - growth) * self.steps[-1])

    @cached_property
    def _linear_steps(self) -> Steps:
        return tuple(_places(self.steps, self.given, self.path).tolist())

    @cached_property
    def _remainder(self) -> Spline:
        assert self.remainders is not None
        return smooth_spline(self.matching.grid, self.remainders)

    def _interpolated(self, log_values: Array, eps: Array) -> Array:
        return log_like(self._linear_steps, log_values, self.path.linear(eps), self.path.beyond)

    def _weights(self, eps: Array) -> Array:
        return basis(self._linear_steps, self.path.beyond)(self.path.linear(eps.ravel())).reshape(*eps.shape, -1)

    @cached_property
    def _least_stretch(self) -> float:
        """Below this the stretch bends away from 0, as a shift function's does. Only a factor on the signal nears 0."""
        if self.is_factor:
            return 1e-12
        scanned = self.stretches[np.isin(self.steps, [*self.given, 0.0])]
        least = min(scanned.min(), 1 / scanned.max()) if self.mirrored else scanned.min()
        return float(least / (4 if self.growth else 2))

    def _line(self, theta: Array | float, weights: Array) -> tuple[Array, Array]:
        """Return where the shift and the stretch send theta, and the stretch."""
        stretch, centre = kept_positive(weights @ self.stretches, self._least_stretch), self.matching.centre
        return centre + weights @ self.shifts + stretch * (theta - centre), stretch

    def move(self, theta: Array, eps: Array) -> tuple[Array, Array]:
        """See `Stepped.move`."""
        weights, grid = self._weights(eps), self.matching.grid
        eta = self._line(theta, weights)[0]
        if self.remainders is None:
            return eta, np.zeros(1)
        values = self._remainder(theta.clip(grid[0], grid[-1]))
        # The remainder and the offset curve down together past the last step, or not at all.
        log_factor = self._interpolated(values[..., 1::2] + self.log_weights, eps)
        return eta + blend(weights, values[..., ::2]), log_factor - self._interpolated(self.log_weights, eps)

    @cached_property
    def ends(self) -> Range:
        """The values of eps past which the extrapolation contradicts the scans, and is given no weight.

        The likelihood of a nuisance curves down, so past the last step it stays under the line through the last two.
        A shift, an offset and a remainder that are extrapolated apart need not, if large parts of them cancel.
        """
        if self.checked_on is None:
            return EVERYWHERE
        nominal, theta = self.checked_on
        steps, ends = sorted([*self.given, 0.0]), []
        for last, inner in ((steps[0], steps[1]), (steps[-1], steps[-2])):
            eps = np.concatenate([[inner, last], last + np.sign(last - inner) * BEYOND])
            eta, log_factor = self.move(theta, eps[:, None])
            log_areas = log_sum(nominal(eta) + log_factor + np.log(np.gradient(theta)), axis=1)
            log_areas += Stepped.log_weight(self, eps) - log_normal(eps)
            line = log_areas[0] + (log_areas[1] - log_areas[0]) * (eps - inner) / (last - inner)
            too_high = np.flatnonzero(log_areas > line + np.log(OVERSHOOT))
            ends.append(float(eps[too_high[0] - 1] if len(too_high) else eps[-1]))
        return ends[0], ends[1]

    def log_weight(self, eps: Array) -> Array:
        """See `Stepped.log_weight`. It falls steeply past the `ends`."""
        log_weight = Stepped.log_weight(self, eps)
        if self.checked_on is None:
            return log_weight
        return np.asarray(log_weight - ((eps - eps.clip(*self.ends)) / FADE) ** 4)

    @property
    def gives_its_scans(self) -> bool:
        """Whether every scan is the nominal, shifted and stretched along one log-normal."""
        misfits = (self.matching.matches[self.name, step].misfit for step in self.given)
        return self.path != CHORDS and max(misfits) < CLOSE_MATCH

    def _log_posterior(self, eps: Array) -> Array:
        """Return ln of the weight times the area above the lower bound, up to a constant."""
        x, log_above = self.matching.log_above
        bound, stretch = self._line(max(self.matching.lower, x[0]), self._weights(eps))
        return np.asarray(self.log_weight(eps) + np.interp(bound, x, log_above, right=-1 / TINY) - np.log(stretch))

    @property
    def is_pulled_outside(self) -> bool:
        """Whether other data measure the nuisance, and put it beyond the scanned steps."""
        is_inside = min(self.given[0], 0) <= self.posterior[0] <= max(self.given[-1], 0)
        return not is_inside and np.abs(self.log_weights).max() > 1

    @cached_property
    def per_sigma(self) -> tuple[float, float]:
        """The change of the shift, and of the stretch, for each sigma near the nominal."""
        below, above = innermost(self.steps)
        span = self.steps[above] - self.steps[below]
        shifts, stretches = self.shifts, self.stretches
        return float(shifts[above] - shifts[below]) / span, float(stretches[above] - stretches[below]) / span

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


def _places(steps: Steps, given: Steps, path: StepPath) -> Array:
    """Return the path's coordinate at each step. One that was not scanned is the mirror image in that coordinate."""
    eps = np.array(steps)
    sides = np.sign(eps * given[0]) if given[0] * given[-1] > 0 else 1.0
    return np.asarray(sides * path.linear(sides * eps))


def _whole_growth(rows: Mapping[float, Match], centre: float, background: float) -> float:
    """Return the change of ln of the signal for each sigma, or of the whole background if that is larger."""

    def log_factors(step: float) -> Array:
        match = rows.get(step, UNCHANGED)
        on_background = 1 + (match.shift - (match.stretch - 1) * centre) / max(background, TINY)
        return np.log([max(match.stretch, TINY), max(on_background, 0.1)])

    down = max((step for step in rows if step < 0), default=0.0)
    up = min((step for step in rows if step > 0), default=0.0)
    whole = float(max((log_factors(up) - log_factors(down)) / (up - down), key=abs))
    return whole if abs(whole) > FAINT else 0.0


def _mirrored(rows: Mapping[float, Match], path: StepPath) -> dict[float, Match]:
    """Return a step on the side that was not scanned. It mirrors the first one in the path's coordinate."""
    first_two = sorted(rows, key=abs)[:2]
    places, matches = path.linear(np.array(first_two)), [rows[step] for step in first_two]
    stretch, shift, offset = other_side(
        places, np.array([(match.stretch - 1, match.shift, match.offset) for match in matches])
    )
    remainder = None
    if known := [match.remainder for match in matches if match.remainder is not None]:
        both = [0 * known[0] if match.remainder is None else match.remainder for match in matches]
        remainder = other_side(places, np.array(both))
    return {-first_two[0]: Match(1 + stretch, shift, offset, matches[0].misfit, remainder)}
