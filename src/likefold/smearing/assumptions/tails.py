"""Assumptions about what lies past the scans; and whether the result hangs on where its range ends."""

import numpy as np

from ...curves.arrays import EDGE, EVERYWHERE, Range
from ...curves.curve import FAR_DOWN, Curve
from ...curves.difference import distance
from ...curves.integral import Integral
from ...curves.posterior import Posterior
from ...errors import LikefoldWarning, listing
from ...scans.edges import common_range
from ...scans.names import variation_name
from ...systematics.affine import AffineShift
from ...systematics.interpolation import steps_before
from ...systematics.sized import Additive
from ..smearer import Smearer
from .question import TOLERANCE, Question

EXTRAPOLATED = 0.005
"""Scanning further is cheap, so a small effect of the continued tails is worth a warning."""


def _scanned_range(smearer: Smearer) -> Range:
    return common_range(
        [batch.curve for batch in smearer.variations.batches] if smearer.weighted else [smearer.nominal]
    )


def _unfinished(smearer: Smearer, side: int) -> list[str]:
    """Name the variations that have not fallen far at one edge, if their tails count.

    Those of further steps do not, if they only say how far to shift and stretch the nominal.
    """
    names = []
    for scans, curve in smearer.variations.batches[1:] if smearer.weighted else ():
        falls = curve.y.max(axis=0) - curve.y[EDGE[side]]
        for (name, step), fall in zip(scans, falls, strict=True):
            is_further = steps_before(smearer.channel.scans.variations[name], step) > 0
            if fall <= FAR_DOWN and not curve.zero_beyond[side] and not (is_further and smearer.match_well):
                names.append(variation_name(name, step))
    return names


def _nominal_is_unfinished(smearer: Smearer, edge: float) -> bool:
    fall = smearer.stat.curve(smearer.stat.summary.mode) - smearer.nominal(edge) if np.isfinite(edge) else np.inf
    return bool(fall <= FAR_DOWN)


def _scan_further(smearer: Smearer, side: int) -> str:
    """Advise the scans that stop too soon at one edge."""
    names = _unfinished(smearer, side)
    if not smearer.nominal.zero_beyond[side] and _nominal_is_unfinished(smearer, smearer.nominal.x[EDGE[side]]):
        names.insert(0, smearer.channel.scans.nominal_name)
    if not names:
        return "Scan every variation over the range of the nominal."
    way = "to larger values" if side else "to smaller values, past the bound if the fit allows it"
    return f"Scan {listing(names, 4)} {way}, until -2 ln L has risen by about 25."


def _may_matter(smearer: Smearer, side: int) -> bool:
    """Say whether anything past one edge of the scans can reach the result."""
    nominal, bound, edge = smearer.nominal, smearer.bounds[side], _scanned_range(smearer)[side]
    if not _nominal_is_unfinished(smearer, edge) and not _unfinished(smearer, side):
        return False
    short = bound - edge if side else edge - bound
    if short > 1e-5 * (nominal.x[-1] - nominal.x[0]):
        return True
    return any(isinstance(systematic, Additive) or bound != 0 for systematic in smearer.channel.sized.values())


def _stopped(curve: Curve, ends: Range) -> Curve:
    """Return a curve with nothing outside a range."""
    inside = curve.x[(curve.x > ends[0]) & (curve.x < ends[1])]
    x = np.unique(np.concatenate([inside, np.clip(ends, curve.x[0], curve.x[-1])]))
    x = x[np.append(np.diff(x) > 1e-6 * np.ptp(x), True)] if len(x) > 3 else np.linspace(x[0], x[-1], 9)
    return Curve(x, curve(x), (bool(np.isfinite(ends[0])), bool(np.isfinite(ends[1]))))


def _without_tails(smearer: Smearer, smeared: Posterior, open_sides: list[bool]) -> Posterior:
    """Return the result with the likelihood ended at the open sides: before the scanned steps, or else after them."""
    scanned, sized = _scanned_range(smearer), smearer.channel.sized
    ends = (scanned[0] if open_sides[0] else -np.inf, scanned[1] if open_sides[1] else np.inf)
    curve = smeared.curve
    affine = [systematic for systematic in smearer.weighted if isinstance(systematic, AffineShift)]
    if affine and all(systematic.scaling > 0.5 for systematic in affine):
        # An efficiency maps the far tail of the result into the scanned range.
        curve = smearer.by_density(affine, _stopped(smearer.variations.extended, (-np.inf, ends[1])))[-1]
        ends = (ends[0], np.inf)
    return smearer.by_size(smearer.posterior(_stopped(curve, ends)), sized)[-1]


def _rising_on(smearer: Smearer, smeared: Posterior) -> list[Posterior]:
    """Return the result if a nominal that still rises at its lower edge goes on so to the bound, and not level."""
    nominal, curve, bound = smearer.nominal, smeared.curve, smearer.bounds[0]
    if nominal.zero_beyond[0] or nominal.falls(0) or not -np.inf < bound < nominal.x[0]:
        return []
    x = np.concatenate([np.linspace(bound, nominal.x[0], 9)[:-1], curve.x[curve.x >= nominal.x[0]]])
    past, tail = np.maximum(nominal.x[0] - x, 0), nominal.tail(0)
    rise = np.maximum(-past * (tail.slope + tail.bend * past), 0)
    risen = Curve(x, curve(x) + rise, (False, curve.zero_beyond[1]))
    return [smearer.by_size(smearer.posterior(risen), smearer.channel.sized)[-1]]


def cut_tails(smearer: Smearer, smeared: Posterior) -> Question:
    """Does the likelihood go on past the scans, or end there? `smeared` is the curve after the scanned steps."""
    open_sides, covered = [_may_matter(smearer, side) for side in (0, 1)], _scanned_range(smearer)
    cause = (
        f"The result depends on the likelihood outside the scanned range [{covered[0]:.4g}, {covered[1]:.4g}], "
        "where the NLL was extrapolated."
    )
    cure = " ".join(_scan_further(smearer, side) for side in (1, 0) if open_sides[side])
    curves = [_without_tails(smearer, smeared, open_sides), *_rising_on(smearer, smeared)] if any(open_sides) else []
    note = f"The NLL was extrapolated outside [{covered[0]:.4g}, {covered[1]:.4g}], too far out to change the result."
    return Question("extrapolated", cause, cure, curves, EXTRAPOLATED, note=note)


def check_range(final: Posterior, asked: Range) -> list[LikefoldWarning]:
    """Compare with the result over ten times the range, where the user set no end to it."""
    if final.bounds == asked:
        return []
    lower, upper = (end if end == given else 10 * end for end, given in zip(final.bounds, asked, strict=True))
    wider = final.with_curve(final.curve, (lower, upper))
    if distance(final, wider) <= TOLERANCE / 2:
        return []
    message = (
        "The prior lets the efficiency come close to 0, so the smeared likelihood falls as slowly as 1/theta "
        f"and the limit grows with the range. It is given for [{final.bounds[0]:.4g}, {final.bounds[1]:.4g}]; "
        f"ten times that moves it from {final.summary.limit:.5g} to {wider.summary.limit:.5g}. "
        "Use a lognormal prior or a narrower gamma, or set "
        "a physical end with --max and quote it."
    )
    return [LikefoldWarning("range", message)]


def note_on_bound(stat: Posterior) -> list[str]:
    """Say so if the bound at zero, which is only a default, cuts away most of a scan."""
    curve = stat.curve
    if stat.bounds[0] != 0 or curve.x[np.argmax(curve.y)] >= 0:
        return []
    share = float(Integral(curve.cut_at_edges(), EVERYWHERE, np.zeros(1)).share(-np.inf, 0))
    note = (
        f"The bound at 0 cuts away {min(share, 0.999):.1%} of the scanned likelihood. If the parameter may be "
        "negative, give --min none."
    )
    return [note] if share > 0.5 else []
