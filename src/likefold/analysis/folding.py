"""Running the smearing steps of one channel in succession (Demortier's section 3.3)."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..convolution.cumulative import smear_cumulative
from ..convolution.direct import smear_by_size
from ..convolution.montecarlo import smear_by_sampling
from ..convolution.nodes import WEAK, nodes
from ..convolution.quadrature import smear_by_quadrature
from ..errors import MethodError
from ..likelihood.arrays import EVERYWHERE, Array, Range
from ..likelihood.cumulative import Cumulative, curve_from_interior, interior_points
from ..likelihood.curve import Curve
from ..likelihood.edges import check_coverage
from ..likelihood.grids import DEEPEST, depth_for
from ..likelihood.posterior import Posterior
from ..likelihood.scan import single_curve
from ..systematics.construction import Construction, construct
from ..systematics.priors import action_of
from ..systematics.scanned import Scanned
from ..systematics.sized import Additive, Multiplicative, Sized, sides
from .recipe import Recipe

State = Cumulative | Curve


def focus_of(curve: Curve, bounds: Range) -> float:
    """Return the deepest point that a result depends on: the null value, or a bound that hides the peak."""
    candidates = np.clip([np.clip(0, curve.x[0], curve.x[-1]), curve.x[np.argmax(curve.y)]], *bounds)
    return float(candidates[np.argmin(curve(candidates))])


def _check_depth(nominal: Curve, bounds: Range) -> None:
    """Refuse bounds that allow only a tail further out than the smearing steps follow."""
    sigmas = np.sqrt(2 * max(nominal.y.max() - nominal(np.clip(nominal.x, *bounds)).max(), 0))
    if sigmas > DEEPEST - 10:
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
    heavy = any(one.prior == "normal" or (one.prior == "gamma" and max(sides(one.fraction)) > 0.3) for one in scaling)
    if not heavy or np.isfinite(upper - lower):
        return lower, upper
    span = _stretch(scaling) * float(np.abs(unscaled.quantile([1e-4, 1 - 1e-4])).max())
    return (lower if np.isfinite(lower) else -span), (upper if np.isfinite(upper) else span)


class Folding:
    """A channel made ready to be smeared, with all of its systematics or with some.

    With `stopped`, every curve ends where its scan does, which shows what the continued tails are worth.
    """

    def __init__(self, recipe: Recipe, stopped: bool = False) -> None:
        self.recipe, self.stopped, self.bounds = recipe, stopped, recipe.bounds
        self.nominal = single_curve(recipe.scans.nominal, self.bounds)
        if stopped:
            self.nominal = self.nominal.walled()
        else:
            check_coverage(recipe.scans.nominal_name, self.nominal, self.bounds)
        self.focus = focus_of(self.nominal, self.bounds)
        if recipe.scans.variations or recipe.systematics:
            _check_depth(self.nominal, self.bounds)

    @cached_property
    def construction(self) -> Construction:
        """The shift functions."""
        recipe = self.recipe
        return construct(recipe.scans, self.bounds, self.focus, recipe.settings.interpolation, self.stopped)

    @property
    def scanned(self) -> tuple[Scanned, ...]:
        """The scanned systematics."""
        return self.construction.systematics if self.recipe.scans.variations else ()

    @cached_property
    def stat(self) -> Posterior:
        """The result without systematics."""
        return self.posterior(self.nominal)

    def posterior(self, state: State, bounds: Range | None = None) -> Posterior:
        """Wrap the outcome of a step."""
        curve = state.to_curve(self.focus) if isinstance(state, Cumulative) else state
        if self.stopped and isinstance(state, Cumulative):
            curve = curve.walled()
        scanned = (float(self.nominal.x[0]), float(self.nominal.x[-1]))
        return Posterior(curve, bounds or self.bounds, self.recipe.scans.axis, self.recipe.settings.cl, scanned)

    def _nodes(self, state: Cumulative, systematic: Scanned, weights: str) -> tuple[Array, Array]:
        depth = depth_for(float(np.interp(self._focus_u, state.u, state.z))) if self._in_tail else depth_for(0)
        # Smearing only widens a curve, so a systematic that is weak on the nominal stays weak.
        ratio = systematic.strength if systematic.strength < WEAK else systematic.strength_on(state)
        return nodes(systematic, weights, ratio, depth, self.recipe.settings.truncation)

    @cached_property
    def _in_tail(self) -> bool:
        return bool(self.nominal(self.focus) < self.nominal.y.max() - 2)

    @cached_property
    def _focus_u(self) -> float:
        frame = self.construction.start.frame
        return float(np.clip(frame.u(self.focus), *frame.interior()))

    def by_cumulative(self, systematics: Sequence[Scanned], weights: str) -> list[Cumulative]:
        """Return the cumulative after each of some scanned systematics."""
        states: list[Cumulative] = []
        for systematic in systematics:
            state = states[-1] if states else self.construction.start
            states.append(smear_cumulative(state, systematic, *self._nodes(state, systematic, weights)))
        return states

    def by_quadrature(self, guides: Sequence[Cumulative]) -> list[Curve]:
        """Return the curve after each scanned systematic. The `guides` only say how close nodes must be."""
        start = self.construction.start
        u, curves = interior_points(start.frame, start.u), [self.nominal]
        for guide, systematic in zip([start, *guides], self.scanned, strict=False):
            y = smear_by_quadrature(curves[-1], systematic, u, *self._nodes(guide, systematic, self.recipe.weights))
            curves.append(curve_from_interior(start.frame, u, y, self.focus))
        return curves[1:]

    def by_montecarlo(self) -> list[Curve]:
        """Return the curve after each scanned systematic."""
        settings, start = self.recipe.settings, self.construction.start
        options = (self.recipe.weights, settings.truncation, settings.draws, settings.seed)
        return smear_by_sampling(start, self.scanned, *options)

    def by_size(self, states: Sequence[State], sized: Mapping[str, Sized]) -> list[Posterior]:
        """Carry on from the last of `states`. Return that curve, then the one after each of `sized`."""
        results = [self.posterior(states[-1]) if states else self.stat]
        for shift in (one for one in sized.values() if isinstance(one, Additive)):
            curve = smear_by_size(results[-1].curve, action_of(shift), EVERYWHERE, None, self.focus)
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

    def limit(self, systematics: Sequence[Scanned], weights: str, sized: Mapping[str, Sized]) -> float:
        """Return the upper limit with a choice of systematics, by the cumulative method."""
        states = self.by_cumulative(systematics, weights)
        if states and not sized:
            return states[-1].limit(self.recipe.settings.cl, self.bounds)
        return self.by_size(states, sized)[-1].upper_limit()
