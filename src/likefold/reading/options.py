"""What a user can say about how an input is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import InputError, one_of
from ..scans.cleaning import KINDS
from ..scans.planes import REDUCTIONS


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read`, checked. Its docstring says what they mean."""

    kind: str | None = None
    x: str | None = None
    column: str | None = None
    nominal: str | None = None
    pattern: str | None = None
    variation: str | None = None
    where: Mapping[str, float | str] = field(default_factory=dict)
    integrals: bool = False
    over: str | None = None
    envelope: bool = False

    def __post_init__(self) -> None:
        if self.kind is not None:
            one_of("kind of y", self.kind, KINDS)
        if self.over is not None:
            one_of("way to reduce a 2-D scan", self.over, REDUCTIONS)
        if not isinstance(self.where, Mapping):
            raise InputError(f"where must map columns to values, as in {{'mass': 125}}, not {self.where!r}.")
        for name in ("x", "column", "nominal", "pattern", "variation"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)))
