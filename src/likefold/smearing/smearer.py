"""Running the smearing steps of one channel in succession (Demortier's section 3.3)."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..convolution.cumulative import smear_cumulative
from ..convolution.density import smear_density
from ..convolution.maximum import profile_density
from ..convolution.nodes import WEAK, nodes
from ..convolution.quadrature import smear_by_quadrature
from ..curves.arrays import Array, Range
from ..curves.cumulative import Cumulative, curve_from_interior, interior_points
from ..curves.curve import Curve
from ..curves.grids import DEEPEST, depth_for, tabulate, trimmed
from ..curves.posterior import Posterior
from ..errors import MethodError
from ..scans.edges import check_coverage
from ..scans.scan import single_curve
from ..systematics.affine import AffineShift
from ..systematics.construction import Construction
from ..systematics.offsets import Offsets
from ..systematics.paths import StepPath
from ..systematics.scanned import Scanned
from ..systematics.sized import Sized
from ..systematics.stepped import Stepped
from ..systematics.variations import POOR_MATCH, Variations, with_prior_weights
from .by_size import by_size
from .channel import Channel
from .further_steps import Checked, check_further_steps

State = Cumulative | Curve


LOOKS = 2
"""The closer looks at the largest term of a step that is not weak."""

FURTHEST_OUTSIDE = DEEPEST - 10
"""A best fit may lie so many sigma outside the bounds, which leaves room to follow the tail within them."""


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


def nominal_posterior(channel: Channel, curve: Curve | None = None) -> Posterior:
    """Return a channel's nominal scan, whose `curve` may be at hand already."""
    curve = curve or single_curve(channel.scans.nominal, channel.bounds)
    return Posterior(curve, channel.bounds, channel.conventions, (float(curve.x[0]), float(curve.x[-1])))


class Assumption(NamedTuple):
    """One way to fill in what the scans leave open, as far as the smearing steps need it. None is the likeliest.

    Attributes
    ----------
    path
        Gives each systematic another path through its steps.
    left_out
        Systematics that are taken to have no effect.
    affine
        Whether even the variations that change the shape are smeared as a shift, a stretch and a remainder.
    plain_sums
        Whether even the plain sums that are not believed are followed.
    """

    offsets: Offsets | None = None
    path: Callable[[AffineShift], StepPath] | None = None
    left_out: frozenset[str] = frozenset()
    affine: bool = False
    plain_sums: bool = False


LIKELIEST = Assumption()


class Smearer:
    """A channel under one assumption, ready to be smeared with all of its systematics or with some."""

    def __init__(
        self, channel: Channel, assumption: Assumption = LIKELIEST, variations: Variations | None = None
    ) -> None:
        self.channel, self.assumption, self.bounds, self._variations = channel, assumption, channel.bounds, variations
        self.nominal = single_curve(channel.scans.nominal, self.bounds)
        self.focus = focus_of(self.nominal, self.bounds, channel.settings.null)
        if variations is None:
            check_coverage(channel.scans.nominal_name, self.nominal, self.bounds, channel.settings.kind.is_bayesian)
            if channel.scans.variations or channel.sized:
                _check_depth(self.nominal, self.bounds)

    @cached_property
    def variations(self) -> Variations:
        """The scanned variations, of which there must be some."""
        return self._variations or Variations(self.channel.scans, self.bounds, self.focus)

    @cached_property
    def possible_offsets(self) -> list[Offsets]:
        """The ways to take the offsets that the scans and the weights asked for leave, the likeliest first."""
        return self.variations.possible_offsets(self.channel.weights)

    @property
    def offsets(self) -> Offsets:
        """How the offsets are taken."""
        return self.assumption.offsets or self.possible_offsets[0]

    @cached_property
    def match_well(self) -> bool:
        """Whether every variation is close to the nominal shifted and stretched."""
        every = self.variations.affine(self.offsets) if self.channel.scans.variations else ()
        kept = [systematic for systematic in every if systematic.name not in self.assumption.left_out]
        return self.assumption.affine or all(systematic.misfit < POOR_MATCH for systematic in kept)

    @cached_property
    def checked(self) -> Checked:
        """The variations after the check of any further steps. Eqs. 3.10 and 3.11 take the first steps alone."""
        if self.channel.settings.interpolation != "spline":
            return Checked(self.variations, [])
        return check_further_steps(self.variations, self.offsets, self.match_well, self.assumption.plain_sums)

    @cached_property
    def affine(self) -> tuple[AffineShift, ...]:
        """Each scanned systematic as a shift and a stretch, in the order of smearing."""
        if not self.channel.scans.variations:
            return ()
        return tuple(
            systematic
            for systematic in self.checked.variations.affine(self.offsets)
            if systematic.name not in self.assumption.left_out
        )

    @cached_property
    def construction(self) -> Construction:
        """Demortier's shift functions."""
        return self.checked.variations.construction(self.offsets, self.channel.settings.interpolation)

    def assuming(self, assumption: Assumption) -> "Smearer":
        """Return the same channel under another assumption."""
        return Smearer(self.channel, assumption._replace(offsets=assumption.offsets or self.offsets), self.variations)

    @cached_property
    def weighted(self) -> Sequence[Stepped]:
        """The scanned systematics as they are smeared with likelihood or matched weights."""
        return self.each("auto")

    def each(self, weights: str, apart: Collection[str] = ()) -> Sequence[Stepped]:
        """Return the scanned systematics, in the order of smearing and in the form that suits some weights.

        Log-normals on one background are merged, unless they are to stay `apart`.
        """
        if weights == "prior" or not self.match_well:
            return self.shift_functions(weights)
        path, systematics = self.assumption.path, self.merged(apart)
        return [replace(systematic, path=path(systematic)) for systematic in systematics] if path else systematics

    def merged(self, apart: Collection[str] = ()) -> Sequence[AffineShift]:
        """Return the `affine` systematics as they are smeared. Shift functions, which are never merged, keep all."""
        if len(self.affine) < 2 or not self.match_well:
            return self.affine
        return self.variations.merged(self.affine, frozenset(apart))

    def shift_functions(self, weights: str) -> tuple[Scanned, ...]:
        """Return the scanned systematics as Demortier builds them, with his weights or with the others."""
        built = self.construction.systematics if self.channel.scans.variations else ()
        found = tuple(systematic for systematic in built if systematic.name not in self.assumption.left_out)
        return with_prior_weights(found) if weights == "prior" else found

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
        curves, x = [start or self.variations.extended], self.variations.grid(systematics)
        width = self.variations.matching.width
        depth = depth_for(np.sqrt(2 * max(curves[0].y.max() - float(curves[0](self.focus)), 0)))
        for systematic in systematics:
            ratio = systematic.size / width
            eps, log_weight = nodes(systematic, ratio, depth, self.channel.settings.truncation)
            smeared = partial(smear_density, curves[-1], systematic, eps, log_weight)
            if self.channel.is_profiled:
                smeared = partial(profile_density, curves[-1], systematic, eps, 0 if ratio < WEAK else LOOKS)
            x, y = (x, smeared(x)) if ratio < WEAK else tabulate(smeared, x, self.focus)
            curves.append(Curve(x, np.maximum(y - y.max(), -(DEEPEST**2))))
            width = np.hypot(width, systematic.per_sigma[0] * systematic.posterior[1] / 2)
        return [*curves[1:-1], trimmed(curves[-1].x, curves[-1].y, self.focus)]

    def by_quadrature(self, systematics: Sequence[Scanned]) -> list[Curve]:
        """Return the curve after each shift function. The cumulatives only say how close the nodes must be."""
        start = systematics[0].nominal
        u, curves = interior_points(start.frame, start.u), [self.nominal]
        for guide, systematic in zip([start, *self.by_cumulative(systematics[:-1])], systematics, strict=True):
            y = smear_by_quadrature(curves[-1], systematic, u, *self._nodes(guide, systematic))
            curves.append(curve_from_interior(start.frame, u, y, self.focus))
        return curves[1:]

    def by_largest_term(self, systematics: Sequence[Scanned]) -> list[Curve]:
        """Return the curve after each shift function is profiled."""
        start = systematics[0].nominal
        u, curves = interior_points(start.frame, start.u), [self.nominal]
        for systematic in systematics:
            eps, _ = self._nodes(start, systematic)
            y = profile_density(curves[-1], systematic, eps, LOOKS, start.frame.theta(u))
            curves.append(curve_from_interior(start.frame, u, y, self.focus))
        return curves[1:]

    def by_default(self, systematics: Sequence[Stepped]) -> Sequence[State]:
        """Return the state after each of some systematics, which are all of one form."""
        affine = [systematic for systematic in systematics if isinstance(systematic, AffineShift)]
        if affine:
            return self.by_density(affine)
        shifts = [systematic for systematic in systematics if isinstance(systematic, Scanned)]
        return self.by_largest_term(shifts) if shifts and self.channel.is_profiled else self.by_cumulative(shifts)

    def by_size(self, start: Posterior, sized: Mapping[str, Sized]) -> list[Posterior]:
        """Return `start`, and then the curve after each of `sized`."""
        return by_size(start, sized, self.nominal, self.focus, self.channel.is_profiled)

    def outcome(self, systematics: Sequence[Stepped], sized: Mapping[str, Sized]) -> Posterior:
        """Return the curve with a choice of systematics, by the default method."""
        start = self.posterior(self.by_default(systematics)[-1]) if systematics else self.stat
        return self.by_size(start, sized)[-1]
