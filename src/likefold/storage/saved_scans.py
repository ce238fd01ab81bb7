"""A `ScanSet` in a ROOT directory: a TGraph of -ln L for each scan, and metadata."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from ..curves.axis import Axis
from ..curves.limit_kinds import LIMIT_KINDS, LimitKind
from ..errors import LikefoldWarning, MethodError
from ..scans.names import variation_name
from ..scans.plan import plan_from
from ..scans.scan import Scan, ready_scan
from ..scans.scanset import CrossCheck, ScanSet
from . import format_1
from .root_file import METADATA, graph, keys_for, metadata, points_of
from .saved_curves import curve_objects, with_curves
from .saved_report import report_in, report_objects

_PLAIN = {
    "weights": "weights",
    "includes_constraint": "includes_constraint",
    "relative": "relative",
    "nominal_name": "nominal_name",
    "convention": "convention",
    "column": "column",
    "throws": "throws",
    "lost_offsets": "lost_heights",
}
"""The fields of a `ScanSet` that JSON holds as they are, and their keys in a file."""
_EVERY_KIND = tuple(kind() for kind in LIMIT_KINDS.values())


def scan_objects(scans: ScanSet, folder: str = "", kinds: Collection[LimitKind] = _EVERY_KIND) -> dict[str, Any]:
    """Return the objects that hold a set of scans, by their path. Of a model, for some `kinds` of limit."""
    keys, records, varied = keys_for(scans.variations), [], []
    objects, curves = curve_objects(scans, folder, kinds)
    yields, report = report_objects(scans.report, folder)
    # A model's curves do not rest on its variations, of which a step may leave the likelihood's domain.
    with suppress(MethodError):
        varied = list(scans.varied())
    for name, step, scan in (("", 0.0, scans.nominal), *varied):
        key = variation_name(keys[name], step) if step else "nominal"
        objects[folder + key] = graph(scan.x, -scan.log_l, scans.axis.title, "-ln L")
        records.append(
            {
                "key": key,
                "systematic": name,
                "step": step,
                "walls": list(map(bool, scan.zero_beyond)),
                "extent": scan.extent,
                "rounding": scan.rounding,
            }
        )
    content = {
        "scans": records,
        "axis": asdict(scans.axis),
        **{key: getattr(scans, name) for name, key in _PLAIN.items()},
        "directions": None,
        "plan": scans.plan and scans.plan.to_dict(),
        "model": curves,
        "fit": report,
        "cross_check": scans.cross_check and asdict(scans.cross_check),
        "warnings": [warning.to_dict() for warning in scans.warnings],
        "notes": scans.notes,
    }
    return objects | yields | {folder + METADATA: metadata("scans", content)}


def scans_in(directory: Any, record: dict[str, Any]) -> ScanSet:
    """Rebuild a set of scans from its directory and its metadata."""

    def scan(entry: dict[str, Any]) -> Scan:
        x, log_l = points_of(directory[entry["key"]], -1)
        return ready_scan(x, log_l, tuple(entry["walls"]), tuple(entry["extent"]), rounding=entry.get("rounding", 0.0))

    variations: dict[str, dict[float, Scan]] = {}
    for entry in record["scans"][1:]:
        variations.setdefault(entry["systematic"], {})[entry["step"]] = scan(entry)
    if record["format"] == 1:
        record = format_1.scans_record(record)
    scans = ScanSet(
        scan(record["scans"][0]),
        variations,
        Axis(**record["axis"]),
        plan=plan_from(**record["plan"]) if record.get("plan") else None,
        cross_check=record["cross_check"] and CrossCheck(**record["cross_check"]),
        warnings=tuple(LikefoldWarning(**warning) for warning in record["warnings"]),
        notes=tuple(record["notes"]),
        report=report_in(directory, record.get("fit")),
        **{name: record[key] for name, key in _PLAIN.items() if key in record},
    )
    if record["directions"]:
        return format_1.with_directions(scans, record["directions"])
    return with_curves(scans, directory, record["model"]) if record.get("model") else scans
