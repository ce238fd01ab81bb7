"""A binned model as a pyhf workspace, if pyhf can hold its very likelihood."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..curves.arrays import Array, Range
from ..errors import InputError, concerning, unused_name
from ..models.assembly import Assembly, Parameter, Sample

REACH = 10.0
"""pyhf needs bounds. A parameter that has none gets them so many standard deviations away."""
LARGEST_FACTOR = 1e3
WIDEST = 1.0
"""Up to this logarithm of a symmetric factor, pyhf's polynomial follows the exponential to a part in 10,000."""

Specification = dict[str, Any]


def _inexact(what: str) -> InputError:
    return InputError(f"pyhf cannot hold this model exactly: {what}. Publish the input itself, or leave that part out.")


def _modifier(name: str, kind: str, data: Any = None) -> Specification:
    return {"name": name, "type": kind, "data": data}


def _histosys(name: str, nominal: Array, up: Array, down: Array) -> Specification:
    return _modifier(name, "histosys", {"hi_data": (nominal + up).tolist(), "lo_data": (nominal + down).tolist()})


def _bounds(parameter: Parameter) -> list[float]:
    """Return a parameter's bounds, or else some that are far beyond any fit."""
    reach = LARGEST_FACTOR * max(abs(parameter.start), 1)
    if parameter.sigmas:
        reach = REACH * max(parameter.sigmas)
    elif parameter.rate:
        reach = REACH * (math.sqrt(parameter.measured + 1) + REACH) / parameter.rate
    lower = parameter.lower if math.isfinite(parameter.lower) else parameter.start - reach
    upper = parameter.upper if math.isfinite(parameter.upper) else parameter.start + reach
    return [min(lower, parameter.start), max(upper, parameter.start)]


def _lowest(sample: Sample, assembly: Assembly) -> Array:
    """Return the least that the variations of a shape can leave in each bin."""
    lowest = sample.nominal.astype(float)
    for name, up, down, _ in sample.shifts:
        reach = max(1, *np.abs(_bounds(assembly.parameters[name])))
        lowest = lowest + reach * np.minimum(np.minimum(up, down), 0)
    return lowest


def _refuse_what_pyhf_lacks(sample: Sample, assembly: Assembly) -> None:
    if sample.extras or (assembly.pooled.keys() & set(sample.bins)):
        raise _inexact("autoMCStats adds errors to the bins in another way than a staterror")
    changes_its_sum = any(
        abs(side.sum()) > 1e-6 * sample.nominal.sum() for shift in sample.shifts for side in shift[1:3]
    )
    if sample.shifts and (sample.logarithmic or (sample.renormalised and changes_its_sum)):
        raise _inexact("its shapes are morphed in their logarithm, or scaled back to their sum")
    if sample.shifts and np.any(_lowest(sample, assembly) < sample.floor):
        raise _inexact("its variations can drive a bin below 0, where it is clipped")
    if sample.summands:
        raise _inexact("a rate is interpolated linearly")
    if formulas := [name for name in sample.factors if name in assembly.formulas]:
        raise _inexact(f"'{formulas[0]}' is a formula")


class _Writer:
    """The modifiers of each sample, the settings of their parameters, and the channels that stand for constraints."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.settings: dict[str, Specification] = {}
        self.extra_channels: dict[str, tuple[Specification, list[float]]] = {}
        self._families: dict[tuple[str, ...], str] = {}

    def _set(self, name: str, members: list[Parameter], **more: list[float]) -> None:
        own = {"inits": [member.start for member in members], "bounds": list(map(_bounds, members)), **more}
        fixed = {"fixed": True} if all(member.fixed or member.lower == member.upper for member in members) else {}
        setting = {"name": name, **own, **fixed}
        if self.settings.setdefault(name, setting) != setting:
            raise _inexact(f"'{name}' is both a factor and a variation")

    def _unit_gaussian(self, name: str) -> None:
        parameter = self.assembly.parameters[name]
        if parameter.sigmas != (1.0, 1.0) and not parameter.fixed:
            raise _inexact(f"'{name}' is a variation with another constraint than a unit Gaussian")
        self._set(name, [parameter], auxdata=[parameter.measured])

    def _variations(self, sample: Sample) -> list[Specification]:
        rates = list(sample.polynomials)
        for name, up, down, _ in sample.exponents:
            if not math.isclose(up, -down, rel_tol=1e-9) or abs(up) > WIDEST:
                raise _inexact(f"'{name}' is an asymmetric or huge log-normal, whose sides pyhf joins in its own way")
            rates.append((name, math.exp(up), math.exp(down)))
        modifiers = [_modifier(name, "normsys", {"hi": high, "lo": low}) for name, high, low in rates]
        for name, ups, downs, blend in sample.shifts:
            if blend != 1 and np.any(ups + downs):
                raise _inexact(f"'{name}' is an asymmetric shape, whose sides pyhf joins in its own way")
            modifiers.append(_histosys(name, sample.nominal, ups, downs))
        for modifier in modifiers:
            self._unit_gaussian(modifier["name"])
        return modifiers

    def _counted(self, name: str, kind: str, members: list[Parameter]) -> Specification:
        """Return a free factor. A Poisson constraint on it becomes a channel with those counts, as it truly is."""
        # No fit can start where nothing is expected.
        self._set(
            name,
            [replace(own, start=1 / own.rate) if own.rate and not (own.start or own.fixed) else own for own in members],
        )
        if any(member.rate and not member.fixed for member in members):
            sample = {"name": name, "data": [member.rate for member in members], "modifiers": [_modifier(name, kind)]}
            self.extra_channels[f"constraint on {name}"] = sample, [member.measured for member in members]
        return _modifier(name, kind)

    def _factor(self, name: str, sample: Sample) -> Specification:
        parameter = self.assembly.parameters[name]
        if not parameter.sigmas or parameter.fixed:
            return self._counted(name, "normfactor", [parameter])
        below, above = parameter.sigmas
        if below != above:
            raise _inexact(f"'{name}' has another width on each side")
        if name.lower() == "lumi":
            self._set("lumi", [parameter], auxdata=[parameter.measured], sigmas=[above])
            return _modifier("lumi", "lumi")
        gaussians = [other for other in sample.factors if self.assembly.parameters[other].sigmas]
        if sample.shifts or parameter.start != 1 or len(gaussians) > 1:
            raise _inexact(f"'{name}' is a Gaussian factor on a sample that changes in other linear ways too")
        # A factor 1 + sigma z is a shape that moves in a straight line.
        lower, upper, measured = ((end - 1) / above for end in (*_bounds(parameter), parameter.measured))
        self._set(name, [Parameter(name, 0.0, lower, upper)], auxdata=[measured])
        return _histosys(name, sample.nominal, above * sample.nominal, -above * sample.nominal)

    def _pooled_errors(self, sample: Sample, family: tuple[str, ...], sigmas: Array) -> list[float]:
        """Return a sample's part of the errors, which with those of the others give each bin its sigma."""
        sharing = [other for other in self.assembly.samples if family in _families_of(other)]
        total = np.sum([other.nominal for other in sharing], axis=0)
        if any(other.bins != sample.bins for other in sharing) or np.any((total <= 0) & (sigmas > 0)):
            raise _inexact(f"'{family[0]}' is a Gaussian factor that is no Monte Carlo error of one bin")
        squares = np.array([np.abs(other.nominal) if other.errors is None else other.errors**2 for other in sharing])
        squares[:, ~squares.any(axis=0)] = 1
        share = squares[[other is sample for other in sharing]][0] / squares.sum(axis=0)
        return list((sigmas * np.abs(total) * np.sqrt(share)).tolist())

    def _by_bin(self, sample: Sample, family: tuple[str, ...]) -> Specification:
        members = [self.assembly.parameters[name] for name in family]
        if family not in self._families:
            if any(name in other for other in self._families for name in family):
                raise _inexact(f"'{family[0]}' is shared by bins of different samples")
            stem = re.sub(r"\[\d+\]$|_bin_[\d_]+$| \d+$", "", family[0])
            self._families[family] = unused_name(
                stem, [*self._families.values(), *set(self.assembly.parameters) - set(family)]
            )
        name, floating = self._families[family], [member for member in members if not member.fixed]
        is_gaussian, is_poisson = any(member.sigmas for member in floating), any(member.rate for member in floating)
        is_alone = sum(family in _families_of(other) for other in self.assembly.samples) == 1
        is_at_one = all(member.start == 1 for member in members if member.fixed)
        if is_at_one and is_gaussian and all(member.sigmas and len(set(member.sigmas)) == 1 for member in floating):
            sigmas = np.array([0.0 if member.fixed else max(member.sigmas or ()) for member in members])
            self._set(name, members, auxdata=[member.measured for member in members])
            return _modifier(name, "staterror", self._pooled_errors(sample, family, sigmas))
        is_plain = all(member.rate and math.isclose(member.rate, member.measured) for member in floating)
        if (
            is_at_one
            and is_poisson
            and is_alone
            and is_plain
            and np.all(sample.nominal[[not own.fixed for own in members]] > 0)
        ):
            self._set(name, members)
            errors = [0.0 if member.fixed else member.rate**-0.5 for member in members]
            return _modifier(name, "shapesys", (sample.nominal * errors).tolist())
        if is_gaussian or 0 < len(floating) < len(members):
            raise _inexact(f"the bins of '{name}' are constrained or fixed in different ways")
        return self._counted(name, "shapefactor", members)

    def sample(self, sample: Sample) -> Specification:
        """Return one sample with its modifiers."""
        _refuse_what_pyhf_lacks(sample, self.assembly)
        modifiers = self._variations(sample) + [self._factor(name, sample) for name in sample.factors]
        modifiers += [self._by_bin(sample, family) for family in _families_of(sample)]
        if len({(modifier["name"], modifier["type"]) for modifier in modifiers}) < len(modifiers):
            raise _inexact("one parameter acts on it twice")
        return {"name": sample.name, "data": sample.nominal.clip(min=sample.floor).tolist(), "modifiers": modifiers}


def _families_of(sample: Sample) -> list[tuple[str, ...]]:
    """Return a sample's factors for each bin, in runs that have one for every bin."""
    size, places = len(sample.bins), [place for place, _ in sample.bin_factors]
    if places != list(range(size)) * (len(places) // size):
        raise _inexact("only some of its bins have a factor of their own, as from autoMCStats")
    names = [name for _, name in sample.bin_factors]
    return [tuple(names[start : start + size]) for start in range(0, len(names), size)]


def pyhf_workspace(assembly: Assembly, theta: Range) -> Mapping[str, Any]:
    """Return the workspace of a model, whose parameter of interest is to lie in a finite range."""
    if np.isfinite(assembly.floors).any():
        raise _inexact("its bins are clipped, as with autoMCStats")
    start = 1.0 if theta[0] <= 1 <= theta[1] / 10 else theta[0] + (theta[1] - theta[0]) / 10
    poi = Parameter(assembly.poi, start, *theta)
    writer = _Writer(replace(assembly, parameters={**assembly.parameters, assembly.poi: poi}))
    channels, observations = [], []
    for name, bins in assembly.channels.items():
        samples = []
        for sample in (sample for sample in assembly.samples if sample.bins == bins):
            with concerning(f"'{sample.name}' in '{name}'"):
                samples.append(writer.sample(sample))
        channels.append({"name": name, "samples": samples})
        observations.append({"name": name, "data": [float(assembly.counts[place]) for place in bins]})
    for name, (only, counts) in writer.extra_channels.items():
        channels.append({"name": name, "samples": [only]})
        observations.append({"name": name, "data": counts})
    measurement = {"name": "limit", "config": {"poi": assembly.poi, "parameters": list(writer.settings.values())}}
    return {"channels": channels, "observations": observations, "measurements": [measurement], "version": "1.0.0"}
