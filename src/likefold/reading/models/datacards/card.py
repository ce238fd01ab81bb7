"""What a datacard says, line by line."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple

from ....errors import InputError, concerning
from ....models.assembly import Parameter
from ....models.formulas import Formula
from ...messages import Messages

TABLED = {"lnN", "lnU", "gmN", "gmM", "shape", "shapeN", "shape?", "shapeN?"}
"""The types of nuisance that have an entry for each column."""


def on_line(line: int) -> AbstractContextManager[None]:
    """Put a line's number in front of any refusal raised inside."""
    return concerning(f"line {line}")


def beyond_us(what: str) -> InputError:
    """Make the refusal for something that only Combine can model."""
    return InputError(
        f"likefold cannot model {what}. Scan the likelihood with Combine (combine -M MultiDimFit --algo grid), "
        "and give likefold the scan."
    )


@dataclass
class Column:
    """One process in one channel. `factors` names its rateParams."""

    channel: str
    process: str
    is_signal: bool
    rate: float
    factors: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"'{self.process}' in '{self.channel}'"


class Entry(NamedTuple):
    """A nuisance's effect on a column. `histogram` is its name in the shape file, which no renaming changes."""

    up: float
    down: float | None
    histogram: str


@dataclass
class Nuisance:
    """A line with an entry for each column. Only those with an effect are kept. `count` is gmN's N."""

    name: str
    kind: str
    line: int
    entries: dict[int, Entry]
    count: float = 0.0


class Shapes(NamedTuple):
    """Where histograms are. A counting channel has no `nominal`."""

    line: int
    file: str
    nominal: str = ""
    varied: str = ""


class McStats(NamedTuple):
    """The options of autoMCStats."""

    threshold: float
    with_signal: bool
    splits_norm: bool


@dataclass
class Card:
    """A parsed card.

    Attributes
    ----------
    observed
        The count of each channel, or -1 for that of its histogram.
    shapes
        By channel and process, either of which may be ``*``.
    free, constrained, formulas
        rateParams and extArgs; params; and the rateParams that are formulas. Each comes with its line.
    external, flat, groups
        The names of the extArgs and the flatParams, and the members of each group.
    matching_time
        The seconds that its regular expressions have taken.
    lines
        The number of the line of each keyword in the header.
    """

    observed: dict[str, float] = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    shapes: dict[tuple[str, str], Shapes] = field(default_factory=dict)
    nuisances: list[Nuisance] = field(default_factory=list)
    free: dict[str, tuple[int, Parameter]] = field(default_factory=dict)
    constrained: dict[str, tuple[int, Parameter]] = field(default_factory=dict)
    formulas: dict[str, tuple[int, Formula]] = field(default_factory=dict)
    mc_stats: dict[str, McStats] = field(default_factory=dict)
    frozen: set[str] = field(default_factory=set)
    external: set[str] = field(default_factory=set)
    flat: set[str] = field(default_factory=set)
    groups: dict[str, list[str]] = field(default_factory=dict)
    matching_time: float = 0.0
    lines: dict[str, int] = field(default_factory=dict)
    messages: Messages = field(default_factory=Messages)
