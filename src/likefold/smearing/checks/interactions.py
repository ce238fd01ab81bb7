"""What scans of one nuisance at a time cannot show: how nuisances act together, and what rescaled scans have lost.

Each effect is estimated as a factor on the smeared curve p. By Stein's lemma, a term eps_i eps_j in
ln L adds (pull_i + shift_i D)(pull_j + shift_j D) p, with D the derivative in theta.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...curves.curve import Curve
from ...curves.difference import Difference, largest, limit_difference
from ...curves.posterior import Posterior
from ...errors import LikefoldWarning, listing
from ...systematics.affine import AffineShift
from .steps import FAR_ENOUGH

TOLERANCE = 0.02

MOST = 40
"""Only so many systematics, the largest, are paired."""

FAINT = 0.1
"""A systematic that moves the curve by fewer widths, and is no better measured, cannot matter even in a pair."""

ALIKE = 0.9
"""The correlation that is tried between what the data know of two nuisances."""

INEXACT = 3e-5
"""A larger misfit in ln L shows that the likelihood has several bins, which may measure a nuisance themselves."""

USUAL_INFORMATION = 0.25
PER_MISFIT = 30.0
HIDDEN_BINS = 0.003
"""For rescaled scans, a guess at what other bins know of a nuisance, beside the 1 of its prior.

It is the first times 1 plus the square of its shift in widths, and the second for each unit of misfit. Bins with no
event leave no misfit, so even an exact match gets the third, times that square.
"""

LARGEST_FACTOR = 3.0
"""A first-order change of ln L means no more than "large" beyond this."""


class Part(NamedTuple):
    """A channel: its share of the information on theta, and its systematics by their names in the whole."""

    share: float
    systematics: Mapping[str, AffineShift]
    matched: bool


class _Effects(NamedTuple):
    """For each nuisance, per sigma; and for each pair."""

    names: list[str]
    shifts: Array
    pulls: Array
    information: Array
    overlaps: Array
    """How far theta would move for each unit of eps_i eps_j, if the smaller background is part of the larger."""
    alike: Array
    """The term in eps_i eps_j of -ln L, if the same data measure both."""


def _effects(parts: Sequence[Part]) -> _Effects:
    sizes: Counter[str] = Counter()
    for part in parts:
        for name, one in part.systematics.items():
            if one.scaling < 1 - FAINT or one.remainders is not None:
                sizes[name] += np.hypot(part.share * one.size / one.width, np.abs(one.log_weights).max())
    names = [name for name, size in sizes.most_common(MOST) if size > FAINT / np.sqrt(len(parts))]
    totals, overlaps, alike = np.zeros((3, len(names))), *np.zeros((2, len(names), len(names)))
    for share, systematics, _ in parts if len(names) > 1 else ():
        rows = [
            (own.per_sigma[0], *own.evidence, own.growth, own.shift_at_zero)
            if (own := systematics.get(name))
            else [0] * 5
            for name in names
        ]
        shifts, pulls, information, growths, at_zero = np.array(rows).T
        information, products = np.maximum(information, 0), np.outer(at_zero, growths)
        totals += [share * shifts, pulls, information]
        overlaps += share * np.sign(products) * np.minimum(np.abs(products), np.abs(products.T))
        alike += np.outer(*[np.sqrt(information) * np.sign(shifts)] * 2)
    return _Effects(names, totals[0], totals[1], totals[2], np.triu(overlaps, 1), alike - np.diag(np.diag(alike)))


class _Derivatives:
    """The first three derivatives of a smeared likelihood, each over the likelihood itself."""

    def __init__(self, smeared: Posterior) -> None:
        self._smeared, self._x = smeared, smeared.curve.x
        step = smeared.sketch.width / 3
        y = smeared.curve(self._x + step * np.arange(-2, 3)[:, None])
        first, second = (y[3] - y[1]) / (2 * step), (y[3] - 2 * y[2] + y[1]) / step**2
        third = (y[4] - 2 * y[3] + 2 * y[1] - y[0]) / (2 * step**3)
        self.rows = np.array([np.ones(len(first)), first, first**2 + second, first**3 + 3 * first * second + third])

    def difference(self, *terms: Array) -> Difference:
        """Return the largest effect of adding each of some terms to ln L."""
        smeared = self._smeared
        top = smeared.curve(smeared.sketch.mode)
        room = LARGEST_FACTOR * (1 + np.maximum(top - smeared.curve.y, 0) / (2 * LARGEST_FACTOR)) / 2
        curves = (Curve(self._x, smeared.curve.y + room * np.tanh(term / room)) for term in terms)
        return largest(smeared, map(smeared.with_curve, curves))


def _multiplied(effects: _Effects) -> Array:
    """Return the factors of the first three derivatives of p, if backgrounds overlap and their nuisances multiply."""
    pulls, shifts = np.array([effects.pulls, effects.shifts]) / (1 + effects.information)
    pairs = effects.overlaps
    return np.array([pulls @ pairs @ pulls, pulls @ (pairs + pairs.T) @ shifts, shifts @ pairs @ shifts])


def _correlated(effects: _Effects) -> Iterator[Array]:
    """Yield the factors of the first two derivatives of p, if the data measure the nuisances' sum, or differences."""
    apart, own = np.diag(1 + effects.information), np.array([effects.pulls, effects.shifts / 2]).T
    for signs in (np.ones(len(apart)), (-1.0) ** np.arange(len(apart))):
        together = apart + ALIKE * np.outer(signs, signs) * effects.alike
        yield effects.shifts @ (np.linalg.solve(together, own) - np.linalg.solve(apart, own))


def check_interactions(parts: Sequence[Part], smeared: Posterior) -> tuple[list[LikefoldWarning], float]:
    """Return the warnings, and the possible effect of nuisances that the data constrain together."""
    effects, found = _effects(parts), []
    if not effects.overlaps.any() and not effects.alike.any():
        return [], 0.0
    derivatives = _Derivatives(smeared)
    multiplying = derivatives.difference(_multiplied(effects) @ derivatives.rows[1:])
    imitating = derivatives.difference(*(factors @ derivatives.rows[1:3] for factors in _correlated(effects)))
    cure = "Give the model itself, as a workspace, a datacard, templates or a function."
    if imitating.size > TOLERANCE:
        names = [effects.names[index] for index in np.argsort(-effects.information) if effects.information[index] > 0]
        message = (
            f"The data measure several nuisances ({listing(names, 4)}), so these are probably correlated, which scans "
            f"of one at a time cannot show. That could move {imitating}. {cure}"
        )
        found.append(LikefoldWarning("constrained", message))
    if multiplying.size > TOLERANCE:
        message = (
            f"The shifts of {listing(effects.names, 4)} were added, but are large enough for it to matter if they "
            f"multiply, which scans of one at a time cannot show. That would move {multiplying}. {cure}"
        )
        found.append(LikefoldWarning("interactions", message))
    return found, imitating.size


def _unseen_information(one: AffineShift) -> float:
    square = (one.shift_at_zero / one.width) ** 2
    if one.misfit > INEXACT:
        return USUAL_INFORMATION * (1 + square) + PER_MISFIT * one.misfit
    # Plain shifts of a Gaussian are the paper's own premise, and exact matches out to 3 sigma are those of one bin.
    return 0.0 if one.reach >= FAR_ENOUGH or not one.growth else HIDDEN_BINS * square


def check_unseen(parts: Sequence[Part], smeared: Posterior) -> list[LikefoldWarning]:
    """Estimate how far the curve would move if the data measured the nuisances, which matched weights ignore."""
    totals: dict[str, Array] = {}
    for part in parts:
        for name, one in part.systematics.items():
            own = np.array([part.share * one.shift_at_zero, _unseen_information(one) if part.matched else 0])
            totals[name] = totals.get(name, 0) + own
    moves = {name: shift**2 * seen / (1 + seen) for name, (shift, seen) in totals.items() if seen}
    moved, curve = np.sqrt(sum(moves.values())), smeared.curve
    if moved < TOLERANCE * smeared.sketch.width:
        return []
    difference = limit_difference(smeared, smeared.with_curve(Curve(curve.x + moved, curve.y)).upper_limit())
    if difference.size <= TOLERANCE:
        return []
    message = (
        f"The heights of these scans do not compare, so they cannot show whether the data themselves measure "
        f"{listing(sorted(moves, key=lambda name: -moves[name]), 4)}. A usual amount of that would move {difference}, "
        "or as far the other way. Save the NLL of every scan from one zero point (in Combine, with --saveNLL "
        "--X-rtd REMOVE_CONSTANT_ZERO_POINT=1), or give the model itself."
    )
    return [LikefoldWarning("weights", message)]
