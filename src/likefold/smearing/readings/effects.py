"""Each nuisance in a few numbers, and what it does to the smeared curve if they act together in another way.

Nuisance j moves the argument of the nominal by a_j(theta) nu_j. So all that the nuisances do to a curve is, to second
order, in the mean and the variance of the sum of these moves.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...curves.curve import Curve
from ...curves.posterior import Posterior
from ...errors import listing
from ...systematics.affine import AffineShift
from ...systematics.matching import EXACT
from ...systematics.sized import Additive, Sized, sides
from ...systematics.variations import Variations
from ..smearer import Smearer

MEASURED_MISFIT = 0.03
"""A change of shape with this misfit in ln L is measured by the data about as well as by its prior."""
HEADROOM = 10.0
"""How far above the curve's highest point a wider one may be drawn, in ln L, as its peak may lie past a bound."""
LEAST_SHARE = 0.1
"""No reading narrows the curve to less than this share of its variance."""


class Part(NamedTuple):
    """A channel, its share of the information on theta, and the name of each of its systematics in the whole."""

    smearer: Smearer
    share: float
    names: Mapping[str, str]


class Effects(NamedTuple):
    """For each nuisance, per sigma.

    Attributes
    ----------
    shifts, stretches
        a(theta) is the first plus theta times the second.
    shift_bends, stretch_bends
        The same for its second derivative in the nuisance.
    growths
        The width of the log-normal that it follows.
    pulls, information
        What other data say of it, as far as the heights show.
    unseen
        A usual amount of information, where the heights do not show it.
    """

    names: list[str]
    shifts: Array
    stretches: Array
    shift_bends: Array
    stretch_bends: Array
    growths: Array
    pulls: Array
    information: Array
    unseen: Array

    def moves(self, theta: Array) -> Array:
        """Return a(theta), with a row for each nuisance."""
        return np.asarray(self.shifts[:, None] + self.stretches[:, None] * theta)

    def bends(self, theta: Array) -> Array:
        """Return how lopsided the moves are: the one up plus the one down."""
        return np.asarray(self.shift_bends[:, None] + self.stretch_bends[:, None] * theta)

    def largest(self, sizes: Array) -> str:
        """Name the nuisances that have the largest of some sizes."""
        return listing([self.names[index] for index in np.argsort(-sizes, kind="stable") if sizes[index] > 0], 4)


def unseen_information(variations: Variations, shift: float, misfit: float) -> float:
    """Return what the data may know of a nuisance whose heights are lost, beside the 1 of its prior.

    Sidebands as large as the signal region would know a background as well as the width does. An exact Gaussian has
    none, and nor has a count that is plainly of one bin.
    """
    matching = variations.matching
    has_no_sidebands = matching.is_gaussian or (variations.count.is_one_bin and misfit < EXACT)
    return (0.0 if has_no_sidebands else (shift / matching.width) ** 2) + (misfit / MEASURED_MISFIT) ** 2


def _scanned_row(one: AffineShift, share: float, smearer: Smearer) -> Array:
    shift = one.shift_at_zero + one.per_sigma[1] * one.matching.pivot
    unseen = unseen_information(smearer.variations, shift, one.misfit) if one.name in smearer.heights.matched else 0.0
    pull, information = one.evidence
    if smearer.channel.scans.plan:
        # The fit has taken in all that the data know, and its directions are independent.
        information = unseen = 0.0
    shift_bend, stretch_bend = one.bends
    bend_at_zero = shift_bend - stretch_bend * one.matching.centre
    moved = share * np.array([one.shift_at_zero, one.per_sigma[1], bend_at_zero, stretch_bend, one.growth])
    return np.array([*moved, pull, max(information, 0.0), unseen])


def _sized_row(one: Sized, share: float) -> Array:
    if isinstance(one, Additive):
        return np.array([-share * np.mean(sides(one.sigma)), 0, 0, 0, 0, 0, 0, 0])
    size = share * float(np.mean(np.log1p(sides(one.fraction))))
    growth = size if one.prior == "lognormal" else 0.0
    return np.array([0, size, 0, size * growth, growth, 0, 0, 0])


def effects_of(parts: Sequence[Part]) -> Effects:
    """Return the effects of the nuisances of one channel, or of several together."""
    rows: dict[str, Array] = defaultdict(lambda: np.zeros(8))
    for smearer, share, names in parts:
        for one in () if smearer.channel.scans.directions else smearer.affine:
            rows[names[one.name]] += _scanned_row(one, share, smearer)
        if lost := smearer.channel.scans.lost_heights:
            rows["the nuisances of the throws"] += np.array([share * lost[0], 0, 0, 0, 0, 0, 0, lost[1]])
        for name, sized in smearer.channel.sized.items():
            rows[names[name]] += _sized_row(sized, share)
    return Effects(list(rows), *np.array(list(rows.values())).reshape(-1, 8).T)


def derivatives(curve: Curve, theta: Array, step: float) -> tuple[Array, Array, Array, Array]:
    """Return ln L and its first three derivatives, by differences. Past an edge it follows its last parabola."""
    inside = theta.clip(curve.x[0] + 2 * step, curve.x[-1] - 2 * step)
    y, past = curve(inside + step * np.arange(-2, 3)[:, None]), theta - inside
    first = (y[3] - y[1]) / (2 * step)
    second = (y[3] - 2 * y[2] + y[1]) / step**2
    third = (y[4] - 2 * y[3] + 2 * y[1] - y[0]) / (2 * step**3)
    bend = np.minimum(second, 0)
    return y[2] + past * (first + past * bend / 2), first + past * bend, second, third


def moved_and_widened(smeared: Posterior, theta: Array, mean: Array, variance: Array) -> Posterior:
    """Return the curve if the nuisances' total move had another mean and variance: larger by these, at each theta.

    Where ln p has the slope s and the curvature -k, a Gaussian of variance v adds s^2 v / 2 (1 + k v), less
    ln(1 + k v) / 2.
    """
    log_p, slope, second, _ = derivatives(smeared.curve, theta + mean, smeared.sketch.width / 6)
    widening = np.maximum(1 + np.maximum(-second, 0) * variance, LEAST_SHARE)
    # However wide the Gaussian, it cannot lift a far tail above the peak.
    lift = np.minimum(slope**2 * variance / widening / 2, (log_p.max() + HEADROOM - log_p) * (1 - LEAST_SHARE))
    return smeared.with_curve(Curve(theta, log_p + lift - np.log(widening) / 2, smeared.curve.walls))
