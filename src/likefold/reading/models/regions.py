"""The table of several counting regions."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, LikefoldWarning, concerning, listing, unused_name
from ...leftovers import Record, Rules, judged
from ..formats.amounts import ROUNDING, TOTAL, amount, amounts, check_parts, is_wordy
from ..formats.decoding import read_text
from ..formats.hepdata import HARMLESS, columns_of, is_hepdata, submission_in
from ..formats.text import whole_table
from ..messages import Messages
from .histfactory import numbers

_ROLES = {
    "observed": r"obs(erved)?|data|n",
    "background": r"(total )?(background|bkg)|b",
    "signal": r"sig(nal)?|s",
    "error": r"((background|bkg)[ _]?)?(err(or)?|unc(ertainty)?)",
}
_EVENTS = r"(events|counts)( ?/ ?bin)?"
_LABEL = (
    r"|#|i|id|idx|index|unnamed: ?\d+|column 1|(signal[ _]?)?(bin|region|sr|channel|category)[ _]?(id|no\.?|number)?"
)

COLUMNS = Rules(
    "If it is an error of the backgrounds, put the total in a column 'error', or in --covariance. If not, remove it.",
    harmless=(_LABEL, r"(bin|x)[ _]?(low|high|min|max|edges?|cent(er|re))|.+ (?-i:LOW|HIGH)"),
)
KEYS = Rules(
    "Only the errors of the background enter a table of regions. Give any other with --multiplicative.", HARMLESS
)


class Regions(NamedTuple):
    """The columns of a table, as far as it has them. The `errors` are those of the background, in events."""

    background: Array
    signal: Array
    observed: Array | None
    errors: Array | None
    labels: list[str] | None


def _role(names: list[str], role: str) -> str | None:
    """Return the column that has a role. Only the background and the signal must be there."""
    unit = rf"{_EVENTS}|%" if role == "error" else _EVENTS
    found = [name for name in names if re.fullmatch(rf"({_ROLES[role]})( ?[\[(]({unit})[\])])?", name.strip().lower())]
    if len(found) > 1 or (not found and role in ("background", "signal")):
        raise InputError(f"it has the columns {listing(names)}. Call one of them '{role}'.")
    return found[0] if found else None


def _error_of(entry: Mapping[str, Any], value: float, messages: Messages) -> float:
    """Return the error that HEPData keeps beside one value: its total, or else all its parts in quadrature."""
    parts: dict[str, float] = {}
    for error in entry.get("errors") or ():
        cells = [error["symerror"]] if "symerror" in error else [error["asymerror"][s] for s in ("plus", "minus")]
        sizes = np.abs(np.nan_to_num([amount("errors", cell, value) for cell in cells]))
        parts[unused_name(str(error.get("label", "error")), parts)] = float(sizes.mean())
        if np.ptp(sizes) > ROUNDING * sizes.mean():
            text = "Errors that differ up and down were replaced by their mean: {}. To keep both, write a datacard."
            messages.problem("skipped", text, f"+{sizes[0]:g}/-{sizes[1]:g}")
    if len(totals := [label for label in parts if _is_plain_total(label)]) == 1:
        check_parts(totals[0], parts[totals[0]], parts)
        return parts[totals[0]]
    return float(np.linalg.norm(list(parts.values())))


def _is_plain_total(label: str) -> bool:
    """Tell ``total`` from ``total syst``, which is still only a part."""
    return bool(TOTAL.search(label)) and not re.search(r"(?i)sys|stat|exp|theo", label)


def _from_hepdata(text: str, file: str, messages: Messages) -> tuple[dict[str, Array], list[str]]:
    """Return the columns, with the background's errors as one of them; and the names of those that label the rows."""
    with submission_in(text, file) as document:
        independent, dependent = (columns_of(document[f"{kind}_variables"]) for kind in ("independent", "dependent"))
        columns = independent | dependent
        variables = dict(
            zip(columns, [*document["independent_variables"], *document["dependent_variables"]], strict=True)
        )
        for role in ("observed", "background", "signal"):
            if name := _role(list(columns), role):
                header = variables[name]["header"]
                if re.fullmatch(_EVENTS, str(header.plain.get("units")).lower()):
                    header.set_aside()
        # The errors of a count are Poisson's, which the likelihood has already.
        if name := _role(list(columns), "observed"):
            for error in (error for entry in variables[name]["values"] for error in entry.get("errors") or ()):
                error.set_aside()
        name = str(_role(list(columns), "background"))
        if any("errors" in entry for entry in variables[name]["values"]) and not _role(list(columns), "error"):
            pairs = zip(variables[name]["values"], numbers(columns[name], "the background").tolist(), strict=True)
            columns["error"] = np.array([_error_of(entry, value, messages) for entry, value in pairs])
    messages.warnings += judged(document.left(), KEYS)
    return columns, list(independent)


def _summing_rows(regions: Regions, messages: Messages) -> Array:
    """Flag a row that is called a total and is one. Warn of a row that is only one or the other."""
    values = np.array(
        [column for column in (regions.background, regions.signal, regions.observed) if column is not None]
    )
    labels = regions.labels or [f"row {n + 1}" for n in range(values.shape[1])]
    called = np.array([bool(TOTAL.search(label)) and len(labels) > 1 for label in labels])
    rest = values.sum(axis=1, keepdims=True) - values
    # A row that is not called a total must also hold the count of the others exactly, which is rare by chance.
    adds_up = np.isclose(values, rest, rtol=ROUNDING / 2, atol=0).all(axis=0)
    exactly = adds_up & np.isclose(values[-1], rest[-1], rtol=1e-9, atol=0) & (len(labels) > 2)
    totals, suspect = called & adds_up, (called & ~adds_up) | (~called & exactly)
    messages.unused("Left out, as the sum of the other rows", np.array(labels)[totals].tolist())
    if suspect.any():
        message = (
            f"{listing(np.array(labels)[suspect].tolist())} may be a sum of other rows, and was taken as a region of "
            "its own. If it is a sum, its events count twice: remove it."
        )
        messages.warnings.append(LikefoldWarning("convention", message))
    return np.asarray(totals)


def _labels(column: Array) -> list[str]:
    return [cell if isinstance(cell, str) else f"{cell:g}" for cell in column.tolist()]


def _labelling(names: list[str], columns: Mapping[str, Array]) -> list[str]:
    """Return the column that labels the rows, if any: one of text, as ``0-100 GeV`` is, or else one of numbers."""
    texts = [name for name in names if columns[name].dtype.kind != "f" and not re.search(r"(?i)stat|sys|unc|err", name)]
    called = [name for name in names if name.strip() and re.fullmatch(_LABEL, name.strip().lower())]
    likely = [name for name in texts if name == next(iter(columns)) or is_wordy(columns[name])]
    return [*(name for name in texts if name in called), *likely, *called][:1]


def read_regions(file: str, messages: Messages) -> Regions:
    """Read a table of text, or of HEPData."""
    with concerning(file):
        text = read_text(file)
        given, labelling = (
            _from_hepdata(text, file, messages) if is_hepdata(file) else (whole_table(text, messages), [])
        )
        if len({len(column) for column in given.values()}) > 1:
            raise InputError("its columns have different lengths. Give one value for each region.")
        columns, names = Record(given), {role: _role(list(given), role) for role in _ROLES}
        background, signal = (numbers(columns[str(names[role])], f"the {role}") for role in ("background", "signal"))
        observed = columns[names["observed"]] if names["observed"] else None
        errors = None
        if name := names["error"]:
            errors = numbers(amounts(name, columns[name], background), "the column of errors")
        others = [name for name in given if name not in names.values()]
        labelling = labelling or _labelling(others, given)
        labels = next((_labels(columns[name]) for name in labelling if name in others), None)
        left = [
            leftover._replace(place=leftover.place.strip())
            for leftover in columns.left()
            if leftover.name not in labelling
        ]
        left = [leftover for leftover in left if not is_wordy(given[leftover.name])]
        messages.warnings += judged(left, COLUMNS)
        rows = list(zip(labels or (), background.tolist(), signal.tolist(), strict=False))
        if twice := [row[0] for row, count in Counter(rows).items() if count > 1]:
            message = f"The row {listing(twice)} stands twice, so its events count twice. Remove one."
            messages.warnings.append(LikefoldWarning("convention", message))
    # A blind analysis may have dashes or words for its counts.
    counted = observed is not None and observed.dtype.kind == "f" and bool(np.isfinite(observed).all())
    kept = ~_summing_rows(Regions(background, signal, observed if counted else None, errors, labels), messages)
    return Regions(
        background[kept],
        signal[kept],
        None if observed is None else observed[kept],
        None if errors is None else errors[kept],
        labels and np.array(labels)[kept].tolist(),
    )
