"""Fixing the nuisances that a user names."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from ..curves.arrays import Array
from ..errors import InputError, listing, suggestion
from ..models.model import Model
from .options import Provenance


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


def frozen(model: Model, provenance: Provenance, patterns: Sequence[str]) -> tuple[Model, Provenance]:
    """Return a model with some nuisances fixed at their pre-fit values."""
    values = chosen_by(model, patterns, model.parameters.start)
    note = f"Frozen at their pre-fit values: {listing(values, 30)}."
    return model.frozen(values), replace(provenance, notes=(*provenance.notes, note), unfrozen=model)
