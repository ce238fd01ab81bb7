"""The HistFactory part of HS3, as ROOT writes it, as an `Assembly`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....curves.arrays import Array
from ....errors import InputError, concerning, listing, one_of
from ....models.assembly import SHARP, Assembly, Parameter, Sample
from ..histfactory import REACH, numbers
from .choosing import choose_data

Document = Mapping[str, Any]


class BeyondArrays(InputError):
    """The model has a part that only RooFit can evaluate."""


def _named(items: Any) -> dict[str, Any]:
    return {one["name"]: one for one in items or ()}


@dataclass
class _Reader:
    document: Document
    assembly: Assembly
    values: dict[str, Any] = field(default_factory=dict)
    ranges: dict[str, Any] = field(default_factory=dict)
    distributions: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        points = _named(self.document.get("parameter_points"))
        first = points.get("default_values") or next(iter(points.values()), None)
        self.values = _named(first and first["parameters"])
        self.ranges = _named(axis for domain in self.document.get("domains", ()) for axis in domain.get("axes") or ())
        self.distributions = _named(self.document["distributions"])

    def number(self, given: Any, default: float | None = None) -> float:
        """Return a number, or the value of a constant that is named."""
        if isinstance(given, str) and given not in self.values and default is None:
            raise BeyondArrays(f"'{given}' is no constant")
        return float(self.values.get(given, {}).get("value", default) if isinstance(given, str) else given)

    def declare(self, default: Parameter) -> str:
        """Add a parameter with the workspace's range. A constant keeps its value, and so does a free one."""
        name = default.name
        if name in _named(self.document.get("functions")):
            raise BeyondArrays(f"'{name}' is a function")
        given = self.ranges.get(name, {}) | self.values.get(name, {})
        own = {key: value for key, value in given.items() if value is not None}
        default.lower, default.upper = float(own.get("min", default.lower)), float(own.get("max", default.upper))
        default.fixed = default.fixed or bool(own.get("const"))
        if own.get("const") or not (default.sigmas or default.rate):
            default.start = float(own.get("value", default.start))
        return self.assembly.declare(default)

    def scalar(self, modifier: Document) -> str:
        """Add the parameter of a normfactor, a normsys or a histosys."""
        free = modifier["type"] == "normfactor"
        name = str(modifier.get("parameter") or ("" if free else "alpha_") + modifier["name"])
        if name in self.assembly.parameters:
            return name
        called = modifier.get("constraint_name", modifier.get("constraint"))
        if called is None and free:
            return self.declare(Parameter(name, 1.0))
        if called in (None, "Gauss"):
            return self.declare(Parameter.unit_gaussian(name, REACH))
        constraint = self.distributions.get(called, {})
        if constraint.get("type") != "gaussian_dist" or name not in (constraint["x"], constraint["mean"]):
            raise BeyondArrays(f"the constraint of '{name}' is not Gaussian")
        mean, sigma = (
            self.number(constraint["mean" if constraint["x"] == name else "x"]),
            self.number(constraint["sigma"]),
        )
        return self.declare(Parameter(name, mean, measured=mean, sigmas=(sigma, sigma)))

    def by_bin(self, modifier: Document, errors: Array) -> list[str]:
        """Add a factor for each bin, with these relative errors."""
        kind, names = modifier.get("constraint_type", modifier.get("constraint", "Gauss")), []
        if kind not in ("Gauss", "Poisson", "Const") or len(modifier.get("parameters", ())) != len(errors):
            raise BeyondArrays(f"'{modifier['name']}' has a constraint of the type {kind}, or unnamed parameters")
        for name, error in zip(modifier["parameters"], errors.tolist(), strict=True):
            one = Parameter(name, 1.0, 0.0, fixed=modifier["type"] != "shapefactor" and not error)
            if error and kind == "Poisson":
                one.rate, one.measured = error**-2, self.number(f"nom_{name}", error**-2)
            elif error and kind == "Gauss":
                one.sigmas, one.measured = (error, error), self.number(f"nom_{name}", 1.0)
            names.append(self.declare(one))
        return names

    def modify(self, sample: Sample, modifier: Document, pooled: Array) -> None:
        kind, data, code = modifier["type"], modifier.get("data", {}), modifier.get("interpolation", 4)
        if kind == "normfactor":
            sample.factors.append(self.scalar(modifier))
        elif kind == "normsys" and code in (4, 5) and min(data["hi"], data["lo"]) > 0:
            sample.polynomials.append((self.scalar(modifier), data["hi"], data["lo"]))
        elif kind == "normsys" and code == 1 and min(data["hi"], data["lo"]) > 0:
            sample.exponents.append((self.scalar(modifier), np.log(data["hi"]), np.log(data["lo"]), SHARP))
        elif kind == "histosys" and code in (0, 4):
            up, down = (
                numbers(data[side]["contents"], side, len(sample.bins)) - sample.nominal for side in ("hi", "lo")
            )
            sample.shifts.append((self.scalar(modifier), up, down, 1.0 if code else SHARP))
            sample.floor = 0.0
        elif kind in ("staterror", "shapesys", "shapefactor"):
            errors = pooled if kind == "staterror" else np.array(data.get("vals") or np.zeros(len(sample.bins)))
            sample.bin_factors += enumerate(self.by_bin(modifier, errors))
        else:
            raise BeyondArrays(f"'{modifier['name']}' is a {kind} with the interpolation {code}")

    def add_channel(self, name: str, counts: Array) -> None:
        channel = self.distributions[name]
        if channel["type"] != "histfactory_dist":
            raise BeyondArrays(f"'{name}' is a {channel['type']}")
        bins, total, variance = self.assembly.add_channel(name.removeprefix("model_"), counts), 0 * counts, 0 * counts
        for given in channel["samples"]:
            if any(one["type"] == "staterror" for one in given["modifiers"]):
                total = total + given["data"]["contents"]
                variance = variance + np.square(given["data"].get("errors", 0.0))
        pooled = np.divide(np.sqrt(variance), total, out=0 * counts, where=total > 0)
        for given in channel["samples"]:
            with concerning(f"sample '{given['name']}' of '{name}'"):
                nominal = numbers(given["data"]["contents"], "its contents", len(bins))
                sample = self.assembly.add_sample(given["name"], bins, nominal)
                for modifier in given["modifiers"]:
                    self.modify(sample, modifier, pooled)


def _likelihoods(document: Document) -> dict[str, Document]:
    """Return the likelihoods by the name of their data set. ROOT calls them after the pdf and that."""
    sets = document.get("misc", {}).get("ROOT_internal", {}).get("combined_datasets", {})
    return {
        max((name for name in sets if one["name"].endswith(f"_{name}")), key=len, default=one["name"]): one
        for one in document.get("likelihoods", ())
    }


def hs3_assembly(document: Document, data: str | None, poi: str | None, blind: bool) -> tuple[Assembly, str]:
    """Return the model, and the name of the data that were taken. Raise `BeyondArrays` if it needs RooFit."""
    try:
        if not (likelihoods := _likelihoods(document)):
            raise BeyondArrays("it names no likelihood")
        likelihood = likelihoods[data := choose_data(list(likelihoods), data, blind)]
        analysis: Document = next(
            (one for one in document.get("analyses", ()) if one["likelihood"] == likelihood["name"]), {}
        )
        if poi is None and len(named := analysis.get("parameters_of_interest", ())) != 1:
            raise InputError(f"its parameters of interest are {listing(named) or 'not named'}. Choose with --poi.")
        if likelihood.get("aux_distributions"):
            raise BeyondArrays("it has constraints outside its channels")
        reader, sets = _Reader(document, Assembly(poi or named[0])), _named(document["data"])
        for channel, counts in zip(likelihood["distributions"], likelihood["data"], strict=True):
            if sets[counts]["type"] != "binned":
                raise BeyondArrays(f"'{counts}' is not binned")
            reader.add_channel(channel, numbers(sets[counts]["contents"], f"'{counts}'"))
    except (LookupError, TypeError, AttributeError) as error:
        raise BeyondArrays(f"it is not laid out as HistFactory in HS3 is ({error!r:.80})") from None
    assembly = reader.assembly
    one_of("parameter of interest", assembly.poi, assembly.parameters)
    if not any(assembly.poi in sample.factors for sample in assembly.samples):
        raise BeyondArrays(f"'{assembly.poi}' is no normfactor")
    return assembly, data
