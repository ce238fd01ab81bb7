"""A best fit with its covariance: from arrays, a table, iminuit or RooFit."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..curves.arrays import EVERYWHERE, Array
from ..errors import InputError, listing
from ..leftovers import Leftover, Rules, judged
from ..scans.plan_points import BestFit
from .formats.decoding import read_text
from .formats.root_access import entries_at, opened
from .formats.table import Table
from .formats.text import whole_table
from .location import Location, expand, is_root, parse_location
from .messages import Messages
from .models.matrices import matrix_of
from .models.roofit.child import Child
from .models.roofit.fit_result import best_fit_in

LAYOUT = "Give a row for each parameter: its name, its value, and its row of the covariance, under the names."
COLUMNS = {
    "value": ("value", "values", "best fit", "best_fit", "bestfit", "fit"),
    "error": ("error", "errors", "sigma", "hesse"),
    "min": ("min", "lower", "lower_limit"),
    "max": ("max", "upper", "upper_limit"),
}
"""The columns that a table may have beside the covariance, with their other names."""
MINOS = 3.0
"""An error of MINOS is less than so many times that of HESSE."""
WITH_SIGNAL = "fit_s"
"""Combine's name for the fit in which the signal floats."""


def _no_limits(count: int) -> Array:
    return np.tile(EVERYWHERE, (count, 1))


def _in_order(labels: Sequence[object] | None, names: Sequence[str]) -> list[int]:
    """Return where each name is among the labels of a matrix. Without names for labels, it is in their order."""
    if labels is None or not any(isinstance(label, str) for label in labels):
        return list(range(len(names)))
    if set(labels) != set(names):
        raise InputError(f"only one of the values and the covariance has {listing({*labels} ^ {*names})}. Mend that.")
    return [list(labels).index(name) for name in names]


def _from_arrays(values: Any, covariance: Any, messages: Messages) -> BestFit:
    """Values that have no names are called x0, x1 and so on, as in iminuit."""
    if covariance is None:
        raise InputError("the values of a fit need their covariance. Give it as covariance=, in the same order.")
    try:
        named = dict(values.items()) if hasattr(values, "items") else {f"x{n}": entry for n, entry in enumerate(values)}
        numbers = np.array([float(value) for value in named.values()])
    except (TypeError, ValueError):
        raise InputError("this is no fit. Give {name: value}, a Minuit, a RooFitResult or a file.") from None
    names = tuple(map(str, named))
    matrix = matrix_of(covariance, len(names), names, messages, "parameters")
    if (
        hasattr(covariance, "to_table")
        and hasattr(values, "items")
        and set(labels := covariance.to_table()[1]) == set(names)
    ):
        matrix = matrix._replace(rows=list(labels))  # This is iminuit's matrix.
    ordered = matrix.values[np.ix_(_in_order(matrix.rows, names), _in_order(matrix.columns or matrix.rows, names))]
    return BestFit(names, numbers, ordered, _no_limits(len(names)))


def _from_minuit(minuit: Any) -> BestFit:
    if not minuit.valid:
        raise InputError("this Minuit has no valid minimum. Run migrad() until it has, and then hesse().")
    if minuit.covariance is None or minuit.fmin.has_made_posdef_covar:
        raise InputError("this Minuit has no covariance, or had to force it to be positive. Mend the fit, run hesse().")
    floats = ~np.array(minuit.fixed)
    covariance = np.array(minuit.covariance) * np.outer(floats, floats)
    return BestFit(tuple(minuit.parameters), np.array(minuit.values), covariance, np.array(list(minuit.limits)))


def _numbers(table: Table, column: str) -> Array:
    if table.is_text(column):
        raise InputError(f"the column '{column}' holds text, not numbers. {LAYOUT}")
    return table.values(column).astype(float)


def _are_errors(fit: BestFit) -> bool:
    """Say whether all the limits are about one error from 0, or from the best fit, as those of MINOS are."""
    errors = np.sqrt(np.abs(np.diag(fit.covariance)))[:, None]
    given = np.isfinite(fit.limits) & (errors > 0) & fit.limits.any(axis=1, keepdims=True)
    distances = (np.abs(fit.limits), np.abs(fit.limits - fit.values[:, None]))
    return bool(given.any()) and any(bool(np.all((own < MINOS * errors)[given])) for own in distances)


def _from_table(table: Table, messages: Messages) -> BestFit:
    """A table has the covariance; or the correlations, beside a column of errors."""
    label = next((column for column in table.names if table.is_text(column)), None)
    if label is None:
        raise InputError(f"no column holds the names of the parameters. {LAYOUT}")
    names = tuple(str(name).strip() for name in table.values(label))
    others = [column for column in table.names if column != label and column not in names]
    if set(names) <= set(table.names):
        of_matrix = list(names)
    elif len(others) == len(table.names) - 1 == len(names) + 1:
        of_matrix, others = others[1:], others[:1]
    else:
        raise InputError(f"the covariance has no column for {listing(sorted({*names} - {*table.names}))}. {LAYOUT}")
    roles = {role: column for column in others for role, words in COLUMNS.items() if column.lower() in words}
    if "value" not in roles and (len(others) != 1 or roles):
        raise InputError(f"no column is called 'value'. {LAYOUT}")
    roles.setdefault("value", others[0])
    left = [Leftover(column, column) for column in others if column not in roles.values()]
    messages.warnings += judged(left, Rules(f"Beside the covariance, a fit has the columns {listing(COLUMNS)}."))

    matrix = np.column_stack([_numbers(table, column) for column in of_matrix])
    if "error" in roles:
        errors = _numbers(table, roles["error"])
        if np.allclose(np.diag(matrix)[errors > 0], 1):
            matrix = matrix * np.outer(errors, errors)
        elif not np.allclose(np.diag(matrix), errors**2, rtol=0.05, atol=0):
            raise InputError("its errors are not the roots of the diagonal, nor is that 1. Give the errors of HESSE.")
    limits = _no_limits(len(names))
    for side, role in enumerate(("min", "max")):
        if role in roles:
            given = _numbers(table, roles[role])
            limits[:, side] = np.where(np.isnan(given), limits[:, side], given)
    fit = BestFit(names, _numbers(table, roles["value"]), matrix, limits)
    sides = [roles[role] for role in ("min", "max") if roles.get(role, "").lower() in ("lower", "upper")]
    if sides and _are_errors(fit):
        cure = "They look like the errors of MINOS. If they are limits of the parameters, call them min and max."
        messages.warnings += judged([Leftover(side, side) for side in sides], Rules(cure))
        return fit._replace(limits=_no_limits(len(names)))
    return fit


def _from_file(location: Location, messages: Messages) -> BestFit:
    if len(expand(location)) > 1:
        raise InputError("this names several files. Give one fit.")
    if not is_root(location):
        return _from_table(Table.of(whole_table(read_text(location.file), messages)), messages)
    with opened(location) as top:
        paths = [entry.path for entry in entries_at(top, location.path) if entry.classname == "RooFitResult"]
    paths = [path for path in paths if path.rpartition("/")[2] == WITH_SIGNAL] or paths
    if len(paths) != 1:
        raise InputError(
            f"it has the RooFitResult {listing(paths)}. Save one, or name that with the signal floating as FILE:PATH."
        )
    found: BestFit = Child().best_fit(os.path.abspath(location.file), paths[0])
    return found


def best_fit_of(source: Any, covariance: Any, poi: object, messages: Messages) -> BestFit:
    """Return the fit that a user gave, in any form."""
    # iminuit's values are an array too, whose names are x0, x1 and so on unless `poi` is one of its own.
    if hasattr(source, "to_dict") and poi in source.to_dict():
        source = source.to_dict()
    is_file, is_minuit = isinstance(source, str | os.PathLike), hasattr(source, "migrad")
    if isinstance(source, Mapping) or not (is_file or is_minuit or hasattr(source, "floatParsFinal")):
        fit = _from_arrays(source, covariance, messages)
    elif covariance is not None:
        raise InputError("this fit has a covariance of its own. Leave out covariance=, or give {name: value}.")
    elif is_file:
        fit = _from_file(parse_location(source), messages)
    else:
        fit = _from_minuit(source) if is_minuit else best_fit_in(source)
    if twice := {name for name in fit.names if fit.names.count(name) > 1}:
        raise InputError(f"several parameters are called {listing(sorted(twice))}. Rename them.")
    return fit
