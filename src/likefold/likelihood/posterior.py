"""Limits, intervals, mode and significance of one curve."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..errors import InputError, LikefoldWarning, emit, number, one_of
from .arrays import Array, Range
from .axis import Axis
from .curve import Curve
from .integral import Integral

if TYPE_CHECKING:
    import hist

ONE_SIGMA = 0.6826894921370859


def credibility(cl: object) -> float:
    """Return a credibility level, or refuse what is not one."""
    value = number("the credibility level", cl)
    if not 0 < value < 1:
        hint = f" For {value:g}%, give {value / 100:g}." if 1 < value < 100 else ""
        raise InputError(f"the credibility level (--cl) must lie between 0 and 1, not {value:g}.{hint}")
    return value


class Posterior:
    """A likelihood with a flat prior between two bounds. Calling it gives the normalised density.

    Attributes
    ----------
    bounds
        The range of theta over which it is normalised.
    cl
        The credibility level of a limit for which none is given.
    """

    def __init__(self, curve: Curve, bounds: Range, axis: Axis, cl: float, measured: Range) -> None:
        self.curve, self.bounds, self.axis, self.cl, self.measured = curve, bounds, axis, cl, measured

    @cached_property
    def _integral(self) -> Integral:
        return Integral(self.curve, self.bounds)

    def __call__(self, theta: ArrayLike) -> Array:
        at = np.asarray(theta, dtype=float)
        log_density = self.curve(np.clip(at, *self.bounds)) - self._integral.log_area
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
        """Return the theta below which the probability is `cl`."""
        return float(self.quantile(credibility(self.cl if cl is None else cl)))

    def lower_limit(self, cl: float | None = None) -> float:
        """Return the theta above which the probability is `cl`."""
        return float(self.quantile(1 - credibility(self.cl if cl is None else cl)))

    def interval(self, cl: float = ONE_SIGMA, kind: str = "shortest") -> tuple[float, float]:
        """Return the ``"shortest"`` or the ``"central"`` interval that holds the probability `cl`."""
        cl = credibility(cl)
        one_of("kind of interval", kind, ("shortest", "central"))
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

    @cached_property
    def mode(self) -> float:
        """The theta of greatest likelihood within the bounds."""
        x, y = self._integral.x, self._integral.y
        for _ in range(4):
            best = int(np.argmax(y))
            x = np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 65)
            y = self.curve(x)
        return float(x[np.argmax(y)])

    def two_nll(self, theta: ArrayLike) -> Array:
        """Return -2 ln(L / Lmax), with Lmax taken within the bounds."""
        drop = self.curve(self.mode) - self.curve(np.asarray(theta, dtype=float))
        return np.asarray(np.maximum(2 * drop, 0))

    def covers(self, theta: float) -> bool:
        """Say whether the curve at theta rests on scanned points rather than on a continued tail."""
        slack = 1e-6 * (self.measured[1] - self.measured[0])
        return bool(max(self.measured[0], self.curve.x[0]) - slack <= theta) and bool(
            theta <= min(self.measured[1], self.curve.x[-1]) + slack
        )

    def significance(self, null: float = 0.0) -> float:
        """Return sqrt(2 ln(Lmax / L(null))), which is infinite where the scan says that L is zero."""
        null = number("the null value", null)
        if not self.bounds[0] <= null <= self.bounds[1]:
            raise InputError(
                f"the null value {null:g} is outside the bounds [{self.bounds[0]:g}, {self.bounds[1]:g}]. "
                "Choose another (--null), or widen them with --min and --max."
            )
        walls, x = self.curve.walls, self.curve.x
        if (walls[0] and null < x[0]) or (walls[1] and null > x[-1]):
            return np.inf
        if not self.covers(null):
            message = f"The significance rests on the tail continued to {null:g}. Scan as far as that."
            emit([LikefoldWarning("extrapolated", message)])
        return float(np.sqrt(self.two_nll(null)))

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
