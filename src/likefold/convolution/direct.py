"""Exact marginalisation over one systematic known by size."""

import numpy as np

from ..curves.arrays import Array, Range, log_normal, log_sum
from ..curves.curve import Curve
from ..curves.grids import depth_to, landmarks, subdivide, tabulate, trimmed, widen
from ..curves.integral import resolve
from ..systematics.priors import Action

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_POINTS, _LOG_WEIGHTS = (_POINTS + 1) / 2, np.log(_WEIGHTS / 2)


def log_marginal(curve: Curve, action: Action, marks: Array, depth: float, theta: Array) -> Array:
    """Return ln of the integral of L(argument(theta, z)) phi(z) dz at each theta.

    The panels in z follow both the prior and, for each theta, the landmarks of the curve. At large
    theta a multiplicative integrand lives in a sliver near k = 0, which no fixed grid would resolve.
    """
    half = 1.5 * np.ceil((depth + 1) / 1.5)
    first, last = max(action.support[0], -half), min(action.support[1], half)
    fixed = np.concatenate([np.arange(-half, half + 1, 1.5), action.cuts])
    at = theta[:, None]
    cuts = np.concatenate([np.broadcast_to(fixed, (len(theta), len(fixed))), action.score(at, marks)], axis=1)
    cuts = np.sort(cuts.clip(first, last), axis=1)
    widths = cuts[:, 1:] - cuts[:, :-1]
    rows, panels = np.nonzero(widths > 0)
    width = widths[rows, panels]
    z = cuts[rows, panels] + width * _POINTS[:, None]
    terms = curve(action.argument(theta[rows], z)) + action.log_factor(z) + log_normal(z)
    table = np.full(widths.shape, -np.inf)
    table[rows, panels] = log_sum(terms + _LOG_WEIGHTS[:, None], axis=0) + np.log(width)
    return log_sum(table, axis=1)


def smear_by_size(curve: Curve, action: Action, domain: Range, reach: Range | None, focus: float) -> Curve:
    """Return the curve marginalised over one systematic, with no renormalising.

    Parameters
    ----------
    domain
        The range of theta that is needed at all.
    reach
        How far the result must be tabulated; None for as far as the systematic can move the curve.
    """
    x, y, _ = resolve(curve, domain)
    depth = depth_to(focus, x, y)
    marks = landmarks(x, y, depth)
    # A flat tail has a landmark absurdly far out, which is no place to start a grid.
    span = curve.x[-1] - curve.x[0]
    core = marks[(marks > curve.x[0] - 5 * span) & (marks < curve.x[-1] + 5 * span)]
    if reach is None:
        ends = np.array([min(core[0], curve.x[0]), core[-1]])
        reach = tuple(2 * ends - action.argument(ends, np.array([-depth, depth])))
    reach = (max(min(reach[0], focus), domain[0]), min(max(reach[1], focus), domain[1]))
    cuts = np.concatenate([marks, curve.x[[0, -1]]])
    seeds = widen(subdivide(core, 2), reach, 1.35)
    return trimmed(*tabulate(lambda theta: log_marginal(curve, action, cuts, depth, theta), seeds, focus), focus)
