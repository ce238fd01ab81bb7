"""The ridge of the nuisance posterior along the direction that moves theta.

Signal strength and nuisances multiply, so the ridge bends, and a straight line would soon leave it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..convolution.laplace import Peak, climb, triangular_root
from ..likelihood.arrays import Array, Range
from ..likelihood.spline import smooth_spline
from .postfit import PostFit, log_areas

STEP = 0.8
"""The step of the finite differences. The volume is wanted over about a sigma, not at the very peak."""


@dataclass(frozen=True)
class Ridge:
    """At each step along the first direction, the peak in the other directions and their spread there."""

    fit: PostFit
    steps: Array
    offsets: Array
    roots: Array

    def stops(self) -> dict[float, tuple[Array, float]]:
        """Return each step's point, and ln of the other directions' volume there (Laplace's method)."""
        points, volumes = self.place(np.column_stack([self.steps, np.zeros(self.offsets.shape)]))
        volumes -= volumes[self.steps == 0]
        return {float(step): (points[i], float(volumes[i])) for i, step in enumerate(self.steps) if step}

    def place(self, draws: Array) -> tuple[Array, Array]:
        """Lay standard draws along the ridge. Return the points, and ln of the Jacobian."""
        along, across, log_jacobian = draws[:, 0], draws[:, 1:], np.zeros(len(draws))
        if across.size:
            spread = np.zeros(across.shape)
            scales = np.zeros(across.shape)
            for share, root in zip(np.eye(len(self.steps)), self.roots, strict=True):
                weight = np.interp(along, self.steps, share)[:, None]
                spread, scales = spread + weight * (across @ root), scales + weight * np.diag(root)
            across, log_jacobian = smooth_spline(self.steps, self.offsets)(along) + spread, np.log(scales).sum(axis=1)
        return self.fit.peak.point + np.column_stack([along, across]) @ self.fit.peak.basis.T, log_jacobian


def follow(fit: PostFit, sizes: Sequence[float], bounds: Range) -> Ridge:
    """Fit the other directions anew at each step either way. Where a fit fails, the ridge goes straight on."""
    first, rest = fit.peak.basis[:, 0], fit.peak.basis[:, 1:]
    log_area = log_areas(fit.given, fit.window, bounds)

    def fitted(step: float, guess: Peak) -> Peak:
        origin = fit.peak.point + step * first
        peak = (
            climb(lambda at: log_area(origin + at @ rest.T), guess.point, guess.basis, STEP, 0.3)
            if rest.size
            else guess
        )
        return peak if peak.converged else guess

    peaks = {0.0: Peak(np.zeros(rest.shape[1]), np.eye(rest.shape[1]), True)}
    peaks[0.0] = fitted(0.0, peaks[0.0])._replace(point=peaks[0.0].point)
    for sign in (1, -1):
        last, slope = 0.0, np.zeros(rest.shape[1])
        for step in (sign * size for size in sizes):
            peaks[step] = fitted(step, peaks[last]._replace(point=peaks[last].point + slope * (step - last)))
            last, slope = step, (peaks[step].point - peaks[last].point) / (step - last)
    steps = sorted(peaks)
    offsets, roots = [peaks[step].point for step in steps], [triangular_root(peaks[step].basis) for step in steps]
    return Ridge(fit, np.array(steps), np.array(offsets), np.array(roots))
