"""Throws: scans with all nuisances drawn together from their prior. The likelihood is the mean over them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...curves.arrays import Array, Range, log_sum
from ...curves.curve import Curve
from ...curves.grids import subdivide
from ...errors import InputError, LikefoldWarning
from ...fitting.model_curves import ModelCurve, ModelScans
from ...scans.scan import Scan, single_curve
from ...scans.scanset import ScanSet
from ...smearing.channel import channel_of
from ...smearing.settings import Settings
from ...smearing.smearer import Smearer
from ...storage.saved_curves import SavedCurves
from ...systematics.heights import same_peak

GROUPS = 50
"""The throws are dealt into so many groups, whose spread is the sampling error."""
ENOUGH = 50
"""If fewer throws than this carry the result, not even its error can be trusted."""
FINEST = 2000
ONE_BIN = 1e-5
"""Throws that match the nominal to this in ln L are those of one bin, whose heights their shapes give exactly."""


def _on_grid(scan: Scan, x: Array, bounds: Range) -> Array:
    """Return ln L, continued if the scan is shorter than the others."""
    short = (scan.x[0] > x[0] and not scan.walls[0]) or (scan.x[-1] < x[-1] and not scan.walls[1])
    curve = single_curve(scan, bounds) if short else Curve(scan.x, scan.log_l, scan.walls)
    return np.where((x >= curve.x[0]) & (x <= curve.x[-1]), curve(x.clip(curve.x[0], curve.x[-1])), -1e100)


def _matched_heights(about: ScanSet, throws: Sequence[Scan], bounds: Range) -> tuple[Array, list[LikefoldWarning]]:
    """Return what each throw lost when it was measured from its own minimum, as its shape shows it."""
    scans = ScanSet(about.nominal, {str(n): {1.0: scan} for n, scan in enumerate(throws)})
    matches = Smearer(channel_of(scans, (), Settings(bounds))).variations.matching.matches
    heights, misfits = np.array([(matches[name, 1.0].height, matches[name, 1.0].misfit) for name in scans.variations]).T
    message = (
        "Each throw is measured from its own minimum, so how well it fits the data is lost, and was recovered only as "
        "far as its shape shows it. Save the NLL of every throw from one zero point."
    )
    return -heights, [LikefoldWarning("weights", message)] if np.quantile(misfits, 0.9) > ONE_BIN else []


def with_throws(about: ScanSet, throws: Sequence[Scan], has_nominal: bool, bounds: Range) -> ModelScans:
    """Return scans that carry the mean of the throws. `about` has the nominal, or else any throw in its place."""
    if len(throws) < 2:
        raise InputError(
            "there is one curve, and --throws needs many. Name the column that numbers them with --variation."
        )
    x = np.unique(np.concatenate([scan.x for scan in throws]))
    x = subdivide(x, 3) if len(x) < FINEST / 3 else np.interp(np.linspace(0, len(x) - 1, FINEST), np.arange(len(x)), x)
    log_l, notes = np.array([_on_grid(scan, x, bounds) for scan in throws]), list(about.notes)
    warnings: list[LikefoldWarning] = []
    if not has_nominal:
        peaks = log_l.argmax(axis=1) + (np.exp(log_l - log_l.max(axis=1, keepdims=True))).sum(axis=1)
        about = replace(about, nominal=throws[int(np.argsort(peaks)[len(throws) // 2])])
        notes.append("There is no nominal, so 'without systematics' is the median throw.")
    if about.relative or same_peak(throws):
        heights, warnings = _matched_heights(about, throws, bounds)
        log_l += heights[:, None]
        notes.append("The heights of the throws were recovered from their shapes.")
    total = log_sum(log_l, axis=0)
    shares, groups = np.exp(log_l - total), min(GROUPS, len(throws))
    deviations = np.array(
        [shares[n::groups].sum(axis=0) * len(throws) / len(shares[n::groups]) - 1 for n in range(groups)]
    )
    inside = (x >= bounds[0]) & (x <= bounds[1])
    areas = np.exp(log_l - total[inside].max(initial=total.min())).clip(max=1) @ (np.gradient(x) * inside)
    if (effective := areas.sum() ** 2 / max(areas @ areas, 1e-300)) < ENOUGH:
        message = (
            f"About {effective:.0f} of the {len(throws)} throws carry the result, so it may be off by more than its "
            "error. Make more throws, or give the model itself."
        )
        warnings.append(LikefoldWarning("sampling", message))
    mean = ModelCurve(Scan(x, np.where(total > -1e99, total - total.max(), -np.inf), "logl"), tuple(warnings))
    mean = mean._replace(deviations=np.array([np.interp(mean.scan.x, x, row) for row in deviations]))
    scans = replace(about, throws=len(throws), notes=tuple(notes))
    return ModelScans.of(scans, SavedCurves({"marginal": mean, "profile": mean}, (), False, scans))
