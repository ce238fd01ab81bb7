"""A model from any function of theta and the nuisances."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import InputError, concerning, listing, number, one_of
from ..scans.cleaning import FACTORS
from ..scans.edges import checked_bounds
from .model import Conditional, Model, Nuisance


def _nuisance(name: str, given: Sequence[Any], constrained: bool) -> Nuisance:
    with concerning(f"nuisance '{name}'"):
        if not isinstance(given, tuple | list) or len(given) not in (2, 4):
            raise InputError(f"give (value, sigma) or (value, sigma, lower, upper), not {given!r}.")
        value, width = number("its value", given[0]), number("its sigma", given[1])
        lower, upper = checked_bounds(tuple(given[2:]) or None)
        if width <= 0 or not lower <= value <= upper:
            raise InputError("its sigma must be positive, and its value within its bounds.")
    return Nuisance(str(name), value, width, lower, upper, constrained)


def function_model(
    function: Callable[..., Any],
    nuisances: Mapping[str, Sequence[Any]],
    kind: str | None,
    includes_constraint: bool,
    free: Collection[str],
    vectorized: bool,
    axis: Axis,
) -> Model:
    """Wrap ``function(theta, *nuisances)``. The docstring of `from_nll` describes the arguments."""
    if not callable(function) or not isinstance(nuisances, Mapping):
        raise InputError("give a function, and a mapping from each nuisance's name to its (value, sigma).")
    kind = kind or ("2nll" if getattr(function, "errordef", 0.5) == 1 else "nll")
    one_of("kind of function", kind, FACTORS)
    for name in free:
        one_of("free nuisance", name, nuisances)
    parameters = tuple(_nuisance(name, given, name not in free) for name, given in nuisances.items())
    values = np.array([one.value for one in parameters])
    pulls = np.array([(one.constrained and not includes_constraint) / one.width for one in parameters])

    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments) if vectorized else float(np.asarray(function(*arguments)).item())
        except (ArithmeticError, ValueError) as error:
            if vectorized or "size 1" in str(error):
                raise InputError(f"the function must return one number for each point: {error}.") from error
            return np.nan  # Outside the function's domain, as with the logarithm of a negative rate.
        except TypeError as error:
            raise InputError(
                f"the function is called with theta and then {listing(nuisances)}, by position, and must return "
                f"a number; it raised: {error}. Wrap it in a lambda that takes them in that order."
            ) from error

    def given(points: Array) -> Conditional:
        constraint = -0.5 * (((points - values) * pulls) ** 2).sum(axis=1)

        def conditional(rows: Array, theta: Array) -> Array:
            with np.errstate(all="ignore"):
                if vectorized:
                    flat = call(theta.ravel(), *np.repeat(points[rows], theta.shape[1], axis=0).T)
                else:
                    flat = [call(t, *nu) for nu, row in zip(points[rows].tolist(), theta, strict=True) for t in row]
            if np.size(flat) != theta.size:
                raise InputError("with vectorized=True the function must return one value for each theta.")
            log_l = FACTORS[kind] * np.asarray(flat, dtype=float).reshape(theta.shape) + constraint[rows, None]
            return np.where(np.isfinite(log_l), log_l, -np.inf)

        return conditional

    return Model(given, parameters, axis)
