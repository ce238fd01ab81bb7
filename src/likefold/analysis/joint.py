"""The likelihood of several channels, marginalised over the nuisances that they share."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

import numpy as np

from ..convolution.laplace import Peak
from ..convolution.sampling import Marginal
from ..likelihood.arrays import TINY, Array, log_normal
from ..likelihood.curve import Curve
from ..likelihood.frame import Frame
from ..likelihood.grids import depth_to, landmarks, merge, subdivide, tabulate, trimmed, widen
from ..likelihood.integral import resolve
from ..likelihood.posterior import Posterior
from ..likelihood.spline import rising_spline
from ..systematics.interpolation import basis, log_like
from ..systematics.priors import action_of
from ..systematics.scanned import Scanned, kept_positive
from ..systematics.sized import Additive
from .folding import Folding, finite_range, focus_of

Members = Mapping[str, Mapping[str, str]]
"""For each channel, the name in the combination of each of its systematics."""


def shared_names(members: Members) -> list[str]:
    """Return the systematics that more than one channel has."""
    counts = Counter(name for own in members.values() for name in own.values())
    return [name for name, count in counts.items() if count > 1]


class _Term:
    """One channel's ln L as a function of theta and of the nuisances that must be sampled.

    Its other systematics are smeared in beforehand. That is allowed only for those that act on the curve
    before any shared one, or commute with it: L(k theta - a) is smeared in a first, and in k last.
    """

    def __init__(self, folding: Folding, members: Mapping[str, str], shared: Collection[str]) -> None:
        self._weights = folding.recipe.weights
        scanned = [one for one in folding.scanned if one.name in members]
        sized = {name: one for name, one in folding.recipe.sized.items() if name in members}
        rank = {one.name: 0 for one in scanned} | {n: 1 if isinstance(s, Additive) else 2 for n, s in sized.items()}
        first_shared = min((rank[name] for name in rank if members[name] in shared), default=2)
        sampled = {name for name in rank if members[name] in shared or rank[name] > first_shared}
        early = folding.by_cumulative([one for one in scanned if one.name not in sampled], self._weights)
        self.curve = folding.by_size(early, {n: s for n, s in sized.items() if n not in sampled})[-1].curve
        self.nuisances = [members[name] for name in sampled]
        self.actions = [(members[n], action_of(s)) for n, s in reversed(sized.items()) if n in sampled]
        self.shifts = [
            (members[one.name], one, rising_spline(one.u, np.ascontiguousarray(one.targets.T)))
            for one in reversed(scanned)
            if one.name in sampled
        ]

    def __call__(self, theta: Array, z: Mapping[str, Array]) -> Array:
        total: Array = np.zeros(1)
        for name, action in self.actions:
            theta, total = action.argument(theta, z[name]), total + action.log_factor(z[name])
        if self.shifts:
            frame = self.shifts[0][1].frame
            u = frame.u(theta).clip(*frame.interior())
            total = total - frame.log_stretch(u)
            for name, systematic, spline in self.shifts:
                u, log_factor = self._shifted(u, z[name], systematic, spline)
                total = total + log_factor
            theta, total = frame.theta(u), total + frame.log_stretch(u)
        result: Array = total + self.curve(theta)
        return result

    def _shifted(self, u: Array, eps: Array, systematic: Scanned, spline: Callable[..., Array]) -> tuple[Array, Array]:
        """Apply eq. 2.15: return the shifted coordinate, and ln of the Jacobian and the varied area."""
        weights = basis(systematic.steps, systematic.interpolation)(eps)
        slopes = spline(u, 1)
        least = np.maximum(0.5 * slopes.min(axis=-1), TINY)
        log_factor = np.log(kept_positive((weights * slopes).sum(axis=-1), least) + TINY)
        if self._weights == "likelihood":
            log_factor += log_like(systematic.steps, systematic.log_areas, eps)
        return (weights * spline(u)).sum(axis=-1), log_factor


def _seeds(curves: list[Curve], focus: float, reach: tuple[float, float]) -> Array:
    """Return a first grid: across the product of the curves, and then out to `reach`."""
    everywhere = merge([resolve(curve, reach)[0] for curve in curves])
    x, y = tabulate(lambda theta: np.sum([curve(theta) for curve in curves], axis=0), everywhere, focus)
    depth = depth_to(focus, x, y)
    return widen(landmarks(x, y, depth), reach, 1.5)


def joint_posterior(
    foldings: Mapping[str, Folding], members: Members, template: Posterior, draws: int
) -> tuple[Posterior, float]:
    """Return the product of the channels, marginalised over `members`, and the sampling error of its limit.

    `template` gives the bounds, the axis and the credibility level.
    """
    shared = set(shared_names(members))
    terms = [_Term(folding, members[channel], shared) for channel, folding in foldings.items()]
    names = sorted({name for term in terms for name in term.nuisances})

    # Each channel with all of its own systematics says where the combination can lie.
    apart = [
        _Term(folding, members[channel], ()).curve if term.nuisances else term.curve
        for (channel, folding), term in zip(foldings.items(), terms, strict=True)
    ]
    lower, upper = template.bounds
    widest = [
        finite_range(f.stat, (s for n, s in f.recipe.sized.items() if n in members[c])) for c, f in foldings.items()
    ]
    bounds = (
        min((end for end, _ in widest if np.isfinite(end)), default=lower) if np.isinf(lower) else lower,
        max((end for _, end in widest if np.isfinite(end)), default=upper) if np.isinf(upper) else upper,
    )
    reach = (max(lower, min(curve.x[0] for curve in apart)), min(upper, max(curve.x[-1] for curve in apart)))
    focus = float(np.clip(focus_of(template.curve, template.bounds), *reach))
    seeds = _seeds(apart, focus, reach)

    def posterior(x: Array, y: Array) -> Posterior:
        return Posterior(trimmed(x, y, focus), bounds, template.axis, template.cl, template.measured)

    if not names:
        product = tabulate(
            lambda theta: np.sum([term(theta, {}) for term in terms], axis=0), subdivide(seeds, 2), focus
        )
        return posterior(*product), 0.0

    supports = {name: [-np.inf, np.inf] for name in names}
    for name, action in (part for term in terms for part in term.actions):
        supports[name] = [
            max(supports[name][0], action.support[0]),
            min(supports[name][1], action.support[1]),
        ]
    ends = np.array(list(supports.values()))
    frame = Frame(ends[:, 0], ends[:, 1], 0.3)

    def log_density(theta: float, points: Array) -> Array:
        z = frame.theta(points)
        by_name = dict(zip(names, z.T, strict=True))
        total: Array = (log_normal(z) + frame.log_stretch(points)).sum(axis=1)
        for term in terms:
            total += term(np.array([theta]), by_name)
        return total

    centre = float(seeds[np.argmax(np.sum([curve(seeds) for curve in apart], axis=0))])
    marginal = Marginal(log_density, Peak(np.zeros(len(names)), np.eye(len(names)), True), centre, draws, seed=0)
    x, y = tabulate(marginal, seeds, focus, tolerance=0.03, rounds=4)
    return posterior(x, y), marginal.error(x, lambda replica: posterior(x, replica).upper_limit())
