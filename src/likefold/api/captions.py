"""From the keywords of `plot` to the `Captions` that the painters take."""

import os
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, LikefoldWarning, concerning, number, suggestion
from ..leftovers import Leftover, Rules, judged
from ..reading.earlier import check_unit, earlier_lines
from ..reading.selection import as_number
from ..results.limits import Limits
from ..results.result import Result
from ..show.captions import Captions, Earlier
from ..systematics.shift import ShiftFunction
from .files import load, saved_kind


def _earlier(label: str, given: Any, ours: Any, theory: Any) -> tuple[Earlier, list[LikefoldWarning]]:
    if isinstance(given, str | os.PathLike) and saved_kind(given):
        given = load(given)
    if isinstance(given, Result):
        check_unit(given.axis, getattr(ours, "likelihood", ours).axis)
        given = given.upper_limit()
    if isinstance(given, int | float) or as_number(given) is not None:
        if isinstance(ours, Limits) and ours.second:
            raise InputError("in a plane, an earlier limit is a contour. Give a table of its points.")
        return Earlier(label, value=number("an earlier limit", given)), []
    if not isinstance(ours, Limits):
        raise InputError("beside one limit, an earlier one is a number or a result. Give that.")
    lines, warnings = earlier_lines(given, ours, theory)
    return Earlier(label, lines=tuple(lines)), warnings


def earlier_limits(given: Any, ours: Any, theory: Any) -> tuple[tuple[Earlier, ...], list[LikefoldWarning]]:
    """Return the earlier limits of a mapping from their labels, and any warnings from reading them."""
    if not isinstance(given, Mapping):
        raise InputError("give earlier limits under their labels, as in earlier={'CLEO': 'cleo.csv'}.")
    found, warnings = [], []
    for label, source in given.items():
        with concerning(f"the earlier limit '{label}'"):
            earlier, more = _earlier(str(label), source, ours, theory)
        found.append(earlier)
        warnings += more
    return tuple(found), warnings


def unused_captions(captions: Captions, thing: Any, kind: str | None, point: Any, theory: Any) -> list[LikefoldWarning]:
    """Warn of a keyword that a kind of plot has no use for."""
    shows_a_limit = kind in (None, "limits", "likelihood", "cls", "nll") and not isinstance(thing, ShiftFunction)
    is_used = {
        "hide_range": shows_a_limit or kind == "points",
        "theory_label": theory is not None and shows_a_limit and point is None,
        "rename": not shows_a_limit and not isinstance(thing, Limits),
        "earlier": shows_a_limit,
    }
    left = [name for name, used in is_used.items() if not used and getattr(captions, name) != getattr(Captions(), name)]
    return judged([Leftover(name, f"{name}=") for name in left], Rules("It is for another kind of plot."))


def names_in(result: Result) -> list[str]:
    """Return the names that the plots of a result can show."""
    scanned = [name for recipe in result.recipes.values() for name in recipe.scans.variations]
    of_channels = [f"{title}/{name}" for title, recipe in result.recipes.items() for name in recipe.scans.variations]
    of_fit = [name for channel in result.channel_yields for name in (channel.name, *channel.processes)]
    matrices = filter(None, (recipe.scans.report.correlations() for recipe in result.recipes.values()))
    return [
        *(impact.name for impact in result.impacts),
        *scanned,
        *of_channels,
        *of_fit,
        *(own.names[0] for own in matrices),
    ]


def check_renamed(rename: Mapping[str, str], known: list[str]) -> None:
    """Refuse a new name for something that is not there."""
    for name in rename:
        if name not in known:
            raise InputError(f"there is no '{name}' to rename. {suggestion(name, known)}")
