"""Systematics known only by their size."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal, NamedTuple, get_args

from ..errors import InputError, LikefoldWarning, number, one_of

Prior = Literal["normal", "lognormal", "gamma", "kernel"]
PRIORS = get_args(Prior)

Size = float | tuple[float, float]

MOST_DEX = 3.0


def parse_size(text: object, relative: bool) -> Size:
    """Read ``0.3`` or ``+0.5/-0.2``; a relative size may also be written ``8%``."""

    def parsed(part: str) -> float:
        percent = relative and part.strip().endswith("%")
        return number("a size", part.strip().removesuffix("%") if percent else part) / (100 if percent else 1)

    if isinstance(text, list | tuple) and len(text) == 2:
        return parsed(str(text[0])), abs(parsed(str(text[1])))
    if "/" not in str(text):
        return parsed(str(text))
    found = re.fullmatch(r"\s*\+?([^-/][^/]*)/\s*-([^/]+)", str(text))
    if not found:
        raise InputError(f"write an asymmetric size as +UP/-DOWN, such as +0.5/-0.2, not {text}.")
    return parsed(found[1]), parsed(found[2])


def is_in_dex(size: object) -> bool:
    """Say whether a size is text such as ``0.6dex``."""
    return isinstance(size, str) and "dex" in size.lower()


def from_dex(text: str) -> Size:
    """Return the fractions of a log-normal factor 10^(size z), from ``0.6dex`` or ``+0.6/-0.4dex``."""
    size = _checked(parse_size(re.sub(r"(?i)\s*dex", "", text), relative=False), "a size in dex")
    if max(sides(size)) > MOST_DEX:
        raise InputError(f"{text} is a factor of over 10^{MOST_DEX:g} for each sigma. Give the error of log10, in dex.")
    return (10 ** size[0] - 1, 1 - 10 ** -size[1]) if isinstance(size, tuple) else 10**size - 1


def in_percent(size: Size) -> Size | str:
    """Return a fraction as `Multiplicative` takes it, which is with its sign from 100% on."""
    if max(sides(size)) < 1:
        return size
    up, down = (f"{100 * side:.15g}%" for side in sides(size))
    return f"+{up}/-{down}" if isinstance(size, tuple) else up


def _checked(size: object, what: str) -> Size:
    if isinstance(size, tuple | list) and len(size) == 2:
        up, down = (number(what, value) for value in size)
        if up < 0:
            raise InputError(f"{what} must be given as (up, down) with up not negative, not {size!r}.")
        return up, abs(down)
    value = number(what, size)
    if value < 0:
        raise InputError(f"{what} must not be negative: give {-value:g}, not {value:g}.")
    return value


def _check_name(name: object) -> None:
    if name is not None and (not isinstance(name, str) or not name):
        raise InputError(f"the name of a systematic must be some text, not {name!r}.")


def sides(size: Size | str) -> tuple[float, float]:
    """Return the upward and the downward size."""
    return size if isinstance(size, tuple) else (float(size), float(size))


class Origin(NamedTuple):
    """The table that a systematic was read from: its file, the unit of the row, and what its reader had to say."""

    files: tuple[str, ...] = ()
    unit: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[LikefoldWarning, ...] = ()


@dataclass(frozen=True)
class Additive:
    """An uncertainty that moves theta: p(theta) = integral of L(theta - sigma z) phi(z) dz.

    Parameters
    ----------
    sigma
        The size in the units of theta, or ``(up, down)`` for z above and below zero.
    name, correlated
        Systematics that share a name are fully correlated in a combination, unless `correlated` is false.
    """

    sigma: Size
    name: str | None = None
    _: KW_ONLY
    correlated: bool = True
    origin: ClassVar[Origin] = Origin()

    def __post_init__(self) -> None:
        _check_name(self.name)
        object.__setattr__(self, "sigma", _checked(self.sigma, "an additive uncertainty"))


@dataclass(frozen=True)
class Multiplicative:
    """An uncertainty on an efficiency or a luminosity: p(theta) = integral of L(k theta) prior(k) dk.

    This is Stenson's eq. 2, with k the efficiency over its nominal value.

    Parameters
    ----------
    fraction
        The relative size, 0.08 for 8%, or ``(up, down)`` for k above and below 1. Text such as ``"150%"`` is
        read too, and is the way to give 100% or more. ``"0.6dex"`` is the log-normal factor 10^(0.6 z).
    name, correlated
        As for `Additive`.
    prior
        ``"normal"``, ``"lognormal"`` or ``"gamma"``; or ``"kernel"``, the recipe of many macros, in
        which each point eta is spread by a Gaussian of width ``fraction * eta``.
    efficiency
        The nominal efficiency S. As no efficiency exceeds 1, k then stays below 1 / S.
    """

    fraction: Size | str
    name: str | None = None
    prior: Prior = "normal"
    _: KW_ONLY
    efficiency: float | None = None
    correlated: bool = True
    origin: ClassVar[Origin] = Origin()

    def __post_init__(self) -> None:
        _check_name(self.name)
        one_of("prior", self.prior, PRIORS)
        if is_in_dex(self.fraction):
            if self.prior not in ("normal", "lognormal"):
                raise InputError(f"a size in dex is log-normal. Leave out the prior '{self.prior}'.")
            object.__setattr__(self, "prior", "lognormal")
            object.__setattr__(self, "fraction", in_percent(from_dex(str(self.fraction))))
        is_percent = "%" in str(self.fraction)
        fraction = _checked(
            parse_size(self.fraction, True) if is_percent else self.fraction, "a multiplicative uncertainty"
        )
        object.__setattr__(self, "fraction", fraction)
        if (size := max(sides(fraction))) >= 1 and not is_percent:
            kappa = f", and Combine's lnN {size:g} is {size - 1:.6g}" if 1 < size < 2 else ""
            raise InputError(
                f"a multiplicative uncertainty is a fraction, so {size:g} would be {size:.0%}. "
                f"For {size:g}%, give {size / 100:g}{kappa}; and if {size:.0%} is meant, write that."
            )
        if size >= 1 and (self.prior in ("gamma", "kernel") or (isinstance(fraction, tuple) and fraction[1] >= 1)):
            raise InputError("100% or more needs the lognormal or the normal prior, and no side that falls so far.")
        if self.prior == "gamma" and isinstance(fraction, tuple):
            raise InputError("a gamma prior has one width. For +UP/-DOWN, use the normal or lognormal prior.")
        if self.efficiency is not None:
            efficiency = number("the efficiency", self.efficiency)
            object.__setattr__(self, "efficiency", efficiency)
            if not 0 < efficiency <= 1:
                hint = f" For {efficiency:g}%, give {efficiency / 100:g}." if 1 < efficiency <= 100 else ""
                raise InputError(f"the efficiency must be above 0 and at most 1, not {efficiency:g}.{hint}")
            if self.prior == "kernel":
                raise InputError("the kernel recipe has no efficiency. Leave it out, or use another prior.")


Sized = Additive | Multiplicative


def with_origin(systematic: Sized, origin: Origin) -> Sized:
    """Return a systematic that has just been made, marked with where it came from. That is none of its fields."""
    object.__setattr__(systematic, "origin", origin)
    return systematic


def describe(systematic: Sized, scale: float = 1.0) -> str:
    """Say in a few words what a systematic is, as it was given before it was multiplied by a `scale`."""
    if isinstance(systematic, Additive):
        up, down = (side / scale for side in sides(systematic.sigma))
        text = f"+{up:.4g}/-{down:.4g}" if isinstance(systematic.sigma, tuple) else f"{up:.4g}"
        return f"additive, {text}" if scale == 1 else f"additive, {text} before the scale"
    up, down = (100 * side for side in sides(systematic.fraction))
    text = f"+{up:.4g}%/-{down:.4g}%" if isinstance(systematic.fraction, tuple) else f"{up:.4g}%"
    if systematic.prior == "lognormal" and up >= 100 and not isinstance(systematic.fraction, tuple):
        text += f" ({math.log10(1 + up / 100):.3g} dex)"
    bound = "" if systematic.efficiency is None else f", efficiency {systematic.efficiency:g}"
    return f"{systematic.prior}, {text}{bound}"
