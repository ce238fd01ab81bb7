"""From a file, pasted text or a data frame to rows of cells, all as text."""

import csv
import os
import re
from collections import Counter
from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple

from ...errors import InputError, at_most
from ...scans.sizes import check_systematics
from ..formats.decoding import decode
from ..formats.tabular import is_latex, tabular_rows
from .cells import amount_in, answer_in, prior_in, unit_in

MOST_COLUMNS, LONGEST_CELL = 2000, 2000

_COMMENT = re.compile(r"\s*(#(?![A-Za-z]{2}| of )|%+ |//)")
_LAST_COMMENT = re.compile(r"(?<=[\d%])\s+# .*")
_RULE = re.compile(r"[-=_+|:\s\u2500-\u257f]*")
_WORD = re.compile(r"(?:\$[^$]*\$|\S)+")


class Grid(NamedTuple):
    """The rows of a table, and any caption or comments."""

    rows: list[list[str]]
    title: str = ""


def _delimited(lines: list[str], separator: str) -> list[list[str]]:
    if separator == "|":
        return [line.strip().removeprefix("|").removesuffix("|").split("|") for line in lines]
    try:
        return list(csv.reader([f"{line}\n" for line in lines], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _words(line: str) -> list[str]:
    """Split a line at its spaces, but keep ``12 %``, ``+3 -2`` and ``ee (%)`` together."""
    words: list[str] = []
    for word in _WORD.findall(line):
        is_unit = bool(re.fullmatch(r"[%\u2030]|dex|[(\[].*[)\]]", word) and unit_in(word))
        is_unit = is_unit or bool(re.fullmatch("[kMGT]eV", word))
        is_lower_half = bool(words and re.fullmatch(r"\+[\d.,]+%?/?", words[-1]) and re.match(r"[-/]\S*\d|/$", word))
        if words and (is_unit or is_lower_half or re.fullmatch(r"[<~\u00b1]|\+/?-|.*\d%? /", words[-1])):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _single_spaced(lines: list[str]) -> list[list[str]]:
    """Split lines whose names hold spaces too, as in text from a PDF. The cells are counted from the right."""
    rows = [_words(line) for line in lines]
    ends = []
    for row in rows:
        tail = len(row)
        while tail > 1 and row[tail - 1].isalpha() and amount_in(row[tail - 1]) is None and _is_a_choice(row[tail - 1]):
            tail -= 1
        start = tail
        while start > 1 and amount_in(row[start - 1]):
            start -= 1
        ends.append((start, tail))
    counts = Counter(tail - start for start, tail in ends if tail > start)
    # A name may end in a number, so of two counts that are as common, the smaller holds.
    sizes = max(sorted(counts), key=counts.__getitem__, default=0)
    choices = max(len(row) - tail for row, (start, tail) in zip(rows, ends, strict=True) if tail > start or not sizes)
    first = next((n for n, (start, tail) in enumerate(ends) if tail > start), 0)
    cut = []
    for n, (row, (start, tail)) in enumerate(zip(rows, ends, strict=True)):
        if tail - start >= sizes:
            start = tail - sizes
        elif n == first - 1 and len(row) >= sizes + choices:
            start = len(row) - sizes - choices
        elif n >= first and tail > start:
            raise InputError(f"the row {' '.join(row)[:60]!r} has too few sizes. Put a dash in each empty cell.")
        else:
            start = len(row)
        cut.append([" ".join(row[:start]), *row[start:]])
    return cut


def _is_a_choice(word: str) -> bool:
    return prior_in(word) is not None or answer_in(word) is not None


def _score(rows: list[list[str]]) -> tuple[int, int]:
    """Count the rows that were split and have a size. Of two ways that find as many, the more regular is better."""
    sized = [row for row in rows if len(row) > 1 and any(cell.strip() and amount_in(cell.strip()) for cell in row)]
    return len(sized), -len({len(row) for row in sized})


def _split(lines: list[str]) -> list[list[str]]:
    """Return the cells of lines, by the separator that gives most of them a size. A comma may be a decimal mark."""
    ways = [_delimited(lines, separator) for separator in "\t|;&"]
    aligned = [re.split(r"\s{2,}", line.strip()) for line in lines]
    if len({len(row) for row in aligned if len(row) > 1}) == 1:
        ways.append(aligned)
    best = max([*ways, _delimited(lines, ",")], key=_score)
    has_decimal_commas = all(re.search(r"\s[-+]?\d+,\d+\b", line) for line in lines if "," in line)
    if _score(best)[0] and (best in ways or not has_decimal_commas):
        return best
    return _single_spaced(lines)


def _of_text(text: str) -> Grid:
    if is_latex(text):
        return Grid(*tabular_rows(text))
    text = re.sub("[\u2502\u2503\u2551]", "|", re.sub(r"(?i)\A\s*\"?sep=.\"?\n", "", text))
    lines = [line for line in text.split("\n") if not _RULE.fullmatch(line)]
    comments = [_COMMENT.sub("", line, 1) for line in lines if _COMMENT.match(line)]
    plain = [_LAST_COMMENT.sub("", line) for line in lines if not _COMMENT.match(line)]
    if not plain:
        raise InputError("it has no rows. Give a row for each source, with its name and its size.")
    check_systematics(len(plain))
    rows = _split(plain)
    # The header may be written as a comment, right above the first row.
    above = [_COMMENT.sub("", line, 1) for line in list(takewhile(_COMMENT.match, lines))[-1:]]
    if above and _score(rows[:1])[0]:
        header, *below = _split([*above, *plain])
        if len(header) == len(rows[0]) and not _score([header])[0]:
            return Grid([header, *below], " ".join(comments[:-1]))
    return Grid(rows, " ".join(comments))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple) and len(value) == 2:
        return f"+{value[0]}/-{str(value[1]).lstrip('-')}"
    if isinstance(value, float):
        return f"{value:.15g}".replace("nan", "")
    return "" if value is None or str(value) == "<NA>" else str(value)


def _in_memory(table: Any) -> list[list[Any]]:
    if hasattr(table, "reset_index"):
        frame = table.reset_index()
        return [list(frame.columns), *frame.itertuples(index=False)]
    if isinstance(table, Mapping):
        columns = list(table.values())
        if all(hasattr(column, "__len__") and not isinstance(column, str | tuple | Mapping) for column in columns):
            if len({len(column) for column in columns}) > 1:
                raise InputError("its columns have different lengths. Put a dash in each empty cell.")
            return [list(table), *map(list, zip(*columns, strict=True))]
        return [["source", "size"], *map(list, table.items())]
    if isinstance(table, list | tuple) and table and all(isinstance(row, Mapping) for row in table):
        names = list(dict.fromkeys(name for row in table for name in row))
        return [names, *([row.get(name) for name in names] for row in table)]
    if isinstance(table, list | tuple) and all(isinstance(row, list | tuple) for row in table):
        return list(map(list, table))
    raise InputError(
        f"give a file, its text, a data frame, a mapping or a list of rows, not this {type(table).__name__}."
    )


def is_a_name(table: Any) -> bool:
    """Tell the name of a file from a table itself."""
    return isinstance(table, os.PathLike) or (isinstance(table, str) and "\n" not in table)


def grid_of(table: Any) -> Grid:
    """Return the rows of a text, or of a table in memory, without the empty ones."""
    if isinstance(table, str):
        at_most(
            max(map(len, table.splitlines()), default=0), 20 * LONGEST_CELL, "characters in a line", "Is it a table?"
        )
        rows, title = _of_text(decode(table.encode("utf-8", "replace")))
    else:
        rows, title = [[decode(_text(cell).encode()) for cell in row] for row in _in_memory(table)], ""
    check_systematics(len(rows))
    at_most(max(map(len, rows), default=0), MOST_COLUMNS, "columns", "Give a row for each source.")
    at_most(
        max((len(cell) for row in rows for cell in row), default=0), LONGEST_CELL, "characters in a cell", "Cut it."
    )
    # Markdown sets a total in bold, and a spreadsheet keeps a sign from starting a formula.
    tidy = [[re.sub(r"^\*\*(.*)\*\*$|^'([-+=].*)$", r"\1\2", " ".join(cell.split())) for cell in row] for row in rows]
    return Grid([row for row in tidy if any(row)], title)
