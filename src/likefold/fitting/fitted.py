"""A fitted model, whose curves are each computed when they are first asked for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..curves.arrays import Array
from ..curves.crossings import BANDS
from ..curves.fluctuations import equivalent_sigmas
from ..curves.limit_kinds import CurveName
from ..curves.posterior import Conventions, Posterior
from ..errors import LikefoldWarning
from ..models.binned import BinnedModel
from ..models.function import NumericalModel
from ..models.model import Model
from ..progress import progress
from ..sampling.errors import sampling_errors
from ..scans.scan import single_curve
from ..scans.scanset import CrossCheck, ScanSet
from ..scans.source import ModelCurve, Pull
from .conditional import conditional_scan
from .fit import CONVERGED, Fit, fit
from .freezing import chosen_by
from .marginal import Marginaliser
from .model_source import ModelSource
from .options import ROUGH, FitOptions, Provenance
from .postfit import PostFit, check_pulls
from .profile import DEPTH, Profile, restarted
from .report import LiveReport
from .threads import threads_for
from .toy_bands import band_data
from .variations import LazyVariations

MOST_VARIED = 50
"""So many nuisances, those that move theta most, get scans of their own."""
DISAGREE = 0.02
"""A cross-check that differs by more than this, and by three times the errors, is a warning."""
CHECKED_LEVEL = 0.95
FITS_BACK = 0.1
"""The fit of an Asimov set must end within so many sigma of the point that made it."""
TOYS_REACH = 1.3
"""Toys are followed so much further than the curve of their Asimov set."""
WITHOUT_SYSTEMATICS = "'Without systematics' means with every nuisance fixed at its fitted value."


class FittedModel(ModelSource):
    """A model with its best fit. See `Source`.

    Parameters
    ----------
    asimov_point
        If the data are an Asimov set, the point at which the model expects them.
    """

    has_curves = True

    def __init__(
        self, model: Model, options: FitOptions, provenance: Provenance, asimov_point: Array | None = None
    ) -> None:
        self.options, self.provenance, self.is_asimov = options, provenance, asimov_point is not None
        with threads_for(model):
            self.fit = PostFit(model, options.bounds, asimov_point)
        self.model = self.fit.model
        self._asimov: dict[bool, ScanSet] = {}
        self._injected: dict[float, ScanSet | None] = {}

    def refitted(
        self, model: Model | None = None, options: FitOptions | None = None, provenance: Provenance | None = None
    ) -> ScanSet:
        """Return the scans with other options, or of the model with more or fewer nuisances."""
        model, point = model or self.model, None
        if self.is_asimov:
            known = dict(zip(self.model.parameters.names, self.fit.start, strict=True))
            point = np.array(
                [known.get(*pair) for pair in zip(model.parameters.names, model.parameters.start, strict=True)]
            )
        return FittedModel(model, options or self.options, provenance or self.provenance, point).scans

    def at_best_fit(self, patterns: Sequence[str]) -> ScanSet:
        """Return the scans with some nuisances held at the best fit, as Combine's snapshot holds them for a split."""
        return self.refitted(self.model.frozen(chosen_by(self.model, patterns, self._best.point)))

    def unfrozen(self) -> ScanSet:
        """Return the scans with the frozen nuisances free again."""
        model = self.provenance.unfrozen
        if isinstance(model, BinnedModel):
            model.check()
        return self.refitted(model, provenance=replace(self.provenance, unfrozen=None))

    @property
    def binned(self) -> BinnedModel | None:
        """The model, if it is in the array form, from which toys can be drawn."""
        return self.model if isinstance(self.model, BinnedModel) else None

    def fingerprint(self) -> bytes:
        """See `Source`. A function cannot be hashed, so its profile stands for it."""
        model = self.binned.fingerprint if self.binned else self.profile.scan.log_l.tolist()
        return f"{model} {self.options}".encode()

    def curve(self, name: CurveName) -> ModelCurve:
        """See `Source`."""
        return self.marginal if name == "marginal" else self.profile

    @cached_property
    def _best(self) -> Fit:
        """The best fit, after a search for a second minimum. An Asimov set has none that is better."""
        if self.is_asimov and self.fit.best.value <= self.model.log_l(self.fit.start[:, None])[0] + CONVERGED:
            return self.fit.best
        with threads_for(self.model):
            return restarted(self.model, self.fit.best, self.options.bounds)

    @cached_property
    def _without_signal(self) -> Fit:
        """The same at theta = 0."""
        if self.fit.best.point[0] == 0 == self._best.point[0]:
            return self._best
        with threads_for(self.model):
            found = fit(self.model, self.fit.best.point, (0.0, 0.0))
            if not np.isfinite(found.value):
                # The best fit may have left no background, for the signal to explain all events.
                found = fit(self.model, self.model.no_signal, (0.0, 0.0))
            return restarted(self.model, found, (0.0, 0.0))

    @cached_property
    def profile(self) -> ModelCurve:
        """The likelihood with the nuisances fitted at each theta."""
        with threads_for(self.model), progress("Fitting the model", None) as tick:
            profile = Profile(self.model, self._best, self.fit.sigma, self.options.bounds, tick)
            # The fits that matter most are those near the upper limit, and that of the null hypothesis.
            profile.search_again(profile.near_limit)
            if not self.is_asimov or self.fit.start[0]:
                profile.search_again(0.0, self._without_signal if 0.0 in profile.fits else None)
            scan = profile.scan()
        warnings = (*profile.warnings(), *self.fit.second_minima(self._best, profile.jumps))
        return ModelCurve(scan, warnings, levels_off=profile.levels_off)

    def _sampled(self, seed: int, other_way: bool = False) -> ModelCurve:
        with threads_for(self.model), progress("Integrating over the nuisances", None) as tick:
            points = np.array([self.fit.best.point, *(flank.point for flank in self.fit.flanks)]).T
            marginaliser = Marginaliser(self.model, points, self.fit.covariance, self.options.bounds, tick)
            return marginaliser.marginal(seed, self.options.precision, other_way)

    @cached_property
    def marginal(self) -> ModelCurve:
        """The likelihood with the nuisances integrated out."""
        curve = self._sampled(self.options.seed)
        return curve._replace(warnings=(*self.provenance.on_marginal, *curve.warnings))

    def fits(self) -> tuple[PostFit, Fit]:
        """Return the first fit, and the best one."""
        return self.fit, self._best

    def pulls(self) -> tuple[Pull, ...]:
        """See `Source`."""
        with threads_for(self.model):
            return self.fit.pulls

    def asimov(self, blind: bool) -> ScanSet | None:
        """See `Source`."""
        model = self.model
        if isinstance(model, NumericalModel) and not model.expecting:
            return None
        if self.is_asimov and not blind:
            return self.scans
        if blind not in self._asimov:
            # If the background alone cannot give the data, it has no fit either.
            is_fitted = not blind and np.isfinite(self._without_signal.value)
            point = self._without_signal.point if is_fitted else model.no_signal
            provenance = replace(self.provenance, name=asimov_name(fitted=not blind), on_data=())
            expected = model.asimov(point, moved=not blind)
            assert expected is not None
            self._asimov[blind] = FittedModel(expected, self.options, provenance, point).scans
        return self._asimov[blind]

    def injected(self, theta: float) -> ScanSet | None:
        """Return the pre-fit Asimov set with a signal in it, if the model can make one."""
        if theta not in self._injected:
            self._injected[theta] = self._with_signal(theta)
        return self._injected[theta]

    def _with_signal(self, theta: float) -> ScanSet | None:
        point = np.append(theta, self.model.no_signal[1:])
        expected = self.model.asimov(point, moved=False)
        provenance = replace(self.provenance, name=asimov_name(fitted=False), on_data=())
        options = replace(self.options, scanning=self.options.scanning._replace(cross_check=False))
        return None if expected is None else FittedModel(expected, options, provenance, point).scans

    @cached_property
    def _bands(self) -> tuple[ModelCurve, ...]:
        model, point = self.binned, self.fit.start
        if not self.is_asimov or model is None:
            return ()
        # Data that fluctuate by N sigma look like the expectation of a signal of N sigma, be that negative.
        sigmas = equivalent_sigmas(single_curve(self.scans.nominal, self.options.bounds), self.fit.sigma)
        injected = [model.asimov(np.append(theta, point[1:]), moved=False).data for theta in self.fit.sigma * sigmas]
        options, curves = replace(self.options, precision=ROUGH), []
        profile = self.profile.scan
        top = float(profile.x[profile.log_l > profile.log_l.max() - DEPTH][-1]) * TOYS_REACH
        with threads_for(model), progress("Bands", len(BANDS)) as advance:
            sets, errors = injected, np.zeros(len(BANDS))
            if options.bounds[0] == 0:
                sets, errors = band_data(
                    model, point, injected, min(top, options.bounds[1]), options.seed, options.band_precision
                )
            for data, error in zip(sets, errors.tolist(), strict=True):
                curve = FittedModel(model.with_data(data), options, Provenance()).marginal
                curves.append(curve._replace(band_error=error))
                advance(1)
        return tuple(curves)

    def bands(self) -> tuple[ModelCurve, ...]:
        """See `Source`."""
        return self._bands

    def _limit_and_error(self, curve: ModelCurve) -> tuple[float, float]:
        bounds, scan = self.options.bounds, curve.scan
        conventions = Conventions(self.model.axis, CHECKED_LEVEL)
        posterior = Posterior(single_curve(scan, bounds), bounds, conventions, scan.extent)
        return posterior.upper_limit(), sampling_errors(posterior, scan.x, curve.deviations).limit

    def _cross_check(self) -> tuple[CrossCheck, list[LikefoldWarning]]:
        """Marginalise again, with other draws and, if there is one, the other sampler."""
        ours, our_error = self._limit_and_error(self.marginal)
        other, error = self._limit_and_error(self._sampled(self.options.seed + 1000, other_way=True))
        check = CrossCheck(CHECKED_LEVEL, other, error, ours)
        if abs(other - ours) <= max(DISAGREE * abs(ours), 3 * np.hypot(error, our_error)):
            return check, []
        message = (
            f"A second marginalisation moves the 95% limit from {ours:.5g} to {other:.5g}, with a sampling error of "
            f"{error:.2g}. The posterior may have several peaks: trust neither number to better than that difference."
        )
        return check, [LikefoldWarning("model", message)]

    def _check_asimov(self) -> list[LikefoldWarning]:
        """Warn if an Asimov set that was made numerically does not fit back to the point that made it."""
        model, (lower, upper) = self.model, self.options.bounds
        if not isinstance(model, NumericalModel) or not lower <= self.fit.start[0] <= upper:
            return []
        sigmas = np.sqrt(2 * max(self.fit.best.value - model.log_l(self.fit.start[:, None])[0], 0))
        message = (
            f"The fit to the Asimov set ends {sigmas:.2g} sigma from its true values, so CLs and the bands may be off. "
            "Check that the pdf is normalised, and its bins fine enough. The Bayesian limit needs no Asimov set."
        )
        return [*model.warnings, *([LikefoldWarning("asimov", message)] if sigmas > FITS_BACK else [])]

    @cached_property
    def scans(self) -> ScanSet:
        """The scan without systematics, those at steps of each nuisance, and these curves."""
        model, best, sigma = self.model, self.fit.best.point, self.fit.sigma
        reach = (best[0] - 8 * sigma, best[0] + 10 * sigma)
        warnings = self._check_asimov() if self.is_asimov else check_pulls(model, best)
        check, disagreement = self._cross_check() if self.options.scanning.cross_check else (None, [])
        scan = partial(conditional_scan, model, bounds=self.options.bounds, reach=reach)
        scans = ScanSet(
            scan(best),
            LazyVariations(model, best, self.fit.moves(MOST_VARIED), self.options.scanning.steps, scan),
            model.axis,
            weights="likelihood",
            cross_check=check,
            warnings=(*warnings, *disagreement),
            notes=(WITHOUT_SYSTEMATICS,) if len(best) > 1 else (),
        )
        return replace(
            self.provenance.describe(scans),
            source=self,
            report=LiveReport(self.fits, self.options, has_data=model.has_data and not self.is_asimov),
        )


def asimov_name(fitted: bool) -> str:
    """Return what to call an Asimov set."""
    return "post-fit Asimov set" if fitted else "pre-fit Asimov set"
