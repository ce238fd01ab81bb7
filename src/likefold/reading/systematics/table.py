"""A table of systematics, and the systematics of one of its columns."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any, cast

from ...errors import InputError, concerning, listing
from ...systematics.sized import Additive, Multiplicative, Origin, Prior, Sized, describe, sides, with_origin
from ..formats.decoding import read_text
from ..location import Location, local_files, parse_location
from ..messages import Messages
from .cells import EVENTS, PRIORS, RELATIVE, Amount, amount_in, answer_in, prior_in, unit_in, without_unit
from .choosing import called, of_point
from .grid import Grid, grid_of, is_a_name
from .layout import Column, Layout, is_heading, layout_of
from .totals import Row, is_total, without_totals

MOST_BYTES = 4 * 2**20
FRACTIONS = 0.5
"""If no size in a column of percentages comes up to this, they are more likely fractions."""

_SCALING = re.compile(
    r"(?i)lumi|effici|\beff\b|tracking|\btrigger|\bP?ID\b|identification|acceptance|branching|reconstruction"
)
_SHIFTING = re.compile(r"(?i)\b(bias|spurious|(background|bkg) (yield|subtraction|estimate|normali[sz]ation))\b")
_KIND = re.compile(r"(?i)(additive|multiplicative|relative|absolute)( (sys|unc|err|sour|term|contr)\w*\.?)*:?")
_UNCORRELATED = re.compile(r"(?i)uncorr|independent\b")
_MARKED = re.compile(r"(?!.*\b[KDB]\^?\{?\*[}$]*$).*([*\u2020\u2021]|\\(d?dagger|ast|star))[}$]*")
"""A name with the mark of a footnote, and not with the star of a meson."""
_OF_THE_FIT = re.compile(r"(?i)\b(background|bkg|fit|shape|pdf)")


def _amount(cells: list[str], layout: Layout, column: Column, heading: str) -> Amount:
    """Return a row's size. The nearest unit holds: that of the cell, the row, its section or the header."""
    name, amounts = cells[layout.names], []
    for cell in (cells[place] for place in column.places):
        amount = amount_in(cell)
        if amount is None or (len(column.places) > 1 and isinstance(amount.size, tuple)):
            raise InputError(f"'{name}' has the size {cell[:40]!r}. Write it as 2.5, 2.5% or +3/-2, or put a dash.")
        amounts.append(amount)
    amount = amounts[0]
    if len(amounts) > 1:
        up, down = (sides(side.size)[0] for side in amounts)
        amount = amount._replace(size=(up, down) if up != down else up, unit=amount.unit or amounts[1].unit)
    beside = cells[layout.roles["unit"]] if "unit" in layout.roles else name.removeprefix(without_unit(name))
    return amount._replace(unit=amount.unit or unit_in(beside) or unit_in(heading) or column.unit)


def _prior(cells: list[str], layout: Layout) -> str:
    cell = cells[layout.roles["prior"]] if "prior" in layout.roles else ""
    if (prior := prior_in(cell)) is None:
        raise InputError(f"'{cells[layout.names]}' has the prior {cell[:40]!r}. Choose from {listing(PRIORS)}.")
    return prior


def _is_correlated(cells: list[str], layout: Layout, messages: Messages) -> bool:
    role = next((role for role in ("correlated", "uncorrelated") if role in layout.roles), None)
    if role is None:
        return True
    name, cell = cells[layout.names], cells[layout.roles[role]]
    answer = answer_in(cell)
    if answer is not None:
        return answer == (role == "correlated")
    if amount_in(cell) != Amount(0.0):
        raise InputError(f"'{name}' has {cell[:40]!r} under '{role}'. Write yes or no.")
    # Where only the ticks are written, a blank may well mean no.
    if (
        role == "correlated"
        and not is_total(name)
        and not any(answer_in(row[layout.roles[role]]) is False for row in layout.rows)
    ):
        messages.problem("convention", "Nothing says whether {} is correlated, so it is. Write yes or no.", name)
    return True


def _rows(layout: Layout, column: Column, messages: Messages) -> list[Row]:
    """Return the rows that have a size in a column."""
    rows, heading, section, empty = [], "", "", []
    for cells in layout.rows:
        name = without_unit(cells[layout.names]).rstrip(" :=")
        if is_heading(cells):
            # The heading of a kind of systematic holds for the sections within it too.
            empty.append(section := max(cells))
            heading = section if _KIND.fullmatch(without_unit(section)) else heading
            continue
        amount = _amount(cells, layout, column, heading)
        if not any(sides(amount.size)):
            empty.append(name)
            if cells[column.places[0]].lower() == "nan":
                messages.problem("skipped", "The size of {} is NaN, so it was left out. Give it, or a dash.", name)
            continue
        beside = [cells[place] for place in layout.remarks]
        is_correlated = _is_correlated(cells, layout, messages) and not any(
            map(_UNCORRELATED.match, (section, *beside))
        )
        if (
            _MARKED.fullmatch(name)
            and len(layout.columns) > 1
            and not {"correlated", "uncorrelated"} & set(layout.roles)
        ):
            text = (
                "The mark on {} was not read, and every row is correlated between modes. Add a column 'correlated', "
                "or remove it."
            )
            messages.problem("convention", text, name)
        rows.append(Row(name, amount, _prior(cells, layout), is_correlated, " ".join([heading, *beside, column.name])))
    messages.unused("Rows with no size", empty)
    messages.unused("Columns not used", list(layout.remarks.values()))
    return rows


def _check_kinds(rows: Sequence[Row], messages: Messages) -> None:
    """Warn of sizes that look like the other kind, or like another unit."""
    for row in rows:
        words = f"{row.remarks} {row.name}".lower()
        is_said_to_scale = bool(re.search(r"multiplicative|\bmult\b|\brel(ative)?\b|fraction(al)?$", words))
        is_said_to_shift = bool(re.search(r"additive|\badd\b|\babs(olute)?\b", words))
        if row.amount.unit in (*RELATIVE, "dex"):
            if (is_said_to_shift or _SHIFTING.search(row.name)) and not is_said_to_scale:
                text = (
                    "{} is in percent, so it scales the signal, but it looks additive. Give it in the units of the "
                    "scan, with no %; or call it multiplicative."
                )
                messages.problem("convention", text, row.name)
            continue
        looks_so = _SCALING.search(row.name) and not (_OF_THE_FIT.search(row.name) or row.amount.unit)
        if row.prior != "normal" or ((is_said_to_scale or looks_so) and not is_said_to_shift):
            text = (
                "{} has no %, so it shifts the result, but it looks multiplicative. Write it in percent, as in 2%; "
                "or call it additive, with no prior."
            )
            messages.problem("convention", text, row.name)
    for row in (row for row in rows if row.amount.is_negative):
        text = (
            "The sign of {} was dropped: it acts both ways, and in every mode alike. Write it without, or as +UP/-DOWN."
        )
        messages.problem("convention", text, row.name)
    percentages = [row for row in rows if row.amount.unit == "%"]
    if len(percentages) > 1 and all(max(sides(row.amount.size)) < FRACTIONS for row in percentages):
        for row in percentages:
            text = f"No size in percent comes up to {FRACTIONS}: {{}}. If these are fractions, multiply them by 100."
            messages.problem("convention", text, row.name)


def _systematic(row: Row) -> Sized:
    if not row.name:
        raise InputError("a row has a size and no name. Name it, or call it Total.")
    size, unit = row.amount.size, row.amount.unit
    with concerning(f"'{row.name}'"):
        if unit not in (*RELATIVE, "dex"):
            return Additive(size, row.name, correlated=row.correlated)
        factor, ending = (1, "dex") if unit == "dex" else (100 * RELATIVE[unit], "%")
        up, down = (f"{factor * side:.15g}{ending}" for side in sides(size))
        text = f"+{up}/-{down}" if isinstance(size, tuple) else up
        return Multiplicative(text, row.name, cast(Prior, row.prior), correlated=row.correlated)


def _as_taken(systematic: Sized, unit: str) -> str:
    kind = "multiplicative, " if isinstance(systematic, Multiplicative) else ""
    ending = f" {unit}" if unit and not kind else ""
    return (
        f"{systematic.name} ({kind}{describe(systematic)}{ending}{'' if systematic.correlated else ', uncorrelated'})"
    )


class SystematicsTable:
    """A table that has been read. `column` is the one that its name asks for, as in ``FILE:COLUMN``."""

    def __init__(self, table: Any, column: object = None) -> None:
        location = parse_location(table) if is_a_name(table) else table
        self.name, self.files, self.column = "the table of systematics", cast(tuple[str, ...], ()), ""
        if isinstance(location, Location):
            self.name, self.files, self.column = location.file, local_files([location]), location.path
        with concerning(self.name):
            if column is not None and self.column:
                raise InputError("its column is given twice. Give it after the colon, or as column=.")
            self.column = self.column if column is None else str(column)
            if isinstance(location, Location):
                if location.where or not os.path.isfile(location.file):
                    raise InputError("no such file. Check the name, and write a column as FILE:COLUMN.")
                table = read_text(location.file, MOST_BYTES)
            grid = grid_of(table)
            self.layouts = [layout_of(grid)]
        # Some tables have a row for each mode, and a column for each source.
        with suppress(InputError):
            self.layouts.append(layout_of(Grid(list(map(list, zip_longest(*grid.rows, fillvalue=""))), grid.title)))

    def _chosen(self, channel: str, point: Sequence[float], others: Sequence[str]) -> tuple[Layout, Column]:
        for layout in self.layouts:
            names, found = [column.name for column in layout.columns], []
            if self.column:
                found = called(names, without_unit(self.column))
            elif point and (layout is self.layouts[0] or len(self.layouts[0].columns) > 1):
                found = of_point(names, channel, point)
            if len(found) == 1:
                return layout, layout.columns[names.index(found[0])]
        first, names = self.layouts[0], [column.name for column in self.layouts[0].columns]
        is_anothers = bool(point) and (amount_in(names[0]) or any(called(names, other) for other in others))
        if len(names) == 1 and not self.column and not is_anothers:
            return first, first.columns[0]
        wanted = self.column or " at ".join(filter(None, [channel, ":".join(f"{value:g}" for value in point)]))
        problem = f"no one column is called '{wanted}'" if wanted else "it has several columns of sizes"
        raise InputError(f"{problem}. Choose from {listing(names, 20)}, as in FILE:COLUMN.")

    def systematics(self, channel: str = "", point: Sequence[float] = (), others: Sequence[str] = ()) -> list[Sized]:
        """Return those of the column that was asked for; or else of a channel, which has `others`, or of a point."""
        messages = Messages()
        with concerning(self.name):
            layout, column = self._chosen(channel, point, others)
            rows = without_totals(_rows(layout, column, messages), messages)
            if twice := [name for name, count in Counter(row.name for row in rows).items() if count > 1]:
                raise InputError(f"two rows are called {listing(twice)}. Rename one, or remove it.")
            _check_kinds(rows, messages)
            found = [(_systematic(row), row.amount.unit) for row in rows]
        where = f"{self.name}, column '{column.name}'" if len(layout.columns) > 1 else self.name
        notes = (" ".join([f"From {where}: {'; '.join(_as_taken(*pair) for pair in found)}.", *messages.notes]),)
        warnings = tuple(warning.about(where) for warning in messages.warnings)
        return [
            with_origin(systematic, Origin(self.files, "" if unit == EVENTS else unit, notes, warnings))
            for systematic, unit in found
        ]


def tables_of(given: Any) -> list[SystematicsTable]:
    """Return the tables of `systematics=`: none, one, or a list of the names of several."""
    if given is None:
        return []
    is_several = isinstance(given, list | tuple) and all(
        is_a_name(item) or isinstance(item, Location) for item in given
    )
    return [SystematicsTable(table) for table in (given if is_several else [given])]
