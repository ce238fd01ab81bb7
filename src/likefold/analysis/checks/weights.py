"""Whether the data know more about the nuisances than the method assumes (Demortier's eq. 2.9)."""

import numpy as np

from ...errors import LikefoldWarning, MethodError, listing
from ...likelihood.posterior import Posterior
from ...systematics.scanned import Scanned
from ..folding import Folding
from .change import change, moved, yardstick

TOLERANCE = 0.02
PULLED = 0.5
NARROWED = 0.8


def _same_height(folding: Folding) -> bool:
    scans = folding.recipe.scans
    top = scans.nominal.log_l.max()
    return all(abs(scan.log_l.max() - top) < 1e-9 for _, _, scan in scans.varied())


def _same_area(folding: Folding) -> bool:
    own = folding.recipe.scans.includes_constraint / 2
    return all(np.abs(one.log_areas - own * np.square(one.steps)).max() < 1e-3 for one in folding.construction.plain)


def _surely_agree(folding: Folding, scanned: Posterior) -> bool:
    """Say, without smearing again, whether the areas are so alike that the weighting cannot matter.

    To first order a tilt of the areas moves the curve by the tilt times rho. All else is bounded generously.
    """
    shifts, areas = (np.array(part) for part in zip(*(one.at_one_sigma() for one in folding.scanned), strict=True))
    if np.abs(areas).max() > 0.05:
        return False
    bulk, width = folding.construction.start.bulk
    down, up, tilt = shifts[:, 0, bulk], shifts[:, 1, bulk], (areas[:, 1] - areas[:, 0]) / 2
    second = (tilt**2 + np.abs(areas.sum(axis=1))) @ (np.abs(up + down) + (up - down) ** 2 / width)
    return bool((np.abs(tilt @ (up - down) / 2) + second).max() < TOLERANCE / 2 * yardstick(scanned))


def _plausible(systematic: Scanned) -> bool:
    """Say whether the areas could be those of one likelihood, rather than of arbitrary scalings."""
    mean, width = systematic.posterior
    return abs(mean) < 6 and width < 2


def _piled_on_bound(folding: Folding) -> bool:
    """Say whether the scans stop on a bound at which the likelihood is high, and some variation matters."""
    start, nominal = folding.construction.start, folding.nominal
    ends = np.array([end for end in (start.frame.lower, start.frame.upper) if np.isfinite(end)])
    high = bool(ends.size and nominal(ends).max() > nominal.y.max() - 0.5)
    return high and any(one.strength > 0.1 for one in folding.scanned)


def _rescaled(folding: Folding, final: Posterior) -> LikefoldWarning:
    limit = folding.limit(folding.scanned, "prior", folding.recipe.sized)
    message = (
        "Likelihood weights need scans that share one normalisation, and these look scaled one by one. Then they "
        f"can be far off; prior weights move the limit {change(final, limit)}. Save the scans without rescaling "
        "them or subtracting each one's minimum, or use --weights prior."
    )
    return LikefoldWarning("weights", message)


def _constrained(names: list[str], final: Posterior, other: float) -> list[LikefoldWarning]:
    if len(names) < 2:
        return []
    message = (
        f"The data pull or narrow {len(names)} nuisances ({listing(names, 4)}), so they are probably correlated, "
        f"which scans of one at a time cannot show. The other weighting moves the limit {change(final, other)}, "
        "and both can be wrong by a factor of 2. Scan along post-fit directions instead, with "
        "`likefold scan`, lf.from_pyhf or lf.from_nll."
    )
    return [LikefoldWarning("constrained", message)]


def check_weights(folding: Folding, scanned: Posterior, final: Posterior) -> tuple[list[LikefoldWarning], list[str]]:
    """Compare the two weightings, where the heights of the scans could share one normalisation."""
    recipe = folding.recipe
    by_prior = recipe.weights == "prior"
    if not folding.scanned or (recipe.scans.directions and not by_prior):
        return [], []
    piled = _piled_on_bound(folding)
    if by_prior and not piled and _surely_agree(folding, scanned):
        return [], []
    arbitrary = not all(map(_plausible, folding.scanned))
    same_area, same_height = _same_area(folding), _same_height(folding)
    at_one = same_height and recipe.scans.nominal.log_l.max() == 0
    if not by_prior and (arbitrary or (piled and (same_area or at_one))):
        return [_rescaled(folding, final)], []
    # On the bound equal heights are natural: no uncertainty on the signal changes L(0).
    if arbitrary or same_area or recipe.scans.relative or (same_height and not piled):
        note = (
            "The scans were scaled one by one, so the prior weights could not be checked. With the peak on a "
            "bound they can give too low a limit; unscaled scans allow --weights likelihood."
        )
        return [], [note] if piled else []
    names = [s.name for s in folding.scanned if abs(s.posterior[0]) > PULLED or s.posterior[1] < NARROWED]
    if not by_prior and len(names) < 2:
        return [], []
    try:
        other = folding.limit(folding.scanned, "likelihood" if by_prior else "prior", recipe.sized)
    except MethodError:
        return [], ["The two weightings could not be compared."]
    found = [] if recipe.scans.directions else _constrained(names, final, other)
    if by_prior and moved(final, other) > TOLERANCE:
        message = (
            "The data favour some values of the nuisances over others, which the paper's prior weights ignore. "
            f"Likelihood weights move the limit {change(final, other)}. If these scans share one normalisation, "
            "use --weights likelihood, adding --includes-constraint if the NLL has the constraint terms."
        )
        found.insert(0, LikefoldWarning("weights", message))
    return found, []
