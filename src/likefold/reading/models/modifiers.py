"""The pyhf modifiers that stand for a template's variations, rates and Monte Carlo errors."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, concerning, listing
from ...scans.names import Variation, numbered_family, parse_names
from ...systematics.sized import Size, parse_size, sides
from ..messages import Messages
from .template import NOMINAL, Template

SMALLEST_MC_ERROR = 0.05
"""A background's Monte Carlo error is left out in a bin where it is under this fraction of the Poisson error."""

SMALLEST_SIGNAL_ERROR = 0.005
"""The signal's strength is not known beforehand, so its errors are measured against its own total."""

ONE_WAY = 0.1
"""A variation whose two sides both move the yield one way by this share, and by 3 Monte Carlo errors, is suspect."""

Specification = dict[str, Any]


def variations(labels: Collection[str]) -> dict[str, Variation]:
    """Parse the labels of variations; one with no suffix is a step up."""
    parsed = parse_names(labels)
    return {label: parsed.get(label, Variation(label, 1.0)) for label in labels if label != NOMINAL}


def positive(template: Template, name: str, messages: Messages, signed: bool = False) -> Array:
    """Return a template's contents with negative bins set to zero, unless it is `signed`, as a signal may be."""
    if signed:
        return template.values
    if (negative := -template.values.clip(max=0).sum()) > 0:
        text = "Negative bins were set to 0, adding the events in brackets: {}. Merge bins to avoid that."
        messages.problem("templates", text, f"{name} ({negative:.3g})")
    return np.asarray(template.values.clip(min=0))


def _rate(name: str, up: float, down: float) -> Specification:
    return {"name": name, "type": "normsys", "data": {"hi": up, "lo": down}}


def _is_lopsided(rates: list[float], nominal: Template) -> bool:
    """Say whether both sides of a variation fall far short of the nominal, or exceed it; or its one side by half."""
    if len(rates) == 1:
        return not 0.5 <= rates[0] <= 2
    error = 0.0 if nominal.variances is None else np.sqrt(nominal.variances.sum()) / np.abs(nominal.values).sum()
    margin = max(ONE_WAY, 3 * error)
    return bool(max(rates) < 1 - margin or min(rates) > 1 + margin)


def shape_modifiers(
    own: Mapping[str, Template],
    nominal: Array,
    kept: Array,
    ignore: Collection[str],
    where: str,
    messages: Messages,
    signed: bool,
) -> list[Specification]:
    """Split each variation of a process into a log-normal change of rate, and a change of shape at fixed rate."""
    sides: dict[str, dict[float, Array]] = {}
    for label, (name, step) in variations(own).items():
        if name in ignore:
            continue
        varied = positive(own[label], f"{where} {label}", messages, signed)[kept]
        if abs(step) != 1:
            messages.problem(
                "templates", "Only steps of one sigma enter a template model. Left out: {}.", f"{where} {label}"
            )
        elif not varied.any():
            text = "Empty variations were left out, so their uncertainty is missing: {}. Refill them."
            messages.problem("templates", text, f"{where} {label}")
        else:
            if not np.array_equal(sides.get(name, {}).get(step, varied), varied):
                messages.problem(
                    "skipped", "A variation stands twice, and only {} was used. Keep one.", f"{where} {label}"
                )
            sides.setdefault(name, {})[step] = varied
    modifiers, nominal, family = [], nominal[kept], numbered_family(sides)
    for name, given in sides.items():
        # With bins of both signs the total says nothing of the rate.
        mixed = any(template.min() < 0 for template in (nominal, *given.values()))
        rates = {step: 1.0 if mixed else float(varied.sum() / nominal.sum()) for step, varied in given.items()}
        shapes = {step: varied / rates[step] for step, varied in given.items()}
        if _is_lopsided(list(rates.values()), own[NOMINAL]):
            text = (
                "These variations do not lie around their nominal, whose yield they have times the factors in "
                "brackets: {}. If one holds only some eras or samples, add the nominal of the others to it."
            )
            factors = ", ".join(f"{rate:.2g}" for rate in rates.values())
            messages.problem("templates", text, f"{where} {name} ({factors})")
        if len(given) == 1:
            (step,) = given
            mirror = np.maximum(2 * nominal - shapes[step], -np.inf if mixed else 0)
            rates[-step], shapes[-step] = 1 / rates[step], mirror if mixed else mirror * nominal.sum() / mirror.sum()
            shown = re.sub(r"\d+$", "#", name) if name in family else name
            messages.notes.append(f"'{shown}' is one-sided, and was mirrored.")
        modifiers.append(_rate(name, rates[1], rates[-1]))
        if not all(np.allclose(shape, nominal, rtol=1e-9, atol=0) for shape in shapes.values()):
            data = {"hi_data": shapes[1].tolist(), "lo_data": shapes[-1].tolist()}
            modifiers.append({"name": name, "type": "histosys", "data": data})
    return modifiers


def _rate_size(given: Any) -> Size:
    """Return a fraction. One over 1 is more often a percentage or Combine's kappa, so it must be written with a %."""
    size = parse_size(given, relative=True)
    up, down = sides(size)
    if min(up, down) < 0 or (isinstance(size, tuple) and down >= 1):
        raise InputError(f"a rate cannot fall by 100% or more, nor have a negative size, as in {given}.")
    if up > 1 and "%" not in str(given):
        kappa = f"; Combine's lnN {up:g} is {up - 1:.6g}"
        raise InputError(
            f"a size is a fraction. For {up:g}%, give {up / 100:g}{kappa}; and if {up:.0%} is meant, write that."
        )
    return size


def rate_modifiers(process: str, rates: Mapping[str, Any], taken: Collection[str]) -> list[Specification]:
    """Return a process's uncertainties on its rate alone, from their sizes."""
    modifiers = []
    for name, size in rates.items():
        with concerning(f"rate '{name}'"):
            r = _rate_size(size)
            if name in taken:
                raise InputError(f"'{process}' has templates of that name already. Rename the rate.")
        modifiers.append(_rate(name, 1 + r[0], 1 - r[1]) if isinstance(r, tuple) else _rate(name, 1 + r, 1 / (1 + r)))
    return modifiers


def add_mc_errors(
    channel: str,
    samples: list[Specification],
    variances: list[Array | None],
    signal: Collection[str],
    messages: Messages,
) -> None:
    """Give the backgrounds one nuisance in each bin (Barlow-Beeston lite), and the signal its own."""
    pairs = list(zip(samples, variances, strict=True))
    if unknown := [sample["name"] for sample, variance in pairs if variance is None]:
        messages.notes.append(f"No Monte Carlo errors are stored for {listing(unknown)}; use hist's Weight storage.")
    for is_signal in (False, True):
        group = [
            (s, np.zeros(len(s["data"])) if v is None else v) for s, v in pairs if (s["name"] in signal) == is_signal
        ]
        total = np.sum([sample["data"] for sample, _ in group], axis=0)
        least = SMALLEST_SIGNAL_ERROR * np.abs(total).sum() if is_signal else SMALLEST_MC_ERROR * np.sqrt(total)
        matters = (total > 0) & (np.sqrt(np.sum([variance for _, variance in group], axis=0)) > least)
        name = "_".join(filter(None, ("mc", "signal" if is_signal else "", channel)))
        for sample, variance in group if matters.any() else []:
            errors = np.sqrt(variance) * matters
            sample["modifiers"].append({"name": name, "type": "staterror", "data": errors.tolist()})
