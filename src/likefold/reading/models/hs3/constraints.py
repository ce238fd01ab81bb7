"""The parameters of an HS3 model, with their Gaussian and Poisson constraints."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....errors import InputError
from ....models.assembly import Assembly, Parameter
from .document import BeyondArrays, Likelihood


class Constraints:
    """Declares the parameters of a likelihood in an assembly. `used` names the distributions and functions it read."""

    def __init__(self, likelihood: Likelihood, assembly: Assembly) -> None:
        self.likelihood, self.assembly = likelihood, assembly
        self.used: set[str] = set()
        self.named: dict[str, str] = {}
        """The distributions that are named as a constraint, each with its parameter."""

    def _take(self, objects: Mapping[str, Any], name: str) -> Any:
        if name not in objects:
            raise InputError(f"it refers to '{name}', which it does not define. Add that, or correct the name.")
        self.used.add(name)
        return objects[name]

    def _is_constant(self, given: Any) -> bool:
        """Say whether something is a number, or a parameter that is fixed or has no range to float in."""
        if not isinstance(given, str):
            return True
        own = self.likelihood.parameters.get(given, {})
        fixed = own.get("const") or given in self.likelihood.measured or not {"min", "max"} & set(own)
        return "value" in own and bool(fixed)

    def constant(self, given: Any) -> float:
        """Return a number, or the value of a constant that is named."""
        if not self._is_constant(given):
            raise BeyondArrays(f"'{given}' is no constant")
        return float(self.likelihood.parameters[given]["value"] if isinstance(given, str) else given)

    def measurement(self, name: str, default: float) -> float:
        """Return the global observable of a constraint that is known only by its type. ROOT calls it nom_NAME."""
        return float(self.likelihood.parameters.get(f"nom_{name}", {}).get("value", default))

    def _rate(self, mean: Any, name: str) -> float:
        """Return tau, where a Poisson mean is tau times a parameter."""
        if mean == name:
            return 1.0
        function = self._take(self.likelihood.functions, mean) if mean in self.likelihood.functions else {}
        factors = list(function["factors"]) if function.get("type") == "product" else []
        if factors.count(name) != 1:
            raise BeyondArrays(f"the Poisson constraint of '{name}' has a mean that is no multiple of it")
        return float(np.prod([self.constant(factor) for factor in factors if factor != name]))

    def constrained(self, free: Parameter, distribution: str) -> Parameter:
        """Return a parameter under the constraint that a distribution gives. It starts where that peaks."""
        given, name = self._take(self.likelihood.distributions, distribution), free.name
        if given["type"] in ("gaussian_dist", "normal_dist") and name in (given["x"], given["mean"]):
            other = given["mean"] if given["x"] == name else given["x"]
            # Older files leave ROOT to make the global observable.
            implied = other == f"nom_{name}" and other not in self.likelihood.parameters
            mean, sigma = free.start if implied else self.constant(other), self.constant(given["sigma"])
            if not sigma > 0:
                raise InputError(f"the constraint '{distribution}' has a sigma of {sigma:g}. Give one above 0.")
            return replace(free, start=mean, measured=mean, sigmas=(sigma, sigma))
        if given["type"] in ("poisson_dist", "poisson_continuous_dist"):
            count, rate = self.constant(given["x"]), self._rate(given["mean"], name)
            count = float(np.floor(count)) if given.get("integer") else count
            return replace(free, start=count / rate, lower=max(free.lower, 0.0), measured=count, rate=rate)
        raise BeyondArrays(f"the constraint '{distribution}' of '{name}' is no plain Gaussian or Poisson")

    def auxiliary_of(self, name: str) -> list[str]:
        """Return the likelihood's auxiliary distributions that hold a parameter, themselves or in their mean."""
        found = []
        for auxiliary in self.likelihood.auxiliary:
            given = self._take(self.likelihood.distributions, auxiliary).plain
            mean = self.likelihood.functions.get(str(given.get("mean")))
            if name in (given.get("x"), given.get("mean"), *(mean.plain.get("factors", ()) if mean else ())):
                found.append(auxiliary)
        return found

    def declare(self, free: Parameter, distribution: str | None, implied: Parameter | None = None) -> str:
        """Add a parameter, with its range and its constraint: the named, an auxiliary, or else the `implied` one."""
        name, own = free.name, self.likelihood.parameters.get(free.name, {})
        if name in self.likelihood.functions:
            raise BeyondArrays(f"'{name}' is a function")
        terms = list(dict.fromkeys([*filter(None, [distribution]), *self.auxiliary_of(name)]))
        self.named |= dict.fromkeys(terms, name)
        if len(terms) > 1:
            raise BeyondArrays(f"'{name}' has several constraints")
        parameter = self.constrained(free, terms[0]) if terms else implied or free
        parameter.lower, parameter.upper = (
            float(own.get("min", parameter.lower)),
            float(own.get("max", parameter.upper)),
        )
        parameter.fixed = parameter.fixed or bool(own.get("const"))
        # A constant keeps its value, and so does a free one.
        if own.get("const") or not (parameter.sigmas or parameter.rate):
            parameter.start = float(own.get("value", parameter.start))
        if not parameter.fixed:
            parameter.start = min(max(parameter.start, parameter.lower), parameter.upper)
        earlier = self.assembly.parameters.get(name)
        if (
            earlier
            and terms
            and (earlier.measured, earlier.sigmas, earlier.rate)
            != (parameter.measured, parameter.sigmas, parameter.rate)
        ):
            raise InputError(f"its modifiers do not agree on the constraint of '{name}'. Give all of them the same.")
        return self.assembly.declare(parameter)
