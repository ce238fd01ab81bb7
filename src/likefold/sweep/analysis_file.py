"""The analysis file: channels, points and systematics for `likefold limits`, in YAML."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..errors import InputError, concerning, number, one_of
from ..reading.formats.decoding import read_text
from ..reading.formats.documents import parse_yaml
from ..reading.location import Location, parse_location
from ..reading.options import MODEL_KEYWORDS, READ_KEYWORDS
from ..reading.systematics.table import SystematicsTable, tables_of
from ..results.point import Place, as_place
from ..settings import Settings
from ..systematics.sized import (
    Additive,
    Multiplicative,
    Size,
    Sized,
    from_dex,
    in_percent,
    is_in_dex,
    parse_size,
    sides,
)

MOST_BYTES = 4 * 2**20

_INPUTS = ("observed", "asimov", "toys")
_READING = {"y" if name == "kind" else name: name for name in (*READ_KEYWORDS, *MODEL_KEYWORDS) if name not in _INPUTS}
_SMEARING = ("min", "max", *(field.name for field in fields(Settings) if field.name != "bounds"))
_INHERITED = (*_READING, *_SMEARING, "by", "alternative", "additive", "multiplicative", "systematics")
_SHARED = ("cl", "limit", "calculator", "precision", "blind", "interval", "prior_power", "null", "inject", "nuisances")
"""A combination has one of each of these."""

_TOP = ("channels", "points", "parameter", *_INHERITED)


@dataclass(frozen=True)
class SizedByPoint:
    """A systematic whose size is the same at every point, or is interpolated between listed ones."""

    name: str
    additive: bool
    sizes: Size | Mapping[float, Size]
    extra: Mapping[str, Any]

    def at(self, point: Place) -> Sized:
        """Return the systematic at one point."""
        size = self.sizes
        if isinstance(size, Mapping):
            if isinstance(point, tuple):
                raise InputError(
                    "a size by point is for one parameter. In a plane, give one size, or use a function in Python."
                )
            listed = sorted(size)
            if not listed[0] <= point <= listed[-1]:
                raise InputError(
                    f"'{self.name}' has sizes from {listed[0]:g} to {listed[-1]:g}, but none for {point:g}. Add one."
                )
            up, down = (float(np.interp(point, listed, [sides(size[at])[side] for at in listed])) for side in (0, 1))
            size = (up, down) if any(isinstance(entry, tuple) for entry in size.values()) else up
        with concerning(f"'{self.name}'"):
            return (
                Additive(size, self.name)
                if self.additive
                else Multiplicative(in_percent(size), self.name, **self.extra)
            )


Listed = Sequence[SizedByPoint | SystematicsTable]


@dataclass(frozen=True)
class ChannelEntry:
    """One channel, with what it inherits from the top of the file."""

    inputs: Mapping[str, Any]
    by: str | Sequence[str] | None
    reading: Mapping[str, Any]
    smearing: Mapping[str, Any]
    systematics: tuple[Listed, ...]
    """Those at the top of the file, and then its own, which replace any of the same name."""
    alternatives: Mapping[str, Any]


@dataclass(frozen=True)
class Analysis:
    """The contents of an analysis file."""

    channels: Mapping[str, ChannelEntry]
    points: list[Place] | None
    parameter: Mapping[str, Any]


def _mapping(value: Any, known: Iterable[str] | None = None) -> dict[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected lines of the form `key: value`, not {str(value)[:40]!r}.")
    for key in value if known is not None else ():
        one_of("key", key, known or ())
    return dict(value)


def _size(given: Any, additive: bool) -> Size:
    if is_in_dex(given) and not additive:
        return from_dex(given)
    size = parse_size(given, not additive)
    if not additive and "%" not in str(given):
        Multiplicative(size)  # This refuses 100% or more without its sign.
    return size


def _systematic(name: str, entry: Any, additive: bool) -> SizedByPoint:
    with concerning(f"'{name}'"):
        long = isinstance(entry, Mapping) and any(isinstance(key, str) and key[:1].isalpha() for key in entry)
        extra = _mapping(entry, ("size",) if additive else ("size", "prior", "efficiency")) if long else {"size": entry}
        if "size" not in extra:
            raise InputError("it has no size. Add one, as in `size: 0.05`.")
        size = extra.pop("size")
        in_dex = any(map(is_in_dex, size.values() if isinstance(size, Mapping) else [size]))
        if in_dex and not additive and extra.setdefault("prior", "lognormal") != "lognormal":
            raise InputError("a size in dex is log-normal. Leave out its prior.")
        if isinstance(size, Mapping) and size:
            return SizedByPoint(
                name,
                additive,
                {number("a point", at): _size(entry, additive) for at, entry in size.items()},
                extra,
            )
        return SizedByPoint(name, additive, _size(size, additive), extra)


def _location(given: Any, folder: str) -> Location:
    text = os.path.expanduser(str(given))
    return parse_location(text if "://" in text else os.path.join(folder, text))


def _listed(entries: dict[str, Any], folder: str) -> Listed:
    """Return the systematics and the tables of them that stand at the top of the file, or in a channel."""
    tables = entries.get("systematics") or []
    listed: list[SizedByPoint | SystematicsTable] = []
    listed += tables_of([_location(table, folder) for table in (tables if isinstance(tables, list) else [tables])])
    for key in ("additive", "multiplicative"):
        with concerning(key):
            sizes = _mapping(entries.get(key) or {})
            listed += [_systematic(str(name), entry, key == "additive") for name, entry in sizes.items()]
    return listed


def _channel(own: dict[str, Any], top: dict[str, Any], shared: Listed, folder: str) -> ChannelEntry:
    if "observed" not in own:
        raise InputError("it has no `observed`. Add one, as in `observed: scans.root:m{mass}/observed`.")
    merged = top | own
    inputs = {key: _location(own[key], folder) for key in _INPUTS if key in own}
    others = merged.get("alternative") or []
    alternatives = {
        str(other): _location(other, folder) for other in (others if isinstance(others, list) else [others])
    }
    smearing = {key: merged[key] for key in _SMEARING if key in merged}
    ends = (smearing.pop("min", 0), smearing.pop("max", None))
    smearing["bounds"] = tuple(None if str(end).lower() == "none" else end for end in ends)
    reading = {name: merged[key] for key, name in _READING.items() if key in merged}
    if patches := reading.get("patch"):
        reading["patch"] = [
            os.path.join(folder, str(patch)) for patch in (patches if isinstance(patches, list) else [patches])
        ]
    if isinstance(reading.get("spectrum"), str):
        reading["spectrum"] = _location(reading["spectrum"], folder)
    if reading.get("plan"):
        reading["plan"] = os.path.join(folder, str(reading["plan"]))
    return ChannelEntry(inputs, merged.get("by"), reading, smearing, (shared, _listed(own, folder)), alternatives)


def read_analysis(file: str) -> Analysis:
    """Read an analysis file. Its paths are relative to its own folder."""
    with concerning(file):
        top = _mapping(parse_yaml(read_text(file, MOST_BYTES)), _TOP)
        if not top.get("channels"):
            raise InputError("it lists no `channels`. docs/limits.md has an example.")
        channels, shared = {}, _listed(top, os.path.dirname(file))
        for name, own in _mapping(top["channels"]).items():
            with concerning(f"channel '{name}'"):
                known = [key for key in (*_INPUTS, *_INHERITED) if key not in _SHARED]
                channels[str(name)] = _channel(_mapping(own, known), top, shared, os.path.dirname(file))
        points = top.get("points")
        if points is not None and not isinstance(points, list):
            raise InputError(f"`points` must be a list such as [100, 200], not {str(points)[:40]!r}.")
        with concerning("parameter"):
            parameter = _mapping(top.get("parameter") or {}, ("label", "unit"))
        return Analysis(channels, points and list(map(as_place, points)), parameter)
