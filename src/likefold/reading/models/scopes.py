"""What ``--rate`` and ``--free`` act on: a process, a channel, an era, or several of these as in ``2017/ttbar``."""

import re
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import product
from typing import Any, NamedTuple

from ...errors import InputError, LikefoldWarning, suggestion
from ...leftovers import Leftover, Rules, judged
from ..options import ModelOptions
from .eras import DataSet, Piece
from .globs import refuse_braces

UNUSED = Rules("That process is not among the simulated ones that enter the model.")


class Scope(NamedTuple):
    """Whole names. One that is empty stands for all."""

    process: str = ""
    channel: str = ""
    era: str = ""

    def holds(self, piece: Piece, channel: str) -> bool:
        """Say whether a piece of a process, in some channel, is within the scope."""
        return self.process in ("", piece.process) and self.channel in ("", channel) and self.era in ("", *piece.names)


class _Rate(NamedTuple):
    """A size in one scope. Of two that hold, that of the higher `rank` counts: more parts, and then fewer globs."""

    scope: Scope
    size: Any
    rank: tuple[int, int]


def _fitting(part: str, known: Mapping[str, Collection[str]]) -> tuple[str, list[str]]:
    """Return what a part of a scope names: a process if it can, or else a channel, or else an era."""
    for role, names in known.items():
        if found := [part] if part in names else [name for name in names if name and fnmatchcase(name, part)]:
            return role, found
    every = [name for names in known.values() for name in names if name]
    raise InputError(f"unknown process {part!r}, which is no channel or era either. {suggestion(part, every)}")


def _scopes(keyword: str, pattern: str, known: Mapping[str, Collection[str]]) -> list[Scope]:
    is_whole = any(pattern in names for names in known.values())
    if not is_whole:
        refuse_braces(keyword, pattern)
    # The name of a process, or of a channel in a folder, may have a slash of its own.
    is_whole = is_whole or any(fnmatchcase(name, pattern) for names in known.values() for name in names)
    chosen: dict[str, list[str]] = {}
    for part in [pattern] if is_whole else re.split("[/@]", pattern):
        role, names = _fitting(part, {role: names for role, names in known.items() if role not in chosen})
        chosen[role] = names
    return [Scope(**dict(zip(chosen, names, strict=True))) for names in product(*chosen.values())]


class Scopes:
    """The options `rates` and `free`, spelt out for some data sets."""

    def __init__(self, options: ModelOptions, data_sets: Sequence[DataSet]) -> None:
        channels = [(name, own) for data_set in data_sets for name, own in data_set.templates.items()]
        known = {
            "process": dict.fromkeys(process for _, own in channels for process in own),
            "channel": dict.fromkeys(name for name, _ in channels),
            "era": dict.fromkeys(name for data_set in data_sets for name in data_set.names),
        }
        self._channels = list(known["channel"])
        self._asked = {f"--free {pattern}": _scopes("free", str(pattern), known) for pattern in options.free}
        self._free = list(dict.fromkeys(scope for scopes in self._asked.values() for scope in scopes))
        self._rates: dict[str, list[_Rate]] = {}
        for name, sizes in options.rates.items():
            self._rates[name] = [] if isinstance(sizes, Mapping) else [_Rate(Scope(), sizes, (0, 0))]
            for pattern, size in sizes.items() if isinstance(sizes, Mapping) else ():
                scopes = self._asked[f"--rate {name} on {pattern}"] = _scopes("rates", str(pattern), known)
                globs = len(re.findall(r"[*?]", str(pattern)))
                self._rates[name] += [_Rate(scope, size, (sum(map(bool, scope)), -globs)) for scope in scopes]

    def sizes(self, piece: Piece, channel: str) -> dict[str, Any]:
        """Return the size of each rate that acts on a piece of a process in a channel."""
        found = {}
        for name, rates in self._rates.items():
            holding = sorted((rate for rate in rates if rate.scope.holds(piece, channel)), key=lambda rate: rate.rank)
            if any(rate.rank == holding[-1].rank and rate.size != holding[-1].size for rate in holding):
                raise InputError(f"--rate {name} has two sizes for '{piece.process}'. Give it one under its own name.")
            if holding and holding[-1].size is not None:
                found[name] = holding[-1].size
        return found

    def factors(self, piece: Piece, channel: str) -> list[str]:
        """Return the names of its free factors."""
        return ["_".join(filter(None, ("norm", *scope))) for scope in self._free if scope.holds(piece, channel)]

    def treatment(self, piece: Piece) -> str:
        """Return all that the options do to a piece, so that eras which are treated alike can be added up."""
        return repr([(self.sizes(piece, channel), self.factors(piece, channel)) for channel in self._channels])

    def warnings(self, simulated: Collection[tuple[Piece, str]]) -> list[LikefoldWarning]:
        """Warn of the options that act on none of the pieces and channels in the model."""
        idle = [
            Leftover("", option)
            for option, scopes in self._asked.items()
            if not any(scope.holds(*pair) for scope in scopes for pair in simulated)
        ]
        return judged(idle, UNUSED)
