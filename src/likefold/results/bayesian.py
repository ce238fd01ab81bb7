"""The Bayesian limit, and its bands from an Asimov set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..curves.arrays import Array
from ..curves.continuation import count_through
from ..curves.crossings import BANDS
from ..curves.curve import Curve
from ..curves.fluctuations import fluctuation
from ..curves.grids import subdivide, widen
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning, concerning
from ..scans.scanset import ScanSet
from ..smearing.channel import Channel, channel_of
from ..smearing.combination import combination_of
from ..smearing.smearer import Smearer
from ..systematics.sized import Additive, Multiplicative, Sized, in_percent, sides
from .by_toys import all_in_the_model
from .expected import Solution, asimov_recipes, asimov_warnings
from .likelihood import channels_of, likelihood_of
from .recipe import Recipes, settings_of

SCALING = 0.8
"""A scanned systematic that is at least so much a change of efficiency is taken for one."""

UNLIKE_A_COUNT = 0.05
"""Bands are in doubt if the Asimov curve is further from a count's, in ln L for each unit that it has fallen."""

ROUGH_SCALING = 0.05
"""Or if the efficiencies, as they are approximated for the bands, move the median by more than this."""


def _split(smearer: Smearer) -> tuple[Channel, dict[str, Multiplicative]]:
    """Return a channel without the systematics that scale the signal, and those as multiplicative ones."""
    channel = smearer.channel
    scaling = {name: systematic for name, systematic in channel.sized.items() if isinstance(systematic, Multiplicative)}
    if smearer.weighted:
        for systematic in smearer.affine:
            if systematic.scaling > SCALING:
                # Steps of k and 1 / k change the stretch by sinh(ln k) for each sigma.
                fraction = float(np.expm1(np.arcsinh(abs(systematic.per_sigma[1]))))
                scaling[systematic.name] = Multiplicative(in_percent(fraction), systematic.name, "lognormal")
    variations = {name: steps for name, steps in channel.scans.variations.items() if name not in scaling}
    shifts = {name: systematic for name, systematic in channel.sized.items() if name not in scaling}
    return replace(channel, scans=replace(channel.scans, variations=variations), sized=shifts), scaling


def _unscaled(channels: Mapping[str, Channel], asimov: Posterior) -> tuple[Smearer, Posterior, Mapping[str, Sized]]:
    """Return a channel, the Asimov curve before any efficiency is smeared in, and the efficiencies."""
    whole = combination_of(channels)
    splits = {channel: _split(smearer) for channel, smearer in whole.smearers.items()}
    rest = combination_of({title: channel for title, (channel, _) in splits.items()})
    first = next(iter(rest.smearers.values()))
    if len(splits) == 1:
        return first, first.outcome(first.weighted, first.channel.sized), next(iter(splits.values()))[1]
    # The efficiency of a combination is that of its channels, weighted by what each knows of theta.
    sizes: dict[str, float] = {}
    for channel, share in whole.shares(asimov).items():
        for name, systematic in splits[channel][1].items():
            shared = whole.names[channel][name]
            sizes[shared] = sizes.get(shared, 0.0) + share * float(np.mean(sides(systematic.fraction)))
    total = Multiplicative(in_percent(float(np.linalg.norm([0, *sizes.values()]))), prior="lognormal")
    return first, rest.precise(rest.members("auto"))[0], {"efficiency": total} if sizes else {}


def _asimov_bands(channels: Mapping[str, Channel], asimov: Posterior) -> tuple[list[float], list[LikefoldWarning]]:
    """Return the limits of data that lie from 2 sigma below their expectation to 2 above, and any warnings.

    The curve is taken for that of a count, whose size follows from its skew. That count fluctuates, and the
    efficiencies are smeared in afterwards: they change the limit, but not what the background alone can give.
    """
    smearer, before, scaling = _unscaled(channels, asimov)
    start = before.best_fit
    theta = np.linspace(start, start + 1.5 * (float(before.quantile(0.95)) - start), 4)
    shape = count_through(theta, before.curve(theta))
    x = widen(subdivide(before.curve.x, 2), (before.curve.x[0], start + 8 * np.ptp(theta)), 1.2)

    def limit(added: Array | float) -> float:
        curve = Curve(x, before.curve(x) + added, before.curve.zero_beyond)
        return smearer.by_size(before.with_curve(curve), scaling)[-1].upper_limit()

    correction = asimov.upper_limit() / limit(0.0)
    bands = [correction * limit(fluctuation(shape, sigmas, x)) for sigmas in BANDS.tolist()]
    probes = start + np.ptp(theta) * np.array([0.5, 1.5])
    fallen = before.curve(probes) - before.curve(start)
    found = []
    if (
        np.abs(shape(probes) / fallen - 1).max() > UNLIKE_A_COUNT
        or abs(correction - 1) > ROUGH_SCALING
        or not shape.curvature
    ):
        message = (
            "The bands treat the Asimov scan as a counting experiment, which describes this one poorly. The outer "
            "bands may be off by 10% or more. Take them from toys."
        )
        found.append(LikefoldWarning("asimov", message))
    return bands, found


def _model_bands(asimov: Recipes) -> list[tuple[float, float]]:
    """Return the limits of a model's fluctuated data with their errors, if it has them and they hold every shift."""
    recipe = next(iter(asimov.values()))
    if len(asimov) > 1 or any(isinstance(systematic, Additive) for systematic in recipe.systematics):
        return []
    limits = []
    for curve in recipe.scans.source.bands():
        channel = channel_of(ScanSet(curve.scan, axis=recipe.scans.axis), recipe.systematics, recipe.settings)
        limit = Smearer(channel).outcome([], channel.sized).upper_limit()
        limits.append((limit, limit * curve.band_error))
    return limits


def bayesian_limit(recipes: Recipes, inherited: tuple[LikefoldWarning, ...], checked: bool, bands: bool) -> Solution:
    """Return the posterior. With `bands`, a model gives expected limits too, which cost several times as much."""
    observed, asimov = likelihood_of(recipes, checked, inherited=inherited), asimov_recipes(recipes, bands)
    if settings_of(recipes).by_toys:
        asimov = asimov_recipes({"": all_in_the_model(recipes)}, from_models=True)
    if not asimov:
        return Solution(observed)
    if found := _model_bands(asimov):
        limits, errors = zip(*found, strict=True)
        return Solution(observed, limits, errors if any(errors) or settings_of(recipes).by_toys else ())
    with concerning("the Asimov set"):
        median = likelihood_of(asimov, checked)
        expected, on_bands = _asimov_bands(channels_of(asimov), median.curve)
    warnings = (*observed.warnings, *on_bands, *asimov_warnings(median, observed, settings_of(recipes).blind))
    return Solution(replace(observed, warnings=warnings), tuple(expected))
