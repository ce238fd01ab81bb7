"""`Limits` in a ROOT file. docs/output.md describes the format."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..analysis.limits import Limits, Point
from ..analysis.records import posterior_from, posterior_record
from ..curves.axis import Axis
from ..errors import LikefoldWarning
from .root_file import METADATA, graph, histogram, knots, metadata, points_of


def limits_objects(limits: Limits) -> dict[str, Any]:
    """Return the objects that hold a set of limits, by their path in the file."""
    columns, titles = limits.columns(), (limits.parameter.title, limits.axis.title)
    x = columns["point"]
    objects: dict[str, Any] = {"limits": columns, "observed": graph(x, columns["upper_limit"], *titles)}
    if "expected" in columns:
        objects["expected"] = graph(x, columns["expected"], *titles)
        for n in (1, 2):
            # uproot cannot write a TGraphAsymmErrors, so a band is its outline, to draw with option "F".
            outline = np.concatenate([columns[f"expected_m{n}"], columns[f"expected_p{n}"][::-1]])
            objects[f"band_{n}sigma"] = graph(np.concatenate([x, x[::-1]]), outline, *titles)
    records = []
    for point, numbers in zip(limits.points, limits.to_dict()["points"], strict=True):
        key = f"points/{point.point!r}".removesuffix(".0")
        objects |= {
            f"{key}/smeared": histogram(point.likelihood.to_hist()),
            f"{key}/knots": knots(point.likelihood),
        }
        records.append({**numbers, "key": key, "likelihood": posterior_record(point.likelihood)})
    content = {
        "points": records,
        "failures": list(limits.failures.items()),
        "parameter": asdict(limits.parameter),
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
            one["point"],
            one["upper_limit"],
            one["upper_limit_stat"],
            tuple(one["expected"] or ()),
            tuple(one["expected_error"] or ()),
            posterior_from(one["likelihood"], points_of(top[f"{one['key']}/knots"])),
        )
        for one in record["points"]
    )
    found = tuple(LikefoldWarning(**warning) for warning in record["warnings"])
    return Limits(
        points,
        dict(record["failures"]),
        Axis(**record["parameter"]),
        found,
        tuple(record["notes"]),
        record["settings"],
        read=record.get("read", ""),
    )
