"""How a systematic known by size acts on theta, as a function of a standard normal score z.

With every prior written in z, one integration serves them all, and channels can share a nuisance
whatever its size and prior in each.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from ..curves.arrays import EVERYWHERE, TINY, Array, Range
from ..curves.spline import rising_spline
from .sized import Additive, Multiplicative, Sized, sides

Function = Callable[[Array], Array]

KERNEL_GAP = 1e-3
"""The kernel recipe diverges logarithmically as k goes to 0; a gap this wide is left out."""
NARROW_GAMMA = 1e-4
"""A gamma prior that is narrower is taken for a log-normal."""


@dataclass(frozen=True)
class Action:
    """p(theta) = integral of L(argument(theta, z)) exp(log_factor(z)) phi(z) dz, over `support`."""

    argument: Callable[[Array, Array], Array]
    score: Callable[[Array, Array], Array]
    """The z at which the argument for theta equals a given eta."""
    log_factor: Function = np.zeros_like
    support: Range = EVERYWHERE
    cuts: tuple[float, ...] = ()
    """Values of z, other than 0, at which the integrand changes abruptly."""
    spread: float = 0.0
    """By how much ln(theta) can grow for each unit of z."""
    is_profiled: bool = False
    """Whether the largest value of the integrand takes the place of the integral."""


def _broken_line(up: float, down: float) -> tuple[Function, Function]:
    """Return the line through 0 with one slope on each side, and its inverse."""
    return (
        lambda z: z * np.where(z > 0, up, down),
        lambda t: t / np.where(t > 0, max(up, 1e-150), max(down, 1e-150)),
    )


def _log(k: Array) -> Array:
    return np.asarray(np.log(np.maximum(k, TINY)))


@lru_cache(maxsize=64)
def _gamma(fraction: float) -> tuple[Function, Function]:
    """Return k(z) and z(k) for a gamma distribution of mean 1."""
    shape, z = fraction**-2, np.linspace(-30, 30, 241)
    quantile = np.where(z < 0, gammaincinv(shape, ndtr(z)), gammainccinv(shape, ndtr(-z)))
    log_k = np.log(quantile / shape)
    forward, back = rising_spline(z, log_k), rising_spline(log_k, z)
    return lambda z: np.exp(forward(z)), lambda k: back(_log(k))


def _factor(systematic: Multiplicative) -> tuple[Function, Function]:
    """Return k(z) and z(k)."""
    up, down = sides(systematic.fraction)
    if systematic.prior == "gamma" and up > NARROW_GAMMA:
        return _gamma(up)
    if systematic.prior in ("lognormal", "gamma"):
        below = -np.log1p(-down) if isinstance(systematic.fraction, tuple) else np.log1p(up)
        line, inverse = _broken_line(np.log1p(up), below)
        return lambda z: np.exp(np.minimum(line(z), 200)), lambda k: inverse(_log(k))
    line, inverse = _broken_line(up, down)
    return lambda z: 1 + line(z), lambda k: inverse(k - 1)


def _ratio(top: Array, bottom: Array) -> Array:
    """Divide, giving a huge number rather than an infinite one."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.fmax(np.fmin(top / bottom, 1e100), -1e100))


def action_of(systematic: Sized, profiled: bool = False) -> Action:
    """Return the action of an additive or a multiplicative systematic.

    A profile needs a constraint term. That is the Gaussian in z; but for a gamma it is the density of k, as in a model.
    """
    action = replace(_in_the_integral(systematic), is_profiled=profiled)
    if not profiled or isinstance(systematic, Additive) or systematic.prior != "gamma":
        return action
    k, size = _factor(systematic)[0], sides(systematic.fraction)[0]
    if size <= NARROW_GAMMA:
        return action
    return replace(action, log_factor=lambda z: (size**-2 - 1) * _log(k(z)) - (k(z) - 1) / size**2 + z**2 / 2)


def _in_the_integral(systematic: Sized) -> Action:
    if isinstance(systematic, Additive):
        line, inverse = _broken_line(*sides(systematic.sigma))
        return Action(lambda theta, z: theta - line(z), lambda theta, eta: inverse(theta - eta))
    k, z_of = _factor(systematic)
    if systematic.prior == "kernel":
        near_zero = KERNEL_GAP * 4.0 ** np.arange(5)
        return Action(
            argument=lambda theta, z: theta / np.where(np.abs(k(z)) < KERNEL_GAP, 1, k(z)),
            score=lambda theta, eta: z_of(_ratio(theta, eta)),
            log_factor=lambda z: np.where(np.abs(k(z)) < KERNEL_GAP, -1e3, -_log(np.abs(k(z)))),
            cuts=tuple(z_of(np.concatenate([-near_zero, near_zero]))),
            spread=min(sides(systematic.fraction)[0], 0.3),
        )
    normal = systematic.prior == "normal"
    lower = max(float(z_of(np.array(0.0))), -1e3) if normal else -np.inf
    upper = min(float(z_of(np.array(1 / systematic.efficiency))), 1e3) if systematic.efficiency else np.inf
    spread = min(sides(systematic.fraction)[1], 0.2) if normal else -float(_log(k(np.array(-6.0)))) / 6
    return Action(
        lambda theta, z: theta * k(z),
        lambda theta, eta: z_of(_ratio(eta, theta)),
        support=(lower, upper),
        spread=spread,
    )
