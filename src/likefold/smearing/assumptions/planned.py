"""The steps of a plan, set against what it predicts: that a step of one sigma lowers the peak by 1/2."""

from collections.abc import Sequence

from ...curves.posterior import Posterior
from ...errors import listing
from ...scans.plan import TOLERANCE
from ...systematics.offsets import Offsets
from ..smearer import Assumption, Smearer
from .effects import Part
from .question import Question
from .resmeared import Resmear, curves_of

ALWAYS = -1.0
"""The tolerance of a question that gets its warning, however little its assumptions move."""

THROWS = "Scan throws in place of steps, from `likefold plan --throws 256`."


def _other_offsets(smearer: Smearer) -> Offsets:
    """Return the predicted offsets if the scans' own were taken, and the other way round."""
    matched = frozenset() if smearer.offsets.matched else frozenset(smearer.channel.scans.variations)
    return smearer.offsets._replace(matched=matched)


def against_the_plan(parts: Sequence[Part], smeared: Posterior, resmear: Resmear) -> Question:
    """Is the likelihood the Gaussian of the fit? The assumptions are the offsets as scanned, and as predicted."""
    planned = [part for part in parts if part.smearer.channel.scans.plan]
    drops = {
        part.names[name]: measurement.information / 2
        for part in planned
        for name, measurement in part.smearer.variations.measurements.items()
    }
    if not drops:
        return Question("plan", "", "", [])
    curves = curves_of(resmear, [{part.smearer: Assumption(_other_offsets(part.smearer)) for part in planned}])
    odd = [name for name, drop in drops.items() if not 1 / TOLERANCE < 2 * drop < TOLERANCE]
    taken = [part.smearer.offsets for part in planned]
    rescaled = [offsets.reason for offsets in taken if offsets.matched and not offsets.is_asked]
    if odd or rescaled:
        sizes = listing((round(drops[name], 2) + 0.0 for name in odd), 4)
        cause = f"A planned step should raise the least NLL by 0.5, but those of {listing(odd, 4)} raise it by {sizes}."
        if rescaled:
            cause = f"The NLL offsets that the plan predicts were used in place of the scans' own, as {rescaled[0]}."
        cure = (
            "Check that the scans hold the constraint terms, that no minimum was subtracted from them, that --y is "
            "right, and that the plan is from a fit of this likelihood. If all that is so, it is far from Gaussian. "
            f"{THROWS}"
        )
        return Question("plan", cause, cure, curves or [smeared], tolerance=ALWAYS)
    cause = "The likelihood is not quite the Gaussian in the nuisances that the plan assumes."
    return Question("plan", cause, THROWS, curves)
