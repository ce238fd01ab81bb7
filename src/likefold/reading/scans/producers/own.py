"""Scans that likefold itself saved."""

from typing import Any

from ....errors import InputError, listing
from ....scans.scanset import ScanSet
from ....storage.root_file import METADATA, read_metadata
from ....storage.saved_curves import FOLDER
from ....storage.saved_report import YIELDS
from ....storage.saved_scans import scans_in
from ...formats.root_access import directory_at


def restore_scans(top: Any, path: str) -> ScanSet | None:
    """Return the scans that likefold saved at a path, or None if something else is there."""
    directory = directory_at(top, path)
    record = read_metadata(directory)
    if record is None:
        return None
    if record["kind"] == "scans":
        known = {METADATA, FOLDER, YIELDS, *(entry["key"] for entry in record["scans"])}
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
