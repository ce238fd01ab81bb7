"""Throws: scans with all nuisances drawn together from their prior or by a plan. The likelihood is their mean."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...curves.arrays import Array, Range, log_sum
from ...curves.curve import Curve
from ...curves.grids import subdivide
from ...errors import InputError, LikefoldWarning
from ...fitting.model_curves import ModelCurve, ModelScans
from ...scans.plan import TOLERANCE
from ...scans.scan import Scan, single_curve
from ...scans.scanset import ScanSet
from ...smearing.channel import channel_of
from ...smearing.readings.effects import unseen_information
from ...smearing.settings import Settings
from ...smearing.smearer import Smearer
from ...storage.saved_curves import SavedCurves
from ...systematics.batches import batches_of
from ...systematics.heights import AS_ASKED
from ...systematics.rescaling import Rescaling, rescaling_of
from ...systematics.variations import Variations
from ..plans import information_in_throws

GROUPS = 50
"""The throws are dealt into so many groups, whose spread is the sampling error."""
ENOUGH = 50
"""If fewer throws than this carry the result, not even its error can be trusted."""
PLANNED_GROUPS = 8
FINEST = 2000

Doubts = list[LikefoldWarning]


def _on_grid(scan: Scan, x: Array, bounds: Range) -> Array:
    """Return ln L, continued if the scan is shorter than the others."""
    short = (scan.x[0] > x[0] and not scan.walls[0]) or (scan.x[-1] < x[-1] and not scan.walls[1])
    curve = single_curve(scan, bounds) if short else Curve(scan.x, scan.log_l, scan.walls)
    return np.where((x >= curve.x[0]) & (x <= curve.x[-1]), curve(x.clip(curve.x[0], curve.x[-1])), -1e100)


def _as_steps(nominal: Scan, throws: Sequence[Scan]) -> ScanSet:
    return ScanSet(nominal, {f"throw {n}": {1.0: scan} for n, scan in enumerate(throws)})


def _matched(nominal: Scan, throws: Sequence[Scan], bounds: Range) -> Variations:
    return Smearer(channel_of(_as_steps(nominal, throws), (), Settings(bounds))).variations


def _matches(variations: Variations) -> Array:
    """Return the stretch, the shift, the height and the misfit of each throw, in four rows."""
    return np.array([variations.matching.matches[name, 1.0][:4] for name in variations.scans.variations]).T


def _lost_heights(variations: Variations, weights: Array) -> Range:
    """Return `ScanSet.lost_heights`, for which the throws count as one nuisance."""
    stretches, shifts, _, misfits = _matches(variations)
    shifts = shifts + (stretches - 1) * (variations.matching.pivot - variations.matching.centre)
    spread = float(np.sqrt(np.cov(shifts, aweights=weights, ddof=0)))
    misfit = float(np.sqrt(np.average(misfits**2, weights=weights)))
    return spread, unseen_information(variations, spread, misfit)


def _why_matched(about: ScanSet, rescaling: Rescaling | None, settings: Settings) -> tuple[str, Doubts]:
    """Return why the heights must come from the shapes, or "" if they are taken as they are; and any doubt of that."""
    if about.includes_constraint if settings.includes_constraint is None else settings.includes_constraint:
        return "they hold the constraint terms, which would count the prior twice", []
    if rescaling and rescaling.is_shown:
        return rescaling.reason, []
    if settings.weights == "matched":
        return AS_ASKED, []
    if not rescaling or settings.weights == "likelihood":
        return "", []
    message = (
        f"The NLL offsets between the throws were used, but they may be lost: perhaps {rescaling.reason}. "
        "Say which with --weights likelihood or --weights matched."
    )
    return "", [LikefoldWarning("weights", message)]


def _common_grid(throws: Sequence[Scan], bounds: Range) -> tuple[Array, Array]:
    """Return points that resolve all throws, and a row of ln L for each."""
    x = np.unique(np.concatenate([scan.x for scan in throws]))
    x = subdivide(x, 3) if len(x) < FINEST / 3 else np.interp(np.linspace(0, len(x) - 1, FINEST), np.arange(len(x)), x)
    return x, np.array([_on_grid(scan, x, bounds) for scan in throws])


def _with_mean(about: ScanSet, x: Array, log_l: Array, groups: Array, bounds: Range, doubts: Doubts) -> ModelScans:
    """Return scans that carry the mean of some weighted throws, each of which is in one of some `groups`."""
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
        doubts = [*doubts, LikefoldWarning("sampling", message)]
    mean = ModelCurve(Scan(x, np.where(total > -1e99, total - total.max(), -np.inf), "logl"), tuple(doubts))
    mean = mean._replace(deviations=np.array([np.interp(mean.scan.x, x, row) for row in deviations]))
    scans = replace(about, throws=len(log_l))
    return ModelScans.of(scans, SavedCurves({"marginal": mean, "profile": mean}, (), False, scans))


def with_throws(
    about: ScanSet, throws: Sequence[Scan], weights: Array, has_nominal: bool, settings: Settings
) -> ModelScans:
    """Return scans that carry the weighted mean of the throws. `about` has the nominal, or else any throw."""
    bounds, notes = settings.bounds, list(about.notes)
    throws, weights = [scan for scan, weight in zip(throws, weights, strict=True) if weight], weights[weights > 0]
    if len(throws) < 2:
        raise InputError(
            "there is one curve, and --throws needs many. Name the column that numbers them with --variation."
        )
    x, log_l = _common_grid(throws, bounds)
    if not has_nominal:
        peaks = log_l.argmax(axis=1) + (np.exp(log_l - log_l.max(axis=1, keepdims=True))).sum(axis=1)
        about = replace(about, nominal=throws[int(np.argsort(peaks)[len(throws) // 2])])
        notes.append("There is no nominal, so 'without systematics' is the median throw.")
    # The throws are matched to the nominal only if their heights are in doubt.
    variations = cache(lambda: _matched(about.nominal, throws, bounds))
    batches = batches_of(_as_steps(throws[0], throws[1:]), bounds)
    rescaling = rescaling_of(batches, about.relative, lambda: _matches(variations())[2])
    reason, doubts = _why_matched(about, rescaling, settings)
    if reason:
        log_l -= _matches(variations())[2, :, None]
        about = replace(about, lost_heights=_lost_heights(variations(), weights))
        notes.append(f"The NLL offsets between the throws were worked out from their shapes, as {reason}.")
    if np.ptp(weights):
        notes.append("Each throw was given its weight.")
    groups = np.arange(len(throws)) % GROUPS
    return _with_mean(replace(about, notes=tuple(notes)), x, log_l + np.log(weights)[:, None], groups, bounds, doubts)


def with_planned_throws(about: ScanSet, throws: Mapping[str, Scan], given: Array, settings: Settings) -> ModelScans:
    """Return scans that carry the mean of the throws of their plan. `given` are any weights that came with those."""
    assert about.plan
    planned, bounds = dict(zip(about.plan, about.plan.weights, strict=True)), settings.bounds
    weights, scans = np.array([planned[name] for name in throws]), list(throws.values())
    if np.ptp(given) and not np.allclose(given / given.sum(), weights / weights.sum(), rtol=0.01):
        raise InputError("the scans have weights of their own, which are not the plan's. Remove that column.")
    batches = batches_of(_as_steps(about.nominal, scans), bounds)
    rescaling = rescaling_of(batches, about.relative, lambda: np.log(weights))
    if settings.weights in ("matched", "prior") or (rescaling and rescaling.is_shown):
        raise InputError(
            f"planned throws need their NLL offsets, but {rescaling.reason if rescaling else '--weights drops them'}. "
            "Save the whole NLL of each from one zero point, and leave out --weights."
        )
    doubts = []
    least, most = information_in_throws(about.plan, {name: scan.log_l.max() for name, scan in throws.items()})
    if most < 1 / TOLERANCE or least > TOLERANCE:
        message = (
            f"Along one direction, the NLL of the throws rises {(least + most) / 2:.2f} times as fast as the plan "
            "predicts, so the limit may be far off. Check that the scans hold the constraint terms, that --y is right, "
            "and that the plan is from a fit of this likelihood. If all that is so, give the model itself."
        )
        doubts.append(LikefoldWarning("plan", message))
    x, log_l = _common_grid(scans, bounds)
    # Each run of Sobol pairs covers the space by itself.
    groups = np.arange(len(scans)) * PLANNED_GROUPS // len(scans)
    return _with_mean(about, x, log_l + np.log(weights)[:, None], groups, bounds, doubts)
