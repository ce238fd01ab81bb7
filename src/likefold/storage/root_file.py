"""The pieces of likefold's own ROOT files: graphs, keys and versioned metadata."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..curves.arrays import Array
from ..curves.posterior import Conventions, Posterior
from ..errors import InputError, unused_name
from .atomic import PathLike, check_target, replacing
from .directory import WRITTEN, check_directory, file_and_directory, write_directory

FORMAT = 6
METADATA = "likefold"
TWO_NLL = "-2 #Delta ln L"


def check_root_target(path: PathLike, inputs: Collection[str], endings: Collection[str] = (".root",)) -> Path:
    """Refuse an output that must not be written. A directory may go into an input, which loses nothing by that."""
    file, directory = file_and_directory(path)
    return check_directory(file, directory) / directory if directory else check_target(path, inputs, endings)


def _fill(directory: Any, objects: Mapping[str, Any]) -> None:
    trees = {name: thing for name, thing in objects.items() if isinstance(thing, dict)}
    directory.update({name: thing for name, thing in objects.items() if name not in trees})
    for name, columns in trees.items():
        directory.mktree(name, {column: values.dtype for column, values in columns.items()}).extend(columns)


@contextmanager
def creating(path: PathLike, inputs: Collection[str]) -> Iterator[dict[str, Any]]:
    """Yield a mapping to fill with objects, which then become ``FILE[:PATH]``. A mapping of arrays is a TTree."""
    import uproot

    check_root_target(path, inputs)
    objects: dict[str, Any] = {}
    yield objects
    file, directory = file_and_directory(path)
    if directory:
        objects[METADATA] = json.dumps(json.loads(objects[METADATA]) | {WRITTEN: list(objects)})
        write_directory(file, directory, partial(_fill, objects=objects))
        return
    with replacing(path, inputs) as scratch, scratch.open("w+b") as stream, uproot.recreate(stream) as top:
        _fill(top, objects)


def keys_for(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """Return a distinct key for each name, free of the characters that ROOT reads as paths."""
    keys: dict[str, str] = {}
    taken = set(reserved)
    for name in names:
        stem = re.sub(r"[^\w.+-]", "_", name, flags=re.ASCII)[:100].lstrip(".") or "_"
        keys[name] = unused_name(stem, taken) if stem in taken else stem
        taken.add(keys[name])
    return keys


def graph(x: Array, y: Array, x_title: str, y_title: str) -> Any:
    """Return a TGraph."""
    import uproot

    columns = {"x": np.asarray(x, dtype=float), "y": np.asarray(y, dtype=float)}
    titles = {"xAxisLabel": x_title.replace(";", ","), "yAxisLabel": y_title.replace(";", ",")}
    # -1111 is ROOT's word for "choose the range yourself".
    return uproot.as_TGraph(columns, minY=-1111.0, maxY=-1111.0, **titles)


def histogram(thing: Any) -> Any:
    """Return a TH1D with the histogram's label as its y title, which uproot would leave out."""
    import uproot

    values, axis = np.concatenate([[0], thing.values(), [0]]), thing.axes[0]
    make_axis = uproot.writing.identify.to_TAxis
    return uproot.writing.identify.to_TH1x(
        fName=None, fTitle="", data=values, fEntries=float(len(axis)), fSumw2=np.zeros(0),
        fTsumw=0.0, fTsumw2=0.0, fTsumwx=0.0, fTsumwx2=0.0,
        fXaxis=make_axis(axis.name, axis.label, len(axis), axis.edges[0], axis.edges[-1]),
        fYaxis=make_axis("yaxis", thing.label, 1, 0.0, 1.0),
    )  # fmt: skip


def knots(posterior: Posterior) -> Any:
    """Return the graph from which a posterior's curve can be rebuilt exactly."""
    return graph(posterior.curve.x, -2 * posterior.curve.y, posterior.axis.title, "-2 ln L")


def points_of(saved: Any, factor: float = -0.5) -> tuple[Array, Array]:
    """Return the points and ln L of a saved graph, whose y is ln L over `factor`."""
    return np.asarray(saved.member("fX"), dtype=float), factor * np.asarray(saved.member("fY"), dtype=float)


def metadata(kind: str, content: Mapping[str, Any]) -> str:
    """Return the JSON that says what a file or a directory holds."""
    return json.dumps({"format": FORMAT, "kind": kind, "likefold_version": __version__, **content}, allow_nan=False)


def read_metadata(directory: Any) -> dict[str, Any] | None:
    """Return a directory's metadata, or None if likefold did not write it."""
    if (
        directory is None
        or METADATA not in directory.keys(recursive=False, cycle=False)
        or directory.key(METADATA).fClassName != "TObjString"
    ):
        return None
    try:
        record = json.loads(str(directory[METADATA]))
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise InputError(f"its '{METADATA}' metadata has no format version. Write the file again.")
    if record["format"] > FORMAT:
        raise InputError(
            f"it has format {record['format']}, from likefold {record.get('likefold_version')}, and this version "
            f"reads up to format {FORMAT}. Upgrade likefold."
        )
    return record


def holds_a_result(directory: Any) -> bool:
    """Say whether likefold has written a result or limits there."""
    return (read_metadata(directory) or {}).get("kind") in ("result", "limits")


def description(conventions: Conventions, blind: bool) -> str:
    """Return the sentence that tells a reader in ROOT which kind of limit a file holds."""
    sentence = f"Upper limits at {conventions.wording}."
    return f"{sentence} Blind: every curve is that of the Asimov set." if blind else sentence
