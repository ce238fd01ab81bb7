"""CLs and profile-likelihood limits by the asymptotic formulae, and whether those hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..curves.continuation import count_through
from ..curves.curve import Curve
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning, MethodError, concerning
from ..fitting.fitted import FittedModel
from ..fitting.pilot import few_events_matter, pilot_factors
from ..fitting.threads import threads_for
from ..models.binned import BinnedModel
from ..settings import Settings
from ..smearing.smeared import Smeared
from .by_toys import binned_fit
from .expected import Solution, asimov_recipes, asimov_warnings, check_excluded, open_ended
from .hybrid import said_of, treated_alike
from .likelihood import likelihood_of
from .recipe import Recipes, settings_of

FEW_EVENTS = 5.0
"""With a smaller background, an asymptotic limit is off by a tenth or more from the one that toys give."""

OFF, BANDS_OFF = 0.06, 0.25
"""A pilot, which is good to about 3%, must move the limit or a band by so much. Whole counts alone move the bands."""

PARABOLA = 0.1
"""A curve whose curvature changes by less than this share, in a third of the range of its limit, is a parabola."""

STRAIGHT = 0.01
"""A curve that bends by less than this in ln L, over the range of its limit, is that of no event at all."""


def _by_skew(stat: Posterior) -> list[LikefoldWarning]:
    """Judge the size of the sample by the skew of a curve without systematics."""
    theta = np.linspace(stat.best_fit, stat.quantile(0.999), 4)
    log_l = stat.curve(theta)
    bend = np.diff(stat.curve(np.linspace(theta[0], theta[-1], 3)), 2)[0]
    events = 0.0 if abs(bend) < STRAIGHT else count_through(theta, log_l).events
    if events >= FEW_EVENTS or abs(np.diff(log_l, 3)[0]) < PARABOLA * -np.diff(log_l, 2).mean():
        return []
    message = (
        f"The likelihood is that of about {events:.2g} events, too few for the asymptotic formulae: the limit may "
        "be too low by 10% or more. Give a binned model with --limit cls --calculator toys, or quote the Bayesian "
        "limit, which holds for any count."
    )
    return [LikefoldWarning("asymptotic", message)]


def _by_pilot(
    fitted: FittedModel, model: BinnedModel, limits: list[float], settings: Settings
) -> list[LikefoldWarning]:
    """Run a few toys if bins with few events could matter. `limits` are those of the data and of the bands."""
    point, limits = fitted.fit.flanks[0].point, [limit / settings.scale for limit in limits]
    if not few_events_matter(model, point):
        return []
    moves = pilot_factors(model, point, float(fitted.fit.best.point[0]), limits, settings.cl) - 1
    moves[np.isinf(limits)] = np.nan
    if abs(moves[3 if settings.blind else 0]) < OFF and np.nanmax(np.abs(moves[1:])) < BANDS_OFF:
        return []
    known = [f"{move:+.0%}" for move in moves[1:] if np.isfinite(move)]
    bands = f"the bands from -2 to {len(known) - 3:+d} sigma by {', '.join(known)}"
    message = (
        "Bins with few events matter here, so the asymptotic formulae do not hold. A short run of toys moves "
        f"{bands if settings.blind else f'the limit by {moves[0]:+.0%}, and {bands}'}. Use --calculator toys."
    )
    return [LikefoldWarning("asymptotic", message)]


def _check_events(recipes: Recipes, limits: list[float], stat: Posterior) -> list[LikefoldWarning]:
    settings = settings_of(recipes)
    if (found := binned_fit(recipes)) and settings.kind.needs_asimov:
        with suppress(MethodError), threads_for(found[1]):
            return _by_pilot(*found, limits, settings)
    return _by_skew(stat)


def _check_reach(result: Posterior) -> list[LikefoldWarning]:
    limit = result.upper_limit()
    if result.limit_is_extrapolated:
        message = f"The limit, {limit:.5g}, lies beyond the scan, where the NLL was extrapolated. Scan further."
        return [LikefoldWarning("extrapolated", message)]
    return check_excluded(limit, result.bounds[1])


def _endless_from(recipes: Recipes, smeared: Posterior) -> float:
    """Return where a curve levels off: with the profiles of all its models, or with an efficiency that can reach 0."""
    ends = [
        (curve.endless_from if (curve := recipe.model_curve()) else np.inf) * recipe.settings.scale
        for recipe in recipes.values()
    ]
    # Such an efficiency gives the curve an end that the user did not ask for.
    is_open = settings_of(recipes).profiles and all(np.isinf(recipe.settings.bounds[1]) for recipe in recipes.values())
    return float(min(max(ends), smeared.bounds[1] if is_open else np.inf))


def _with_the_asimov_range(observed: Smeared, median: Smeared) -> Smeared:
    """Widen the range of a CLs limit by what the scans of the Asimov set leave open of its width."""
    posterior, curve, limit = observed.curve, median.curve.curve, observed.curve.upper_limit()
    stretches = np.array(median.limit_range) / median.curve.upper_limit()
    moves = [0.0]
    for stretch in stretches[(stretches > 0) & (stretches != 1)]:
        kind = replace(posterior.kind, asimov_curve=Curve(stretch * curve.x, curve.y, curve.zero_beyond))
        with suppress(MethodError):
            moves.append(posterior.with_kind(kind).upper_limit() - limit)
    down, up = np.hypot(np.array(observed.limit_range) - limit, [min(moves), max(moves)]).tolist()
    lower, upper = posterior.bounds
    return replace(observed, limit_range=(max(limit - down, lower), min(limit + up, upper)))


class _Expected(NamedTuple):
    """The likelihood of the Asimov set, its five limits, and where it levels off; or why there is none."""

    median: Smeared | None = None
    limits: Sequence[float] = ()
    end: float = np.inf
    warnings: Sequence[LikefoldWarning] = ()


def _expected(recipes: Recipes, checked: bool) -> _Expected:
    """Solve the Asimov set, if there is one. An observed profile limit stands without it."""
    settings = settings_of(recipes)
    try:
        if not (asimov := asimov_recipes(recipes, from_models=True)):
            return _Expected()
        with concerning("the Asimov set"):
            median = likelihood_of(asimov, checked)
            limits, end = (
                settings.kind.expected(median.curve.density, median.curve.cl),
                _endless_from(asimov, median.curve),
            )
        return _Expected(median, open_ended(limits, end), end)
    except MethodError as reason:
        if settings.kind.needs_asimov or settings.blind:
            raise
        return _Expected(warnings=[LikefoldWarning("asimov", f"There are no expected limits: {reason}")])


def asymptotic_limit(recipes: Recipes, inherited: tuple[LikefoldWarning, ...], checked: bool) -> Solution:
    """Return the curve of a CLs or a profile-likelihood limit, with its bands if there is an Asimov set."""
    asked, recipes, kind = recipes, treated_alike(recipes), settings_of(recipes).kind
    median, expected, end, on_bands = _expected(recipes, checked)
    if median is None and kind.needs_asimov:
        raise InputError(
            "CLs needs the likelihood of the background-only Asimov set too. Give its scans with --asimov (asimov= in "
            "Python), or give the model itself. --limit profile needs neither."
        )
    observed = likelihood_of(recipes, checked, median if kind.needs_asimov else None, inherited)
    (limit,) = open_ended(
        [observed.curve.upper_limit()],
        min(_endless_from(recipes, observed.curve), end if kind.needs_asimov else np.inf),
    )
    if median and kind.needs_asimov and checked:
        observed = _with_the_asimov_range(observed, median)
    warnings = [*observed.warnings, *on_bands]
    if median:
        warnings += asimov_warnings(median, observed, settings_of(recipes).blind)
    if checked:
        warnings += _check_events(recipes, [limit, *expected], (median or observed).stat)
    warnings += _check_reach(observed.curve)
    notes, on_hybrid = said_of(asked, observed.curve.kind.is_hybrid)
    likelihood = replace(observed, warnings=(*warnings, *on_hybrid), notes=(*observed.notes, *notes))
    return Solution(likelihood, tuple(expected))
