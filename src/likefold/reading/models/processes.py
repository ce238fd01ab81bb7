"""Which templates are the data, the signal and the backgrounds."""

import re
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, LikefoldWarning, listing, one_of, suggestion
from ...leftovers import Leftover, Rules, judged
from ..formats.amounts import TOTAL, words_of
from ..messages import Messages
from ..options import ModelOptions
from .modifiers import variations
from .template import DATA_NAMES, NOMINAL, Templates

_ERA = r"(?:[_-]?(?:(?i:run|era|period|ul|apv|p(?:re|ost)(?:vfp|ee|bpix))|\d++[a-i]?|[A-I]|II)|[_-][a-i])"
"""One part of the name of an era, as in ``Run2018A``."""
_DATA_OF_AN_ERA = re.compile(rf"(?i:{'|'.join(DATA_NAMES)}){_ERA}{{0,6}}")
_YEAR = re.compile(r"(?<!\d)20(1[1-8]|2[2-6])(?!\d)")

OPTIONS = Rules("That process is not among the simulated ones that enter the model.")


class Processes(NamedTuple):
    """The processes by their role. The `simulated` ones are the signal and the backgrounds."""

    data: list[str]
    signal: list[str]
    simulated: list[str]


def is_named(name: str, patterns: Iterable[str]) -> bool:
    """Say whether a name is one of some names or globs."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def is_data(name: str) -> bool:
    """Say whether a name is plainly that of data, perhaps of one era."""
    return bool(_DATA_OF_AN_ERA.fullmatch(name))


def _without_era(name: str) -> str:
    return re.sub(rf"{_ERA}{{1,6}}$", "", name)


def _chosen_data(names: list[str], options: ModelOptions) -> list[str]:
    """Return the processes that are added up as the data."""
    patterns = [part for given in options.observed for part in ([given] if given in names else given.split(","))]
    for pattern in patterns:
        if not any(is_named(name, [pattern]) for name in names):
            raise InputError(f"unknown process {pattern!r}. {suggestion(pattern, names)}")
    usable = [name for name in names if name not in options.ignore]
    if patterns:
        return [name for name in usable if is_named(name, patterns)]
    found = [name for name in usable if is_data(name) and name not in (*options.processes, *options.signal)]
    if len(found) != 1 and not options.settings.blind:
        raise InputError(
            f"the observed data could be {listing(found)}. Name them with --observed, which adds up all that fit a "
            "glob such as 'data_*'; or use --blind."
        )
    return found


def _other_data(names: list[str], data: list[str], options: ModelOptions, messages: Messages) -> list[str]:
    """Return the data that were not chosen. Another era of the chosen data is no background, nor quietly left out."""
    others = [name for name in names if name not in (*data, *options.ignore, *options.processes, *options.signal)]
    spare = [name for name in others if name.lower() in DATA_NAMES]
    messages.unused("Left out, as other data", spare)
    stems = set(map(_without_era, data))
    eras = [name for name in others if name not in spare and (is_data(name) or _without_era(name) in stems)]
    if eras and not options.settings.blind:
        raise InputError(
            f"{listing(eras)} seems to be data too, beside {listing(data)}. Add it with --observed, which takes a glob "
            "and may be repeated; leave it out with --ignore; or, if it is a background, say so with --process."
        )
    return spare + eras


def _other_signals(names: list[str], signal: list[str], options: ModelOptions, messages: Messages) -> list[str]:
    """Return the processes that differ from the signal only in a number."""
    stems = {re.sub(r"\d+([.p]\d+)?", "#", name) for name in signal}
    chosen = (*signal, *options.ignore, *options.processes)
    others = [name for name in names if name not in chosen and re.sub(r"\d+([.p]\d+)?", "#", name) in stems]
    messages.unused("Left out, as other points of the same signal", others)
    timeless = {_YEAR.sub("", name) for name in signal}
    years = [Leftover(name, name) for name in others if _YEAR.sub("", name) in timeless]
    messages.warnings += judged(years, Rules("If it is the signal of another year, add it with --signal."))
    return others


def _warnings_on_backgrounds(templates: Templates, backgrounds: list[str], data: list[str]) -> list[LikefoldWarning]:
    """Warn of a background that is named like data and holds whole counts, or that seems to be a sum of others."""
    first_words = {"data", "obs", "observed", *(word for name in data for word in words_of(name)[:1])}
    like_data, like_sums = [], []
    for name in backgrounds:
        own = [processes[name][NOMINAL] for processes in templates.values() if NOMINAL in processes.get(name, ())]
        whole = all(np.array_equal(template.values, np.round(template.values)) for template in own)
        if whole and first_words & set(words_of(name)) and "driven" not in name.lower():
            like_data.append(name)
        elif (TOTAL.search(name) and len(backgrounds) > 1) or _is_sum(name, templates, backgrounds):
            like_sums.append(name)
    cure = "Leave it out with --ignore; or, if it is a background, say so with --process."
    texts = (
        (like_data, f"may be data, and was taken as a background. Add it to the data with --observed. {cure}"),
        (like_sums, f"may be a sum of other processes, whose events then count twice. {cure}"),
    )
    return [LikefoldWarning("templates", f"{listing(names)} {text}") for names, text in texts if names]


def _is_sum(name: str, templates: Templates, backgrounds: Collection[str]) -> bool:
    """Say whether a background is the sum of two or more others, in every bin of some channel that has several."""
    for processes in templates.values():
        nominals = {
            process: own[NOMINAL].values
            for process, own in processes.items()
            if process in backgrounds and NOMINAL in own
        }
        own = nominals.pop(name, np.zeros(0))
        others = [values for values in nominals.values() if values.shape == own.shape and values.any()]
        if len(own) > 1 and len(others) > 1 and np.allclose(own, np.sum(others, axis=0), rtol=1e-5, atol=0):
            return True
    return False


def _named_in_rates(rates: Mapping[str, Any]) -> list[Leftover]:
    by_process = {name: sizes for name, sizes in rates.items() if isinstance(sizes, Mapping)}
    return [Leftover(process, f"--rate {name} on {process}") for name, sizes in by_process.items() for process in sizes]


def choose_processes(templates: Templates, options: ModelOptions, messages: Messages) -> Processes:
    """Give each process its role, by the options or else by its name."""
    names = list(dict.fromkeys(name for processes in templates.values() for name in processes))
    signal = list(options.signal) or [name for name in names if name.lower() in ("signal", "sig")]
    if not signal:
        raise InputError(f"say which of the processes {listing(names, 20)} is the signal, with --signal.")
    if patterns := [name for name in signal if name not in names and re.search(r"\{\w+\}", name)]:
        raise InputError(f"--signal {listing(patterns)} stands for many signals. Give it to `likefold limits`.")
    named = [*_named_in_rates(options.rates), *(Leftover(name, f"--free {name}") for name in options.free)]
    for name in (*signal, *(leftover.place for leftover in named)):
        one_of("process", name, names)
    labels = {label for processes in templates.values() for own in processes.values() for label in own}
    for name in options.ignore:
        one_of(
            "process or systematic",
            name,
            [*names, *(variation.systematic for variation in variations(labels).values())],
        )
    data = _chosen_data(names, options)
    if both := [name for name in signal if name in data]:
        raise InputError(f"{listing(both)} is given as the signal and as the data. Narrow --observed.")
    left_out = [*data, *options.ignore, *options.other_signals, *_other_data(names, data, options, messages)]
    left_out += _other_signals([name for name in names if name not in left_out], signal, options, messages)
    simulated = [name for name in names if name not in left_out]
    named += [Leftover(name, f"--process {name}") for name in options.processes]
    named += [Leftover(name, f"--signal {name}") for name in signal]
    messages.warnings += judged(
        [Leftover("", leftover.name) for leftover in named if leftover.place not in simulated], OPTIONS
    )
    unconfirmed = [name for name in simulated if name not in (*signal, *options.processes)]
    messages.warnings += _warnings_on_backgrounds(templates, unconfirmed, data)
    return Processes(data, signal, simulated)
