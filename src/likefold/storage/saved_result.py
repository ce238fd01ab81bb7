"""A `Result` in a ROOT file. docs/output.md describes the format."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..curves.limit_kinds import CLs
from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from ..results.breakdown import Breakdown
from ..results.expected import Solution
from ..results.limits import BAND_NAMES, RANGE_NAMES
from ..results.recipe import Recipe
from ..results.records import bands_from, bands_record, posterior_from, posterior_record, settings_record, with_hybrid
from ..results.result import Result
from ..scans.names import variation_name
from ..settings import Settings, checked_settings
from ..smearing.assumptions.question import judge
from ..smearing.channel import weights_asked
from ..smearing.impacts import Impact
from ..smearing.smeared import Smeared
from ..systematics.sized import Additive, Multiplicative, Sized, in_percent
from .root_file import (
    METADATA,
    TWO_NLL,
    description,
    graph,
    histogram,
    keys_for,
    knots,
    metadata,
    points_of,
    read_metadata,
)
from .saved_scans import scan_objects, scans_in


@dataclass(frozen=True)
class _Saved:
    curves: Mapping[str, Posterior]
    effects: tuple[Impact, ...]
    paper: float | None

    def steps(self) -> Mapping[str, Posterior]:
        return self.curves

    def impacts(self) -> tuple[Impact, ...]:
        return self.effects

    def prior_limit(self) -> float | None:
        return self.paper


def _two_nll_graph(posterior: Posterior) -> Any:
    theta = np.unique(
        np.append(np.linspace(*posterior.extent(1e-7), 401), posterior.quantile(np.linspace(0.01, 0.99, 50)))
    )
    return graph(theta, posterior.two_nll(theta), posterior.axis.title, TWO_NLL)


def _summary(result: Result) -> dict[str, Any]:
    numbers = result.to_dict()
    row = {
        key: numbers[key]
        for key in ("cl", "upper_limit", "upper_limit_stat", "upper_limit_error", "lower_limit", "mode")
    }
    row |= dict(zip(("interval_low", "interval_high"), numbers["interval"] or (), strict=False))
    row |= dict(zip(RANGE_NAMES, numbers["upper_limit_range"] or (), strict=False))
    row |= dict(zip(BAND_NAMES, result.expected, strict=False))
    row |= {key: numbers[key] for key in ("significance", "expected_significance")}
    if test := result.goodness_of_fit:
        row |= {"goodness_statistic": test.statistic, "goodness_p_value": test.p_value}
    row = {key: value for key, value in row.items() if value is not None}
    return {key: np.array([value], dtype=float) for key, value in row.items()} | {
        "warnings": np.array([len(result.warnings)], dtype=np.int32)
    }


def result_objects(result: Result) -> dict[str, Any]:
    """Return the objects that hold a result, by their path in the file."""
    objects: dict[str, Any] = {
        "summary": _summary(result),
        "description": description(result.conventions, result.blind),
    }
    for name, posterior in (("smeared", result), ("nominal", result.stat)):
        objects[name] = histogram(posterior.to_hist())
        objects[f"{name}_2nll"] = _two_nll_graph(posterior)
        objects[f"knots/{name}"] = knots(posterior)
    for name, key in keys_for(result.shift_functions).items():
        shift = result.shift_functions[name]
        objects |= {f"shifts/{variation_name(key, step)}": histogram(shift.to_hist(step)) for step in shift.steps}
    steps = []
    for name, key in keys_for(result.steps).items():
        objects[f"steps/{key}"] = knots(result.steps[name])
        steps.append({"name": name, "key": f"steps/{key}", **posterior_record(result.steps[name])})
    channels = []
    for name, key in keys_for(result.recipes).items():
        recipe, folder = result.recipes[name], f"inputs/{key}" if len(result.recipes) > 1 else "inputs"
        # A model's profile is cheap, and lets `combine` give any kind of limit.
        objects |= scan_objects(recipe.scans, f"{folder}/", (result.kind, CLs()))
        asimov = folder.replace("inputs", "asimov", 1) if recipe.asimov else None
        objects |= scan_objects(recipe.asimov, f"{asimov}/", (result.kind,)) if recipe.asimov else {}
        settings = settings_record(recipe.settings)
        channels.append(
            {
                "name": name,
                "key": folder,
                "asimov": asimov,
                "origin": recipe.scans.origin,
                "settings": settings,
                "systematics": list(map(_sized_record, recipe.systematics)),
            }
        )
    content = {
        "smeared": posterior_record(result),
        "nominal": posterior_record(result.stat),
        "steps": steps,
        "channels": channels,
        "impacts": [asdict(impact) for impact in result.impacts],
        "alternatives": result.alternatives,
        "expected": bands_record(result.expected),
        "expected_error": result.expected_error,
        "expected_significance": result.expected_significance,
        "breakdown": result.breakdown
        and [
            *(posterior_record(curve, with_points=True) for curve in (result.breakdown.total, result.breakdown.part)),
            result.breakdown.frozen,
        ],
        "weights": result.weights,
        "upper_limit_prior": result.upper_limit_prior,
        "limit_error": result.limit_error,
        "upper_limit_range": result.upper_limit_range,
        "warnings": [warning.to_dict() for warning in result.warnings],
        "notes": result.notes,
    }
    return objects | {METADATA: metadata("result", content)}


def _sized_record(systematic: Sized) -> dict[str, Any]:
    return {"type": type(systematic).__name__.lower(), **asdict(systematic)}


def _sized(record: dict[str, Any]) -> Sized:
    fields = {key: value for key, value in record.items() if key != "type"}
    if record["type"] == "additive":
        return Additive(**fields)
    fraction = fields.pop("fraction")
    return Multiplicative(in_percent(tuple(fraction) if isinstance(fraction, list) else fraction), **fields)


def result_in(top: Any, record: dict[str, Any], files: Iterable[str]) -> Result:
    """Rebuild a result from its file and its metadata. Nothing is computed again."""
    smeared, stat = (
        posterior_from(with_hybrid(record[name], record["notes"]), points_of(top[f"knots/{name}"]))
        for name in ("smeared", "nominal")
    )
    recipes = {}
    for channel in record["channels"]:
        scans = scans_in(top[channel["key"]], read_metadata(top[channel["key"]]) or {})
        recipes[channel["name"]] = Recipe(
            replace(scans, origin=channel["origin"]),
            tuple(map(_sized, channel["systematics"])),
            checked_settings(Settings(**channel["settings"])),
            scans_in(top[key], read_metadata(top[key]) or {}) if (key := channel.get("asimov")) else None,
        )
    steps = {step["name"]: posterior_from(step, points_of(top[step["key"]])) for step in record["steps"]}
    if record["format"] == 1:
        # The paper's weights were the default then, and only the scans of a model asked for others.
        asked = {weights_asked(recipe.scans, recipe.settings).replace("auto", "prior") for recipe in recipes.values()}
        paper = smeared.upper_limit() if asked == {"prior"} else None
        record = record | {"weights": min(asked), "upper_limit_prior": paper}
    details = _Saved(steps, tuple(Impact(**impact) for impact in record["impacts"]), record["upper_limit_prior"])
    found = tuple(LikefoldWarning(**warning) for warning in record["warnings"])
    # Formats 1 and 2 have no range but their sampling error.
    low, high = (
        record.get("upper_limit_range") or judge(smeared, [], smeared.upper_limit(), record["limit_error"]).limit_range
    )
    likelihood = Smeared(
        smeared, stat, details, record["weights"], (low, high), found, tuple(record["notes"]), record["limit_error"]
    )
    solution = Solution(likelihood, bands_from(record.get("expected")), tuple(record.get("expected_error", ())))
    solution = solution._replace(expected_significance=record.get("expected_significance"))
    if parts := record.get("breakdown"):
        solution = solution._replace(breakdown=Breakdown(posterior_from(parts[0]), posterior_from(parts[1]), parts[2]))
    return Result.of(solution, recipes, files, record["alternatives"])
