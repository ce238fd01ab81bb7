"""Exact marginalisation over one systematic known by size, and its profile."""

from functools import partial

import numpy as np

from ..curves.arrays import Array, Range, log_normal, log_sum
from ..curves.curve import Curve
from ..curves.grids import depth_to, landmarks, subdivide, tabulate, trimmed, widen
from ..curves.integral import resolve
from ..systematics.priors import Action
from .maximum import largest_term

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_POINTS, _LOG_WEIGHTS = (_POINTS + 1) / 2, np.log(_WEIGHTS / 2)


LOOKS = 3
"""So many closer looks at a maximum follow even a kink, as of an asymmetric size."""


def _cuts(action: Action, marks: Array, depth: float, theta: Array) -> Array:
    """Return a row of rising z for each theta, which follow both the prior and the landmarks of the curve.

    At large theta a multiplicative integrand lives in a sliver near k = 0, which no fixed grid would resolve.
    """
    half = 1.5 * np.ceil((depth + 1) / 1.5)
    first, last = max(action.support[0], -half), min(action.support[1], half)
    fixed = np.concatenate([np.arange(-half, half + 1, 1.5), action.cuts])
    moving = action.score(theta[:, None], marks)
    cuts = np.concatenate([np.broadcast_to(fixed, (len(theta), len(fixed))), moving], axis=1)
    return np.sort(cuts.clip(first, last), axis=1)


def log_profile(curve: Curve, action: Action, marks: Array, depth: float, theta: Array) -> Array:
    """Return ln of the largest L(argument(theta, z)) phi(z) at each theta."""

    def log_terms(z: Array) -> Array:
        return np.asarray(curve(action.argument(theta, z)) + action.log_factor(z) + log_normal(z))

    cuts = _cuts(action, marks, depth, theta).T
    return largest_term(log_terms, cuts, log_terms(cuts), LOOKS)


def log_marginal(curve: Curve, action: Action, marks: Array, depth: float, theta: Array) -> Array:
    """Return ln of the integral of L(argument(theta, z)) phi(z) dz at each theta, in panels between the `_cuts`."""
    cuts = _cuts(action, marks, depth, theta)
    widths = cuts[:, 1:] - cuts[:, :-1]
    rows, panels = np.nonzero(widths > 0)
    width = widths[rows, panels]
    z = cuts[rows, panels] + width * _POINTS[:, None]
    terms = curve(action.argument(theta[rows], z)) + action.log_factor(z) + log_normal(z)
    table = np.full(widths.shape, -np.inf)
    table[rows, panels] = log_sum(terms + _LOG_WEIGHTS[:, None], axis=0) + np.log(width)
    return log_sum(table, axis=1)


def smear_by_size(curve: Curve, action: Action, domain: Range, reach: Range | None, focus: float) -> Curve:
    """Return the curve marginalised over one systematic, or profiled, as its action says.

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
    smeared = partial(log_profile if action.is_profiled else log_marginal, curve, action, cuts, depth)
    return trimmed(*tabulate(smeared, seeds, focus), focus)
