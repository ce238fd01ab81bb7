"""Limits as a function of mass, or of any other parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..curves.posterior import Posterior
from ..errors import InputError, LikefoldWarning
from .exclusion import excluded_ranges

if TYPE_CHECKING:
    import hist

BAND_NAMES = ("expected_m2", "expected_m1", "expected", "expected_p1", "expected_p2")


@dataclass(frozen=True)
class Point:
    """The limits at one value of the parameter.

    Attributes
    ----------
    expected, expected_error
        From -2 to +2 sigma; empty where they were not computed. Only toys give errors.
    likelihood
        The smeared likelihood, with the methods of a result.
    """

    point: float
    upper_limit: float
    upper_limit_stat: float
    expected: tuple[float, ...]
    expected_error: tuple[float, ...]
    likelihood: Posterior = field(repr=False, compare=False)


@dataclass(frozen=True, eq=False, repr=False)
class Limits:
    """Observed and expected limits at each point, as returned by `limits`.

    Attributes
    ----------
    points
        The points that gave a limit, in rising order.
    failures
        Why each of the others did not.
    """

    points: tuple[Point, ...]
    failures: Mapping[float, str]
    parameter: Axis
    warnings: tuple[LikefoldWarning, ...] = ()
    notes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    read: str = ""
    """One line on what was read for the first point."""

    @property
    def cl(self) -> float:
        """The credibility level."""
        return self.points[0].likelihood.cl

    @property
    def axis(self) -> Axis:
        """The quantity that is limited."""
        return self.points[0].likelihood.axis

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        return f"<Limits on {self.axis.title} at {len(self.points)} values of {self.parameter.title}{failed}>"

    def warnings_at(self, point: float) -> list[LikefoldWarning]:
        """Return the warnings about one point."""
        return [w for w in self.warnings if w.message.startswith(f"{place(self.parameter, point)}: ")]

    def columns(self) -> dict[str, Array]:
        """Return the points, the limits and any bands and errors, as one array each."""
        points = self.points
        columns = {
            name: np.array([getattr(p, name) for p in points]) for name in ("point", "upper_limit", "upper_limit_stat")
        }
        columns.update(zip(BAND_NAMES, np.array([p.expected for p in points]).T, strict=False))
        columns.update(
            zip(
                (f"{n}_error" for n in BAND_NAMES),
                np.array([p.expected_error for p in points]).T,
                strict=False,
            )
        )
        return columns

    def to_hist(self) -> "hist.Hist[hist.storage.Double]":
        """Return a histogram with a bin around each point, and a string axis ``limit`` of the columns."""
        import hist

        columns = self.columns()
        x = columns.pop("point")
        gaps = np.diff(x) if len(x) > 1 else np.ones(1)
        edges = np.concatenate([[x[0] - gaps[0] / 2], (x[1:] + x[:-1]) / 2, [x[-1] + gaps[-1] / 2]])
        name = self.parameter.name if self.parameter.name != "limit" else "point"
        along = hist.axis.Variable(edges, name=name, label=self.parameter.title)
        kinds = hist.axis.StrCategory(list(columns), name="limit")
        result = hist.Hist(along, kinds, storage=hist.storage.Double(), label=self.axis.title)
        result[...] = np.array(list(columns.values())).T
        return result

    def excluded(self, theory: Any, expected: bool = False) -> list[tuple[float, float]]:
        """Return the ranges in which a prediction lies above the observed, or the median expected, limit.

        `theory` is a number, ``(points, values)`` or a function of the point. Both curves are interpolated
        in their logarithms. No range runs past the prediction's ends, or across a point that failed.
        """
        columns = self.columns()
        if expected and "expected" not in columns:
            raise InputError("there is no expected limit. Give `limits` an Asimov scan or toys.")
        limit = columns["expected" if expected else "upper_limit"]
        return excluded_ranges(columns["point"], limit, theory, list(self.failures))

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers that ``--json`` prints."""
        return {
            "read": self.read,
            "cl": self.cl,
            "parameter": self.parameter.name,
            "label": self.axis.label or self.axis.name,
            "unit": self.axis.unit,
            "points": [
                {
                    "point": one.point,
                    "upper_limit": one.upper_limit,
                    "upper_limit_stat": one.upper_limit_stat,
                    "expected": list(one.expected) or None,
                    "expected_error": list(one.expected_error) or None,
                }
                for one in self.points
            ],
            "failures": [{"point": point, "message": message} for point, message in self.failures.items()],
            "warnings": [warning.to_dict() for warning in self.warnings],
            "notes": list(self.notes),
        }


def exclusions(limits: Limits, theory: Any) -> dict[str, list[tuple[float, float]]]:
    """Return the observed and, if there is one, the expected excluded ranges; none without a theory."""
    kinds = [] if theory is None else ["observed", "expected"][: 1 + bool(limits.points[0].expected)]
    return {kind: limits.excluded(theory, kind == "expected") for kind in kinds}


def place(parameter: Axis, point: float) -> str:
    """Return how a message names a point."""
    return f"{parameter.name} = {point:.12g}"
