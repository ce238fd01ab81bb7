"""`Limits` in a ROOT file. docs/output.md describes the format."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..curves.axis import Axis
from ..errors import LikefoldWarning
from ..results.limits import Limits
from ..results.point import Point, as_place, place, values_of
from ..results.records import bands_from, posterior_from, posterior_record, with_hybrid
from ..scans.fit_report import goodness_from
from .root_file import METADATA, description, graph, histogram, knots, metadata, points_of


def _curves(limits: Limits) -> dict[str, Any]:
    """Return the graphs of limits in one parameter."""
    columns, titles = limits.columns(), (limits.parameter.title, limits.axis.title)
    x = columns["point"]
    objects = {} if limits.blind else {"observed": graph(x, columns["upper_limit"], *titles)}
    if "expected" in columns:
        objects["expected"] = graph(x, columns["expected"], *titles)
        for n in (1, 2):
            # uproot cannot write a TGraphAsymmErrors, so a band is its outline, to draw with option "F".
            outline = np.concatenate([columns[f"expected_m{n}"], columns[f"expected_p{n}"][::-1]])
            objects[f"band_{n}sigma"] = graph(np.concatenate([x, x[::-1]]), outline, *titles)
    if "p_value" in columns:
        objects["p_value"] = graph(x, columns["p_value"], titles[0], "Local p-value")
    if excess := limits.largest_excess:
        down, up = excess.error
        row = {"point": excess.point, "local": excess.local, "significance": excess.significance}
        row |= {"error_down": down, "error_up": up}
        objects["largest_excess"] = {name: np.array([value]) for name, value in row.items()}
    return {"limits": columns, **objects}


def _plane(limits: Limits, theory: Any) -> dict[str, Any]:
    """Return the tree of limits in two parameters, and a graph for each piece of each contour."""
    columns, (x, y) = limits.columns(), (axis.title for axis in limits.parameters)
    first, second = columns.pop("point").T
    objects: dict[str, Any] = {"limits": {"point": first, "point2": second, **columns}}
    for name, lines in limits.contours(theory).items():
        objects |= {f"contours/{name}_{n}": graph(line[:, 0], line[:, 1], x, y) for n, line in enumerate(lines)}
    return objects


def limits_objects(limits: Limits, theory: Any = None) -> dict[str, Any]:
    """Return the objects that hold a set of limits, by their path in the file."""
    objects = _plane(limits, theory) if limits.second else _curves(limits)
    objects["description"] = description(limits.points[0].likelihood.conventions, limits.blind)
    records, document = [], limits.to_dict()
    for point, numbers in zip(limits.points, document["points"], strict=True):
        key = "points/" + "_".join(repr(value).removesuffix(".0") for value in values_of(point.point))
        objects |= {
            f"{key}/smeared": histogram(point.likelihood.to_hist()),
            f"{key}/knots": knots(point.likelihood),
        }
        objects |= {f"{key}/nominal_knots": knots(point.stat)} if point.stat else {}
        records.append(
            {
                **numbers,
                "upper_limit": point.upper_limit,
                "upper_limit_stat": point.upper_limit_stat,
                "upper_limit_range": point.upper_limit_range,
                "key": key,
                "likelihood": posterior_record(point.likelihood),
                "stat": point.stat and posterior_record(point.stat),
            }
        )
    content = {
        "points": records,
        "largest_excess": document["largest_excess"],
        "failures": list(limits.failures.items()),
        "parameter": asdict(limits.parameter),
        "second": limits.second and asdict(limits.second),
        "settings": limits.settings,
        "warnings": [warning.to_dict() for warning in limits.warnings],
        "notes": limits.notes,
        "read": limits.read,
    }
    return objects | {METADATA: metadata("limits", content)}


def limits_in(top: Any, record: dict[str, Any]) -> Limits:
    """Rebuild a set of limits from its file and its metadata."""
    points = tuple(
        Point(
            as_place(entry["point"]),
            entry["upper_limit"],
            entry["upper_limit_stat"],
            bands_from(entry["expected"]),
            tuple(entry["expected_error"] or ()),
            posterior_from(with_hybrid(entry["likelihood"], record["notes"]), points_of(top[f"{entry['key']}/knots"])),
            tuple(entry.get("upper_limit_range") or [entry["upper_limit"]] * 2),
            posterior_from(entry["stat"], points_of(top[f"{entry['key']}/nominal_knots"]))
            if entry.get("stat")
            else None,
            bool(record["settings"].get("blind")),
            entry.get("expected_significance"),
            {fit["name"]: fit["upper_limit"] for fit in entry.get("alternatives") or ()},
            goodness_from(entry.get("goodness_of_fit")),
        )
        for entry in record["points"]
    )
    limits = Limits(
        points=points,
        failures={as_place(point): message for point, message in record["failures"]},
        parameter=Axis(**record["parameter"]),
        second=Axis(**record["second"]) if record.get("second") else None,
        notes=tuple(record["notes"]),
        settings=record["settings"],
        read=record.get("read", ""),
    )
    places = {place(limits.parameters, at) for at in (*(point.point for point in points), *limits.failures)}
    return replace(limits, warnings=tuple(_warning(warning, places) for warning in record["warnings"]))


def _warning(record: dict[str, str], places: set[str]) -> LikefoldWarning:
    """Rebuild a warning. A file names the point that it is about in its message alone."""
    start, _, rest = record["message"].partition(": ")
    if start in places:
        return LikefoldWarning(record["code"], rest).about(start)
    return LikefoldWarning(**record)
