"""A `ScanSet` in a ROOT directory: a TGraph of -ln L for each scan, and metadata."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import InputError, LikefoldWarning, listing
from ..likelihood.axis import Axis
from ..likelihood.names import variation_name
from ..likelihood.scan import Scan, ready_scan
from ..likelihood.scanset import CrossCheck, Directions, ScanSet
from .root_access import DIRECTORIES, locate
from .root_output import METADATA, graph, keys_for, metadata, points_of, read_metadata

_PLAIN = ("weights", "includes_constraint", "relative", "nominal_name", "convention")


def scan_objects(scans: ScanSet, folder: str = "") -> dict[str, Any]:
    """Return the objects that hold a set of scans, by their path in the file."""
    keys = keys_for(scans.variations)
    objects, records = {}, []
    for name, step, scan in (("", 0.0, scans.nominal), *scans.varied()):
        key = variation_name(keys[name], step) if step else "nominal"
        objects[folder + key] = graph(scan.x, -scan.log_l, scans.axis.title, "-ln L")
        walls = [bool(wall) for wall in scan.walls]
        records.append({"key": key, "systematic": name, "step": step, "walls": walls, "extent": scan.extent})
    directions = scans.directions
    content = {
        "scans": records,
        "axis": asdict(scans.axis),
        **{name: getattr(scans, name) for name in _PLAIN},
        "directions": directions and {"nuisances": directions.nuisances, "matrix": directions.matrix.tolist()},
        "cross_check": scans.cross_check and asdict(scans.cross_check),
        "warnings": [warning.to_dict() for warning in scans.warnings],
        "notes": scans.notes,
    }
    return objects | {folder + METADATA: metadata("scans", content)}


def scans_in(directory: Any, record: dict[str, Any]) -> ScanSet:
    """Rebuild a set of scans from its directory and its metadata."""

    def scan(entry: dict[str, Any]) -> Scan:
        return ready_scan(*points_of(directory[entry["key"]], -1), tuple(entry["walls"]), tuple(entry["extent"]))

    variations: dict[str, dict[float, Scan]] = {}
    for entry in record["scans"][1:]:
        variations.setdefault(entry["systematic"], {})[entry["step"]] = scan(entry)
    directions = record["directions"]
    if record["format"] == 1:
        # These stood for "not known" then.
        weights = "auto" if record["weights"] == "prior" else record["weights"]
        record = record | {"weights": weights, "includes_constraint": record["includes_constraint"] or None}
    return ScanSet(
        scan(record["scans"][0]),
        variations,
        Axis(**record["axis"]),
        directions=directions and Directions(tuple(directions["nuisances"]), np.array(directions["matrix"])),
        cross_check=record["cross_check"] and CrossCheck(**record["cross_check"]),
        warnings=tuple(LikefoldWarning(**warning) for warning in record["warnings"]),
        notes=tuple(record["notes"]),
        **{name: record[name] for name in _PLAIN},
    )


def restore_scans(top: Any, path: str) -> ScanSet | None:
    """Return the scans that likefold saved at a path, or None if something else is there."""
    directory = top
    if path:
        entries = locate(top, path)
        if len(entries) > 1 or entries[0].classname not in DIRECTORIES:
            return None
        directory = entries[0].get()
    record = read_metadata(directory)
    if record is None:
        return None
    if record["kind"] == "scans":
        known = {METADATA, *(entry["key"] for entry in record["scans"])}
        if added := set(directory.keys(recursive=False, cycle=False)) - known:
            raise InputError(
                f"{listing(sorted(added))} were added after likefold wrote these scans. Keep them in another file."
            )
        return scans_in(directory, record)
    cures = {
        "result": "Open it with lf.load or `likefold combine`; or read its curve, FILE:smeared, or FILE:inputs.",
        "limits": "Open it with lf.load; or read one curve, as FILE:points/VALUE/smeared.",
        "toys": "Read one, as FILE:toy_0, or give the file to `likefold limits --toys`.",
    }
    raise InputError(f"it holds likefold's own {record['kind']}, not one set of scans. {cures.get(record['kind'], '')}")
