"""Smearing in the systematics that are known only by their size."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..convolution.direct import smear_by_size
from ..curves.arrays import EVERYWHERE, Range
from ..curves.continuation import SPACING, continued
from ..curves.curve import Curve
from ..curves.grids import DEEPEST
from ..curves.posterior import Posterior
from ..errors import MethodError
from ..systematics.matching import bulk_of
from ..systematics.priors import action_of
from ..systematics.sized import Additive, Multiplicative, Sized, sides

WIDEST = 3e7
"""An additive systematic that is so many times the range of the scan is a mistake of units."""

WIDE_GAMMA = 0.3
"""A wider gamma prior comes near enough to 0 to leave a tail that needs an end."""


def _stretch(scaling: Iterable[Multiplicative]) -> float:
    """Return by how much some multiplicative systematics can carry theta outwards: ten times, or more."""
    return float(np.clip(np.exp(6 * np.linalg.norm([action_of(systematic).spread for systematic in scaling])), 10, 1e6))


def finite_range(unscaled: Posterior, sized: Iterable[Sized]) -> Range:
    """Return the range for a result. The tail that a normal prior or a wide gamma leaves needs an end.

    The end is ten times the reach of the curve before those steps, or more beside wide log-normal priors.
    """
    scaling = [systematic for systematic in sized if isinstance(systematic, Multiplicative)]
    lower, upper = unscaled.bounds
    heavy = any(
        systematic.prior == "normal" or (systematic.prior == "gamma" and max(sides(systematic.fraction)) > WIDE_GAMMA)
        for systematic in scaling
    )
    if not heavy or np.isfinite(upper - lower):
        return lower, upper
    span = _stretch(scaling) * float(np.abs(unscaled.quantile([1e-4, 1 - 1e-4])).max())
    return (lower if np.isfinite(lower) else -span), (upper if np.isfinite(upper) else span)


def by_size(
    start: Posterior, sized: Mapping[str, Sized], nominal: Curve, focus: float, profiled: bool
) -> list[Posterior]:
    """Return `start`, and then the curve after each of `sized`.

    `nominal` is the scan itself, and `focus` the deepest point that must come out right.
    """
    results = [start]
    for shift in (systematic for systematic in sized.values() if isinstance(systematic, Additive)):
        curve = results[-1].curve
        if max(sides(shift.sigma)) > WIDEST * np.ptp(nominal.x):
            raise MethodError("an additive systematic is many million times as wide as the scan. Check its units.")
        if curve is nominal:
            width = bulk_of(curve, start.bounds)[1]
            curve = continued(curve, DEEPEST * max(width, *sides(shift.sigma)), width * SPACING)
        curve = smear_by_size(curve, action_of(shift, profiled), EVERYWHERE, None, focus)
        results.append(start.with_curve(curve))
    scaling = [systematic for systematic in sized.values() if isinstance(systematic, Multiplicative)]
    bounds = finite_range(results[-1], scaling)
    # Only the kernel recipe can carry probability across zero.
    positive = bounds[0] >= 0 and all(systematic.prior != "kernel" for systematic in scaling)
    domain = (0.0, np.inf) if positive else EVERYWHERE
    knots = _stretch(scaling) * np.abs(results[-1].curve.x[[0, -1]]) if scaling else 0
    far = 30 * float(np.where(np.isfinite(bounds), np.abs(bounds), np.max(knots)).max())
    for systematic in scaling:
        curve = smear_by_size(results[-1].curve, action_of(systematic, profiled), domain, (-far, far), focus)
        results.append(start.with_curve(curve, bounds))
    return results
