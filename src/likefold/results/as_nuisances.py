"""Systematics known by size, as nuisances of a binned model, so that toys can draw them."""

import copy
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..models.assembly import SHARP, Parameter
from ..models.binned import BinnedModel
from ..models.formulas import Formula
from ..systematics.sized import Additive, Sized, sides


def _effect(name: str, systematic: Sized) -> tuple[Parameter, str]:
    """Return a nuisance @1, and the formula by which it changes theta, @0."""
    if isinstance(systematic, Additive):
        up, down = sides(systematic.sigma)
        return Parameter.unit_gaussian(name, np.inf), f"@0 - @1 * ({down} + ({up - down}) * (@1 > 0))"
    (up, down), most = sides(systematic.fraction), 1 / systematic.efficiency if systematic.efficiency else np.inf
    if systematic.prior == "gamma":
        return Parameter.gamma(name, up, upper=most), "@0 * @1"
    if systematic.prior == "normal":
        return Parameter(name, 1.0, 0.0, most, 1.0, (max(down, SHARP), max(up, SHARP))), "@0 * @1"
    if systematic.prior != "lognormal":
        raise InputError(
            f"the {systematic.prior} prior of '{name}' is no distribution that toys could draw. Use lognormal."
        )
    rise, fall = (
        float(np.log1p(up)),
        float(-np.log1p(-down) if isinstance(systematic.fraction, tuple) else np.log1p(up)),
    )
    parameter = replace(Parameter.unit_gaussian(name, np.inf), upper=np.log(most) / rise if rise else np.inf)
    return parameter, f"@0 * exp(@1 * ({fall} + ({rise - fall}) * (@1 > 0)))"


def with_nuisances(model: BinnedModel, sized: Mapping[str, Sized]) -> BinnedModel:
    """Return the model in which the rates see k theta - sigma z, as the smearing has it."""
    assembly, seen, formulas = model.assembly, model.assembly.poi, {}
    for name, systematic in sorted(sized.items(), key=lambda pair: isinstance(pair[1], Additive)):
        if name in assembly.parameters:
            raise InputError(f"the model has a parameter called '{name}' already. Give the systematic another name.")
        if any(sides(systematic.sigma if isinstance(systematic, Additive) else systematic.fraction)):
            parameter, text = _effect(name, systematic)
            formulas[f"theta after {name}"] = Formula(text, (seen, assembly.declare(parameter)))
            seen = f"theta after {name}"

    def renamed(names: list[str] | tuple[str, ...]) -> list[str]:
        return [seen if name == assembly.poi else name for name in names]

    for name, formula in assembly.formulas.items():
        formulas[name] = copy.copy(formula)
        formulas[name].arguments = tuple(renamed(formula.arguments))
    samples = [replace(sample, factors=renamed(sample.factors)) for sample in assembly.samples]
    return BinnedModel(replace(assembly, formulas=formulas, samples=samples), model.axis)
