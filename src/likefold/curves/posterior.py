"""Limits, intervals, mode and significance of one curve."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, LikefoldWarning, emit, number, one_of
from .arrays import Array, Range
from .axis import Axis
from .curve import Curve
from .density import Density
from .limit_kinds import Bayesian, LimitKind
from .summary import Summary, peak_of, quantile_numbers

if TYPE_CHECKING:
    import hist

ONE_SIGMA = 0.6826894921370859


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
    kind: LimitKind = Bayesian()

    @property
    def wording(self) -> str:
        """The level with its right word, and the kind of limit."""
        return f"{100 * self.cl:.6g}% {self.kind.level_word} ({self.kind.method})"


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

    @property
    def kind(self) -> LimitKind:
        """The kind of limit."""
        return self.conventions.kind

    def with_kind(self, kind: LimitKind) -> "Posterior":
        """Return the same likelihood, to be read in another way."""
        return Posterior(self.curve, self.bounds, self.conventions._replace(kind=kind), self.measured)

    @cached_property
    def density(self) -> Density:
        """The likelihood times the prior, normalised."""
        return Density(self.curve, self.bounds, self.conventions.prior_power)

    def __call__(self, theta: ArrayLike) -> Array:
        at = np.asarray(theta, dtype=float)
        log_density = self.density.log(np.clip(at, *self.bounds))
        return np.where((at >= self.bounds[0]) & (at <= self.bounds[1]), np.exp(log_density), 0.0)

    def __repr__(self) -> str:
        return f"<Posterior: {self.axis.title} < {self.upper_limit():.4g} at {100 * self.cl:g}%>"

    def quantile(self, probability: ArrayLike) -> Array:
        """Return the theta below which a given probability lies."""
        share = np.asarray(probability, dtype=float)
        if not np.all((share >= 0) & (share <= 1 + 1e-12)):
            raise InputError(f"a probability must lie between 0 and 1, not {share}.")
        return self.density.quantile(share)

    def upper_limit(self, cl: float | None = None) -> float:
        """Return the theta below which the probability is `cl`; or the confidence limit, if one was asked for."""
        return self.kind.upper_limit(self.density, credibility(self.cl if cl is None else cl))

    def plain_limit(self) -> float:
        """Return the Bayesian or else the profile limit, which needs neither toys nor an Asimov set."""
        return self.kind.plain.upper_limit(self.density, self.cl)

    def lower_limit(self, cl: float | None = None) -> float:
        """Return the theta above which the probability is `cl`."""
        return self.kind.lower_limit(self.density, credibility(self.cl if cl is None else cl))

    @property
    def limit_is_extrapolated(self) -> bool:
        """Whether a confidence limit lies beyond the scan. A Bayesian one is judged by the area of the tail."""
        return not self.kind.is_bayesian and not self.covers(self.upper_limit())

    def interval(
        self, cl: float | None = None, kind: Literal["shortest", "central"] = "shortest"
    ) -> tuple[float, float]:
        """Return the ``"shortest"`` or the ``"central"`` interval that holds the probability `cl`.

        By default that is the level given to `smear` as `interval`: 68.27% unless it was changed.
        """
        cl = credibility(self.conventions.interval if cl is None else cl)
        one_of("kind of interval", kind, ("shortest", "central"))
        return self.kind.interval(self.density, cl, central=kind == "central")

    def region(self, cl: float | None = None) -> list[tuple[float, float]]:
        """Return the region of highest density that holds the probability `cl`, as one interval or several."""
        cl = credibility(self.conventions.interval if cl is None else cl)
        return self.kind.region(self.density, cl)

    @property
    def best_fit(self) -> float:
        """The theta of greatest likelihood within the bounds."""
        return self.density.best_fit

    @property
    def mode(self) -> float:
        """The theta of greatest density. With a flat prior, that is the best fit within the bounds."""
        return self.density.mode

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

    def profiled_from(self, stat: "Posterior") -> "Posterior":
        """Return this profile of another curve, with the range in which it rests on that one's scanned points.

        Where a profile has fallen less than the other curve at its edge, no nuisance has carried theta past that.
        """
        lower, edge = stat.measured
        (x, y), inside = (self.curve.x, self.curve.y), stat.curve(stat.curve.x.clip(*stat.bounds))
        fall = inside.max() - float(stat.curve(edge))
        reach = x[y > self.curve(x.clip(*self.bounds)).max() - fall].max(initial=edge)
        return Posterior(self.curve, self.bounds, self.conventions, (lower, float(reach)))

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
        zero_beyond, x = self.curve.zero_beyond, self.curve.x
        if (zero_beyond[0] and null < x[0]) or (zero_beyond[1] and null > x[-1]):
            return np.inf
        if not self.covers(null):
            message = f"The scan stops short of {null:g}, so the significance is extrapolated. Scan as far as that."
            emit([LikefoldWarning("extrapolated", message)])
        return float(np.sqrt(self.two_nll(null)))

    @cached_property
    def summary(self) -> Summary:
        """The numbers that are printed, as the checks compare them."""
        conventions, table = self.conventions, self.density.likelihood
        numbers = quantile_numbers(self.quantile, self.density.log, self.cl, conventions.interval)
        if not self.kind.is_bayesian:
            numbers = (self.upper_limit(), self.lower_limit(), numbers[2], self.interval())
        (mode, top), null = peak_of(table.x, table.y), conventions.null
        known = self.bounds[0] <= null <= self.bounds[1] and self.covers(null)
        significance = float(np.sqrt(2 * max(top - float(self.curve(null)), 0))) if known else None
        return Summary(*numbers, self.mode if conventions.prior_power else mode, significance)

    def area_over(self, other: "Posterior") -> float:
        """Return the area under this likelihood, over that under another with the same normalisation."""
        return float(np.exp(self.density.likelihood.log_area - other.density.likelihood.log_area))

    def extent(self, tail: float) -> Range:
        """Return the range that leaves out `tail` on each side, stretched to any bound that is near."""
        lower, upper = (float(value) for value in self.quantile([tail, 1 - tail]))
        near = 0.25 * (upper - lower)
        return (
            self.bounds[0] if lower - self.bounds[0] < near else lower,
            self.bounds[1] if self.bounds[1] - upper < near else upper,
        )

    def to_hist(self, bins: Any = None) -> "hist.Hist[hist.storage.Double]":
        """Return the normalised density at the centres of some `bins`: their number, their edges, or an axis.

        It has no variances. By default the bins are fine enough for the histogram's own quantiles to match ours.
        """
        lower, upper = self.extent(1e-7)
        if bins is None:
            core = float(np.ptp(self.quantile([0.25, 0.75])))
            bins = int(np.clip(50 * (upper - lower) / core, 1000, 500_000))
        return self.axis.histogram(self, bins, (lower, upper), "Likelihood")
