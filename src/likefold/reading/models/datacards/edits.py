"""The lines that start with ``nuisance edit``. Each acts on the lines above it."""

import re
from collections.abc import Callable
from dataclasses import replace

from ....errors import InputError
from .card import Card, beyond_us

_FORMS = {
    ("drop", 3): "drop PROCESS CHANNEL NAME",
    ("rename", 4): "rename PROCESS CHANNEL OLD NEW",
    ("rename", 2): "rename OLD NEW",
    ("freeze", 1): "freeze NAME",
}


def _matcher(pattern: str) -> Callable[[str], bool]:
    try:
        expression = re.compile(".*" if pattern == "*" else pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"{pattern[:40]!r} is no regular expression ({error}). For any text, write '.*'.") from None
    return lambda name: name == pattern or bool(expression.fullmatch(name))


def _move(card: Card, process: str, channel: str, name: str, new: str | None = None) -> bool:
    """Take some entries out of their nuisances, and give them to `new`, if there is one. Say whether any matched."""
    is_process, is_channel, is_name = map(_matcher, (process, channel, name))
    chosen = [n for n, one in enumerate(card.columns) if is_process(one.process) and is_channel(one.channel)]
    named = [one for one in card.nuisances if is_name(one.name)]
    for nuisance in named:
        taken = {n: nuisance.entries.pop(n) for n in chosen if n in nuisance.entries}
        if new is not None and taken:
            card.nuisances.append(replace(nuisance, name=new, entries=taken))
    return bool(chosen and named)


def _rename(card: Card, old: str, new: str) -> bool:
    """Rename a parameter wherever it is."""
    is_old, found = _matcher(old), _move(card, "*", "*", old, new)
    for table in (card.free, card.constrained):
        for name in list(filter(is_old, table)):
            (line, parameter), found = table.pop(name), True
            if table.setdefault(new, (line, renamed := replace(parameter, name=new)))[1] != renamed:
                raise InputError(f"'{name}' and '{new}' have different values or ranges. Make them the same.")
    if any(map(is_old, card.formulas)):
        raise InputError(f"'{old}' is a formula, which is no parameter. Rename it on its own line.")
    for column in card.columns:
        column.factors = [new if is_old(name) else name for name in column.factors]
    for _, formula in card.formulas.values():
        formula.arguments = tuple(new if is_old(name) else name for name in formula.arguments)
    card.frozen = {new if is_old(name) else name for name in card.frozen}
    return found


def _freeze(card: Card, pattern: str) -> bool:
    named = set(filter(_matcher(pattern), [*(one.name for one in card.nuisances), *card.free, *card.constrained]))
    card.frozen |= named
    return bool(named)


def apply_edit(card: Card, line: int, _: str, words: list[str]) -> None:
    """Drop, rename or freeze."""
    action, *given = [word for word in words if word != "ifexists"] or [""]
    if action in ("add", "changepdf", "merge", "split", "flip"):
        raise beyond_us(f"'nuisance edit {action}', unless you make that change in the columns themselves")
    if (action, len(given)) not in _FORMS:
        raise InputError(f"write it as 'nuisance edit' and one of: {'; '.join(_FORMS.values())}.")
    if (_move if len(given) > 2 else _rename if action == "rename" else _freeze)(card, *given):
        return
    # Combine lets a drop from all channels find nothing.
    if "ifexists" not in words and (action, *given[1:2]) != ("drop", "*"):
        raise InputError(f"nothing above it fits '{' '.join(given)}'. Correct the names, or add 'ifexists'.")
    card.remarks.notes.append(f"Line {line} changes nothing, as nothing fits it.")
