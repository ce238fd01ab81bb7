"""CLs and Feldman-Cousins p-values from toys.

Toys are drawn at several values of theta, with the nuisances at their fit to the data there. Each toy then serves
every tested theta, weighted by its chance there over its chance in that mixture. So the p-values are smooth in theta,
and the far tails that the outer bands need are well filled.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from ..curves.arrays import TINY, Array, Range, log_sum
from ..curves.crossings import BANDS
from ..curves.grids import subdivide
from ..curves.tested import Tested
from ..errors import MethodError
from ..models.binned import BinnedModel
from ..models.data import Data
from ..progress import progress, say
from ..sampling.importance import REPLICAS
from .threads import threads_for
from .toy_fits import Node, draw_toys, fit_toys, fits_along, node_at, nodes_over, profiles

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Works as `map` does, perhaps on other processes."""

SLOTS = 16
"""The toys of a batch are shared evenly between so many values of theta."""
BELOW = np.array([-2.0, -1.2, 0.0, 0.0])
"""Some lie so many sigma from 0. Negative ones fill the tail of the background from which the low bands are read."""
DEFICITS = np.array([-3.0, -2.4, -2.0, -1.7])
"""And some so many below the limit of each band from -2 to +1 sigma, to fill the signal's tail there."""
BETWEEN = {False: 20, True: 56}
"""Theta is tested at so many points from one node to the next. A two-sided p-value of counts has jumps to find."""
TIE = 1e-4
"""A statistic that is within this of the data's differs by the tolerance of the fits alone."""
BINS, HIGHEST = 800, 6.4
"""The histograms of the root of the statistic, from which the bands are read."""
REACH = 8.0
"""If the likelihood levels off, a band is looked for up to so many times the median limit."""
ROUNDS = (1, 1, 1, 1, 2, 2, 4, 4, 4, 4, 4, 4)
"""The batches for each replica, round by round. After the last, the error stands as it is."""


class ToyPlan(NamedTuple):
    """What a worker needs for a batch of toys.

    Attributes
    ----------
    nodes
        Where toys are fitted. The first is at 0.
    points, drawn
        The parameters at each tested theta, and at each from which toys are drawn, as columns.
    """

    model: BinnedModel
    nodes: Sequence[Node]
    points: Array
    drawn: Array
    two_sided: bool


def plan_toys(
    model: BinnedModel, windows: Sequence[Range], start: Array, bands: Sequence[float], two_sided: bool
) -> ToyPlan:
    """Lay out the nodes and the tested values over some rising ranges of theta, given roughly where the bands are."""
    nodes = nodes_over(model, windows, start)
    knots = np.array([node.point[0] for node in nodes])
    theta = subdivide(knots, BETWEEN[two_sided])
    theta = theta[np.any([(theta >= low * (1 - 1e-9)) & (theta <= high * (1 + 1e-9)) for low, high in windows], axis=0)]
    zero = node_at(model, 0.0, nodes[0].point)
    points = CubicSpline(knots, [node.point for node in nodes])(theta).T
    # The values that are drawn lie evenly in standard deviations. A gap between two windows counts for little.
    sigmas = np.cumsum(np.minimum(np.gradient(theta) / np.interp(theta, knots, [node.sigma for node in nodes]), 0.2))
    above = points[:, np.searchsorted(sigmas, np.linspace(0, sigmas[-1], SLOTS - len(BELOW) - len(DEFICITS)))]
    # After a deep deficit, toys as extreme as the data are too rare, unless some are drawn where the data lie.
    deficit = float(model.gradient(zero.point[:, None])[1][0, 0]) * zero.sigma
    steps = [*BELOW[:-1], deficit if deficit < DEFICITS[0] else BELOW[-1], *DEFICITS]
    anchors = [*[zero] * len(BELOW), *(node_at(model, band, nodes[0].point) for band in bands[: len(DEFICITS)])]
    below = np.array(
        [anchor.point + n * anchor.covariance[0] / anchor.sigma for anchor, n in zip(anchors, steps, strict=True)]
    ).T
    bounds = model.parameters.lower[:, None], model.parameters.upper[:, None]
    tested, drawn = np.column_stack([zero.point, points]).clip(*bounds), np.hstack([below, above]).clip(*bounds)
    return ToyPlan(model, [zero, *nodes], tested, drawn, two_sided)


def statistics(plan: ToyPlan, data: Data) -> tuple[Array, Array, Array]:
    """Return -2 ln of the likelihood ratio by theta and data set; the best theta of each; and whether a fit failed."""
    model, (zero, *nodes) = plan.model, plan.nodes
    fits = fits_along(model, data, nodes)
    at_zero = fit_toys(model, data, fits[0].points, zero, (0.0, 0.0))
    highest = np.argmax([fitted.values for fitted in (at_zero, *fits)], axis=0)
    start = np.array([fitted.points for fitted in (at_zero, *fits)])[highest, :, np.arange(len(highest))].T
    best = fit_toys(model, data, start, nodes[len(nodes) // 2], (0.0, np.inf))
    along = np.vstack([at_zero.values.clip(min=-1e9), profiles(fits, plan.points[0, 1:])])
    failed = np.any([fitted.failed for fitted in (best, *fits)], axis=0)
    return (2 * (best.values.clip(min=-1e9) - along)).clip(min=0), best.points[0], failed


def one_sided(plan: ToyPlan, q: Array, best: Array) -> Array:
    """Return q-tilde for an upper limit, which is 0 below the best fit."""
    return np.asarray(q * (plan.points[0, :, None] > best))


def _batch(plan: ToyPlan, observed: Array, each: int, seed: int, number: int) -> tuple[Array, int]:
    """Return the sums of weights by hypothesis, theta and bin, and the number of failures.

    The first hypothesis is the tested theta, and the second the background. The last bin holds all that are as
    extreme as the data.
    """
    # This may run in a worker, where no limit is set yet.
    with threads_for(plan.model):
        data = draw_toys(plan.model, plan.drawn, each, (seed, number))
        q, best, failed = statistics(plan, data)
        log_mixture = log_sum(plan.model.log_chances(plan.drawn, data), axis=0)
        weights = np.exp(plan.model.log_chances(plan.points, data) - log_mixture)
    upwards, sums = one_sided(plan, q, best), []
    for own, weight in ((q if plan.two_sided else upwards, weights), (upwards, np.broadcast_to(weights[0], q.shape))):
        bins = (np.sqrt(own) * BINS / HIGHEST).clip(max=BINS - 1).astype(int) + (BINS + 1) * np.arange(len(q))[:, None]
        sums.append(np.bincount(bins.ravel(), weight.ravel(), len(q) * (BINS + 1)).reshape(len(q), -1))
        sums[-1][:, -1] = (weight * (own >= observed - TIE)).sum(axis=1)
    return np.array(sums), int(failed.sum())


def _tested(plan: ToyPlan, sums: Array) -> Tested:
    """Turn sums of weights into p-values."""
    tails = np.cumsum(sums[:, :, -2::-1], axis=2)
    tails, observed = tails / tails[:, :, -1:].clip(min=TINY), sums[:, :, -1] / tails[:, :, -1].clip(min=TINY)
    quantiles = (tails[1][:, :, None] < ndtr(BANDS)).sum(axis=1)
    p = np.concatenate([observed[:, :, None], np.take_along_axis(tails, quantiles[None], axis=2)], axis=2)
    rows = (p[0] if plan.two_sided else p[0] / p[1].clip(min=TINY)).clip(max=1).T
    return Tested(plan.points[0], rows[0], rows[1:])


@dataclass(frozen=True)
class ToyRun:
    """How to run toys: the level, the relative error to reach, the seed, and who does the work."""

    cl: float
    precision: float
    seed: int
    mapper: Mapper = map
    once: int = 0
    """If not 0, there is just one batch, with so many toys for each of its `SLOTS`, and no errors."""
    with_bands: bool = True
    """Whether the bands must reach the precision too."""
    open_ended: bool = False
    """Whether the likelihood levels off, so that the upper bands may have no limit."""

    @property
    def each(self) -> int:
        """The toys of a batch for each of its `SLOTS`: a power of 2, and fewer for a quick look than for 1%."""
        return int(2 ** np.floor(np.log2(np.clip(64 * 0.01 / self.precision, 8, 64))))

    def must_be_finite(self, limits: Array) -> Array:
        """Return those of `Tested.limits` without which there is no result."""
        return limits[:-2] if self.open_ended else limits


class Thrown(NamedTuple):
    """What toys gave. The `errors` are those of `Tested.limits`."""

    tested: Tested
    errors: Array
    toys: int
    failed: int


def throw(plan: ToyPlan, run: ToyRun) -> Thrown:
    """Add rounds of toys until every limit is precise. An infinite one ends them, as it needs a wider plan."""
    q, best, _ = statistics(plan, plan.model.data)
    work = partial(_batch, plan, q if plan.two_sided else one_sided(plan, q, best), run.once or run.each, run.seed)
    if run.once:
        total, failed = work(0)
        return Thrown(_tested(plan, total), np.zeros(0), SLOTS * run.once, failed)
    sums, batches, failed = np.zeros((REPLICAS, 2, len(q), BINS + 1)), 0, 0
    with progress("Toys", None) as advance:
        for size in ROUNDS:
            for part, failures in run.mapper(work, range(batches, batches + size * REPLICAS)):
                sums[batches % REPLICAS] += part
                batches, failed = batches + 1, failed + failures
                advance(1)
            total = sums.sum(axis=0)
            tested = _tested(plan, total)
            limits, top = tested.limits(run.cl), tested.theta[-1]
            # The jackknife: each replica is left out in turn.
            without = [_tested(plan, total - part).limits(run.cl).clip(max=top) for part in sums]
            errors = np.sqrt(REPLICAS - 1) * np.std(without, axis=0)
            shares = errors / np.append(limits[1], limits[1:]).clip(min=TINY)
            share = float(np.max(run.must_be_finite(shares) if run.with_bands else shares[:2]))
            say(f"{batches * SLOTS * run.each:,} toys: {share:.1%} so far")
            if share < run.precision or np.isinf(run.must_be_finite(limits)).any():
                break
    if plan.two_sided:
        # A jump of the p-value may lie anywhere between two tested values.
        errors = np.hypot(
            errors, np.interp(limits, tested.theta, np.gradient(tested.theta)) * (limits > 0) / np.sqrt(12)
        )
    return Thrown(tested, errors, batches * SLOTS * run.each, failed)


def windows_around(limits: Sequence[float], sigma: float, two_sided: bool, best: float) -> list[Range]:
    """Return the ranges of theta to test, given the asymptotic limit of the data and then the bands."""
    limit, *bands = limits
    low = min(limits) * (0.02 if two_sided else 0.6)
    start = best - 1.8 * (limit - best) - sigma if two_sided else best
    end, far_end = 1.25 * bands[-1], limit + 0.6 * (limit - best)
    return [(low, end), (start, far_end)] if start > end else [(low, max(end, far_end))]


def toy_test(
    model: BinnedModel, best: Array, limits: Sequence[float], two_sided: bool, bound: float, run: ToyRun
) -> tuple[ToyPlan, Thrown]:
    """Test theta up to a `bound`, around the asymptotic `limits` of data whose `best` fit is given."""
    if run.open_ended:
        limits = np.minimum(limits, [np.inf] * 4 + [REACH * limits[3]] * 2).tolist()
    windows = windows_around(limits, limits[3] / 2, two_sided, best[0])
    for _ in range(4):
        inside = [(low, min(high, bound)) for low, high in windows if low < bound]
        with threads_for(model):
            plan = plan_toys(model, inside, best, limits[1:], two_sided)
            thrown = throw(plan, run)
        found = run.must_be_finite(thrown.tested.limits(run.cl))[1:]
        too_high, too_low = np.isinf(found).any() and windows[-1][1] < bound, found.min() < windows[0][0]
        if not too_high and not (too_low and not two_sided):
            return plan, thrown
        windows = [(windows[0][0] / (1 + 2 * too_low), windows[-1][1] * (1 + too_high))]
    raise MethodError(
        "the toys give no limit near the asymptotic one. Check that the data can limit the signal, and give an "
        "efficiency that can reach 0 a log-normal prior."
    )
