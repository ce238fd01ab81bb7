"""Objects from one or more files, and the scans that they make together."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, concerning
from ...scans.names import parse_names, without_nominal_word
from ...scans.scan import Scan
from ...scans.scanset import ScanSet
from ...scans.titles import is_p_value, kind_from_title, mentions_likelihood
from ..messages import Messages
from ..options import ReadOptions
from .assemble import assemble, with_plan
from .memory import as_table, curves_in, judging_options
from .raw import PlaneError, RawCurve


class NamedObject(NamedTuple):
    """A histogram, a graph or a table, with the convention and the reason if its format fixes them."""

    name: str
    thing: Any
    convention: tuple[str, str] | None = None


@dataclass(frozen=True)
class Contents:
    """What a reader took from a location. Items that share a name are the jobs of one scan."""

    items: tuple[NamedObject, ...]
    messages: Messages = field(default_factory=Messages)


def _joined(parts: list[RawCurve]) -> RawCurve:
    if len(parts) == 1:
        return parts[0]
    x, y = np.concatenate([part.points for part in parts]), np.concatenate([part.y for part in parts])
    planes = [part.plane.values for part in parts if part.plane]
    plane = parts[0].plane and parts[0].plane._replace(values=np.concatenate(planes))
    return replace(
        parts[0],
        x=x,
        y=y,
        plane=plane,
        dropped=sum((part.dropped for part in parts), ()),
        dropped_at=sum((part.dropped_at for part in parts), ()),
    )


def _is_other_data(thing: Any) -> bool:
    """Say whether something that could not be read is a tree with nothing like a likelihood in it."""
    table = as_table(thing)
    return bool(table and table.origin and not any(map(mentions_likelihood, [table.origin, *table.names])))


def _with_convention(curve: RawCurve, convention: tuple[str, str] | None) -> RawCurve:
    """Apply what the name of an object says of its producer, unless its own title says something of y."""
    if convention is None or any(kind_from_title(title) in ("nll", "2nll") for title in curve.titles[:1]):
        return curve
    return replace(curve, kind=convention[0], why=convention[1])


def scans_from(contents: Contents, options: ReadOptions) -> ScanSet:
    """Make a set of scans. An object that is no scan is skipped, unless its name says that it should be one."""
    if len(contents.items) == 1 and isinstance(contents.items[0].thing, ScanSet):
        if options.integrals or options.over or options.envelope or options.nominal not in (None, "nominal"):
            raise InputError("these scans were saved by likefold, roles and all. To read one alone, give FILE:NAME.")
        return judging_options(with_plan(contents.items[0].thing, options), [], options)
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
                found.setdefault(label, []).append(_with_convention(curve, convention))
    varied = parse_names([item.name for item in contents.items], options.pattern)
    planes = [refusal for refusal in refused.values() if isinstance(refusal, PlaneError)]
    for name, refusal in refused.items():
        if not (found or ready) or name in varied or without_nominal_word(name) or name == options.nominal:
            raise planes[0] if planes else refusal
    messages = Messages()
    messages += contents.messages
    other_data = {item.name for item in contents.items if item.name in refused and _is_other_data(item.thing)}
    messages.unused("Not read, as no scan", other_data)
    for name in (name for name in refused if name not in other_data):
        messages.skipped([name], f"It was refused: {refused[name]}")
    for what, names in (
        ("p-values", [name for name in found if is_p_value(name.rpartition("/")[2]) and name != options.nominal]),
        (
            "not in two parameters",
            [name for name in found if options.over and not found[name][0].plane and name not in varied],
        ),
    ):
        if len(names) < len(found):
            messages.unused(f"Not read, as {what}", names)
            found = {name: parts for name, parts in found.items() if name not in names}
    # Graphs beside a map are its contours or its best fit, unless they say that they are likelihoods.
    if planes and not any(
        without_nominal_word(name) or any(map(mentions_likelihood, (name, *parts[0].titles)))
        for name, parts in found.items()
    ):
        raise planes[0]
    scans = assemble([*ready, *((name, _joined(parts)) for name, parts in found.items())], options, messages)
    return judging_options(scans, [item.thing for item in contents.items if item.name not in refused], options)
