"""The further keywords of `smear`, `combine` and `limits`, for editors and type checkers.

Each means what it does in the function that the class names. None stands for the default.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypedDict

from ..curves.limit_kinds import LimitName
from ..fitting.options import ScanDirections
from ..scans.cleaning import Kind
from ..scans.planes import Reduction
from ..settings import Calculator, Interpolation, Method, Nuisances, Weighting

Bounds = tuple[float | None, float | None] | None
Names = str | Collection[str]
ByPoint = float | Mapping[Any, float] | Callable[[Any], float]


class ScanKeywords(TypedDict, total=False):
    """Those of `read`, but for `plan`."""

    kind: Kind | None
    x: str | int | None
    column: str | int | None
    nominal: str | None
    pattern: str | None
    variation: str | None
    where: Mapping[str, float | str] | None
    integrals: bool
    over: Reduction | None
    envelope: bool
    throws: bool
    bins: str | int | None
    spectrum: Any


class SourceKeywords(ScanKeywords, total=False):
    """Those of `read`, of the ``from_*`` functions, and a table of systematics."""

    systematics: Any
    plan: Any
    patch: Any
    patch_name: str | None
    measurement: str | None
    poi: str | None
    signal: Names
    observed: Names | None
    rates: Mapping[str, Any] | None
    free: Names
    ignore: Names
    processes: Names
    mc_errors: bool
    replicas: Names
    pdf: str | None
    data: str | None
    range: Names
    conditional: Names
    mass: float | str | None
    directions: ScanDirections
    steps: Sequence[float]
    cross_check: bool


class LimitsKeywords(SourceKeywords, total=False):
    """Those, and the settings of `smear`."""

    bounds: Bounds
    weights: Weighting | None
    method: Method
    cl: float
    truncation: float | None
    interpolation: Interpolation
    draws: int
    seed: int
    includes_constraint: bool | None
    scale: ByPoint
    label: str | None
    unit: str | None
    interval: float
    prior_power: float
    null: float
    limit: LimitName
    blind: bool
    calculator: Calculator
    precision: float | None
    freeze: Names
    inject: ByPoint | None
    nuisances: Nuisances | None
