"""A model from any function of theta and the nuisances, with numerical derivatives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..curves.arrays import FACTORS, Array, Range
from ..curves.axis import Axis
from ..curves.bounds import checked_bounds
from ..errors import InputError, LikefoldWarning, concerning, listing, number, one_of
from .model import InBins, Model, Parameters, hessian

FIRST_STEP, SECOND_STEP = 1e-4, 1e-2
"""The steps of the first and the second derivatives, in widths."""

LogL = Callable[[Array], Array]

LEAST_CURVATURE = 0.02
"""The least information on a constrained nuisance, as a share of its constraint's."""


class Expectation(NamedTuple):
    """ln L of an Asimov set, and any warnings about that set."""

    function: LogL
    warnings: tuple[LikefoldWarning, ...] = ()


@dataclass(frozen=True, eq=False)
class NumericalModel(Model):
    """A model of which only the values are known. Its function is never called outside the parameters' bounds.

    `expecting` makes the Asimov set of a point, whose constraints always peak there. `binner` is `in_bins`.
    """

    function: LogL
    parameters: Parameters
    axis: Axis
    expecting: Callable[[Array], Expectation] | None = None
    warnings: tuple[LikefoldWarning, ...] = ()
    binner: Callable[[Array], InBins | None] | None = None
    has_gradient = False

    def log_l(self, x: Array) -> Array:
        """See `Model`."""
        inside = ((x >= self.parameters.lower[:, None]) & (x <= self.parameters.upper[:, None])).all(axis=0)
        values = np.full(x.shape[1], -np.inf)
        if inside.any():
            with np.errstate(all="ignore"):
                values[inside] = self.function(x[:, inside])
        return np.where(np.isfinite(values), values, -np.inf)

    def asimov(self, point: Array, moved: bool) -> "NumericalModel | None":
        """See `Model`."""
        return replace(self, **self.expecting(point)._asdict()) if self.expecting else None

    @property
    def has_data(self) -> bool:
        """See `Model`."""
        return self.binner is not None

    def in_bins(self, point: Array) -> InBins | None:
        """See `Model`."""
        return self.binner(point) if self.binner else None

    def frozen(self, values: Mapping[str, float]) -> "NumericalModel":
        """See `Model`."""
        return held(self, values)

    def gradient(self, x: Array) -> tuple[Array, Array]:
        """Return central differences, which are one-sided beside a bound or a zero of L."""
        size, parameters = len(x), self.parameters
        steps = FIRST_STEP * parameters.widths[:, None]
        moves = np.array(
            [np.minimum(steps, parameters.upper[:, None] - x), np.maximum(-steps, parameters.lower[:, None] - x)]
        )
        points = x[:, None, None] + np.eye(size)[:, None, :, None] * moves
        values = self.log_l(np.hstack([x, points.reshape(size, -1)]))
        centre, around = values[: x.shape[1]], values[x.shape[1] :].reshape(moves.shape)
        alive = np.isfinite(around) & np.isfinite(centre)
        rises, span = (
            np.subtract(around, centre, out=np.zeros(around.shape), where=alive),
            np.subtract(*(moves * alive)),
        )
        return centre, (rises[0] - rises[1]) / np.where(span > 0, span, np.inf)

    def information(self, point: Array) -> Array:
        """Return minus the Hessian, with any negative curvature turned round."""
        widths = self.parameters.widths
        sizes, axes = np.linalg.eigh(hessian(self, point, SECOND_STEP * widths) * np.outer(widths, widths))
        matrix = (axes * np.abs(sizes)) @ axes.T
        # Beside a saddle the curvature passes through 0, but no nuisance is much wider than its constraint.
        own = self.parameters.constrained
        if own.any() and np.linalg.eigvalsh(matrix[np.ix_(own, own)])[0] < LEAST_CURVATURE:
            matrix += np.diag(LEAST_CURVATURE * own)
        return np.asarray(matrix / np.outer(widths, widths))

    def within(self, bounds: Range) -> "NumericalModel":
        """See `Model`."""
        start, lower, upper = self.parameters.start.copy(), self.parameters.lower.copy(), self.parameters.upper.copy()
        start[0], lower[0], upper[0] = np.clip(start[0], *bounds), *bounds
        return replace(self, parameters=replace(self.parameters, start=start, lower=lower, upper=upper))

    def scaled(self, width: float) -> "NumericalModel":
        """See `Model`."""
        return replace(self, parameters=replace(self.parameters, widths=np.append(width, self.parameters.widths[1:])))


def held(model: Model, values: Mapping[str, float]) -> NumericalModel:
    """Return any model with some nuisances held. Their constraint terms stay in ln L."""
    parameters = model.parameters
    kept = np.flatnonzero([index == 0 or name not in values for index, name in enumerate(parameters.names)])
    start = np.array([values.get(name, 0.0) for name in parameters.names])

    def whole(x: Array) -> Array:
        points = np.repeat(start[:, None], x.shape[1], axis=1)
        points[kept] = x
        return points

    def expecting(point: Array) -> Expectation:
        asimov = model.asimov(whole(point[:, None])[:, 0], moved=True)
        assert asimov is not None
        return Expectation(lambda x: asimov.log_l(whole(x)), asimov.warnings)

    def binner(point: Array) -> InBins | None:
        found = model.in_bins(whole(point[:, None])[:, 0])
        return found and found._replace(expected=lambda x: found.expected(whole(x)))

    can_expect = not isinstance(model, NumericalModel) or model.expecting
    return NumericalModel(
        lambda x: model.log_l(whole(x)),
        parameters[kept],
        model.axis,
        expecting if can_expect else None,
        model.warnings,
        binner if model.has_data else None,
    )


def _nuisance(name: str, given: Sequence[Any]) -> tuple[float, float, float, float]:
    with concerning(f"nuisance '{name}'"):
        if not isinstance(given, tuple | list) or len(given) not in (2, 4):
            raise InputError(f"give (value, sigma) or (value, sigma, lower, upper), not {given!r}.")
        value, width = number("its value", given[0]), number("its sigma", given[1])
        lower, upper = checked_bounds(tuple(given[2:]) or None)
        if width <= 0 or not lower <= value <= upper:
            raise InputError("its sigma must be positive, and its value within its bounds.")
    return value, width, lower, upper


def function_model(
    function: object,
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
    start, widths, lower, upper = np.array(
        [(0, 1, -np.inf, np.inf), *(_nuisance(*item) for item in nuisances.items())]
    ).T
    constrained = np.array([False, *(name not in free for name in nuisances)])
    precisions = (constrained & (not includes_constraint)) / widths**2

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

    def log_l(x: Array) -> Array:
        values = call(*x) if vectorized else [call(*point) for point in x.T.tolist()]
        if np.size(values) != x.shape[1]:
            raise InputError("with vectorized=True the function must return one value for each theta.")
        pulls = x[1:] - start[1:, None]
        return np.asarray(FACTORS[kind] * np.ravel(values).astype(float) - precisions[1:] @ pulls**2 / 2)

    names = np.array([axis.name, *map(str, nuisances)], dtype=object)
    return NumericalModel(log_l, Parameters(names, start, widths, lower, upper, constrained), axis)
