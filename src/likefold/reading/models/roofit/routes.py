"""The two routes from RooFit: HistFactory goes into the array form, and anything else stays a function."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....curves.arrays import Array, Range
from ....curves.axis import Axis
from ....errors import InputError, concerning, listing
from ....models.binned import BinnedModel
from ....models.function import NumericalModel
from ....models.model import Model, Parameters
from ...formats.root_access import TABLES, entries_at, opened
from ...location import Location, is_root
from ...options import ModelOptions
from ..workspace import document_in
from .child import Child
from .evaluator import Evaluator
from .hs3 import BeyondArrays, hs3_assembly

AT_ONCE = 200
"""Points in one request, so that a slow model does not look like a hang."""
SAME_NLL = 2e-3
"""An export is accepted if its ln L follows RooFit's to this, for each unit that it moves and one more."""


def workspaces_in(location: Location) -> list[str]:
    """Return the paths of the workspaces at a location, unless a tree or a graph there may be a scan."""
    with opened(location) as top:
        entries = entries_at(top, location.path)
    if any(one.classname in TABLES or one.classname.startswith("TGraph") for one in entries):
        return []
    return [one.path for one in entries if one.classname == "RooWorkspace"]


def _log_l(evaluator: Any, number: int, x: Array) -> Array:
    return np.concatenate([evaluator.log_l(number, x[:, n : n + AT_ONCE]) for n in range(0, x.shape[1], AT_ONCE)])


def _follows(model: BinnedModel, evaluator: Any) -> bool:
    """Say whether the array form has RooFit's parameters, and its ln L at a few random points."""
    own, names = model.parameters, evaluator.floating()
    if sorted(own.names) != sorted(names):
        return False
    moves = np.random.default_rng(0).normal(size=(len(own), 6)) * [0, 0.1, 0.3, 0.5, 0.8, 1.2]
    points = (own.start[:, None] + own.widths[:, None] * moves).clip(own.lower[:, None], own.upper[:, None])
    ours, theirs = model.log_l(points), evaluator.log_l(0, points[[list(own.names).index(name) for name in names]])
    alive = np.isfinite(ours) & np.isfinite(theirs)
    ours, theirs = (values[alive] - values[alive][:1] for values in (ours, theirs))
    return bool(alive.sum() > 2 and np.all(np.abs(ours - theirs) < SAME_NLL * (1 + np.abs(ours))))


def _scales(model: NumericalModel) -> Array:
    """Return the widths, with that of each free nuisance set to the step in which ln L bends by about 1."""
    own = model.parameters
    widths, free = own.widths.copy(), np.flatnonzero(~own.constrained)[1:]
    for _ in range(4 if len(free) else 0):
        steps = np.diag(widths)[:, free]
        centres = np.clip(own.start[:, None], own.lower[:, None] + steps, own.upper[:, None] - steps)
        down, middle, up = (model.log_l(centres + side * steps) for side in (-1, 0, 1))
        with np.errstate(all="ignore"):
            widths[free] *= np.nan_to_num(np.abs(2 * middle - up - down) ** -0.5, nan=0.2).clip(0.05, 5)
        widths = np.minimum(widths, (own.upper - own.lower) / 4)
    return widths


def _as_function(evaluator: Any, axis: Axis, bounds: Range) -> NumericalModel:
    start, widths, lower, upper, constrained = np.array(evaluator.parameters(), dtype=float).T
    start[0], lower[0], upper[0] = np.clip(start[0], *bounds), *bounds
    widths = np.where(widths > 0, widths, np.minimum(0.1 * np.abs(start) + 0.01, (upper - lower) / 4))
    parameters = Parameters(np.array(evaluator.floating(), dtype=object), start, widths, lower, upper, constrained > 0)

    def expecting(point: Array, moved: bool) -> Callable[[Array], Array]:
        return partial(_log_l, evaluator, evaluator.asimov(point, moved))

    model = NumericalModel(partial(_log_l, evaluator, 0), parameters, axis, expecting)
    return replace(model, parameters=replace(parameters, widths=_scales(model)))


def _through_root(evaluator: Any, options: ModelOptions) -> tuple[Model, str, tuple[str, ...]]:
    pdf, data, poi = evaluator.choose(options.pdf, options.data, options.poi, options.blind)
    name, axis, notes = f"pdf '{pdf}' of '{poi}', with the data '{data}'", Axis(poi, poi), ()
    with suppress(InputError):
        if text := evaluator.export():
            model = BinnedModel(hs3_assembly(json.loads(text), data, poi, options.blind)[0], axis)
            if _follows(model, evaluator):
                return model, name, notes
    note = "RooFit evaluates this pdf, which is slower than the array form, and makes no toys."
    return _as_function(evaluator, axis, options.fitting.bounds), name, (note,)


def _path_in(location: Location) -> str:
    with opened(location) as top:
        paths = [one.path for one in entries_at(top, location.path) if one.classname == "RooWorkspace"]
    if len(paths) != 1:
        raise InputError(f"it holds the workspaces {listing(paths) or 'none'}. Name one with FILE:PATH.")
    return paths[0]


def model_of(source: Any, options: ModelOptions) -> tuple[Model, str, tuple[str, ...]]:
    """Return the model of a `Location` or of a workspace in memory, what was taken of it, and any notes."""
    evaluator: Any
    if not isinstance(source, Location):
        if type(source).__name__ != "RooWorkspace":
            raise InputError(f"a {type(source).__name__} is no RooWorkspace. Give one, or the name of its file.")
        (evaluator := Evaluator()).load(source)
    elif is_root(source):
        path = _path_in(source)
        (evaluator := Child()).load(source.file, path)
    else:
        document = document_in(source.file)
        try:
            assembly, data = hs3_assembly(document, options.data, options.poi, options.blind)
            return (
                BinnedModel(assembly, Axis(assembly.poi, assembly.poi)),
                f"HS3 model of '{assembly.poi}', with the data '{data}'",
                (),
            )
        except BeyondArrays as reason:
            with concerning(f"{reason}, so RooFit must evaluate it"):
                (evaluator := Child()).load(source.file)
    return _through_root(evaluator, options)
