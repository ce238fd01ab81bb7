"""The points of a pattern for the signal, such as ``Zp_M{mass}``, among the processes of some templates."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..errors import InputError, listing
from ..reading.models.kinds import process_names
from ..reading.options import ModelOptions, ReadOptions
from ..results.point import Place
from .patterns import PLACEHOLDER, Values, filled, point_of, values_in

ERAS = re.compile(r"\{(era|year)\}")


def _with_eras_shared(options: ModelOptions) -> ModelOptions:
    """Return the options with a glob for ``{era}`` or ``{year}``, beside a true parameter. Eras are added up."""
    if not any(PLACEHOLDER.search(ERAS.sub("", signal)) for signal in options.signal):
        return options
    return _renamed(options, partial(ERAS.sub, "*"))


def signal_parameters(options: ReadOptions) -> tuple[str, ...]:
    """Return the names in braces in the names of the signal."""
    signals = _with_eras_shared(options.model).signal
    return tuple(dict.fromkeys(name for signal in signals for name in PLACEHOLDER.findall(signal)))


def _renamed(options: ModelOptions, rename: Callable[[str], str]) -> ModelOptions:
    """Return the options with every name of a process changed."""
    lists = {
        key: tuple(map(rename, getattr(options, key))) for key in ("signal", "observed", "free", "ignore", "processes")
    }
    rates = {
        name: {rename(str(process)): size for process, size in sizes.items()} if isinstance(sizes, Mapping) else sizes
        for name, sizes in options.rates.items()
    }
    changes: dict[str, Any] = {**lists, "rates": rates}
    return replace(options, **changes)


def _fitting(pattern: str, processes: Sequence[str]) -> dict[str, Values]:
    """Return the processes that fit a pattern with names in braces, each with the text that stands for these."""
    return {process: values for process in processes if (values := values_in(pattern, process))}


def signal_points(source: Any, names: Sequence[str], options: ReadOptions) -> dict[Place, ReadOptions]:
    """Return the options for each point that has a signal. The processes of all other points are left out."""
    model = _with_eras_shared(options.model)
    patterns = [signal for signal in model.signal if PLACEHOLDER.search(signal)]
    if any(set(PLACEHOLDER.findall(pattern)) != set(names) for pattern in patterns):
        raise InputError(
            f"each pattern of --signal must have {listing(names)} in braces. Use the same names throughout."
        )
    processes = process_names(source, _renamed(model, lambda name: PLACEHOLDER.sub("*", name)))
    spellings: dict[Place, dict[str, str]] = {}
    for pattern in patterns:
        fitting = _fitting(pattern, processes)
        if not fitting:
            raise InputError(
                f"no process fits --signal {pattern!r}, in which a name in braces stands for a number. There are "
                f"{listing(processes, 20)}."
            )
        for process, values in fitting.items():
            point = point_of(values, names)
            if spellings.setdefault(point, values) != values:
                raise InputError(f"'{process}' is a second signal at {point}, written in another way. Keep one.")
    rated = [process for sizes in model.rates.values() if isinstance(sizes, Mapping) for process in sizes]
    named = [*model.signal, *model.observed, *model.free, *model.processes, *rated]
    of_points = [process for pattern in named for process in _fitting(pattern, processes)]
    # What is ignored at its own point is no background at any other.
    ignore = [name for pattern in model.ignore for name in _fitting(pattern, processes) or [pattern]]
    found = {}
    for point, values in spellings.items():
        own = _renamed(replace(model, ignore=tuple(ignore)), partial(filled, values=values))
        # A glob such as M300* would take in M3000, so the processes of a point are those that fit with its values.
        kept = [
            process
            for pattern in named
            for process, fitted in _fitting(pattern, processes).items()
            if fitted.items() <= values.items()
        ]
        others = tuple(process for process in dict.fromkeys(of_points) if process not in kept)
        found[point] = replace(options, model=replace(own, other_signals=others))
    return found
