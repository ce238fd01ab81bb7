"""The points of a pattern for the signal, such as ``Zp_M{mass}``, among the processes of some templates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..errors import InputError, listing
from ..reading.models.kinds import process_names
from ..reading.options import ReadOptions
from ..reading.selection import as_number
from ..results.point import Place, as_place
from .patterns import PLACEHOLDER, filled, values_in


def signal_parameters(options: ReadOptions) -> tuple[str, ...]:
    """Return the names in braces in the names of the signal."""
    return tuple(dict.fromkeys(name for signal in options.model.signal for name in PLACEHOLDER.findall(signal)))


def signal_points(source: Any, names: Sequence[str], options: ReadOptions) -> dict[Place, ReadOptions]:
    """Return the options for each point that has a signal. The signals of all other points are left out."""
    patterns = [signal for signal in options.model.signal if PLACEHOLDER.search(signal)]
    if any(set(PLACEHOLDER.findall(pattern)) != set(names) for pattern in patterns):
        raise InputError(
            f"each pattern of --signal must have {listing(names)} in braces. Use the same names throughout."
        )
    globs = tuple(re.sub(r"\{\w+\}", "*", signal) for signal in options.model.signal)
    processes = process_names(source, replace(options.model, signal=globs))
    spellings: dict[Place, dict[str, str]] = {}
    signals: list[str] = []
    for pattern in patterns:
        fitting = {process: values for process in processes if (values := values_in(pattern, process))}
        if not fitting:
            raise InputError(
                f"no process fits --signal {pattern!r}, in which a name in braces stands for a number. There are "
                f"{listing(processes, 20)}."
            )
        for process, values in fitting.items():
            point = as_place([as_number(values[name]) for name in names])
            if spellings.setdefault(point, values) != values:
                raise InputError(f"'{process}' is a second signal at {point}, written in another way. Keep one.")
        signals += fitting
    found = {}
    for point, values in spellings.items():
        own = tuple(filled(signal, values) for signal in options.model.signal)
        others = tuple(signal for signal in signals if signal not in own)
        found[point] = replace(options, model=replace(options.model, signal=own, other_signals=others))
    return found
