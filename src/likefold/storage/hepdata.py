"""Limits as a HEPData submission."""

import zipfile
from pathlib import Path
from typing import Any

from ..analysis.limits import Limits
from ..curves.axis import Axis
from ..errors import InputError
from .atomic import PathLike, replacing, write_text

_MARK = "# Written by likefold. Remove this line to keep likefold from replacing the file.\n"


def _header(axis: Axis) -> dict[str, str]:
    return {"name": axis.label or axis.name} | ({"units": axis.unit} if axis.unit else {})


def _files(limits: Limits) -> dict[str, str]:
    import yaml

    level = f"{100 * limits.cl:g}%"

    def variable(kind: str, values: list[dict[str, Any]]) -> dict[str, Any]:
        qualifiers = [{"name": "Limit", "value": kind}, {"name": "Credibility", "value": level}]
        return {"header": _header(limits.axis), "qualifiers": qualifiers, "values": values}

    def with_bands(e: tuple[float, ...]) -> dict[str, Any]:
        errors = [
            {"label": f"{n} s.d.", "asymerror": {"minus": e[2 - n] - e[2], "plus": e[2 + n] - e[2]}} for n in (1, 2)
        ]
        return {"value": e[2], "errors": errors}

    dependent = [variable("Observed", [{"value": point.upper_limit} for point in limits.points])]
    if limits.points[0].expected:
        dependent.append(variable("Expected", [with_bands(point.expected) for point in limits.points]))
    independent = {
        "header": _header(limits.parameter),
        "values": [{"value": point.point} for point in limits.points],
    }
    table = {
        "name": "Upper limits",
        "description": f"Bayesian {level} upper limits on {limits.axis.title}, against {limits.parameter.title}.",
        "keywords": [{"name": "phrases", "values": ["Upper limit"]}],
        "data_file": "upper_limits.yaml",
    }
    comment = {
        "comment": "Upper limits with a flat prior, marginalised over the systematic uncertainties with likefold."
    }
    data = {"independent_variables": [independent], "dependent_variables": dependent}
    return {
        "upper_limits.yaml": _MARK + yaml.safe_dump(data, sort_keys=False, allow_unicode=True),
        "submission.yaml": _MARK + yaml.safe_dump_all([comment, table], sort_keys=False, allow_unicode=True),
    }


def write_hepdata(limits: Limits, path: PathLike) -> None:
    """Write a submission as a ZIP archive ready to upload, or for any other name into a folder."""
    files, target = _files(limits), Path(path)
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
