"""Tables in a YAML or JSON document: HEPData's, UHI histograms, lists of points, and mappings of columns."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...errors import InputError, concerning
from ...scans.cleaning import FEWEST
from ...scans.names import parse_names
from ...scans.titles import mentions_likelihood
from ..formats import uhi
from ..formats.decoding import parsed_column
from ..formats.table import Table
from ..messages import Messages
from ..options import ReadOptions
from .producers import hepdata

_SHAPES = "Give a HEPData table, a list of points such as `- {x: 0.1, nll: 2.3}`, or a mapping of columns."

DEEPEST = 4
"""Tables are looked for this many levels down."""


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and len(value) >= FEWEST and not isinstance(value[0], Mapping | list)


def _rows(document: Any) -> Table | None:
    """Return the table of a list of points, each a mapping or a list."""
    if not isinstance(document, list) or not document:
        return None
    if all(isinstance(row, Mapping) for row in document):
        keys = dict.fromkeys(key for row in document for key in row)
        return (
            Table.of({str(key): parsed_column(str(key), [row.get(key) for row in document]) for key in keys})
            if keys
            else None
        )
    if all(isinstance(row, list) and len(row) == len(document[0]) for row in document) and 2 <= len(document[0]) <= len(
        document
    ):
        columns = enumerate(zip(*document, strict=True), 1)
        return Table.of({f"column {n}": parsed_column(f"column {n}", list(part)) for n, part in columns})
    return None


def _joined(path: str, key: object) -> str:
    return f"{path}/{key}" if path else str(key)


def _walk(document: Any, path: str, others: list[str]) -> list[tuple[str, Any]]:
    """Return the tables and histograms at and below a place, and add the paths of all else to `others`."""
    with concerning(f"'{path}'" if path else ""):
        if uhi.is_serialised(document):
            return [(path, uhi.histogram_of(document))]
        if table := _rows(document):
            return [(path, table)]
        if not isinstance(document, Mapping) or path.count("/") >= DEEPEST:
            others.append(path)
            return []
        columns = {key: value for key, value in document.items() if _is_column(value)}
        length = Counter(map(len, columns.values())).most_common(1)[0][0] if columns else 0
        columns = {key: value for key, value in columns.items() if len(value) == length}
        columns = columns if len(columns) >= 2 else {}
        # Columns that sit one level down, as in {"mu": [...], "variations": {"jesUp": [...]}}, belong to this table.
        nested = {
            key: value
            for key, value in document.items()
            if isinstance(value, Mapping) and value and all(_is_column(v) and len(v) == length for v in value.values())
            if columns and not set(value) & set(columns)
        }
        more = {str(name): values for group in nested.values() for name, values in group.items()}
        if len(more) < sum(map(len, nested.values())):
            nested, more = {}, {}
        parsed = {str(name): parsed_column(str(name), values) for name, values in (columns | more).items()}
        found: list[tuple[str, Any]] = [(path, Table.of(parsed))] if parsed else []
    for key, value in document.items():
        if key not in columns and key not in nested:
            found += _walk(value, _joined(path, key), others)
            if _is_column(value):
                others[-1] += " (a list)"
    return found


def objects_in(document: Any, options: ReadOptions, messages: Messages) -> list[tuple[str, Any]]:
    """Return the curves, histograms or tables of a document, by name if there are several."""
    if hepdata.is_table(document):
        return [(curve.name, curve) for curve in hepdata.curves_in(document, options, messages)]
    if isinstance(document, Mapping) and "channels" in document:
        raise InputError(
            "this is a model or an analysis file, not a scan. Give a pyhf workspace alone, and an analysis file to "
            "`likefold limits`."
        )
    others: list[str] = []
    found = _walk(document, "", others)
    if not found:
        raise InputError(f"there is no table in this document. {_SHAPES}")
    lists = [name.removesuffix(" (a list)") for name in others if name.endswith(" (a list)")]
    likely = [name for name in lists if mentions_likelihood(name) or parse_names([name], options.pattern)]
    messages.skipped(likely, "A column needs one value for each point.")
    messages.unused("Not read, as no table", others)
    return found
