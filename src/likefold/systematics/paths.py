"""The path of a nuisance between and beyond its steps: the coordinate in which its effect is linear."""

import math
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array
from .interpolation import Steps, innermost
from .stepped import FAR_REACHING

MOST_GROWTH = 0.44
"""Steps that are more lopsided than those of this log-normal, 55%, are more often a template's.

Unless they move a whole yield by as much: a straight line would then bring it to 0 within two sigma.
"""

LOPSIDED, VISIBLE = 0.3, np.array([0.1, 0.03])
"""No coordinate suits two steps whose slopes differ by this share of their sum, and by so much shift or stretch."""

EXACTLY = 0.05
"""A log-normal is that of a whole yield if the two widths agree to this share."""

FAINT = 1e-3
"""A move of fewer widths than this is too small for the ratio of its two sides to mean anything."""


class StepPath(NamedTuple):
    """On each side of the nominal, the effect is linear in (exp(growth eps) - 1) / growth.

    Attributes
    ----------
    growth
        The width of a log-normal, or 0 for a straight line.
    kink
        ln of the slope upwards over that downwards.
    beyond
        How it goes on past the steps: as a ``"spline"`` or, if no one coordinate suits them, along the ``"chords"``.
        A parabola through two steps that go the same way would triple their slope.
    """

    growth: float = 0.0
    kink: float = 0.0
    beyond: str = "spline"

    def linear(self, eps: Array) -> Array:
        """Return the coordinate. Far out, it grows no faster."""
        if self.kink:
            return np.asarray(StepPath(self.growth).linear(eps) * np.exp(np.sign(eps) * self.kink / 2))
        if not self.growth:
            return eps
        near = np.where(eps * self.growth > 0, eps.clip(-FAR_REACHING, FAR_REACHING), eps)
        return np.asarray(np.expm1(self.growth * near) / self.growth + np.exp(self.growth * near) * (eps - near))


def is_exactly(growth: float, whole: float) -> bool:
    """Say whether a log-normal is that of a factor on a `whole` yield. No other path would be by chance."""
    return abs(growth - whole) < EXACTLY * abs(whole)


def likeliest_path(steps: Steps, moves: Array, whole: float) -> StepPath:
    """Return the log-normal with the ratio of the steps up and down if there can be one, and else straight lines.

    Parameters
    ----------
    moves
        The shift in widths and the stretch less 1, at each step.
    whole
        The width that the log-normal would have as a factor on a whole yield. One on a part of it is wider.
    """
    below, above = innermost(steps)
    down, up, size, ratio = moves[:, below], moves[:, above], steps[above], 0.0
    if up @ down < 0 and size == -steps[below] and steps[-1] < FAR_REACHING:
        ratio = math.log(math.hypot(*up, FAINT) / math.hypot(*down, FAINT))
    growth = ratio / size if abs(ratio) > FAINT else 0.0
    if len(steps) > 3 or (abs(whole) > MOST_GROWTH and 0.5 < growth / whole < 2):
        return StepPath(growth)
    rising, falling = up / size, down / steps[below] * math.exp(ratio)
    lopsided = np.abs(rising - falling) > np.maximum(LOPSIDED * np.abs(rising + falling), VISIBLE)
    if lopsided.any() or abs(ratio) > 4 * MOST_GROWTH:
        return StepPath(beyond="chords")
    # The larger step of a log-normal is the one that raises the yield.
    if growth * whole >= 0 and abs(growth) <= MOST_GROWTH:
        return StepPath(growth)
    return StepPath(kink=ratio)


def one_sided_path(steps: Steps, moves: Array, given: Steps) -> StepPath:
    """Return the log-normal that the first two steps on one side show, or a straight line if there is only one."""
    if len(given) == 1 or steps[-1] >= FAR_REACHING:
        return StepPath()
    near, far = sorted(given, key=abs)[:2]
    slopes = [math.hypot(*moves[:, steps.index(step)] / step, FAINT) for step in (near, far)]
    # The slope of the chord to a step grows half as fast as the slope at that step.
    return StepPath(float(np.clip(2 * math.log(slopes[1] / slopes[0]) / (far - near), -MOST_GROWTH, MOST_GROWTH)))
