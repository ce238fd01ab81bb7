"""What a user can say about how an input is to be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from ..analysis.recipe import Settings
from ..errors import InputError, one_of
from ..scans.cleaning import KINDS
from ..scans.planes import REDUCTIONS

KINDS_OF_MODEL = {
    "workspace": ("a pyhf workspace", ("patch", "patch_name", "measurement", "poi")),
    "templates": ("templates", ("signal", "observed", "rates", "free", "ignore", "processes", "mc_errors")),
    "datacard": ("a Combine datacard", ("mass",)),
    "any": ("a model", ("directions", "steps", "cross_check")),
}
"""What to call each, and the options that are its own."""

_FLAGS = {"rates": "rate", "processes": "process", "mc_errors": "no_mc_errors"}


def _is_one_patch(patch: Any) -> bool:
    return not isinstance(patch, list | tuple) or any(isinstance(one, Mapping) and "op" in one for one in patch)


@dataclass(frozen=True)
class ModelOptions:
    """How to read and scan a model. The docstrings of the ``from_*`` functions say what these mean."""

    patch: Any = ()
    patch_name: str | None = None
    measurement: str | None = None
    poi: str | None = None
    signal: Any = ()
    observed: str | None = None
    rates: Any = field(default_factory=dict)
    free: Any = ()
    ignore: Any = ()
    processes: Any = ()
    mc_errors: bool = True
    mass: Any = None
    directions: str = "postfit"
    steps: Sequence[float] = (1,)
    cross_check: bool = False
    bounds: Any = (0, None)
    seed: int = 0
    blind: bool = False
    """Whether the data are left unread, and the pre-fit Asimov set is taken for them."""

    def __post_init__(self) -> None:
        for name in ("signal", "free", "ignore", "processes"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        patches = () if self.patch is None else (self.patch,) if _is_one_patch(self.patch) else tuple(self.patch)
        self.__dict__.update(patch=patches, rates=self.rates or {})

    def given(self, kind: str) -> list[str]:
        """Return the options of one kind of model that were changed from their defaults."""
        return [
            name for name in KINDS_OF_MODEL[kind][1] if repr(getattr(self, name))[:50] != repr(getattr(_DEFAULTS, name))
        ]

    def refuse_all_but(self, kind: str | None) -> None:
        """Refuse an option that is for another kind of model or, if `kind` is None, for any."""
        # The points of a limit plot give their mass, which is a datacard's one option, to any source.
        for other, (what, _) in KINDS_OF_MODEL.items():
            if other not in (kind, kind and "any", "datacard") and (wrong := self.given(other)):
                raise InputError(f"--{_FLAGS.get(wrong[0], wrong[0]).replace('_', '-')} is for {what}. Leave it out.")


_DEFAULTS = ModelOptions()
MODEL_KEYWORDS = tuple(name for _, own in KINDS_OF_MODEL.values() for name in own)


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
    model: ModelOptions = field(default_factory=ModelOptions)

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


READ_KEYWORDS = tuple(one.name for one in fields(ReadOptions) if one.name != "model")


def options_from(keywords: Mapping[str, Any], settings: Settings) -> ReadOptions:
    """Sort keywords into the options for scans and for models. A model takes its bounds and such from the settings."""
    for name in keywords:
        one_of("option", name, [*READ_KEYWORDS, *MODEL_KEYWORDS, *(one.name for one in fields(Settings))])
    given = {name: value for name, value in keywords.items() if value is not None}
    own = {name: given[name] for name in MODEL_KEYWORDS if name in given}
    model = ModelOptions(**own, bounds=settings.bounds, seed=settings.seed, blind=settings.blind)
    return ReadOptions(**{name: given[name] for name in READ_KEYWORDS if name in given}, model=model)
