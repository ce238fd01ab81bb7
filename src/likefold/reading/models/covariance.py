"""The covariance of the backgrounds: put in the order of the regions, and checked against them."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, LikefoldWarning, concerning, listing
from ..formats import amounts
from ..formats.decoding import parse_number
from ..messages import Messages
from .matrices import matrix_of

ROUNDING = 2e-3
"""How far rounding may leave a correlation matrix from symmetric, and its eigenvalues below 0."""
NEGLIGIBLE = 0.01
"""An error whose variance is under this share of Poisson's cannot move a limit."""


def _key(label: object) -> str | float:
    """Return what a label says: its number, if it only counts, as ``Bin 3`` does; and else its letters and digits."""
    text = str(label).strip().lower()
    value = parse_number(re.sub(r"^(bin|region|col(umn)?|row)[ _]?", "", text))
    return re.sub(r"[\s_${}\\]", "", text) if value is None or np.isnan(value) else value


def _order(labels: Sequence[object], regions: Sequence[str] | None, messages: Messages) -> list[int]:
    """Return the place in the matrix of each region."""
    keys, wanted = list(map(_key, labels)), list(map(_key, regions or ()))
    if len(set(keys)) < len(keys):
        raise InputError(f"its labels {listing(labels)} are not all different. Give each region one.")
    if set(keys) == set(wanted):
        return [keys.index(key) for key in wanted]
    if all(isinstance(key, float) for key in keys):
        return np.argsort(keys).tolist()  # type: ignore[no-any-return]
    if set(keys) & set(wanted):
        lacking = [label for label, key in zip(regions or (), wanted, strict=True) if key not in keys]
        raise InputError(f"it has no row or column for {listing(lacking)}. Give it the labels of the regions.")
    message = (
        f"The labels of the covariance, {listing(labels, 3)}, are not those of the regions, so it was taken in the "
        "order in which it stands. Give the table a column 'region' with the same labels."
    )
    messages += Messages(warnings=[LikefoldWarning("skipped", message)])
    return list(range(len(keys)))


def _ordered(source: Any, size: int, regions: Sequence[str] | None, messages: Messages) -> Array:
    """Return the whole matrix in the order of the regions. If one side has no labels, it follows the other."""
    values, rows, columns = matrix_of(source, size, regions or (), messages)
    orders = [_order(labels, regions, messages) for labels in (rows, columns) if labels is not None]
    # Plain numbers on one side, such as the index of a data frame, do not overrule names on the other.
    named = [labels is not None and isinstance(_key(labels[0]), str) for labels in (rows, columns)]
    if len(orders) == 2 and named[0] != named[1]:
        orders = [orders[named.index(True)]]
    blank = np.isnan(values) | (values == 0)
    if orders:
        values = values[np.ix_(orders[0], orders[-1])]
    # Half a matrix stands for the whole.
    half = size * (size - 1) / 2
    if np.triu(blank, 1).sum() == half or np.tril(blank, -1).sum() == half:
        return np.where(np.isnan(values) | (values == 0), np.where(np.isnan(values.T), values, values.T), values)
    return np.where(np.isnan(values), values.T, values)


def _warnings(sigmas: Array, background: Array, errors: Array | None) -> list[LikefoldWarning]:
    """Warn if a matrix does not seem to be in events squared."""
    if errors is not None and not np.allclose(sigmas, errors, rtol=amounts.ROUNDING, atol=0):
        worst = int(np.argmax(np.abs(sigmas - errors) / np.maximum(sigmas + errors, 1e-300)))
        message = (
            f"The diagonal of the covariance is not the column 'error' squared: in region {worst + 1} it gives "
            f"{sigmas[worst]:.4g}, and the table {errors[worst]:.4g}. The covariance was used. Check that it is in "
            "events squared, in the order of the table, and holds every error."
        )
        return [LikefoldWarning("skipped", message)]
    return warnings_on_units(sigmas, background)


def warnings_on_units(sigmas: Array, background: Array) -> list[LikefoldWarning]:
    """Warn of errors that change nothing if they are in events, and would matter as fractions."""
    idle_in_events = np.all(sigmas**2 <= NEGLIGIBLE * background)
    felt_as_fractions = sigmas.max() < 1 and np.any(sigmas**2 * background > 10 * NEGLIGIBLE)
    message = (
        f"No error of a background is over {sigmas.max():.2g} events, so they change nothing. If they are fractions, "
        "the limit is too low: give them in events, or a covariance in events squared."
    )
    return [LikefoldWarning("convention", message)] if idle_in_events and felt_as_fractions else []


def covariance_root(
    source: Any, background: Array, errors: Array | None, labels: Sequence[str] | None, messages: Messages
) -> Array:
    """Return R, with R R^T the covariance in a file, a histogram or an array. A correlation matrix needs `errors`."""
    with concerning(os.fspath(source) if isinstance(source, str | os.PathLike) else "the covariance"):
        matrix = _ordered(source, len(background), labels, messages)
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
        if np.abs(correlation - correlation.T).max() > ROUNDING or sizes[0] < -ROUNDING * np.sqrt(len(sigmas)):
            raise InputError(
                f"it is not symmetric and positive: as a correlation, its least eigenvalue is {sizes[0]:.2g}. Check "
                "the order of its rows and columns, and save it with more digits."
            )
    messages.warnings += _warnings(sigmas, background, errors)
    kept = np.flatnonzero(sizes > 1e-12)[::-1]
    return np.asarray(sigmas[:, None] * axes[:, kept] * np.sqrt(sizes[kept]))
