"""The objects in a ROOT file that may hold scans or templates."""

import re
from functools import partial
from typing import Any

from ...errors import InputError, LikefoldWarning, listing
from ...scans.names import parse_names
from ...scans.sizes import check_points, check_systematics, check_values
from ..contents import Contents, NamedObject
from ..location import Location
from ..tables.table import Table
from .root_access import TABLES, Entry, children, entries_at, locate, opened

_CURVES = re.compile(r"TH[123][CSILFD]|TProfile|TGraph(Errors|AsymmErrors|BentErrors)?|RooCurve")
_DRAWINGS = ("TCanvas", "TPad", "RooPlot", "TMultiGraph", "THStack")


def _column(file: str, path: str, name: str) -> Any:
    """Read one branch. The file is opened for each, so that a thousand job files hold no descriptors."""
    with opened(file) as top:
        tree = locate(top, path)[0].get()
        return (
            tree[name].array(library="ak")
            if hasattr(tree, "branches")
            else tree.arrays(filter_name=lambda n: n == name)[name]
        )


def _table(file: str, entry: Entry) -> Table:
    tree = entry.get()
    names = tree.keys(recursive=False)
    counters = {branch.count_branch.name for branch in getattr(tree, "branches", ()) if branch.count_branch is not None}
    return Table([name for name in names if name not in counters], tree.num_entries, partial(_column, file, entry.path))


def _by_producer(entries: list[Entry]) -> list[Entry]:
    """Keep only the scan, where a known program saves other curves beside it."""
    for is_scan, is_extra in (
        (r"hChi2min", r".*"),  # GammaCombo
        (r"Graph1D_y\d+", r"Hist1D_y.*"),  # HEPData repeats each graph as histograms.
    ):
        leaves = [entry.name.rpartition("/")[2] for entry in entries]
        if any(re.fullmatch(is_scan, leaf) for leaf in leaves):
            return [
                e
                for e, leaf in zip(entries, leaves, strict=True)
                if re.fullmatch(is_scan, leaf) or not re.fullmatch(is_extra, leaf)
            ]
    return entries


def _format_says(entry: Entry) -> tuple[str, str] | None:
    leaf = entry.name.rpartition("/")[2]
    if leaf == "hChi2min":
        return "2nll", "GammaCombo writes it so"
    return ("nll", "TRExFitter writes it so") if leaf.startswith("LHscan") and "Graph" in entry.classname else None


def _nothing_to_read(entries: list[Entry]) -> InputError:
    if drawings := [entry for entry in entries if entry.classname in _DRAWINGS]:
        return InputError(
            f"'{drawings[0].path}' is a {drawings[0].classname}, which uproot cannot look into. Save the curve itself: "
            "in ROOT, fetch it with GetPrimitive, findObject or GetListOfGraphs, and Write it."
        )
    if any(entry.classname.startswith("TGraph2D") for entry in entries):
        return InputError("it holds a TGraph2D: a 2-D scan. Profile one parameter, and save a TGraph.")
    held = f"only {listing(f'{e.path} ({e.classname})' for e in entries)}" if entries else "no object at all"
    return InputError(
        f"there is no likelihood scan in it, {held}. Give a TH1, a TGraph or a tree; if a job wrote this file, "
        "check that it finished."
    )


def _unread_variations(top: Any, entry: Entry) -> tuple[LikefoldWarning, ...]:
    """Warn if one object was asked for, and variations that carry its name lie beside it."""
    folder = entry.path.removesuffix(entry.name).rstrip("/")
    beside = children(locate(top, folder)[0].get() if folder and ";" not in entry.path else top)
    names = list(parse_names([other.name for other in beside if other.name.startswith(f"{entry.name}_")]))
    message = (
        f"Only '{entry.path}' was read, so the limit lacks {listing(names)}. To read them too, give '{entry.path}*'."
    )
    return (LikefoldWarning("skipped", message),) if names else ()


def root_contents(top: Any, location: Location) -> Contents:
    """Return the histograms, graphs and tables at a location."""
    entries = entries_at(top, location.path)
    usable = _by_producer([e for e in entries if _CURVES.fullmatch(e.classname) or e.classname in TABLES])
    if not usable:
        raise _nothing_to_read(entries)
    check_systematics(len(usable) // 7)
    check_values(sum(entry.size for entry in usable if entry.classname not in TABLES) // 16)
    items = []
    for entry in usable:
        if entry.classname.startswith(("TH1", "TGraph")):
            check_points(entry.size // 64)
        thing = _table(location.file, entry) if entry.classname in TABLES else entry.get()
        items.append(NamedObject(entry.name, thing, _format_says(entry)))
    read = {entry.path for entry in usable}
    others = [entry for entry in entries if entry.path not in read]
    if lost := parse_names([entry.name for entry in others if entry.classname in _DRAWINGS]):
        raise _nothing_to_read([entry for entry in others if entry.name in lost])
    notes = (f"Skipped, as no scan: {listing(f'{e.name} ({e.classname})' for e in others)}.",) if others else ()
    single = len(entries) == 1 and entries[0].path == location.path
    return Contents(tuple(items), notes, _unread_variations(top, entries[0]) if single else ())


def read_templates(location: Location) -> dict[str, Any]:
    """Return the histograms at a location, by name."""
    with opened(location.file) as top:
        entries = [entry for entry in entries_at(top, location.path) if re.fullmatch(r"TH[123].", entry.classname)]
        if not entries:
            raise InputError("it holds no histograms. Give a ROOT file of templates, or a pyhf workspace in JSON.")
        return {entry.name: entry.get() for entry in entries}
