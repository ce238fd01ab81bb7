"""From the names and globs in the options to the processes and systematics that they stand for."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from ...errors import InputError, suggestion
from ..options import ModelOptions, flag_of


def is_named(name: str, patterns: Iterable[str]) -> bool:
    """Say whether a name is one of some names or globs."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def fitting(keyword: str, patterns: Iterable[str], names: Collection[str], what: str = "process") -> tuple[str, ...]:
    """Return the names that some patterns stand for. A name that is there stands for itself alone."""
    found: list[str] = []
    for pattern in patterns:
        own = [pattern] if pattern in names else [name for name in names if fnmatchcase(name, pattern)]
        if not own and re.search(r"\{\w+\}", pattern):
            raise InputError(
                f"{flag_of(keyword)} {pattern!r} stands for a process at each point. Give it to `likefold limits`, "
                "with the same name in braces in --signal."
            )
        if not own:
            raise InputError(f"unknown {what} {pattern!r}. {suggestion(pattern, names)}")
        found += own
    return tuple(dict.fromkeys(found))


def _sizes(name: str, sizes: Any, names: Collection[str]) -> Any:
    """Return the size of one rate for each process. A process's own name overrules a glob."""
    if not isinstance(sizes, Mapping):
        return sizes
    found: dict[str, Any] = {}
    for pattern, size in sizes.items():
        for process in fitting("rates", [pattern], names):
            if process not in sizes and found.setdefault(process, size) != size:
                raise InputError(f"--rate {name} has two sizes for '{process}'. Give it one under its own name.")
    return found | {process: size for process, size in sizes.items() if process in names}


def spelt_out(options: ModelOptions, names: Collection[str], systematics: Collection[str]) -> ModelOptions:
    """Return the options with whole names in place of globs."""
    observed = [part for given in options.observed for part in ([given] if given in names else given.split(","))]
    ignore = fitting("ignore", options.ignore, [*names, *systematics], "process or systematic")
    return replace(
        options,
        signal=tuple(
            name for name in fitting("signal", options.signal, names) if name in options.signal or name not in ignore
        ),
        observed=fitting("observed", observed, names),
        rates={name: _sizes(name, sizes, names) for name, sizes in options.rates.items()},
        free=fitting("free", options.free, names),
        ignore=ignore,
        processes=tuple(name for name in names if is_named(name, options.processes)),
    )
