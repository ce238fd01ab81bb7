"""What goes into the table of a result or of limits, whatever its format."""

import math
from typing import NamedTuple

from ..curves.difference import is_deficit, is_wide
from ..curves.posterior import Posterior
from ..results.breakdown import errors_of
from ..results.limits import Limits
from ..results.point import Point, values_of
from ..results.recipe import settings_of
from ..results.result import Result
from ..show.text import BAND_TITLES, level, short
from ..smearing.channel import named_sizes
from ..smearing.impacts import Impact
from ..systematics.sized import Additive, Sized, sides
from . import pdg
from .pdg import Number

SIGMA = "\u03c3"


class Label(str):
    """Text that may hold ROOT's mathematics, as the title of an axis does."""


Cell = str | Number


class Table(NamedTuple):
    """A header and rows, of which the first so many columns are text."""

    header: list[Cell]
    rows: list[list[Cell]]
    left: int = 1


class Report(NamedTuple):
    """Some tables, and the warnings that belong with them."""

    tables: list[Table]
    warnings: list[str]


def _error(curve: Posterior) -> float:
    lower, upper = curve.interval()
    return (upper - lower) / 2 or abs(curve.upper_limit())


def _limit(value: float, curve: Posterior) -> Cell:
    return pdg.limit(value, _error(curve)) if math.isfinite(value) else "no limit"


def _best_fit(curve: Posterior) -> Number:
    lower, upper = curve.interval()
    return pdg.with_errors(curve.mode, max(upper - curve.mode, 0), max(curve.mode - lower, 0))


def _sigmas(value: float | None) -> Cell:
    return "-" if value is None or math.isinf(value) else pdg.number(value, -1, unit=SIGMA)


def _like_the_limit(cell: Cell, result: Result) -> Cell:
    """Give a number in the units of the result the limit's power of ten."""
    if not isinstance(cell, Number) or cell.unit:
        return cell
    return pdg.in_power(cell, pdg.limit(result.upper_limit(), _error(result)).power)


def _result_table(result: Result) -> Table:
    both, numbers = (result, result.stat), result.to_dict()
    method = f"{level(result.cl)}, {result.kind.method}"
    rows: list[list[Cell]] = []
    if not result.blind:
        marks = ", extrapolated" if result.limit_is_extrapolated else ""
        rows.append([f"Upper limit ({method}{marks})", *(_limit(curve.upper_limit(), result) for curve in both)])
        if is_wide(result.upper_limit_range, result):
            for end, value in zip(("lower", "upper"), result.upper_limit_range, strict=True):
                rows.append([f"Its range, {end} end", _limit(value, result), ""])
        if result.interval()[0] > result.bounds[0] or result.kind.is_two_sided:
            rows.append([f"Lower limit ({level(result.cl)})", *(_limit(curve.lower_limit(), result) for curve in both)])
        share = f"{100 * result.conventions.interval:.3g}%"
        rows.append([f"{result.kind.peak_word.capitalize()} and {share} interval", *map(_best_fit, both)])
        if split := result.breakdown:
            names = (
                ("The rest of its error", "Its frozen error")
                if split.frozen
                else ("Its stat. error", "Its syst. error")
            )
            for name, errors in zip(names, [list(errors_of(split.part)), split.difference], strict=True):
                rows.append([name, pdg.with_errors(None, up=errors[1], down=errors[0]), ""])
        marks = " of a deficit" * is_deficit(result) + ", extrapolated" * numbers["significance_extrapolated"]
        rows.append([f"Significance{marks}", _sigmas(numbers["significance"]), _sigmas(numbers["significance_stat"])])
    if test := result.goodness_of_fit:
        rows.append(["Goodness of fit, p-value", f"{test.p_value:.2g}", ""])
    for title, value in zip(BAND_TITLES, result.expected, strict=False):
        name = f"Expected limit ({method})" if title == "expected" else title.capitalize().replace(" sigma", SIGMA)
        rows.append([name, _limit(value, result), ""])
    if result.expected_significance is not None:
        signal = short(settings_of(result.recipes).inject or 0.0)
        rows.append([f"Expected significance for {signal}", _sigmas(result.expected_significance), ""])
    rows = [[_like_the_limit(cell, result) for cell in row] for row in rows]
    return Table([Label(result.axis.title), "With systematics", "Without"], rows)


def _size(systematic: Sized) -> Number:
    """Return a size in the units in which it was given."""
    if isinstance(systematic, Additive):
        size, factor, unit = systematic.sigma, 1, ""
    else:
        size, factor, unit = systematic.fraction, 100, "%"  # type: ignore[assignment]
    up, down = (factor * side for side in sides(size))
    return pdg.alone(up, unit) if up == down else pdg.with_errors(None, up, down, unit)


def _kind(impact: Impact, systematic: Sized | None) -> str:
    if systematic is None:
        return impact.kind
    return "additive" if isinstance(systematic, Additive) else f"multiplicative, {systematic.prior}"


def _systematics_table(result: Result) -> Table:
    """Return a row for each systematic, with its size in each channel."""
    sizes = {title: named_sizes(own.systematics, own.scans.variations) for title, own in result.recipes.items()}
    sizes = {title: sized for title, sized in sizes.items() if sized}
    has_pulls = any(impact.pull is not None for impact in result.impacts)
    finest = pdg.last_digit(_error(result)) - 2
    rows: list[list[Cell]] = []
    for impact in result.impacts:
        # A combination puts the channel before a name that is not shared.
        own = [sized.get(impact.name.removeprefix(f"{title}/" * bool(title))) for title, sized in sizes.items()]
        row: list[Cell] = [impact.name, _kind(impact, own[0] if "" in sizes else None)]
        row += ["-" if systematic is None else _size(systematic) for systematic in own]
        if has_pulls:
            width = impact.width or 0.0
            row.append("" if impact.pull is None else pdg.with_errors(impact.pull, width, width))
        last = max(pdg.last_digit(abs(impact.impact)), finest) if impact.impact else finest
        rows.append([*row, _like_the_limit(pdg.number(impact.impact, last), result)])
    titles = [f"Size in {title}" if title else "Size" for title in sizes]
    return Table(["Source", "Taken as", *titles, *["Fitted"] * has_pulls, "Effect on the limit"], rows, left=2)


def _point_cells(point: Point) -> dict[str, Cell]:
    curve, cells = point.likelihood, dict[str, Cell]()
    if not point.blind:
        cells = {"Best fit": _best_fit(curve), "Significance": _sigmas(point.significance)}
        cells["Observed"] = _limit(point.upper_limit, curve)
    titles = (f"-2{SIGMA}", f"-1{SIGMA}", "Expected", f"+1{SIGMA}", f"+2{SIGMA}")
    return cells | {title: _limit(value, curve) for title, value in zip(titles, point.expected, strict=False)}


def _points_table(limits: Limits) -> Table:
    cells = {point.point: _point_cells(point) for point in limits.points}
    titles = list(cells[limits.points[0].point])
    rows: list[list[Cell]] = []
    for at in sorted([*cells, *limits.failures]):
        own = [cells[at].get(title, "") if at in cells else "failed" for title in titles]
        rows.append([*(f"{value:.12g}" for value in values_of(at)), *own])
    return Table([*(Label(axis.title) for axis in limits.parameters), *titles], rows, left=len(limits.parameters))


def report_of(thing: Result | Limits) -> Report:
    """Return a result with its systematics, or limits point by point."""
    warnings = [str(warning) for warning in thing.warnings]
    if isinstance(thing, Limits):
        title = Table([Label(f"Upper limits on {thing.axis.title} at {thing.wording}")], [])
        return Report([title, _points_table(thing)], warnings)
    return Report([_result_table(thing), *([_systematics_table(thing)] if thing.impacts else [])], warnings)
