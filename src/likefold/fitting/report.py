"""The `FitReport` of a model that is at hand. Each part is computed when it is first asked for."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..curves.arrays import Array
from ..errors import LikefoldError
from ..models.binned import BinnedModel
from ..models.model import InBins
from ..scans.fit_report import Correlations, FitReport, Goodness, Yields
from .fit import Fit, fit
from .goodness import goodness_of
from .options import FitOptions
from .postfit import PostFit
from .threads import threads_for
from .yields import linearised, yields_of

MOST_CORRELATED = 15


class LiveReport(FitReport):
    """`fitted` returns the first fit, and the best one. Neither a function nor an Asimov set `has_data`."""

    def __init__(self, fitted: Callable[[], tuple[PostFit, Fit]], options: FitOptions, has_data: bool) -> None:
        self._fitted, self._options, self._has_data = fitted, options, has_data

    @cached_property
    def _fits(self) -> tuple[PostFit, Fit]:
        return self._fitted()

    @cached_property
    def _in_bins(self) -> InBins | None:
        try:
            first, best = self._fits
            return first.model.in_bins(best.point)
        except LikefoldError as reason:
            self.failure = str(reason)
            return None

    @cached_property
    def _covariance(self) -> Array:
        first, best = self._fits
        with threads_for(first.model):
            return first.exact_covariance if best is first.best else first.covariance_at(best.point)

    @cached_property
    def _goodness(self) -> Goodness | None:
        if not self._has_data or self._in_bins is None:
            return None
        (first, best), bounds = self._fits, self._options.bounds
        model = first.model
        if not isinstance(model, BinnedModel):
            # Only if the bins are fitted themselves is the statistic a chi-square.
            model = linearised(model, self._in_bins, best.point, first.covariance)
            best = fit(model, np.append(best.point[0], model.parameters.start[1:]), bounds)
        with threads_for(model):
            return goodness_of(model, best, first.sigma, bounds, self._options.seed, self._in_bins.channels)

    @cached_property
    def _yields(self) -> tuple[Yields, ...]:
        if self._in_bins is None:
            return ()
        (first, best), covariance = self._fits, self._covariance
        with threads_for(first.model):
            return yields_of(first.model, self._in_bins, best.point, covariance, self._has_data)

    def goodness(self) -> Goodness | None:
        """See `FitReport`."""
        return self._goodness

    def yields(self) -> tuple[Yields, ...]:
        """See `FitReport`."""
        return self._yields

    def correlations(self) -> Correlations | None:
        """See `FitReport`. A nuisance is ranked by its largest correlation with any other parameter."""
        if self.failure:
            return None
        names, sigmas = self._fits[0].model.parameters.names, np.sqrt(np.diag(self._covariance))
        if len(names) < 2:
            return None
        matrix = self._covariance / np.outer(sigmas, sigmas)
        largest = np.abs(matrix - np.eye(len(names))).max(axis=0)[1:]
        chosen = np.append(0, 1 + np.argsort(-largest, kind="stable")[:MOST_CORRELATED])
        return Correlations(tuple(names[chosen]), matrix[np.ix_(chosen, chosen)], len(names) - 1)
