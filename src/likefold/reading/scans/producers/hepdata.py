"""HEPData's tables: its YAML, the JSON that its site hands out, and the repeats in its ROOT files."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Array
from ....curves.axis import Axis
from ....errors import InputError, listing
from ....scans.names import parse_names
from ....scans.titles import mentions_likelihood
from ...formats.decoding import parsed_column
from ...formats.hepdata import from_download
from ...messages import Messages, could_be_curve
from ...options import ReadOptions
from ..raw import Plane, RawCurve, needs_reduction
from . import trexfitter

_AGAIN = "Download the table again."


class _Variable(NamedTuple):
    header: str
    unit: str
    values: Array
    qualifiers: list[str]


def repeated(leaves: dict[str, str]) -> list[str]:
    """Return the paths of the histograms that repeat a graph, given the last part of each path."""
    graphs = {path: re.sub(r"Hist([12]D_y\d+)[^/]*$", r"Graph\1", path) for path in leaves}
    return [path for path, graph in graphs.items() if graph != path and graph in leaves]


def _variable(variable: Any) -> _Variable:
    """Read a variable; a bin counts as its centre."""
    header, entries = variable["header"], variable["values"]
    lower, upper = (
        parsed_column(
            str(header["name"]), [entry["value"] if "value" in entry else entry[end] for entry in entries], True
        )
        for end in ("low", "high")
    )
    qualifiers = [str(qualifier["value"]) for qualifier in variable.get("qualifiers") or ()]
    return _Variable(str(header["name"]), str(header.get("units", "")), (lower + upper) / 2, qualifiers)


def is_table(document: Any) -> bool:
    """Say whether a document is a HEPData table, in either form."""
    return isinstance(document, Mapping) and (
        "dependent_variables" in document or {"headers", "values"} <= set(document)
    )


def _parameter(independent: list[_Variable], options: ReadOptions) -> tuple[_Variable, _Variable | None]:
    """Return the parameter of interest, and the other one of a 2-D scan."""
    headers = [other.header for other in independent]
    if len(independent) not in (1, 2):
        raise InputError(f"the table has the independent variables {listing(headers)}. A scan has one or two.")
    if len(independent) == 1:
        return independent[0], None
    chosen = [n for n, header in enumerate(headers) if options.x in (header, str(n + 1))]
    chosen = chosen or [n for n, header in enumerate(headers) if options.x and options.x in header]
    if len(chosen) != 1 or not options.over:
        raise needs_reduction(headers)
    return independent[chosen[0]], independent[1 - chosen[0]]


def _names(dependent: list[_Variable]) -> list[str]:
    """Name each variable by its header, and by the qualifiers that tell it from others of that header."""
    names = []
    for number, dependent_variable in enumerate(dependent, 1):
        twins = [other for other in dependent if other.header == dependent_variable.header]
        own = [text for text in dependent_variable.qualifiers if not all(text in twin.qualifiers for twin in twins)]
        marks = ", ".join(own) or str(number)
        as_variations = any(parse_names(twin.qualifiers) for twin in twins)
        if len(twins) == 1:
            names.append(dependent_variable.header)
        elif as_variations:
            names.append(marks)
        else:
            names.append(f"{dependent_variable.header} ({marks})")
    return names


def curves_in(document: Mapping[str, Any], options: ReadOptions, messages: Messages) -> list[RawCurve]:
    """Return each dependent variable that could be the likelihood or a variation of it."""
    try:
        table = document if "dependent_variables" in document else from_download(document)
        independent, dependent = (
            [_variable(variable) for variable in table[f"{key}_variables"]] for key in ("independent", "dependent")
        )
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"a HEPData variable needs a header with a name, and values. {_AGAIN}") from None
    x, other = _parameter(independent, options)
    curves = []
    for name, variable in zip(_names(dependent), dependent, strict=True):
        if len({len(column.values) for column in (*independent, variable)}) > 1:
            raise InputError(f"'{name}' has {len(variable.values)} values for {len(x.values)} points. {_AGAIN}")
        # Curves share a column of x, so each has dashes where only the others were scanned.
        given = ~np.isnan(variable.values)
        plane = other and Plane(other.header, other.values[given])
        axis = Axis(label=x.header, unit=x.unit)
        curves.append(RawCurve(name, x.values[given], variable.values[given], axis, (variable.header,), plane=plane))
    varied = parse_names([curve.name for curve in curves], options.pattern)
    likely = [
        c for c in curves if c.name in varied or mentions_likelihood(c.titles[0]) or c.plane or could_be_curve(c.x, c.y)
    ]
    messages.unused("Not read, as no likelihood", [curve.name for curve in curves if likely and curve not in likely])
    return trexfitter.corrected(likely or curves, options.kind is not None)
