"""Whether a large variation was scanned at enough steps for its shift to be extrapolated."""

import numpy as np

from ...convolution.nodes import strength
from ...errors import LikefoldWarning
from ...likelihood.arrays import Array, log_normal, log_sum
from ...likelihood.posterior import Posterior
from ...likelihood.scan import single_curve
from ...systematics.interpolation import log_like
from ...systematics.scanned import Scanned
from ..folding import Folding
from .change import change, moved

LARGE = 0.5
"""A variation that moves the curve by less than this many standard deviations is safe."""

FAR_ENOUGH = 3.0
TOLERANCE = 0.03


def _morphed_limit(folding: Folding, systematic: Scanned, theta: Array, ratio: float) -> float:
    """Return the limit when ln L itself, rather than the shift, is interpolated in eps.

    Both are exact for a Gaussian that only moves, and they fail in different ways for anything else.
    """
    scans, (lower, upper) = folding.recipe.scans, folding.bounds
    given = {0.0: scans.nominal, **scans.variations[systematic.name]}
    own = scans.includes_constraint / 2
    table = np.array([single_curve(given[s], folding.bounds)(theta) + own * s**2 for s in systematic.steps])
    n = folding.recipe.settings.truncation or 6
    eps = np.linspace(-n, n, int(np.clip(24 * ratio, 120, 2000)))
    ceiling = log_like(systematic.steps, table.max(axis=1), eps).max()
    log_l = np.minimum(log_like(systematic.steps, table, eps), ceiling)
    widths = np.gradient(theta)
    if folding.recipe.weights == "prior":
        log_l -= log_sum(log_l + np.log(widths), axis=1)[:, None]
    log_p = log_sum(log_l + log_normal(eps)[:, None], axis=0)
    fine = np.linspace(max(lower, theta[0]), min(upper, theta[-1]), 4000)
    log_p = np.interp(fine, theta, log_p)
    density = np.exp(log_p - log_p.max())
    total = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return float(np.interp(folding.recipe.settings.cl * total[-1], total, fine))


def check_steps(folding: Folding, final: Posterior) -> list[LikefoldWarning]:
    """Compare two ways to extrapolate each large systematic, taken alone."""
    recipe, found = folding.recipe, []
    if recipe.scans.directions:
        return []  # Scans of a model come with a check against the model itself.
    for systematic in folding.scanned:
        start, covered = folding.construction.start, folding.construction.scanned
        reach = min(-systematic.steps[0], systematic.steps[-1])
        pull = abs(systematic.posterior[0]) if recipe.weights == "likelihood" else 0
        if (
            systematic.mirrored
            or reach >= FAR_ENOUGH + max(pull - 1, 0)
            or (ratio := strength(start, systematic)) < LARGE
        ):
            continue
        alone = folding.by_cumulative([systematic], recipe.weights)[0]
        theta = start.frame.theta(start.u)
        theta = theta[(theta >= covered[0]) & (theta <= covered[1]) & (np.abs(alone.z) < 8)]
        within = (max(folding.bounds[0], theta[0]), min(folding.bounds[1], theta[-1])) if len(theta) > 8 else (0, 0)
        if within[0] >= within[1]:
            continue
        limit, other = alone.limit(final.cl, within), _morphed_limit(folding, systematic, theta, ratio)
        if moved(final, other, limit) > TOLERANCE:
            message = (
                f"'{systematic.name}' changes the likelihood too much to be extrapolated from steps of "
                f"{reach:g} sigma. With it alone, another extrapolation moves the limit "
                f"{change(final, other, limit)}, and the true error can be larger. Scan it at 2 and 3 sigma "
                f"as well ({systematic.name}Up2, {systematic.name}Down2, ...), and further if it is pulled."
            )
            found.append(LikefoldWarning("steps", message))
    return found
