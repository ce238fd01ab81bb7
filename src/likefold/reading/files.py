"""Reading scans from any files: one, the jobs of one scan, or one for each variation."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError, concerning, listing, suggestion
from ..scans.scanset import ScanSet
from .contents import Contents, NamedObject, scans_from
from .formats.decoding import read_text
from .formats.documents import parse_json, parse_yaml
from .formats.root import root_contents
from .formats.root_access import opened
from .formats.structured import objects_in
from .formats.text import tables_in
from .location import Location, expand, is_root
from .options import ReadOptions
from .producers.own import restore_scans
from .roles import names_variations
from .tables.table import Table

_JOB = re.compile(r"(?i)[._-](points\.\d+\.\d+|(job|part|chunk|batch)[._-]?\d+)")


def _text_contents(location: Location) -> Contents:
    text, ending = read_text(location.file), os.path.splitext(location.file)[1].lower()
    notes: tuple[str, ...] = ()
    if ending in (".yaml", ".yml", ".json"):
        objects = objects_in(parse_json(text) if ending == ".json" else parse_yaml(text))
    else:
        objects, notes = tables_in(text)
    if location.path:
        names = [name for name, _ in objects]
        chosen = [one for one in objects if one[0] == location.path] or [
            one for one in objects if location.path in one[0]
        ]
        if len(chosen) != 1:
            cure = suggestion(location.path, names) if any(names) else "To choose a column, use --column."
            raise InputError(f"'{location.path}' does not single out a curve in it. {cure}")
        objects = chosen
    return Contents(tuple(NamedObject(name, thing) for name, thing in objects), notes)


def _contents_at(location: Location) -> Contents:
    with concerning(location.file):
        if not is_root(location):
            return _text_contents(location)
        with opened(location.file) as top:
            saved = restore_scans(top, location.path)
            return Contents((NamedObject("", saved),)) if saved else root_contents(top, location)


def _labels(locations: Sequence[Location]) -> list[str]:
    """Return what tells the files apart, without their endings and the numbers of their jobs."""
    names = [_JOB.sub("", os.path.splitext(one.file.partition("?")[0])[0]).replace(os.sep, "/") for one in locations]
    start = os.path.commonprefix(names).rfind("/") + 1
    return [name[start:] for name in names]


def read_contents(locations: Sequence[Location], options: ReadOptions) -> Contents:
    """Return the objects at some locations, named so that variations differ and jobs agree."""
    parts = [_contents_at(location) for location in locations]
    if len(parts) == 1:
        return parts[0]
    labels = _labels(locations)
    by_file = names_variations(list(dict.fromkeys(labels)), options.pattern)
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
    notes = [note for part in parts for note in part.notes]
    if any(len(group) > 1 for group in groups.values()):
        notes.append(f"{len(locations)} files were joined as the jobs of {'each' if by_file else 'one'} scan.")
    return Contents(tuple(items), tuple(notes), tuple(warning for part in parts for warning in part.warnings))


def expanded(locations: Sequence[Location]) -> list[Location]:
    """Return the locations with their globs written out, each once."""
    return list({(one.file, one.path): one for location in locations for one in expand(location)}.values())


def local_files(locations: Sequence[Location]) -> tuple[str, ...]:
    """Return the files that an output must not replace."""
    return tuple(dict.fromkeys(os.path.abspath(one.file.removeprefix("file://")) for one in locations))


def selecting(locations: Sequence[Location], options: ReadOptions) -> ReadOptions:
    """Add the locations' own selection to the options."""
    if any(one.where != locations[0].where for one in locations):
        raise InputError("the files of one scan must share one selection. Give it once, with --where.")
    return replace(options, where={**options.where, **locations[0].where})


def origin_of(locations: Sequence[Location]) -> str:
    """Return what to call some locations in a message."""
    return str(locations[0]) if len(locations) == 1 else listing(locations, 3)


def read_scans(locations: Sequence[Location], options: ReadOptions) -> ScanSet:
    """Return the scans at some locations."""
    files = expanded(locations)
    contents = read_contents(files, options)
    with concerning(origin_of(files)):
        scans = scans_from(contents, selecting(files, options))
    return replace(scans, origin=origin_of(files), files=local_files(files))
