"""A short run of toys on a small likeness of a model, to see how far the asymptotic formulae are off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.arrays import TINY, Array
from ..curves.tested import Tested
from ..models.assembly import Assembly, Parameter
from ..models.binned import BinnedModel
from ..models.data import Data
from .toy_fits import node_at
from .toys import ToyRun, one_sided, statistics, toy_test

FEW = 12.0
"""In a bin with more background events than this, a count is Gaussian to a few percent of the limit."""
MATTERS = 0.1
"""Toys are run if the bins with fewer have this share of what the data can know of theta."""
PILOT = ToyRun(0.95, np.inf, 0, once=128)


def few_events_matter(model: BinnedModel, point: Array) -> bool:
    """Say whether bins with little background carry a limit. The point is the fit near that limit."""
    rates, slopes = model.jacobian(point)
    information = slopes[0] ** 2 / rates.clip(min=TINY) * (rates > 0)
    return bool(information[rates - point[0] * slopes[0] < FEW].sum() > MATTERS * information.sum())


def likeness(model: BinnedModel, point: Array) -> BinnedModel:
    """Return a model with the same bins and one nuisance: the direction in which all of them together follow theta."""
    zero, node = node_at(model, 0.0, point), node_at(model, point[0], point)
    ridge = np.append(0, node.covariance[0, 1:] / node.sigma)
    (background, of_background), (rates, slopes) = (
        model.jacobian(np.append(at, zero.point[1:])) for at in (0, point[0])
    )
    assembly = Assembly("theta")
    bins, theta = assembly.add_channel("", model.counts), assembly.declare(Parameter("theta", 1.0))
    background, signal = background.clip(min=TINY), (rates - background) / point[0]
    samples = assembly.add_sample("", bins, signal, factors=[theta]), assembly.add_sample("", bins, background)
    if ridge.any():
        pull, precision = model.constraints(zero.point) * ridge, model.constraints(zero.point) @ ridge**2 + 1e-4
        mean = pull @ (model.parameters.start - zero.point) / precision
        name = assembly.declare(Parameter("ridge", 0.0, measured=mean, sigmas=(precision**-0.5,) * 2))
        for sample, move in zip(
            samples, (ridge @ (slopes - of_background) / point[0], ridge @ of_background), strict=True
        ):
            growth = np.divide(move, sample.nominal, out=np.zeros(len(bins)), where=sample.nominal != 0).clip(-2, 2)
            sample.logarithmic, sample.shifts = True, [(name, growth, -growth, 1.0)]
    return BinnedModel(assembly, model.axis)


def pilot_factors(model: BinnedModel, point: Array, best: float, limits: Sequence[float], cl: float) -> Array:
    """Return the factors by which toys would move the asymptotic CLs `limits`: of the data, and then of the bands."""
    small = likeness(model, point)
    start = np.append(best, small.no_signal[1:])
    # The likeness has no efficiency that can vanish, so its bands lie within a few times the median.
    near = [*limits[:4], *np.minimum(limits[4:], [2 * limits[3], 4 * limits[3]])]
    plan, thrown = toy_test(small, start, near, False, np.inf, replace(PILOT, cl=cl))
    q, fitted, _ = statistics(plan, Data.joined([small.data, small.asimov(plan.nodes[0].point, moved=True).data]))
    formulae = Tested.by_formulae(plan.points[0], *one_sided(plan, q, fitted).T)
    return np.asarray(thrown.tested.limits(cl)[1:] / formulae.limits(cl)[1:].clip(max=plan.points[0, -1]))
