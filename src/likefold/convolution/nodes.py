"""The values of a nuisance at which a smearing step is evaluated, and their weights."""

import numpy as np

from ..curves.arrays import Array
from ..errors import MethodError
from ..systematics.stepped import Stepped

WEAK = 0.25
"""Below this strength, nodes one sigma apart are close enough."""

MOST_NODES = 40_001

FINE, OVERLAP = 0.25, 0.7
"""Otherwise they are the first apart, or so that neighbouring copies of the curve are the second of its width apart."""

CENTRED, WIDENED = 0.1, 1.2
"""A posterior that is further from 0, or wider, is skewed enough to need closer nodes."""


def tail_scale(width: float) -> float:
    """Return the scale of the tails of a posterior of eps. Unless it is narrow, one side may have the prior's."""
    return min(3 * width, max(width, 1))


def nodes(systematic: Stepped, ratio: float, depth: float, truncation: float | None) -> tuple[Array, Array]:
    """Return values of eps, and the logarithms of their weights, which sum to 1.

    The trapezoid rule converges exponentially for a Gaussian weight, once the nodes are close enough
    for neighbouring copies of the curve to overlap.

    Parameters
    ----------
    ratio
        By how many of its local widths one sigma moves the curve.
    depth
        How many sigmas out the tails must be right. They draw on ever larger eps.
    truncation
        Demortier's n: the largest eps taken, or None for as far as matters.
    """
    centre, width = systematic.posterior
    size = ratio * width
    reach = 5 + depth * size / np.hypot(1, size)
    if size < WEAK and abs(centre) < CENTRED:
        spacing = width
    elif size:
        spacing = width * min(FINE, OVERLAP / size)
    else:
        spacing = width * min(FINE, 1)
    spacing = min(spacing, 1.0 if width < WIDENED else 0.5)
    half = reach * tail_scale(width)
    first, last = centre - half, centre + half
    if truncation is not None:
        first, last = max(first, -truncation), min(last, truncation)
        spacing = min(spacing, (last - first) / 60)
        if first >= last:
            raise MethodError(
                f"the data pull '{systematic.name}' to {centre:.1f} sigma, beyond the truncation. Raise it."
            )
    count = 2 * int(np.ceil((last - first) / spacing / 2)) + 1
    if count > MOST_NODES:
        raise MethodError(
            f"'{systematic.name}' moves the likelihood by about {ratio:.0f} times its width, so the scans "
            "hardly overlap. Check their units; if they are right, give its size with --additive."
        )
    eps = np.linspace(first, last, count)
    log_weight = systematic.log_weight(eps)
    log_weight[[0, -1]] -= np.log(2)
    return eps, log_weight - np.logaddexp.reduce(log_weight)
