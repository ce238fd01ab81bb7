"""Posteriors and settings as plain data, for files and for workers."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..curves.arrays import EVERYWHERE, Array, Range
from ..curves.axis import Axis
from ..curves.curve import Curve
from ..curves.limit_kinds import LIMIT_KINDS
from ..curves.posterior import ONE_SIGMA, Conventions, Posterior
from ..curves.tested import Tested
from ..settings import Settings


def range_record(bounds: Range) -> list[float | None]:
    """Return bounds as strict JSON can hold them."""
    return [float(bound) if math.isfinite(bound) else None for bound in bounds]


def settings_record(settings: Settings) -> dict[str, Any]:
    """Return the options of a run."""
    return asdict(settings) | {"bounds": range_record(settings.bounds)}


def bands_record(expected: Sequence[float]) -> list[float | None]:
    """Return the expected limits for JSON, which has null for a band with no limit."""
    return [band if math.isfinite(band) else None for band in expected]


def bands_from(record: Sequence[float | None] | None) -> tuple[float, ...]:
    """Undo `bands_record`."""
    return tuple(math.inf if band is None else band for band in record or ())


def with_hybrid(record: dict[str, Any], notes: Sequence[str]) -> dict[str, Any]:
    """Return the record of a posterior, saying whether it is hybrid. Up to format 4 only a note did."""
    return {"hybrid": any(note.startswith("This is a hybrid limit") for note in notes)} | record


def posterior_record(posterior: Posterior, with_points: bool = False) -> dict[str, Any]:
    """Return all that defines a posterior, with or without the knots of its curve."""
    curve, asimov, tested = posterior.curve, posterior.kind.asimov_curve, posterior.kind.tested
    return {
        "walls": list(map(bool, curve.zero_beyond)),
        "bounds": range_record(posterior.bounds),
        "axis": asdict(posterior.axis),
        "cl": posterior.cl,
        "interval": posterior.conventions.interval,
        "prior_power": posterior.conventions.prior_power,
        "null": posterior.conventions.null,
        "limit": posterior.kind.name,
        "hybrid": posterior.kind.is_hybrid,
        "asimov": asimov
        and {"x": asimov.x.tolist(), "log_l": asimov.y.tolist(), "walls": list(map(bool, asimov.zero_beyond))},
        "tested": tested and {name: values.tolist() for name, values in tested._asdict().items()},
        "measured": range_record(posterior.measured),
        **({"x": curve.x.tolist(), "log_l": curve.y.tolist()} if with_points else {}),
    }


def posterior_from(record: dict[str, Any], points: tuple[Array, Array] | None = None) -> Posterior:
    """Rebuild a posterior from its record, and from its knots if they were kept elsewhere."""
    x, log_l = points or (np.array(record["x"]), np.array(record["log_l"]))
    bounds, measured = (
        tuple(end if value is None else value for value, end in zip(record[key], EVERYWHERE, strict=True))
        for key in ("bounds", "measured")
    )
    curve = Curve(x, log_l, (record["walls"][0], record["walls"][1]))
    asimov = tested = None
    if knots := record.get("asimov"):
        asimov = Curve(np.array(knots["x"]), np.array(knots["log_l"]), tuple(knots["walls"]))
    if table := record.get("tested"):
        tested = Tested(**{name: np.array(values) for name, values in table.items()})
    conventions = Conventions(
        Axis(**record["axis"]),
        cl=record["cl"],
        interval=record.get("interval", ONE_SIGMA),
        prior_power=record.get("prior_power", 0.0),
        null=record.get("null", 0.0),
        kind=LIMIT_KINDS[record.get("limit", "bayesian")](asimov, tested, record.get("hybrid", False)),
    )
    return Posterior(curve, (bounds[0], bounds[1]), conventions, (measured[0], measured[1]))
