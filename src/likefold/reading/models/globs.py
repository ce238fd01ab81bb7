"""From the names and globs in the options to the processes and systematics that they stand for."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from fnmatch import fnmatchcase

from ...errors import InputError, suggestion
from ..options import ModelOptions, flag_of


def is_named(name: str, patterns: Iterable[str]) -> bool:
    """Say whether a name is one of some names or globs."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def refuse_braces(keyword: str, pattern: str) -> None:
    """Refuse a pattern that only a limit plot can fill in."""
    if re.search(r"\{\w+\}", pattern):
        raise InputError(
            f"{flag_of(keyword)} {pattern!r} stands for a process at each point. Give it to `likefold limits`, "
            "with the same name in braces in --signal."
        )


def fitting(keyword: str, patterns: Iterable[str], names: Collection[str], what: str = "process") -> tuple[str, ...]:
    """Return the names that some patterns stand for. A name that is there stands for itself alone."""
    found: list[str] = []
    for pattern in patterns:
        own = [pattern] if pattern in names else [name for name in names if fnmatchcase(name, pattern)]
        if not own:
            refuse_braces(keyword, pattern)
            raise InputError(f"unknown {what} {pattern!r}. {suggestion(pattern, names)}")
        found += own
    return tuple(dict.fromkeys(found))


def spelt_out(options: ModelOptions, names: Collection[str], systematics: Collection[str]) -> ModelOptions:
    """Return the options with whole names in place of globs."""
    observed = [part for given in options.observed for part in ([given] if given in names else given.split(","))]
    ignore = fitting("ignore", options.ignore, [*names, *systematics], "process or systematic")
    return replace(
        options,
        signal=tuple(
            name
            for name in fitting("signal", options.signal, names)
            if name in options.signal or name not in (*ignore, *options.other_signals)
        ),
        observed=fitting("observed", observed, names),
        ignore=ignore,
        processes=tuple(name for name in names if is_named(name, options.processes)),
    )
