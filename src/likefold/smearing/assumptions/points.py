"""Assumptions about the scanned points themselves: too few, stray, rounded, or on separate peaks."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from ...curves.arrays import Array
from ...curves.curve import Curve
from ...curves.grids import subdivide
from ...curves.posterior import Posterior
from ...errors import MethodError, listing
from ...scans.names import variation_name
from ...scans.scan import single_curve
from ...scans.spikes import narrow_features, rises_again
from ..smearer import Smearer
from .question import ERRORS, Question

PEAK = 4.5
"""The peak is where ln L is within this of its maximum: three sigma either way."""
PLENTY = 10
FITTED = 4
"""About so many numbers describe the peak of a curve that is fitted through its rounding."""


def _carried_over(smeared: Posterior, before: Posterior, after: Posterior) -> Posterior:
    """Return the result, moved and stretched as a change of its points moves and stretches one scan."""
    ours, other = before.summary, after.summary
    stretch = (other.limit - other.lower_limit) / (ours.limit - ours.lower_limit)
    theta = other.lower_limit + stretch * (smeared.curve.x - ours.lower_limit)
    return smeared.with_curve(Curve(theta, smeared.curve.y, smeared.curve.zero_beyond))


def _on_peak(smearer: Smearer) -> Array:
    scan, (lower, upper) = smearer.channel.scans.nominal, smearer.bounds
    inside = (scan.x >= lower) & (scan.x <= upper)
    return np.flatnonzero(inside & (scan.log_l > scan.log_l.max(where=inside, initial=-np.inf) - PEAK))


def _results(smearer: Smearer, smeared: Posterior, before: Posterior, trials: Iterable[Curve]) -> list[Posterior]:
    """Return the result for each other curve through the points of one scan, whose own is `before`."""
    results = []
    for trial in trials:
        with suppress(MethodError):
            after = smearer.posterior(trial.reaching(smearer.bounds))
            results.append(after if before is smeared else _carried_over(smeared, before, after))
    return results


def coarse(smearer: Smearer, smeared: Posterior) -> Question:
    """With few points on the peak, does the limit hang on any one of them?"""
    scan, on_peak = smearer.channel.scans.nominal, _on_peak(smearer)
    if len(on_peak) >= PLENTY:
        return Question("coarse", "", "", [])
    x, y = scan.x, scan.log_l
    trials = [Curve(np.delete(x, i), np.delete(y, i), scan.zero_beyond) for i in on_peak if 0 < i < len(x) - 1]
    if len(on_peak) < 3:
        # So few points lie on some parabola whatever the true shape, so try straight lines as well.
        trials.append(Curve(subdivide(x, 8), np.interp(subdivide(x, 8), x, y), scan.zero_beyond))
    if scan.zero_beyond[1]:
        # The curve drops to zero somewhere between two points.
        trials.append(Curve(np.append(x[:-1], 2 * x[-1] - x[-2]), y, scan.zero_beyond))
    curves = _results(smearer, smeared, smearer.stat, [trial for trial in trials if trial.falls(1)])
    cause = f"Only {len(on_peak)} scanned points lie within three sigma of the peak, too few to fix its shape."
    return Question("coarse", cause, f"Scan the peak in steps of about {smearer.stat.summary.width / 3:.2g}.", curves)


def stray_features(smearer: Smearer, smeared: Posterior) -> Iterator[Question]:
    """Is a narrow, isolated peak real, or from failed fits?"""
    scans = smearer.channel.scans
    suspects = {scans.nominal_name: scans.nominal}
    for batch in smearer.variations.batches[1:] if smearer.weighted else ():
        for (key, scan), turns in zip(batch.scans.items(), rises_again(batch.curve.y), strict=True):
            if turns:
                suspects[variation_name(*key)] = scan
    for name, scan in suspects.items():
        narrow = narrow_features(scan.log_l)
        if narrow.any() and (~narrow).sum() >= PLENTY / 2:
            own = smearer.stat if scan is scans.nominal else smearer.posterior(single_curve(scan, smearer.bounds))
            curves = _results(smearer, smeared, own, [Curve(scan.x[~narrow], scan.log_l[~narrow], scan.zero_beyond)])
            cause = (
                f"'{name}' has a narrow, isolated feature at x = {listing(scan.x[narrow].tolist())}. It was kept, but "
                "may be from failed fits."
            )
            yield Question("bad-points", cause, "Redo those fits, or scan there more finely.", curves)


def rounding(smearer: Smearer, smeared: Posterior) -> Question:
    """How far could the curve be tilted, within the digits that were saved?"""
    scans = smearer.channel.scans
    step = max(scan.rounding for scan in (scans.nominal, *(scan for _, _, scan in scans.varied())))
    curves = []
    if step:
        error = step / np.sqrt(12) * np.sqrt(FITTED / max(len(_on_peak(smearer)), FITTED))
        curve, summary = smeared.curve, smeared.summary
        tilt = ERRORS * error * np.tanh((curve.x - summary.mode) / summary.width / 2) * 2
        curves = [smeared.with_curve(Curve(curve.x, curve.y + sign * tilt, curve.zero_beyond)) for sign in (-1, 1)]
    cause = f"ln L was saved in steps of {step:.2g}, and a smooth curve was fitted through them."
    return Question("noisy", cause, "Save it with more digits, or subtract a constant first.", curves)
