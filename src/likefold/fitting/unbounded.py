"""A model in coordinates that have no bounds, with the Jacobian that keeps the same posterior."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from ..curves.arrays import TINY, Array
from ..curves.frame import Frame
from ..models.model import Model

FAR_BOUND = 4.5
"""A bound that lies so many standard deviations from the fit needs no bend: a draw past it is simply rejected."""


class Unbounded(Model):
    """Each nuisance beside a bound gets a coordinate that is logarithmic within its `sigmas` of that bound."""

    def __init__(self, model: Model, points: Array, sigmas: Array) -> None:
        """`points` has a column for each of some fits that span the curve."""
        self._model, self.axis, self.has_gradient = model, model.axis, model.has_gradient
        lower, upper = model.parameters.lower, model.parameters.upper
        room = np.minimum(points.min(axis=1) - lower, upper - points.max(axis=1))
        self._bent = bent = np.flatnonzero(room[1:] < FAR_BOUND * sigmas[1:]) + 1
        self._frame = Frame(lower[bent, None], upper[bent, None], np.minimum(sigmas, (upper - lower) / 4)[bent, None])
        self.parameters = replace(model.parameters, lower=lower.copy(), upper=upper.copy())
        self.parameters.lower[bent], self.parameters.upper[bent] = -np.inf, np.inf

    def coordinates(self, point: Array) -> Array:
        """Return the coordinates of a point of the model, moved a little off any bound."""
        frame, u = self._frame, point.copy()
        inside = point[self._bent, None].clip(frame.lower + 0.2 * frame.scale, frame.upper - 0.2 * frame.scale)
        u[self._bent] = frame.u(inside)[:, 0]
        return u

    def _place(self, u: Array) -> tuple[Array, Array, Array, Array]:
        """Return the model's points; ln of the Jacobian; and, where it is bent, dx/du and the slope of its log."""
        frame, bent, parameters = self._frame, u[self._bent], self.parameters
        x = u.clip(parameters.lower[:, None], parameters.upper[:, None])
        outside = (x != u).any(axis=0)
        x[self._bent] = frame.theta(bent)
        rising, falling = expit((bent - frame.lower) / frame.scale), expit((frame.upper - bent) / frame.scale)
        stretch = np.maximum(rising * falling * -np.expm1((frame.lower - frame.upper) / frame.scale), TINY)
        return x, np.where(outside, -np.inf, np.log(stretch).sum(axis=0)), stretch, (falling - rising) / frame.scale

    def log_l(self, x: Array) -> Array:
        """See `Model`."""
        points, log_jacobian, _, _ = self._place(x)
        return np.asarray(self._model.log_l(points) + log_jacobian)

    def gradient(self, x: Array) -> tuple[Array, Array]:
        """See `Model`."""
        points, log_jacobian, stretch, slope = self._place(x)
        value, gradient = self._model.gradient(points)
        gradient[self._bent] = gradient[self._bent] * stretch + slope
        return value + log_jacobian, gradient

    def information(self, point: Array) -> Array:
        """Return the model's information in these coordinates, and the curvature that the bends add near a peak."""
        points, _, stretch, _ = self._place(point[:, None])
        frame, scales, own = self._frame, np.ones(len(point)), np.zeros(len(point))
        scales[self._bent] = stretch[:, 0]
        ends = np.array([frame.lower - point[self._bent, None], point[self._bent, None] - frame.upper]) / frame.scale
        own[self._bent] = (expit(ends).sum(axis=0) / frame.scale**2)[:, 0]
        return np.asarray(self._model.information(points[:, 0]) * np.outer(scales, scales) + np.diag(own))
