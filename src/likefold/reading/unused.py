"""The options for reading that were given, and that nothing in the input has a use for."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from ..fitting.options import Described
from ..leftovers import Leftover, Rules, judged
from ..scans.scanset import ScanSet
from .options import READ_KEYWORDS, ReadOptions, flag_of

Scans = TypeVar("Scans", ScanSet, Described)

OPTIONS = Rules("That option does not apply to this input. Leave it out, or check the input with `likefold ls`.")


def with_unused(scans: Scans, names: Iterable[str]) -> Scans:
    """Return scans, or a model, that warn of some options, by their keywords."""
    found = judged([Leftover(name, flag_of(name)) for name in names], OPTIONS)
    return scans.warned(found) if found else scans


def unread_options(options: ReadOptions, used: Collection[str]) -> list[str]:
    """Return the options of `read` that were given, and are not among the `used` ones."""
    # A spectrum, which may be an array, always comes with bins.
    return [name for name in READ_KEYWORDS if name not in (*used, "spectrum") and getattr(options, name)]
