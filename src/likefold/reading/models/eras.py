"""Eras and other data sets, which are added up: wholly, or as far as no option tells them apart."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from ...errors import concerning
from .template import NOMINAL, Template, Templates, summed


class DataSet(NamedTuple):
    """Some templates, and what an option may call them: their era, and their key in a mapping."""

    names: tuple[str, ...]
    templates: Templates


class Piece(NamedTuple):
    """The part of a process that comes from some eras. Those have the same `names` for every option."""

    process: str
    names: tuple[str, ...]


def _added(sets: Sequence[dict[str, Template]]) -> dict[str, Template]:
    """Add up a process. A data set that lacks a variation, as another year does, gives its nominal."""
    if len(sets) == 1:
        return dict(sets[0])
    return {
        label: summed([histogram for own in sets if (histogram := own.get(label, own.get(NOMINAL)))])
        for label in dict.fromkeys(label for own in sets for label in own)
    }


def merged(
    data_sets: Sequence[DataSet], treatment: Callable[[Piece], Hashable] = lambda piece: None
) -> tuple[Templates, dict[str, Piece]]:
    """Add up the eras of each process that get one `treatment`. Return the sums, and the piece that each name is."""
    groups: dict[str, dict[Hashable, list[DataSet]]] = {}
    for data_set in data_sets:
        for process in dict.fromkeys(name for processes in data_set.templates.values() for name in processes):
            groups.setdefault(process, {}).setdefault(treatment(Piece(process, data_set.names)), []).append(data_set)
    found: Templates = {channel: {} for data_set in data_sets for channel in data_set.templates}
    pieces = {}
    for process, own in groups.items():
        for group in own.values():
            eras = "+".join(dict.fromkeys(" ".join(data_set.names) for data_set in group))
            name = process if len(own) == 1 else f"{process} ({eras})"
            pieces[name] = Piece(process, group[0].names)
            for channel, processes in found.items():
                sets = [part for data_set in group if (part := data_set.templates.get(channel, {}).get(process))]
                with concerning(f"'{process}'"):
                    processes |= {name: _added(sets)} if sets else {}
    return found, pieces
