"""One step of profiling: the largest term in the place of the sum."""

from collections.abc import Callable

import numpy as np

from ..curves.arrays import Array
from ..curves.curve import Curve
from ..systematics.stepped import Stepped

LogTerms = Callable[[Array], Array]
"""Takes values of a nuisance in rows, with one column or one for each theta. Returns ln of the terms, likewise."""

CLOSER = np.linspace(0, 1, 7)[:, None]
"""Each closer look has these points, from the neighbour below the best point to the neighbour above."""
CHUNK = 512


def _around_the_best(nodes: Array, terms: Array) -> tuple[Array, Array]:
    """Return the best node of each column between its two neighbours, and the terms there, in three rows each."""
    nodes, columns = np.broadcast_to(nodes, terms.shape), np.arange(terms.shape[1])
    best = terms.argmax(axis=0)
    # A node may stand twice, and one at an end is its own neighbour.
    below = (nodes < nodes[best, columns]).sum(axis=0) - 1
    above = (nodes <= nodes[best, columns]).sum(axis=0)
    rows = np.array([below, best, above]).clip(0, len(nodes) - 1)
    return nodes[rows, columns], terms[rows, columns]


def _top_of_parabola(nodes: Array, terms: Array) -> Array:
    """Return the top of the parabola through three points, of which the middle one is highest."""
    (first, middle, last), (at_first, at_middle, at_last) = nodes, terms
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rise, fall = (at_middle - at_first) / (middle - first), (at_middle - at_last) / (last - middle)
        bend = (rise + fall) / (last - first)
        gain = (rise - bend * (middle - first)) ** 2 / (4 * bend)
    # Beside a cliff the three points lie on no parabola, so the gain is held to the smaller step.
    most = np.minimum(at_middle - at_first, at_middle - at_last) + 0.5
    return np.asarray(at_middle + np.minimum(np.nan_to_num(gain, nan=0.0, posinf=0.0), most))


def largest_term(log_terms: LogTerms, nodes: Array, terms: Array, looks: int) -> Array:
    """Return the maximum at each theta, from the `terms` at some rising `nodes` and some closer looks."""
    nodes, terms = _around_the_best(nodes, terms)
    for _ in range(looks):
        closer = nodes[0] + CLOSER * (nodes[2] - nodes[0])
        nodes, terms = _around_the_best(closer, log_terms(closer))
    return _top_of_parabola(nodes, terms)


def profile_density(curve: Curve, systematic: Stepped, eps: Array, looks: int, theta: Array) -> Array:
    """Return ln of the largest w(eps) f(theta, eps) L_old(eta(theta, eps)), which `smear_density` sums over."""

    def log_terms(at: Array) -> Array:
        eta, log_factor = systematic.move(theta, at)
        return np.asarray(curve(eta) + log_factor + systematic.log_weight(at.ravel()).reshape(at.shape))

    terms = np.concatenate([log_terms(eps[start : start + CHUNK, None]) for start in range(0, len(eps), CHUNK)])
    return largest_term(log_terms, eps[:, None], terms, looks)
