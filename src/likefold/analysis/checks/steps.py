"""Whether the shift functions can be trusted between and beyond the scanned steps."""

from dataclasses import replace

import numpy as np

from ...errors import LikefoldWarning, listing
from ...likelihood.posterior import Posterior
from ...likelihood.scan import single_curve
from ...systematics.crossing import SMALL, with_crossing
from ...systematics.gaps import gaps_of
from ...systematics.interpolation import log_like
from ...systematics.scanned import Scanned
from ..folding import Folding
from .change import change, moved

FAR_ENOUGH = 3.0
TOLERANCE = 0.03


def _levelled(plain: Scanned) -> Scanned:
    """Return the systematic with an area that stays up past its best step, as it does once a peak clears a bound."""
    best = int(np.argmax(plain.log_areas))
    rows = {step: (plain.targets[i], plain.log_areas[i]) for i, step in enumerate(plain.steps) if step}
    if best in (0, len(plain.steps) - 1):
        for side in (0, -1):
            eps = plain.steps[side] + np.sign(plain.steps[side]) * np.array([0.5, 1, 2, 3, 4])
            areas = log_like(plain.steps, plain.log_areas, eps)
            areas = np.maximum(areas, plain.log_areas[best]) if plain.steps[side] == plain.steps[best] else areas
            rows |= zip(eps.tolist(), zip(plain.at(eps), areas, strict=True), strict=True)
    return replace(Scanned.of(plain.name, plain.nominal, rows, plain.interpolation), given=plain.given)


def _other_extrapolations(folding: Folding, plain: Scanned) -> list[Scanned]:
    """Return the systematic continued in other ways, all of which agree for a Gaussian that only moves."""
    built, scans = folding.construction, folding.recipe.scans
    curved = [replace(plain, interpolation="quadratic")] if len(plain.given) == 2 else []
    others = [with_crossing(one, scans, built.reference) for one in curved]
    bold = with_crossing(plain, scans, built.reference, bold=True)
    if bold is not plain:
        return [*others, bold]
    weighted = folding.recipe.weights == "likelihood" and np.isfinite(plain.frame.lower)
    return [*others, _levelled(plain)] if weighted else others


def check_steps(folding: Folding, final: Posterior) -> list[LikefoldWarning]:
    """Compare several ways to extrapolate each large systematic, taken alone."""
    recipe, found = folding.recipe, []
    # The scans of a model come with a check against the model itself, and `method` checks other interpolations.
    if not folding.scanned or recipe.scans.directions or recipe.settings.interpolation != "spline":
        return []
    for used, plain in zip(folding.scanned, folding.construction.plain, strict=True):
        pull = abs(used.posterior[0]) if recipe.weights == "likelihood" else 0
        if used.strength < SMALL or used.reach >= FAR_ENOUGH + max(pull - 1, 0):
            continue
        limit = folding.limit([used], recipe.weights, {})
        others = [folding.limit([one], recipe.weights, {}) for one in _other_extrapolations(folding, plain)]
        other = max(others, key=lambda value: abs(value - limit), default=limit)
        if moved(final, other, limit) > TOLERANCE:
            message = (
                f"'{used.name}' changes the likelihood too much to be extrapolated from steps of {used.reach:g} "
                f"sigma. With it alone, another extrapolation moves the limit {change(final, other, limit)}. "
                f"Scan it at 2 and 3 sigma too ({used.name}Up2, {used.name}Down2, ...), and further if it is pulled."
            )
            found.append(LikefoldWarning("steps", message))
    return found


def check_peaks(folding: Folding) -> list[LikefoldWarning]:
    """Warn if a variation moves probability from one peak to another, which no shift can describe."""
    if not folding.scanned or not gaps_of(folding.construction.reference):
        return []
    start = folding.construction.start
    bulk = np.abs(start.z[1:]) < 5
    jumping = [one.name for one in folding.scanned if (np.diff(one.targets) / np.diff(start.u))[:, bulk].max() > 4]
    if not jumping:
        return []
    varied = (scan for name in jumping for scan in folding.recipe.scans.variations[name].values())
    limits = [folding.posterior(single_curve(scan, folding.bounds)).upper_limit() for scan in varied]
    message = (
        f"The likelihood has separate peaks, and {listing(jumping)} move probability between them. A shift carries "
        f"it through the gap instead. The varied scans alone give limits from {min(limits):.5g} to {max(limits):.5g}, "
        "and ours can be off by as much. Treat each peak apart with --min and --max, or marginalise the model itself "
        "with the cross-check of `likefold scan` or lf.from_nll."
    )
    return [LikefoldWarning("peaks", message)]
