"""A table or a histogram with a scan for each bin of a spectrum, and the one scan that is their sum."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...curves.curve import Curve
from ...errors import InputError, LikefoldWarning, concerning, counted, listing
from ...leftovers import Leftover, Rules, judged
from ...scans.scanset import ScanSet
from ...scans.summed import Bin, sum_of
from ..formats.axes import bin_values, find_axis, is_histogram
from ..formats.table import Table
from ..messages import Messages
from ..options import ReadOptions
from ..selection import matching
from ..spectra import Key, Spectrum, as_keys, keys_of_axis, matched
from .contents import Contents, NamedObject, scans_from
from .memory import as_table

GAMMAPY = {"x": "norm_scan", "column": "stat_scan"}
"""The columns of gammapy's flux points, whose statistic is -2 ln L."""


class Bins(NamedTuple):
    """The scans of each bin with their curve, or why there are none. `keys` is as in a `Spectrum`."""

    keys: Sequence[Sequence[Key]]
    scans: Sequence[tuple[ScanSet, Curve] | InputError]
    origin: str = ""
    files: tuple[str, ...] = ()


def _name(key: Key) -> str:
    return f"{key:.6g}" if isinstance(key, float) else key


def _table_of(thing: Any) -> Table | None:
    """Return a table, which may be a mapping of columns with a list in each row."""
    if isinstance(thing, Mapping) and thing and all(isinstance(own, list | np.ndarray) for own in thing.values()):
        return Table.of({str(name): own if np.ndim(own[0]) else np.asarray(own) for name, own in thing.items()})
    return as_table(thing)


def _parts_of_table(table: Table, options: ReadOptions) -> tuple[list[Key], list[tuple[Table, ReadOptions]]]:
    """Return the key and the rows of each bin."""
    column = table.resolve(str(options.bins), "--bins")
    if set(GAMMAPY.values()) <= set(table.names) and options.column in (None, GAMMAPY["column"]):
        options = replace(options, x=options.x or GAMMAPY["x"], column=GAMMAPY["column"], kind=options.kind or "2nll")
    if table.column(column)[1] is not None:
        raise InputError(f"'{column}' has a list in each row. Give --bins a column with one key in each.")
    wanted = np.ones(table.rows, dtype=bool)
    for name, value in options.where.items():
        if table.column(own := table.resolve(name, "--where"))[1] is None:
            wanted &= matching(name, table.values(own), value)
    keys = table.values(column)
    distinct = list(dict.fromkeys(keys[wanted]))
    if not distinct or any(key != key for key in distinct):
        raise InputError(f"'{column}' lacks the key of some rows, or no row is selected. Give every row its bin.")
    parts = [
        (table.take(np.flatnonzero(keys == key)), replace(options, bins=None, where={**options.where, column: key}))
        for key in distinct
    ]
    return as_keys(np.array(distinct)), parts


def _one_bin(contents: Contents, options: ReadOptions) -> tuple[ScanSet, Curve] | InputError:
    try:
        scans = scans_from(contents, options)
    except InputError as refusal:
        return refusal
    if scans.variations:
        raise InputError("its bins have variations. Select the nominal with --where, and give systematics by size.")
    return scans, Curve(scans.nominal.x, scans.nominal.log_l, scans.nominal.zero_beyond)


def bins_in(contents: Contents, options: ReadOptions) -> Bins:
    """Read the scan of each bin. One that cannot be read matters only if a spectrum has signal in it."""
    (name, thing, convention), *others = contents.items
    if others:
        found = listing(item.name for item in contents.items)
        raise InputError(f"it holds {found}, and --bins takes one table or histogram. Name that with FILE:PATH.")
    options = replace(options, spectrum=None)
    parts: Sequence[tuple[Any, ReadOptions]]
    if is_histogram(thing) and len(thing.axes) > 1:
        axis = thing.axes[find_axis(thing, str(options.bins))]
        ways = keys_of_axis(axis)
        chosen = ({**options.where, str(options.bins): value} for value in bin_values(axis))
        parts = [(thing, replace(options, bins=None, where=where)) for where in chosen]
    elif table := _table_of(thing):
        keys, parts = _parts_of_table(table, options)
        ways = [keys]
    else:
        raise InputError("--bins needs a table, or a histogram with an axis for the bins. Give that, or leave it out.")
    return Bins(
        ways, [_one_bin(replace(contents, items=(NamedObject(name, part, convention),)), own) for part, own in parts]
    )


def _unmatched(keys: Sequence[Key], theirs: Sequence[Key], places: Mapping[int, int], spectrum: Spectrum) -> Messages:
    """Name the bins that only the scans have, or only the spectrum. A spectrum may well end before the scans do."""
    messages, taken = Messages(), set(places.values())
    last = max((key for place in taken if isinstance(key := keys[place], float)), default=np.inf)
    spare = [key for place, key in enumerate(keys) if place not in taken]
    beyond = [key for key in spare if isinstance(key, float) and key > last]
    messages.unused(f"Bins left out, as {spectrum.origin} ends below them", list(map(_name, beyond)))
    left = [Leftover("", f"the scan of bin {_name(key)}") for key in spare if key not in beyond]
    left += [
        Leftover("", f"bin {_name(key)} of {spectrum.origin}")
        for place, key in enumerate(theirs)
        if place not in places and spectrum.signal[place]
    ]
    cure = "Give the scans and the spectrum the same bins. A bin that is to be left out has a signal of 0."
    messages.warnings += judged(left, Rules(cure))
    return messages


def summed(bins: Bins, spectrum: Spectrum) -> ScanSet:
    """Return the scan in theta of some bins, each of which has theta times its signal in a spectrum."""
    with concerning(bins.origin):
        ways = [(ours, theirs, matched(ours, theirs)) for ours in bins.keys for theirs in spectrum.keys]
        keys, theirs, places = max(ways, key=lambda way: len(way[2]))
        if len(set(places.values())) < len(places):
            raise InputError(f"{spectrum.origin} has a bin twice. If it holds several spectra, give each its own file.")
        terms, messages, first = {}, _unmatched(keys, theirs, places, spectrum), None
        messages += spectrum.messages
        for place, own in ((place, own) for place, own in places.items() if spectrum.signal[place]):
            name, found = _name(keys[own]), bins.scans[own]
            if isinstance(found, InputError):
                raise InputError(f"bin {name}: {found}")
            scans, curve = found
            terms[name], first = Bin(curve, float(spectrum.signal[place])), first or scans
            messages += Messages(list(scans.notes), [_of_bin(warning, name) for warning in scans.warnings])
        if first is None:
            raise InputError(
                f"its bins are {listing(keys, 4)}, and those of {spectrum.origin} with a signal are none of them: "
                f"{listing(theirs, 4)}. Give both the same keys, in one unit."
            )
        scan, on_tails = sum_of(terms)
    return ScanSet(
        scan,
        warnings=(*messages.warnings, *on_tails),
        notes=tuple(messages.notes),
        nominal_name=f"{counted(len(terms), 'bin')} times {spectrum.origin}",
        convention=first.convention,
        origin=bins.origin,
        files=(*bins.files, *spectrum.files),
        is_a_sum=True,
    )


def _of_bin(warning: LikefoldWarning, name: str) -> LikefoldWarning:
    """Name the bin of a warning, unless that is of the whole input."""
    return warning if warning.code == "skipped" else warning.about(f"Bin {name}")
