"""The errors of a theory curve: which columns they are, which way each goes, and which are totals of others."""

import re
from collections.abc import Mapping

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, LikefoldWarning, listing
from .formats.amounts import PERCENT, TOTAL, amounts, check_parts, is_sum, words_of
from .messages import Messages

BARNS = re.compile(r"(?<![A-Za-z])[afpn]b(?![A-Za-z])")
IN_PICOBARNS = {"ab": 1e-6, "fb": 1e-3, "pb": 1.0, "nb": 1e3}
DOWN, UP = 0, 1

_ERROR = re.compile(r"(?!func)\w*(unc(ert(ainty|ainties)?)?|err(ors?)?)(up|down|dn)?")
_RELATIVE = re.compile(r"rel(ative|unc\w*|err\w*)?|frac(tion(al)?)?")
_SOURCE = re.compile(r"(scales?|pdf)(up|down|dn)?|alphas?|\u03b1s?|stat|syst?|delta|d(xs|xsec|sigma)?")
_SIDES = (
    re.compile(r"\w*(down|dn)|lo|low(er)?|minus|min"),
    re.compile(r"(\w*(unc|err|error|scale|pdf))?up|upper|hi(gh)?|plus|max"),
)
_SIGNS = (re.compile(r"^\s*-|-\s*(%|[\[(].*[\])])?\s*$"), re.compile(r"^\s*\+|\+\s*(%|[\[(].*[\])])?\s*$"))
_BOTH_WAYS = re.compile(r"\u00b1|\+/?-")
_FILLER = re.compile(r"[afpn]b|percent|pct|abs(olute)?|xs(ec)?|sigma|cross|section|in|of|on|and")


def _has(pattern: re.Pattern[str], name: str) -> bool:
    return any(map(pattern.fullmatch, words_of(name)))


def side_of(name: str) -> int | None:
    """Return which way an error goes, by a word or a sign in its name; None if it goes both ways."""
    # Beside a cross section, LO is the order of the calculation.
    name = re.sub(r"(?<![A-Za-z])LO(?![A-Za-z])", "", name)
    found = [side for side in (DOWN, UP) if _has(_SIDES[side], name) or _SIGNS[side].search(name)]
    return found[0] if len(found) == 1 and not _BOTH_WAYS.search(name) else None


def is_error(name: str) -> bool:
    """Say whether a header announces an error."""
    by_word = any(_has(pattern, name) for pattern in (_ERROR, _RELATIVE, _SOURCE))
    return by_word or side_of(name) is not None or bool(PERCENT.search(name) or _BOTH_WAYS.search(name))


def _sources(name: str) -> frozenset[str]:
    """Return the words of a header that say where an error comes from, such as ``scale`` or ``pdf``."""
    words = words_of(re.sub(r"(?i)(\u03b1|alpha)[_ ]?s", " alphas ", name))
    words = [re.sub(r"^(scale|pdf)(up|down|dn|unc\w*|err\w*)$", r"\1", word) for word in words]
    generic = (_ERROR, _RELATIVE, _FILLER, TOTAL, *_SIDES)
    return frozenset(word for word in words if not any(pattern.fullmatch(word) for pattern in generic))


def _in_units(name: str, cells: Array, of_values: str, values: Array) -> Array:
    """Return a column in the units of the prediction."""
    sizes = amounts(name, cells, values)
    if not np.isfinite(sizes).all():
        raise InputError(f"a cell of '{name}' is empty. Fill it, or remove its row.")
    if PERCENT.search(name) or str(cells[0]).strip().endswith("%"):
        return sizes
    if _has(_RELATIVE, name):
        return np.asarray(sizes * values)
    own, wanted = BARNS.search(name), BARNS.search(of_values)
    return sizes * IN_PICOBARNS[own[0]] / IN_PICOBARNS[wanted[0]] if own and wanted else sizes


def _from_edges(columns: dict[str, Array], values: Array) -> dict[str, Array]:
    """Turn each pair of columns that holds the edges of a band, as ``down`` and ``up`` may, into errors."""
    found = dict(columns)
    for sources in set(map(_sources, columns)):
        pair = [name for name in columns if _sources(name) == sources and side_of(name) is not None]
        if len(pair) != 2 or any(_has(_ERROR, name) or _has(_RELATIVE, name) or PERCENT.search(name) for name in pair):
            continue
        low, high = np.sort([columns[name] for name in pair], axis=0)
        if np.all((low >= 0) & (low <= values) & (values <= high)):
            found |= {name: high - values if side_of(name) == UP else values - low for name in pair}
    return found


def _without_parts(errors: Mapping[str, Array]) -> list[Array]:
    """Return the errors of one side that are independent: of a total and its parts, the total alone."""
    kept = dict(errors)
    for name in sorted(errors, key=lambda name: (not _sources(name), len(_sources(name)))):
        own, called_total = _sources(name), TOTAL.search(name)
        # A total that names no source may hold all the others, and one such as PDF+alphas holds those that it names.
        parts = {
            other: size
            for other, size in kept.items()
            if other != name and (frozenset() < _sources(other) < own if own else not TOTAL.search(other))
        }
        if called_total or re.search(r"\w\s*[+&\u2295]\s*\w", name) or is_sum(errors[name], list(parts.values())):
            check_parts(name, errors[name], parts)
            kept = {other: size for other, size in kept.items() if other not in parts}
    return list(kept.values())


def errors_of(columns: Mapping[str, Array], of_values: str, values: Array, messages: Messages) -> list[Array]:
    """Return the errors down and up. Independent ones add in quadrature. `of_values` is the prediction's header."""
    if len(columns) > 1 and (restated := [name for name in columns if "gauss" in name.lower()]):
        raise InputError(
            f"{listing(restated)} may restate another error with a Gaussian shape, as in the Higgs working group's "
            "tables. Remove it, or the columns that it stands for."
        )
    of_one_side = {_sources(name) for name in columns if side_of(name) is not None} - {frozenset()}
    if twice := [name for name in columns if side_of(name) is None and _sources(name) in of_one_side]:
        raise InputError(
            f"{listing(twice)} stands beside the same error on one side. Add up or down to its name, or remove it."
        )
    sizes = _from_edges({name: _in_units(name, cells, of_values, values) for name, cells in columns.items()}, values)
    sides = [
        {name: np.abs(size) for name, size in sizes.items() if side_of(name) in (side, None)} for side in (DOWN, UP)
    ]
    if not all(sides):
        raise InputError(f"{listing(columns)} give the error on one side only. Add the other, or call it 'error'.")
    down, up = (np.linalg.norm(_without_parts(side), axis=0) for side in sides)
    if np.any(down >= values):
        message = (
            f"The error from {listing(sides[DOWN])} is as large as the prediction. If it is in percent, put a % in its "
            "header."
        )
        messages.warnings.append(LikefoldWarning("convention", message))
    return [down, up]
