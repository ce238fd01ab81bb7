"""The table of several counting regions, and the covariance of their backgrounds."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, at_most, concerning, listing, unused_name
from ...models.assembly import MOST_PARAMETERS
from ..formats.axes import filled, is_histogram
from ..formats.decoding import parsed_column, read_text
from ..formats.documents import parse_json, parse_yaml
from ..formats.hepdata import from_download
from ..formats.root_access import entries_at, opened
from ..formats.table import Table
from ..formats.text import tables_in
from ..location import is_root, parse_location
from ..remarks import Remarks

_COLUMNS = {
    "observed": r"obs(erved)?|data|n",
    "background": r"(total )?(background|bkg)|b",
    "signal": r"sig(nal)?|s",
    "error": r"((background|bkg)[ _]?)?(err(or)?|unc(ertainty)?)",
}
ROUNDING = 2e-3
"""How far rounding may leave a correlation matrix from symmetric, and its eigenvalues below 0."""


def _table(file: str) -> Table:
    """Return the one table of a text file, or the variables of a HEPData table with the independent ones first."""
    text = read_text(file)
    if not file.lower().endswith((".yaml", ".yml", ".json")):
        (_, table), *others = tables_in(text, remarks := Remarks())
        if others or remarks.warnings:
            raise InputError("its lines do not form one table. Give rows that all have the same columns.")
        return table
    document = parse_json(text) if file.lower().endswith(".json") else parse_yaml(text)
    columns: dict[str, Array] = {}
    try:
        document = document if "dependent_variables" in document else from_download(document)
        for one in (*document["independent_variables"], *document["dependent_variables"]):
            name = unused_name(str(one["header"]["name"]), columns)
            columns[name] = parsed_column(name, [entry.get("value", entry.get("low")) for entry in one["values"]])
    except (LookupError, TypeError, AttributeError):
        raise InputError("this is no HEPData table. Give one, or a table of text.") from None
    return Table.of(columns)


def read_regions(file: str) -> Mapping[str, Array]:
    """Return the columns ``observed``, ``background``, ``signal`` and ``error``, as far as the table has them."""
    with concerning(file):
        table = _table(file)
        found: dict[str, Array] = {}
        for role, pattern in _COLUMNS.items():
            names = [name for name in table.names if re.fullmatch(rf"({pattern})( \[events\])?", name.strip().lower())]
            if len(names) > 1 or (not names and role in ("background", "signal")):
                raise InputError(f"it has the columns {listing(table.names)}. Call one of them '{role}'.")
            if names:
                found[role] = table.values(names[0])
    return found


def _square(table: Table, size: int) -> Array:
    """Return the matrix of a table that has it in columns, perhaps after one of labels; or as rows of i, j, value."""
    if len(table.names) == 3 and table.rows > max(size, 4) and not table.is_text(table.names[2]):
        first, second, values = map(table.values, table.names)
        labels = list(dict.fromkeys([*first.tolist(), *second.tolist()]))
        places = {label: n for n, label in enumerate(labels if table.is_text(table.names[0]) else sorted(labels))}
        at_most(len(places), MOST_PARAMETERS, "regions", "Merge some.")
        matrix = np.full((len(places), len(places)), np.nan)
        matrix[[places[one] for one in first.tolist()], [places[one] for one in second.tolist()]] = values
        return matrix
    names = [name for name in table.names if not table.is_text(name)]
    return np.array([table.values(name) for name in names[len(names) == table.rows + 1 :]], dtype=float)


def _matrix_in(source: str | os.PathLike[str], size: int) -> Array:
    if not is_root(location := parse_location(source)):
        return _square(_table(location.file), size)
    with opened(location) as top:
        found = [one for one in entries_at(top, location.path) if re.fullmatch("TH2.", one.classname)]
        if len(found) != 1:
            raise InputError(
                f"it has the 2-D histograms {listing(one.path for one in found) or 'none'}. Name one with FILE:PATH."
            )
        return np.asarray(filled(found[0].get()).values(), dtype=float)


def covariance_root(source: Any, size: int, errors: Array | None) -> Array:
    """Return R, with R R^T the covariance in a file, a histogram or an array. A correlation matrix needs `errors`."""
    named = isinstance(source, str | os.PathLike)
    with concerning(os.fspath(source) if named else "the covariance"):
        try:
            matrix = (
                _matrix_in(source, size)
                if named
                else np.array(source.values() if is_histogram(source) else source, dtype=float)
            )
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("it is no square array of numbers. Give one, or the name of its file.") from None
        if matrix.shape != (size, size):
            raise InputError(
                f"it has the shape {matrix.shape}, but there are {size} regions. Give a row and a column for each."
            )
        # Half a matrix stands for the whole.
        blank = np.isnan(matrix) | (matrix == 0)
        if np.triu(blank, 1).sum() == size * (size - 1) / 2 or np.tril(blank, -1).sum() == size * (size - 1) / 2:
            matrix = np.where(blank, matrix.T, matrix)
        if not np.isfinite(matrix).all() or np.diag(matrix).min() < 0:
            raise InputError("it has a missing entry or a negative variance, so it is not positive. Correct it.")
        sigmas = np.sqrt(np.diag(matrix))
        correlation = matrix / np.outer(sigmas, sigmas).clip(min=1e-300)
        if np.allclose(sigmas, 1, atol=ROUNDING) or (errors is not None and np.allclose(sigmas, 10)):
            if errors is None:
                raise InputError(
                    "it has ones on its diagonal, so it is a correlation matrix. Give the covariance; or add a column "
                    "'error' to the table, with each background's error in events."
                )
            sigmas = errors
        sizes, axes = np.linalg.eigh((correlation + correlation.T) / 2)
        if np.abs(correlation - correlation.T).max() > ROUNDING or sizes[0] < -ROUNDING * np.sqrt(size):
            raise InputError(
                f"it is not symmetric and positive: as a correlation, its least eigenvalue is {sizes[0]:.2g}. Check "
                "the order of its rows and columns, and save it with more digits."
            )
    kept = np.flatnonzero(sizes > 1e-12)[::-1]
    return np.asarray(sigmas[:, None] * axes[:, kept] * np.sqrt(sizes[kept]))
