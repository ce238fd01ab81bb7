"""Counts, from numbers or from a table of regions, as a model."""

import os
from typing import Any, NamedTuple

import numpy as np

from ...curves.axis import Axis
from ...errors import InputError, concerning, counted
from ...fitting.options import Provenance
from ...models.binned import BinnedModel
from ...systematics.sized import Size
from ..location import local_files, parse_location
from .counts import add_covariance, counting_assembly
from .histfactory import numbers
from .kinds import STRENGTH, Described
from .regions import covariance_root, read_regions


class Counts(NamedTuple):
    """The arguments of `from_counts`, whose docstring says what they mean."""

    observed: Any
    background: Any
    signal: Any
    covariance: Any


def counting_model(given: Counts, error: Size, prior: str, blind: bool) -> Described:
    """Return the model of one region or of several."""
    (count, background, signal, covariance), origin, errors = given, "", None
    notes: tuple[str, ...] = ()
    if background is None:
        if not isinstance(count, str | os.PathLike) or not os.path.isfile(count):
            raise InputError(
                f"'{count}' is no file of regions. For a count, give its background too, with --background."
            )
        columns, origin = read_regions(os.fspath(count)), os.fspath(count)
        background, signal, errors = columns["background"], columns["signal"], columns.get("error")
        if "observed" not in columns and not blind:
            raise InputError(f"{origin}: it has no column 'observed'. Add one, or use --blind.")
        count = background if blind else columns["observed"]
    with concerning(origin):
        assembly = counting_assembly(count, background, 1.0 if signal is None else signal, error, prior)
        errors = None if errors is None else numbers(errors, "the column of errors")
    if covariance is not None:
        add_covariance(assembly, covariance_root(covariance, len(assembly.counts), errors))
    elif errors is not None:
        add_covariance(assembly, np.diag(errors))
        notes = ("With no --covariance, the errors of the regions were taken as independent.",)
    files = local_files(
        [parse_location(one) for one in (origin, covariance) if isinstance(one, str | os.PathLike) and one]
    )
    name = counted(len(assembly.counts), "region")
    if signal is None:
        name = f"{assembly.counts[0]:g} events on a background of {assembly.samples[1].nominal[0]:g}"
    axis = Axis("signal", "Signal yield") if signal is None else STRENGTH
    return Described(BinnedModel(assembly, axis), Provenance(name, origin, files, notes=notes))
