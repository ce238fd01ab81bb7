"""What no reader took out of an input, and the one step that judges it.

A reader takes keys, columns and options out of a `Record`. Whatever is left is harmless if the reader lists it so,
refused if it is known to change the likelihood, and otherwise named in the ``skipped`` warning.
"""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .errors import InputError, LikefoldWarning, listing

DESCRIPTIVE = r"(.*/)?(name|title|label|description|comments?|notes?|messages?|references?|doi|metadata|\$schema)"
"""The keys that only describe a thing, in any format and at any depth."""


class Leftover(NamedTuple):
    """Something unused. Its `place` is for the rules, as in ``channels/samples/colour``; its `name` is for users."""

    place: str
    name: str


class Rules(NamedTuple):
    """How a reader's leftovers are judged. Both kinds of rule are regular expressions for a whole place.

    Attributes
    ----------
    cure
        What to do about a leftover that no rule fits.
    refused
        The places that are known to change the likelihood, each with its own cure.
    """

    cure: str
    harmless: tuple[str, ...] = ()
    refused: Mapping[str, str] = MappingProxyType({})


def judged(left: Iterable[Leftover], rules: Rules) -> list[LikefoldWarning]:
    """Return the warning on whatever is not harmless, or refuse."""
    harmless = re.compile("|".join((DESCRIPTIVE, *rules.harmless)), re.IGNORECASE | re.DOTALL)
    suspect = [leftover for leftover in left if not harmless.fullmatch(leftover.place)]
    for pattern, cure in rules.refused.items():
        if names := [leftover.name for leftover in suspect if re.fullmatch(pattern, leftover.place, re.IGNORECASE)]:
            raise InputError(f"{listing(names)} would change the result, and cannot be used. {cure}")
    if not suspect:
        return []
    names = list(dict.fromkeys(leftover.name for leftover in suspect))
    return [LikefoldWarning("skipped", f"This input had no effect on the result: {listing(names)}. {rules.cure}")]


def misspelt(name: str, known: Iterable[str]) -> bool:
    """Say whether a name that nothing has is so like a known one that it may be meant for it."""
    bare = re.sub("^(alpha|gamma)_", "", name.lower())
    return bool(difflib.get_close_matches(bare, [re.sub("^(alpha|gamma)_", "", name.lower()) for name in known], 1))


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | dict) and not value)


class Record(Mapping[str, Any]):
    """A mapping that remembers which keys were read. The mappings in it, also within lists, are records too.

    Asking whether a key is there does not read it.
    """

    __slots__ = ("_items", "_owner", "_place", "_taken")

    def __init__(self, items: Mapping[str, Any], place: str = "", owner: str = "") -> None:
        self._items, self._place, self._owner = items, place, str(items.get("name", owner))
        self._taken: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        if key not in self._taken:
            value = self._items[key]
            if isinstance(value, dict):
                value = Record(value, f"{self._place}{key}/", self._owner)
            elif isinstance(value, list | tuple) and value and isinstance(value[0], dict):
                place = f"{self._place}{key}/"
                value = [Record(item, place, self._owner) if isinstance(item, dict) else item for item in value]
            self._taken[key] = value
        return self._taken[key]

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    @property
    def plain(self) -> Mapping[str, Any]:
        """The mapping as it was given. Looking into it reads nothing."""
        return self._items

    def set_aside(self) -> None:
        """Count all of it as read: it is an alternative that was not chosen, or another reader takes it whole."""
        self._taken = dict(self._items)

    def left(self) -> Iterator[Leftover]:
        """Yield the keys that hold something and were never read, at any depth."""
        for key, value in self._items.items():
            if key in self._taken:
                taken = self._taken[key]
                for part in taken if isinstance(taken, list) and taken and isinstance(taken[0], Record) else [taken]:
                    if isinstance(part, Record):
                        yield from part.left()
            elif not _is_empty(value):
                yield Leftover(f"{self._place}{key}", f"{key} of {self._owner}" if self._owner else str(key))
