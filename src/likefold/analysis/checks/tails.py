"""Whether the limit depends on what lies past the scans, or on where the range ends."""

import numpy as np

from ...errors import LikefoldWarning, MethodError
from ...likelihood.arrays import Range
from ...likelihood.edges import FAR_DOWN
from ...likelihood.posterior import Posterior
from ...systematics.sized import Additive
from ..folding import Folding
from .change import change, moved

EXTRAPOLATED = 0.005
RANGE = 0.01


def _may_matter(folding: Folding, side: int) -> bool:
    """Say whether anything past one edge of the scans can reach the result."""
    nominal, (lower, upper), bound = folding.nominal, folding.bounds, folding.bounds[side]
    edge = folding.construction.scanned[side] if folding.scanned else nominal.x[-side]
    top = nominal(np.clip(nominal.x, lower, upper)).max()
    drop = np.inf if nominal.walls[side] else top - nominal.y[-side]
    if folding.scanned:
        drop = min(drop, folding.construction.shallowest[side])
    if drop > FAR_DOWN:
        return False
    short = bound - edge if side else edge - bound
    if abs(short) > 1e-5 * (nominal.x[-1] - nominal.x[0]) and (short > 0 or folding.scanned):
        return True
    return any(isinstance(one, Additive) or bound != 0 for one in folding.recipe.sized.values())


def _spills(smeared: Posterior, covered: Range) -> bool:
    """Say whether smearing has carried a noticeable part of the curve past an end of the scans."""
    ends = [end for end in covered if smeared.bounds[0] < end < smeared.bounds[1]]
    return bool(ends) and bool(smeared.curve(np.array(ends)).max() > smeared.curve.y.max() - 8)


def check_extrapolated(folding: Folding, scanned: Posterior, final: Posterior) -> list[LikefoldWarning]:
    """Compare with the limit when nothing is continued. `scanned` is the curve after the scanned steps."""
    recipe = folding.recipe
    covered = folding.construction.scanned if folding.scanned else final.measured
    if _may_matter(folding, 0) or _may_matter(folding, 1):
        what = "Stopping every curve at its edge"
        try:
            stopped = Folding(recipe, stopped=True)
            other = stopped.limit(stopped.scanned, recipe.weights, recipe.sized)
        except MethodError:
            other = float(np.clip(covered[1], *final.bounds))
    elif folding.scanned and _spills(scanned, covered):
        what = "Holding the shifts constant there"
        other = folding.limit([one.held_outside(covered) for one in folding.scanned], recipe.weights, recipe.sized)
    else:
        return []
    if moved(final, other) <= EXTRAPOLATED:
        return []
    message = (
        f"The limit depends on the likelihood outside the scanned range [{covered[0]:.4g}, {covered[1]:.4g}], "
        f"where ln L was continued. {what} moves it {change(final, other)}. Scan further, on both sides "
        "and past the physical bound if the fit allows it, until -2 ln L has risen by about 25."
    )
    return [LikefoldWarning("extrapolated", message)]


def check_range(final: Posterior, asked: Range) -> list[LikefoldWarning]:
    """Compare with the limit over ten times the range, where the user set no end to it."""
    if final.bounds == asked:
        return []
    lower, upper = (end if end == given else 10 * end for end, given in zip(final.bounds, asked, strict=True))
    other = Posterior(final.curve, (lower, upper), final.axis, final.cl, final.measured).upper_limit()
    if moved(final, other) <= RANGE:
        return []
    message = (
        "The prior lets the efficiency come close to 0, so the smeared likelihood falls as slowly as 1/theta "
        f"and the limit grows with the range. It is given for [{final.bounds[0]:.4g}, {final.bounds[1]:.4g}]; "
        f"ten times that moves it {change(final, other)}. Use a lognormal prior or a narrower gamma, or set "
        "a physical end with --max and quote it."
    )
    return [LikefoldWarning("range", message)]
