"""What format 1 wrote in another way, translated into what the rest of likefold knows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..curves.arrays import EDGE, EVERYWHERE
from ..curves.curve import FAR_DOWN
from ..curves.limit_kinds import CurveName
from ..errors import LikefoldWarning
from ..scans.scan import ready_scan
from ..scans.scanset import ScanSet
from ..scans.source import ModelCurve, Pull, Source
from ..settings import Settings
from ..smearing.channel import channel_of
from ..smearing.smearer import Smearer


def scans_record(record: dict[str, Any]) -> dict[str, Any]:
    """Return the record of some scans, of which two values stood for "not known"."""
    weights = "auto" if record["weights"] == "prior" else record["weights"]
    return record | {"weights": weights, "includes_constraint": record["includes_constraint"] or None}


class AlongDirections(Source[ScanSet]):
    """A model that was saved as scans along its post-fit directions, which a later file may hold among its inputs.

    Their steps were tuned so that Demortier's shift functions give the model's marginal, so they are smeared that way.
    ``record["matrix"][i][j]`` is how far nuisance i moves for one step along direction j.
    """

    has_curves = True
    has_profile = False

    def __init__(self, scans: ScanSet, record: Mapping[str, Any]) -> None:
        self._scans, self._nuisances, self._matrix = scans, record["nuisances"], np.array(record["matrix"])

    @cached_property
    def _smearer(self) -> Smearer:
        """The file does not have the bounds. The scans stop at them, and elsewhere go on until they are far down."""
        nominal, bounds = self._scans.nominal, list(EVERYWHERE)
        for side, edge in enumerate(EDGE):
            if nominal.x[edge] == 0 or nominal.log_l[edge] > nominal.log_l.max() - FAR_DOWN:
                bounds[side] = float(nominal.x[edge])
        return Smearer(channel_of(self._scans, (), Settings((bounds[0], bounds[1]))))

    @cached_property
    def _marginal(self) -> ModelCurve:
        curve = self._smearer.outcome(self._smearer.shift_functions("likelihood"), {}).curve
        return ModelCurve(ready_scan(curve.x, curve.y, curve.zero_beyond))

    def curve(self, name: CurveName) -> ModelCurve:
        """See `Source`."""
        if name == "marginal":
            return self._marginal
        message = (
            "This model was saved without its profile, so its nuisances were integrated out, whereas a frequentist "
            "limit would profile them. Scan the model again, or quote the Bayesian limit."
        )
        return self._marginal._replace(warnings=(LikefoldWarning("hybrid", message),))

    def pulls(self) -> tuple[Pull, ...]:
        """See `Source`. One sigma of a nuisance is a unit vector among the directions, whose shifts add along it."""
        per_sigma = {direction.name: direction.per_sigma[0] for direction in self._smearer.affine}
        units = self._matrix / np.linalg.norm(self._matrix, axis=1, keepdims=True)
        shifts = -units @ [per_sigma[name] for name in self._scans.variations]
        return tuple(
            Pull(name, constrained=None, pull=None, width=None, shift=shift, shift_at_limit=shift)
            for name, shift in zip(self._nuisances, shifts.tolist(), strict=True)
        )

    def fingerprint(self) -> bytes:
        """See `Source`."""
        return self._marginal.scan.log_l.tobytes()


def with_directions(scans: ScanSet, record: Mapping[str, Any]) -> ScanSet:
    """Return the scans of a model's post-fit directions as those of a model, with its curve."""
    return replace(scans, source=AlongDirections(scans, record))
