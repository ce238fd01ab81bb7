"""Tables in text: columns from scripts, CSV from spreadsheets, and HEPData's CSV."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, at_most
from ...leftovers import Leftover, Rules, judged
from ...scans.cleaning import FEWEST
from ...scans.names import parse_names
from ...scans.sizes import MOST_POINTS, MOST_SYSTEMATICS, check_points
from ...scans.titles import kind_from_title, mentions_likelihood
from ..messages import Messages
from .decoding import parse_number
from .plain_rows import plain_columns
from .table import COMMENT, Table, repeats

MOST_LINES = 2 * MOST_POINTS
MOST_COLUMNS = 2 * MOST_SYSTEMATICS + 10
SAMPLE = 300
FIRST_LINES, RUN = 20, 2000
"""After the first lines, so many at a time are tried as a run of plain rows."""

_ROW = re.compile(r"""\s*"?[-+]?[.,]?\d""")
_TRAILING_COMMENT = re.compile(r"\s(#|//)(?![A-Z/0]+[!A]\b).*")
_SPOILT = re.compile(r"^\W*\d[\d\W]*$|(?<![\w.])\d+[.,]\d+$")
_UNIT = re.compile(r"[-%]?|\[.*\]|\(.*\)|[kMGT]?eV|[afpn]b|(?i:events|a\.u\.)")
_NOT_A_COLUMN = re.compile(r"(?i)\b(scans?|curves?|results?|export|report|table)\b")
_PROSE = re.compile(
    r"(?i)(?<![\w/])(the|this|these|by|from|with|for|is|are|was|were|do|not|see|and|using|only|made|created|generated|written"
    r"|produced|saved|updated|version|v\d+|preliminary|author|date|todo|note)(?![\w/])|\d{4}-\d\d-\d\d|\.(root|py|txt|csv)\b"
)

Cell = float | str
ROWS = Rules(
    "It does not have the columns of the other rows. Complete it, or put a # in front.", (r"\W*(total|sum)\b.*",)
)


class Dialect(NamedTuple):
    """The separator, with None for any white space, and the decimal mark."""

    separator: str | None
    mark: str


_DIALECTS = [Dialect(separator, mark) for separator in ("\t", ";", "|", ",", None) for mark in ".,"]


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', line)]
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(separator)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _numbers(line: str, dialect: Dialect) -> list[float | None]:
    return [parse_number(field, dialect.mark) for field in _fields(_TRAILING_COMMENT.sub("", line), dialect.separator)]


def _count(row: list[float | None]) -> int:
    return sum(value is not None and not math.isnan(value) for value in row)


def _dialect(lines: list[str]) -> Dialect:
    """Return the dialect under which most lines are rows of numbers, and fewest fields are text."""
    sample = lines[:: max(len(lines) // SAMPLE, 1)]
    rows = {
        dialect: [
            row for line in sample if (dialect.separator or "") in line and _count(row := _numbers(line, dialect)) >= 2
        ]
        for dialect in _DIALECTS
    }

    def score(dialect: Dialect) -> tuple[int, int, int]:
        own = rows[dialect]
        return len(own), -sum(row.count(None) for row in own), -len({len(row) for row in own})

    best = max(_DIALECTS, key=score)
    if not rows[best]:
        raise InputError("no line has two numbers in it. Give a column of the parameter and one of the likelihood.")
    other = best._replace(mark=",")
    if score(other) == score(best) and str(rows[other]) != str(rows[best]):
        example = next((found[0] for line in sample if (found := re.search(r"\d+,\d{3}", line))), None)
        if example and best.separator != ",":
            raise InputError(
                f"in numbers such as {example}, the comma could mark decimals or thousands. Save the file with "
                "decimal points and no thousands separators."
            )
    return best


def _is_a_sentence(line: str, fields: list[str], dialect: Dialect, commented: bool) -> bool:
    """Say whether a line only happens to have as many words, or commas, as the table has columns."""
    if dialect.separator is None and _NOT_A_COLUMN.search(line):
        return True
    plain = [field for field in fields if kind_from_title(field) in (None, "likelihood")]
    return commented and any(_PROSE.search(field) or _NOT_A_COLUMN.search(field) for field in plain)


def _header(preamble: list[str], dialect: Dialect, width: int) -> tuple[list[str], str]:
    """Return the names of the columns, if a line above the rows gives them, or else a title."""
    bare = [
        COMMENT.sub("", line, 1) if COMMENT.match(line) and not line.startswith("#Delta") else line for line in preamble
    ]
    headers: list[list[str]] = []
    settled = False
    # A # that touches a word may be ROOT's way to write a Greek letter.
    for line in [*bare[-3:], *(line for line in preamble[-1:] if re.match(r"\s*#[A-Za-z]", line))]:
        commented = line not in preamble or (bool(COMMENT.match(line)) and line not in bare)
        splits = [_fields(line, dialect.separator), re.split(r"\s{2,}|\t|\s*[,;]\s*", line.strip())]
        if dialect.separator == "\t":
            splits.append(line.split())
        names = next((split for split in splits if len(split) == width and not COMMENT.fullmatch(split[0])), None)
        if names is None and len(splits[0]) == width - 1 > 1:
            names = ["", *splits[0]]  # R and pandas give the index no header.
        if not names or [names] == headers[-1:] or _is_a_sentence(line, names, dialect, commented):
            continue
        # Below a header that is no comment, a comment can only give the units.
        if not (settled and commented) or all(map(_UNIT.fullmatch, names)):
            headers.append(names)
        settled = settled or not commented
    if len(headers) > 1 and all(map(_UNIT.fullmatch, headers[-1])) and not any(map(mentions_likelihood, headers[-2])):
        units = [unit.strip("[]()-") for unit in headers.pop()]
        headers[-1] = [f"{name} [{unit}]" if unit else name for name, unit in zip(headers[-1], units, strict=True)]
    if headers:
        names = next(
            (candidate for candidate in reversed(headers) if any(map(mentions_likelihood, candidate))), headers[-1]
        )
        names = [name or f"column {n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
        if len(set(names)) == width:
            return names, ""
    title = bare[-1] if bare and "=" not in bare[-1] else ""
    return [f"column {number + 1}" for number in range(width)], title.strip()


class _Block(NamedTuple):
    preamble: list[str]
    parts: list[Sequence[Any]]
    """Runs of rows, each as a list of columns."""


def _blocks(lines: list[str], first: int, dialect: Dialect, numeric: list[bool]) -> tuple[list[_Block], list[str]]:
    """Cut the lines into runs of rows, each with the text above it. Also return the text after the last."""
    blocks: list[_Block] = []
    text: list[str] = []
    width, place, next_run = len(numeric), 0, FIRST_LINES
    while place < len(lines):
        if blocks and not text and place >= next_run:
            next_run = place + RUN
            if columns := plain_columns(lines[place:next_run], *dialect, numeric):
                blocks[-1].parts.append(columns)
                place = next_run
                continue
        line, place, number = lines[place], place + 1, first + place + 1
        comment = COMMENT.match(line) and not re.match(r"#[A-Z]+[/!]", line)
        fields = _fields(line if comment else _TRAILING_COMMENT.sub("", line), dialect.separator)
        if not fields:
            continue
        values = [] if comment else [parse_number(field, dialect.mark) for field in fields]
        words = sum(value is None and wanted for value, wanted in zip(values, numeric, strict=False))
        started = bool(blocks) and all(COMMENT.match(text_line) for text_line in text)
        pandas_header = not blocks and fields == ["", *map(str, range(width - 1))]
        if pandas_header:
            continue
        # A word with no digits may be a title's, but "(3.0)" or "ca. 3.0" is a spoilt number.
        spoilt = len(fields) == width and any(
            value is None and wanted and _SPOILT.search(field)
            for field, value, wanted in zip(fields, values, numeric, strict=False)
        )
        started = started or (spoilt and _count(values) == sum(numeric) - 1)
        # A curve may start with points that have no value.
        least = 1 if blocks or (values and values[0] is not None and all(fields)) else 2
        if not _count(values) or (not started and (words or len(fields) != width or _count(values) < least)):
            text.append(line)
            continue
        if len(fields) > width or words:
            if values[0] is None and numeric[0] and not spoilt and len(fields) <= width:
                text.append(line)  # A last line such as "Total".
                continue
            raise InputError(
                f"line {number} ({line.strip()[:60]!r}) does not fit the other rows, which hold {width} fields. "
                "Correct it, or put a # in front of it."
            )
        row = [
            (math.nan if value is None else value) if wanted else field
            for field, value, wanted in zip([*fields, *[""] * width], [*values, *[None] * width], numeric, strict=False)
        ]
        plain = [text_line for text_line in text if not COMMENT.match(text_line)]
        if (
            not blocks
            or (plain and plain[-1] not in blocks[-1].preamble)
            or any(text_line.startswith("#:") for text_line in text)
        ):
            blocks.append(_Block(text, []))
        blocks[-1].parts.append([[value] for value in row])
        text = []
    return blocks, [line for line in text if not COMMENT.match(line)]


def _sections(lines: list[str], dialect: Dialect) -> list[int]:
    """Return the lines at which the table changes its width: after the last row before a gap, a comment or a header."""
    starts, width, last_row = [0], 0, -2
    for number, line in enumerate(lines):
        if not _ROW.match(line):
            continue
        if number > last_row + 1:
            rows = [
                _numbers(next_line, dialect) for next_line in takewhile(_ROW.match, lines[number : number + 3 * FEWEST])
            ]
            widths = [len(row) for row in rows if _count(row)]
            own = max(set(widths), key=widths.count) if len(widths) >= FEWEST else width
            if 0 < width != own:
                starts.append(last_row + 1)
            width = own
        last_row = number
    return starts


def _refuse_early(text: str) -> None:
    """Refuse a scan with too many points from a sample of its lines, as parsing them all takes seconds."""
    at_most(lines := text.count("\n"), MOST_LINES, "lines", "Thin the scan, or save it in a ROOT file.")
    if lines <= MOST_POINTS:
        return
    breaks = [0, *(found.start() for found in re.finditer(r"\n(?![ \t]*[-+.\d])", text)), len(text)]
    start, stop = max(pairwise(breaks), key=lambda pair: pair[1] - pair[0])
    sample = text[start : min(start + 100 * SAMPLE, stop)].split("\n")[2:-1]
    dialect = _dialect(sample)
    columns = np.array(
        [row for line in sample if len(row := _numbers(line, dialect)) == len(_numbers(sample[0], dialect))],
        dtype=float,
    ).T
    # A column that holds labels or repeats its values, as a mass does, may select a shorter scan.
    if len(columns) == 2 or not any(np.isnan(column).any() or repeats(column) for column in columns):
        check_points(text.count("\n", start + 1, stop) + bool(start == 0 and _ROW.match(text[:50].partition("\n")[0])))


def _blocks_of(lines: list[str], first: int, dialect: Dialect) -> tuple[list[_Block], list[str], list[bool]]:
    """Return the `_blocks` of lines that have one width, and which of their columns hold numbers."""
    plain = [line for line in lines if line.strip() and not COMMENT.match(line)]
    sample = [row for line in plain[:: max(len(plain) // SAMPLE, 1)] if _count(row := _numbers(line, dialect)) >= 2]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    at_most(width, MOST_COLUMNS, "columns", "Write a row for each point.")
    full = [row for row in sample if len(row) == width]
    numeric = [2 * sum(row[index] is None for row in full) < len(full) for index in range(width)]
    blocks, footer = _blocks(lines, first, dialect, numeric) if sample else ([], plain)
    return blocks, footer, numeric


def _columns(block: _Block, dialect: Dialect, numeric: list[bool]) -> tuple[dict[str, Array], str]:
    """Return the columns of a block by name, and its title."""
    names, title = _header(block.preamble, dialect, len(numeric))
    columns = {
        name: np.concatenate([np.asarray(run, dtype=float if wanted else object) for run in runs])
        for name, runs, wanted in zip(names, zip(*block.parts, strict=True), numeric, strict=True)
    }
    return columns, title


def _tables_of(lines: list[str], first: int, dialect: Dialect, messages: Messages) -> list[tuple[list[str], Table]]:
    """Return the tables of one width, each with the values of the qualifiers that HEPData puts above it."""
    blocks, footer, numeric = _blocks_of(lines, first, dialect)
    passed = [line for block in blocks for line in block.preamble if not COMMENT.match(line)] + footer
    rows = [line.strip()[:40] for line in passed if _ROW.match(line) and None not in _numbers(line, dialect)]
    if len(rows) >= FEWEST:
        messages.skipped(
            [f"{len(rows)} rows from {rows[0]}"],
            "They do not have the columns of the table: part them from it with a header.",
        )
    messages.unused(
        "Ignored, as no row of the table",
        list(dict.fromkeys([*(rows if len(rows) < FEWEST else ()), *(line.strip()[:60] for line in footer[:3])])),
    )
    tables = []
    for block in blocks:
        columns, title = _columns(block, dialect, numeric)
        # A spreadsheet may leave empty columns, and HEPData adds the edges and errors of each point.
        spare = [
            name
            for name, values in columns.items()
            if re.search(r" (LOW|HIGH|[+-])$", name)
            or (values.dtype != object and np.isnan(values).all() and not parse_names([name]))
        ]
        messages.unused("Columns not used", [name for name in spare if name and not name.startswith("column ")])
        kept = {name: values for name, values in columns.items() if name not in spare} or columns
        marks = [_fields(line[2:], ",") for line in block.preamble if re.match(r"#: (?![a-z_ ]+:|keyword ).*,", line)]
        last = list(kept.values())[-1]
        if last.dtype != object and any(line.startswith("#:") for line in block.preamble):
            # HEPData's curves share their x, so each has dashes where only the others were scanned.
            kept = {name: values[~np.isnan(last)] for name, values in kept.items()}
        tables.append(([fields[-1] for fields in marks if len(fields) > 1], Table.of(kept, title)))
    return tables


def _lines_of(text: str) -> tuple[list[str], Dialect]:
    _refuse_early(text)
    lines = text.split("\n")
    at_most(max(map(len, lines)), 40 * MOST_COLUMNS, "characters in one line", "Write a row for each point.")
    return lines, _dialect([line for line in lines if line.strip() and not COMMENT.match(line)])


def whole_table(text: str, messages: Messages) -> dict[str, Array]:
    """Return every column of a table in which each row counts, as one of yields or of a theory does."""
    lines, dialect = _lines_of(text)
    blocks, footer, numeric = _blocks_of(lines, 0, dialect)
    if len(blocks) != 1:
        raise InputError("its lines do not form one table. Give rows that all have the same columns.")
    passed = [line for line in (*blocks[0].preamble, *footer) if not COMMENT.match(line)]
    left = [Leftover(line.strip(), line.strip()[:40]) for line in passed if _count(_numbers(line, dialect)) >= 2]
    messages.warnings += judged(left, ROWS)
    columns = _columns(blocks[0], dialect, numeric)[0]
    # A spreadsheet may leave empty columns with no name.
    unnamed = [name for name in columns if re.fullmatch(r"|column \d+", name) and columns[name].dtype != object]
    return {name: cells for name, cells in columns.items() if name not in unnamed or not np.isnan(cells).all()}


def cells_in(text: str) -> list[list[Cell]]:
    """Return the fields of each line that is no comment, as numbers where they are. Lines may differ in length."""
    lines = [_TRAILING_COMMENT.sub("", line) for line in text.split("\n") if line.strip() and not COMMENT.match(line)]
    at_most(len(lines), MOST_LINES, "lines", "Save it in a ROOT file.")
    try:
        dialect = _dialect(lines)
    except InputError:
        # Each line may hold labels and just one number.
        dialect = max(
            _DIALECTS,
            key=lambda candidate: sum(
                len(row) * _count(row) for row in (_numbers(line, candidate) for line in lines[:SAMPLE])
            ),
        )
        if not any(_count(_numbers(line, dialect)) for line in lines[:SAMPLE]):
            raise
    rows = (_fields(line, dialect.separator) for line in lines)
    return [
        [field if (value := parse_number(field, dialect.mark)) is None else value for field in row]
        for row in rows
        if row
    ]


def tables_in(text: str, messages: Messages) -> list[tuple[str, Table]]:
    """Return the tables in a text, by name if there are several."""
    lines, dialect = _lines_of(text)
    cuts = pairwise([*_sections(lines, dialect), len(lines)])
    tables = [part for start, stop in cuts for part in _tables_of(lines[start:stop], start, dialect, messages)]
    if not tables:
        raise InputError("its lines do not form a table. Give a row for each point, all with the same columns.")
    labels = []
    for number, (qualifiers, table) in enumerate(tables, 1):
        header = next(
            (name for name in table.names if mentions_likelihood(name) or parse_names([name])), f"table {number}"
        )
        own = ", ".join(mark for mark in qualifiers if not all(mark in other for other, _ in tables))
        if not own:
            labels.append(header)
        elif any(parse_names(other) for other, _ in tables):
            labels.append(own)
        else:
            labels.append(f"{header} ({own})")
    names = [label if labels.count(label) == 1 else f"table {n}" for n, label in enumerate(labels, 1)]
    return [(name if len(tables) > 1 else "", table) for name, (_, table) in zip(names, tables, strict=True)]
