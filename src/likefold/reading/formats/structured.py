"""Tables in a YAML or JSON document: HEPData's, TRExFitter's, and plain lists."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...curves.axis import Axis
from ...errors import InputError, concerning
from ...scans.convention import kind_from_title
from ..raw import RawCurve
from ..tables.table import Table
from .decoding import parse_number

_SHAPES = "Give a HEPData table, a list of points such as `- {x: 0.1, nll: 2.3}`, or a mapping of columns."


def _number(value: Any) -> float | None:
    if value is None:
        return math.nan
    return parse_number(str(value)) if isinstance(value, str | int | float) and "," not in str(value) else None


def _column(name: str, values: list[Any], numeric: bool = False) -> Array:
    numbers = [_number(value) for value in values]
    if None not in numbers:
        return np.array(numbers, dtype=float)
    if numeric or numbers.count(None) < len(numbers) / 2:
        place = numbers.index(None)
        raise InputError(f"entry {place + 1} of '{name}' is {str(values[place])[:40]!r}, not a number. Correct it.")
    return np.array([str(value)[:1000] for value in values], dtype=object)


def _variable(variable: Any) -> tuple[str, str, Array]:
    """Return the name, the unit and the values of a HEPData variable; a bin counts as its centre."""
    try:
        header, entries = variable["header"], variable["values"]
        name = str(header["name"])
        lower, upper = (
            [entry["value"] if "value" in entry else entry[end] for entry in entries] for end in ("low", "high")
        )
        return (
            name,
            str(header.get("units", "")),
            (_column(name, lower, True) + _column(name, upper, True)) / 2,
        )
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            "a HEPData variable needs a header with a name, and values. Download the table again."
        ) from None


def _hepdata(document: Mapping[str, Any]) -> list[tuple[str, Any]]:
    independent, dependent = document.get("independent_variables"), document["dependent_variables"]
    if not isinstance(independent, list) or not isinstance(dependent, list) or len(independent) != 1:
        raise InputError("the table needs exactly one independent variable; two make a 2-D scan. Profile one of them.")
    label, unit, x = _variable(independent[0])
    curves = []
    for variable in dependent:
        header, _, y = _variable(variable)
        if len(y) != len(x):
            raise InputError(f"'{header}' has {len(y)} values for {len(x)} points. Download the table again.")
        qualifiers = variable.get("qualifiers")
        marks = (
            [str(q.get("value")) for q in qualifiers if isinstance(q, Mapping)] if isinstance(qualifiers, list) else []
        )
        curves.append((header, marks, y))
    headers = [header for header, _, _ in curves]
    names = [
        header if headers.count(header) == 1 else f"{header} ({', '.join(marks) or n})"
        for n, (header, marks, _) in enumerate(curves, 1)
    ]
    found = [
        RawCurve(name, x, y, Axis(label=label, unit=unit), (header,))
        for name, (header, _, y) in zip(names, curves, strict=True)
    ]
    return [(one.name, one) for one in [one for one in found if kind_from_title(one.titles[0])] or found]


def _table(document: Any) -> Table | None:
    if isinstance(document, list) and document and all(isinstance(row, Mapping) for row in document):
        return (
            Table.of({str(key): _column(str(key), [row.get(key) for row in document]) for key in document[0]})
            if document[0]
            else None
        )
    if isinstance(document, list) and document and all(isinstance(row, list) and len(row) == 2 for row in document):
        return Table.of(
            {f"column {n}": _column(f"column {n}", list(part)) for n, part in enumerate(zip(*document, strict=True), 1)}
        )
    if isinstance(document, Mapping):
        lists = {
            str(k): v for k, v in document.items() if isinstance(v, list) and v and not isinstance(v[0], Mapping | list)
        }
        if len(lists) >= 2:
            return Table.of({name: _column(name, values) for name, values in lists.items()})
    return None


def objects_in(document: Any) -> list[tuple[str, Any]]:
    """Return the curves or the tables of a document, by name if there are several."""
    if isinstance(document, Mapping) and "dependent_variables" in document:
        return _hepdata(document)
    if isinstance(document, Mapping) and "channels" in document:
        raise InputError(
            "this is a model or an analysis file, not a scan. Give a pyhf workspace to `likefold scan`, and an "
            "analysis file to `likefold limits`."
        )
    if table := _table(document):
        return [("", table)]
    found = []
    for name, value in document.items() if isinstance(document, Mapping) else ():
        with concerning(f"'{name}'"):
            if table := _table(value):
                found.append((str(name), table))
    if not found:
        raise InputError(f"there is no table in this document. {_SHAPES}")
    return found
