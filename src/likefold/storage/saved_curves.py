"""The curves of a model in a ROOT directory, so that a saved model gives the numbers of the live one."""

from collections.abc import Collection, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..curves.limit_kinds import CurveName, LimitKind
from ..errors import InputError, LikefoldWarning, MethodError
from ..scans.scan import ready_scan
from ..scans.scanset import ScanSet
from ..scans.source import ModelCurve, Pull, Source
from .root_file import graph, points_of

FOLDER = "model"


@dataclass(frozen=True)
class SavedCurves(Source[ScanSet]):
    """The curves that were saved, by name."""

    curves: Mapping[str, ModelCurve]
    fit: tuple[Pull, ...]
    scans: ScanSet
    """The scans that these belong to, without them."""
    is_asimov: bool = False

    has_curves = True

    def fingerprint(self) -> bytes:
        """See `Source`."""
        return b"".join(curve.scan.log_l.tobytes() for curve in self.curves.values())

    def has(self, name: CurveName) -> bool:
        """See `Source`."""
        return name in self.curves

    def curve(self, name: CurveName) -> ModelCurve:
        """See `Source`."""
        if name not in self.curves:
            raise InputError(
                f"the {name} curve of this model was not saved, as another --limit was asked for. Smear the model "
                "again."
            )
        return self.curves[name]

    def pulls(self) -> tuple[Pull, ...]:
        """See `Source`."""
        return self.fit

    def asimov(self, blind: bool) -> ScanSet | None:
        """See `Source`. Beside observed data, only the profile of the post-fit set is saved."""
        if self.is_asimov:
            return replace(self.scans, source=self)
        if blind or "asimov_profile" not in self.curves:
            return None
        scans = replace(self.scans, nominal=self.curves["asimov_nominal"].scan, variations={}, warnings=())
        return replace(scans, source=SavedCurves({"profile": self.curves["asimov_profile"]}, (), scans, is_asimov=True))

    def bands(self) -> tuple[ModelCurve, ...]:
        """See `Source`."""
        return tuple(curve for name, curve in self.curves.items() if name.startswith("band_"))


def _curves_for(source: Source[ScanSet], kinds: Collection[LimitKind]) -> dict[str, ModelCurve]:
    """Return the curves that some kinds of limit need, as far as the source has them."""
    wanted = {kind.model_curve for kind in kinds if source.has(kind.model_curve)}
    curves: dict[str, ModelCurve | None] = {}
    if "marginal" in wanted:
        curves["marginal"] = source.curve("marginal")
        curves |= {f"band_{number}": band for number, band in enumerate(source.bands())}
    if "profile" in wanted:
        # Where there is a marginal, the file is of use without these.
        with suppress(MethodError) if curves else nullcontext():
            curves["profile"] = source.curve("profile")
            needs_asimov = any(kind.needs_asimov for kind in kinds) and not source.is_asimov
            if needs_asimov and (asimov := source.asimov(blind=False)):
                curves["asimov_profile"] = asimov.source.curve("profile")
                curves["asimov_nominal"] = ModelCurve(asimov.nominal)
    return {name: curve for name, curve in curves.items() if curve}


def curve_objects(
    scans: ScanSet, folder: str, kinds: Collection[LimitKind]
) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Return the graphs of the curves that some kinds of limit need, by their path in the file; and their record."""
    model = scans.source
    if not model.has_curves:
        return {}, None
    curves = _curves_for(model, kinds)
    objects = {
        f"{folder}{FOLDER}/{name}": graph(curve.scan.x, -curve.scan.log_l, scans.axis.title, "-ln L")
        for name, curve in curves.items()
    }
    records = {
        name: {
            "walls": list(map(bool, curve.scan.zero_beyond)),
            "warnings": [warning.to_dict() for warning in curve.warnings],
            "deviations": None if curve.deviations is None else curve.deviations.tolist(),
            "band_error": curve.band_error,
        }
        for name, curve in curves.items()
    }
    return objects, {
        "curves": records,
        "is_asimov": model.is_asimov,
        "pulls": [pull._asdict() for pull in model.pulls()],
    }


def with_curves(scans: ScanSet, directory: Any, record: Mapping[str, Any]) -> ScanSet:
    """Return scans with the curves that were saved beside them."""
    curves = {
        name: ModelCurve(
            ready_scan(*points_of(directory[f"{FOLDER}/{name}"], -1), tuple(entry["walls"])),
            tuple(LikefoldWarning(**warning) for warning in entry["warnings"]),
            None if entry["deviations"] is None else np.array(entry["deviations"]),
            entry.get("band_error", 0.0),
            # A file says so only by its warning.
            levels_off=entry["walls"][1] and any(warning["code"] == "range" for warning in entry["warnings"]),
        )
        for name, entry in record["curves"].items()
    }
    pulls = tuple(Pull(**pull) for pull in record["pulls"])
    return replace(scans, source=SavedCurves(curves, pulls, scans, record["is_asimov"]))
