"""A `ScanSet` in a ROOT directory: a TGraph of -ln L for each scan, and metadata."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from ..curves.axis import Axis
from ..errors import LikefoldWarning, MethodError
from ..scans.names import variation_name
from ..scans.plan import plan_from
from ..scans.scan import Scan, ready_scan
from ..scans.scanset import CrossCheck, Directions, ScanSet
from ..smearing.settings import LIMITS
from .root_file import METADATA, graph, keys_for, metadata, points_of
from .saved_curves import curve_objects, with_curves

_PLAIN = (
    "weights",
    "includes_constraint",
    "relative",
    "nominal_name",
    "convention",
    "column",
    "throws",
    "lost_heights",
)


def scan_objects(scans: ScanSet, folder: str = "", limits: Collection[str] = LIMITS) -> dict[str, Any]:
    """Return the objects that hold a set of scans, by their path. Of a model, for some kinds of `limits`."""
    keys, records, varied = keys_for(scans.variations), [], []
    objects, curves = curve_objects(scans, folder, limits)
    # A model's curves do not rest on its variations, of which a step may leave the likelihood's domain.
    with suppress(MethodError):
        varied = list(scans.varied())
    for name, step, scan in (("", 0.0, scans.nominal), *varied):
        key = variation_name(keys[name], step) if step else "nominal"
        objects[folder + key] = graph(scan.x, -scan.log_l, scans.axis.title, "-ln L")
        walls = [bool(wall) for wall in scan.walls]
        records.append(
            {
                "key": key,
                "systematic": name,
                "step": step,
                "walls": walls,
                "extent": scan.extent,
                "rounding": scan.rounding,
            }
        )
    directions = scans.directions
    content = {
        "scans": records,
        "axis": asdict(scans.axis),
        **{name: getattr(scans, name) for name in _PLAIN},
        "directions": directions and {"nuisances": directions.nuisances, "matrix": directions.matrix.tolist()},
        "plan": scans.plan and scans.plan.to_dict(),
        "model": curves,
        "cross_check": scans.cross_check and asdict(scans.cross_check),
        "warnings": [warning.to_dict() for warning in scans.warnings],
        "notes": scans.notes,
    }
    return objects | {folder + METADATA: metadata("scans", content)}


def scans_in(directory: Any, record: dict[str, Any]) -> ScanSet:
    """Rebuild a set of scans from its directory and its metadata."""

    def scan(entry: dict[str, Any]) -> Scan:
        x, log_l = points_of(directory[entry["key"]], -1)
        return ready_scan(x, log_l, tuple(entry["walls"]), tuple(entry["extent"]), rounding=entry.get("rounding", 0.0))

    variations: dict[str, dict[float, Scan]] = {}
    for entry in record["scans"][1:]:
        variations.setdefault(entry["systematic"], {})[entry["step"]] = scan(entry)
    directions = record["directions"]
    if record["format"] == 1:
        # These stood for "not known" then.
        weights = "auto" if record["weights"] == "prior" else record["weights"]
        record = record | {"weights": weights, "includes_constraint": record["includes_constraint"] or None}
    scans = ScanSet(
        scan(record["scans"][0]),
        variations,
        Axis(**record["axis"]),
        directions=directions and Directions(tuple(directions["nuisances"]), np.array(directions["matrix"])),
        plan=plan_from(**record["plan"]) if record.get("plan") else None,
        cross_check=record["cross_check"] and CrossCheck(**record["cross_check"]),
        warnings=tuple(LikefoldWarning(**warning) for warning in record["warnings"]),
        notes=tuple(record["notes"]),
        **{name: record[name] for name in _PLAIN if name in record},
    )
    return with_curves(scans, directory, record["model"]) if record.get("model") else scans
