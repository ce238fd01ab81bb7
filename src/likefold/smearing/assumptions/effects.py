"""Each nuisance in a few numbers, and what it does to the smeared curve if they act together in another way.

Nuisance j moves the argument of the nominal by a_j(theta) nu_j. So all that the nuisances do to a curve is, to second
order, in the mean and the variance of the sum of these moves.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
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
"""No assumption narrows the curve to less than this share of its variance."""


class Part(NamedTuple):
    """A channel, its share of the information on theta, and the name of each of its systematics in the whole.

    The systematics that it has in common with other channels are `shared`, under its own names.
    """

    smearer: Smearer
    share: float
    names: Mapping[str, str]
    shared: Collection[str] = ()
    title: str = ""

    @property
    def affine(self) -> Sequence[AffineShift]:
        """The scanned systematics as they are smeared."""
        return self.smearer.merged(self.shared)


class Effects(NamedTuple):
    """For each nuisance, per sigma.

    Attributes
    ----------
    shifts, stretches
        a(theta) is the first plus theta times the second.
    growths
        The width of the log-normal that it follows.
    pulls, information
        What other data say of it, as far as the offsets show.
    unseen
        A usual amount of information, where the offsets do not show it.
    """

    names: list[str]
    shifts: Array
    stretches: Array
    growths: Array
    pulls: Array
    information: Array
    unseen: Array

    def moves(self, theta: Array) -> Array:
        """Return a(theta), with a row for each nuisance."""
        return np.asarray(self.shifts[:, None] + self.stretches[:, None] * theta)

    def largest(self, sizes: Array) -> str:
        """Name the nuisances that have the largest of some sizes."""
        return listing([self.names[index] for index in np.argsort(-sizes, kind="stable") if sizes[index] > 0], 4)


def unseen_information(variations: Variations, shift: float, misfit: float) -> float:
    """Return what the data may know of a nuisance whose offsets are lost, beside the 1 of its prior.

    Sidebands as large as the signal region would know a background as well as the width does. An exact Gaussian has
    none, and nor has a count that is plainly of one bin.
    """
    matching = variations.matching
    has_no_sidebands = matching.is_gaussian or (variations.count.is_one_bin and misfit < EXACT)
    return (0.0 if has_no_sidebands else (shift / matching.width) ** 2) + (misfit / MEASURED_MISFIT) ** 2


class _Row(NamedTuple):
    """One nuisance of `Effects`, in one channel."""

    shift: float = 0.0
    stretch: float = 0.0
    growth: float = 0.0
    pull: float = 0.0
    information: float = 0.0
    unseen: float = 0.0


def _scanned_row(systematic: AffineShift, share: float, smearer: Smearer) -> _Row:
    stretch, matching = systematic.per_sigma[1], systematic.matching
    pull, information = systematic.evidence
    unseen = 0.0
    if smearer.channel.scans.plan:
        # The fit has taken in all that the data know, and its directions are independent.
        information = 0.0
    elif systematic.name in smearer.offsets.lost:
        shift_at_pivot = systematic.shift_at_zero + stretch * matching.pivot
        unseen = unseen_information(smearer.variations, shift_at_pivot, systematic.misfit)
    return _Row(
        shift=share * systematic.shift_at_zero,
        stretch=share * stretch,
        growth=share * systematic.growth,
        pull=pull,
        information=max(information, 0.0),
        unseen=unseen,
    )


def _sized_row(systematic: Sized, share: float) -> _Row:
    if isinstance(systematic, Additive):
        return _Row(shift=-share * float(np.mean(sides(systematic.sigma))))
    size = share * float(np.mean(np.log1p(sides(systematic.fraction))))
    if systematic.prior == "lognormal":
        return _Row(stretch=size, growth=size)
    return _Row(stretch=size)


def effects_of(parts: Sequence[Part]) -> Effects:
    """Return the effects of the nuisances of one channel, or of several together, where their rows add up."""
    rows: dict[str, list[_Row]] = defaultdict(list)
    for part in parts:
        smearer, share, names = part.smearer, part.share, part.names
        for scanned in part.affine:
            rows[names[scanned.name]].append(_scanned_row(scanned, share, smearer))
        if smearer.channel.scans.lost_offsets:
            spread, unseen = smearer.channel.scans.lost_offsets
            rows["the nuisances of the throws"].append(_Row(shift=share * spread, unseen=unseen))
        for name, sized in smearer.channel.sized.items():
            rows[names[name]].append(_sized_row(sized, share))
    table = np.reshape([np.sum(in_channels, axis=0) for in_channels in rows.values()], (-1, len(_Row._fields)))
    return Effects(list(rows), *table.T)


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
    ln(1 + k v) / 2 if it is integrated over.
    """
    log_p, slope, second, _ = derivatives(smeared.curve, theta + mean, smeared.summary.width / 6)
    widening = np.maximum(1 + np.maximum(-second, 0) * variance, LEAST_SHARE)
    # However wide the Gaussian, it cannot lift a far tail above the peak.
    lift = np.minimum(slope**2 * variance / widening / 2, (log_p.max() + HEADROOM - log_p) * (1 - LEAST_SHARE))
    volume = np.log(widening) / 2 if smeared.kind.is_bayesian or smeared.kind.is_hybrid else 0.0
    return smeared.with_curve(Curve(theta, log_p + lift - volume, smeared.curve.zero_beyond))
