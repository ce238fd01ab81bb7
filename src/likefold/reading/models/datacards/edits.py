"""The lines that start with ``nuisance edit``. Each acts on the lines above it."""

import math
from dataclasses import replace

from ....errors import InputError
from .card import TABLED, Card, Entry, Nuisance, beyond_us
from .patterns import names_matching
from .words import entry_in

_FORMS = {
    ("add", 5): "add PROCESS CHANNEL NAME TYPE VALUE",
    ("drop", 3): "drop PROCESS CHANNEL NAME",
    ("rename", 4): "rename PROCESS CHANNEL OLD NEW",
    ("rename", 2): "rename OLD NEW",
    ("freeze", 1): "freeze NAME",
}
_OPTIONS = ("ifexists", "addq", "overwrite")


def _columns(card: Card, process: str, channel: str) -> list[int]:
    """Return the columns that two patterns choose. In a channel's, + stands for itself."""
    processes = names_matching(card, process, (column.process for column in card.columns))
    channels = names_matching(card, channel.replace("\\+", "+").replace("+", "\\+"), card.observed)
    channels |= {channel}
    return [n for n, column in enumerate(card.columns) if column.process in processes and column.channel in channels]


def _take(card: Card, name: str, column: int) -> list[Entry]:
    """Remove a column's entries from the nuisances of one name, and return them."""
    return [
        declared.entries.pop(column)
        for declared in card.nuisances
        if declared.name == name and column in declared.entries
    ]


def _move(card: Card, process: str, channel: str, name: str, new: str | None = None) -> bool:
    """Take some entries out of their nuisances, and give them to `new`, if there is one. Say whether any matched."""
    chosen, names = (
        _columns(card, process, channel),
        names_matching(card, name, (declared.name for declared in card.nuisances)),
    )
    for nuisance in [declared for declared in card.nuisances if declared.name in names]:
        taken = {n: nuisance.entries.pop(n) for n in chosen if n in nuisance.entries}
        if new is not None and taken:
            for other in (declared for declared in card.nuisances if declared.name == new):
                other.entries = {n: entry for n, entry in other.entries.items() if n not in taken}
            card.nuisances.append(replace(nuisance, name=new, entries=taken))
    return bool(chosen and names)


def _in_quadrature(old: Entry, new: Entry) -> Entry:
    if old.down or new.down:
        raise beyond_us("addq on a pair of entries")
    logs = math.log(old.up), math.log(new.up)
    if logs[0] * logs[1] < 0:
        raise InputError(f"addq joins {old.up:g} and {new.up:g}, which move the rate opposite ways. Write one entry.")
    return new._replace(up=math.exp(math.copysign(math.hypot(*logs), sum(logs))))


def _add(card: Card, line: int, given: list[str], options: list[str]) -> bool:
    process, channel, name, kind, value = given
    if kind not in TABLED or kind == "gmN":
        raise beyond_us(f"'nuisance edit add' of the type {kind[:40]}")
    if others := {declared.kind for declared in card.nuisances if declared.name == name} - {kind}:
        raise InputError(f"'{name}' is of the type {others.pop()} above. Use that, or another name.")
    chosen, entries = _columns(card, process, channel), {}
    for column in chosen if (entry := entry_in(name, kind, value)) else ():
        assert entry is not None
        earlier = _take(card, name, column)
        if earlier and "overwrite" not in options and not ("addq" in options and kind == "lnN"):
            raise InputError(f"'{name}' acts on {card.columns[column]} already. Add 'overwrite' or, for lnN, 'addq'.")
        entries[column] = _in_quadrature(earlier[0], entry) if earlier and "addq" in options else entry
    card.nuisances.append(Nuisance(name, kind, line, entries))
    return bool(chosen)


def _rename(card: Card, old: str, new: str) -> bool:
    """Rename a parameter wherever it is."""
    known = [*card.free, *card.constrained, *card.formulas, *(declared.name for declared in card.nuisances)]
    names, found = names_matching(card, old, known), False
    # Unlike a renaming of some columns, this overwrites nothing: a column keeps the factors of both lines.
    for nuisance in (declared for declared in card.nuisances if declared.name in names):
        nuisance.name, found = new, True
    for table in (card.free, card.constrained):
        for name in [name for name in table if name in names]:
            (line, parameter), found = table.pop(name), True
            if table.setdefault(new, (line, renamed := replace(parameter, name=new)))[1] != renamed:
                raise InputError(f"'{name}' and '{new}' have different values or ranges. Make them the same.")
    if names & set(card.formulas):
        raise InputError(f"'{old}' is a formula, which is no parameter. Rename it on its own line.")
    for column in card.columns:
        column.factors = [new if name in names else name for name in column.factors]
    for _, formula in card.formulas.values():
        formula.arguments = tuple(new if name in names else name for name in formula.arguments)
    card.frozen = {new if name in names else name for name in card.frozen}
    return found


def _freeze(card: Card, pattern: str) -> bool:
    """Freeze the rateParams, extArgs and flatParams that match; only if there are none, the other nuisances."""
    named = names_matching(card, pattern, [*card.free, *card.flat])
    named = named or names_matching(card, pattern, [*(declared.name for declared in card.nuisances), *card.constrained])
    card.frozen |= named
    return bool(named)


def apply_edit(card: Card, line: int, _: str, words: list[str]) -> None:
    """Add, drop, rename or freeze."""
    action, *given = [word for word in words if word not in _OPTIONS] or [""]
    if action in ("changepdf", "merge", "split", "flip"):
        raise beyond_us(f"'nuisance edit {action}', unless you make that change in the columns themselves")
    if (action, len(given)) not in _FORMS:
        raise InputError(f"write it as 'nuisance edit' and one of: {'; '.join(_FORMS.values())}.")
    if action == "add":
        found = _add(card, line, given, words)
    elif len(given) > 2:
        found = _move(card, *given)
    elif action == "rename":
        found = _rename(card, *given)
    else:
        found = _freeze(card, *given)
    if found:
        return
    # Combine lets a drop from all channels find nothing.
    if "ifexists" not in words and (action, *given[1:2]) != ("drop", "*"):
        raise InputError(f"nothing above it fits '{' '.join(given)}'. Correct the names, or add 'ifexists'.")
    card.messages.notes.append(f"Line {line} changes nothing, as nothing fits it.")
