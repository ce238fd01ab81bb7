"""Throws: scans with all nuisances drawn together from their prior or by a plan. The likelihood is their mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array, Range, log_sum
from ..curves.curve import Curve
from ..curves.grids import subdivide
from ..curves.limit_kinds import CurveName
from ..errors import Guess, InputError, LikefoldWarning
from ..scans.plan import TOLERANCE
from ..scans.plan_points import information_in_throws
from ..scans.scan import Scan, single_curve
from ..scans.scanset import ScanSet
from ..scans.source import ModelCurve, Pull, Source
from ..settings import Settings
from ..smearing.assumptions.effects import unseen_information
from ..smearing.channel import channel_of
from ..smearing.smearer import Smearer
from ..systematics.batches import batches_of
from ..systematics.offsets import AS_ASKED, matches_of
from ..systematics.rescaling import Matches, Rescaling, rescaling_of
from ..systematics.variations import Variations
from .throw_pulls import pulls_of

GROUPS = 50
"""The throws are dealt into so many groups, whose spread is the sampling error."""
ENOUGH = 50
"""If fewer throws than this carry the result, not even its error can be trusted."""
SAME_OFFSETS = 0.01
"""If matching changes the weight of no throw by more than this share, a guess about the NLL offsets decides nothing."""
PLANNED_GROUPS = 8
FINEST = 2000


class Mean(NamedTuple):
    """The mean of some throws, and what it adds to their `ScanSet`."""

    curve: ModelCurve
    nominal: Scan
    notes: tuple[str, ...] = ()
    lost_offsets: Range | None = None
    pulls: tuple[Pull, ...] = ()


def _on_grid(scan: Scan, x: Array, bounds: Range) -> Array:
    """Return ln L, continued if the scan is shorter than the others."""
    short = (scan.x[0] > x[0] and not scan.zero_beyond[0]) or (scan.x[-1] < x[-1] and not scan.zero_beyond[1])
    curve = single_curve(scan, bounds) if short else Curve(scan.x, scan.log_l, scan.zero_beyond)
    return np.where((x >= curve.x[0]) & (x <= curve.x[-1]), curve(x.clip(curve.x[0], curve.x[-1])), -1e100)


def _as_steps(nominal: Scan, throws: Sequence[Scan]) -> ScanSet:
    return ScanSet(nominal, {f"throw {n}": {1.0: scan} for n, scan in enumerate(throws)})


def _matched(nominal: Scan, throws: Sequence[Scan], bounds: Range) -> Variations:
    return Smearer(channel_of(_as_steps(nominal, throws), (), Settings(bounds))).variations


def _matches(variations: Variations) -> Array:
    """Return the stretch, the shift, the offset and the misfit of each throw, in four rows."""
    return np.array([variations.matching.matches[name, 1.0][:4] for name in variations.scans.variations]).T


def _lost_offsets(variations: Variations, weights: Array) -> Range:
    """Return `ScanSet.lost_offsets`, for which the throws count as one nuisance."""
    stretches, shifts, _, misfits = _matches(variations)
    shifts = shifts + (stretches - 1) * (variations.matching.pivot - variations.matching.centre)
    spread = float(np.sqrt(np.cov(shifts, aweights=weights, ddof=0)))
    misfit = float(np.sqrt(np.average(misfits**2, weights=weights)))
    return spread, unseen_information(variations, spread, misfit)


def _why_matched(about: ScanSet, rescaling: Rescaling | None, settings: Settings) -> tuple[str, list[LikefoldWarning]]:
    """Return why the NLL offsets must come from the shapes, or "" if they are taken as they are; and any warning."""
    if about.includes_constraint if settings.includes_constraint is None else settings.includes_constraint:
        return "they hold the constraint terms, which would count the prior twice", []
    if rescaling and (rescaling.is_certain or (rescaling.is_likely and settings.weights != "likelihood")):
        return rescaling.reason, []
    if settings.weights == "matched":
        return AS_ASKED, []
    if not rescaling or settings.weights == "likelihood":
        return "", []
    message = (
        f"The NLL offsets between the throws were used, but they may be lost: perhaps {rescaling.reason}. "
        "Say which with --weights likelihood or --weights matched."
    )
    return "", [Guess("weights", message, [{"weights": "likelihood"}, {"weights": "matched"}], [""])]


def _common_grid(throws: Sequence[Scan], bounds: Range) -> tuple[Array, Array]:
    """Return points that resolve all throws, and a row of ln L for each."""
    x = np.unique(np.concatenate([scan.x for scan in throws]))
    x = subdivide(x, 3) if len(x) < FINEST / 3 else np.interp(np.linspace(0, len(x) - 1, FINEST), np.arange(len(x)), x)
    return x, np.array([_on_grid(scan, x, bounds) for scan in throws])


def _mean_curve(x: Array, log_l: Array, groups: Array, bounds: Range, warnings: list[LikefoldWarning]) -> ModelCurve:
    """Return the mean of some weighted throws, each of which is in one of some `groups`."""
    total = log_sum(log_l, axis=0)
    shares = np.exp(log_l - total)
    deviations = np.array([shares[groups == n].mean(axis=0) * len(log_l) - 1 for n in np.unique(groups)])
    inside = (x >= bounds[0]) & (x <= bounds[1])
    areas = np.exp(log_l - total[inside].max(initial=total.min())).clip(max=1) @ (np.gradient(x) * inside)
    if (effective := areas.sum() ** 2 / max(areas @ areas, 1e-300)) < ENOUGH:
        message = (
            f"About {effective:.0f} of the {len(log_l)} throws carry the result, so it may be off by more than its "
            "error. Make more throws, or give the model itself."
        )
        warnings = [*warnings, LikefoldWarning("sampling", message)]
    mean = Scan(x, np.where(total > -1e99, total - total.max(), -np.inf), "logl")
    return ModelCurve(mean, tuple(warnings), np.array([np.interp(mean.x, x, row) for row in deviations]))


def _mean_from_the_prior(
    about: ScanSet, throws: Sequence[Scan], weights: Array, has_nominal: bool, settings: Settings
) -> Mean:
    bounds, nominal, notes, lost_offsets = settings.bounds, about.nominal, [], None
    x, log_l = _common_grid(throws, bounds)
    if not has_nominal:
        peaks = log_l.argmax(axis=1) + (np.exp(log_l - log_l.max(axis=1, keepdims=True))).sum(axis=1)
        nominal = throws[int(np.argsort(peaks)[len(throws) // 2])]
        notes.append("There is no nominal, so 'without systematics' is the median throw.")
    # The throws are matched to the nominal only if their offsets are in doubt.
    variations = cache(lambda: _matched(nominal, throws, bounds))
    batches = batches_of(_as_steps(throws[0], throws[1:]), bounds)
    rescaling = rescaling_of(batches, about.relative, lambda: matches_of(variations().matching))
    reason, warnings = _why_matched(about, rescaling, settings)
    if warnings and np.ptp(_matches(variations())[2]) < SAME_OFFSETS:
        warnings = []
    if reason:
        log_l -= _matches(variations())[2, :, None]
        lost_offsets = _lost_offsets(variations(), weights)
        notes.append(f"The NLL offsets between the throws were worked out from their shapes, as {reason}.")
    if np.ptp(weights):
        notes.append("Each throw was given its weight.")
    groups = np.arange(len(throws)) % GROUPS
    curve = _mean_curve(x, log_l + np.log(weights)[:, None], groups, bounds, warnings)
    return Mean(curve, nominal, tuple(notes), lost_offsets)


def _mean_by_a_plan(about: ScanSet, throws: Mapping[str, Scan], weights: Array, settings: Settings) -> Mean:
    assert about.plan
    scans, bounds = list(throws.values()), settings.bounds
    batches = batches_of(_as_steps(about.nominal, scans), bounds)
    rescaling = rescaling_of(batches, about.relative, lambda: Matches(np.log(weights), are_exact=False))
    if settings.weights in ("matched", "prior") or (rescaling and rescaling.is_certain):
        raise InputError(
            f"planned throws need their NLL offsets, but {rescaling.reason if rescaling else '--weights drops them'}. "
            "Save the whole NLL of each from one zero point, and leave out --weights."
        )
    warnings = []
    least, most = information_in_throws(about.plan, {name: scan.log_l.max() for name, scan in throws.items()})
    if most < 1 / TOLERANCE or least > TOLERANCE:
        message = (
            f"Along one direction, the NLL of the throws rises {(least + most) / 2:.2f} times as fast as the plan "
            "predicts, so the limit may be far off. Check that the scans hold the constraint terms, that --y is right, "
            "and that the plan is from a fit of this likelihood. If all that is so, give the model itself."
        )
        warnings.append(LikefoldWarning("plan", message))
    x, log_l = _common_grid(scans, bounds)
    # Each run of Sobol pairs covers the space by itself.
    groups = np.arange(len(scans)) * PLANNED_GROUPS // len(scans)
    log_l += np.log(weights)[:, None]
    points = about.plan.points[[row for row, name in enumerate(about.plan.names) if name in throws]]
    pulls = pulls_of(about.plan.nuisances, points, x, log_l, bounds)
    return Mean(_mean_curve(x, log_l, groups, bounds, warnings), about.nominal, pulls=pulls)


@dataclass(frozen=True, eq=False)
class Throws(Source[ScanSet]):
    """Throws by name, with their weights. A reader leaves them without their `mean`, which hangs on the settings."""

    throws: Mapping[str, Scan]
    weights: Array
    has_nominal: bool
    mean: Mean | None = None
    settings: Settings | None = None
    """Those of the mean."""

    has_curves = True

    def with_settings(self, scans: ScanSet, settings: Settings) -> ScanSet:
        """See `Source`."""
        settings = Settings(settings.bounds, settings.weights, includes_constraint=settings.includes_constraint)
        if settings == self.settings:
            return scans
        if scans.plan:
            mean = _mean_by_a_plan(scans, self.throws, self.weights, settings)
        else:
            mean = _mean_from_the_prior(scans, list(self.throws.values()), self.weights, self.has_nominal, settings)
        outdated = self.mean.notes if self.mean else ()
        return replace(
            scans,
            nominal=mean.nominal,
            notes=(*(note for note in scans.notes if note not in outdated), *mean.notes),
            lost_offsets=mean.lost_offsets,
            source=replace(self, mean=mean, settings=settings),
        )

    def curve(self, name: CurveName) -> ModelCurve:
        """See `Source`. Throws have no profile, so their mean serves for a hybrid limit."""
        assert self.mean is not None
        return self.mean.curve

    def pulls(self) -> tuple[Pull, ...]:
        """See `Source`. Only a plan says what the nuisances were in each throw."""
        return self.mean.pulls if self.mean else ()

    def fingerprint(self) -> bytes:
        """See `Source`."""
        return self.curve("marginal").scan.log_l.tobytes()


def with_throws(about: ScanSet, throws: Mapping[str, Scan], weights: Array, has_nominal: bool) -> ScanSet:
    """Return scans that carry some throws. `about` has the nominal, or else any throw; and the plan, if any."""
    if about.plan:
        by_name = dict(zip(about.plan, about.plan.weights, strict=True))
        planned = np.array([by_name[name] for name in throws])
        if np.ptp(weights) and not np.allclose(weights / weights.sum(), planned / planned.sum(), rtol=0.01):
            raise InputError("the scans have weights of their own, which are not the plan's. Remove that column.")
        weights = planned
    kept = {name: scan for (name, scan), weight in zip(throws.items(), weights, strict=True) if weight}
    if len(kept) < 2:
        raise InputError(
            "there is one curve, and --throws needs many. Name the column that numbers them with --variation."
        )
    return replace(about, throws=len(kept), source=Throws(kept, weights[weights > 0], has_nominal))
