"""Whether a scan has enough points across its peak, and whether the result hangs on a few stray ones."""

import numpy as np

from ...curves.curve import Curve
from ...curves.difference import compare, largest
from ...curves.grids import subdivide
from ...errors import LikefoldWarning, listing
from ...scans.names import variation_name
from ...scans.spikes import narrow_features, rises_again
from ..smearer import Smearer

PEAK = 4.5
"""The peak is where ln L is within this of its maximum: three sigma either way."""

PLENTY = 10
TOLERANCE = 0.02


def check_coarse(smearer: Smearer) -> list[LikefoldWarning]:
    """With few points on the peak, see whether the limit hangs on any one of them."""
    scan, stat = smearer.channel.scans.nominal, smearer.stat
    x, y = scan.x, scan.log_l
    inside = (x >= stat.bounds[0]) & (x <= stat.bounds[1])
    on_peak = np.flatnonzero(inside & (y > y.max(where=inside, initial=-np.inf) - PEAK))
    if len(on_peak) >= PLENTY:
        return []
    trials = [Curve(np.delete(x, i), np.delete(y, i), scan.walls) for i in on_peak if 0 < i < len(x) - 1]
    if len(on_peak) < 3:
        # So few points lie on some parabola whatever the true shape, so try straight lines as well.
        trials.append(Curve(subdivide(x, 8), np.interp(subdivide(x, 8), x, y), scan.walls))
    if scan.walls[1]:
        # The curve drops to zero somewhere between two points.
        trials.append(Curve(np.append(x[:-1], 2 * x[-1] - x[-2]), y, scan.walls))
    difference = largest(stat, (smearer.posterior(trial.reaching(stat.bounds)) for trial in trials if trial.falls(1)))
    if difference.size <= TOLERANCE:
        return []
    lower, upper = stat.interval()
    message = (
        f"Only {len(on_peak)} scanned points lie within three sigma of the peak, too few to fix its shape. "
        f"Without systematics, another curve through the points moves {difference}. "
        f"Scan the peak in steps of about {(upper - lower) / 6:.2g}."
    )
    return [LikefoldWarning("coarse", message)]


def check_features(smearer: Smearer) -> list[LikefoldWarning]:
    """Warn of narrow, isolated peaks that were kept, as they may be real, if they move the numbers of their scan."""
    scans, found = smearer.channel.scans, []
    several = (
        {
            key
            for batch in smearer.variations.batches
            for key, turns in zip(batch.scans, rises_again(batch.curve.y), strict=True)
            if turns
        }
        if smearer.weighted
        else set()
    )
    suspects = {variation_name(name, step): scan for name, step, scan in scans.varied() if (name, step) in several}
    for name, scan in ({scans.nominal_name: scans.nominal} | suspects).items():
        narrow = narrow_features(scan.log_l)
        if not narrow.any() or (~narrow).sum() < PLENTY / 2:
            continue
        curves = (Curve(scan.x[kept], scan.log_l[kept], scan.walls) for kept in (slice(None), ~narrow))
        difference = compare(*(smearer.posterior(curve.reaching(smearer.bounds)) for curve in curves))
        if difference.size > TOLERANCE:
            message = (
                f"'{name}' has a narrow, isolated feature at x = {listing(scan.x[narrow].tolist())}. It was kept, but "
                f"may be from failed fits: leaving it out moves {difference}. Redo those fits, or scan there more "
                "finely."
            )
            found.append(LikefoldWarning("bad-points", message))
    return found
