"""A result as HTML, for notebooks."""

import base64
import io
from collections.abc import Sequence
from html import escape

from ..results.result import Result
from .captions import Captions
from .text import heading, impact_table, readable, rounded, summary_rows, width_of

MOST_ROWS = 10


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(header)}</th>" for header in headers)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if rows else ""


def _picture(result: Result) -> str:
    from matplotlib.figure import Figure

    from .figures import painter

    figure, stream = Figure(figsize=(5.4, 3.8), layout="constrained"), io.BytesIO()
    painter(result, None, None, False, True, Captions())(figure.add_subplot())
    figure.savefig(stream, format="png", dpi=130)
    data = base64.b64encode(stream.getvalue()).decode()
    return f'<img width="480" alt="The curve and its limit" src="data:image/png;base64,{data}">'


def result_html(result: Result) -> str:
    """Return the numbers, the warnings, the largest impacts and the curve."""
    style = "border-left: 4px solid #e08214; padding-left: 0.6em"
    headers, impacts = impact_table(result)
    parts = [
        f"<p><small>Read {escape(result.read)}</small></p><p>{escape(heading(result))}</p>",
        _table([readable(result.axis.title), "with systematics", "without"], summary_rows(result)),
        *(f'<p style="{style}"><b>{escape(w.code)}</b>: {escape(w.message)}</p>' for w in result.warnings),
        _picture(result),
        _table(headers, impacts[:MOST_ROWS]),
        _table(
            ["alternative fit", "upper limit"],
            [(n, rounded(v, width_of(result))) for n, v in result.alternatives.items()],
        ),
        *(f"<p><small>{escape(note)}</small></p>" for note in result.notes),
    ]
    # The classes keep MathJax from typesetting a name that has dollar signs in it.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
