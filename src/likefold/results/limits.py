"""Limits as a function of one parameter, such as a mass, or of two."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis, without_errors
from ..curves.limit_kinds import LimitKind, LimitName
from ..errors import InputError, LikefoldWarning
from .exclusion import excluded_ranges, theory_edges
from .plane import contour, log_limits, log_prediction
from .point import Place, Point, place, values_of
from .significance import GlobalSignificance, global_significance

if TYPE_CHECKING:
    import hist

BAND_NAMES = ("expected_m2", "expected_m1", "expected", "expected_p1", "expected_p2")

LOOSE_END = 0.02
"""The share by which the interpolation may move an end of an excluded range without a warning."""

RANGE_NAMES = ("upper_limit_low", "upper_limit_high")

EXCESS_NAMES = ("significance", "p_value", "mode", "interval_low", "interval_high")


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
    failures: Mapping[Place, str]
    parameter: Axis
    warnings: tuple[LikefoldWarning, ...] = ()
    notes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    read: str = ""
    """One line on what was read for the first point."""
    second: Axis | None = None

    @property
    def parameters(self) -> tuple[Axis, ...]:
        """The parameter, or both."""
        return (self.parameter, self.second) if self.second else (self.parameter,)

    @property
    def kind(self) -> LimitKind:
        """The kind of limit: that of the first point, unless another is hybrid."""
        return max((point.likelihood.kind for point in self.points), key=lambda kind: kind.is_hybrid)

    @property
    def limit(self) -> LimitName:
        """The kind of limit: ``"bayesian"``, ``"cls"``, ``"profile"`` or ``"fc"``."""
        return self.kind.name

    @property
    def wording(self) -> str:
        """The level with its right word, and the kind of limit."""
        return self.points[0].likelihood.conventions._replace(kind=self.kind).wording

    @property
    def blind(self) -> bool:
        """Whether the observed limits are left out."""
        return bool(self.settings.get("blind"))

    @property
    def cl(self) -> float:
        """The level of credibility or confidence."""
        return self.points[0].likelihood.cl

    @property
    def axis(self) -> Axis:
        """The quantity that is limited."""
        return self.points[0].likelihood.axis

    @cached_property
    def largest_excess(self) -> GlobalSignificance | None:
        """The largest excess with its global significance. A plane, a blind run and a lone point have none."""
        local = np.array([point.significance for point in self.points], dtype=float)
        if self.second or len(local) < 2 or not np.isfinite(local).all():
            return None
        return global_significance(np.array([point.point for point in self.points]), local)

    @property
    def global_significance(self) -> float | None:
        """The significance of the largest excess, allowing for the other points where one might have been."""
        return self.largest_excess.significance if self.largest_excess else None

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        titles = " and ".join(axis.title for axis in self.parameters)
        return f"<Limits on {self.axis.title} at {len(self.points)} values of {titles}{failed}>"

    def warnings_at(self, point: Place) -> list[LikefoldWarning]:
        """Return the warnings about one point."""
        return [warning for warning in self.warnings if warning.subject == place(self.parameters, point)]

    def columns(self) -> dict[str, Array]:
        """Return the points, the limits with bands and ranges, the excesses and any goodness of fit, as arrays."""
        tests = [point.goodness_of_fit for point in self.points]
        of_fit = {"goodness_p_value": np.array([test.p_value if test else np.nan for test in tests])}
        return self.limit_columns() | self.excess_columns() | (of_fit if any(tests) else {})

    def excess_columns(self) -> dict[str, Array]:
        """Return the significance, the p-value, the best fit and its interval; and any expected significance."""
        columns = {}
        if not self.blind:
            rows = [(point.significance, point.p_value, point.mode, *(point.interval or ())) for point in self.points]
            columns = dict(zip(EXCESS_NAMES, np.array(rows, dtype=float).T, strict=True))
        if self.points[0].expected_significance is not None:
            columns["expected_significance"] = np.array([point.expected_significance for point in self.points])
        return columns

    def limit_columns(self) -> dict[str, Array]:
        """Return the points, the limits, any bands and errors, and the ranges."""
        points = self.points
        names = ("point",) if self.blind else ("point", "upper_limit", "upper_limit_stat")
        columns = {name: np.array([getattr(p, name) for p in points]) for name in names}
        columns.update(zip(BAND_NAMES, np.array([p.expected for p in points]).T, strict=False))
        columns.update(
            zip(
                (f"{n}_error" for n in BAND_NAMES),
                np.array([p.expected_error for p in points]).T,
                strict=False,
            )
        )
        if not self.blind:
            columns.update(zip(RANGE_NAMES, np.array([p.upper_limit_range for p in points]).T, strict=True))
        return columns

    def to_hist(self, bins: Any = None) -> "hist.Hist[hist.storage.Double]":
        """Return a histogram with a bin around each point, and a string axis ``limit`` of the limits.

        `bins` may give the edges or the axis of the parameter, or a pair of those. A bin with no point holds NaN.
        """
        import hist

        columns = self.limit_columns()
        points = columns.pop("point").reshape(len(self.points), -1).T
        wanted = bins if self.second and isinstance(bins, list | tuple) else [bins] * len(points)
        if len(wanted) != len(points):
            raise InputError("limits in two parameters need two axes. Give a pair of axes, or of lists of edges.")
        axes = [_axis_around(*own) for own in zip(self.parameters, points, wanted, strict=True)]
        places = tuple(axis.index(values) for axis, values in zip(axes, points, strict=True))
        shape = [len(axis) for axis in axes]
        is_inside = all(own.min() >= 0 and own.max() < size for own, size in zip(places, shape, strict=True))
        if not is_inside or len(set(zip(*places, strict=True))) < len(self.points):
            raise InputError("each point needs a bin of its own. Give wider or finer bins, or leave them out.")
        contents = np.full([*shape, len(columns)], np.nan)
        contents[places] = np.array(list(columns.values())).T
        return without_errors([*axes, hist.axis.StrCategory(list(columns), name="limit")], contents, self.axis.title)

    def coordinates(self) -> Array:
        """Return a row for each point, and then for each that failed."""
        return np.array([values_of(point) for point in (*(point.point for point in self.points), *self.failures)])

    def margin(self, column: str, theory: Any) -> Array:
        """Return ln(limit / prediction) at each of the `coordinates`."""
        # A band with no limit lies far above any prediction.
        logs = log_limits(self.limit_columns()[column].clip(max=1e100), list(self.failures))
        return np.asarray(logs - log_prediction(1.0 if theory is None else theory, self.coordinates()))

    def contours(self, theory: Any = None) -> dict[str, list[Array]]:
        """Return the lines in a plane of two parameters along which each limit equals a prediction.

        They are under ``observed``, ``expected``, ``expected_m1`` and ``expected_p1``, as arrays of pairs. `theory` is
        a number, ``(points, values)`` or a function of the point; by default 1, if the limits have no unit. Limits are
        interpolated in their logarithm, never beyond the points or up to one that failed. With
        ``(points, values, errors)`` there are ``observed_m1`` and ``observed_p1`` too: the prediction one sigma off.
        """
        if self.second is None:
            raise InputError("contours need points in two parameters. For one, use `excluded`.")
        wanted = {"observed": "upper_limit", **{name: name for name in ("expected", "expected_m1", "expected_p1")}}
        known = () if theory is None and self.axis.unit else self.limit_columns()
        against = {name: (own, theory) for name, own in wanted.items()}
        against |= {
            name: ("upper_limit", edge)
            for name, edge in zip(("observed_m1", "observed_p1"), theory_edges(theory), strict=False)
        }
        return {
            name: contour(self.coordinates(), self.margin(*pair)) for name, pair in against.items() if pair[0] in known
        }

    def excluded(
        self, theory: Any, expected: bool = False, *, logx: bool = False, logy: bool = True
    ) -> list[tuple[float, float]]:
        """Return the ranges in which a prediction lies above the observed, or the median expected, limit.

        `theory` is a number, ``(points, values)`` or a function of the point. Both curves are straight between their
        points on the axes of the plot, which `logx` and `logy` choose as in `plot`.
        No range runs past the prediction's ends, or across a point that failed.
        """
        columns = self.limit_columns()
        if self.second or (self.blind and not expected):
            raise InputError("a plane of limits has `contours`, and a blind run only the expected range. Ask for that.")
        if expected and "expected" not in columns:
            raise InputError("there is no expected limit. Give `limits` an Asimov scan or toys.")
        limit = columns["expected" if expected else "upper_limit"]
        return excluded_ranges(
            columns["point"], limit, theory, self.coordinates()[len(limit) :, 0].tolist(), logx, logy
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers that ``--json`` prints."""
        excess = self.largest_excess
        return {
            "read": self.read,
            "limit": self.limit,
            "hybrid": self.kind.is_hybrid,
            "blind": self.blind,
            "cl": self.cl,
            "parameter": [axis.name for axis in self.parameters] if self.second else self.parameter.name,
            "label": self.axis.label or self.axis.name,
            "unit": self.axis.unit,
            "points": [point.to_dict() for point in self.points],
            "global_significance": self.global_significance,
            "largest_excess": excess and excess._asdict() | {"error": list(excess.error)},
            "failures": [
                {"point": np.array(point).tolist(), "message": message} for point, message in self.failures.items()
            ],
            "warnings": [warning.to_dict() for warning in self.warnings],
            "notes": list(self.notes),
        }


def _axis_around(parameter: Axis, values: Array, bins: Any) -> Any:
    """Return the axis of some bins or, if there are none, one with a bin around each value."""
    x = np.unique(values)
    gaps = np.diff(x) if len(x) > 1 else np.ones(1)
    edges = np.concatenate([[x[0] - gaps[0] / 2], (x[1:] + x[:-1]) / 2, [x[-1] + gaps[-1] / 2]])
    if parameter.name == "limit":
        parameter = Axis("point", parameter.title)
    return parameter.binned(edges if bins is None else bins, (edges[0], edges[-1]))


def exclusions(limits: Limits, theory: Any, logx: bool = False, logy: bool = True) -> dict[str, Any]:
    """Return, for JSON, the ranges that a theory is excluded in, and in a plane the contours."""
    if limits.second:
        contours = {name: [line.tolist() for line in lines] for name, lines in limits.contours(theory).items()}
        return {"excluded": {}, "contours": contours}
    kinds = []
    if theory is not None and not limits.blind:
        kinds.append("observed")
    if theory is not None and limits.points[0].expected:
        kinds.append("expected")
    return {"excluded": {kind: limits.excluded(theory, kind == "expected", logx=logx, logy=logy) for kind in kinds}}


def check_spacing(limits: Limits, theory: Any) -> list[LikefoldWarning]:
    """Warn if an end of the excluded range hangs on the scale of the parameter's axis."""
    if theory is None or limits.second:
        return []
    linear, logarithmic = (np.ravel(limits.excluded(theory, limits.blind, logx=logx)) for logx in (False, True))
    moved = [
        f"{first:.4g} or {second:.4g}"
        for first, second in zip(linear, logarithmic, strict=False)
        if abs(first - second) > LOOSE_END * abs(first)
    ]
    message = (
        f"The excluded range ends at {', and at '.join(moved)}, as the points are joined on a linear axis or with "
        "--logx. Add points near there."
    )
    return [LikefoldWarning("spacing", message)] if moved else []
