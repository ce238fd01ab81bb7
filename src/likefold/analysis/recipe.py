"""Everything that determines a result: the scans, the systematics and the settings."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

from ..curves.arrays import Range
from ..curves.axis import Axis
from ..curves.curve import Curve
from ..curves.posterior import ONE_SIGMA, Conventions, credibility
from ..errors import InputError, number, one_of
from ..scans.edges import checked_bounds
from ..scans.model_curves import Traced
from ..scans.scanset import ScanSet
from ..systematics.interpolation import INTERPOLATIONS
from ..systematics.sized import Additive, Multiplicative, Sized

METHODS = ("cumulative", "quadrature", "montecarlo")
LIMITS = ("bayesian", "cls", "profile")
WEIGHTINGS = ("auto", "prior", "likelihood", "matched")


def whole_number(what: str, value: object, least: int) -> int:
    """Return a whole number that is at least `least`, or refuse."""
    result = int(value) if isinstance(value, Integral) else number(what, value)
    if result != int(result) or result < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}.")
    return int(result)


@dataclass(frozen=True)
class Settings:
    """The options of `smear`, checked. Its docstring says what they mean."""

    bounds: Range = (0.0, float("inf"))
    weights: str | None = None
    method: str = "cumulative"
    cl: float = 0.95
    truncation: float | None = None
    interpolation: str = "spline"
    draws: int = 1_000_000
    seed: int = 0
    includes_constraint: bool | None = None
    scale: float = 1.0
    label: str | None = None
    unit: str | None = None
    interval: float = ONE_SIGMA
    prior_power: float = 0.0
    null: float = 0.0
    limit: str = "bayesian"
    blind: bool = False

    def __post_init__(self) -> None:
        if self.weights is not None:
            one_of("weighting", self.weights, WEIGHTINGS)
        one_of("kind of limit", self.limit, LIMITS)
        one_of("method", self.method, METHODS)
        one_of("interpolation", self.interpolation, INTERPOLATIONS)
        self.__dict__.update(
            bounds=checked_bounds(self.bounds),
            cl=credibility(self.cl),
            interval=credibility(self.interval, "--interval"),
            prior_power=number("the power of the prior", self.prior_power),
            null=number("the null value", self.null),
            draws=whole_number("the number of draws", self.draws, 10_000),
            seed=whole_number("the seed", self.seed, 0),
            scale=number("the scale", self.scale),
            truncation=None if self.truncation is None else number("the truncation", self.truncation),
            label=None if self.label is None else str(self.label),
            unit=None if self.unit is None else str(self.unit),
        )
        if self.prior_power <= -1:
            raise InputError(
                f"a prior of theta^{self.prior_power:g} has no finite integral at 0. Give a --prior-power above -1."
            )
        if self.prior_power and self.bounds[0] < 0:
            raise InputError("a prior of theta^P (--prior-power) is not defined below 0. Give --min 0, or more.")
        if self.limit != "bayesian" and (self.prior_power or self.cl <= 0.5):
            raise InputError(
                f"a {self.limit} limit has no prior, and needs a level above 0.5. Check --prior-power and --cl."
            )
        if self.limit == "cls" and not self.bounds[0] <= 0 < self.bounds[1]:
            raise InputError(
                "CLs compares a signal with none, so the bounds must allow 0. Change --min, or use --limit profile."
            )
        if self.scale <= 0:
            raise InputError(f"the scale must be positive, not {self.scale:g}.")
        if self.truncation is not None and self.truncation < 1:
            raise InputError(f"the truncation must be at least 1 sigma, not {self.truncation:g}; 3 is usual.")


@dataclass(frozen=True, eq=False)
class Recipe:
    """One channel as the user gave it. The properties give it in the units of the result."""

    given: ScanSet
    systematics: tuple[Sized, ...]
    settings: Settings
    asimov: ScanSet | None = None
    reference: tuple[Curve, Curve] | None = None
    """For CLs, the curves of the Asimov set with and without systematics."""

    def __post_init__(self) -> None:
        for systematic in self.systematics:
            if not isinstance(systematic, Additive | Multiplicative):
                raise InputError(
                    f"a systematic must be lf.Additive(...) or lf.Multiplicative(...), not {systematic!r}. "
                    "Give scanned variations with the nominal, as in {'nominal': a, 'jesUp': b, 'jesDown': c}."
                )
        seen = set(self.given.variations)
        for name in (systematic.name for systematic in self.systematics if systematic.name):
            if name in seen:
                raise InputError(f"two systematics are called '{name}'. Rename one, or leave it out.")
            seen.add(name)
        if self.weights == "likelihood" and self.given.relative and self.given.variations:
            raise InputError(
                "each of these scans is measured from its own minimum, so their heights cannot weight them. "
                "Leave out --weights, and the heights are recovered from the shapes."
            )

    @property
    def weights(self) -> str:
        """The weighting asked for: the user's, or else the scans' own."""
        return self.given.weights if self.settings.weights in (None, "auto") else str(self.settings.weights)

    @property
    def bounds(self) -> Range:
        """The physical range."""
        return self.settings.bounds[0] * self.settings.scale, self.settings.bounds[1] * self.settings.scale

    @property
    def traced(self) -> Traced | None:
        """The curve of the model, if there is one, that the kind of limit calls for."""
        model = self.given.model
        if model is None:
            return None
        return model.marginal() if self.settings.limit == "bayesian" else model.profile()

    @property
    def conventions(self) -> Conventions:
        """How curves are turned into numbers."""
        own, reference = self.settings, self.reference and self.reference[0]
        return Conventions(self.scans.axis, own.cl, own.interval, own.prior_power, own.null, own.limit, reference)

    def without_systematics(self) -> "Recipe":
        """Return the nominal scan alone."""
        reference = self.reference and (self.reference[1], self.reference[1])
        return Recipe(replace(self.given, variations={}, model=None), (), self.settings, None, reference)

    @cached_property
    def scans(self) -> ScanSet:
        """The scans that are left to smear. Of a model, that is one curve with all its nuisances in it."""
        settings, scans = self.settings, self.given
        if self.traced:
            scans = replace(scans, nominal=self.traced.scan, variations={}, model=None)
        label, unit = scans.axis.label, scans.axis.unit
        if settings.scale != 1:
            scans = scans.scaled(settings.scale)
            label, unit = f"{settings.scale:g} \u00d7 {scans.axis.title}", ""
        if settings.label is not None:
            label, unit = settings.label, ""
        axis = Axis(scans.axis.name, label, unit if settings.unit is None else settings.unit)
        stated = settings.includes_constraint
        return replace(scans, axis=axis, includes_constraint=scans.includes_constraint if stated is None else stated)

    @cached_property
    def sized(self) -> dict[str, Sized]:
        """The systematics known by size, under names of their own, additive ones first."""
        taken = {*self.given.variations, *(systematic.name for systematic in self.systematics)}
        result: dict[str, Sized] = {}
        for systematic in sorted(self.systematics, key=lambda one: isinstance(one, Multiplicative)):
            name = systematic.name or unused_name(type(systematic).__name__.lower(), [*taken, *result])
            if isinstance(systematic, Additive):
                size, scale = systematic.sigma, self.settings.scale
                scaled = (size[0] * scale, size[1] * scale) if isinstance(size, tuple) else size * scale
                systematic = replace(systematic, sigma=scaled)
            result[name] = systematic
        return result


def unused_name(stem: str, taken: Iterable[str | None]) -> str:
    """Return `stem`, numbered if need be to tell it from the names already taken."""
    names = set(taken)
    choices = (stem if count == 1 else f"{stem}_{count}" for count in range(1, len(names) + 2))
    return next(name for name in choices if name not in names)
