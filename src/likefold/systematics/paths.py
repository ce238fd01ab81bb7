"""The path of a nuisance between and beyond its steps: the coordinate in which its effect is linear."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from ..curves.arrays import TINY, Array
from .interpolation import Steps, has_further_steps
from .stepped import FAR_REACHING

MOST_GROWTH = 0.44
"""Steps that are more lopsided than those of this log-normal, 55%, are more often a template's.

Unless they move a whole yield by as much: a straight line would then bring it to 0 within two sigma.
"""

LOPSIDED, VISIBLE = 0.3, np.array([0.1, 0.03])
"""No coordinate suits two steps whose slopes differ by this share of their sum, and by so much shift or stretch."""

EXACTLY = 0.05
"""A step lies on a path, and a log-normal is that of a whole yield, if they agree to this share."""

FAINT = 1e-3
"""A move of fewer widths than this is too small for the ratio of its two sides to mean anything."""

WIDEST = 3.0
"""No wider log-normal, a factor of 20, is looked for."""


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


CHORDS = StepPath(beyond="chords")


def is_exactly(growth: float, whole: float) -> bool:
    """Say whether a log-normal is that of a factor on a `whole` yield. No other path would be by chance."""
    return abs(growth - whole) < EXACTLY * abs(whole)


def _moves_a_whole_yield(growth: float, whole: float) -> bool:
    """Say whether a wide log-normal is borne out by steps that move the whole signal or background about as much."""
    return abs(whole) > MOST_GROWTH and 0.5 < growth / whole < 2


def _path_of_a_pair(steps: Steps, moves: Array, whole: float) -> StepPath:
    """Return the log-normal with the ratio of the steps up and down if there can be one, and else straight lines."""
    (step_down, step_up), (down, up) = steps, moves.T
    ratio = 0.0
    if up @ down < 0 and step_up == -step_down and step_up < FAR_REACHING:
        ratio = math.log(math.hypot(*up, FAINT) / math.hypot(*down, FAINT))
    growth = ratio / step_up if abs(ratio) > FAINT else 0.0
    if _moves_a_whole_yield(growth, whole):
        return StepPath(growth)
    rising, falling = up / step_up, down / step_down * math.exp(ratio)
    lopsided = np.abs(rising - falling) > np.maximum(LOPSIDED * np.abs(rising + falling), VISIBLE)
    if lopsided.any() or abs(ratio) > 4 * MOST_GROWTH:
        return CHORDS
    # The larger step of a log-normal is the one that raises the yield.
    if growth * whole >= 0 and abs(growth) <= MOST_GROWTH:
        return StepPath(growth)
    return StepPath(kink=ratio)


def _closest_path(steps: Steps, moves: Array, may_kink: bool) -> tuple[StepPath, float]:
    """Return the path that the steps follow most closely, and the largest miss of a step as a share of its move.

    On a path, the move over the coordinate is the same at every step. A grid of widths closes in on the best one.
    """
    eps = np.array(steps)
    growths = np.linspace(-WIDEST, WIDEST, 61)
    for _ in range(4):
        # The axes are the width, the kind of move, and the step.
        slopes = moves / (eps * exprel(np.outer(growths, eps)))[:, None, :]
        kinks = np.zeros(len(growths))
        if may_kink:
            sizes = np.linalg.norm(slopes, axis=1) + TINY
            kinks = np.log(sizes[:, eps > 0].mean(axis=1) / sizes[:, eps < 0].mean(axis=1))
            slopes /= np.exp(np.outer(kinks, np.sign(eps)) / 2)[:, None, :]
        mean = slopes.mean(axis=2, keepdims=True)
        misses = np.linalg.norm(slopes - mean, axis=1) / np.maximum(np.linalg.norm(mean, axis=1), 1e-30)
        best = int(np.argmin((misses**2).sum(axis=1)))
        growth = float(growths[best])
        growths = growth + (growths[1] - growths[0]) * np.linspace(-1, 1, 21)
    return StepPath(growth if abs(growth) > FAINT else 0.0, float(kinks[best])), float(misses[best].max())


def _path_of_further_steps(steps: Steps, moves: Array, whole: float) -> StepPath:
    """Return the log-normal that all steps lie on, if need be with a kink at the nominal; or else the chords."""
    if np.abs(moves).max() < FAINT / EXACTLY or max(-steps[0], steps[-1]) > FAR_REACHING:
        return StepPath()
    path, miss = _closest_path(steps, moves, may_kink=False)
    if miss > EXACTLY and steps[0] < 0 < steps[-1]:
        path, miss = _closest_path(steps, moves, may_kink=True)
    if miss > EXACTLY or abs(path.kink) > 4 * MOST_GROWTH:
        return CHORDS
    # Two steps lie on some log-normal whatever they are, so a wide one needs a third, and must raise the yield.
    is_shown = len(steps) > 2 and path.growth * whole > 0
    if abs(path.growth) <= MOST_GROWTH or is_shown or _moves_a_whole_yield(path.growth, whole):
        return path
    return CHORDS


def likeliest_path(steps: Steps, moves: Array, whole: float) -> StepPath:
    """Return the path through the scanned steps. A lone step shows none, and goes on straight.

    Parameters
    ----------
    moves
        The shift in widths and the stretch less 1, in a column for each step.
    whole
        The width that the log-normal would have as a factor on a whole yield. One on a part of it is wider.
    """
    if has_further_steps(steps):
        return _path_of_further_steps(steps, moves, whole)
    return _path_of_a_pair(steps, moves, whole) if len(steps) == 2 else StepPath()
