"""Recognising whatever a user holds in memory."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, concerning
from ...scans.envelope import envelope_of
from ...scans.scan import Scan
from ...scans.scanset import ScanSet
from ..formats.axes import filled, is_histogram
from ..formats.table import Table
from ..options import ReadOptions
from ..unused import unread_options, with_unused
from .assemble import assemble, with_plan
from .graphs import from_graph, from_graph_2d, is_graph, is_graph_2d
from .histograms import from_histogram
from .producers.fitters import from_arrays, from_cabinetry, is_cabinetry_scan
from .raw import RawCurve
from .roles import names_variations
from .tables import from_table


def as_table(thing: Any) -> Table | None:
    """Wrap an awkward array of records, a structured array, a data frame or a mapping of columns."""
    if isinstance(thing, Table):
        return thing
    if hasattr(thing, "fields") and hasattr(thing, "layout"):
        import awkward as ak

        array = ak.Array([thing]) if isinstance(thing, ak.Record) else thing
        return Table(array.fields, len(array), array.__getitem__) if array.fields else None
    if isinstance(thing, np.ndarray) and thing.dtype.names and thing.ndim == 1:
        return Table(thing.dtype.names, len(thing), thing.__getitem__)
    if hasattr(thing, "colnames"):  # This is astropy's.
        return Table(thing.colnames, len(thing), lambda name: np.asarray(thing[name]))
    if hasattr(thing, "columns") and hasattr(thing, "iloc"):
        return Table.of({str(name): thing[name].to_numpy() for name in thing.columns})
    if isinstance(thing, Mapping) and thing and all(map(_is_column, thing.values())):
        return Table.of({str(name): np.asarray(values) for name, values in thing.items()})
    return None


def _is_column(thing: Any) -> bool:
    return (
        isinstance(thing, list | np.ndarray)
        and getattr(thing, "ndim", 1) > 0
        and np.size(thing[:1]) == 1
        and np.isscalar(thing[0])
    )


def curves_in(name: str, thing: Any, options: ReadOptions) -> list[tuple[str, RawCurve | Scan]]:
    """Return the curves that one object holds, under their names."""
    if isinstance(thing, Scan | RawCurve):
        return [(name or "nominal", thing)]
    found: list[RawCurve]
    if is_histogram(thing):
        found = from_histogram(name, filled(thing), options)
    elif is_graph(thing):
        found = [from_graph(name or "nominal", thing)]
    elif is_graph_2d(thing):
        found = [from_graph_2d(name or "nominal", thing, options)]
    elif is_cabinetry_scan(thing):
        found = [from_cabinetry(name or "nominal", thing)]
    elif table := as_table(thing):
        found = from_table(name, table, options)
    elif isinstance(thing, Mapping) and not name:
        curves = []
        for key, value in thing.items():
            with concerning(f"'{key}'"):
                curves += curves_in(re.sub(r";\d+$", "", str(key)), value, options)
        return curves
    elif isinstance(thing, tuple | list | np.ndarray) and np.iterable(thing) is True and len(thing) in (2, 3):
        found = [from_arrays(name or "nominal", thing, options)]
    elif isinstance(thing, str | os.PathLike):
        raise InputError(f"{str(thing)!r} is a name, not a scan. Read the file first: lf.read({str(thing)!r}).")
    else:
        raise InputError(
            f"a {type(thing).__name__} is not a likelihood scan. Give a Scan, a histogram, (x, y), an awkward "
            "array of records, or a mapping from the names of variations to these."
        )
    return [(curve.name, curve) for curve in found]


def options_for(thing: Any) -> set[str]:
    """Return the options of `read` that an object can use."""
    if isinstance(thing, ScanSet):
        return set()
    if isinstance(thing, Mapping) and not as_table(thing):
        return {name for value in thing.values() for name in options_for(value)}
    own = {"nominal", "pattern", "envelope", "throws"}
    if isinstance(thing, Scan):
        return own
    own |= {"kind", "integrals", "over"}
    if is_histogram(thing):
        return own | {"where", *(("x", "variation") if len(thing.axes) > 1 else ())}
    if is_graph_2d(thing) or (isinstance(thing, RawCurve) and thing.plane):
        return own | {"x"}
    return own | {"x", "column", "variation", "where"} if as_table(thing) else own


def judging_options(scans: ScanSet, things: Iterable[Any], options: ReadOptions) -> ScanSet:
    """Return the scans of some objects, with a warning for the options that none of them could use."""
    used = {name for thing in things for name in options_for(thing)}
    used |= {"plan", "throws"} if options.plan else set()
    if not scans.variations:
        used.discard("pattern")
    # A name that only repeats what was taken does no harm.
    used |= {"x"} if options.x in (scans.axis.name, scans.axis.label) else set()
    used |= {"nominal"} if options.nominal == scans.nominal_name else set()
    return with_unused(scans, unread_options(options, used))


def from_memory(source: Any, options: ReadOptions) -> ScanSet:
    """Return the scans that an object in memory holds."""
    if isinstance(source, ScanSet):
        return judging_options(with_plan(source, options), [source], options)
    if (
        options.envelope
        and isinstance(source, Mapping)
        and any(isinstance(value, ScanSet | Mapping) for value in source.values())
    ):
        return envelope_of(fits_in(source, replace(options, envelope=False)))
    # An object that uproot read remembers its file, which an output must then not replace.
    things = source.values() if isinstance(source, Mapping) else [source]
    files = {getattr(getattr(thing, "file", None), "file_path", None) for thing in things} - {None}
    return replace(
        judging_options(assemble(curves_in("", source, options), options), [source], options),
        files=tuple(os.path.abspath(str(file)) for file in files),
    )


def fits_in(source: Any, options: ReadOptions) -> dict[str, ScanSet]:
    """Return the alternative fits in a mapping that names no variation; any other source is one fit."""
    if (
        isinstance(source, Mapping)
        and source
        and not as_table(source)
        and not (options.envelope or options.takes_for_throws(source))
    ):
        whole = any(isinstance(value, ScanSet | Mapping) for value in source.values())
        if whole or not (
            options.nominal
            or options.plan
            or names_variations([str(key).partition(";")[0] for key in source], options.pattern)
        ):
            fits = {}
            for name, value in source.items():
                with concerning(f"'{name}'"):
                    fits[str(name)] = from_memory(value, options)
            return fits
    return {"": from_memory(source, options)}
