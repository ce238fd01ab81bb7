"""The parameters of a card, with Combine's ranges."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ....errors import InputError, listing, suggestion
from ....models.assembly import Assembly, Parameter
from .card import Card, Nuisance, beyond_us, on_line

POI = "r"
REACH, SHAPE_REACH = 7.0, 4.0
"""How many standard deviations a Gaussian nuisance may go, and one of the plain type ``shape``."""


def _parameter(nuisance: Nuisance) -> Parameter:
    name = nuisance.name
    if nuisance.kind == "lnU":
        return Parameter(name, 0.0, -1.0, 1.0, uniform=True)
    if nuisance.kind == "gmN":
        return Parameter(name, nuisance.count + 1, 0.0, measured=nuisance.count, rate=1.0)
    if nuisance.kind == "gmM":
        size, *others = {entry.up for entry in nuisance.entries.values()}
        if others or size >= 1:
            raise InputError("gmM takes one relative error for all its columns, below 1. Write 30% as 0.3.")
        return Parameter.gamma(name, size, max(0.01, 1 - 5 * size), 1 + 5 * size)
    return Parameter.unit_gaussian(name, SHAPE_REACH if nuisance.kind == "shape" else REACH)


def _add_formulas(card: Card, assembly: Assembly, mass: float | None) -> None:
    for name, (line, formula) in card.formulas.items():
        with on_line(line):
            if name in assembly.parameters:
                raise beyond_us(f"a constraint on the formula '{name}'")
            for argument in (
                argument
                for argument in formula.arguments
                if argument not in assembly.parameters and argument not in card.formulas
            ):
                if argument != "MH" or mass is None:
                    cure = "Give it with --mass." if argument == "MH" else suggestion(argument, assembly.parameters)
                    raise InputError(f"the formula's argument '{argument}' is defined nowhere. {cure}")
                assembly.declare(Parameter(argument, mass, fixed=True))
    try:
        order = list(
            TopologicalSorter({name: formula.arguments for name, (_, formula) in card.formulas.items()}).static_order()
        )
    except CycleError as error:
        line, circle = card.formulas[error.args[1][0]][0], listing(error.args[1][1:])
        raise InputError(f"line {line}: the formulas {circle} depend on themselves. Break the circle.") from None
    assembly.formulas = {name: card.formulas[name][1] for name in order if name in card.formulas}


def declare_all(card: Card, mass: float | None) -> Assembly:
    """Return an assembly with the card's parameters and formulas. Lines of the same name share a parameter."""
    assembly = Assembly(POI, groups=card.groups)
    assembly.declare(Parameter(POI, 1.0))
    used = {argument for _, formula in card.formulas.values() for argument in formula.arguments}
    acting = [
        nuisance
        for nuisance in card.nuisances
        if nuisance.entries or (nuisance.name in used and nuisance.kind != "gmM")
    ]
    declared = [
        *card.constrained.values(),
        *(parameter for name, parameter in card.free.items() if name not in card.constrained),
    ]
    for nuisance in acting:
        with on_line(nuisance.line):
            declared.append((nuisance.line, _parameter(nuisance)))
    for line, declaration in sorted(declared, key=lambda pair: pair[0]):
        first = assembly.parameters[
            assembly.declare(replace(declaration, fixed=declaration.fixed or declaration.name in card.frozen))
        ]
        if declaration.name == POI:
            raise InputError(f"line {line}: '{POI}' is the signal strength. Give this parameter another name.")
        if (first.measured, first.sigmas, first.rate) != (declaration.measured, declaration.sigmas, declaration.rate):
            raise InputError(
                f"line {line}: an earlier line constrains '{declaration.name}' in another way. Rename one."
            )
    _add_formulas(card, assembly, mass)
    used |= {nuisance.name for nuisance in acting} | {name for column in card.columns for name in column.factors}
    idle = [name for name in (*(nuisance.name for nuisance in card.nuisances), *card.constrained) if name not in used]
    card.messages.unused("Left out, as they act on no column", list(dict.fromkeys(idle)))
    card.messages.unused("Frozen", sorted(card.frozen))
    assembly.parameters = {name: parameter for name, parameter in assembly.parameters.items() if name not in idle}
    return assembly


def starting_values(assembly: Assembly) -> dict[str, float]:
    """Return the value of every parameter and formula before the fit."""
    values = {name: parameter.start for name, parameter in assembly.parameters.items()}
    with np.errstate(all="ignore"):
        for name, formula in assembly.formulas.items():
            values[name] = float(formula(np.array([values[argument] for argument in formula.arguments])))
    return values
