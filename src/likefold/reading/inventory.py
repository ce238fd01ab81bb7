"""An inventory of a file, and of how it would be read."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..errors import LikefoldError, MethodError, concerning
from ..models.binned import BinnedModel
from ..results.prepare import prepared
from ..scans.scanset import ScanSet
from .formats.root_access import entries_at, opened
from .formats.table import Table
from .location import Location, expanded, is_root, origin_of
from .models.kinds import described, is_roofit_file, kind_of
from .options import ReadOptions
from .scans.files import read_contents
from .scans.raw import PlaneError
from .sources import scans_of


def _objects(location: Location, options: ReadOptions) -> list[dict[str, str]]:
    with concerning(location.file):
        if is_root(location):
            with opened(location) as top:
                return [{"name": entry.path, "type": entry.classname} for entry in entries_at(top, location.path)]
    try:
        items = read_contents([location], options).items
    except PlaneError:
        return [{"name": location.file, "type": "2-D scan"}]
    return [
        {
            "name": name or location.file,
            "type": f"table of {', '.join(thing.names)}" if isinstance(thing, Table) else "curve",
        }
        for name, thing, _ in items
    ]


def describe_scans(scans: ScanSet) -> dict[str, Any]:
    """Return what a set of scans holds, as plain data."""
    check, systematics = scans.cross_check, []
    with suppress(MethodError):
        systematics = [{"name": name, "steps": sorted(steps)} for name, steps in scans.variations.items()]
    return {
        "nominal": scans.nominal_name,
        "parameter": scans.axis.title,
        "points": len(scans.nominal.x),
        "range": list(scans.nominal.extent),
        "convention": scans.convention,
        "weights": scans.weights,
        "systematics": systematics,
        "cross_check": check and {**vars(check), "difference": check.difference},
        "warnings": [warning.to_dict() for warning in scans.warnings],
        "notes": list(scans.notes),
    }


def _model_inventory(files: list[Location], kind: str, options: ReadOptions) -> dict[str, Any]:
    report = {"source": origin_of(files), "objects": [{"name": files[0].file, "type": kind}], "problem": None}
    try:
        model, about, _ = described(files, kind, options.model)
    except LikefoldError as error:
        return report | {"problem": str(error), "warnings": [], "notes": []}
    found = [warning.to_dict() for warning in (*about.warnings, *about.on_marginal)]
    notes = [*([f"Taken: {about.name}."] if kind == "roofit" else []), *about.notes]
    if isinstance(model, BinnedModel):
        return report | {"model": model.contents(), "warnings": found, "notes": [*notes, *model.notes]}
    own = zip(model.parameters.names[1:], model.parameters.constrained[1:], strict=True)
    nuisances = [{"name": name, "constraint": "in the pdf" if constrained else "flat"} for name, constrained in own]
    return report | {"model": {"channels": [], "nuisances": nuisances}, "warnings": found, "notes": notes}


def inventory(locations: Sequence[Location], options: ReadOptions) -> dict[str, Any]:
    """Return the objects at some locations, and the scans that they make or the reason that they make none."""
    files = expanded(locations)
    if kind := kind_of(files, options.model):
        return _model_inventory(files, kind, options)
    objects = [
        {**entry, "name": f"{location.file}:{entry['name']}"}
        if len(files) > 1 and entry["name"] != location.file
        else entry
        for location in files
        for entry in _objects(location, options)
    ]
    report = {"source": origin_of(files), "objects": objects, "problem": None, "warnings": [], "notes": []}
    try:
        return report | describe_scans(prepared(scans_of(files, options), options.settings))
    except LikefoldError as error:
        if is_roofit_file(files):
            return _model_inventory(files, "roofit", options) | {"objects": objects}
        return report | {"problem": str(error)}
