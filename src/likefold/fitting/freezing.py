"""Fixing the nuisances that a user names."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from ..errors import InputError, listing, suggestion
from ..models.model import Model
from .options import Provenance


def frozen(model: Model, provenance: Provenance, patterns: Sequence[str]) -> tuple[Model, Provenance]:
    """Return a model with the nuisances of some names, globs or groups fixed at their pre-fit values."""
    starts = dict(zip(model.parameters.names[1:], model.parameters.start[1:].tolist(), strict=True))
    values: dict[str, float] = {}
    for pattern in patterns:
        members = model.groups.get(pattern, ())
        chosen = [n for n in starts if pattern in (n, n.partition("[")[0]) or n in members or fnmatchcase(n, pattern)]
        if not chosen:
            raise InputError(f"--freeze {pattern} fits no nuisance. {suggestion(pattern, [*starts, *model.groups])}")
        values |= {name: starts[name] for name in chosen}
    note = f"Frozen at their pre-fit values: {listing(values, 30)}."
    return model.frozen(values), replace(provenance, notes=(*provenance.notes, note), unfrozen=model)
