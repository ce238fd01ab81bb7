"""Scans of a model with one nuisance moved at a time."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..curves.arrays import Array, Range
from ..errors import InputError, concerning, listing
from ..models.model import Model
from ..scans.scan import Scan
from ..scans.scanset import ScanSet
from .conditional import conditional_scan, window
from .options import FitOptions


class LazyVariations(Mapping[str, Mapping[float, Scan]]):
    """Scans at steps along some moves of the nuisances, each made when it is first asked for."""

    def __init__(
        self, model: Model, centre: Array, moves: Mapping[str, Array], options: FitOptions, reach: Range
    ) -> None:
        self._model, self._centre, self._moves, self._options, self._reach = model, centre, moves, options, reach
        self._made: dict[str, dict[float, Scan]] = {}

    def _scan(self, name: str, step: float) -> Scan:
        parameters = self._model.parameters
        point = (self._centre + step * self._moves[name]).clip(parameters.lower, parameters.upper)
        with concerning(f"'{name}' at {step:+g} sigma"):
            return conditional_scan(self._model, point, self._options.bounds, self._reach)

    def __getitem__(self, name: str) -> Mapping[float, Scan]:
        if name not in self._made:
            steps = [sign * size for size in self._options.steps for sign in (1, -1)]
            self._made[name] = {step: self._scan(name, step) for step in steps}
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._moves)

    def __len__(self) -> int:
        return len(self._moves)


def one_at_a_time(model: Model, options: FitOptions) -> ScanSet:
    """Scan each nuisance around its pre-fit value, as in the paper."""
    parameters, bounds = model.parameters, options.bounds
    if not parameters.constrained[1:].all():
        raise InputError(
            f"{listing(parameters.names[1:][~parameters.constrained[1:]])} have no constraint, so there is no sigma "
            "to step by. Fix or constrain them, or leave out --directions single."
        )
    moves = dict(zip(parameters.names[1:], np.diag(parameters.widths)[1:], strict=True))
    # Every scan must cover wherever all the shifts together can carry the curve.
    points = [parameters.start + sign * move for move in [0, *moves.values()] for sign in (1, -1)]
    ends = np.array([window(model, point, bounds)[1] for point in points])
    total_shift = np.linalg.norm((ends - ends[0]).mean(axis=1))
    margin = max(options.steps[-1], 4) * total_shift + np.ptp(ends[0]) / 4
    reach = (ends.min() - margin, ends.max() + margin)
    variations = dict(LazyVariations(model, parameters.start, moves, options, reach))
    return ScanSet(conditional_scan(model, parameters.start, bounds, reach), variations, model.axis)
