"""Making a model ready to be fitted: within its bounds, and with the nuisances that a user names frozen."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from ..curves.arrays import Array
from ..errors import InputError, listing, suggestion
from ..models.binned import BinnedModel
from ..models.model import Model
from .options import FitOptions, Provenance


def chosen_by(model: Model, patterns: Sequence[str], point: Array) -> dict[str, float]:
    """Return the nuisances of some names, globs or groups, with their values at a point."""
    values = dict(zip(model.parameters.names[1:], point[1:].tolist(), strict=True))
    chosen: dict[str, float] = {}
    for pattern in patterns:
        members = model.groups.get(pattern, ())
        own = [n for n in values if pattern in (n, n.partition("[")[0]) or n in members or fnmatchcase(n, pattern)]
        if not own:
            raise InputError(f"--freeze {pattern} fits no nuisance. {suggestion(pattern, [*values, *model.groups])}")
        chosen |= {name: values[name] for name in own}
    return chosen


def ready(model: Model, provenance: Provenance, options: FitOptions) -> tuple[Model, Provenance]:
    """Return a model within its bounds and with any nuisances frozen; or refuse one that can give no limit."""
    model, notes, unfrozen = model.within(options.bounds), list(provenance.notes), None
    if options.freeze:
        values = chosen_by(model, options.freeze, model.parameters.start)
        notes.append(f"Frozen at their pre-fit values: {listing(values, 30)}.")
        model, unfrozen = model.frozen(values), model
    if isinstance(model, BinnedModel):
        model.check()
        notes += model.notes
    return model, replace(provenance, notes=tuple(dict.fromkeys(notes)), unfrozen=unfrozen)
