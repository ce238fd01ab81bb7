"""Interpolation in the nuisance parameter eps, between and beyond the scanned steps."""

from collections.abc import Callable, Collection
from functools import lru_cache, partial

import numpy as np

from ..curves.arrays import Array
from ..curves.spline import Spline, curvatures, smooth_spline

FADING = 0.75
"""Past the last step the curvature in eps dies away over this many sigma.

Going straight on overstates the limit for a log-normal nuisance, and keeping the parabola understates it.
"""

TURNING = 0.15
"""The sigmas over which a spline turns onto its last chord."""

Steps = tuple[float, ...]


def innermost(steps: Steps) -> tuple[int, int]:
    """Return the places of the steps just below and just above the nominal."""
    centre = steps.index(0.0)
    return centre - 1, centre + 1


def has_further_steps(given: Collection[float]) -> bool:
    """Say whether a nuisance was scanned at more than one step on some side."""
    return any(steps_before(given, step) for step in given)


def steps_before(given: Collection[float], step: float) -> int:
    """Return how many of the given steps lie between the nominal and one of them."""
    return sum(0 < other / step < 1 for other in given)


def other_side(places: Array, values: Array) -> Array:
    """Return a function that is 0 at the nominal, at minus the first of one or two places on one side of it.

    That is its mirror image or, with two places, the parabola through them. Rows run over the places.
    """
    if len(places) == 1:
        return np.asarray(-values[0])
    near, far = places
    half_bend = (values[1] / far - values[0] / near) / (far - near)
    return np.asarray(2 * half_bend * near**2 - values[0])


def slope_and_bend(down: float, up: float, below: float, above: float) -> tuple[float, float]:
    """Return the two derivatives at 0 of the parabola that is 0 there, and `below` and `above` at two steps."""
    bend = 2 * (above / up - below / down) / (up - down)
    return float(above / up - bend * up / 2), float(bend)


@lru_cache(maxsize=256)
def _through(steps: Steps) -> tuple[Spline, Array]:
    """Return the weights of the steps in a spline that goes on straight, and in the curvature at its two ends."""
    at, each = np.array(steps), np.eye(len(steps))
    return smooth_spline(at, each), curvatures(at, each)[[0, -1]]


def _past_the_ends(steps: Steps, eps: Array) -> Array:
    return np.asarray(np.maximum(np.array([steps[0] - eps, eps - steps[-1]]).T, 0))


def _fading(steps: Steps, eps: Array) -> Array:
    straight, bends = _through(steps)
    t = _past_the_ends(steps, eps) / FADING
    return np.asarray(straight(eps) + (2 * FADING**2 * (t + np.expm1(-t))) @ bends)


def _chords(steps: Steps, eps: Array) -> Array:
    straight, bends = _through(steps)
    t, last = _past_the_ends(steps, eps) / TURNING, np.diff(steps)[[0, -1]]
    return np.asarray(straight(eps) - (TURNING * last * (t + np.expm1(-t))) @ bends)


@lru_cache(maxsize=256)
def basis(steps: Steps, interpolation: str) -> Callable[[Array], Array]:
    """Return the function of eps that gives the weight of each step, the nominal among them.

    ``"spline"`` runs through every step and then straightens out; ``"chords"`` instead turns to the slope between
    the last two steps, as HistFactory and Combine do. ``"linear"`` is Demortier's eq. 3.10,
    through the first step up, and ``"quadratic"`` his eq. 3.11, through the first step either way.
    """
    at = np.array(steps)
    if interpolation in ("spline", "chords"):
        return partial(_fading if interpolation == "spline" else _chords, steps)
    below, above = innermost(steps)
    used = list(range(below if interpolation == "quadratic" else below + 1, above + 1))
    coefficients = np.zeros((len(used), len(at)))
    coefficients[:, used] = np.linalg.inv(np.vander(at[used]))
    return lambda eps: np.vander(eps, len(used)) @ coefficients


def log_like(steps: Steps, values: Array, eps: Array, beyond: str = "spline") -> Array:
    """Interpolate the logarithm of a likelihood or of its area: past the last step it keeps curving down.

    The last axis of `values` runs over the steps. The others are broadcast against `eps`.
    """
    straight, bends = _through(steps)
    line = _chords(steps, eps.ravel()) if beyond == "chords" else straight(eps.ravel())
    weights = np.concatenate([line, _past_the_ends(steps, eps.ravel()) ** 2], axis=1)
    terms = np.concatenate([values, np.minimum(values @ bends.T, 0)], axis=-1)
    return blend(weights.reshape(*eps.shape, -1), terms)


def blend(weights: Array, values: Array) -> Array:
    """Sum weights times values over the last axis, and broadcast the others."""
    if values.ndim == 1:
        return np.asarray(weights @ values)
    if values.ndim == 2 and weights.shape[1:-1] == (1,):
        return np.asarray(weights[:, 0] @ values.T)
    return np.asarray(np.einsum("...i,...i->...", weights, values))
