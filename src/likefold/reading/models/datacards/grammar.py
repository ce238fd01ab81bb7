"""The lines of a card below ``rate``, and the card as a whole."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ....errors import InputError, listing, suggestion
from ....models.assembly import Parameter
from ....models.formulas import Formula
from ..globs import is_named
from .card import TABLED, Card, McStats, Nuisance, beyond_us, on_line
from .edits import apply_edit
from .header import check_size, parse_header
from .words import Line, as_number, entry_in, is_blank, is_entry, number_in, range_in, split_range

PARAM_REACH = 4.0
"""A param's default range, in its standard deviations."""

_ALIASES = {"shape2": "shape", "shapeN2": "shapeN", "shape2?": "shape?", "shapeN2?": "shapeN?"}
_ONLY_IN_COMBINE = {"discrete", "trG", "unif", "dFD", "dFD2", "constr", "shapeU", "shapeL", "shapeStat", "shape*"}


def _lines(text: str) -> Iterator[Line]:
    for line, content in enumerate(text.split("\n"), 1):
        words = content.partition("#")[0].split()
        if words and not words[0].startswith("--") and "".join(words).strip("-=_*"):
            yield line, words


def _tabled(card: Card, line: int, name: str, kind: str, words: list[str]) -> list[str]:
    """Add a nuisance with an entry for each column, and return the words that follow those."""
    count = number_in("gmN's count", words.pop(0)) if kind == "gmN" and words else 0.0
    if count < 0 or len(words) < len(card.columns):
        cause = "a negative count" if count < 0 else f"{len(words)} entries for {len(card.columns)} columns"
        raise InputError(f"'{name}' has {cause}. Give a number or a dash for each column.")
    own, rest = words[: len(card.columns)], words[len(card.columns) :]
    parsed = {word: entry_in(name, kind, word) for word in dict.fromkeys(own)}
    entries = {index: entry for index, word in enumerate(own) if (entry := parsed[word])}
    card.nuisances.append(Nuisance(name, kind, line, entries, count))
    return rest


def _param(card: Card, line: int, name: str, words: list[str]) -> None:
    words, bounds = split_range(words)
    if len(words) != 2:
        raise InputError("write it as 'NAME param MEAN SIGMA [LOW,HIGH]'. SIGMA may be -DOWN/+UP.")
    mean, sides = number_in("the mean", words[0]), [abs(number_in("the width", part)) for part in words[1].split("/")]
    if len(sides) == 2 and not re.fullmatch(r"-[^/]*/\+.*", words[1]):
        raise InputError(f"two widths must be written -DOWN/+UP, in that order, not {words[1][:40]}.")
    if len(sides) > 2 or not min(sides):
        raise InputError("the width must be above 0, as one number or -DOWN/+UP. To fix a value, freeze it.")
    lower, upper = range_in(bounds) if bounds else (mean - PARAM_REACH * sides[0], mean + PARAM_REACH * sides[-1])
    parameter = Parameter(name, min(max(mean, lower), upper), lower, upper, mean, (sides[0], sides[-1]))
    first, other = card.constrained.setdefault(name, (line, parameter))
    if other != parameter:
        raise InputError(f"line {first} constrains '{name}' in another way. Remove one.")


def _define(card: Card, line: int, name: str, words: list[str]) -> bool:
    """Add a free value or a formula, and say whether an earlier and different definition overrules it."""
    words, bounds = split_range(words)
    if words and ".root:" in words[0]:
        raise beyond_us(f"'{name}', which is in a RooWorkspace")
    definition: Parameter | Formula
    if len(words) == 1:
        value = number_in("the value, as it has no arguments that would make it a formula,", words[0])
        lower, upper = range_in(bounds) if bounds and bounds != "const" else (-np.inf, np.inf)
        start, ranged = min(max(value, lower), upper), bool(np.isfinite(upper - lower))
        definition = Parameter(name, start, lower, upper, fixed=bounds == "const", uniform=ranged)
    elif words and bounds is None and None in map(as_number, words[-1].split(",")):
        definition = Formula("".join(words[:-1]), words[-1].split(","))
    else:
        raise InputError("give a value with an optional [LOW,HIGH], or a formula and its arguments, as '@0*@1 a,b'.")
    if earlier := card.free.get(name) or card.formulas.get(name):
        return repr(earlier[1]) != repr(definition)
    if isinstance(definition, Parameter):
        card.free[name] = (line, definition)
    else:
        card.formulas[name] = (line, definition)
    return False


def _external(card: Card, line: int, name: str, words: list[str]) -> None:
    """Add an extArg. Unlike a rateParam's, its last line holds."""
    if name in card.external:
        card.free.pop(name, None)
        card.formulas.pop(name, None)
        card.messages.notes.append(f"Line {line} replaces the earlier extArg '{name}', as in Combine.")
    card.external.add(name)
    _define(card, line, name, words)


def _rate_param(card: Card, line: int, name: str, words: list[str]) -> bool:
    if len(words) < 3:
        raise InputError("write it as 'NAME rateParam CHANNEL PROCESS VALUE [LOW,HIGH]'.")
    channels = {channel for channel in card.observed if is_named(channel, [words[0]])}
    processes = {column.process for column in card.columns if is_named(column.process, [words[1]])}
    if not channels or not processes:
        word, known = (
            (words[1], {column.process for column in card.columns}) if channels else (words[0], set(card.observed))
        )
        raise InputError(f"no {'process' if channels else 'channel'} fits '{word}'. {suggestion(word, sorted(known))}")
    chosen = [column for column in card.columns if column.channel in channels and column.process in processes]
    if not chosen:
        card.messages.notes.append(f"Line {line} changes nothing, as that channel does not have that process.")
    for column in chosen:
        if name in column.factors:
            card.messages.notes.append(f"Line {line}: '{name}' multiplies {column} a second time, as in Combine.")
        column.factors.append(name)
    return _define(card, line, name, words[2:])


def _mc_stats(card: Card, line: int, pattern: str, words: list[str]) -> None:
    values = [number_in("an option of autoMCStats", word) for word in words]
    threshold, signal, mode = (*values, *(0.0, 0.0, 1.0)[len(values) :])[:3]
    if not 1 <= len(values) <= 3:
        raise InputError("write it as 'CHANNEL autoMCStats THRESHOLD [SIGNAL [MODE]]'.")
    chosen = [channel for channel in card.observed if is_named(channel, [pattern])]
    if not chosen and "*" not in pattern:
        raise InputError(f"there is no channel '{pattern}'. {suggestion(pattern, card.observed)}")
    if not chosen:
        card.messages.notes.append(f"Line {line} changes nothing, as no channel fits '{pattern}'.")
    card.mc_stats |= dict.fromkeys(chosen, McStats(threshold, bool(signal), mode != 2))


_OTHERS: dict[str, Callable[[Card, int, str, list[str]], bool | None]] = {
    "param": _param,
    "rateParam": _rate_param,
    "extArg": _external,
    "autoMCStats": _mc_stats,
    "edit": apply_edit,
}
_LABELS = ("group", "flatParam")
_KINDS = (*sorted(TABLED), *_OTHERS, *_LABELS)


def parse_card(text: str) -> Card:
    """Return what a card says, with its edits applied."""
    card, lines, counted = Card(), _lines(text), []
    sizes, told = parse_header(lines, card, _KINDS), defaultdict(list)
    for line, (first, *words) in lines:
        name, kind = first.removesuffix("[nofloat]"), _ALIASES.get(words[0], words[0]) if words else ""
        counted.append(kind)
        with on_line(line):
            if kind in TABLED:
                rest = _tabled(card, line, name, kind, words[1:])
                if rest and all(map(is_entry, rest)) and not all(map(is_blank, rest)):
                    cure = "There are more entries than columns. Check that each is under its process."
                    card.messages.skipped([f"{' '.join(rest[:5])} on line {line}"], cure)
                elif rest:
                    told["Words after the last column are taken as a comment on the lines"].append(line)
            elif kind in _OTHERS:
                if _OTHERS[kind](card, line, name, words[1:]):
                    told["A name's first definition holds, in place of that on the lines"].append(line)
            elif kind in _LABELS:
                if kind == "flatParam":
                    card.flat.add(name)
                elif words[1:2] in (["="], ["+="]):
                    card.groups.setdefault(name, []).extend(words[2:])
                else:
                    raise InputError("write it as 'NAME group = NUISANCE ...', or with +=.")
                told[
                    "Groups and flatParam only label parameters, and change nothing by themselves, on the lines"
                ].append(line)
            elif kind in _ONLY_IN_COMBINE:
                raise beyond_us(f"a nuisance of the type {kind}")
            elif kind:
                raise InputError(f"'{name}' has the unknown type {kind[:40]!r}. {suggestion(kind, _KINDS)}")
            else:
                card.messages.skipped(
                    [f"{name[:40]} on line {line}"], "It has no type. Complete it, or put # before it."
                )
        if name != first:
            told["As in Combine's fits, [nofloat] does not fix the parameter on the lines"].append(line)
    card.messages.notes += [f"{what} {listing(map(float, where))}." for what, where in told.items()]
    if "edit" not in counted:
        check_size(card, sizes, "kmax", sum(kind in TABLED or kind == "param" for kind in counted))
    return card
