"""Limits as a HEPData submission."""

import math
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..curves.axis import Axis
from ..curves.difference import is_wide
from ..errors import InputError
from ..results.limits import EXCESS_NAMES, Limits
from ..results.point import Point, values_of
from .atomic import PathLike, replacing, write_text
from .latex import as_latex

_MARK = "# Written by likefold. Remove this line to keep likefold from replacing the file.\n"
_CONTOURS = {
    "observed_m1": "Observed (theory -1 sigma)",
    "observed_p1": "Observed (theory +1 sigma)",
    "observed": "Observed",
    "expected": "Expected",
    "expected_m1": "Expected -1 s.d.",
    "expected_p1": "Expected +1 s.d.",
}
_SIGNIFICANCES = {
    "significance": "Local significance",
    "p_value": "Local p-value",
    "expected_significance": "Expected significance",
}


def _header(axis: Axis) -> dict[str, str]:
    return {"name": as_latex(axis.label or axis.name)} | ({"units": as_latex(axis.unit)} if axis.unit else {})


def _variable(axis: Axis, values: Iterable[Any]) -> dict[str, Any]:
    return {
        "header": _header(axis),
        "values": [value if isinstance(value, dict) else {"value": value} for value in values],
    }


def _with_bands(e: tuple[float, ...]) -> dict[str, Any]:
    # HEPData takes an empty string for the missing side of an error.
    above = [band - e[2] if band < float("inf") else "" for band in e]
    errors = [{"label": f"{n} s.d.", "asymerror": {"minus": e[2 - n] - e[2], "plus": above[2 + n]}} for n in (1, 2)]
    return {"value": e[2], "errors": errors}


def _with_range(point: Point) -> dict[str, Any]:
    limit, (low, high) = point.upper_limit, point.upper_limit_range
    if not is_wide(point.upper_limit_range, point.likelihood):
        return {"value": limit}
    error = {"label": "left open by the input", "asymerror": {"minus": low - limit, "plus": high - limit}}
    return {"value": limit, "errors": [error]}


def _title(axis: Axis) -> str:
    return Axis(axis.name, as_latex(axis.label), as_latex(axis.unit)).title


def _points(limits: Limits) -> list[dict[str, Any]]:
    return list(
        map(_variable, limits.parameters, zip(*(values_of(point.point) for point in limits.points), strict=True))
    )


def _excesses(limits: Limits) -> list[dict[str, Any]]:
    """Return the best fit with its interval, and the significances."""
    columns, found = limits.excess_columns(), []
    if "mode" in columns:
        label = f"{100 * limits.points[0].likelihood.conventions.interval:.4g}% interval"
        fits = [
            {"value": mode, "errors": [{"label": label, "asymerror": {"minus": low - mode, "plus": high - mode}}]}
            for mode, low, high in zip(*(columns[name].tolist() for name in EXCESS_NAMES[2:]), strict=True)
        ]
        found.append(_variable(limits.axis, fits) | {"qualifiers": [{"name": "Quantity", "value": "Best fit"}]})
    for name in (name for name in _SIGNIFICANCES if name in columns):
        # HEPData takes a dash for a missing value.
        values = [value if math.isfinite(value) else "-" for value in columns[name].tolist()]
        found.append(_variable(Axis(label=_SIGNIFICANCES[name]), values))
    return found


def _global(limits: Limits) -> str:
    if not (excess := limits.largest_excess):
        return ""
    down, up = excess.error
    return f" The largest excess has a global significance of {excess.significance:.2f} +{up:.2f} -{down:.2f}."


def _files(limits: Limits, theory: Any) -> dict[str, str]:
    import yaml

    conventions = limits.points[0].likelihood.conventions
    against, limited = " and ".join(map(_title, limits.parameters)), _title(limits.axis)
    level = {"name": limits.kind.level_title, "value": f"{100 * limits.cl:g}%"}
    files, tables = {}, []

    def dependent(kind: str, axis: Axis, values: Iterable[Any]) -> dict[str, Any]:
        qualifiers = [{"name": "Limit", "value": kind}, dict(level), {"name": "Method", "value": limits.kind.method}]
        return _variable(axis, values) | {"qualifiers": qualifiers}

    def add(name: str, description: str, independent: list[Any], dependents: list[Any]) -> None:
        file, keywords = f"{name.lower().replace(' ', '_')}.yaml", [{"name": "phrases", "values": ["Upper limit"]}]
        tables.append({"name": name, "description": description, "keywords": keywords, "data_file": file})
        data = {"independent_variables": independent, "dependent_variables": dependents}
        files[file] = _MARK + yaml.safe_dump(data, sort_keys=False, allow_unicode=True)

    columns = [] if limits.blind else [dependent("Observed", limits.axis, map(_with_range, limits.points))]
    if limits.points[0].expected:
        columns.append(dependent("Expected", limits.axis, (_with_bands(point.expected) for point in limits.points)))
    add("Upper limits", f"Upper limits on {limited} at {limits.wording}, against {against}.", _points(limits), columns)
    if excesses := _excesses(limits):
        words = f"The {'expected' if limits.blind else 'best fit of ' + limited + ' and the local'} significance"
        add("Significance", f"{words}, against {against}.{_global(limits)}", _points(limits), excesses)
    for name, lines in (limits.contours(theory) if limits.second else {}).items():
        for n, (x, y) in enumerate(line.T.tolist() for line in lines):
            words = f"{_CONTOURS[name]} exclusion contour at {limits.wording}, in {against}."
            add(
                f"Contour {name} {n}",
                words,
                [_variable(limits.parameter, x)],
                [dependent(_CONTOURS[name], limits.parameters[1], y)],
            )
    how = limits.kind.how(conventions.prior_power)
    comment = {"comment": f"Upper limits at {limits.wording}, {how}, computed with likefold."}
    return files | {
        "submission.yaml": _MARK + yaml.safe_dump_all([comment, *tables], sort_keys=False, allow_unicode=True)
    }


def write_hepdata(limits: Limits, path: PathLike, theory: Any = None) -> None:
    """Write a submission as a ZIP archive ready to upload, or for any other name into a folder."""
    files, target = _files(limits, theory), Path(path)
    if target.suffix.lower() == ".zip":
        with (
            replacing(target, limits.files) as scratch,
            zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive,
        ):
            for name, text in files.items():
                archive.writestr(name, text)
        return
    try:
        target.mkdir(exist_ok=True)
        edited = [
            name
            for name in files
            if (target / name).exists() and not (target / name).read_bytes().startswith(_MARK.encode())
        ]
    except OSError as error:
        raise InputError(f"{path} cannot be made a folder ({error.strerror}). Choose another name.") from None
    if edited:
        raise InputError(f"{target / edited[0]} is not likefold's own, and would be lost. Choose another folder.")
    for name, text in files.items():
        write_text(target / name, text, limits.files)
    # HEPData refuses a folder with a table that the submission does not list.
    for stale in [*target.glob("contour_*.yaml"), *target.glob("significance.yaml")]:
        if stale.name not in files and stale.read_bytes().startswith(_MARK.encode()):
            stale.unlink()
