"""Expected limits: the median and the bands, from an Asimov scan or from toys."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, ndtr

from ..curves.arrays import Array
from ..curves.continuation import CountShape, count_through, soft_log1p
from ..curves.crossings import BANDS
from ..curves.curve import Curve
from ..curves.grids import subdivide, widen
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from ..systematics.sized import Multiplicative, Sized, sides
from .combination import combination_of
from .recipe import Recipe
from .result import Result
from .smearer import Smearer

ENOUGH_TOYS = 200

GAUSSIAN = 1e6
"""With more equivalent events than this, a count is as good as Gaussian."""

SCALING = 0.8
"""A scanned systematic that is at least so much a change of efficiency is taken for one."""

UNLIKE_A_COUNT = 0.05
"""Bands are in doubt if the Asimov curve is further from a count's, in ln L for each unit that it has fallen."""

ROUGH_SCALING = 0.05
"""Or if the efficiencies, as they are approximated for the bands, move the median by more than this."""

OFF_ZERO = 0.3
"""An Asimov scan that peaks so many sigma from 0 has signal in it. Less is the noise of a fit."""

BULK = 4.5
"""A curve is compared with a count down to this in ln L: three sigma."""


def _count_quantile(mean: float, sigmas: float) -> float:
    """Return a quantile of a Poisson count, smoothed so that it lies within half an event of the true one."""
    width, share = np.sqrt(mean), ndtr(sigmas)
    found = brentq(lambda n: gammaincc(n + 0.5, mean) - share, -0.5 + 1e-9, mean + 10 * width + 10)
    return max(float(found), 0.0)


def _fluctuation(shape: CountShape, sigmas: float, theta: Array) -> Array:
    """Return what data that lie some sigmas above their expectation add to the Asimov set's ln L."""
    if shape.events > GAUSSIAN:
        return np.asarray(sigmas * np.sqrt(shape.curvature) * (theta - shape.origin))
    extra = _count_quantile(shape.events, sigmas) - shape.events
    return extra * soft_log1p(shape.skew * (theta - shape.origin))


def _split(smearer: Smearer) -> tuple[Recipe, dict[str, Multiplicative]]:
    """Return a channel without the systematics that scale the signal, and those as multiplicative ones."""
    recipe = smearer.recipe
    scaling = {name: one for name, one in recipe.sized.items() if isinstance(one, Multiplicative)}
    for one in smearer.variations.affine if smearer.weighted and not recipe.scans.directions else ():
        if one.scaling > SCALING:
            scaling[one.name] = Multiplicative(min(np.expm1(abs(one.per_sigma[1])), 0.99), one.name, "lognormal")
    kept = recipe.given.variations
    kept = {name: kept[name] for name in kept if name not in scaling} if smearer.weighted else kept
    shifts = tuple(one for one in recipe.systematics if not isinstance(one, Multiplicative))
    return replace(recipe, given=replace(recipe.given, variations=kept), systematics=shifts), scaling


def _unscaled(asimov: Result) -> tuple[Smearer, Posterior, Mapping[str, Sized]]:
    """Return a channel, the Asimov curve before any efficiency is smeared in, and the efficiencies."""
    whole, _ = combination_of(asimov.recipes)
    splits = {channel: _split(smearer) for channel, smearer in whole.smearers.items()}
    rest, _ = combination_of({channel: recipe for channel, (recipe, _) in splits.items()})
    first = next(iter(rest.smearers.values()))
    if len(splits) == 1:
        return first, first.outcome(first.weighted, first.recipe.sized), next(iter(splits.values()))[1]
    # The efficiency of a combination is that of its channels, weighted by what each knows of theta.
    sizes: dict[str, float] = {}
    for channel, share in whole.shares(asimov).items():
        for name, one in splits[channel][1].items():
            shared = whole.names[channel][name]
            sizes[shared] = sizes.get(shared, 0.0) + share * float(np.mean(sides(one.fraction)))
    total = Multiplicative(min(float(np.linalg.norm([0, *sizes.values()])), 0.99), prior="lognormal")
    return first, rest.precise(rest.members("auto"))[0], {"efficiency": total} if sizes else {}


def asimov_bands(asimov: Result) -> tuple[list[float], list[LikefoldWarning]]:
    """Return the limits of data that lie from 2 sigma below their expectation to 2 above, and any doubts.

    The curve is taken for that of a count, whose size follows from its skew. That count fluctuates, and the
    efficiencies are smeared in afterwards: they change the limit, but not what the background alone can give.
    """
    smearer, before, scaling = _unscaled(asimov)
    start = before.best_fit
    theta = np.linspace(start, start + 1.5 * (float(before.quantile(0.95)) - start), 4)
    shape = count_through(theta, before.curve(theta))
    x = widen(subdivide(before.curve.x, 2), (before.curve.x[0], start + 8 * np.ptp(theta)), 1.2)

    def limit(added: Array | float) -> float:
        curve = Curve(x, before.curve(x) + added, before.curve.walls)
        return smearer.by_size(before.with_curve(curve), scaling)[-1].upper_limit()

    correction = asimov.upper_limit() / limit(0.0)
    bands = [correction * limit(_fluctuation(shape, sigmas, x)) for sigmas in BANDS.tolist()]
    probes = start + np.ptp(theta) * np.array([0.5, 1.5])
    fallen = before.curve(probes) - before.curve(start)
    found = check_asimov(asimov.stat)
    if (
        np.abs(shape(probes) / fallen - 1).max() > UNLIKE_A_COUNT
        or abs(correction - 1) > ROUGH_SCALING
        or not shape.curvature
    ):
        message = (
            "The Asimov curve is not that of a count with an uncertain efficiency, so the outer bands may be off by "
            "10% or more. Take the bands from toys."
        )
        found.append(LikefoldWarning("asimov", message))
    return bands, found


def check_asimov(stat: Posterior) -> list[LikefoldWarning]:
    """Warn if a scan that is said to be of the background-only Asimov set does not peak at zero."""
    if not stat.bounds[0] <= 0 <= stat.bounds[1] or (sigmas := float(np.sqrt(stat.two_nll(0.0)))) < OFF_ZERO:
        return []
    message = (
        f"The Asimov scan peaks at {stat.mode:.4g}, {sigmas:.1f} sigma from 0, so the bands are about that much "
        "too high. Scan the Asimov set of the background alone."
    )
    return [LikefoldWarning("asimov", message)]


def toy_bands(limits: Array) -> tuple[Array, Array]:
    """Return the quantiles of the toys' limits, and their errors from the binomial spread of each rank."""
    share = ndtr(BANDS)
    spread = np.sqrt(share * (1 - share) / len(limits))
    lower, middle, upper = (np.quantile(limits, np.clip(share + n * spread, 0, 1)) for n in (-1, 0, 1))
    return middle, (upper - lower) / 2


def equivalent_sigmas(stat: Curve, sigma: float) -> Array:
    """Return the `BANDS` with the skew of a count, for an Asimov curve without systematics and the whole error."""
    theta = np.linspace(0, stat.x[stat.y > stat.y.max() - BULK][-1], 4)
    shape = count_through(theta, stat(theta))
    if not 0 < shape.events < GAUSSIAN:
        return BANDS.astype(float)
    own = (np.array([_count_quantile(shape.events, n) for n in BANDS]) - shape.events) / np.sqrt(shape.events)
    return np.asarray(BANDS + (own - BANDS) * min(shape.curvature**-0.5 / sigma, 1) ** 3)
