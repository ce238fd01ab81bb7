"""Which templates are the data, the signal and the backgrounds."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...errors import InputError, LikefoldWarning, listing
from ...leftovers import Leftover, Rules, judged
from ..formats.amounts import TOTAL, words_of
from ..messages import Messages
from ..options import ModelOptions
from .globs import is_named, spelt_out
from .modifiers import variations
from .scopes import UNUSED
from .template import DATA_NAMES, NOMINAL, Templates

_ERA = r"(?:[_-]?(?:(?i:run|era|period|ul|apv|p(?:re|ost)(?:vfp|ee|bpix))|\d++[a-i]?|[A-I]|II)|[_-][a-i])"
"""One part of the name of an era, as in ``Run2018A``."""
_DATA_OF_AN_ERA = re.compile(rf"(?i:{'|'.join(DATA_NAMES)}){_ERA}{{0,6}}")
_YEAR = re.compile(r"(?<!\d)20(1[1-8]|2[2-6])(?!\d)")
_NUMBER = re.compile(r"\d+([.p]\d+)?")
_STREAM = re.compile(
    r"(?i)(?<![a-z])(?:run_?20\d\d[a-i]|period_?[a-z]|(?:single|double)(?:mu|muon|ele|electron|eg|photon)|muoneg|egamma"
    r"|jetht|jetmet|met|physics_?main)(?![a-z])"
)
"""The streams and eras of data at CMS and ATLAS."""
_MASS = re.compile(r"(?i)(?<![\d.])(?<!\dto)(?<![hp]t)(?<![hp]t[_-])(\d{2,}(?:[.p]\d+)?|\d[.p]\d+)(?!\d|to|[_-]?tev)")
"""A number that could be a mass: not the end of a slice in HT or pT, and no beam energy."""


class Processes(NamedTuple):
    """The processes by their role. The `simulated` ones are the signal and the backgrounds.

    `options` are the user's, with whole names in place of globs.
    """

    data: list[str]
    signal: list[str]
    simulated: list[str]
    options: ModelOptions


def is_data(name: str) -> bool:
    """Say whether a name is plainly that of data, perhaps of one era."""
    return bool(_DATA_OF_AN_ERA.fullmatch(name))


def _without_era(name: str) -> str:
    return re.sub(rf"{_ERA}{{1,6}}$", "", name)


def _chosen_data(names: list[str], options: ModelOptions) -> list[str]:
    """Return the processes that are added up as the data."""
    usable = [name for name in names if name not in options.ignore]
    if options.observed:
        return [name for name in usable if name in options.observed]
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
    stems = {_NUMBER.sub("#", name) for name in signal}
    chosen = (*signal, *options.ignore, *options.processes)
    others = [name for name in names if name not in chosen and _NUMBER.sub("#", name) in stems]
    messages.unused("Left out, as other points of the same signal", others)
    timeless = {_YEAR.sub("", name) for name in signal}
    years = [Leftover(name, name) for name in others if _YEAR.sub("", name) in timeless]
    messages.warnings += judged(years, Rules("If it is the signal of another year, add it with --signal."))
    return others


def _check_signal_glob(found: list[str]) -> list[LikefoldWarning]:
    """Warn if a glob has added up signals that differ only in a number which is no year."""
    timeless = {_YEAR.sub("", name) for name in found}
    message = (
        f"{listing(found)} were added up as one signal. If they are the points of a limit plot, write {{mass}} in "
        "place of the glob, and give it to `likefold limits`. If not, name each with --signal."
    )
    are_points = len({_NUMBER.sub("#", name) for name in timeless}) < len(timeless)
    return [LikefoldWarning("templates", message)] if are_points else []


def _is_like_a_signal(name: str, signals: Collection[str]) -> bool:
    """Say whether a name has the word signal, or the mass of one of the signals, as those of another model do."""
    masses = {mass for signal in signals for mass in _MASS.findall(_YEAR.sub("", signal))}
    return bool({"signal", "sig"} & set(words_of(name)) or masses & set(_MASS.findall(name)))


def _warnings_on_backgrounds(
    templates: Templates, backgrounds: list[str], data: list[str], signals: Collection[str]
) -> list[LikefoldWarning]:
    """Warn of a background that seems to be data, another signal, or a sum of others."""
    first_words = {"data", "obs", "observed", *(word for name in data for word in words_of(name)[:1])}
    like_data, like_signals, like_sums = [], [], []
    for name in backgrounds:
        own = [processes[name][NOMINAL] for processes in templates.values() if NOMINAL in processes.get(name, ())]
        whole = all(np.array_equal(template.values, np.round(template.values)) for template in own)
        if whole and (first_words & set(words_of(name)) or _STREAM.search(name)) and "driven" not in name.lower():
            like_data.append(name)
        elif _is_like_a_signal(name, signals):
            like_signals.append(name)
        elif (TOTAL.search(name) and len(backgrounds) > 1) or _is_sum(name, templates, backgrounds):
            like_sums.append(name)
    cure = "Leave it out with --ignore, which takes a glob; or, if it is a background, say so with --process."
    texts = (
        (like_data, f"may be data, and was taken as a background. Add it to the data with --observed. {cure}"),
        (like_signals, f"may be another signal, and was taken as a background. {cure}"),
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


def _without_effect(given: ModelOptions, simulated: list[str]) -> list[Leftover]:
    """Return the options that name none of the processes which enter the model."""
    flags = (("--process", given.processes), ("--signal", given.signal))
    named = [(pattern, f"{flag} {pattern}") for flag, patterns in flags for pattern in patterns]
    return [Leftover("", text) for pattern, text in named if not any(is_named(name, [pattern]) for name in simulated)]


def choose_processes(templates: Templates, given: ModelOptions, messages: Messages) -> Processes:
    """Give each process its role, by the options or else by its name."""
    names = list(dict.fromkeys(name for processes in templates.values() for name in processes))
    labels = {label for processes in templates.values() for own in processes.values() for label in own}
    options = spelt_out(given, names, [variation.systematic for variation in variations(labels).values()])
    signal = list(options.signal) or [name for name in names if name.lower() in ("signal", "sig")]
    if not signal:
        raise InputError(f"say which of the processes {listing(names, 20)} is the signal, with --signal.")
    messages.warnings += _check_signal_glob([name for name in options.signal if name not in given.signal])
    data = _chosen_data(names, options)
    if both := [name for name in signal if name in data]:
        raise InputError(f"{listing(both)} is given as the signal and as the data. Narrow --observed.")
    left_out = [*data, *options.ignore, *options.other_signals]
    left_out += _other_data([name for name in names if name not in options.other_signals], data, options, messages)
    left_out += _other_signals([name for name in names if name not in left_out], signal, options, messages)
    simulated = [name for name in names if name not in left_out]
    messages.warnings += judged(_without_effect(given, simulated), UNUSED)
    unconfirmed = [name for name in simulated if name not in (*signal, *options.processes)]
    messages.warnings += _warnings_on_backgrounds(templates, unconfirmed, data, [*signal, *options.other_signals])
    return Processes(data, signal, simulated, options)
