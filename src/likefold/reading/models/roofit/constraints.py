"""The constraint terms of a pdf: where each peaks, and how they follow an Asimov set.

For a Gaussian, also in several dimensions, another auxiliary measurement adds to ln L a term that is linear in its
argument. For a Poisson, gamma or log-normal one it adds a term that is linear in the logarithm of that. So each can be
moved by adding such a term, whether or not the workspace has a variable for the measurement.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ....curves.arrays import TINY
from .pyroot import imported, is_a, names_of

LINEAR = ("RooGaussian", "RooMultiVarGaussian", "RooUniform")
LOGARITHMIC = ("RooPoisson", "RooGamma", "RooLognormal")
STEP = 1e-5
"""The step of a derivative, in the widths of a constraint."""
PULLED = 0.3
"""Within so many widths of its peak, any constraint is moved as a Gaussian is."""


def _log(value: float) -> float:
    return math.log(max(value, TINY))


def peak_of(variable: Any, terms: list[Any]) -> tuple[float, float] | None:
    """Return where some terms peak in a variable and how wide they are there, or None if they do not confine it."""
    own, start = [term for term in terms if term.dependsOn(variable)], variable.getVal()
    if not own:
        return None
    reach = 100 * max(abs(start), 1)
    low, high = max(variable.getMin(), start - reach), min(variable.getMax(), start + reach)

    def nll(value: float) -> float:
        variable.setVal(min(max(value, low), high))
        return -sum(_log(term.getVal()) for term in own)

    # Far from its peak a constraint underflows, so the search begins among points that crowd around the start.
    probes = np.unique((start + (high - low) * np.outer([-1, 0, 1], np.geomspace(1e-7, 1, 30))).clip(low, high))
    best = int(np.argmin([nll(value) for value in probes]))
    around = probes[max(best - 1, 0)], probes[min(best + 1, len(probes) - 1)]
    centre = float(minimize_scalar(nll, bounds=around, options={"xatol": 1e-7 * (around[1] - around[0])}).x)
    step = 1e-7 * (high - low)
    while step < high - low and (rise := max(nll(centre + step), nll(centre - step)) - nll(centre)) < 0.005:
        step *= 2
    variable.setVal(start)
    return (centre, step / math.sqrt(2 * rise)) if step < high - low else None


class Tilt(NamedTuple):
    """The term that moves one constraint: `size` times an argument of it, or times the logarithm of that."""

    argument: Any
    logarithmic: bool
    size: float = 1.0

    def __call__(self) -> float:
        value = self.argument.getVal()
        return float(self.size * (_log(value) if self.logarithmic else value))


def move_measurements(terms: list[Any], floating: list[Any], measured: list[Any]) -> list[str]:
    """Give each term of another class the global observable that fits best. Name the pulled ones that have none."""
    stuck = []
    for term in (term for term in terms if not is_a(term, *LINEAR, *LOGARITHMIC)):
        own = [observable for observable in measured if term.dependsOn(observable)]
        if len(own) == 1 and (peak := peak_of(own[0], [term])):
            own[0].setVal(peak[0])
        elif any(
            (peak := peak_of(parameter, [term])) and abs(parameter.getVal() - peak[0]) > PULLED * peak[1]
            for parameter in floating
        ):
            stuck.append(str(term.GetName()))
    return stuck


def tilts_at(terms: list[Any], floating: list[Any], normalised_in: Any) -> list[Tilt]:
    """Return the terms that make the constraints peak at the present values of the parameters."""
    parameters = imported().RooArgSet(floating)
    candidates = {
        (name, is_a(term, *LOGARITHMIC)): argument
        for term in terms
        for name, argument in zip(names_of(term.servers()), term.servers(), strict=True)
        if argument.dependsOn(parameters) and is_a(argument, "RooAbsReal")
    }
    tilts = [Tilt(argument, logarithmic) for (_, logarithmic), argument in candidates.items()]
    rows = []
    for variable in floating:
        own, start = [term for term in terms if term.dependsOn(variable)], variable.getVal()
        if peak := peak_of(variable, own):
            ends = []
            for side in (1, -1):
                variable.setVal(min(max(start + side * STEP * peak[1], variable.getMin()), variable.getMax()))
                ends.append([sum(_log(term.getVal(normalised_in)) for term in own), *(tilt() for tilt in tilts)])
            variable.setVal(start)
            rows.append(np.subtract(ends[0], ends[1]))
    if not rows:
        return []
    # In each parameter, the slopes of the tilts must cancel that of the constraints.
    slopes = np.array(rows)
    scales = np.abs(slopes[:, 1:]).max(axis=0).clip(min=TINY)
    sizes = np.linalg.lstsq(slopes[:, 1:] / scales, -slopes[:, 0], rcond=1e-9)[0] / scales
    return [tilt._replace(size=size) for tilt, size in zip(tilts, sizes.tolist(), strict=True) if size]
