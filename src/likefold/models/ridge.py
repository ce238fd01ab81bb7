"""The ridge of the nuisance posterior along the direction that moves theta.

Signal strength and nuisances multiply, so the ridge bends, and a straight line would soon leave it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..convolution.laplace import Peak, climb, triangular_root
from ..curves.arrays import Array, Range
from ..curves.grids import subdivide
from ..curves.spline import rising_spline, smooth_spline
from .postfit import PostFit, log_areas

RIDGE = "direction_1"
"""The name of the variation that follows the ridge."""

FALLEN = (4.0, 7.0)
"""How far ln of the posterior must fall along the ridge: within four steps, and if it is slower than that."""

FARTHEST = 300

MANY = 50
"""With more directions than this, the correlations found at the peak are kept along the ridge."""

STEP = 0.8
"""The step of the finite differences. The volume is wanted over about a sigma, not at the very peak."""


@dataclass(frozen=True)
class Ridge:
    """At each step along the first direction, the peak in the other directions and their spread there."""

    fit: PostFit
    steps: Array
    offsets: Array
    roots: Array
    heights: Array
    """ln of the posterior of the step, up to a constant."""

    def stops(self) -> dict[float, tuple[Array, float]]:
        """Return each step's point, and ln of the other directions' volume there (Laplace's method)."""
        points = self.fit.peak.point + np.column_stack([self.steps, self.offsets]) @ self.fit.peak.basis.T
        volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        volumes -= volumes[self.steps == 0]
        return {float(step): (points[i], float(volumes[i])) for i, step in enumerate(self.steps) if step}

    def place(self, draws: Array) -> tuple[Array, Array]:
        """Lay standard draws along the ridge. Return the points, and ln of the Jacobian."""
        fine = subdivide(self.steps, 8)
        density = np.exp(np.interp(fine, self.steps, np.maximum(self.heights - self.heights.max(), -20)))
        below = np.cumsum((density[1:] + density[:-1]) * np.diff(fine))
        z = ndtri(below[:-1] / below[-1])
        step_of = rising_spline(z[np.abs(z) < 3.2][::2], fine[1:-1][np.abs(z) < 3.2][::2])
        along, across, log_jacobian = step_of(draws[:, 0]), draws[:, 1:], np.log(step_of(draws[:, 0], 1))
        if across.size:
            spread = np.zeros(across.shape)
            scales = np.zeros(across.shape)
            for share, root in zip(np.eye(len(self.steps)), self.roots, strict=True):
                weight = np.interp(along, self.steps, share)[:, None]
                spread, scales = spread + weight * (across @ root), scales + weight * np.diag(root)
            across = smooth_spline(self.steps, self.offsets)(along) + spread
            log_jacobian += np.log(scales).sum(axis=1)
        return self.fit.peak.point + np.column_stack([along, across]) @ self.fit.peak.basis.T, log_jacobian


def follow(fit: PostFit, sizes: Sequence[float], bounds: Range) -> Ridge:
    """Fit the other directions anew at each step either way. Where a fit fails, the ridge goes straight on."""
    first, rest = fit.peak.basis[:, 0], fit.peak.basis[:, 1:]
    log_area = log_areas(fit.given, fit.window, bounds)

    def fitted(step: float, guess: Peak) -> Peak:
        origin = fit.peak.point + step * first
        if not rest.size:
            return guess
        mixed = rest.shape[1] <= MANY
        peak = climb(lambda at: log_area(origin + at @ rest.T), guess.point, guess.basis, STEP, 0.3, mixed)
        return peak if peak.converged else guess

    peaks = {0.0: Peak(np.zeros(rest.shape[1]), np.eye(rest.shape[1]), True)}
    peaks[0.0] = fitted(0.0, peaks[0.0])._replace(point=peaks[0.0].point)

    def height(step: float) -> float:
        point = fit.peak.point + step * first + rest @ peaks[step].point
        return float(log_area(point[None])[0] + np.linalg.slogdet(peaks[step].basis)[1])

    heights = {0.0: height(0.0)}
    for sign in (1, -1):
        last, slope, size = 0.0, np.zeros(rest.shape[1]), 0.0
        # Beside the bound on theta the posterior is lopsided, and reaches far past what its Hessian says.
        while size < sizes[-1] or (heights[last] > max(heights.values()) - FALLEN[size > 4] and size < FARTHEST):
            size = next((one for one in sizes if one > size), float(np.ceil(1.3 * size)))
            step = sign * size
            peaks[step] = fitted(step, peaks[last]._replace(point=peaks[last].point + slope * (step - last)))
            heights[step] = height(step)
            if heights[step] == -np.inf and last:
                del peaks[step]
                break
            last, slope = step, (peaks[step].point - peaks[last].point) / (step - last)
    steps = sorted(peaks)
    offsets, roots = [peaks[step].point for step in steps], [triangular_root(peaks[step].basis) for step in steps]
    return Ridge(fit, np.array(steps), np.array(offsets), np.array(roots), np.array([heights[s] for s in steps]))
