"""Limits, intervals, mode and significance of one curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..errors import InputError, LikefoldWarning, emit, number, one_of
from .arrays import TINY, Array, Range
from .axis import Axis
from .crossings import Crossings
from .curve import Curve
from .integral import Integral
from .power import PowerIntegral
from .region import highest_density
from .sketch import Sketch, peak_of, quantile_numbers
from .tested import Tested

if TYPE_CHECKING:
    import hist

ONE_SIGMA = 0.6826894921370859

LimitKind = Literal["bayesian", "cls", "profile", "fc"]


def credibility(cl: object, option: str = "--cl") -> float:
    """Return a level of credibility or confidence, or refuse what is not one."""
    value = number("the credibility level", cl)
    if not 0 < value < 1:
        hint = f" For {value:g}%, give {value / 100:g}." if 1 < value < 100 else ""
        raise InputError(f"the credibility level ({option}) must lie between 0 and 1, not {value:g}.{hint}")
    return value


class Conventions(NamedTuple):
    """How a curve is turned into numbers: the levels of limits and intervals, the prior theta^P, and the null."""

    axis: Axis
    cl: float
    interval: float = ONE_SIGMA
    prior_power: float = 0.0
    null: float = 0.0
    limit: LimitKind = "bayesian"
    asimov_curve: Curve | None = None
    """For CLs, the curve of the background-only Asimov set."""
    tested: Tested | None = None
    """The p-values, if toys gave them."""

    @property
    def method(self) -> str:
        """What to call the kind of limit."""
        cls = "CLs by toys" if self.tested else "CLs"
        return {"bayesian": "Bayesian", "cls": cls, "profile": "profile-likelihood", "fc": "Feldman-Cousins"}[
            self.limit
        ]

    @property
    def wording(self) -> str:
        """The level with its right word, and the kind of limit."""
        return f"{100 * self.cl:.6g}% {'credibility' if self.limit == 'bayesian' else 'confidence'} ({self.method})"


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """A likelihood with a prior between two bounds. Calling it gives the normalised density.

    Attributes
    ----------
    bounds
        The range of theta over which it is normalised.
    measured
        The range that was scanned. Beyond it the curve is continued.
    """

    curve: Curve
    bounds: Range
    conventions: Conventions
    measured: Range

    @property
    def axis(self) -> Axis:
        """What theta is called."""
        return self.conventions.axis

    @property
    def cl(self) -> float:
        """The level of credibility or confidence of a limit for which none is given."""
        return self.conventions.cl

    def with_curve(self, curve: Curve, bounds: Range | None = None) -> "Posterior":
        """Return another likelihood, to be read in the same way."""
        return Posterior(curve, bounds or self.bounds, self.conventions, self.measured)

    @cached_property
    def _likelihood(self) -> Integral:
        return Integral(self.curve, self.bounds)

    @cached_property
    def _integral(self) -> Integral | PowerIntegral:
        power = self.conventions.prior_power
        return PowerIntegral(self._likelihood, power) if power else self._likelihood

    @property
    def _is_bayesian(self) -> bool:
        return self.conventions.limit == "bayesian"

    @cached_property
    def _crossings(self) -> Crossings:
        return Crossings(self.curve, self.bounds)

    @cached_property
    def cls_curves(self) -> tuple[Crossings, Crossings]:
        """-2 ln L of the data and of the Asimov set, with the best fit held at or above 0 as q-tilde has it."""
        assert self.conventions.asimov_curve is not None
        return Crossings(self.curve, (0.0, self.bounds[1])), Crossings(
            self.conventions.asimov_curve, (0.0, self.bounds[1])
        )

    def log_density(self, theta: Array) -> Array:
        """Return ln of the normalised density at points within the bounds."""
        power = self.conventions.prior_power
        log_prior = power * np.log(np.maximum(theta, TINY)) if power else 0
        return np.asarray(self.curve(theta) + log_prior - self._integral.log_area)

    def __call__(self, theta: ArrayLike) -> Array:
        at = np.asarray(theta, dtype=float)
        log_density = self.log_density(np.clip(at, *self.bounds))
        return np.where((at >= self.bounds[0]) & (at <= self.bounds[1]), np.exp(log_density), 0.0)

    def __repr__(self) -> str:
        return f"<Posterior: {self.axis.title} < {self.upper_limit():.4g} at {100 * self.cl:g}%>"

    def quantile(self, probability: ArrayLike) -> Array:
        """Return the theta below which a given probability lies."""
        share = np.asarray(probability, dtype=float)
        if not np.all((share >= 0) & (share <= 1 + 1e-12)):
            raise InputError(f"a probability must lie between 0 and 1, not {share}.")
        z = ndtri(np.clip(share, 1e-15, 1 - 1e-15))
        return np.clip(self._integral.at_probit(np.asarray(z)), *self.bounds)

    def upper_limit(self, cl: float | None = None) -> float:
        """Return the theta below which the probability is `cl`; or the CLs or profile limit, if asked for."""
        cl = credibility(self.cl if cl is None else cl)
        if self.conventions.tested:
            return self.conventions.tested.interval(cl, self.bounds[1])[1]
        if self.conventions.limit == "cls":
            observed, asimov = self.cls_curves
            return observed.cls_limit(asimov, cl)
        return self.crossing_limit(cl)

    def crossing_limit(self, cl: float | None = None) -> float:
        """Return the upper limit, but for CLs the profile limit, which needs no Asimov set."""
        cl = self.cl if cl is None else cl
        return float(self.quantile(cl)) if self._is_bayesian else self._crossings.region(ndtri(cl))[-1][1]

    def expected_limits(self, with_cls: bool) -> list[float]:
        """Of an Asimov set, return the CLs or the profile limits from -2 to +2 sigma."""
        return Crossings(self.curve, (max(self.bounds[0], 0), self.bounds[1])).expected(self.cl, with_cls)

    def lower_limit(self, cl: float | None = None) -> float:
        """Return the theta above which the probability is `cl`."""
        cl = credibility(self.cl if cl is None else cl)
        if self.conventions.limit == "fc":
            return self.region(cl)[0][0]
        return float(self.quantile(1 - cl)) if self._is_bayesian else self._crossings.region(ndtri(cl))[0][0]

    def interval(
        self, cl: float | None = None, kind: Literal["shortest", "central"] = "shortest"
    ) -> tuple[float, float]:
        """Return the ``"shortest"`` or the ``"central"`` interval that holds the probability `cl`.

        By default that is the level given to `smear` as `interval`: 68.27% unless it was changed.
        """
        cl = credibility(self.conventions.interval if cl is None else cl)
        one_of("kind of interval", kind, ("shortest", "central"))
        if not self._is_bayesian:
            pieces = self.region(cl)
            return pieces[0][0], pieces[-1][1]
        if kind == "central":
            return self.lower_limit((1 + cl) / 2), self.upper_limit((1 + cl) / 2)
        start, stop = 0.0, 1 - cl
        for _ in range(4):
            below = np.linspace(start, stop, 41)
            lower, upper = self.quantile([below, below + cl])
            best = int(np.argmin(upper - lower))
            start, stop = below[max(best - 1, 0)], below[min(best + 1, 40)]
        on_lower = below[best] == 0 and np.isfinite(self.bounds[0])
        on_upper = below[best] == 1 - cl and np.isfinite(self.bounds[1])
        return (
            self.bounds[0] if on_lower else float(lower[best]),
            self.bounds[1] if on_upper else float(upper[best]),
        )

    def region(self, cl: float | None = None) -> list[tuple[float, float]]:
        """Return the region of highest density that holds the probability `cl`, as one interval or several."""
        cl = credibility(self.conventions.interval if cl is None else cl)
        if self.conventions.tested and self.conventions.limit == "fc":
            return [self.conventions.tested.interval(cl, self.bounds[1])]
        if not self._is_bayesian:
            return self._crossings.region(ndtri((1 + cl) / 2))
        pieces = highest_density(self.quantile, self.log_density, cl)
        return pieces if len(pieces) > 1 else [self.interval(cl)]

    @staticmethod
    def _peak(function: Callable[[Array], Array], x: Array) -> float:
        for _ in range(4):
            best = int(np.argmax(function(x)))
            x = np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 65)
        return float(x[np.argmax(function(x))])

    @cached_property
    def best_fit(self) -> float:
        """The theta of greatest likelihood within the bounds."""
        return self._peak(self.curve, self._likelihood.x)

    @cached_property
    def mode(self) -> float:
        """The theta of greatest density. With a flat prior, that is the best fit within the bounds."""
        if not self.conventions.prior_power:
            return self.best_fit
        # A prior with a pole at 0 must not hide a peak further out.
        x = self._likelihood.x
        return self._peak(self.log_density, x[np.argmax(np.diff(self.log_density(x)) > 0) :])

    def two_nll(self, theta: ArrayLike) -> Array:
        """Return -2 ln(L / Lmax), with Lmax taken within the bounds."""
        drop = self.curve(self.best_fit) - self.curve(np.asarray(theta, dtype=float))
        return np.asarray(np.maximum(2 * drop, 0))

    def covers(self, theta: float) -> bool:
        """Say whether the curve at theta rests on scanned points rather than on a continued tail."""
        slack = 1e-6 * (self.measured[1] - self.measured[0])
        return bool(max(self.measured[0], self.curve.x[0]) - slack <= theta) and bool(
            theta <= min(self.measured[1], self.curve.x[-1]) + slack
        )

    def significance(self, null: float | None = None) -> float:
        """Return sqrt(2 ln(Lmax / L(null))), which is infinite where the scan says that L is zero.

        The null value is by default the one given to `smear`: 0 unless it was changed.
        """
        null = number("the null value", self.conventions.null if null is None else null)
        if not self.bounds[0] <= null <= self.bounds[1]:
            raise InputError(
                f"the null value {null:g} is outside the bounds [{self.bounds[0]:g}, {self.bounds[1]:g}]. "
                "Choose another (--null), or widen them with --min and --max."
            )
        walls, x = self.curve.walls, self.curve.x
        if (walls[0] and null < x[0]) or (walls[1] and null > x[-1]):
            return np.inf
        if not self.covers(null):
            message = f"The scan stops short of {null:g}, so the significance is extrapolated. Scan as far as that."
            emit([LikefoldWarning("extrapolated", message)])
        return float(np.sqrt(self.two_nll(null)))

    @cached_property
    def sketch(self) -> Sketch:
        """The numbers that are printed, as the checks compare them."""
        conventions, table = self.conventions, self._likelihood
        numbers = quantile_numbers(self.quantile, self.log_density, self.cl, conventions.interval)
        if not self._is_bayesian:
            numbers = (self.upper_limit(), self.lower_limit(), numbers[2], self.interval())
        (mode, top), null = peak_of(table.x, table.y), conventions.null
        known = self.bounds[0] <= null <= self.bounds[1] and self.covers(null)
        significance = float(np.sqrt(2 * max(top - float(self.curve(null)), 0))) if known else None
        return Sketch(*numbers, self.mode if conventions.prior_power else mode, significance)

    def area_over(self, other: "Posterior") -> float:
        """Return the area under this likelihood, over that under another with the same normalisation."""
        return float(np.exp(self._likelihood.log_area - other._likelihood.log_area))

    def extent(self, tail: float) -> Range:
        """Return the range that leaves out `tail` on each side, stretched to any bound that is near."""
        lower, upper = (float(value) for value in self.quantile([tail, 1 - tail]))
        near = 0.25 * (upper - lower)
        return (
            self.bounds[0] if lower - self.bounds[0] < near else lower,
            self.bounds[1] if self.bounds[1] - upper < near else upper,
        )

    def to_hist(self, bins: int | None = None) -> "hist.Hist[hist.storage.Double]":
        """Return the normalised density at the centres of equal bins.

        By default the bins are fine enough for the histogram's own quantiles to match ours.
        """
        lower, upper = self.extent(1e-7)
        if bins is None:
            core = float(np.ptp(self.quantile([0.25, 0.75])))
            bins = int(np.clip(50 * (upper - lower) / core, 1000, 500_000))
        return self.axis.histogram(self, bins, (lower, upper), "Likelihood")
