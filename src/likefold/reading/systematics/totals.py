"""The rows of a table that sum up the others."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import LikefoldWarning
from ...systematics.sized import sides
from ..formats.amounts import TOTAL, words_of
from ..messages import Messages
from .cells import RELATIVE, Amount

_SUMS = {"total", "totals", "tot", "subtotal", "sum", "overall", "combined", "all", "quadrature", "quad", "\u03c3"}
_FILLING = re.compile(
    r"sys(t|tematics?)?|unc(ertainty|ertainties)?|err(ors?)?|in|of|the|sub|grand|quadratic|added|sources?|above|and"
    r"|(multiplicative|mult|additive|add|relative|rel|absolute|abs|experimental|exp|(un)?correlated|common|stat(istical)?)"
)
_STATISTICAL = re.compile(r"(?i)(data )?stat(\.|s|istics|istical)?( (unc(\.|ertainty)?|errors?))?")


class Row(NamedTuple):
    """One row's name and size, in the column that was chosen. The unit of its `amount` is settled."""

    name: str
    amount: Amount
    prior: str
    correlated: bool
    remarks: str
    """The words beside and above it."""


def is_total(name: str) -> bool:
    """Tell ``Total systematic`` from ``Total number of J/psi``."""
    words = words_of(name)
    return any(word in _SUMS for word in words) and all(word in _SUMS or _FILLING.fullmatch(word) for word in words)


def _alike(total: Row, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if (row.amount.unit in RELATIVE) == (total.amount.unit in RELATIVE)]


def _adds_up(total: Row, parts: Sequence[Row], order: int = 2) -> bool:
    """Say whether some rows give a total, as far as the digits of all tell. Order 2 is in quadrature."""
    if not parts:
        return False
    sizes = np.array([sides(row.amount.size) for row in parts])
    slack = np.array([[row.amount.step / 2] for row in parts])
    least, most = (np.linalg.norm((sizes + sign * slack).clip(min=0), order, axis=0) for sign in (-1, 1))
    if not isinstance(total.amount.size, tuple):
        least, most = least.min(), most.max()
    given, margin = np.array(sides(total.amount.size)), 0.51 * total.amount.step
    return bool(np.all((least - margin <= given) & (given <= most + margin)))


def _check_total(rows: Sequence[Row], place: int, totals: Sequence[int], messages: Messages) -> None:
    """A total may be of the whole table, of the rows since the last total or up to the next, or of one kind of row."""
    total = rows[place]
    start = max((other + 1 for other in totals if other < place), default=0)
    stop = min((other for other in totals if other > place), default=len(rows))
    every = [row for other, row in enumerate(rows) if other not in totals]
    groups = [every, rows[start:place], rows[place + 1 : stop]]
    groups += [[row for row in every if row.correlated == answer] for answer in (True, False)]
    groups += [[row for row in group if not _STATISTICAL.fullmatch(row.name)] for group in groups]
    if any(_adds_up(total, _alike(total, group), order) for group in groups for order in (2, 1)):
        messages.notes.append(f"'{total.name}' is the sum of other rows, and was left out.")
        return
    found = np.linalg.norm([max(sides(row.amount.size)) for row in _alike(total, every)])
    message = (
        f"'{total.name}' is {max(sides(total.amount.size)):g}, but the rows give {found:.3g} in quadrature. It was "
        "left "
        "out, and the rows were used. Look for a row that is missing or mistyped."
    )
    messages.warnings.append(LikefoldWarning("convention", message))


def without_totals(rows: Sequence[Row], messages: Messages) -> list[Row]:
    """Check the totals, and return the other rows. A total with no parts is itself the systematic."""
    totals = []
    for place, row in enumerate(rows):
        others = _alike(row, [other for other in rows if other is not row and not is_total(other.name)])
        is_a_sum = len(others) > 1 and place == len(rows) - 1 and _adds_up(row, others)
        if (is_total(row.name) and others) or (is_a_sum and (TOTAL.search(row.name) or not row.name)):
            totals.append(place)
        elif is_a_sum and len(others) > 2 and row.amount.step < 0.1 * max(sides(row.amount.size)):
            text = (
                "The last row, {}, equals the sum of the others, and was taken as a source too. If it is their "
                "total, call it so."
            )
            messages.problem("convention", text, row.name)
    for place in totals:
        _check_total(rows, place, totals, messages)
    kept = []
    for row in (row for place, row in enumerate(rows) if place not in totals):
        if _STATISTICAL.fullmatch(row.name):
            text = (
                "The row {} was left out, as the likelihood holds the statistical error. Remove it; or rename it, if "
                "it is that of a simulation."
            )
            messages.problem("skipped", text, row.name)
        else:
            kept.append(row)
    return kept
