"""The pyhf workspace that `write` makes of a model."""

import math
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, concerning
from ..fitting.fitted import FittedModel
from ..fitting.model_source import ModelSource
from ..models.binned import BinnedModel
from ..scans.scanset import ScanSet
from ..storage.pyhf_file import pyhf_workspace

SIGMAS = 20
"""An open bound of theta is put so many standard deviations from the best fit, which is beyond every band."""


def _round_beyond(value: float) -> float:
    """Return the next number of one digit that is further from 0."""
    step = 10.0 ** math.floor(math.log10(abs(value) or 1))
    return math.copysign(math.ceil(abs(value) / step) * step, value)


def workspace_of(scans: ScanSet) -> Mapping[str, Any]:
    """Return the workspace of the model behind some scans, or refuse with the reason."""
    source = scans.source
    with concerning(scans.origin):
        if not isinstance(source, ModelSource):
            raise InputError("scans and saved curves hold no model for pyhf. Give the templates or the counts.")
        if not isinstance(source.model, BinnedModel):
            raise InputError(
                "pyhf holds only bins of events, and this model is a function or a pdf. Publish it as it is."
            )
        fit = (
            source if isinstance(source, FittedModel) else FittedModel(source.model, source.options, source.provenance)
        ).fit
        best, (lower, upper) = float(fit.best.point[0]), source.options.bounds
        lower = lower if math.isfinite(lower) else _round_beyond(min(best, 0) - SIGMAS * fit.sigma)
        upper = upper if math.isfinite(upper) else _round_beyond(max(best, 0) + SIGMAS * fit.sigma)
        return pyhf_workspace(source.model.assembly, (lower, upper))
