"""One likelihood of an HS3 document, with its analysis and the values and ranges of its parameters."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ....errors import InputError, LikefoldWarning, listing
from ....leftovers import Leftover, Record, Rules, judged, misspelt
from ..roofit.choosing import is_simulated, unused_prior

VERSIONS = {"0.1": 1, "0.2": 2, "0.3": 3}
"""The versions that are known, by their first two numbers."""

KEYS = Rules(
    "It has no part in this likelihood, as HS3 0.2 and 0.3 define it. Correct or remove it.",
    harmless=(
        r"misc|distributions/default_interpolation|analyses/parameters?_of_interest|domains/axes/(nbins|edges)",
        r"parameter_points/parameters/(nbins|edges|err(or)?(_?(lo|hi))?|relErr)",
        # Errors of a template count only through a staterror.
        r"distributions/samples/(modifiers/data/(hi|lo)|data)/errors",
    ),
)


class BeyondArrays(InputError):
    """The model has a part that only RooFit can evaluate."""


def named(items: Any) -> dict[str, Any]:
    """Return the entries of a list by their names."""
    return {item["name"]: item for item in items or ()}


def listed(value: Any) -> list[Any]:
    """Return a list as it is, and one value as a list of it."""
    return value if isinstance(value, list) else [value]


def _mentions(value: Any) -> Iterator[str]:
    """Yield every word by which a part of a document may refer to another."""
    if isinstance(value, str):
        yield value
        yield from re.findall(r"\w+", value)
    elif isinstance(value, Mapping):
        for key, part in value.items():
            # A modifier may stand for a parameter or a function of its own name.
            if key != "name" or "contents" in value or str(value.get("type")) in ("normfactor", "custom"):
                yield from _mentions(part)
    elif isinstance(value, list) and value and not isinstance(value[0], int | float):
        for part in value:
            yield from _mentions(part)


class Likelihood:
    """The likelihood that the options choose. Making it takes all but its distributions out of the document.

    Attributes
    ----------
    version
        2 for HS3 0.2, and so on.
    parameters
        For each name, as many of ``value``, ``const``, ``min`` and ``max`` as are given.
    measured
        The global observables, where a domain lists them.
    """

    def __init__(self, document: Mapping[str, Any], data: str | None, pdf: str | None, poi: str | None, blind: bool):
        self.record = Record(document)
        self.stated_version = str(document.get("metadata", {}).get("hs3_version", "0.2"))
        self.version = VERSIONS.get(".".join(self.stated_version.split(".")[:2]), max(VERSIONS.values()))
        self._internal = document.get("misc", {}).get("ROOT_internal", {})
        self.distributions, self.functions, self.data = (
            named(self.record.get(key)) for key in ("distributions", "functions", "data")
        )
        own = self._choose(named(self.record.get("likelihoods")), data, pdf, blind)
        self.name, self.data_name = own["name"], self._data_name(own.plain)
        self.pairs = list(zip(own["distributions"], own["data"], strict=True))
        analysis = self._analysis(poi)
        self.auxiliary = [*(own.get("aux_distributions") or ()), *(analysis.get("aux_likelihood_terms") or ())]
        of_interest = listed(analysis.get("parameters_of_interest", analysis.get("parameter_of_interest", [])))
        if poi is None and len(of_interest) != 1:
            raise InputError(f"as the parameter of interest, it names {listing(of_interest)}. Name one with --poi.")
        self.poi: str = poi or of_interest[0]
        self.prior = analysis.get("prior")
        self.parameters: dict[str, dict[str, Any]] = {}
        self.measured: list[str] = []
        self._read_points(analysis.get("init"))
        self._read_domains(listed(analysis.get("domains", analysis.get("domain", []))))

    def _data_name(self, likelihood: Mapping[str, Any]) -> str:
        """Return what the data are called. ROOT splits a data set into NAME_CHANNEL."""
        parts = list(map(str, likelihood["data"]))
        whole = [n for n in self._internal.get("combined_datasets", ()) if all(p.startswith(f"{n}_") for p in parts)]
        if whole:
            return str(max(whole, key=len))
        return parts[0] if len(parts) == 1 else str(likelihood["name"])

    def _is_of(self, likelihood: Mapping[str, Any], pdf: str | None) -> bool:
        parts = self._internal.get("combined_distributions", {}).get(pdf, {}).get("distributions", [pdf])
        return pdf is None or sorted(parts) == sorted(likelihood["distributions"])

    def _choose(self, every: dict[str, Record], data: str | None, pdf: str | None, blind: bool) -> Record:
        """Take the likelihood that `data` names, itself or by its data; or else the one that is not simulated."""
        names = {
            name: self._data_name(likelihood.plain)
            for name, likelihood in every.items()
            if self._is_of(likelihood.plain, pdf)
        }
        if not names:
            raise BeyondArrays(f"it has no likelihood of '{pdf}'" if pdf else "it names no likelihood")
        if data is None:
            fitting = [name for name, own in names.items() if not is_simulated(own) and not is_simulated(name)]
            fitting = fitting or [name for name in names if blind or len(names) == 1]
        else:
            fitting = [data] if data in names else [name for name, own in names.items() if own == data]
        if len(fitting) != 1 and not (
            fitting and blind and len({str(every[n].plain["distributions"]) for n in fitting}) == 1
        ):
            raise InputError(f"it has the likelihoods {listing(names, 20)}. Name the one to fit with --data.")
        for name in set(every) - {fitting[0]}:
            every[name].set_aside()
        return every[fitting[0]]

    def _analysis(self, poi: str | None) -> Mapping[str, Any]:
        """Take the analysis of the likelihood: of several, the one with this parameter of interest, or the first."""
        every = self.record.get("analyses") or ()
        own = [analysis for analysis in every if analysis.plain["likelihood"] == self.name]
        own = [analysis for analysis in own if poi in listed(analysis.plain.get("parameters_of_interest"))] or own
        for other in (analysis for analysis in every if not any(analysis is kept for kept in own)):
            other.set_aside()
        return own[0] if own and own[0]["likelihood"] else {}

    def _read(self, entries: Any, keys: Collection[str]) -> None:
        for entry in entries or ():
            given = {key: entry[key] for key in keys if entry.get(key) is not None}
            self.parameters.setdefault(entry["name"], {}).update(given)

    def _read_points(self, init: str | None) -> None:
        """Take the default values, and over them those that the analysis starts from. Other points are snapshots."""
        points = named(self.record.get("parameter_points"))
        if init is not None and init not in points:
            raise InputError(f"its analysis starts from '{init}', but it has the points {listing(points)}. Add that.")
        chosen = [name for name in ("default_values", init) if name in points] or list(points)[:1]
        for name in chosen:
            for entry in points[name]["parameters"]:
                self.parameters.setdefault(entry["name"], {})["const"] = False
            self._read(points[name]["parameters"], ("value", "const", "min", "max"))
        for name in set(points) - set(chosen):
            points[name].set_aside()

    def _read_domains(self, own: list[str]) -> None:
        """Take the ranges. Those of the analysis's own domains overrule the default ones, and those any others."""
        domains = named(self.record.get("domains"))
        of_others = {
            name for analysis in self.record.plain.get("analyses") or () for name in _mentions(analysis)
        } - set(own)
        if lacking := [name for name in own if name not in domains]:
            raise InputError(f"its analysis needs the domain {listing(lacking)}. Add that, or remove its name.")
        for name in sorted(domains, key=lambda name: (name in own, name == "default_domain")):
            if name in of_others and name != "default_domain":
                domains[name].set_aside()
            elif domains[name].get("type", "product_domain") == "product_domain":
                self._read(domains[name].get("axes"), ("min", "max"))
                if name.endswith("global_observables"):
                    self.measured += named(domains[name].get("axes"))

    def prior_warnings(self) -> list[LikefoldWarning]:
        """Warn that the analysis's prior is not used, unless it is flat."""
        flat = (
            self.distributions[self.prior].plain.get("type") == "uniform_dist"
            if self.prior in self.distributions
            else False
        )
        return [] if self.prior is None or flat else unused_prior(self.prior)

    def warnings(self, parameters: Collection[str], used: Collection[str]) -> list[LikefoldWarning]:
        """Judge what is left, given the model's `parameters`, and the distributions and functions that it `used`."""
        plain = self.record.plain
        mentioned = set(
            _mentions([value for key, value in plain.items() if key not in ("domains", "parameter_points")])
        )
        left = []
        for name, entry in (*self.distributions.items(), *self.functions.items(), *self.data.items()):
            if name not in used:
                entry.set_aside()
                # A constraint that nothing refers to was most likely meant for this likelihood.
                if name not in mentioned and name in self.distributions and self._constrains(entry.plain, parameters):
                    left.append(Leftover("", f"the distribution {name}"))
        spare = [name for name in self.parameters if name not in (*parameters, *mentioned) and "nom_" not in name]
        unset = [name for name in parameters if "value" not in self.parameters.get(name, {})]
        left += [Leftover("", f"the parameter {name}") for name in spare if misspelt(name, unset)]
        if ".".join(self.stated_version.split(".")[:2]) not in VERSIONS:
            left.append(Leftover("", f"what is new in HS3 {self.stated_version}"))
        return judged([*left, *self.record.left()], KEYS)

    def _constrains(self, distribution: Mapping[str, Any], parameters: Collection[str]) -> bool:
        """Say whether a distribution is one of the model's parameters, and of no observable."""
        observables = {axis["name"] for data_set in self.data.values() for axis in data_set.plain.get("axes", ())}
        words = set(_mentions(distribution))
        words |= {word for name in words & set(self.functions) for word in _mentions(self.functions[name].plain)}
        return "samples" not in distribution and words.isdisjoint(observables) and not words.isdisjoint(parameters)

    def for_root(self) -> dict[str, Any]:
        """Return the document with just what ROOT is to import: the objects, with these values and ranges."""
        plain = self.record.plain
        of_data = {axis["name"]: axis for data_set in self.data.values() for axis in data_set.plain.get("axes", ())}
        values, ranges = [], []
        for name, own in self.parameters.items():
            if "value" in own:
                values.append({"name": name, "value": own["value"], "const": own.get("const", False)})
            # Given only a range, ROOT would put a global observable in its middle.
            ends = {key: end for key, end in (of_data.get(name, {}) | own).items() if key in ("min", "max")}
            if ends and ("value" in own or not (name in self.measured or name.startswith("nom_"))):
                ranges.append({"name": name} | ends)
        return {key: plain[key] for key in ("metadata", "distributions", "functions", "data") if key in plain} | {
            "parameter_points": [{"name": "default_values", "parameters": values}],
            "domains": [{"name": "default_domain", "type": "product_domain", "axes": ranges}],
            "misc": {"ROOT_internal": {"attributes": self._internal.get("attributes", {})}},
        }
