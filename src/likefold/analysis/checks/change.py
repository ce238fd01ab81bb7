"""Measuring and wording a change in the limit."""

import numpy as np

from ...likelihood.posterior import Posterior


def yardstick(posterior: Posterior) -> float:
    """Return what a change in the limit is compared with: its distance from the bound, or else from 0."""
    limit, lower, upper = posterior.quantile([posterior.cl, 0.16, 0.84])
    return float(min(limit - posterior.bounds[0], max(abs(limit), (upper - lower) / 2)))


def moved(posterior: Posterior, other: float, limit: float | None = None) -> float:
    """Return the size of the step from the limit to another value, as a fraction."""
    return abs(other - (posterior.upper_limit() if limit is None else limit)) / yardstick(posterior)


def change(posterior: Posterior, other: float, limit: float | None = None) -> str:
    """Word the step from the limit to another value."""
    start = posterior.upper_limit() if limit is None else limit
    share = np.copysign(moved(posterior, other, start), other - start)
    return f"from {start:.5g} to {other:.5g} ({share:+.1%})"
