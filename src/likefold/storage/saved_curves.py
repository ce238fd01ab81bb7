"""The curves of a model in a ROOT directory, so that a saved model gives the numbers of the live one."""

import hashlib
from collections.abc import Collection, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, LikefoldWarning, MethodError
from ..fitting.model_curves import ModelCurve, ModelScans, Pull
from ..scans.scan import ready_scan
from ..scans.scanset import ScanSet
from .root_file import graph, points_of

FOLDER = "model"


@dataclass(frozen=True)
class SavedCurves:
    """The curves that were saved, by name. See `ModelCurves`."""

    curves: Mapping[str, ModelCurve]
    fit: tuple[Pull, ...]
    is_asimov: bool
    scans: ScanSet
    """The scans that these belong to, without them."""

    @property
    def fingerprint(self) -> str:
        """See `ModelCurves`."""
        return hashlib.sha256(b"".join(one.scan.log_l.tobytes() for one in self.curves.values())).hexdigest()

    def _curve(self, name: str) -> ModelCurve:
        if name not in self.curves:
            raise InputError(
                f"the {name} curve of this model was not saved, as another --limit was asked for. Smear the model "
                "again."
            )
        return self.curves[name]

    def marginal(self) -> ModelCurve:
        """See `ModelCurves`."""
        return self._curve("marginal")

    def profile(self) -> ModelCurve:
        """See `ModelCurves`."""
        return self._curve("profile")

    def pulls(self) -> tuple[Pull, ...]:
        """See `ModelCurves`."""
        return self.fit

    def asimov(self, blind: bool) -> ModelScans | None:
        """See `ModelCurves`. Beside observed data, only the profile of the post-fit set is saved."""
        if self.is_asimov:
            return ModelScans.of(self.scans, self)
        if blind or "asimov_profile" not in self.curves:
            return None
        scans = replace(self.scans, nominal=self.curves["asimov_nominal"].scan, variations={}, warnings=())
        return ModelScans.of(scans, SavedCurves({"profile": self.curves["asimov_profile"]}, (), True, scans))

    def bands(self) -> tuple[ModelCurve, ...]:
        """See `ModelCurves`."""
        return tuple(one for name, one in self.curves.items() if name.startswith("band_"))

    def has(self, limit: str) -> bool:
        """See `ModelCurves`."""
        return ("marginal" if limit == "bayesian" else "profile") in self.curves


def curve_objects(scans: ScanSet, folder: str, limits: Collection[str]) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Return the graphs of the curves that some kinds of limit need, by their path in the file; and their record."""
    if not isinstance(scans, ModelScans):
        return {}, None
    model, curves = scans.curves, {}
    if "bayesian" in limits and model.has("bayesian"):
        curves = {"marginal": model.marginal()} | {f"band_{n}": one for n, one in enumerate(model.bands())}
    if {"profile", "cls", "fc"} & set(limits) and model.has("profile"):
        # Where there is a marginal, the file is of use without these.
        with suppress(MethodError) if curves else nullcontext():
            curves["profile"] = model.profile()
            if "cls" in limits and not model.is_asimov and (asimov := model.asimov(False)):
                curves |= {"asimov_profile": asimov.curves.profile(), "asimov_nominal": ModelCurve(asimov.nominal)}
    objects = {
        f"{folder}{FOLDER}/{name}": graph(one.scan.x, -one.scan.log_l, scans.axis.title, "-ln L")
        for name, one in curves.items()
    }
    records = {
        name: {
            "walls": [bool(wall) for wall in one.scan.walls],
            "warnings": [warning.to_dict() for warning in one.warnings],
            "deviations": None if one.deviations is None else one.deviations.tolist(),
            "band_error": one.band_error,
        }
        for name, one in curves.items()
    }
    return objects, {"curves": records, "is_asimov": model.is_asimov, "pulls": [one._asdict() for one in model.pulls()]}


def with_curves(scans: ScanSet, directory: Any, record: Mapping[str, Any]) -> ScanSet:
    """Return scans with the curves that were saved beside them."""
    curves = {
        name: ModelCurve(
            ready_scan(*points_of(directory[f"{FOLDER}/{name}"], -1), tuple(one["walls"])),
            tuple(LikefoldWarning(**warning) for warning in one["warnings"]),
            None if one["deviations"] is None else np.array(one["deviations"]),
            one.get("band_error", 0.0),
        )
        for name, one in record["curves"].items()
    }
    pulls = tuple(Pull(**pull) for pull in record["pulls"])
    return ModelScans.of(scans, SavedCurves(curves, pulls, record["is_asimov"], scans))
