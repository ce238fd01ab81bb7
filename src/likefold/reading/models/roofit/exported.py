"""A HistFactory workspace in the array form, by way of HS3; and the check that this follows RooFit."""

import json
from typing import Any

import numpy as np

from ....curves.arrays import Array, Range
from ....curves.axis import Axis
from ....errors import LikefoldError
from ....fitting.postfit import PostFit
from ....models.binned import BinnedModel
from ..hs3.channels import Channels, edges_of
from ..hs3.document import BeyondArrays, Likelihood, named
from .checks import SAME_NLL
from .evaluator import Chosen, Export

SPREADS = (0, 0.1, 0.5, 1.2)
"""At each theta that is checked, the nuisances are moved at random by so many widths."""
NOTICEABLE = 0.02
"""A change of ln L that could show in a limit."""


def _document(export: Export, poi: str) -> dict[str, Any]:
    """Return the exported pdfs as one likelihood, with their events in their bins."""
    document = json.loads(export.text)
    distributions, data = named(document.get("distributions")), []
    for name, (columns, weights) in export.events.items():
        if distributions.get(name, {}).get("type") != "histfactory_dist":
            raise BeyondArrays(f"ROOT does not export '{name}' as HistFactory")
        for modifier in (
            modifier for sample in distributions[name]["samples"] for modifier in sample.get("modifiers", ())
        ):
            if modifier["type"] == "histosys" and modifier.get("parameter") in export.codes:
                modifier.setdefault("interpolation", export.codes[modifier["parameter"]])
        axes = distributions[name]["axes"]
        counts, _ = np.histogramdd([columns[axis["name"]] for axis in axes], edges_of(axes), weights=weights)
        data.append({"name": f"data of {name}", "type": "binned", "contents": counts.ravel().tolist()})
    likelihood = {
        "name": "likelihood",
        "distributions": list(export.events),
        "data": [data_set["name"] for data_set in data],
        "aux_distributions": export.constraints,
    }
    constants = [{"name": name, "value": value, "const": True} for name, value in export.constants.items()]
    return dict(document) | {
        "data": data,
        "likelihoods": [likelihood],
        "analyses": [{"likelihood": "likelihood", "parameters_of_interest": [poi], "init": "constants"}],
        "parameter_points": [*document.get("parameter_points", ()), {"name": "constants", "parameters": constants}],
    }


def _test_points(model: BinnedModel, bounds: Range) -> Array:
    """Return points with theta at 0, at the best fit and near the limit."""
    own = model.parameters
    try:
        fit = PostFit(model, bounds)
        centres = [fit.best.point, fit.flanks[0].point, model.no_signal]
    except LikefoldError:
        centres = [own.start, own.start, model.no_signal]
    spreads = np.tile(SPREADS, len(centres))
    moves = np.random.default_rng(0).normal(size=(len(own), len(spreads))) * spreads * own.widths[:, None]
    moves[0] = 0
    points = np.repeat(np.array(centres).T, len(SPREADS), axis=1) + moves
    return np.asarray(points.clip(own.lower[:, None], own.upper[:, None]))


def array_form(export: Export, evaluator: Any, chosen: Chosen, bounds: Range) -> tuple[BinnedModel, list[str]]:
    """Return the model of an export, and any notes. Raise `BeyondArrays` if it is not the one that RooFit has."""
    poi = chosen.floating[0]
    channels = Channels(Likelihood(_document(export, poi), None, None, poi, False))
    if channels.reasons:
        raise BeyondArrays(channels.reasons[0])
    model = BinnedModel(channels.assembly, Axis(poi, poi))
    names = list(model.parameters.names)
    if odd := set(names) ^ set(chosen.floating):
        raise BeyondArrays(f"its export to HS3 differs from it in the parameter '{min(odd)}'")
    points = _test_points(model, bounds)
    in_roofit = points[[names.index(name) for name in chosen.floating]]
    truncation = evaluator.truncation(in_roofit)
    ours, theirs = model.log_l(points), evaluator.log_l(0, in_roofit) - truncation
    alive = np.isfinite(ours) & np.isfinite(theirs)
    ours, theirs = (values[alive] - values[alive][:1] for values in (ours, theirs))
    if alive.sum() < len(SPREADS) or np.any(np.abs(ours - theirs) > SAME_NLL * (1 + np.abs(ours))):
        raise BeyondArrays("the NLL of its export to HS3 does not follow RooFit's")
    note = (
        "RooFit normalises a wide Gaussian constraint within the range of its global observable. Here it is a plain "
        "Gaussian, as in pyhf, so RooStats may differ a little."
    )
    return model, [note] if np.ptp(truncation[alive]) > NOTICEABLE else []
