"""Scans of a model with one nuisance moved at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ..curves.arrays import Array, Range
from ..errors import concerning, listing
from ..models.function import held
from ..models.model import Model
from ..scans.scan import Scan
from ..scans.scanset import ScanSet
from .conditional import conditional_scan, window
from .options import FitOptions
from .postfit import PostFit
from .profile import Profile


class LazyVariations(Mapping[str, Mapping[float, Scan]]):
    """Scans at steps along some moves of the nuisances, each made when it is first asked for."""

    def __init__(
        self,
        model: Model,
        centre: Array,
        moves: Mapping[str, Array],
        steps: Sequence[float],
        scan: Callable[[Array], Scan],
    ) -> None:
        self._model, self._centre, self._moves, self._steps, self._scan_at = model, centre, moves, steps, scan
        self._made: dict[str, dict[float, Scan]] = {}

    def _scan(self, name: str, step: float) -> Scan:
        parameters = self._model.parameters
        point = (self._centre + step * self._moves[name]).clip(parameters.lower, parameters.upper)
        with concerning(f"'{name}' at {step:+g} sigma"):
            return self._scan_at(point)

    def __getitem__(self, name: str) -> Mapping[float, Scan]:
        if name not in self._made:
            steps = [sign * size for size in self._steps for sign in (1, -1)]
            self._made[name] = {step: self._scan(name, step) for step in steps}
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._moves)

    def __len__(self) -> int:
        return len(self._moves)


def _with_free_ones_fitted(model: Model, point: Array, bounds: Range) -> Scan:
    parameters = model.parameters
    fitted = PostFit(
        held(model, dict(zip(parameters.names[parameters.constrained], point[parameters.constrained], strict=True))),
        bounds,
    )
    return Profile(fitted.model, fitted.best, fitted.sigma, bounds, lambda _: None).scan()


def one_at_a_time(model: Model, options: FitOptions) -> ScanSet:
    """Scan each constrained nuisance around its pre-fit value, as in the paper. Free ones are fitted in each scan."""
    parameters, bounds = model.parameters, options.bounds
    moves = dict(
        zip(parameters.names[parameters.constrained], np.diag(parameters.widths)[parameters.constrained], strict=True)
    )
    if free := parameters.names[1:][~parameters.constrained[1:]].tolist():
        scan = partial(_with_free_ones_fitted, model, bounds=bounds)
    else:
        # Every scan must cover wherever all the shifts together can carry the curve.
        points = [parameters.start + sign * move for move in [0, *moves.values()] for sign in (1, -1)]
        ends = np.array([window(model, point.clip(parameters.lower, parameters.upper), bounds)[1] for point in points])
        total_shift = np.linalg.norm((ends - ends[0]).mean(axis=1))
        margin = max(options.scanning.steps[-1], 4) * total_shift + np.ptp(ends[0]) / 4
        scan = partial(conditional_scan, model, bounds=bounds, reach=(ends.min() - margin, ends.max() + margin))
    variations = dict(LazyVariations(model, parameters.start, moves, options.scanning.steps, scan))
    notes = (f"Fitted at every point of every scan, as they have no constraint: {listing(free)}.",) if free else ()
    return ScanSet(scan(parameters.start), variations, model.axis, notes=notes)
