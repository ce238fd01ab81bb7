"""The smeared likelihood, with all that was found on the way to it."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, ClassVar

from ..curves.arrays import Range
from ..curves.difference import is_wide
from ..curves.limit_kinds import LimitName
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning, MethodError
from ..scans.fit_report import Goodness, Yields
from ..scans.plan import Plan
from ..smearing.channel import channel_of
from ..smearing.impacts import Impact
from ..smearing.smeared import Details
from ..smearing.smearer import Smearer
from ..systematics.scanned import Scanned
from ..systematics.shift import ShiftFunction
from .breakdown import Breakdown
from .expected import Solution
from .goodness import goodness_of_fit
from .recipe import Recipe, Recipes, settings_of
from .records import bands_record, range_record

MOST_NAMED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Result(Posterior):
    """A likelihood smeared with its systematics, as returned by `smear`, `combine` and `load`.

    Attributes
    ----------
    stat
        The same likelihood without systematics, with the same methods.
    expected, expected_error
        The expected limits from -2 to +2 sigma; empty with no Asimov set. Only toys give errors.
        An upper band that has no limit is infinite.
    expected_significance
        That of the signal given as `inject`, or None.
    weights
        How the scanned systematics were weighted: ``"prior"``, ``"likelihood"`` or ``"matched"``.
    warnings
        Every reason found to distrust the limit.
    notes
        On how the input was taken.
    limit_error
        The sampling error of the upper limit at `cl`; 0 where nothing was sampled.
    upper_limit_range
        How far that limit could move with what the input does not tell, and with two sampling errors.
    alternatives
        The upper limit of each alternative fit, if several were given.
    """

    renderer: ClassVar[Callable[["Result"], str] | None] = None
    """Set by the layer that can draw, which this one does not import."""

    stat: Posterior
    recipes: Recipes
    details: Details
    weights: str
    warnings: tuple[LikefoldWarning, ...]
    notes: tuple[str, ...]
    limit_error: float
    upper_limit_range: Range
    expected: tuple[float, ...]
    expected_error: tuple[float, ...]
    breakdown: Breakdown | None
    expected_significance: float | None
    alternatives: dict[str, float]
    files: tuple[str, ...]

    @classmethod
    def of(
        cls,
        solution: Solution,
        recipes: Recipes,
        files: Iterable[str],
        alternatives: Mapping[str, float] | None = None,
    ) -> "Result":
        """Make a result, whole. `files` are its inputs, which no output may replace."""
        likelihood, smeared = solution.likelihood, solution.likelihood.curve
        return cls(
            smeared.curve,
            smeared.bounds,
            smeared.conventions,
            smeared.measured,
            stat=likelihood.stat,
            recipes=dict(recipes),
            details=likelihood.details,
            weights=likelihood.weights,
            warnings=likelihood.warnings,
            notes=likelihood.notes,
            limit_error=likelihood.limit_error,
            upper_limit_range=likelihood.limit_range,
            expected=solution.expected,
            expected_error=solution.expected_error,
            breakdown=solution.breakdown,
            expected_significance=solution.expected_significance,
            alternatives=dict(alternatives or {}),
            files=tuple(dict.fromkeys(files)),
        )

    @property
    def limit(self) -> LimitName:
        """The kind of limit: ``"bayesian"``, ``"cls"``, ``"profile"`` or ``"fc"``."""
        return self.kind.name

    @property
    def blind(self) -> bool:
        """Whether the curve is the Asimov set's."""
        return any(recipe.settings.blind for recipe in self.recipes.values())

    @property
    def plan(self) -> Plan | None:
        """The plan that the scans were made from. A combination has none, and its file keeps that of each channel."""
        return next(iter(self.recipes.values())).scans.plan if len(self.recipes) == 1 else None

    @property
    def systematic_error(self) -> list[float] | None:
        """With `stat` or `freeze`: the error down and up from the systematics, or from the frozen ones."""
        return self.breakdown.difference if self.breakdown else None

    @property
    def read(self) -> str:
        """One line on what was read, for each of the first channels."""
        if len(self.recipes) == 1:
            return next(iter(self.recipes.values())).scans.summary
        lines = [f"{name}: {recipe.scans.summary}" for name, recipe in self.recipes.items()]
        more = [f"and {len(lines) - MOST_NAMED} more"] if len(lines) > MOST_NAMED else []
        return " | ".join([*lines[:MOST_NAMED], *more])

    @property
    def goodness_of_fit(self) -> Goodness | None:
        """Of a model with data, the saturated test. A blind run has none, nor a model with no degree of freedom."""
        return goodness_of_fit(self.recipes)

    @property
    def channel_yields(self) -> list[Yields]:
        """The channels of all models, as arrays. In a combination, each name starts with that of its model."""
        return [
            channel._replace(name=f"{title}/{channel.name}" if title else channel.name)
            for title, recipe in self.recipes.items()
            for channel in recipe.scans.report.yields()
        ]

    @property
    def yields(self) -> dict[str, dict[str, Any]]:
        """For each channel of a model, histograms on its own axes, whose variances are the squares of the errors.

        ``"data"`` is missing in a blind run. ``"prefit"`` and ``"postfit"`` have an axis ``process`` too. Before the
        fit the signal is that of theta = 1. ``"prefit_background"`` and ``"postfit_total"`` are the sums.
        """
        return {channel.name: channel.histograms() for channel in self.channel_yields}

    @cached_property
    def steps(self) -> Mapping[str, Posterior]:
        """The likelihood after each systematic, in the order of smearing."""
        return self.details.steps()

    @cached_property
    def impacts(self) -> tuple[Impact, ...]:
        """What each systematic alone does to the upper limit, largest first."""
        return self.details.impacts()

    @cached_property
    def upper_limit_prior(self) -> float | None:
        """The upper limit with the paper's weights, or None if they give none."""
        return self.details.prior_limit()

    @cached_property
    def shift_functions(self) -> Mapping[str, ShiftFunction]:
        """The shift function of each scanned systematic; in a combination, under ``channel/name``."""
        found = {}
        for channel, recipe in self.recipes.items():
            for systematic in _shift_functions(recipe):
                name = f"{channel}/{systematic.name}" if len(self.recipes) > 1 else systematic.name
                found[name] = ShiftFunction(systematic, self.axis)
        return found

    def to_dict(self, null: float | None = None) -> dict[str, Any]:
        """Return the numbers that ``--json`` prints."""
        null = self.conventions.null if null is None else null
        smeared, stat = _numbers(self, null), _numbers(self.stat, null)
        if self.blind:
            smeared, stat = dict.fromkeys(smeared), dict.fromkeys(stat)
        return {
            "read": self.read,
            "limit": self.limit,
            "hybrid": self.kind.is_hybrid,
            "blind": self.blind,
            "expected": bands_record(self.expected) or None,
            "expected_error": list(self.expected_error) or None,
            "expected_significance": self.expected_significance,
            "calculator": "toys" if settings_of(self.recipes).by_toys else "asymptotic",
            "cl": self.cl,
            **smeared,
            **{f"{key}_stat": value for key, value in stat.items()},
            "upper_limit_error": self.limit_error,
            "upper_limit_range": None if self.blind else list(self.upper_limit_range),
            "systematic_error": self.systematic_error,
            "goodness_of_fit": (test := self.goodness_of_fit) and test.to_dict(),
            "weights": self.weights,
            "upper_limit_prior": None if self.blind else self.upper_limit_prior,
            "interval_cl": self.conventions.interval,
            "prior_power": self.conventions.prior_power,
            "null": null,
            "bounds": range_record(self.bounds),
            "label": self.axis.label or self.axis.name,
            "unit": self.axis.unit,
            "systematics": [asdict(impact) for impact in self.impacts],
            "alternatives": [{"name": name, "upper_limit": limit} for name, limit in self.alternatives.items()],
            "warnings": [warning.to_dict() for warning in self.warnings],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        region = " and ".join(f"[{lower:.5g}, {upper:.5g}]" for lower, upper in self.region())
        low, high = self.upper_limit_range
        lines = [
            f"Read {self.read}",
            f"Result: {self.axis.title} < {self.upper_limit():.5g} at "
            f"{self.conventions.wording}{', expected' if self.blind else ''} ({self.stat.upper_limit():.5g} without "
            "systematics)",
            f"  mode {self.mode:.5g}, {100 * self.conventions.interval:.4g}% within {region}; {self.weights} weights",
            *([f"  the input leaves the limit within [{low:.5g}, {high:.5g}]"] if is_wide((low, high), self) else []),
            *(f"  alternative '{name}': {limit:.5g}" for name, limit in self.alternatives.items()),
            *(f"  warning {warning}" for warning in self.warnings),
        ]
        return "\n".join(lines)

    def _repr_html_(self) -> str | None:
        return None if Result.renderer is None else Result.renderer(self)


def _shift_functions(recipe: Recipe) -> tuple[Scanned, ...]:
    """Return a channel's shift functions. A model's limit does not rest on them, so it may do without."""
    try:
        return Smearer(channel_of(recipe.scans, (), recipe.settings)).shift_functions("prior")
    except MethodError:
        if recipe.has_curves:
            return ()
        raise


def _numbers(posterior: Posterior, null: float) -> dict[str, Any]:
    significance = math.inf
    if posterior.bounds[0] <= null <= posterior.bounds[1]:
        with warnings.catch_warnings(action="ignore", category=LikefoldWarning):
            significance = posterior.significance(null)
    known = math.isfinite(significance)
    return {
        "upper_limit": posterior.upper_limit(),
        "upper_limit_extrapolated": posterior.limit_is_extrapolated,
        "lower_limit": posterior.lower_limit(),
        "mode": posterior.mode,
        "interval": list(posterior.interval()),
        "region": [list(piece) for piece in posterior.region()],
        "significance": significance if known else None,
        "significance_extrapolated": known and not posterior.covers(null),
    }
