"""From a model to a `ScanSet` that carries its curves. Each is computed when it is first asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.expected import equivalent_sigmas
from ..analysis.recipe import Recipe, Settings, whole_number
from ..analysis.sampled import sampling_errors
from ..analysis.smear import smear_recipe
from ..curves.arrays import Array
from ..curves.crossings import BANDS
from ..curves.posterior import Conventions, Posterior
from ..errors import InputError, LikefoldWarning, concerning, listing, number, one_of
from ..progress import progress
from ..scans.edges import checked_bounds
from ..scans.model_curves import Pull, Traced
from ..scans.scan import Scan, single_curve
from ..scans.scanset import CrossCheck, ScanSet
from .binned import BinnedModel
from .conditional import conditional_scan, window
from .fit import fit
from .marginal import Marginaliser
from .model import Model
from .postfit import PostFit, check_pulls
from .profile import Profile, restarted

DIRECTIONS = ("postfit", "single")

MOST_VARIED = 50
"""So many nuisances, those that move theta most, get scans of their own."""

ROUGH = 3.0
"""Toys and bands are sampled to this many times the usual error."""

DISAGREE = 0.02
"""A cross-check that differs by more than this, and by three times the errors, is a warning."""


@dataclass(frozen=True)
class Plan:
    """How to scan a model. The docstring of `from_pyhf` says what the fields mean."""

    bounds: Any = (0, None)
    directions: str = "postfit"
    steps: Sequence[float] = (1,)
    cross_check: bool = False
    seed: int = 0
    slack: float = 1.0

    def __post_init__(self) -> None:
        one_of("directions", self.directions, DIRECTIONS)
        steps = sorted({abs(number("a step", step)) for step in np.atleast_1d(self.steps).tolist()} - {0.0})
        if not steps:
            raise InputError("give at least one step, in standard deviations, such as steps=(1, 2, 3).")
        seed = whole_number("the seed", self.seed, 0)
        self.__dict__.update(bounds=checked_bounds(self.bounds), steps=tuple(steps), seed=seed)


class _Variations(Mapping[str, Mapping[float, Scan]]):
    """Scans at steps along some moves of the nuisances, each made when it is first asked for."""

    def __init__(
        self, model: Model, centre: Array, moves: Mapping[str, Array], plan: Plan, reach: tuple[float, float]
    ) -> None:
        self._model, self._centre, self._moves, self._plan, self._reach = model, centre, moves, plan, reach
        self._made: dict[str, dict[float, Scan]] = {}

    def __getitem__(self, name: str) -> Mapping[float, Scan]:
        if name not in self._made:
            parameters, scans = self._model.parameters, {}
            for step in (sign * size for size in self._plan.steps for sign in (1, -1)):
                point = (self._centre + step * self._moves[name]).clip(parameters.lower, parameters.upper)
                with concerning(f"'{name}' at {step:+g} sigma"):
                    scans[step] = conditional_scan(self._model, point, self._plan.bounds, self._reach)
            self._made[name] = scans
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._moves)

    def __len__(self) -> int:
        return len(self._moves)


class LiveCurves:
    """The curves of a model that is at hand. See `ModelCurves`.

    Parameters
    ----------
    about
        What the `ScanSet` says of its source, whatever the data.
    """

    def __init__(self, model: Model, plan: Plan, about: Mapping[str, Any], start: Array | None = None) -> None:
        self._plan, self._about, self.is_asimov = plan, about, start is not None
        self.fit = PostFit(model, plan.bounds, start)
        self.model = self.fit.model
        self._asimov: dict[bool, ScanSet] = {}

    @property
    def fingerprint(self) -> str:
        """See `ModelCurves`. A function cannot be hashed, so its curves are."""
        if isinstance(self.model, BinnedModel):
            return f"{self.model.fingerprint} {self._plan}"
        return f"{self.profile().scan.log_l.tolist()} {self._plan}"

    def has(self, limit: str) -> bool:
        """See `ModelCurves`."""
        return True

    @cached_property
    def _profile(self) -> Traced:
        with progress("Fitting the model", None) as tick:
            best = restarted(self.model, self.fit.best, self._plan.bounds)
            profile = Profile(self.model, best, self.fit.sigma, self._plan.bounds, tick)
            # The fits that matter most are those near the upper limit, and that of the null hypothesis.
            for theta in (profile.near_limit, 0.0):
                if not self.is_asimov or theta:
                    profile.search_again(theta)
            scan = profile.scan()
        return Traced(scan, (*profile.doubts(), *self.fit.second_minima(best, profile.jumps)))

    def profile(self) -> Traced:
        """See `ModelCurves`."""
        return self._profile

    def _sampled(self, seed: int, other_way: bool = False) -> Traced:
        with progress("Integrating over the nuisances", None) as tick:
            points = np.array([self.fit.best.point, *(one.point for one in self.fit.flanks)]).T
            marginaliser = Marginaliser(self.model, points, self.fit.covariance, self._plan.bounds, tick)
            return marginaliser.marginal(seed, self._plan.slack, other_way)

    @cached_property
    def _marginal(self) -> Traced:
        return self._sampled(self._plan.seed)

    def marginal(self) -> Traced:
        """See `ModelCurves`."""
        return self._marginal

    def pulls(self) -> tuple[Pull, ...]:
        """See `ModelCurves`."""
        return self.fit.pulls

    def asimov(self, blind: bool) -> ScanSet | None:
        """See `ModelCurves`."""
        model = self.model
        if not isinstance(model, BinnedModel):
            return None
        if blind not in self._asimov:
            if self.is_asimov and not blind:
                return self.scans
            point = model.no_signal
            if not blind:
                found = restarted(model, fit(model, self.fit.best.point, (0.0, 0.0)), (0.0, 0.0))
                # If the background alone cannot give the data, it has no fit either.
                point = found.point if np.isfinite(found.value) else point
            self._asimov[blind] = asimov_scans(model, self._plan, self._about, point, moved=not blind)
        return self._asimov[blind]

    @cached_property
    def _bands(self) -> tuple[Traced, ...]:
        model, point = self.model, self.fit.start
        if not self.is_asimov or not isinstance(model, BinnedModel):
            return ()
        # Data that fluctuate by N sigma look like the expectation of a signal of N sigma, be that negative.
        signals = self.fit.sigma * equivalent_sigmas(
            single_curve(self.scans.nominal, self._plan.bounds), self.fit.sigma
        )
        plan, found = replace(self._plan, slack=ROUGH), []
        with progress("Bands", len(BANDS)) as advance:
            for theta in signals:
                found.append(LiveCurves(model.asimov(np.append(theta, point[1:]), moved=False), plan, {}).marginal())
                advance(1)
        return tuple(found)

    def bands(self) -> tuple[Traced, ...]:
        """See `ModelCurves`."""
        return self._bands

    def _cross_check(self) -> tuple[CrossCheck, list[LikefoldWarning]]:
        """Marginalise again, with other draws and, if there is one, the other sampler."""
        bounds, conventions, numbers = self._plan.bounds, Conventions(self.model.axis, 0.95), []
        for traced in (self.marginal(), self._sampled(self._plan.seed + 1000, other_way=True)):
            posterior = Posterior(single_curve(traced.scan, bounds), bounds, conventions, traced.scan.extent)
            numbers.append((posterior.upper_limit(), sampling_errors(traced, bounds, conventions).limit))
        (ours, our_error), (other, error) = numbers
        message = (
            f"A second marginalisation moves the 95% limit from {ours:.5g} to {other:.5g}, with a sampling error of "
            f"{error:.2g}. The posterior may have several peaks: trust neither number to better than that difference."
        )
        differs = abs(other - ours) > max(DISAGREE * abs(ours), 3 * np.hypot(error, our_error))
        return CrossCheck(0.95, other, error, ours), [LikefoldWarning("model", message)] * bool(differs)

    @cached_property
    def scans(self) -> ScanSet:
        """The scan without systematics, those at steps of each nuisance, and these curves."""
        model, plan, best = self.model, self._plan, self.fit.best.point
        reach = (best[0] - 8 * self.fit.sigma, best[0] + 10 * self.fit.sigma)
        variations = _Variations(model, best, self.fit.moves(MOST_VARIED), plan, reach)
        scans = ScanSet(conditional_scan(model, best, plan.bounds, reach), variations, weights="likelihood", model=self)
        note = "'Without systematics' means with every nuisance fixed at its fitted value."
        found = [] if self.is_asimov else check_pulls(model, best)
        if plan.cross_check:
            check, doubts = self._cross_check()
            scans, found = replace(scans, cross_check=check), found + doubts
        return _described(scans, model, self._about, found, [note] * (len(best) > 1))


def _described(
    scans: ScanSet, model: Model, about: Mapping[str, Any], found: list[LikefoldWarning], notes: list[str]
) -> ScanSet:
    remarks = {"warnings": (*about.get("warnings", ()), *found), "notes": (*about.get("notes", ()), *notes)}
    return replace(
        scans,
        axis=model.axis,
        includes_constraint=True,
        convention="ln L (computed from a model)",
        **{**about, **remarks},
    )


def _one_at_a_time(model: Model, plan: Plan, about: Mapping[str, Any]) -> ScanSet:
    """Scan each nuisance around its pre-fit value, as in the paper."""
    parameters = model.parameters
    if not parameters.constrained[1:].all():
        raise InputError(
            f"{listing(parameters.names[1:][~parameters.constrained[1:]])} have no constraint, so there is no sigma "
            "to step by. Fix or constrain them, or leave out --directions single."
        )
    moves = dict(zip(parameters.names[1:], np.diag(parameters.widths)[1:], strict=True))
    # Every scan must cover wherever all the shifts together can carry the curve.
    ends = np.array(
        [
            window(model, parameters.start + sign * move, plan.bounds)[1]
            for move in [0, *moves.values()]
            for sign in (1, -1)
        ]
    )
    margin = max(plan.steps[-1], 4) * np.linalg.norm((ends - ends[0]).mean(axis=1)) + np.ptp(ends[0]) / 4
    reach = (ends.min() - margin, ends.max() + margin)
    variations = dict(_Variations(model, parameters.start, moves, plan, reach))
    scans = ScanSet(conditional_scan(model, parameters.start, plan.bounds, reach), variations)
    check = LiveCurves(model, plan, about).scans.cross_check if plan.cross_check else None
    if check:
        smeared = smear_recipe(
            Recipe(replace(scans, includes_constraint=True), (), Settings(plan.bounds)), checked=False
        )
        check = replace(check, smeared=smeared.upper_limit())
    return _described(replace(scans, cross_check=check), model, about, [], [])


def asimov_scans(model: BinnedModel, plan: Plan, about: Mapping[str, Any], point: Array, moved: bool) -> ScanSet:
    """Return the scans of the data that a model expects at a point with no signal."""
    named = {**about, "nominal_name": f"{'post-fit' if moved else 'pre-fit'} Asimov set"}
    if plan.directions == "single":
        return _one_at_a_time(model.asimov(point, moved), plan, named)
    return LiveCurves(model.asimov(point, moved), plan, named, point).scans


def scan_model(model: Model, plan: Plan, about: Mapping[str, Any]) -> ScanSet:
    """Return the scans of a model. `about` has further fields of the `ScanSet`."""
    about = {"nominal_name": "model", **about}
    return _one_at_a_time(model, plan, about) if plan.directions == "single" else LiveCurves(model, plan, about).scans


def toy_scans(model: BinnedModel, plan: Plan, about: Mapping[str, Any], count: int) -> list[ScanSet]:
    """Return the scans of so many toys of the background alone."""
    results = []
    with progress("Toys", count := whole_number("the number of toys", count, 1)) as advance:
        for index in range(count):
            own = replace(plan, cross_check=plan.cross_check and not index, slack=ROUGH)
            with concerning(f"toy {index}"):
                results.append(scan_model(model.toy(np.random.default_rng([plan.seed, index])), own, about))
            advance(1)
    return results
