"""From a model that was read to its `ScanSet`: of the data, of the Asimov set, or of toys."""

from dataclasses import replace

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError, concerning, whole_number
from ...fitting.fitted import FittedModel, asimov_name
from ...fitting.freezing import frozen
from ...fitting.model_curves import ModelScans
from ...fitting.options import ROUGH, FitOptions, Provenance
from ...fitting.variations import one_at_a_time
from ...models.binned import BinnedModel
from ...models.model import Model
from ...progress import progress
from ...scans.scanset import ScanSet
from ...smearing.channel import channel_of
from ...smearing.settings import Settings
from ...smearing.smear import smear_channel
from ..options import ModelOptions
from .kinds import Described


def _papers_scans(model: Model, options: FitOptions, provenance: Provenance) -> ScanSet:
    """Return scans of one nuisance at a time. A cross-check sets their limit beside the model's own."""
    scans = provenance.describe(one_at_a_time(model, options))
    check = FittedModel(model, options, provenance).scans.cross_check if options.cross_check else None
    if check is None:
        return scans
    smeared = smear_channel(channel_of(scans, (), Settings(options.bounds)), checked=False)
    return replace(scans, cross_check=replace(check, smeared=smeared.curve.upper_limit()))


def _scans(model: Model, options: FitOptions, provenance: Provenance, asimov_point: Array | None = None) -> ScanSet:
    if options.directions == "single":
        return _papers_scans(model, options, provenance)
    return FittedModel(model, options, provenance, asimov_point).scans


def _checked(described: Described, options: ModelOptions) -> Described:
    """Freeze what was asked, and then refuse a model that can give no limit."""
    model, provenance = frozen(*described, options.freeze) if options.freeze else described
    if isinstance(model, BinnedModel):
        model.check()
        provenance = replace(provenance, notes=(*provenance.notes, *model.notes))
    return Described(model, provenance)


def scans_of_model(described: Described, options: ModelOptions) -> ScanSet:
    """Return the scans of a model's data or, if it is blind, of its pre-fit Asimov set."""
    with concerning(described.provenance.origin):
        model, provenance = _checked(described, options)
        if not options.blind or (expected := model.asimov(model.no_signal, moved=False)) is None:
            return _scans(model, options.fitting, provenance)
        return _scans(expected, options.fitting, replace(provenance, name=asimov_name(fitted=False)), model.no_signal)


def scans_of_live_model(scans: ScanSet, options: ModelOptions) -> ScanSet:
    """Return the scans of a model that was fitted already, with what is to be frozen. Others stay as they are."""
    if not (options.freeze and isinstance(scans, ModelScans) and isinstance(fitted := scans.curves, FittedModel)):
        return scans
    model, provenance = _checked(Described(fitted.model, fitted.provenance), options)
    return fitted.refitted(model, provenance=provenance)


def scans_of_toys(described: Described, options: ModelOptions, count: int) -> list[ScanSet]:
    """Return the scans of so many toys of the background alone."""
    with concerning(described.provenance.origin):
        model, provenance = _checked(described, options)
        if not isinstance(model, BinnedModel):
            raise InputError(
                f"toys need the array form. {provenance.why_no_toys} Draw them yourself, and give each as data."
            )
        count, toys = whole_number("the number of toys", count, 1), []
        with progress("Toys", count) as advance:
            for index in range(count):
                # A cross-check of the first toy stands for the rest.
                own = replace(options.fitting, cross_check=options.fitting.cross_check and index == 0, precision=ROUGH)
                with concerning(f"toy {index}"):
                    toys.append(_scans(model.toy(np.random.default_rng([own.seed, index])), own, provenance))
                advance(1)
    return toys
