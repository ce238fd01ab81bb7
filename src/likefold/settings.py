"""The options of a limit, which every layer takes from here."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from .curves.arrays import Range
from .curves.bounds import checked_bounds
from .curves.limit_kinds import LIMIT_KINDS, LimitKind, LimitName
from .curves.posterior import ONE_SIGMA, credibility
from .errors import InputError, number, one_of, whole_number

Method = Literal["cumulative", "quadrature", "montecarlo"]
METHODS = get_args(Method)

Calculator = Literal["asymptotic", "toys"]
CALCULATORS = get_args(Calculator)

Weighting = Literal["auto", "prior", "likelihood", "matched"]
WEIGHTINGS = get_args(Weighting)

Nuisances = Literal["profile", "marginalise"]

Interpolation = Literal["spline", "quadratic", "linear"]
INTERPOLATIONS = get_args(Interpolation)


class UnsetBounds(tuple[Any, Any]):
    """Bounds that the user did not give, which yield to those of a model. To a signature they look like any pair."""


class UnsetSeed(int):
    """The same for a seed."""


DEFAULT_BOUNDS = UnsetBounds((0, None))
DEFAULT_SEED = UnsetSeed(0)
_FROM_ZERO = UnsetBounds((0.0, float("inf")))


@dataclass(frozen=True)
class Settings:
    """The options of `smear`, whose docstring says what they mean. Pass what a user gave through `checked_settings`."""

    bounds: Range = _FROM_ZERO
    weights: str | None = None
    method: str = "cumulative"
    cl: float = 0.95
    truncation: float | None = None
    interpolation: str = "spline"
    draws: int = 1_000_000
    seed: int = DEFAULT_SEED
    includes_constraint: bool | None = None
    scale: float = 1.0
    label: str | None = None
    unit: str | None = None
    interval: float = ONE_SIGMA
    prior_power: float = 0.0
    null: float = 0.0
    limit: LimitName = "bayesian"
    blind: bool = False
    calculator: str = "asymptotic"
    precision: float | None = None
    freeze: tuple[str, ...] = ()
    inject: float | None = None
    nuisances: str | None = None

    @property
    def kind(self) -> LimitKind:
        """The kind of limit, as yet without an Asimov curve or toys."""
        return LIMIT_KINDS[self.limit]()

    @property
    def profiles(self) -> bool:
        """Whether scanned and sized systematics are to be profiled, as far as they have a profile."""
        return not self.kind.is_bayesian and self.nuisances != "marginalise"

    @property
    def by_toys(self) -> bool:
        """Whether toys give the limit or, if that is Bayesian, its bands."""
        return self.calculator == "toys" or self.kind.needs_toys

    @property
    def for_the_curve(self) -> "Settings":
        """The settings that give the same likelihood, and need neither toys nor an Asimov set."""
        return replace(self, limit=self.kind.plain.name, calculator="asymptotic")

    @property
    def is_default_method(self) -> bool:
        """Whether none of the paper's approximations was asked for."""
        return (self.method, self.interpolation) == ("cumulative", "spline")

    def with_defaults(self, bounds: Range, seed: int) -> "Settings":
        """Return the settings with some bounds and a seed in place of those that the user did not give."""
        settings = self
        if isinstance(self.bounds, UnsetBounds):
            lower, upper = bounds
            if self.by_toys or self.prior_power:
                # Neither is defined below 0.
                lower = max(lower, 0.0)
            settings = replace(settings, bounds=(lower, upper))
        if isinstance(self.seed, UnsetSeed):
            settings = replace(settings, seed=seed)
        return checked_settings(settings)


def _refuse_conflicts(settings: Settings) -> None:
    settings.kind.check(settings.bounds, settings.cl, settings.prior_power)
    if settings.by_toys and (not settings.kind.takes_toys or settings.bounds[0] != 0):
        raise InputError("toys are for --limit cls, fc or bayesian, with theta from 0. Change --limit or --min.")
    if settings.kind.is_bayesian and settings.nuisances == "profile":
        raise InputError("a Bayesian limit integrates over the nuisances. Give --limit cls or profile to profile them.")
    if settings.precision is not None and not 0 < settings.precision < 0.5:
        raise InputError(f"--precision is a fraction of the limit, such as 0.01 for 1%, not {settings.precision:g}.")
    if settings.inject is not None and settings.inject <= settings.null:
        raise InputError(f"--inject is a signal, and must lie above {settings.null:g}, not at {settings.inject:g}.")
    if settings.scale <= 0:
        raise InputError(f"the scale must be positive, not {settings.scale:g}.")
    if settings.truncation is not None and settings.truncation < 1:
        raise InputError(f"the truncation must be at least 1 sigma, not {settings.truncation:g}; 3 is usual.")


def _names(given: str | Collection[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given or ()))


def checked_settings(given: Settings) -> Settings:
    """Return the settings with every value in its proper type, or refuse them."""
    if given.weights is not None:
        one_of("weighting", given.weights, WEIGHTINGS)
    nuisances = "marginalise" if given.nuisances == "marginalize" else given.nuisances
    if nuisances is not None:
        one_of("way to treat the nuisances", nuisances, get_args(Nuisances))
    one_of("kind of limit", given.limit, LIMIT_KINDS)
    one_of("calculator", given.calculator, CALCULATORS)
    one_of("method", given.method, METHODS)
    one_of("interpolation", given.interpolation, INTERPOLATIONS)
    settings = replace(
        given,
        bounds=_FROM_ZERO if isinstance(given.bounds, UnsetBounds) else checked_bounds(given.bounds),
        cl=credibility(given.cl),
        interval=credibility(given.interval, "--interval"),
        prior_power=number("the power of the prior", given.prior_power),
        null=number("the null value", given.null),
        draws=whole_number("the number of draws", given.draws, 10_000),
        seed=DEFAULT_SEED if isinstance(given.seed, UnsetSeed) else whole_number("the seed", given.seed, 0),
        scale=number("the scale", given.scale),
        truncation=None if given.truncation is None else number("the truncation", given.truncation),
        precision=None if given.precision is None else number("the precision", given.precision),
        inject=None if given.inject is None else number("the injected signal", given.inject),
        freeze=_names(given.freeze),
        nuisances=nuisances,
        label=None if given.label is None else str(given.label),
        unit=None if given.unit is None else str(given.unit),
    )
    _refuse_conflicts(settings)
    return settings
