"""The sampling error of a model's marginal curve, from the spread of its replicas."""

from typing import NamedTuple

import numpy as np

from ..curves.arrays import Range
from ..curves.grids import subdivide
from ..curves.posterior import Conventions, Posterior
from ..errors import LikefoldWarning
from ..scans.model_curves import Traced
from ..scans.scan import single_curve
from .checks.difference import SIGMAS, yardstick
from .recipe import Recipe

DOUBTFUL = 0.0075
"""Sampling aims well below this share of the limit, so a larger error means that it did not converge."""


class SamplingErrors(NamedTuple):
    """The error of the limit and of the significance, and the larger of the two as a share of its yardstick."""

    limit: float
    significance: float
    share: float


def sampling_errors(traced: Traced, bounds: Range, conventions: Conventions) -> SamplingErrors:
    """Carry each replica's deviation to the limit and the significance, to first order."""
    if traced.deviations is None:
        return SamplingErrors(0.0, 0.0, 0.0)
    scan = traced.scan
    posterior = Posterior(single_curve(scan, bounds), bounds, conventions, (scan.x[0], scan.x[-1]))
    sketch = posterior.sketch
    # A small change of ln L moves the probability below the limit by its covariance with lying there.
    shares = np.append(
        subdivide(np.array([0, posterior.cl]), 80)[1::2], subdivide(np.array([posterior.cl, 1]), 40)[1::2]
    )
    theta = np.append(posterior.quantile(shares), [sketch.mode, conventions.null])
    moves = np.array([np.interp(theta, scan.x, row) for row in traced.deviations])
    lost = posterior.cl * (1 - posterior.cl) * (moves[:, 40:60].mean(axis=1) - moves[:, :40].mean(axis=1))
    limit, drop = np.std([lost / posterior(sketch.limit), moves[:, -2] - moves[:, -1]], axis=1, ddof=1) / np.sqrt(
        len(moves)
    )
    sigmas = sketch.significance
    significance = 0.0 if sigmas is None else float(np.sqrt(sigmas**2 + 2 * drop) - sigmas)
    share = max(limit / yardstick(posterior), significance / (SIGMAS + (sigmas or 0)))
    return SamplingErrors(float(limit), significance, float(share))


def check_sampling(errors: SamplingErrors) -> list[LikefoldWarning]:
    """Warn if the sampling has not converged."""
    message = (
        f"The sampling of the nuisances did not converge. Its replicas differ by {errors.limit:.2g} in the limit and "
        f"{errors.significance:.2g} in the significance, and the true error may be a few times that. The posterior is "
        "probably far from Gaussian, or has several peaks. Try another --seed, or use --limit cls."
    )
    return [LikefoldWarning("sampling", message)] if errors.share > DOUBTFUL else []


def model_doubts(recipe: Recipe) -> tuple[float, list[LikefoldWarning]]:
    """Return the sampling error of a limit that rests on a model's curve, and the doubts about that curve."""
    if not recipe.traced:
        return 0.0, []
    traced = recipe.traced._replace(scan=recipe.scans.nominal)
    errors = sampling_errors(traced, recipe.bounds, recipe.conventions)
    return errors.limit, [*traced.warnings, *check_sampling(errors)]
