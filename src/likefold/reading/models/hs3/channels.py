"""The HistFactory channels of an HS3 likelihood, as an `Assembly`. Where the standard is silent, ROOT is followed."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Array
from ....curves.binning import BinAxis, Binning
from ....errors import InputError, LikefoldWarning, concerning, listing, one_of
from ....leftovers import Record
from ....models.assembly import SHARP, Assembly, Parameter, Sample
from ...messages import Messages
from ..histfactory import REACH, numbers
from .constraints import Constraints
from .document import BeyondArrays, Likelihood, listed

LINEAR, EXPONENTIAL = ("add", "poly1", None), ("mult", "exp", None)
SMOOTH_LINEAR, SMOOTH_EXPONENTIAL = ("add", "poly6", "poly1"), ("mult", "poly6", "exp")
_CODES = {
    "normsys": {
        0: LINEAR,
        1: EXPONENTIAL,
        4: SMOOTH_EXPONENTIAL,
        5: SMOOTH_EXPONENTIAL,
        "lin": LINEAR,
        "log": EXPONENTIAL,
    },
    "histosys": {0: LINEAR, 4: SMOOTH_LINEAR, "lin": LINEAR, "poly6": SMOOTH_LINEAR},
}
"""HS3 0.3 gives an interpolation as how it combines, and its form within one sigma and beyond. Before, it had codes."""
_TYPES = ("Gauss", "Poisson", "Const", "LogNormal", "Lognormal")
_INDICES = re.compile(r"_bin_(\d+(?:_\d+)+)$")
_BY_BIN = ("staterror", "shapesys", "shapefactor")

_IMPLIED = (
    "In HS3 0.3 a modifier that names no constraint is free, but {} got the usual one. Name it under `constraints`."
)
_DIFFERENCES = "The histosys {} was taken as whole templates, as by ROOT, but looks like differences. Add the nominal."
_OTHER_AXES = "The data {} have other bin edges than their channel, and were matched bin by bin. Give both one binning."


def edges_of(axes: Any) -> list[Array]:
    """Return the edges of each axis."""
    found = []
    for axis in axes or ():
        ends, count = (axis.get("min"), axis.get("max")), axis.get("nbins")
        found.append(np.array(axis["edges"], dtype=float) if "edges" in axis else np.linspace(*ends, count + 1))
    return found


class _Pooled(NamedTuple):
    """What the staterrors of a channel share: the relative error of each bin, and the type of constraint by default."""

    channel: str
    errors: Array
    kind: str


class Channels:
    """Reads a likelihood's channels. It goes on past what the array form cannot hold, and keeps the `reasons`."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.assembly, self.messages = likelihood, Assembly(likelihood.poi), Messages()
        self.constraints = Constraints(likelihood, self.assembly)
        self.reasons: list[str] = []
        for channel, data in likelihood.pairs:
            if lacking := {channel} - set(likelihood.distributions) or {str(data)} - set(likelihood.data):
                raise InputError(f"its likelihood refers to {listing(lacking)}, which it does not define. Add that.")
            with self._else_roofit(likelihood.distributions[channel], likelihood.data[data]):
                self.constraints.used.update((channel, data))
                self._add_channel(likelihood.distributions[channel], likelihood.data[data])
        with self._else_roofit():
            self._check()
        if self.reasons:
            for name in {*likelihood.auxiliary, *self.constraints.named, *likelihood.functions} & self.constraints.used:
                (likelihood.distributions.get(name) or likelihood.functions[name]).set_aside()

    @contextmanager
    def _else_roofit(self, *parts: Record) -> Iterator[None]:
        """Leave some parts to RooFit, if reading them finds that they are no plain HistFactory."""
        try:
            yield
        except (BeyondArrays, LookupError, TypeError, AttributeError) as error:
            odd = f"it is not laid out as HistFactory is ({error!r:.80})"
            self.reasons.append(str(error) if isinstance(error, BeyondArrays) else odd)
            for part in parts:
                part.set_aside()

    def _check(self) -> None:
        if unplaced := [name for name in self.likelihood.auxiliary if name not in self.constraints.named]:
            raise BeyondArrays(f"its auxiliary term {listing(unplaced)} is no constraint of one modifier")
        if not self.reasons:
            one_of("parameter of interest", self.assembly.poi, self.assembly.parameters)
        if not any(self.assembly.poi in sample.factors for sample in self.assembly.samples):
            raise BeyondArrays(f"'{self.assembly.poi}' is no normfactor")

    def _stated(self, modifier: Record, count: int) -> tuple[list[str | None] | None, str | None]:
        """Return the distributions that a modifier names as its constraints, or else the type that it gives."""
        key = next(
            (k for k in ("constraints", "constraint_name", "constraint_type", "constraint") if k in modifier), ""
        )
        stated = listed(modifier.get(key))
        if stated[0:1] and stated[0] in _TYPES and stated[0] not in self.likelihood.distributions:
            return None, stated[0]
        # Beside a name, a type only repeats what the distribution is.
        if modifier.plain.get("constraint_type") in _TYPES:
            modifier.get("constraint_type")
        if key and len(stated) != count:
            raise BeyondArrays(f"'{modifier.get('name')}' has {len(stated)} constraints for {count} parameters")
        return (stated if key else None), None

    def _implied(self, modifier: Record, name: str) -> None:
        if self.likelihood.version >= 3 and not self.constraints.auxiliary_of(name):
            self.messages.problem("convention", _IMPLIED, str(modifier.get("name", name)))

    def _scalar(self, modifier: Record) -> str:
        """Add the parameter of a normfactor, a normsys or a histosys."""
        is_factor = modifier["type"] == "normfactor"
        key = next((key for key in ("parameters", "parameter") if key in modifier), None)
        name, *more = listed(modifier[key]) if key else [("" if is_factor else "alpha_") + modifier["name"]]
        free = Parameter(name, 1.0) if is_factor else Parameter(name, 0.0, -REACH, REACH)
        distributions, kind = self._stated(modifier, 1)
        if more or kind not in (None, "Gauss"):
            raise BeyondArrays(f"'{name}' has a constraint of the type {kind}, or is one of several parameters")
        if distributions or (is_factor and not kind):
            return self.constraints.declare(free, distributions[0] if distributions else None)
        if not kind and name not in self.assembly.parameters:
            self._implied(modifier, name)
        if (usual := f"{name}Constraint") in self.likelihood.distributions:
            return self.constraints.declare(free, usual)
        mean = self.constraints.measurement(name, free.start)
        return self.constraints.declare(free, None, replace(free, start=mean, measured=mean, sigmas=(1.0, 1.0)))

    def _gamma(self, name: str, kind: str, error: float) -> Parameter:
        """Return the factor of one bin, under a type of constraint with a relative error."""
        parameter = Parameter(name, 1.0, 0.0, fixed=kind == "Const" or not error)
        if error and kind == "Poisson":
            parameter.rate, parameter.measured = error**-2, self.constraints.measurement(name, error**-2)
        elif error and kind == "Gauss":
            parameter.sigmas, parameter.measured = (error, error), self.constraints.measurement(name, 1.0)
        elif kind not in ("Gauss", "Poisson", "Const"):
            raise BeyondArrays(f"'{name}' has a constraint of the type {kind}")
        return parameter

    def _by_bin(self, modifier: Record, pooled: _Pooled) -> list[str]:
        """Add a factor for each bin."""
        count, is_pooled = len(pooled.errors), modifier["type"] == "staterror"
        stem = f"stat_{pooled.channel}" if is_pooled else modifier.get("parameter") or modifier.get("name")
        names = modifier.get("parameters") or [f"gamma_{stem}_bin_{n}" for n in range(count)]
        if len(names) != count:
            raise InputError(
                f"'{modifier.get('name')}' has {len(names)} parameters for {count} bins. Give one for each."
            )
        # In several dimensions, ROOT has listed them with the first axis fastest, and the contents with the last.
        indices = [tuple(map(int, found[1].split("_"))) for name in names if (found := _INDICES.search(name))]
        if indices != sorted(indices):
            raise BeyondArrays(f"the parameters of '{modifier.get('name')}' are not in the order of the bins")
        distributions, kind = self._stated(modifier, count)
        if distributions:
            return [
                self.constraints.declare(Parameter(n, 1.0, 0.0), own)
                for n, own in zip(names, distributions, strict=True)
            ]
        values = None if is_pooled else (modifier.get("data") or {}).get("vals")
        errors = np.zeros(count)
        if is_pooled:
            errors = pooled.errors
        elif values:
            errors = numbers(values, "its vals", count)
        # ROOT writes a shapefactor as a shapesys with no errors, whose parameters are not constant.
        listed_as_free = all(self.likelihood.parameters.get(name, {}).get("const") is False for name in names)
        if not is_pooled and kind != "Const" and not errors.any() and (listed_as_free or not values):
            return [self.constraints.declare(Parameter(name, 1.0, 0.0), None) for name in names]
        if not kind:
            self._implied(modifier, names[0])
        kind = kind or (pooled.kind if is_pooled else "Gauss")
        return [
            self.constraints.declare(Parameter(name, 1.0, 0.0), None, self._gamma(name, kind, error))
            for name, error in zip(names, errors.tolist(), strict=True)
        ]

    def _interpolation(self, modifier: Record, channel: Record) -> Any:
        given = modifier["interpolation"] if "interpolation" in modifier else channel.get("default_interpolation", 4)
        if not isinstance(given, Mapping):
            return _CODES[modifier["type"]].get(given, given)
        return given["type"], given["in"], None if given.get("out") == given["in"] else given.get("out")

    def _add_normsys(self, sample: Sample, modifier: Record, form: Any) -> None:
        hi, lo = float(modifier["data"]["hi"]), float(modifier["data"]["lo"])
        if form == SMOOTH_EXPONENTIAL and min(hi, lo) > 0:
            sample.polynomials.append((self._scalar(modifier), hi, lo))
        elif form == EXPONENTIAL and min(hi, lo) > 0:
            sample.exponents.append((self._scalar(modifier), np.log(hi), np.log(lo), SHARP))
        elif form in (LINEAR, SMOOTH_LINEAR) and not (sample.polynomials or sample.exponents):
            # ROOT adds these to the product of any factors that stand before them.
            sample.summands.append((self._scalar(modifier), hi - 1, lo - 1, SHARP if form == LINEAR else 1.0))
        else:
            raise BeyondArrays(f"the normsys '{modifier.get('name')}' goes from {lo:g} to {hi:g} by {form}")

    def _add_histosys(self, sample: Sample, modifier: Record, form: Any) -> None:
        if form not in (LINEAR, SMOOTH_LINEAR):
            raise BeyondArrays(f"the histosys '{modifier.get('name')}' has the interpolation {form}")
        hi, lo = (numbers(modifier["data"][side]["contents"], side, len(sample.bins)) for side in ("hi", "lo"))
        name = self._scalar(modifier)
        if min(hi.min(), lo.min()) < 0 and np.abs(hi + lo).sum() < sample.nominal.sum() / 2:
            self.messages.problem("convention", _DIFFERENCES, name)
        sample.shifts.append((name, hi - sample.nominal, lo - sample.nominal, SHARP if form == LINEAR else 1.0))
        sample.floor = 0.0

    def _modify(self, sample: Sample, modifier: Record, channel: Record, pooled: _Pooled) -> None:
        if (kind := modifier["type"]) == "normfactor":
            sample.factors.append(self._scalar(modifier))
        elif kind == "normsys":
            self._add_normsys(sample, modifier, self._interpolation(modifier, channel))
        elif kind == "histosys":
            self._add_histosys(sample, modifier, self._interpolation(modifier, channel))
        elif kind in _BY_BIN:
            sample.bin_factors += enumerate(self._by_bin(modifier, pooled))
        else:
            raise BeyondArrays(f"the modifier '{modifier.get('name')}' is of the type {kind}")

    def _pooled(self, channel: Record, name: str, size: int) -> _Pooled:
        total, variance = np.zeros(size), np.zeros(size)
        for given in channel["samples"]:
            if any(modifier["type"] == "staterror" for modifier in given.get("modifiers") or ()):
                contents = numbers(given["data"]["contents"], f"the contents of '{given.get('name')}'", size)
                # Before HS3 0.3, a sample without errors has those of a count.
                implied = np.sqrt(np.abs(contents)) * (self.likelihood.version < 3)
                errors = numbers(given["data"].get("errors") or implied, f"the errors of '{given.get('name')}'", size)
                total, variance = total + contents, variance + errors**2
        errors, settings = (
            np.divide(np.sqrt(variance), total, out=np.zeros(size), where=total > 0),
            channel.get("staterror") or {},
        )
        kind = settings.get("constraint_type") or settings.get("constraint", "Poisson")
        return _Pooled(name, errors * (errors > settings.get("relThreshold", 0)), kind)

    def _add_channel(self, channel: Record, data: Record) -> None:
        if channel["type"] != "histfactory_dist" or data["type"] != "binned":
            raise BeyondArrays(f"'{channel['name']}' is a {channel['type']}, with {data['type']} data")
        counts, name = numbers(data["contents"], f"'{data['name']}'"), channel["name"].removeprefix("model_")
        if counts.min() < 0:
            raise InputError(f"'{data['name']}' has a negative count. Check the data.")
        for own, theirs in zip(edges_of(channel.get("axes")), edges_of(data.get("axes")), strict=False):
            if own.shape != theirs.shape or not np.allclose(own, theirs, rtol=1e-5):
                self.messages.problem("skipped", _OTHER_AXES, data["name"])
        bins, pooled = self.assembly.add_channel(name, counts), self._pooled(channel, name, len(counts))
        names = [str(axis.get("name", f"x{n}")) for n, axis in enumerate(channel.plain.get("axes") or ())]
        axes = zip(names, edges_of(channel.plain.get("axes")), strict=True)
        binning = Binning.whole(*(BinAxis(name, name, tuple(edges.tolist())) for name, edges in axes))
        if binning.axes and len(binning.kept) == len(counts):
            self.assembly.binnings[name] = binning
        for number, given in enumerate(channel["samples"], 1):
            with concerning(f"sample '{given.get('name', number)}' of '{channel['name']}'"):
                nominal = numbers(given["data"]["contents"], "its contents", len(bins))
                sample = self.assembly.add_sample(str(given.get("name", number)), bins, nominal)
                for modifier in given.get("modifiers") or ():
                    with self._else_roofit(modifier):
                        self._modify(sample, modifier, channel, pooled)

    def warnings(self, parameters: list[str]) -> list[LikefoldWarning]:
        """Return the warnings on the document, given the parameters of the model that was made of it."""
        return [*self.messages.warnings, *self.likelihood.warnings(parameters, self.constraints.used)]
