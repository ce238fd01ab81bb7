"""`read`, `write` and `load`."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis.limits import Limits
from ..analysis.result import Result
from ..errors import InputError, concerning
from ..io.atomic import PathLike, check_target, write_text
from ..io.csv_output import limits_csv
from ..io.hepdata_output import write_hepdata
from ..io.location import Location, expand, is_root, parse_location
from ..io.reading import local_files, read_scans
from ..io.root_access import opened
from ..io.root_output import METADATA, creating, metadata, read_metadata
from ..io.saved_limits import limits_in, limits_objects
from ..io.saved_result import result_in, result_objects
from ..io.saved_scans import scan_objects
from ..likelihood.scanset import ScanSet
from ..likelihood.sources.memory import from_memory
from ..likelihood.sources.options import Options


def locations_of(source: Any) -> list[Location] | None:
    """Return the locations that a name, a list of names, or an uproot directory or tree stands for."""
    if isinstance(source, str | os.PathLike):
        return [parse_location(source)]
    if isinstance(source, list | tuple) and source and all(isinstance(one, str | os.PathLike) for one in source):
        return [parse_location(one) for one in source]
    if type(source).__module__.startswith("uproot") and hasattr(source, "object_path") and hasattr(source, "keys"):
        return [Location(str(source.file.file_path), source.object_path.strip("/"))]
    return None


def scans_of(source: Any, options: Options) -> ScanSet:
    """Return the scans in files or in memory."""
    locations = locations_of(source)
    return from_memory(source, options) if locations is None else read_scans(locations, options)


def read(
    source: Any,
    *more: PathLike,
    kind: str | None = None,
    x: str | None = None,
    column: str | None = None,
    nominal: str | None = None,
    pattern: str | None = None,
    variation: str | None = None,
    where: Mapping[str, float | str] | None = None,
    integrals: bool = False,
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
    """
    options = Options(kind, x, column, nominal, pattern, variation, where or {}, integrals)
    return scans_of([source, *more] if more else source, options)


def write(thing: Result | Limits | ScanSet | Sequence[ScanSet], path: PathLike) -> None:
    """Write a result, a set of limits, a set of scans or a list of toys, atomically and never over an input.

    The ending of `path` tells the format: ``.root`` for anything; ``.json`` for a result or limits; and
    for limits also ``.csv``, and ``.zip`` or no ending for a HEPData submission.
    """
    ending = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else None
    if isinstance(thing, Limits) and ending in (".zip", ""):
        write_hepdata(thing, path)
    elif isinstance(thing, Limits) and ending == ".csv":
        write_text(path, limits_csv(thing), thing.files)
    elif isinstance(thing, Result | Limits) and ending == ".json":
        write_text(path, json.dumps(thing.to_dict(), indent=2, allow_nan=False) + "\n", thing.files)
    else:
        _write_root(thing, path)


def _write_root(thing: Any, path: PathLike) -> None:
    toys = isinstance(thing, list | tuple) and bool(thing) and all(isinstance(one, ScanSet) for one in thing)
    if not toys and not isinstance(thing, Result | Limits | ScanSet):
        raise InputError(f"a {type(thing).__name__} cannot be written. Call lf.write(result, 'smeared.root').")
    files = thing[0].files if toys else thing.files
    check_target(path, files, (".root",))
    with creating(path, files) as objects:
        if toys:
            objects[METADATA] = metadata("toys", {"toys": len(thing)})
            for number, scans in enumerate(thing):
                objects |= scan_objects(scans, f"toy_{number}/")
        elif isinstance(thing, ScanSet):
            objects |= scan_objects(thing)
        else:
            objects |= result_objects(thing) if isinstance(thing, Result) else limits_objects(thing)


def load(path: PathLike) -> Any:
    """Return the `Result` or the `Limits` that `write` saved in a ROOT file, with the very same numbers."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the name of a ROOT file that likefold wrote, not this {type(path).__name__}.")
    location, *others = expand(Location(os.path.expanduser(path)))
    with concerning(os.fspath(path)):
        if others or not is_root(location):
            raise InputError("this is not one ROOT file. Give a file that `likefold smear -o` or lf.write made.")
        with opened(location.file) as top:
            record = read_metadata(top) or {}
            if record.get("kind") == "limits":
                return replace(limits_in(top, record), files=local_files([location]))
            if record.get("kind") != "result":
                raise InputError(
                    "it holds no likefold result. Smear its scans first, with `likefold smear FILE -o OUT.root`."
                )
            result = result_in(top, record)
    result.files = local_files([location])
    return result
