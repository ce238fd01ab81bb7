"""The points of a patch set, each with its own patch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..analysis.limits import Place, as_place
from ..errors import InputError, concerning, listing, number, one_of
from ..reading.formats.workspace import document_of, is_patch_set, patches_of
from ..reading.options import ReadOptions


class PatchPoints(NamedTuple):
    """The names of the parameters, and the options with which to read the workspace at each point."""

    names: tuple[str, ...]
    options: dict[Place, ReadOptions]


def patch_points(workspace: Any, by: Sequence[str], options: ReadOptions) -> PatchPoints | None:
    """Return the points of the patch set among the options, if there is one from which no patch was chosen."""
    if options.model.patch_name is not None:
        return None
    documents = [document_of(one) for one in options.model.patch]
    patches = [patch for patch, _ in documents]
    sets = [index for index, patch in enumerate(patches) if is_patch_set(patch)]
    if not sets:
        return None
    background = document_of(workspace, keep=True)[0]
    with concerning(str(documents[sets[0]][1][0]) if documents[sets[0]][1] else "the patch set"):
        if len(sets) > 1:
            raise InputError("a limit plot takes its points from one patch set. Merge the two, or leave one out.")
        labels, named = patches_of(patches[sets[0]], background)
        for label in (*by, *options.where):
            one_of("parameter", label, labels)
        if any(len(values) != len(labels) for values, _ in named.values()):
            raise InputError(f"a patch does not have one value for each of {listing(labels)}. Complete it.")
        rows = {name: dict(zip(labels, values, strict=True)) for name, (values, _) in named.items()}
        rows = {name: row for name, row in rows.items() if all(_same(row[k], v) for k, v in options.where.items())}
        names = tuple(by or [one for one in labels if len({row[one] for row in rows.values()}) > 1] or labels[:1])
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
            patches[sets[0]] = named[name][1]
            found[point] = replace(options, where={}, model=replace(options.model, patch=tuple(patches)))
    return PatchPoints(names, found)


def _same(value: Any, wanted: Any) -> bool:
    return bool(value == (wanted if isinstance(value, str) else number("the value to select", wanted)))
