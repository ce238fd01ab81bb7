"""Objects from one or more files, and the scans that they make together."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, LikefoldWarning, concerning, listing
from ..scans.convention import is_p_value
from ..scans.names import parse_names, without_nominal_word
from ..scans.scan import Scan
from ..scans.scanset import ScanSet
from .assemble import assemble
from .memory import curves_in
from .options import ReadOptions
from .raw import RawCurve


class NamedObject(NamedTuple):
    """A histogram, a graph or a table, with the convention and the reason if its format fixes them."""

    name: str
    thing: Any
    convention: tuple[str, str] | None = None


@dataclass(frozen=True)
class Contents:
    """What a reader took from a location. Items that share a name are the jobs of one scan."""

    items: tuple[NamedObject, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[LikefoldWarning, ...] = ()


def _joined(parts: list[RawCurve]) -> RawCurve:
    if len(parts) == 1:
        return parts[0]
    x, y = np.concatenate([part.points for part in parts]), np.concatenate([part.y for part in parts])
    return replace(parts[0], x=x, y=y, dropped=sum((part.dropped for part in parts), ()))


def scans_from(contents: Contents, options: ReadOptions) -> ScanSet:
    """Make a set of scans. An object that is no scan is skipped, unless its name says that it should be one."""
    if len(contents.items) == 1 and isinstance(contents.items[0].thing, ScanSet):
        if options.integrals or options.nominal not in (None, "nominal"):
            raise InputError("these scans were saved by likefold, roles and all. To read one alone, give FILE:NAME.")
        return contents.items[0].thing
    found: dict[str, list[RawCurve]] = {}
    ready: list[tuple[str, RawCurve | Scan]] = []
    refused: dict[str, InputError] = {}
    for name, thing, convention in contents.items:
        try:
            with concerning(f"'{name}'" if name else ""):
                curves = curves_in(name, thing, options)
        except InputError as error:
            refused[name] = error
            continue
        for label, curve in curves:
            if isinstance(curve, Scan):
                ready.append((label, curve))
            else:
                stated = {"kind": convention[0], "why": convention[1]} if convention else {}
                found.setdefault(label, []).append(replace(curve, **stated))  # type: ignore[arg-type]
    varied = parse_names([item.name for item in contents.items], options.pattern)
    for name, refusal in refused.items():
        if not (found or ready) or name in varied or without_nominal_word(name) or name == options.nominal:
            raise refusal
    notes = [*contents.notes, *(f"Skipped {error}" for error in refused.values())]
    p_values = [name for name in found if is_p_value(name.rpartition("/")[2]) and name != options.nominal]
    if p_values and len(p_values) < len(found):
        notes.append(f"Skipped, as p-values: {listing(p_values)}.")
        found = {name: parts for name, parts in found.items() if name not in p_values}
    scans = assemble([*ready, *((name, _joined(parts)) for name, parts in found.items())], options, notes)
    return replace(scans, warnings=contents.warnings + scans.warnings)
