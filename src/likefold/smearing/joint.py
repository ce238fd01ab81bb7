"""The likelihood of several channels, marginalised over the nuisances that they share, or profiled."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array, log_normal
from ..curves.curve import Curve
from ..curves.frame import Frame
from ..curves.grids import depth_to, landmarks, merge, subdivide, tabulate, trimmed, widen
from ..curves.integral import resolve
from ..curves.posterior import Posterior
from ..sampling.errors import sampling_errors
from ..sampling.importance import Proposal, integrate
from ..sampling.laplace import Peak, climb, height_of, triangular_root
from ..systematics.affine import AffineShift
from ..systematics.priors import action_of
from ..systematics.sized import Additive, Sized
from ..systematics.stepped import Stepped
from .by_size import finite_range
from .smearer import Smearer, focus_of


def shared_names(channels: Iterable[Mapping[str, str]]) -> list[str]:
    """Return the systematics that more than one channel has, given what each calls them in the combination."""
    counts = Counter(name for own in channels for name in own.values())
    return [name for name, count in counts.items() if count > 1]


class Member(NamedTuple):
    """A channel, its scanned systematics as they are to be smeared, and the names of those that take part."""

    smearer: Smearer
    scanned: Sequence[Stepped]
    names: Mapping[str, str]


def _rank(systematic: Stepped | Sized) -> int:
    """Return the place of a kind of systematic in the order of smearing. Those of one rank commute."""
    if isinstance(systematic, Stepped):
        return int(isinstance(systematic, AffineShift) and systematic.scaling > 0.5)
    return 2 if isinstance(systematic, Additive) else 3


class _Term:
    """One channel's ln L as a function of theta and of the nuisances that must be sampled.

    Its other systematics are smeared in beforehand. That is allowed only for those that act on the curve
    before any shared one, or commute with it: L(k theta - a) is smeared in a first, and in k last.
    """

    def __init__(self, member: Member, shared: Collection[str]) -> None:
        smearer, names = member.smearer, member.names
        scanned = [systematic for systematic in member.scanned if systematic.name in names]
        sized = {name: systematic for name, systematic in smearer.channel.sized.items() if name in names}
        rank = {systematic.name: _rank(systematic) for systematic in scanned} | {
            name: _rank(systematic) for name, systematic in sized.items()
        }
        first_shared = min((rank[name] for name in rank if names[name] in shared), default=3)
        sampled = {name for name in rank if names[name] in shared or rank[name] > first_shared}
        early = [systematic for systematic in scanned if systematic.name not in sampled]
        self.curve = smearer.outcome(
            early, {n: systematic for n, systematic in sized.items() if n not in sampled}
        ).curve
        if self.curve is smearer.nominal and any(isinstance(systematic, AffineShift) for systematic in scanned):
            self.curve = smearer.variations.extended
        self.nuisances = [names[name] for name in sampled]
        self.actions = [
            (names[n], action_of(systematic, smearer.channel.is_profiled))
            for n, systematic in reversed(sized.items())
            if n in sampled
        ]
        self.shifts = [
            (names[systematic.name], systematic) for systematic in reversed(scanned) if systematic.name in sampled
        ]

    def __call__(self, theta: Array, z: Mapping[str, Array]) -> Array:
        total: Array = np.zeros(1)
        for name, action in self.actions:
            theta, total = action.argument(theta, z[name]), total + action.log_factor(z[name])
        for name, systematic in self.shifts:
            theta, log_factor = systematic.move(theta, z[name])
            total = total + log_factor + systematic.log_weight(z[name]) - log_normal(z[name])
        result: Array = total + self.curve(theta)
        return result


def _seeds(curves: list[Curve], focus: float, reach: tuple[float, float]) -> Array:
    """Return a first grid: across the product of the curves, and then out to `reach`."""
    everywhere = merge([resolve(curve, reach)[0] for curve in curves])
    x, y = tabulate(lambda theta: np.sum([curve(theta) for curve in curves], axis=0), everywhere, focus)
    depth = depth_to(focus, x, y)
    return widen(landmarks(x, y, depth), reach, 1.5)


class _OverShared:
    """ln of the integral of exp(log_density(theta, nu)) over nu, with the draws laid around its peak at each theta.

    With no `draws`, the height of that peak takes the place of the integral.
    """

    def __init__(
        self, log_density: Callable[[float, Array], Array], size: int, centre: float, draws: int | None
    ) -> None:
        self._log_density, self._centre, self._draws = log_density, centre, draws
        self._prior = Peak(np.zeros(size), np.eye(size), True)
        self._peaks: dict[float, Peak] = {}
        self._replicas: dict[float, Array] = {}

    def _sample(self, theta: float) -> Array:
        density = partial(self._log_density, theta)
        near = self._peaks[min(self._peaks, key=lambda known: abs(known - theta))] if self._peaks else self._prior
        peak = climb(density, near.point, near.basis)
        if peak.converged:
            self._peaks[theta] = peak
        if self._draws is None:
            return np.array([height_of(density, peak)])
        root = triangular_root((near if peak.is_flat else peak).basis)
        return integrate(density, Proposal(peak.point, root.T), self._draws, seed=0).replicas

    def replicas(self, theta: Array) -> Array:
        """Return a row for each replica. Each peak is sought from its neighbour's, outwards from the centre."""
        for value in sorted(set(theta.tolist()) - set(self._replicas), key=lambda value: abs(value - self._centre)):
            self._replicas[value] = self._sample(value)
        return np.array([self._replicas[value] for value in theta.tolist()]).T

    def __call__(self, theta: Array) -> Array:
        return np.asarray(self.replicas(theta).mean(axis=0))


def joint_posterior(members: Mapping[str, Member], template: Posterior, draws: int) -> tuple[Posterior, float]:
    """Return the product of the channels with their systematics in it, and the sampling error of its limit.

    `template` gives the bounds and the conventions.
    """
    shared = set(shared_names(member.names for member in members.values()))
    terms = [_Term(member, shared) for member in members.values()]
    names = sorted({name for term in terms for name in term.nuisances})

    # Each channel with all of its own systematics says where the combination can lie.
    apart = [
        _Term(member, ()).curve if term.nuisances else term.curve
        for member, term in zip(members.values(), terms, strict=True)
    ]
    lower, upper = template.bounds
    widest = [
        finite_range(f.stat, (systematic for name, systematic in f.channel.sized.items() if name in own))
        for f, _, own in members.values()
    ]
    bounds = (
        min((end for end, _ in widest if np.isfinite(end)), default=lower) if np.isinf(lower) else lower,
        max((end for _, end in widest if np.isfinite(end)), default=upper) if np.isinf(upper) else upper,
    )
    reach = (max(lower, min(curve.x[0] for curve in apart)), min(upper, max(curve.x[-1] for curve in apart)))
    focus = float(np.clip(focus_of(template.curve, template.bounds, template.conventions.null), *reach))
    seeds = _seeds(apart, focus, reach)

    def posterior(x: Array, y: Array) -> Posterior:
        return template.with_curve(trimmed(x, y, focus), bounds)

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
    profiled = all(member.smearer.channel.is_profiled for member in members.values())
    frame = Frame(ends[:, 0], ends[:, 1], 0.3)

    def log_density(theta: float, points: Array) -> Array:
        z = frame.theta(points)
        by_name = dict(zip(names, z.T, strict=True))
        total: Array = (log_normal(z) + (0 if profiled else frame.log_stretch(points))).sum(axis=1)
        for term in terms:
            total += term(np.array([theta]), by_name)
        return total

    centre = float(seeds[np.argmax(np.sum([curve(seeds) for curve in apart], axis=0))])
    marginal = _OverShared(log_density, len(names), centre, None if profiled else draws)
    x, y = tabulate(marginal, seeds, focus, tolerance=0.03, rounds=4)
    combined = posterior(x, y)
    return combined, 0.0 if profiled else sampling_errors(combined, x, marginal.replicas(x) - y).limit
