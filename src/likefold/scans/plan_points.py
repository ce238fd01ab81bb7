"""Where to scan, given a best fit and its covariance.

Along the eigenvectors of the nuisances' covariance, with theta free, the nuisances are independent unit Gaussians.
That is what smearing with one after another assumes.
"""

import hashlib
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..curves.arrays import TINY, Array, Range
from ..errors import InputError, LikefoldWarning, at_most, listing, suggestion
from .names import variation_name
from .plan import NEAR, NOMINAL, STUCK, UNREAD, Plan
from .sizes import MOST_VALUES

WIDER = 1.15
"""Throws are so much wider than the fit, as weights are steady only if the throws cover the tails."""
SHORTEST_STEP = 0.1
"""In standard deviations. A shorter step would show the tolerance of the fits rather than the likelihood."""
NEAR_LIMIT = 2.0
"""A limit within so many standard deviations cuts off over 2% of a Gaussian."""
TAG_LETTERS = "bcfghjkmqrstvwxz"


Marked = dict[str, list[LikefoldWarning]]
"""The warnings of a plan, under the word that its names have for them."""


class BestFit(NamedTuple):
    """The parameters of a fit. A fixed one has no variance. `limits` has a row of the lower and the upper for each."""

    names: tuple[str, ...]
    values: Array
    covariance: Array
    limits: Array

    def of(self, chosen: Array) -> "BestFit":
        """Return the part with some of the parameters. The others are left free, as in a marginal covariance."""
        names = tuple(self.names[index] for index in chosen)
        return BestFit(names, self.values[chosen], self.covariance[np.ix_(chosen, chosen)], self.limits[chosen])

    @property
    def errors(self) -> Array:
        """The standard deviations."""
        return np.asarray(np.sqrt(np.diag(self.covariance)))

    def near_limits(self, sigmas: float) -> list[str]:
        """Return the parameters that have a limit within so many standard deviations."""
        room = np.abs(self.limits - self.values[:, None]).min(axis=1)
        return [name for name, is_near in zip(self.names, room < sigmas * self.errors, strict=True) if is_near]


def _floating(fit: BestFit) -> BestFit:
    """Return the parameters that are not fixed, or refuse a covariance that no fit could give."""
    if not np.isfinite(fit.values).all() or not np.isfinite(fit.covariance).all():
        raise InputError("a value or an entry of the covariance is missing, or is no number. Give the whole matrix.")
    if outside := np.flatnonzero((fit.values < fit.limits[:, 0]) | (fit.values > fit.limits[:, 1])).tolist():
        raise InputError(f"{listing(fit.names[n] for n in outside)} lie outside their own limits. Check those.")
    free = fit.of(np.flatnonzero(fit.covariance.any(axis=1)))
    if (np.diag(free.covariance) > 0).all():
        correlation = free.covariance / np.outer(free.errors, free.errors)
        if not np.allclose(correlation, correlation.T, rtol=0, atol=1e-3):
            raise InputError("the covariance is not symmetric. Give its rows and its columns in the same order.")
        if (np.linalg.eigvalsh(correlation) > 1e-10).all():
            return free
    raise InputError(
        "the covariance is not positive definite, so it is not that of a minimum. Save it with all its digits; or "
        "fix any parameter that the likelihood does not depend on, and run HESSE again."
    )


def _nuisances(fit: BestFit, poi: str, ignore: Sequence[str]) -> tuple[BestFit, Marked]:
    """Return the block of the nuisances that the plan moves, and any warning about it."""
    fitting = {
        pattern: [parameter for parameter in fit.names if parameter == pattern or fnmatchcase(parameter, pattern)]
        for pattern in ignore
    }
    unknown = ([] if poi in fit.names else [poi]) + [pattern for pattern, names in fitting.items() if not names]
    if unknown:
        raise InputError(f"the fit has no parameter '{unknown[0]}'. {suggestion(unknown[0], fit.names)}")
    free = _floating(fit)
    if poi not in free.names:
        raise InputError(f"'{poi}' was fixed in the fit, which makes the nuisances look too well known. Let it float.")
    left_out = {poi}.union(*fitting.values())
    kept = [index for index, name in enumerate(free.names) if name not in left_out]
    if not kept:
        raise InputError(f"no parameter but '{poi}' is left to vary, so there is nothing to plan. Scan it once.")
    warnings: Marked = {}
    if stuck := free.near_limits(SHORTEST_STEP):
        message = (
            f"The fit ended on a limit of {listing(stuck)}, where its covariance cannot be trusted. If the likelihood "
            "is defined past that limit, fit again without it."
        )
        warnings[STUCK] = [LikefoldWarning("plan", message)]
    return free.of(np.array(kept)), warnings


def eigenvector_steps(covariance: Array) -> Array:
    """Return a row for each eigenvector, one standard deviation long, the longest first."""
    # By way of the correlations, as the variances may differ by many orders of magnitude.
    errors = np.sqrt(np.diag(covariance))
    root = errors[:, None] * np.linalg.cholesky(covariance / np.outer(errors, errors))
    steps = np.linalg.svd(root)[2] @ root.T
    largest = np.abs(steps / errors).argmax(axis=1)
    return np.asarray(steps * np.sign(steps[np.arange(len(steps)), largest])[:, None])


def _tag(points: Array, warnings: Marked) -> str:
    """Return the start of the names, which tells the scans of this plan from any others."""
    digest = hashlib.sha256(" ".join(f"{value:.6g}" for value in points.ravel()).encode()).digest()
    letters = "".join(TAG_LETTERS[byte % len(TAG_LETTERS)] for byte in digest[:4])
    return "_".join(["plan", letters, *(mark for mark, own in warnings.items() if own)])


def _length(fit: BestFit, move: Array) -> float:
    """Return the longest step, up to 1 and in hundredths, that stays within the limits."""
    moved = move != 0
    room = (np.where(move > 0, fit.limits[:, 1], fit.limits[:, 0]) - fit.values)[moved] / move[moved]
    length = min(float(np.ceil(100 * room.min()) - 1) / 100, 1.0)
    if length < SHORTEST_STEP:
        raise InputError(
            f"a limit of {listing(fit.near_limits(SHORTEST_STEP * 1.1))} leaves no room for a step. Ask for --throws "
            "256, which can follow a limit; or leave it floating in each scan, and give it to --ignore."
        )
    return length


def _steps(fit: BestFit, warnings: Marked) -> Plan:
    moves = eigenvector_steps(fit.covariance)
    steps = [(n, side * _length(fit, side * move)) for n, move in enumerate(moves) for side in (1, -1)]
    points = np.array([fit.values, *(fit.values + step * moves[n] for n, step in steps)])
    if near := fit.near_limits(NEAR_LIMIT):
        message = (
            f"A limit of {listing(near)} lies within {NEAR_LIMIT:g} sigma of the best fit. The steps stay inside it, "
            "but smearing goes on past it. If the limit is physical, ask for --throws 256, which stop there."
        )
        warnings = warnings | {NEAR: [LikefoldWarning("plan", message)]}
    tag = _tag(points, warnings)
    names = (NOMINAL, *(variation_name(f"{tag}_dir{n + 1}", step) for n, step in steps))
    return Plan(names, fit.names, points, warnings=tuple(chain(*warnings.values())))


def widening(nuisances: int) -> float:
    """Return how much wider than the fit the throws are.

    A factor w adds 2 (w - 1)^2 for each nuisance to the variance of ln of the weights, which must stay below 1.
    """
    return float(min(WIDER, 1 + 0.5 / np.sqrt(nuisances)))


def _throws(fit: BestFit, count: int, seed: int, warnings: Marked) -> Plan:
    """Draw Sobol pairs u and -u from the fit's Gaussian, and weight each by one over its density."""
    from scipy.stats import qmc

    size, moves = len(fit.names), eigenvector_steps(fit.covariance)
    for doublings in range(7):
        uniform = qmc.Sobol(size, seed=seed).random_base2(int(np.ceil(np.log2(count / 2))) + doublings)
        u = ndtri(uniform.clip(1e-12, 1 - 1e-12))
        u = np.stack([u, -u], axis=1).reshape(-1, size)
        points = fit.values + widening(size) * u @ moves
        inside = np.flatnonzero(((points > fit.limits[:, 0]) & (points < fit.limits[:, 1])).all(axis=1))[:count]
        if len(inside) == count:
            break
    else:
        raise InputError(
            f"nearly all throws fall outside the limits of {listing(fit.near_limits(NEAR_LIMIT))}. Leave some of "
            "these floating in each scan, and give them to --ignore."
        )
    log_weights = (u[inside] ** 2).sum(axis=1) / 2
    weights, tag = np.exp(log_weights - np.median(log_weights)), _tag(points[inside], warnings)
    names = (NOMINAL, *(f"{tag}_throw{n + 1}" for n in range(count)))
    return Plan(
        names,
        fit.names,
        np.vstack([fit.values, points[inside]]),
        (0.0, *weights.tolist()),
        tuple(chain(*warnings.values())),
    )


def plan_for(
    fit: BestFit, poi: str, ignore: Sequence[str], throws: int | None, seed: int, on_reading: list[LikefoldWarning]
) -> Plan:
    """Return the best fit, with a step up and down each eigenvector or with so many throws."""
    nuisances, warnings = _nuisances(fit, poi, ignore)
    warnings, size = {UNREAD: on_reading} | warnings, len(nuisances.names)
    at_most(size * (throws or 2 * size), MOST_VALUES, "values of a plan", "Ask for fewer throws, or use --ignore.")
    return _steps(nuisances, warnings) if throws is None else _throws(nuisances, throws, seed, warnings)


def information_in_throws(plan: Plan, peaks: Mapping[str, float]) -> Range:
    """Return how fast the peaks of the throws fall along their flattest direction, over what the plan predicts.

    That is a range, of three standard errors either way.
    """
    rows = [row for row, name in enumerate(plan.names) if row and name in peaks]
    moves = plan.points[rows] - plan.points[0]
    u = np.linalg.svd(moves, full_matrices=False)[0] * np.sqrt(len(rows))
    heights = np.array([[-peaks[plan.names[row]], np.log(plan.weights[row])] for row in rows])
    # Too few throws for each direction still show the mean over all of them.
    squares = u**2 if len(rows) >= 8 * u.shape[1] else np.log([[plan.weights[row]] for row in rows])
    terms = np.column_stack([squares, np.ones(len(rows)), u[:, : len(rows) // 4]])
    solver = np.linalg.pinv(terms)
    scatter = np.std(heights[:, 0] - terms @ (solver @ heights[:, 0]))
    own = solver[: squares.shape[1]]
    # The weights rise as the Gaussian of the throws falls, which is wider than the fit's.
    (falls, rises), errors = (own @ heights).T, 3 * scatter * np.linalg.norm(own, axis=1)
    predicted = np.maximum(rises, TINY) * widening(len(plan.nuisances)) ** 2
    return float(np.min((falls - errors) / predicted)), float(np.min((falls + errors) / predicted))
