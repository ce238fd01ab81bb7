"""The joint best fit of theta and the nuisances: its covariance, and the pulls and impacts that follow."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..curves.arrays import Array, Range
from ..errors import LikefoldWarning, MethodError, listing
from ..models.model import Model, hessian
from ..scans.source import Pull
from .conditional import DROP, viable, window
from .fit import FAINTEST, Fit, fit, inverse_root, regular_information
from .profile import is_another_minimum

PULLED = 3.0
"""A nuisance that the fit moves by more sigma than this suggests a model that does not describe the data."""

HESSIAN_STEP = 0.3
"""In standard deviations: wide enough to step over the kinks of an interpolation."""

LIMIT_SIGMAS = 2.0
"""Roughly how far above the best fit an upper limit lies."""

LEAST_CURVATURE = 0.1
"""A Hessian with less than this share of Fisher's curvature in some direction is beside a saddle, and is not used."""


def _covariance(information: Array) -> Array:
    root = inverse_root(information)
    return np.asarray(root @ root.T)


class PostFit:
    """The best fit with theta within its bounds.

    Attributes
    ----------
    covariance, sigma
        From Fisher's matrix: that of all parameters, and the standard deviation of theta.
    """

    def __init__(self, model: Model, bounds: Range, start: Array | None = None) -> None:
        self.start = (model.parameters.start if start is None else start).copy()
        first = viable(model, self.start, bounds)
        theta, (lower, upper) = window(model, first, bounds)
        width = (upper - lower) / np.sqrt(8 * DROP)
        self.model, self._bounds = model.scaled(width), bounds
        self.best = fit(self.model, np.append(theta, first[1:]), bounds)
        if not self.best.converged:
            raise MethodError(
                "the fit of the nuisances did not converge, also when it was retried. Check their starting values, "
                "widths and bounds, and that the likelihood is smooth and defined around its maximum."
            )
        information = regular_information(self.model, self.best.point)
        # With no event the likelihood falls in a straight line, and has a width but no curvature.
        information[0, 0] = max(information[0, 0] + (self.best.slope / 3) ** 2, (upper - lower) ** -2)
        self.covariance = _covariance(information)
        self.sigma = float(np.sqrt(self.covariance[0, 0]))
        parameters = self.model.parameters
        if (flat := np.diag(self.covariance)[1:] > parameters.widths[1:] ** 2 / (100 * FAINTEST)).any():
            raise MethodError(
                f"the Hessian of the nuisances is not positive: nothing limits {listing(parameters.names[1:][flat])}, "
                "or some combination of them. Constrain them, bound them or fix them."
            )

    @cached_property
    def flanks(self) -> list[Fit]:
        """The fits near the upper limit, and as far below the best fit."""
        theta = (self.best.point[0] + np.array([1, -1]) * LIMIT_SIGMAS * self.sigma).clip(*self._bounds)
        ridge = self.covariance[0] / self.covariance[0, 0]
        found = (fit(self.model, self.best.point + (at - self.best.point[0]) * ridge, (at, at)) for at in theta)
        return [flank if np.isfinite(flank.value) else self.best for flank in found]

    @cached_property
    def exact_covariance(self) -> Array:
        """The `covariance_at` the best fit."""
        return self.covariance_at(self.best.point)

    def covariance_at(self, point: Array) -> Array:
        """Return the covariance from the Hessian, as other fitters give it, wherever that is positive."""
        parameters = self.model.parameters
        steps = HESSIAN_STEP / np.sqrt(np.diag(fisher := regular_information(self.model, point)))
        matrix = hessian(self.model, point, steps)
        # On a bound the Hessian says nothing of the width, so there Fisher's diagonal stays.
        held = (point <= np.append(self._bounds[0], parameters.lower[1:])) | (
            point >= np.append(self._bounds[1], parameters.upper[1:])
        )
        matrix[held], matrix[:, held] = fisher[held], fisher[:, held]
        root = inverse_root(np.linalg.inv(self.covariance))
        return (
            _covariance(matrix) if np.linalg.eigvalsh(root.T @ matrix @ root)[0] > LEAST_CURVATURE else self.covariance
        )

    @cached_property
    def pulls(self) -> tuple[Pull, ...]:
        """The fit of each nuisance, and how it moves theta."""
        parameters, covariance = self.model.parameters, self.exact_covariance
        information = regular_information(self.model, self.flanks[0].point)
        information[0, 0] += (self.sigma * 30) ** -2
        at_limit, sigmas = _covariance(information), np.sqrt(np.diag(covariance))
        units, origins = np.where(parameters.constrained, [parameters.widths, parameters.start], [[1], [0]])
        columns = (
            parameters.names,
            parameters.constrained,
            (self.best.point - origins) / units,
            sigmas / units,
            covariance[0] / sigmas,
            at_limit[0] / np.sqrt(np.diag(at_limit)),
        )
        return tuple(Pull(*row) for row in zip(*(column[1:].tolist() for column in columns), strict=True))

    def moves(self, most: int) -> dict[str, Array]:
        """Return one post-fit sigma of each nuisance that moves theta most, with the others as they follow it."""
        columns = self.covariance[1:] / np.sqrt(np.diag(self.covariance))[1:, None]
        chosen = np.sort(np.argsort(-np.abs(columns[:, 0]), kind="stable")[:most])
        return dict(zip(self.model.parameters.names[1:][chosen], columns[chosen], strict=True))

    def second_minima(self, best: Fit, jumps: Sequence[float]) -> list[LikefoldWarning]:
        """Report it if a retry found a better minimum: for the best fit, or at some values of theta."""
        places = [*([float(best.point[0])] if is_another_minimum(self.model, best, self.best) else []), *jumps]
        message = (
            f"The likelihood has a second minimum: a retry at theta = {listing(places)} beat the first fit. The better "
            "one is used, but there may be more. Look for nuisances whose variations up and down go the same way."
        )
        return [LikefoldWarning("fit", message)] if places else []


def check_pulls(model: Model, point: Array) -> list[LikefoldWarning]:
    """Warn of nuisances that the fit pulls far."""
    parameters = model.parameters
    pulls = (point - parameters.start) / parameters.widths * parameters.constrained
    pulled = [f"{name} {pull:+.1f}" for name, pull in zip(parameters.names, pulls, strict=True) if abs(pull) > PULLED]
    message = (
        f"The fit pulls nuisances by over {PULLED:g} sigma ({listing(pulled)}), so the model may not describe the "
        "data, and then no limit from it holds. Check its processes and uncertainties."
    )
    return [LikefoldWarning("pulls", message)] if pulled else []
