"""Reading scans from any files: one, the jobs of one scan, or one for each variation."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...errors import InputError, concerning, listing, suggestion
from ...scans.envelope import envelope_of
from ...scans.names import parse_names
from ...scans.scanset import ScanSet
from ..formats.decoding import read_text
from ..formats.documents import parse_json, parse_yaml
from ..formats.root_access import opened
from ..formats.table import Table
from ..formats.text import tables_in
from ..location import Location, expanded, is_root, local_files, origin_of
from ..messages import MOST_NAMES, Messages
from ..options import ReadOptions
from .contents import Contents, NamedObject, scans_from
from .producers.own import restore_scans
from .roles import names_variations
from .root import root_contents
from .structured import objects_in

_JOB = re.compile(r"(?i)[._-](points\.\d+\.\d+|(job|part|chunk|batch)[._-]?\d+)")


def _chosen(
    objects: list[tuple[str, Any]], wanted: str, pattern: str | None, messages: Messages
) -> list[tuple[str, Any]]:
    """Return the curve whose name is or holds some text, with any variations that hold it too."""
    names = [name for name, _ in objects]
    varied = parse_names(names, pattern)
    chosen = [wanted] if wanted in names else [name for name in names if wanted in name]
    if not chosen or len([name for name in chosen if name not in varied]) > 1:
        cure = suggestion(wanted, names) if any(names) else "To choose a column, use --column."
        raise InputError(f"'{wanted}' does not single out a curve in it. {cure}")
    others = [name for name in names if name not in chosen]
    messages.skipped([name for name in others if name in varied], "To read them too, give --nominal and no PATH.")
    messages.unused("Not chosen", [name for name in others if name not in varied])
    return [named for named in objects if named[0] in chosen]


def _text_contents(location: Location, options: ReadOptions) -> Contents:
    text, ending, messages = read_text(location.file), os.path.splitext(location.file)[1].lower(), Messages()
    if re.search(r"<(Combination|Channel)\b|HistFactorySchema", text[:5000]):
        raise InputError(
            "this is HistFactory's XML. Convert it with `pyhf xml2json`, and give the workspace that it prints."
        )
    if ending in (".yaml", ".yml", ".json"):
        objects = objects_in(parse_json(text) if ending == ".json" else parse_yaml(text), options, messages)
    else:
        objects = list(tables_in(text, messages))
    if location.path:
        objects = _chosen(objects, location.path, options.pattern, messages)
    return Contents(tuple(NamedObject(name, thing) for name, thing in objects), messages)


def _contents_at(location: Location, options: ReadOptions) -> Contents:
    with concerning(location.file):
        if not is_root(location):
            return _text_contents(location, options)
        with opened(location) as top:
            saved = restore_scans(top, location.path)
            return Contents((NamedObject("", saved),)) if saved else root_contents(top, location)


def _labels(locations: Sequence[Location]) -> list[str]:
    """Return what tells the files apart, without their endings and the numbers of their jobs."""
    names = [
        _JOB.sub("", os.path.splitext(location.file.partition("?")[0])[0]).replace(os.sep, "/")
        for location in locations
    ]
    start = os.path.commonprefix(names).rfind("/") + 1
    return [name[start:] for name in names]


def read_contents(locations: Sequence[Location], options: ReadOptions) -> Contents:
    """Return the objects at some locations, named so that variations differ and jobs agree."""
    parts = [_contents_at(location, options) for location in locations]
    if len(parts) == 1:
        return parts[0]
    labels = _labels(locations)
    by_file = options.throws or names_variations(list(dict.fromkeys(labels)), options.pattern)
    groups: dict[str, list[NamedObject]] = {}
    for location, label, part in zip(locations, labels, parts, strict=True):
        for item in part.items:
            if isinstance(item.thing, ScanSet):
                raise InputError(
                    f"{location} holds a whole set of scans. Read it alone; join channels with `likefold combine`."
                )
            own = item.name if len(part.items) > 1 or not by_file else ""
            name = "/".join(filter(None, (label if by_file else "", own)))
            groups.setdefault(name, []).append(item._replace(name=name))
    items: list[NamedObject] = []
    for group in groups.values():
        tables = [item.thing for item in group if isinstance(item.thing, Table)]
        items += [group[0]._replace(thing=Table.joined(tables))] if len(tables) == len(group) else group
    messages = Messages()
    for part in parts:
        messages += part.messages
    if any(len(group) > 1 for group in groups.values()):
        files = listing((os.path.basename(location.file) for location in locations), MOST_NAMES // 10)
        messages.notes.append(
            f"{len(locations)} files were joined as the jobs of {'each' if by_file else 'one'} scan: {files}."
        )
    return Contents(tuple(items), messages)


def selecting(locations: Sequence[Location], options: ReadOptions) -> ReadOptions:
    """Add the locations' own selection to the options."""
    if any(location.where != locations[0].where for location in locations):
        raise InputError("the files of one scan must share one selection. Give it once, with --where.")
    return replace(options, where={**options.where, **locations[0].where})


def read_scans(locations: Sequence[Location], options: ReadOptions) -> ScanSet:
    """Return the scans at some locations."""
    files = expanded(locations)
    if options.envelope and len(files) > 1:
        rivals: dict[str, list[Location]] = {}
        for label, file in zip(_labels(files), files, strict=True):
            rivals.setdefault(f"{label}:{file.path}".rstrip(":"), []).append(file)
        fits = {name: read_scans(own, replace(options, envelope=False)) for name, own in rivals.items()}
        with concerning(origin_of(files)):
            if names_variations(list(fits), options.pattern):
                raise InputError("for an envelope, keep the variations of each fit together in one file.")
            return replace(envelope_of(fits), origin=origin_of(files), files=local_files(files))
    contents = read_contents(files, options)
    with concerning(origin_of(files)):
        scans = scans_from(contents, selecting(files, options))
    return replace(scans, origin=origin_of(files), files=local_files(files))
