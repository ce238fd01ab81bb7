"""`read`, `write` and `load`."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..curves.limit_kinds import Bayesian
from ..errors import InputError, concerning, emit
from ..leftovers import Leftover, Rules, judged
from ..reading.formats.root_access import directory_at, opened
from ..reading.location import expand, is_root, local_files, parse_location
from ..reading.options import READ_KEYWORDS, options_from
from ..reading.sources import scans_of
from ..reading.theory import Theory, theory_of
from ..results.limits import Limits, exclusions
from ..results.prepare import prepared
from ..results.result import Result
from ..scans.cleaning import Kind
from ..scans.fit_report import FitReport
from ..scans.plan import Plan
from ..scans.planes import Reduction
from ..scans.scanset import ScanSet
from ..settings import Settings
from ..storage.atomic import PathLike, check_target, write_text
from ..storage.csv_file import limits_csv
from ..storage.directory import file_and_directory
from ..storage.hepdata import write_hepdata
from ..storage.plan_file import plan_csv
from ..storage.root_file import METADATA, creating, metadata, read_metadata
from ..storage.saved_limits import limits_in, limits_objects
from ..storage.saved_result import result_in, result_objects
from ..storage.saved_scans import scan_objects
from ..tables.formats import TABLE_FORMATS
from ..tables.report import report_of
from .export import workspace_of


def read(
    source: Any,
    *more: PathLike,
    kind: Kind | None = None,
    x: str | int | None = None,
    column: str | int | None = None,
    nominal: str | None = None,
    pattern: str | None = None,
    variation: str | None = None,
    where: Mapping[str, float | str] | None = None,
    integrals: bool = False,
    over: Reduction | None = None,
    envelope: bool = False,
    throws: bool = False,
    plan: Any = None,
    bins: str | int | None = None,
    spectrum: Any = None,
) -> ScanSet:
    """Read a nominal likelihood scan and its variations.

    Parameters
    ----------
    source, *more
        ``FILE[:PATH]``, a glob or a URL, of ROOT, text, CSV or YAML; several files are the jobs of one
        scan, or a file for each variation. In memory: a histogram, an awkward array of records, a
        cabinetry scan, ``(x, y)``, iminuit's ``(x, y, ok)``, or a mapping of variation names to these.
    kind
        What y is: ``"likelihood"``, ``"logl"``, ``"nll"`` or ``"2nll"``. Needed where neither the format
        nor a title says so.
    x, column
        The columns of a table that hold theta and y, by name or by number from 1.
    nominal
        The name of the nominal curve, or a part that singles it out.
    pattern
        A naming scheme of your own for the variations, such as ``"sys_{name}_{plus|minus}"``.
    variation
        The column of a table that names the variation of each row.
    where
        The rows of a table, or the bins of further axes, to take: ``{"mass": 125}``.
    integrals
        Whether the bins hold integrals, as in a sampled posterior, rather than heights.
    over
        For a 2-D scan, what to do with the parameter that `x` does not name: ``"profile"`` or ``"marginal"``.
    envelope
        Whether the files, or the curves, are rival fits with comparable NLL. The lowest at each theta is taken.
    throws
        Whether the curves are throws of all nuisances from their prior. The likelihood is then their mean.
    plan
        The plan that the scans were made from, as `plan` returned it, or its file.
    bins, spectrum
        The column or the axis for each of whose values there is a scan of that bin's signal; and the signal of each bin
        at theta = 1, as ``FILE[:COLUMN]``, ``{key: signal}``, a table or a histogram. They are summed into one scan.

    Examples
    --------
    >>> "energy_scale" in lf.read("data/search.root").variations
    True
    """
    given = (
        kind,
        x,
        column,
        nominal,
        pattern,
        variation,
        where,
        integrals,
        over,
        envelope,
        throws,
        plan,
        bins,
        spectrum,
    )
    options = options_from(dict(zip(READ_KEYWORDS, given, strict=True)), Settings())
    return prepared(scans_of([source, *more] if more else source, options), options.settings)


def prediction_for(thing: Any, theory: Any) -> Theory:
    """Return the theory that goes with some limits. Nothing else takes one."""
    if isinstance(thing, Limits):
        return theory_of(theory, thing.parameters, thing.axis)
    left = [] if theory is None else [Leftover("theory", "theory=")]
    return Theory(None, warnings=tuple(judged(left, Rules("A theory is for the limits of lf.limits, and their plot."))))


def write(
    thing: Result | Limits | ScanSet | Sequence[ScanSet] | Plan,
    path: PathLike,
    theory: Any = None,
    *,
    table: bool = False,
) -> None:
    """Write a result, limits, scans, a list of toys or a plan, atomically and never over an input.

    Parameters
    ----------
    path
        Its ending tells the format. ``.root`` is for all but a plan, which is ``.csv``; and ``FILE.root:PATH`` is a
        directory beside what the file holds. A result or limits may be ``.json``, or a rounded table as ``.tex``,
        ``.md`` or ``.csv``. For limits, ``.zip`` or no ending is a HEPData submission. A model from
        a ``from_*`` function may be ``.json``, which is a pyhf workspace with the very same likelihood.
    theory
        For limits in two parameters, the prediction for their contours, as in `plot`.
    table
        Whether the ``.csv`` of limits is that rounded table. By default it has every column in full.

    Examples
    --------
    >>> result = lf.smear(lf.from_value(0.0, 1.0))
    >>> lf.write(result, "limit.tex")
    >>> lf.write(result, "analysis.root:limit")
    >>> round(lf.load("analysis.root:limit").upper_limit(), 2)
    1.96
    """
    prediction = prediction_for(thing, theory)
    emit(prediction.warnings)
    theory = prediction.curve
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the name of a file to write, not this {type(path).__name__}.")
    ending = Path(file_and_directory(path)[0]).suffix.lower()
    if table or ending in (".tex", ".md") or (ending == ".csv" and isinstance(thing, Result)):
        if not isinstance(thing, Result | Limits):
            raise InputError(f"a table is of a result or of limits, not of this {type(thing).__name__}. Smear it.")
        check_target(path, thing.files, TABLE_FORMATS)
        write_text(path, TABLE_FORMATS[ending](report_of(thing)), thing.files)
    elif isinstance(thing, Plan):
        check_target(path, thing.files, (".csv",))
        write_text(path, plan_csv(thing), thing.files)
    elif isinstance(thing, Limits) and ending in (".zip", ""):
        write_hepdata(thing, path, theory)
    elif isinstance(thing, Limits) and ending == ".csv":
        write_text(path, limits_csv(thing, theory), thing.files)
    elif isinstance(thing, Result | Limits) and ending == ".json":
        document = thing.to_dict()
        if isinstance(thing, Limits):
            document |= (exclusions(thing, theory) if thing.second else {}) | {"theory": prediction.rows}
        write_text(path, json.dumps(document, indent=2, allow_nan=False) + "\n", thing.files)
    elif isinstance(thing, ScanSet) and ending == ".json":
        write_text(path, json.dumps(workspace_of(thing), indent=1, allow_nan=False) + "\n", thing.files)
        emit(thing.warnings)
    else:
        _write_root(thing, path, theory)


def _write_root(thing: Any, path: PathLike, theory: Any) -> None:
    toys = isinstance(thing, list | tuple) and bool(thing) and all(isinstance(item, ScanSet) for item in thing)
    if not toys and not isinstance(thing, Result | Limits | ScanSet):
        raise InputError(f"a {type(thing).__name__} cannot be written. Call lf.write(result, 'smeared.root').")
    files = thing[0].files if toys else thing.files
    with creating(path, files) as objects:
        if toys:
            objects[METADATA] = metadata("toys", {"toys": len(thing)})
            for number, scans in enumerate(thing):
                objects |= scan_objects(replace(scans, report=FitReport()), f"toy_{number}/", (Bayesian(),))
        elif isinstance(thing, ScanSet):
            objects |= scan_objects(thing)
        else:
            objects |= result_objects(thing) if isinstance(thing, Result) else limits_objects(thing, theory)


def saved_kind(path: PathLike) -> str | None:
    """Return what likefold has saved at ``FILE[:PATH]``, such as ``"result"``, if anything."""
    location = parse_location(path)
    with concerning(location.file):
        if not os.path.isfile(location.file) or not is_root(location):
            return None
        with opened(location) as top:
            return (read_metadata(directory_at(top, location.path)) or {}).get("kind")


def load(path: PathLike) -> Result | Limits:
    """Return the `Result` or the `Limits` that `write` saved as ``FILE.root[:PATH]``, with the very same numbers.

    Examples
    --------
    >>> lf.write(lf.smear(lf.from_value(0.0, 1.0)), "result.root")
    >>> round(lf.load("result.root").upper_limit(0.9), 2)
    1.64
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the name of a ROOT file that likefold wrote, not this {type(path).__name__}.")
    location, *others = expand(parse_location(path))
    with concerning(os.fspath(path)):
        if others or location.where or not is_root(location):
            raise InputError("this is not one ROOT file. Give a file that `likefold smear -o` or lf.write made.")
        with opened(location) as top:
            directory = directory_at(top, location.path)
            record = read_metadata(directory) or {}
            if record.get("kind") == "limits":
                return replace(limits_in(directory, record), files=local_files([location]))
            if record.get("kind") != "result":
                raise InputError(
                    "it holds no likefold result. Name its directory, as in FILE.root:PATH; or smear its scans first, "
                    "with `likefold smear FILE -o OUT.root`."
                )
            return result_in(directory, record, local_files([location]))
