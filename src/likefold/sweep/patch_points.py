"""The points of a patch set, or of a file for each patch."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError, concerning, listing, number, one_of
from ..reading.location import Location
from ..reading.messages import Messages
from ..reading.models.workspace import document_of, is_patch_set, patches_of
from ..reading.options import ReadOptions
from ..reading.selection import as_number
from ..results.point import Place, as_place
from .patterns import matches, placeholders


class PatchPoints(NamedTuple):
    """The names of the parameters, and the options with which to read the workspace at each point."""

    names: tuple[str, ...]
    options: dict[Place, ReadOptions]


def _listed(workspace: Any, given: Any, messages: Messages) -> tuple[Any, tuple[list[str], Mapping[str, Any]] | None]:
    """Return a patch; and if it stands for many, the names of their parameters, and each one with their values."""
    if isinstance(given, str | os.PathLike) and (labels := placeholders(pattern := Location(os.fspath(given)))):
        found = matches(pattern, messages)
        return given, (labels, {file.file: ([as_number(own[n]) for n in labels], file.file) for own, file in found})
    patch = document_of(given)[0]
    if not is_patch_set(patch):
        return patch, None
    background = document_of(workspace, keep=True)[0]
    with concerning(os.fspath(given) if isinstance(given, str | os.PathLike) else ""):
        return patch, patches_of(patch, background)


def patch_points(workspace: Any, by: Sequence[str], options: ReadOptions, messages: Messages) -> PatchPoints | None:
    """Return the points of the patch set or the pattern among the options, unless a patch of it was chosen."""
    if options.model.patch_name is not None:
        return None
    read = [_listed(workspace, patch, messages) for patch in options.model.patch]
    patches, sets = [patch for patch, _ in read], {index: many for index, (_, many) in enumerate(read) if many}
    if not sets:
        return None
    index, (labels, named) = next(iter(sets.items()))
    with concerning("--patch"):
        if len(sets) > 1:
            raise InputError("a limit plot takes its points from one patch set. Merge the two, or leave one out.")
        for label in (*by, *options.where):
            one_of("parameter", label, labels)
        if any(len(values) != len(labels) for values, _ in named.values()):
            raise InputError(f"a patch does not have one value for each of {listing(labels)}. Complete it.")
        rows = {name: dict(zip(labels, values, strict=True)) for name, (values, _) in named.items()}
        rows = {name: row for name, row in rows.items() if all(_same(row[k], v) for k, v in options.where.items())}
        names = tuple(by or [label for label in labels if len({row[label] for row in rows.values()}) > 1] or labels[:1])
        if len(names) > 2 or not rows:
            raise InputError(
                f"it has {len(rows)} patches in {listing(names)}, and a plot has one or two parameters. Choose a "
                "slice with --where NAME=VALUE, or the axes with --by NAME,NAME."
            )
        found: dict[Place, ReadOptions] = {}
        for name, row in rows.items():
            point = as_place([number(f"{label} of the patch '{name}'", row[label]) for label in names])
            if point in found:
                raise InputError(f"'{name}' is a second patch at {point}. Choose a slice with --where NAME=VALUE.")
            patches[index] = named[name][1]
            found[point] = replace(options, where={}, model=replace(options.model, patch=tuple(patches)))
    return PatchPoints(names, found)


def _same(value: Any, wanted: Any) -> bool:
    return bool(value == (wanted if isinstance(value, str) else number("the value to select", wanted)))
