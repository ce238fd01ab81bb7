"""A coordinate that pushes hard bounds out to infinity."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .arrays import Array


@dataclass(frozen=True)
class Frame:
    """u(theta): theta itself in the bulk, and a logarithm within `scale` of a finite bound.

    Cumulatives are smooth in u right up to a bound, and no shift in u can cross one. The fields may be
    arrays, one entry for each of several parameters.
    """

    lower: float | Array = -np.inf
    upper: float | Array = np.inf
    scale: float | Array = 1.0

    def u(self, theta: Array | float) -> Array:
        """Return u for theta. A theta on or past a bound is put just inside it."""
        margin = 1e-14 * self.scale
        inside = np.minimum(np.maximum(theta, self.lower), self.upper)
        above = -np.expm1(-np.maximum(inside - self.lower, margin) / self.scale)
        below = -np.expm1(-np.maximum(self.upper - inside, margin) / self.scale)
        result: Array = inside + self.scale * np.log(above / below)
        return result

    def theta(self, u: Array) -> Array:
        """Return theta for u."""
        inside = np.minimum(np.maximum(u, self.lower), self.upper)
        lift = np.log1p(np.exp(-np.abs(u - self.lower) / self.scale))
        press = np.log1p(np.exp(-np.abs(self.upper - u) / self.scale))
        result: Array = inside + self.scale * (lift - press)
        return result

    def log_stretch(self, u: Array) -> Array:
        """Return ln(d theta / d u)."""
        stretch = expit((u - self.lower) / self.scale) * expit((self.upper - u) / self.scale)
        stretch *= -np.expm1((self.lower - self.upper) / self.scale)
        result: Array = np.log(np.maximum(stretch, 1e-300))
        return result

    def interior(self) -> tuple[float, float]:
        """Return the range of u outside which theta is on the bound, as far as a density can tell."""
        return float(self.lower - 4.5 * self.scale), float(self.upper + 4.5 * self.scale)
