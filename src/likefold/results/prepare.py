"""From what a reader leaves to the scans of a limit. Here a model is fitted, and throws are averaged."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, concerning, whole_number
from ..fitting.fit import Fit
from ..fitting.fitted import FittedModel, asimov_name
from ..fitting.freezing import ready
from ..fitting.model_source import ModelSource
from ..fitting.options import ROUGH, Described, FitOptions, Provenance
from ..fitting.postfit import PostFit
from ..fitting.report import LiveReport
from ..fitting.variations import one_at_a_time
from ..models.binned import BinnedModel
from ..models.model import Model
from ..progress import progress
from ..scans.fit_report import FitReport
from ..scans.scanset import ScanSet
from ..settings import Settings
from ..smearing.channel import channel_of
from ..smearing.smear import compute_from_scans

Given = ScanSet | Described
"""Scans, or a model that is yet to be fitted."""


class OneAtATime(ModelSource):
    """A model that is scanned as in the paper, one nuisance at a time. It gives no curves of its own."""

    def __init__(self, model: Model, options: FitOptions, provenance: Provenance, is_expected: bool) -> None:
        self.model, self.options, self.provenance, self.is_expected = model, options, provenance, is_expected

    def _fits(self) -> tuple[PostFit, Fit]:
        return FittedModel(self.model, self.options, self.provenance).fits()

    @cached_property
    def scans(self) -> ScanSet:
        """See `ModelSource`. A cross-check sets their limit beside the model's own."""
        note = "For more scans of this model, give --steps; for the model itself, leave out --directions single."
        provenance = replace(self.provenance, notes=(*self.provenance.notes, note))
        report = LiveReport(self._fits, self.options, has_data=self.model.has_data and not self.is_expected)
        scans = replace(provenance.describe(one_at_a_time(self.model, self.options)), source=self, report=report)
        if not self.options.scanning.cross_check:
            return scans
        check = FittedModel(self.model, self.options, self.provenance).scans.cross_check
        assert check is not None
        computed = compute_from_scans(channel_of(scans, (), Settings(self.options.bounds)), try_the_paper=False)
        return replace(scans, cross_check=replace(check, smeared=computed.reported.final.upper_limit()))

    def refitted(self, model: Model, options: FitOptions, provenance: Provenance) -> ScanSet:
        """See `ModelSource`."""
        return OneAtATime(model, options, provenance, self.is_expected).scans


def _scans(model: Model, options: FitOptions, provenance: Provenance, asimov_point: Array | None = None) -> ScanSet:
    if options.scanning.directions == "single":
        return OneAtATime(model, options, provenance, is_expected=asimov_point is not None).scans
    return FittedModel(model, options, provenance, asimov_point).scans


def scans_of_model(described: Described, settings: Settings) -> ScanSet:
    """Return the scans of a model's data or, if the settings are blind, of its pre-fit Asimov set."""
    options = FitOptions(described.scanning).following(settings)
    with concerning(described.provenance.origin):
        model, provenance = ready(described.model, described.provenance, options)
        if not settings.blind:
            return _scans(model, options, provenance)
        if (expected := model.asimov(model.no_signal, moved=False)) is None:
            return replace(_scans(model, options, provenance), report=FitReport())
        return _scans(expected, options, replace(provenance, name=asimov_name(fitted=False)), model.no_signal)


def scans_of_toys(described: Described, settings: Settings, count: int) -> list[ScanSet]:
    """Return the scans of so many toys of the background alone."""
    options = FitOptions(described.scanning, precision=ROUGH).following(settings)
    with concerning(described.provenance.origin):
        model, provenance = ready(described.model, described.provenance, options)
        if not isinstance(model, BinnedModel):
            raise InputError(
                f"toys need the array form. {provenance.why_no_toys} Draw them yourself, and give each as data."
            )
        count, toys = whole_number("the number of toys", count, 1), []
        with progress("Toys", count) as advance:
            for index in range(count):
                with concerning(f"toy {index}"):
                    toys.append(_scans(model.toy(np.random.default_rng([options.seed, index])), options, provenance))
                # A cross-check of the first toy stands for the rest.
                options = replace(options, scanning=options.scanning._replace(cross_check=False))
                advance(1)
    return toys


def prepared(given: Given, settings: Settings) -> ScanSet:
    """Return the scans from which the limit of some settings is computed."""
    if isinstance(given, Described):
        return scans_of_model(given, settings)
    with concerning(given.origin):
        return given.source.with_settings(given, settings)
