"""What a user can say about how an input is to be read."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..errors import InputError, one_of
from ..fitting.options import Scanning, checked_scanning
from ..scans.cleaning import KINDS
from ..scans.plan import NOMINAL, Plan
from ..scans.planes import REDUCTIONS
from ..settings import Settings
from .plans import plan_of

KINDS_OF_MODEL = {
    "workspace": ("a pyhf workspace", ("patch", "patch_name", "measurement", "poi")),
    "templates": (
        "templates",
        ("signal", "observed", "rates", "free", "ignore", "processes", "mc_errors", "replicas", "data"),
    ),
    "roofit": ("a RooWorkspace", ("pdf", "data", "poi", "range", "conditional")),
    "datacard": ("a Combine datacard", ("mass",)),
    "any": ("a model", Scanning._fields),
}
"""What to call each, and the options that are its own."""

_FLAGS = {"rates": "rate", "processes": "process", "mc_errors": "no_mc_errors", "kind": "y"}


def flag_of(keyword: str) -> str:
    """Return the flag that stands for a keyword on the command line."""
    return f"--{_FLAGS.get(keyword, keyword).replace('_', '-')}"


def patch_list(patch: Any) -> tuple[Any, ...]:
    """Return some patches, which may be given as one, as a list of them, or as None."""
    if patch is None:
        return ()
    # A JSON patch is itself a list, of operations.
    several = isinstance(patch, list | tuple) and not any(
        isinstance(operation, Mapping) and "op" in operation for operation in patch
    )
    return tuple(patch) if several else (patch,)


def name_list(names: str | Collection[str]) -> tuple[str, ...]:
    """Return some names, which may be given as one."""
    return (names,) if isinstance(names, str) else tuple(map(str, names))


@dataclass(frozen=True)
class ModelOptions:
    """How to read a model, and which scans to make of it. The ``from_*`` functions say what these mean."""

    patch: tuple[Any, ...] = ()
    patch_name: str | None = None
    measurement: str | None = None
    poi: str | None = None
    signal: tuple[str, ...] = ()
    observed: tuple[str, ...] = ()
    rates: Mapping[str, Any] = field(default_factory=dict)
    free: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    processes: tuple[str, ...] = ()
    mc_errors: bool = True
    mass: float | str | None = None
    point: float | None = None
    """The mass of a point of a limit plot, which stands in for `mass`."""
    other_signals: tuple[str, ...] = ()
    """The signals of the other points of a limit plot, and any other processes of those, which are left out."""
    replicas: tuple[str, ...] = ()
    pdf: str | None = None
    data: str | None = None
    range: tuple[str, ...] = ()
    conditional: tuple[str, ...] = ()
    scanning: Scanning = field(default_factory=Scanning)
    settings: Settings = field(default_factory=Settings)
    """Those of the limit. A reader asks them only whether to leave the data unread, and where theta may lie."""

    def given(self, kind: str) -> list[str]:
        """Return the options of one kind of model that were changed from their defaults."""
        own, default = (self.scanning, Scanning()) if kind == "any" else (self, ModelOptions())
        return [name for name in KINDS_OF_MODEL[kind][1] if getattr(own, name) != getattr(default, name)]

    def refuse_all_but(self, kind: str | None) -> None:
        """Refuse an option that is for another kind of model or, if `kind` is None, for any."""
        # A mass, which is a datacard's one option, is often just a label. It gets a warning instead.
        allowed = ["mass"]
        if kind is not None:
            allowed += [*KINDS_OF_MODEL[kind][1], *KINDS_OF_MODEL["any"][1]]
        for other, (what, _) in KINDS_OF_MODEL.items():
            for name in self.given(other):
                if name not in allowed:
                    raise InputError(f"{flag_of(name)} is for {what}. Leave it out.")


MODEL_KEYWORDS = tuple(dict.fromkeys(name for _, own in KINDS_OF_MODEL.values() for name in own))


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
    throws: bool = False
    plan: Plan | None = None
    bins: str | None = None
    spectrum: Any = None
    may_lack_plan: bool = False
    """Whether scans that are of no plan are read without it, as those beside the observed ones may be."""
    model: ModelOptions = field(default_factory=ModelOptions)

    @property
    def settings(self) -> Settings:
        """Those of the limit. The bounds tell which flaws of a scan can matter."""
        return self.model.settings

    def __post_init__(self) -> None:
        if self.kind is not None:
            one_of("kind of y", self.kind, KINDS)
        if self.over is not None:
            one_of("way to reduce a 2-D scan", self.over, REDUCTIONS)
        for name in ("over", "envelope", "throws", "plan", "integrals") if self.bins else ():
            if getattr(self, name):
                raise InputError(f"{flag_of(name)} does not go with --bins. Leave one out.")
        if not isinstance(self.where, Mapping):
            raise InputError(f"where must map columns to values, as in {{'mass': 125}}, not {self.where!r}.")

    @property
    def has_bins(self) -> bool:
        """Whether bins are to be summed. Half of what that needs is refused."""
        if (self.bins is None) != (self.spectrum is None):
            raise InputError(
                "--bins and --spectrum go together: the first names the column of the bins, and the second gives "
                "their signal. Add the other; or take one bin, with --where."
            )
        return self.bins is not None

    def takes_for_throws(self, names: Iterable[object]) -> bool:
        """Say whether the keys of a mapping are those of throws, and not those of alternative fits."""
        return self.throws and (not self.plan or any(NOMINAL in str(name) for name in names))

    def with_plan(self, source: Any) -> "ReadOptions":
        """Return the options for the scans of a plan, which says whether they are throws."""
        if source is None:
            return self
        plan = plan_of(source)
        for name in ("nominal", "pattern", "envelope", *(() if plan.weights else ("throws",))):
            if getattr(self, name):
                raise InputError(
                    f"{flag_of(name)} does not go with this plan, which says what each scan is. Leave it out."
                )
        return replace(self, plan=plan, throws=bool(plan.weights))


READ_KEYWORDS = tuple(option.name for option in fields(ReadOptions) if option.name not in ("may_lack_plan", "model"))


_TIDIED: dict[str, Callable[[Any], Any]] = {
    "patch": patch_list,
    **dict.fromkeys(
        ("signal", "observed", "free", "ignore", "processes", "replicas", "range", "conditional"), name_list
    ),
    **dict.fromkeys(("x", "column", "nominal", "pattern", "variation", "bins"), str),
}
"""How each keyword that may be written in several ways is brought into one."""


def options_from(keywords: Mapping[str, Any], settings: Settings) -> ReadOptions:
    """Sort keywords into the options for scans and for models."""
    given = {}
    for name, value in keywords.items():
        one_of("option", name, [*READ_KEYWORDS, *MODEL_KEYWORDS, *(setting.name for setting in fields(Settings))])
        if value is not None:
            given[name] = _TIDIED[name](value) if name in _TIDIED else value

    def taken(names: Iterable[str]) -> dict[str, Any]:
        return {name: given.pop(name) for name in names if name in given}

    scanning = checked_scanning(**taken(Scanning._fields))
    model = ModelOptions(**taken(MODEL_KEYWORDS), scanning=scanning, settings=settings)
    plan = given.pop("plan", None)
    return ReadOptions(**taken(READ_KEYWORDS), model=model).with_plan(plan)
