"""A report as LaTeX, Markdown or CSV."""

import csv
import io
import re
from collections.abc import Callable

from ..show.text import printable, readable
from ..storage.csv_file import as_text
from .pdg import Number
from .report import SIGMA, Cell, Label, Report, Table
from .tex import as_tex

ROWS_ON_A_PAGE = 35


def _tex_number(number: Number) -> str:
    errors = ""
    if number.up:
        errors = rf" \pm {number.up}" if number.up == number.down else f"{{}}^{{+{number.up}}}_{{-{number.down}}}"
    digits = f"{number.value}{errors}"
    if number.power:
        digits = rf"{f'({digits})' if errors else digits} \times 10^{{{number.power}}}"
    unit = {"": "", "%": r"\%", SIGMA: r"\sigma"}[number.unit]
    return f"${digits}{unit}$"


def _tex_row(cells: list[Cell]) -> str:
    written = []
    for cell in cells:
        if isinstance(cell, Number):
            written.append(_tex_number(cell))
        else:
            # A minus sign or a dash, and not a hyphen.
            text = re.sub(r"(^| )-(?=\d)", "\\1\u2212", "\u2013" if cell == "-" else cell)
            written.append(as_tex(text, isinstance(cell, Label)))
    return "  " + " & ".join(written) + r" \\"


def _tabulars(table: Table) -> list[str]:
    """Return a table in as many tabulars as it needs pages."""
    if not table.rows:
        return [as_tex(str(table.header[0]), is_label=True)]
    columns = "l" * table.left + "r" * (len(table.header) - table.left)
    head = [rf"\begin{{tabular}}{{{columns}}}", r"  \hline", _tex_row(table.header), r"  \hline"]
    return [
        "\n".join([*head, *map(_tex_row, table.rows[start : start + ROWS_ON_A_PAGE]), r"  \hline", r"\end{tabular}"])
        for start in range(0, len(table.rows), ROWS_ON_A_PAGE)
    ]


def latex(report: Report) -> str:
    r"""Return tabulars for ``\input``, which need no package. The warnings are comments above them."""
    comments = [f"% Warning {printable(warning).encode('ascii', 'replace').decode()}" for warning in report.warnings]
    body = "\n\\par\\medskip\\noindent\n".join(tabular for table in report.tables for tabular in _tabulars(table))
    return "\n".join([*comments, r"{\renewcommand{\arraystretch}{1.25}\noindent", body + "}", ""])


def _plain(cell: Cell, is_csv: bool) -> str:
    if not isinstance(cell, Number):
        return readable(cell) if isinstance(cell, Label) else printable(cell)
    # With the power on each part, a program can read every one.
    value, up, down = (f"{part}e{cell.power}" if part and cell.power else part for part in cell[:3])
    errors = f"+{up}/-{down}"
    if up == down:
        errors = f"{'+-' if is_csv else chr(0xB1)} {up}" if up else ""
    return f"{value} {errors}".strip() + ("" if is_csv and cell.unit == SIGMA else cell.unit)


def _markdown_text(cell: Cell) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$!#]", r"\\\g<0>", _plain(cell, is_csv=False))


def markdown(report: Report) -> str:
    """Return tables of GitHub's kind, and the warnings below them."""
    blocks = []
    for table in report.tables:
        header, *rows = ([_markdown_text(cell) for cell in row] for row in (table.header, *table.rows))
        rule = ["---"] * table.left + ["--:"] * (len(header) - table.left)
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)) if rows else header[0])
    blocks += [f"Warning {_markdown_text(warning)}" for warning in report.warnings]
    return "\n\n".join(blocks) + "\n"


def _csv_text(cell: Cell) -> str:
    text = _plain(cell, is_csv=True)
    return text if re.fullmatch(r"-[\d.e-]*", text) else as_text(text)


def spreadsheet(report: Report) -> str:
    """Return the tables one below the other, and then the warnings, in rows of one length."""
    tables = [table for table in report.tables if table.rows]
    titles = [table.header for table in report.tables if not table.rows]
    rows = [row for table in tables for row in (table.header, *table.rows)]
    rows += titles
    for warning in report.warnings:
        rows.append([f"Warning {warning}"])
    stream, width = io.StringIO(), max(map(len, rows))
    csv.writer(stream, lineterminator="\n").writerows(
        [*map(_csv_text, row), *[""] * (width - len(row))] for row in rows
    )
    return stream.getvalue()


TABLE_FORMATS: dict[str, Callable[[Report], str]] = {".tex": latex, ".csv": spreadsheet, ".md": markdown}
