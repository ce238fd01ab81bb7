"""How a model fits its data: the goodness of fit, the yields and the correlations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy.special import chdtrc, chdtri

from ..curves.arrays import Array
from ..curves.binning import Binning


class Goodness(NamedTuple):
    """The saturated test of a model.

    Attributes
    ----------
    statistic, degrees_of_freedom
        -2 ln of the best likelihood over that of a model that meets all data; and the bins less the free parameters.
    p_value
        The chance that the fitted model gives a larger statistic.
    worst_bins
        The bins that the fit misses most, in words.
    """

    statistic: float
    degrees_of_freedom: int
    p_value: float
    worst_bins: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the test as it appears in JSON."""
        return self._asdict() | {"worst_bins": list(self.worst_bins)}


def goodness_from(record: dict[str, Any] | None) -> Goodness | None:
    """Undo `Goodness.to_dict`."""
    return Goodness(**record)._replace(worst_bins=tuple(record["worst_bins"])) if record else None


def combined_goodness(tests: Sequence[Goodness]) -> Goodness | None:
    """Add up the tests of independent channels. Each counts with the chi-square that has its p-value."""
    if len(tests) < 2:
        return next(iter(tests), None)
    freedom = sum(test.degrees_of_freedom for test in tests)
    chi_square = sum(chdtri(test.degrees_of_freedom, max(test.p_value, 1e-300)) for test in tests)
    worst = min(tests, key=lambda test: test.p_value).worst_bins
    return Goodness(sum(test.statistic for test in tests), freedom, float(chdtrc(freedom, chi_square)), worst)


class Stack(NamedTuple):
    """The events of each process in each bin, and then their sum; with variances."""

    values: Array
    variances: Array
    total: Array
    total_variances: Array


class Yields(NamedTuple):
    """One channel before and after the fit. Before it the signal is that of theta = 1, and the total leaves it out."""

    name: str
    binning: Binning
    processes: tuple[str, ...]
    signals: tuple[str, ...]
    data: Array | None
    prefit: Stack
    postfit: Stack

    def histograms(self) -> dict[str, Any]:
        """Return the channel as `Result.yields` has it."""
        import hist

        processes, make = hist.axis.StrCategory(self.processes, name="process"), self.binning.histogram
        return {
            **({} if self.data is None else {"data": make(self.data, self.data)}),
            "prefit": make(self.prefit.values, self.prefit.variances, processes),
            "prefit_background": make(self.prefit.total, self.prefit.total_variances),
            "postfit": make(self.postfit.values, self.postfit.variances, processes),
            "postfit_total": make(self.postfit.total, self.postfit.total_variances),
        }


class Correlations(NamedTuple):
    """Those of theta, which comes first, and of the most correlated of so many `nuisances`."""

    names: tuple[str, ...]
    matrix: Array
    nuisances: int


class FitReport:
    """The answers of anything that is no model with data."""

    failure = ""
    """Why the model could not be fitted or put in bins, once that has been tried."""

    def goodness(self) -> Goodness | None:
        """Return the test, if there are data and a degree of freedom."""
        return None

    def yields(self) -> tuple[Yields, ...]:
        """Return each channel."""
        return ()

    def correlations(self) -> Correlations | None:
        """Return the largest post-fit correlations, if there are nuisances."""
        return None


@dataclass(frozen=True)
class SavedReport(FitReport):
    """The answers that a file holds."""

    test: Goodness | None
    channels: tuple[Yields, ...]
    matrix: Correlations | None

    def goodness(self) -> Goodness | None:
        """See `FitReport`."""
        return self.test

    def yields(self) -> tuple[Yields, ...]:
        """See `FitReport`."""
        return self.channels

    def correlations(self) -> Correlations | None:
        """See `FitReport`."""
        return self.matrix
