"""The `quadrature` method: Demortier's eq. 2.25, a convolution with a Gaussian kernel and a Jacobian."""

import numpy as np

from ..curves.arrays import TINY, Array, log_normal, log_sum
from ..curves.curve import Curve
from ..curves.spline import rising_spline
from ..systematics.interpolation import innermost
from ..systematics.scanned import Scanned


def _shifts(systematic: Scanned, targets: Array, u: Array) -> tuple[Array, Array]:
    """Return rho and d rho / d theta at `u`, for each row of targets."""
    frame = systematic.frame
    spline = rising_spline(systematic.u, np.ascontiguousarray(targets.T))
    moved = spline(u).T
    slope = spline(u, 1).T * np.exp(frame.log_stretch(moved) - frame.log_stretch(u))
    return frame.theta(moved) - frame.theta(u), slope - 1


def _safe(denominator: Array, scale: float) -> Array:
    return np.where(np.abs(denominator) < 1e-12 * scale, 1e-12 * scale, denominator)


def first_order_width(offset: Array, up: Array, down: Array, scale: float) -> Array:
    """Return the kernel width of eq. 3.2 at eta - theta = `offset`, from rho at one sigma either way."""
    result: Array = (up + down) / _safe(up - down, scale) * (offset - down) - down
    return result


def linear_jacobian(offset: Array, shift: Array, slope: Array, scale: float) -> Array:
    """Return the Jacobian of eq. 3.8, from rho and its derivative in theta at one step."""
    result: Array = 1 + offset / _safe(shift, scale) * slope
    return result


def _approximate_kernel(systematic: Scanned, u: Array, eps: Array) -> tuple[Array, Array]:
    """Return eta - theta at the nodes, and ln of the kernel's mass there over the prior's."""
    scale, sides = float(systematic.frame.scale), list(innermost(systematic.steps))
    sizes = np.abs(np.array(systematic.steps)[sides])[:, None]
    (down, up), slopes = (part / sizes for part in _shifts(systematic, systematic.targets[sides], u))
    e = eps[:, None]
    if systematic.interpolation == "linear":
        # With the 0th order width of eq. 3.3 the kernel is the prior itself.
        return e * up, np.log(np.maximum(1 + e * slopes[1], TINY))
    offset = e * (up - down) / 2 + e**2 * (up + down) / 2
    by_eps = (up - down) / 2 + e * (up + down)
    width = _safe(first_order_width(offset, up, down, scale), scale)
    jacobian = linear_jacobian(offset, np.where(e > 0, up, down), np.where(e > 0, slopes[1], slopes[0]), scale)
    # Past the turning point of the parabola the same eta would be counted again.
    mass = np.where(by_eps * (up - down) > 0, jacobian * by_eps / width, 0)
    log_ratio = log_normal(offset / width) - log_normal(e) + np.log(np.maximum(mass, TINY))
    # Where the shift vanishes the kernel is a point, and its formulae are 0 / 0.
    return offset, np.where(np.abs(up - down) < 1e-3 * scale, 0, log_ratio)


def smear_by_quadrature(curve: Curve, systematic: Scanned, u: Array, eps: Array, log_weight: Array) -> Array:
    """Return ln p at the points `u` of the systematic's frame, by eq. 2.25.

    The nodes in eta are theta + rho(theta, eps_j). The ``"linear"`` interpolation takes the 0th order
    width (eq. 3.3) and ``"quadratic"`` the 1st order one (eq. 3.2), both with the Jacobian of eq. 3.8.
    With ``"spline"``, the width and Jacobian are those of eqs. 2.21 and 3.5, and the kernel times
    d eta reduces to the prior times 1 + d rho / d theta.
    """
    frame = systematic.frame
    if systematic.interpolation == "spline":
        offset, slope = _shifts(systematic, systematic.at(eps), u)
        log_kernel = np.log(np.maximum(1 + slope, TINY))
    else:
        offset, log_kernel = _approximate_kernel(systematic, u, eps)
    eta = frame.theta(u) + offset
    inside = (eta >= frame.lower) & (eta <= frame.upper)
    return log_sum(np.where(inside, curve(eta) + log_kernel, -1 / TINY) + log_weight[:, None], axis=0)
