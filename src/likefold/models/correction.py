"""Testing a model's scans against draws of the model itself, and correcting the heights along the ridge.

Laplace's method gets those heights slightly wrong where the posterior is skewed, as with sparse Monte Carlo
samples. That moves a limit by a few percent, which a tilt of the heights removes.
"""

from dataclasses import replace

import numpy as np

from ..analysis.checks.difference import limit_difference, yardstick
from ..analysis.recipe import Recipe, Settings
from ..analysis.result import Result
from ..analysis.smear import smear_recipe
from ..curves.arrays import Range
from ..errors import LikefoldWarning
from ..scans.scan import ready_scan
from ..scans.scanset import ScanSet
from .crosscheck import TOLERANCE
from .importance import Sample
from .ridge import RIDGE, Ridge

DRAWS = (2048, 16_384)
"""The second sample is drawn only if the first does not confirm the limit to within `CLOSE`."""

CLOSE = 0.01
MOST_TILT = 0.3
"""The largest correction to ln of the heights, for each standard deviation along the ridge."""

_CURE = "Run the cross-check (--cross-check, or cross_check=True), and quote its limit if the two differ."


def smeared(scans: ScanSet, bounds: Range) -> Result:
    """Smear a model's scans as a user would, but without the checks."""
    return smear_recipe(Recipe(scans, (), Settings(bounds)), checked=False)


def _tilted(scans: ScanSet, tilt: float) -> ScanSet:
    along = scans.variations[RIDGE].items()
    tilted = {step: ready_scan(one.x, one.log_l + tilt * step, one.walls, one.extent) for step, one in along}
    return replace(scans, variations={**scans.variations, RIDGE: tilted})


def _confirms(sample: Sample, ours: Result) -> bool:
    """Say whether the model leaves the right probability above our limit, to within `CLOSE` of the limit."""
    limit = ours.upper_limit()
    share, error = sample.above(limit)
    return bool(max(abs(share - (1 - ours.cl)), error) < CLOSE * yardstick(ours) * ours(limit))


def corrected(scans: ScanSet, ridge: Ridge, bounds: Range) -> tuple[ScanSet, list[LikefoldWarning]]:
    """Return the scans, corrected if the model calls for it, and any doubt that remains."""
    ours = smeared(scans, bounds)
    for count in DRAWS:
        sample = Sample(ridge, bounds, count, seed=0)
        if not sample.is_reliable:
            message = (
                "The posterior of the nuisances is far from Gaussian, so the post-fit directions may not describe "
                f"it. A quick test could not say by how much the limit is off; it can be 10% or more. {_CURE}"
            )
            return scans, [LikefoldWarning("model", message)]
        if _confirms(sample, ours):
            return scans, []
    limit, error = sample.limit(ours)
    before, most = ours.upper_limit(), MOST_TILT / max(np.ptp(ridge.steps) / 7, 1)
    probe = float(np.copysign(most / 3, limit - before))
    slope = (smeared(_tilted(scans, probe), bounds).upper_limit() - before) / probe
    if abs(limit - before) > 2 * error and abs(limit - before) < most * slope:
        scans = _tilted(scans, (limit - before) / slope)
        after = smeared(scans, bounds)
        note = (
            f"The heights along the first direction were corrected with {count:,} draws of the full model, which "
            f"moves {limit_difference(ours, after.upper_limit())}, with a sampling error of {error:.2g}."
        )
        scans, ours = replace(scans, notes=(*scans.notes, note)), after
    if limit_difference(ours, limit).size <= TOLERANCE and error < TOLERANCE * yardstick(ours):
        return scans, []
    message = (
        f"A quick marginalisation of the full model moves {limit_difference(ours, limit)}, with a sampling "
        f"error of {error:.2g}. {_CURE}"
    )
    return scans, [LikefoldWarning("model", message)]
