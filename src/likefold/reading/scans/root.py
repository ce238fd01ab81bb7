"""The objects in a ROOT file that may hold scans or templates."""

import re
from functools import partial
from typing import Any

from ...errors import InputError, listing
from ...scans.names import parse_names, without_nominal_word
from ...scans.sizes import check_points, check_systematics, check_values
from ...scans.titles import mentions_likelihood
from ..formats.root_access import TABLES, Entry, children, entries_at, locate, opened
from ..formats.table import Table
from ..location import Location
from ..messages import Messages
from .contents import Contents, NamedObject
from .producers import gammacombo, hepdata, trexfitter

_CURVES = re.compile(
    r"TH[123][CSILFD]|TProfile|TGraph(Errors|AsymmErrors|BentErrors)?|TGraph2D(Errors|AsymmErrors)?|RooCurve"
)
_DRAWINGS = ("TCanvas", "TPad", "RooPlot", "TMultiGraph", "THStack")
_NO_CURVES = ("TObjString", "TNamed", "TParameter", "RooFitResult", "RooRealVar", "RooWorkspace")


def _column(file: Location, path: str, name: str) -> Any:
    """Read one branch. The file is opened for each, so that a thousand job files hold no descriptors."""
    with opened(file) as top:
        tree = locate(top, path)[0].get()
        return (
            tree[name].array(library="ak")
            if hasattr(tree, "branches")
            else tree.arrays(filter_name=lambda n: n == name)[name]
        )


def _table(file: Location, entry: Entry) -> Table:
    tree = entry.get()
    names = tree.keys(recursive=False)
    counters = {branch.count_branch.name for branch in getattr(tree, "branches", ()) if branch.count_branch is not None}
    return Table(
        [name for name in names if name not in counters],
        tree.num_entries,
        partial(_column, file, entry.path),
        origin=entry.path.rpartition("/")[2],
    )


def _producer_says(entry: Entry) -> tuple[str, str] | None:
    leaf = entry.name.rpartition("/")[2]
    if leaf == gammacombo.SCAN and entry.classname.startswith("TH"):
        return gammacombo.CONVENTION
    return trexfitter.CONVENTION if trexfitter.is_graph(leaf, entry.classname) else None


def _nothing_to_read(entries: list[Entry]) -> InputError:
    if drawings := [entry for entry in entries if entry.classname in _DRAWINGS]:
        return InputError(
            f"'{drawings[0].path}' is a {drawings[0].classname}, which uproot cannot look into. Save the curve itself: "
            "in ROOT, fetch it with GetPrimitive, findObject or GetListOfGraphs, and Write it."
        )
    held = f"only {listing(f'{e.path} ({e.classname})' for e in entries)}" if entries else "no object at all"
    return InputError(
        f"there is no likelihood scan in it, {held}. Give a TH1, a TGraph or a tree; if a job wrote this file, "
        "check that it finished."
    )


def _unread_variations(top: Any, entry: Entry) -> list[str]:
    """Return the variations beside one object that was asked for: those with its name, or all beside a nominal."""
    folder = entry.path.removesuffix(entry.name).rstrip("/")
    beside = [
        other.name for other in children(locate(top, folder)[0].get() if folder and ";" not in entry.path else top)
    ]
    stem = entry.name if (around := without_nominal_word(entry.name)) is None else around[0].rstrip("_")
    return list(parse_names([name for name in beside if name.startswith(f"{stem}_" if stem else "")]))


def root_contents(top: Any, location: Location) -> Contents:
    """Return the histograms, graphs and tables at a location."""
    entries, messages = entries_at(top, location.path), Messages()
    leaves = {entry.path: entry.path.rpartition("/")[2] for entry in entries}
    extras = {*gammacombo.extras(leaves), *hepdata.repeated(leaves)}
    usable = [e for e in entries if (_CURVES.fullmatch(e.classname) or e.classname in TABLES) and e.path not in extras]
    if not usable:
        raise _nothing_to_read(entries)
    check_systematics(len(usable) // 7)
    check_values(sum(entry.size for entry in usable if entry.classname not in TABLES) // 16)
    items = []
    for entry in usable:
        if entry.classname.startswith(("TH1", "TGraph")) and "2D" not in entry.classname:
            check_points(entry.size // 64)
        thing = _table(location, entry) if entry.classname in TABLES else entry.get()
        items.append(NamedObject(entry.name, thing, _producer_says(entry)))
    read = {entry.path for entry in usable}
    others = [entry for entry in entries if entry.path not in read]
    if lost := parse_names([entry.name for entry in others if entry.classname in _DRAWINGS]):
        raise _nothing_to_read([entry for entry in others if entry.name in lost])
    # A drawing may hold the curve, and an object of a class that we do not know may be it.
    likely = [
        e
        for e in others
        if e.path not in extras
        and e.classname != "TCanvas"
        and (e.classname in _DRAWINGS or mentions_likelihood(e.name) or parse_names([e.name]))
        and not e.classname.startswith(_NO_CURVES)
    ]
    messages.skipped([f"{e.name} ({e.classname})" for e in likely], "Save it as a TH1 or a TGraph, or give FILE:PATH.")
    messages.unused("Skipped, as no scan", [f"{e.name} ({e.classname})" for e in others if e not in likely])
    if len(entries) == 1 and entries[0].path == location.path:
        messages.skipped(
            _unread_variations(top, entries[0]),
            f"To read them too, give the directory or '{location.path.partition(';')[0]}*'.",
        )
    return Contents(tuple(items), messages)
