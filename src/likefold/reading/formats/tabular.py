"""The cells of a LaTeX table, as plain text. Mathematics keeps its dollar signs."""

import re

from ...errors import InputError

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*)\}"
"""What stands between two braces, with up to three levels of braces within."""

_BEGIN = re.compile(
    rf"\\begin\{{(?:(?:tabular\*|tabularx|tabulary)\}}\s*{_GROUP}|(?:tabular|longtable|tblr|array)\}})\s*(?:\[\w*\])?\s*{_GROUP}"
)
_END = re.compile(r"\\end\{(tabular[*xy]?|longtable|tblr|array)\}")
_SILENT = re.compile(
    r"\\(?:[hH]line|toprule|midrule|bottomrule|colrule|botrule|addlinespace|end(?:first)?head|end(?:last)?foot|[TB](?:strut)?"
    r"|[bm]r|centering|bf|bfseries|it|itshape|em|rm|small|footnotesize|boldmath|xspace|hfill|strut)(?![A-Za-z])(?:\[[^\]]*\])?"
    r"|\\(?:cline|cmidrule|hhline|noalign|rowcolor|cellcolor|color|textcolor|[hv]?phantom|[hv]space\*?|cite|label|tnote"
    rf"|footnote|footnotemark|caption)(?![A-Za-z])(?:\[[^\]]*\]|\([lr]+\))*(?:{_GROUP})?"
    rf"|\\(?:rule|multirow)(?:\[[^\]]*\])?(?:{_GROUP}|\*){{2}}"
)
_WRAPPED = re.compile(rf"\\(?:textbf|textit|textsc|textrm|emph|mbox|makecell|thead|underline|num|mathbf|bm)\s*{_GROUP}")
_MULTICOLUMN = re.compile(rf"\\multicolumn\s*\{{(\d{{1,3}})\}}\s*{_GROUP}\s*{_GROUP}")
_PIECES = re.compile(r"\\\\\*?(?:\s*\[[-\d.]+\s*[a-z]{2}\])?|\\tabularnewline|\\.|[&{}]|[^\\&{}]+", re.DOTALL)


def is_latex(text: str) -> bool:
    """Say whether a text has a tabular, or rows that were cut out of one."""
    return bool(_BEGIN.search(text) or re.search(r"&.*\\\\", text))


def _plain(cell: str) -> str:
    cell = re.sub(rf"\\(?:SI|qty)\s*{_GROUP}\s*{_GROUP}", r"\1 \2", cell).replace(r"\percent", "%")
    while (bare := _WRAPPED.sub(r"\1", cell)) != cell:
        cell = bare
    cell = re.sub(r"\\[,;:! ]|\\q?quad\b|(?<!\\)~", " ", cell).replace(r"\(", "$").replace(r"\)", "$").strip()
    if whole := re.fullmatch(_GROUP, cell):
        cell = whole[1]
    return " ".join(re.sub(r"\\([%&_#])", r"\1", cell).split())


def _cells(raw: str) -> list[str]:
    """Return one cell, or the same text for each of the columns that it spans."""
    if spanning := _MULTICOLUMN.search(raw):
        return [_plain(spanning[3])] * int(spanning[1])
    return [_plain(raw)]


def tabular_rows(text: str) -> tuple[list[list[str]], str]:
    """Return the rows of the one table in a text, and its caption."""
    # In a table that never writes \%, a bare sign after a number is meant as one, and not as a comment.
    comment = r"(?m)(?<!\\)%.*$" if r"\%" in text else r"(?m)(?:^\s*|(?<=\\\\)\s*)%.*$"
    text = re.sub(comment, "", text)
    caption = re.search(rf"\\caption\*?(?:\[[^\]]*\])?\s*{_GROUP}", text)
    begins = list(_BEGIN.finditer(text))
    if len(begins) > 1:
        raise InputError(f"it holds {len(begins)} tabulars. Copy the one with the systematics into a file of its own.")
    body = _END.split(text[begins[0].end() if begins else 0 :])[0]
    rows: list[list[str]] = [[""]]
    depth = 0
    for piece in _PIECES.findall(_SILENT.sub("", body)):
        depth += (piece == "{") - (piece == "}")
        if depth == 0 and piece == "&":
            rows[-1].append("")
        elif depth == 0 and piece.startswith(("\\\\", r"\tabularnewline")):
            rows.append([""])
        else:
            rows[-1][-1] += piece
    if depth:
        raise InputError("its braces do not match. Check that LaTeX compiles it.")
    return [[cell for raw in row for cell in _cells(raw)] for row in rows], _plain(caption[1]) if caption else ""
