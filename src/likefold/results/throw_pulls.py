"""What the weights of planned throws say of each nuisance: its fitted value, its error, and how it moves theta."""

from collections.abc import Sequence

import numpy as np

from ..curves.arrays import TINY, Array, Range, log_sum
from ..scans.source import Pull

TO_THE_LIMIT = 2.0
"""Roughly how far ln L has fallen at an upper limit."""


def pulls_of(nuisances: Sequence[str], points: Array, x: Array, log_l: Array, bounds: Range) -> tuple[Pull, ...]:
    """Return the fit of each nuisance. `points` and `log_l`, with the weight in it, have a row for each throw.

    The nuisances are averaged at the best theta and near the limit. How far they move between the two gives their
    covariance with theta, as it would for a Gaussian, whatever the bounds cut off.
    """
    total, inside = log_sum(log_l, axis=0), np.flatnonzero((x >= bounds[0]) & (x <= bounds[1]))
    if len(inside) < 3:
        return ()
    best = inside[total[inside].argmax()]
    allowed = inside[total[inside] > total[best] - TO_THE_LIMIT]
    far = max(allowed[-1], allowed[0], key=lambda end: abs(x[end] - x[best]))
    if abs(far - best) < 2:
        return ()
    three = [best, (best + far) // 2, far]
    reach = x[far] - x[best]
    curvature = -2 * np.polyfit((x[three] - x[best]) / reach, total[three] - total[best], 2)[0]
    variance = reach**2 / max(curvature, 1.0)  # With no event ln L is straight, and has a width but no curvature.
    at_best, at_far = np.exp(log_l[:, [best, far]] - total[[best, far]]).T
    means = at_best @ points
    slopes = (at_far @ points - means) / reach
    widths = np.sqrt(at_best @ (points - means) ** 2 + slopes**2 * variance)
    shifts = slopes * variance / widths.clip(min=TINY)
    rows = zip(nuisances, means.tolist(), widths.tolist(), shifts.tolist(), strict=True)
    return tuple(Pull(name, None, mean, width, shift, shift) for name, mean, width, shift in rows)
