"""Running the smearing steps of one channel in succession (Demortier's section 3.3)."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from ..convolution.cumulative import smear_cumulative
from ..convolution.density import smear_density
from ..convolution.direct import smear_by_size
from ..convolution.montecarlo import smear_by_sampling
from ..convolution.nodes import WEAK, nodes
from ..convolution.quadrature import smear_by_quadrature
from ..curves.arrays import EVERYWHERE, Array, Range
from ..curves.continuation import SPACING, continued
from ..curves.cumulative import Cumulative, curve_from_interior, interior_points
from ..curves.curve import Curve
from ..curves.grids import DEEPEST, depth_for, tabulate, trimmed
from ..curves.posterior import Posterior
from ..errors import MethodError
from ..scans.edges import check_coverage
from ..scans.scan import single_curve
from ..systematics.affine import AffineShift
from ..systematics.matching import bulk_of
from ..systematics.merging import joined
from ..systematics.priors import action_of
from ..systematics.scanned import Scanned
from ..systematics.sized import Additive, Multiplicative, Sized, sides
from ..systematics.stepped import Stepped
from ..systematics.variations import Variations, with_prior_weights
from .channel import Channel

State = Cumulative | Curve

WIDEST = 3e7
"""An additive systematic that is so many times the range of the scan is a mistake of units."""

FURTHEST_OUTSIDE = DEEPEST - 10
"""A best fit may lie so many sigma outside the bounds, which leaves room to follow the tail within them."""

WIDE_GAMMA = 0.3
"""A wider gamma prior comes near enough to 0 to leave a tail that needs an end."""


def focus_of(curve: Curve, bounds: Range, null: float) -> float:
    """Return the deepest point that a result depends on: the null value, or a bound that hides the peak."""
    candidates = np.clip([np.clip(null, curve.x[0], curve.x[-1]), curve.x[np.argmax(curve.y)]], *bounds)
    return float(candidates[np.argmin(curve(candidates))])


def _check_depth(nominal: Curve, bounds: Range) -> None:
    """Refuse bounds that allow only a tail further out than the smearing steps follow."""
    sigmas = np.sqrt(2 * max(nominal.y.max() - nominal(np.clip(nominal.x, *bounds)).max(), 0))
    if sigmas > FURTHEST_OUTSIDE:
        raise MethodError(
            f"the best fit lies {sigmas:.0f} sigma outside the bounds, too far for a limit to mean anything. "
            "Check the fit, --y, --min and --max."
        )


def _stretch(scaling: Iterable[Multiplicative]) -> float:
    """Return by how much some multiplicative systematics can carry theta outwards: ten times, or more."""
    return float(np.clip(np.exp(6 * np.linalg.norm([action_of(one).spread for one in scaling])), 10, 1e6))


def finite_range(unscaled: Posterior, sized: Iterable[Sized]) -> Range:
    """Return the range for a result. The tail that a normal prior or a wide gamma leaves needs an end.

    The end is ten times the reach of the curve before those steps, or more beside wide log-normal priors.
    """
    scaling = [one for one in sized if isinstance(one, Multiplicative)]
    lower, upper = unscaled.bounds
    heavy = any(
        one.prior == "normal" or (one.prior == "gamma" and max(sides(one.fraction)) > WIDE_GAMMA) for one in scaling
    )
    if not heavy or np.isfinite(upper - lower):
        return lower, upper
    span = _stretch(scaling) * float(np.abs(unscaled.quantile([1e-4, 1 - 1e-4])).max())
    return (lower if np.isfinite(lower) else -span), (upper if np.isfinite(upper) else span)


def nominal_posterior(channel: Channel, curve: Curve | None = None) -> Posterior:
    """Return a channel's nominal scan, whose `curve` may be at hand already."""
    curve = curve or single_curve(channel.scans.nominal, channel.bounds)
    return Posterior(curve, channel.bounds, channel.conventions, (float(curve.x[0]), float(curve.x[-1])))


class Smearer:
    """A channel made ready to be smeared, with all of its systematics or with some."""

    def __init__(self, channel: Channel, variations: Variations | None = None) -> None:
        self._variations = variations
        self.channel, self.bounds = channel, channel.bounds
        self.nominal = single_curve(channel.scans.nominal, self.bounds)
        check_coverage(channel.scans.nominal_name, self.nominal, self.bounds, channel.settings.limit == "bayesian")
        self.focus = focus_of(self.nominal, self.bounds, channel.settings.null)
        if channel.scans.variations or channel.sized:
            _check_depth(self.nominal, self.bounds)

    @cached_property
    def variations(self) -> Variations:
        """The scanned variations, of which there must be some."""
        channel = self.channel
        return self._variations or Variations(
            channel.scans, self.bounds, self.focus, channel.weights, channel.settings.interpolation
        )

    def using(self, variations: Variations) -> "Smearer":
        """Return the same channel with its variations taken in another way."""
        return Smearer(self.channel, variations)

    @cached_property
    def weighted(self) -> Sequence[Stepped]:
        """The scanned systematics as they are smeared with likelihood or matched weights."""
        return joined(self.each("auto"))

    def each(self, weights: str) -> Sequence[Stepped]:
        """Return every scanned systematic, in the order of smearing and in the form that suits some weights."""
        if weights == "prior" or not self.channel.scans.variations or not self.variations.match_well:
            return self.shift_functions(weights)
        return self.variations.affine

    def shift_functions(self, weights: str) -> tuple[Scanned, ...]:
        """Return the scanned systematics as Demortier builds them, with his weights or with the others."""
        found = self.variations.construction.systematics if self.channel.scans.variations else ()
        return with_prior_weights(found) if weights == "prior" else found

    def systematics(self, weights: str) -> Sequence[Stepped]:
        """Return the scanned systematics as the default method smears them with some weights."""
        return self.shift_functions(weights) if weights == "prior" else self.weighted

    @cached_property
    def stat(self) -> Posterior:
        """The curve before any smearing step."""
        return nominal_posterior(self.channel, self.nominal)

    def posterior(self, state: State, bounds: Range | None = None) -> Posterior:
        """Wrap the outcome of a step."""
        return self.stat.with_curve(state.to_curve(self.focus) if isinstance(state, Cumulative) else state, bounds)

    def _nodes(self, state: Cumulative, systematic: Scanned) -> tuple[Array, Array]:
        sigmas = 0.0
        if self.nominal(self.focus) < self.nominal.y.max() - 2:
            sigmas = np.interp(np.clip(state.frame.u(self.focus), *state.frame.interior()), state.u, state.z)
        # Smearing only widens a curve, so a systematic that is weak on the nominal stays weak.
        ratio = systematic.strength if systematic.strength < WEAK else systematic.strength_on(state)
        return nodes(systematic, ratio, depth_for(sigmas), self.channel.settings.truncation)

    def by_cumulative(self, systematics: Sequence[Scanned]) -> list[Cumulative]:
        """Return the cumulative after each of some shift functions."""
        states: list[Cumulative] = []
        for systematic in systematics:
            state = states[-1] if states else systematic.nominal
            states.append(smear_cumulative(state, systematic, *self._nodes(state, systematic)))
        return states

    def by_density(self, systematics: Sequence[AffineShift], start: Curve | None = None) -> list[Curve]:
        """Return the curve after each of some affine shifts. It starts as the continued nominal, or as `start`."""
        curves, x = [start or self.variations.extended], self.variations.grid
        width = self.variations.matching.width
        depth = depth_for(np.sqrt(2 * max(curves[0].y.max() - float(curves[0](self.focus)), 0)))
        for systematic in systematics:
            ratio = systematic.size / width
            eps, log_weight = nodes(systematic, ratio, depth, self.channel.settings.truncation)
            smeared = partial(smear_density, curves[-1], systematic, eps, log_weight)
            x, y = (x, smeared(x)) if ratio < WEAK else tabulate(smeared, x, self.focus)
            curves.append(Curve(x, np.maximum(y - y.max(), -(DEEPEST**2))))
            width = np.hypot(width, systematic.per_sigma[0] * systematic.placement[1] / 2)
        return [*curves[1:-1], trimmed(curves[-1].x, curves[-1].y, self.focus)]

    def by_quadrature(self, systematics: Sequence[Scanned]) -> list[Curve]:
        """Return the curve after each shift function. The cumulatives only say how close the nodes must be."""
        start = systematics[0].nominal
        u, curves = interior_points(start.frame, start.u), [self.nominal]
        for guide, systematic in zip([start, *self.by_cumulative(systematics[:-1])], systematics, strict=True):
            y = smear_by_quadrature(curves[-1], systematic, u, *self._nodes(guide, systematic))
            curves.append(curve_from_interior(start.frame, u, y, self.focus))
        return curves[1:]

    def by_montecarlo(self, systematics: Sequence[Scanned]) -> list[Curve]:
        """Return the curve after each shift function."""
        settings = self.channel.settings
        return smear_by_sampling(
            systematics[0].nominal, systematics, settings.truncation, settings.draws, settings.seed
        )

    def by_default(self, systematics: Sequence[Stepped]) -> Sequence[State]:
        """Return the state after each of some systematics, which are all of one form."""
        affine = [one for one in systematics if isinstance(one, AffineShift)]
        if affine:
            return self.by_density(affine)
        return self.by_cumulative([one for one in systematics if isinstance(one, Scanned)])

    def by_size(self, start: Posterior, sized: Mapping[str, Sized]) -> list[Posterior]:
        """Return `start`, and then the curve after each of `sized`."""
        results = [start]
        for shift in (one for one in sized.values() if isinstance(one, Additive)):
            curve = results[-1].curve
            if max(sides(shift.sigma)) > WIDEST * np.ptp(self.nominal.x):
                raise MethodError("an additive systematic is many million times as wide as the scan. Check its units.")
            if curve is self.nominal:
                width = bulk_of(curve, self.bounds)[1]
                curve = continued(curve, DEEPEST * max(width, *sides(shift.sigma)), width * SPACING)
            curve = smear_by_size(curve, action_of(shift), EVERYWHERE, None, self.focus)
            results.append(self.posterior(curve))
        scaling = [one for one in sized.values() if isinstance(one, Multiplicative)]
        bounds = finite_range(results[-1], scaling)
        # Only the kernel recipe can carry probability across zero.
        positive = bounds[0] >= 0 and all(one.prior != "kernel" for one in scaling)
        domain = (0.0, np.inf) if positive else EVERYWHERE
        knots = _stretch(scaling) * np.abs(results[-1].curve.x[[0, -1]]) if scaling else 0
        far = 30 * float(np.where(np.isfinite(bounds), np.abs(bounds), np.max(knots)).max())
        for systematic in scaling:
            curve = smear_by_size(results[-1].curve, action_of(systematic), domain, (-far, far), self.focus)
            results.append(self.posterior(curve, bounds))
        return results

    def outcome(self, systematics: Sequence[Stepped], sized: Mapping[str, Sized]) -> Posterior:
        """Return the curve with a choice of systematics, by the default method."""
        start = self.posterior(self.by_default(systematics)[-1]) if systematics else self.stat
        return self.by_size(start, sized)[-1]
