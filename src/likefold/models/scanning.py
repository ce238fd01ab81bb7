"""Scanning a model's likelihood in theta, at the nominal point and at steps of its nuisances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.grids import tabulate, widen
from ..errors import InputError, LikefoldWarning, MethodError, listing, number, one_of
from ..progress import progress
from ..scans.edges import checked_bounds
from ..scans.scan import Scan, ready_scan
from ..scans.scanset import Directions, ScanSet
from ..scans.zeros import without_zeros
from .correction import corrected, smeared
from .crosscheck import cross_check
from .model import Conditional, Model
from .postfit import post_fit, window_at
from .ridge import RIDGE, Ridge, follow
from .windows import settle

DIRECTIONS = ("postfit", "single")
PULL = 3.0
RIDGE_STEPS = (1.0, 2.0, 3.0)

Stops = dict[tuple[str, float], tuple[Array, float]]
"""For each variation and step, the setting of the nuisances, and a constant to add to ln L."""


@dataclass(frozen=True)
class Plan:
    """How to scan a model. The docstring of `from_pyhf` says what the fields mean."""

    bounds: Any
    directions: str
    steps: Sequence[float]
    cross_check: bool

    def __post_init__(self) -> None:
        one_of("directions", self.directions, DIRECTIONS)
        steps = sorted({abs(number("a step", step)) for step in np.atleast_1d(self.steps).tolist()} - {0.0})
        if not steps:
            raise InputError("give at least one step, in standard deviations, such as steps=(1, 2, 3).")
        self.__dict__.update(bounds=checked_bounds(self.bounds), steps=tuple(steps))


def _scan(conditional: Conditional, row: int, window: Range, reach: Range, offset: float) -> Scan:
    """Scan one row finely across its own window, and more coarsely out to `reach`."""

    def log_l(theta: Array) -> Array:
        return np.asarray(conditional(np.array([row]), theta[None])[0].clip(min=-1e100) + offset)

    x, y = tabulate(log_l, widen(np.linspace(*window, 41), reach, 1.3), float(np.clip(0, *reach)))
    return ready_scan(*without_zeros(x, np.where(y > -1e100, y, -np.inf)), (x[0], x[-1]))


def _straight(centre: Array, moves: dict[str, Array], plan: Plan) -> Stops:
    steps = [sign * step for step in plan.steps for sign in (1, -1)]
    return {(name, step): (centre + step * move, 0.0) for name, move in moves.items() for step in steps}


def _scans(given: Callable[[Array], Conditional], centre: Array, stops: Stops, plan: Plan) -> ScanSet:
    keys, offsets = list(stops), [0.0, *(offset for _, offset in stops.values())]
    conditional = given(np.array([centre, *(point for point, _ in stops.values())]))
    areas, lower, upper = settle(conditional, len(keys) + 1, window_at(given, centre, plan.bounds), plan.bounds)
    if dead := [
        f"{name} at {step:+g} sigma" for (name, step), area in zip(keys, areas[1:], strict=True) if area == -np.inf
    ]:
        raise MethodError(
            f"the likelihood is zero or undefined for {listing(dead)}. Bound the nuisances, or take smaller --steps."
        )
    # Every scan must cover wherever all the shifts together can carry the curve.
    middles = (lower + upper) / 2
    shifts = {name: abs((middle - middles[0]) / step) for (name, step), middle in zip(keys, middles[1:], strict=True)}
    margin = 6 * np.linalg.norm(list(shifts.values())) + (upper[0] - lower[0]) / 4
    reach = (max(min(lower.min() - margin, 0), plan.bounds[0]), min(upper.max() + margin, plan.bounds[1]))
    scans = [_scan(conditional, row, (lower[row], upper[row]), reach, offset) for row, offset in enumerate(offsets)]
    variations: dict[str, dict[float, Scan]] = {name: {} for name, _ in keys}
    for (name, step), scan in zip(keys, scans[1:], strict=True):
        variations[name][step] = scan
    return ScanSet(scans[0], variations, includes_constraint=True, convention="ln L (computed from a model)")


def _one_at_a_time(model: Model, plan: Plan) -> ScanSet:
    if free := [nuisance.name for nuisance in model.nuisances if not nuisance.constrained]:
        raise InputError(
            f"{listing(free)} have no constraint, so there is no sigma to step by. Fix or constrain them, "
            "or scan along post-fit directions, which is the default."
        )
    centre, lower, upper = (model.column(field) for field in ("value", "lower", "upper"))
    moves = dict(zip((n.name for n in model.nuisances), np.diag(model.column("width")), strict=True))
    return _scans(lambda points: model.given(points.clip(lower, upper)), centre, _straight(centre, moves, plan), plan)


def _post_fit_scans(model: Model, ridge: Ridge, plan: Plan) -> ScanSet:
    fit = ridge.fit
    names = tuple(nuisance.name for nuisance in model.nuisances)
    moves = {f"direction_{index + 1}": move for index, move in enumerate(fit.peak.basis.T) if index}
    stops = {(RIDGE, step): stop for step, stop in ridge.stops().items()} | _straight(fit.peak.point, moves, plan)
    scans = _scans(fit.given, fit.peak.point, stops, plan)
    note = "Scanned along post-fit directions. 'Without systematics' means every nuisance fixed at its fitted value."
    pulls = (fit.frame.theta(fit.peak.point) - model.column("value")) / model.column("width")
    pulled = [
        f"{n.name} {pull:+.1f}"
        for n, pull in zip(model.nuisances, pulls, strict=True)
        if n.constrained and abs(pull) > PULL
    ]
    message = (
        f"The fit pulls nuisances by over {PULL:g} sigma ({listing(pulled)}), so the model may not describe the "
        "data, and then no limit from it holds. Check its processes and uncertainties."
    )
    doubts = (LikefoldWarning("pulls", message),) if pulled else ()
    return replace(
        scans,
        weights="likelihood",
        directions=Directions(names, fit.peak.basis),
        notes=(note,),
        warnings=doubts,
    )


def scan_model(model: Model, plan: Plan, verify: bool = True) -> ScanSet:
    """Return the scans of a model, with the warnings of a comparison with the model itself."""
    ridge, along_fit = None, bool(model.nuisances) and plan.directions == "postfit"
    with progress("Scanning the model", None) as advance:

        def counted(points: Array, given: Callable[[Array], Conditional] = model.given) -> Conditional:
            advance(len(points))
            return given(points)

        model = replace(model, given=counted)
        if along_fit or (model.nuisances and plan.cross_check):
            ridge = follow(post_fit(model, plan.bounds), sorted({*plan.steps, *RIDGE_STEPS}), plan.bounds)
        scans = _post_fit_scans(model, ridge, plan) if ridge and along_fit else _one_at_a_time(model, plan)
        scans = replace(scans, axis=model.axis, notes=model.notes + scans.notes)
        check = None
        doubts: list[LikefoldWarning] = []
        if ridge and along_fit and verify:
            scans, doubts = corrected(scans, ridge, plan.bounds)
        if ridge and plan.cross_check:
            check, doubts = cross_check(ridge, smeared(scans, plan.bounds))
    return replace(scans, cross_check=check, warnings=(*scans.warnings, *doubts))
