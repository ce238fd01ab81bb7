"""Accounting for what is not read.

Every object, column, block and matched file is used, or is named in a note, a warning or a refusal. Anything that
could be the curve or one of its variations is never just a note.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..curves.arrays import Array
from ..errors import LikefoldWarning, listing
from ..scans.convention import is_valley, opens_upwards

MOST_NAMES = 50
"""A note or a warning names so many things, and counts the rest."""

DIED_AWAY = 0.05
"""A likelihood falls to this share of its peak on at least one side."""


@dataclass
class Messages:
    """The notes and warnings of a reader."""

    notes: list[str] = field(default_factory=list)
    warnings: list[LikefoldWarning] = field(default_factory=list)

    _problems: dict[str, list[str]] = field(default_factory=dict)

    def __iadd__(self, other: "Messages") -> "Messages":
        self.notes += [note for note in other.notes if note not in self.notes]
        self.warnings += [warning for warning in other.warnings if str(warning) not in map(str, self.warnings)]
        return self

    def problem(self, code: str, text: str, name: str) -> None:
        """Warn once of a problem, however many things have it. Its text has a ``{}`` for their names."""
        names = self._problems.setdefault(text, [])
        earlier = text.format(listing(names))
        names.append(name)
        self.warnings = [warning for warning in self.warnings if warning.message != earlier]
        self.warnings.append(LikefoldWarning(code, text.format(listing(names))))

    def unused(self, what: str, names: Collection[str]) -> None:
        """Name things that cannot matter to the limit."""
        if names:
            self.notes.append(f"{what}: {listing(names, MOST_NAMES)}.")

    def skipped(self, names: Collection[str], cure: str) -> None:
        """Name things that could be the curve, or one of its variations."""
        if names:
            message = (
                f"Not read, though it could be the likelihood or a variation: {listing(names, MOST_NAMES)}. {cure}"
            )
            self.warnings.append(LikefoldWarning("skipped", message))


def could_be_curve(x: Array, y: Array) -> bool:
    """Say whether values have the shape of a likelihood, or of its logarithm with a range that could set a limit."""
    usable = y[np.isfinite(y)]
    if len(usable) < 4 or len(np.unique(usable)) < 4:
        return False
    dies_away = usable.min() >= 0 and min(usable[0], usable[-1]) < DIED_AWAY * usable.max() and is_valley(x, -y)
    return bool(dies_away or (np.ptp(usable) > 1 and (opens_upwards(x, y) or opens_upwards(x, -y))))
