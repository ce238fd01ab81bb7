"""Tables for a terminal."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..curves.difference import is_wide
from ..errors import LikefoldWarning, counted, listing
from ..results.limits import Limits
from ..results.point import Point, values_of
from ..results.result import Result
from .text import (
    excluded_text,
    global_text,
    heading,
    impact_table,
    level,
    marked,
    printable,
    readable,
    region_text,
    rounded,
    short,
    summary_rows,
    width_of,
    with_error,
)

MOST_ROWS = 20
MOST_MODEL_ROWS = 100
MOST_ALIKE = 4


def _console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    # In a pipe or a log file, a table must not be folded to 80 columns.
    return console if console.is_terminal else Console(markup=False, highlight=False, emoji=False, width=160)


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1, most: int | None = MOST_ROWS) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if index < left else "right", overflow="fold")
    for row in rows[:most]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _console().print(table)
    _say(f"... and {len(rows) - most} more; --json lists them all.\n" if most and len(rows) > most else "")


def _say(text: str, lead: str = "", style: str = "") -> None:
    _console().print(Text.assemble((lead, style), "\n".join(map(printable, text.split("\n")))), soft_wrap=True)


def print_messages(found: Iterable[LikefoldWarning], notes: Iterable[str]) -> None:
    """Print some notes, and then some warnings."""
    for note in notes:
        _say(note, "note: ", "dim")
    for warning in found:
        _say(warning.message, f"warning [{warning.code}]: ", "bold yellow")


def print_result(result: Result) -> None:
    """Print the numbers, the impacts, any alternative fits, and the warnings."""
    _say(result.read, "read: ", "dim")
    _say(f"{heading(result)}\n")
    _table([readable(result.axis.title), "with systematics", "without"], summary_rows(result))
    if result.impacts:
        _table(*impact_table(result), left=2)
    if result.alternatives:
        rows = [(name, rounded(limit, width_of(result))) for name, limit in result.alternatives.items()]
        _table(["alternative fit", "upper limit"], rows, most=None)
    print_messages(result.warnings, result.notes)


def print_limits(limits: Limits, exclusions: Mapping[str, Any]) -> None:
    """Print a row for each point, what is excluded, and the warnings."""
    bands = ["-2 sigma", "-1 sigma", "expected", "+1 sigma", "+2 sigma"][: len(limits.points[0].expected)]
    ranged = any(is_wide(point.upper_limit_range, point.likelihood) for point in limits.points)
    titles = ["observed", "its range"] if ranged else ["observed"]
    rows = {point: ["failed"] for point in limits.failures}
    for result in limits.points:
        errors = result.expected_error or [0.0] * len(result.expected)
        expected = [with_error(value, error, abs(value)) for value, error in zip(result.expected, errors, strict=True)]
        observed = [
            marked(rounded(result.upper_limit, abs(result.upper_limit)), result.likelihood.limit_is_extrapolated)
        ]
        if ranged:
            observed.append(region_text([result.upper_limit_range], abs(result.upper_limit)))
        rows[result.point] = expected if limits.blind else [*observed, *expected]
    if limits.read:
        _say(limits.read, "read: ", "dim")
    _say(f"Upper limits on {readable(limits.axis.title)} at {limits.wording}\n")
    _table(
        [*(readable(axis.title) for axis in limits.parameters), *(bands if limits.blind else [*titles, *bands])],
        [[*(f"{value:.12g}" for value in values_of(point)), *rows[point]] for point in sorted(rows)],
        left=len(limits.parameters),
        most=None,
    )
    for kind, ranges in exclusions["excluded"].items():
        _say(f"Excluded ({kind}): {excluded_text(ranges, limits.parameter.unit)}")
    if exclusions["excluded"]:
        _say("")
    _print_excesses(limits)
    print_messages(_grouped(limits), _grouped_notes(limits.notes))


def _excess_cells(point: Point) -> dict[str, str]:
    cells = {}
    if point.interval:
        width, share = point.interval[1] - point.interval[0], 100 * point.likelihood.conventions.interval
        sigmas = "-" if point.significance is None else f"{point.significance:.2f}"
        cells = {
            "best fit": rounded(point.mode, width),
            f"{share:.4g}% interval": region_text([point.interval], width),
            "significance": marked(sigmas, point.significance_extrapolated),
            "local p": "-" if point.p_value is None else f"{point.p_value:.3g}",
        }
    if point.goodness_of_fit:
        cells["p of the fit"] = f"{point.goodness_of_fit.p_value:.2g}"
    if point.expected_significance is not None:
        cells["expected significance"] = f"{point.expected_significance:.2f}"
    return cells


def _print_excesses(limits: Limits) -> None:
    cells = {point.point: _excess_cells(point) for point in limits.points}
    if titles := list(dict.fromkeys(title for own in cells.values() for title in own)):
        _say("Best fits and local significances\n" if not limits.blind else "Significance of the injected signal\n")
        _table(
            [*(readable(axis.title) for axis in limits.parameters), *titles],
            [
                [*(f"{value:.12g}" for value in values_of(point)), *(own.get(title, "-") for title in titles)]
                for point, own in cells.items()
            ],
            left=len(limits.parameters),
            most=None,
        )
    if text := global_text(limits):
        _say(text)


def _grouped_notes(notes: Iterable[str]) -> list[str]:
    """Return the first of the notes that differ only in their numbers, with a count of the rest."""
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(re.sub(r"[\d.]+", "", note), []).append(note)
    return [
        first + (f" Likewise {len(rest)} more; --json has them all." if rest else "") for first, *rest in alike.values()
    ]


def _grouped(limits: Limits) -> list[LikefoldWarning]:
    """Return the first few warnings of each kind, and a count of the rest."""
    by_code: dict[str, list[LikefoldWarning]] = {}
    for warning in limits.warnings:
        by_code.setdefault(warning.code, []).append(warning)
    found = []
    for code, own in by_code.items():
        found += own[:MOST_ALIKE]
        if rest := own[MOST_ALIKE:]:
            subjects = dict.fromkeys(warning.subject for warning in rest if warning.subject)
            where = f", at {listing(subjects)}" if subjects else ""
            found.append(LikefoldWarning(code, f"{len(rest)} more{where}; --json has them all."))
    return found


def _print_model(model: Mapping[str, Any]) -> None:
    rows = []
    for channel in model["channels"]:
        rows.append(
            (
                channel["name"],
                f"data, in {counted(channel['bins'], 'bin')}",
                short(channel["observed"]),
            )
        )
        for process in channel["processes"]:
            name = f"{process['name']} (signal)" if process["signal"] else process["name"]
            rows.append(("", name, short(process["yield"])))
    if rows:
        _table(["channel", "process", "pre-fit yield"], rows, left=2, most=MOST_MODEL_ROWS)
    if model["nuisances"]:
        _table(
            ["nuisance", "constraint"],
            [list(nuisance.values()) for nuisance in model["nuisances"]],
            left=2,
            most=MOST_MODEL_ROWS,
        )


def print_report(report: Mapping[str, Any]) -> None:
    """Print what a file holds and how it would be read, or what a new set of scans holds."""
    if report.get("objects"):
        _table(
            ["object", "type"],
            [(entry["name"], entry["type"]) for entry in report["objects"]],
            left=2,
            most=2 * MOST_ROWS,
        )
    if report.get("problem"):
        _say(report["problem"], "cannot be smeared as it is: ", "bold red")
        return
    if "model" in report:
        _print_model(report["model"])
    else:
        _print_scans(report)
    print_messages((LikefoldWarning(**warning) for warning in report["warnings"]), report["notes"])


def _print_scans(report: Mapping[str, Any]) -> None:
    lower, upper = report["range"]
    _say(
        f"{report['nominal']}, {report['points']} points of {readable(report['parameter'])} "
        f"from {short(lower)} to {short(upper)}",
        "nominal: ",
        "bold",
    )
    _say(report["convention"], "y is: ", "bold")
    _say(f"{report['weights']}\n", "weights: ", "bold")
    rows = [
        (systematic["name"], " ".join(f"{step:+g}" for step in systematic["steps"]))
        for systematic in report["systematics"]
    ]
    if rows:
        _table(["systematic", "steps in sigma"], rows, left=2)
    else:
        _say("none scanned", "systematics: ", "bold")
    if check := report["cross_check"]:
        _say(
            f"the full model gives {with_error(check['upper_limit'], check['error'], abs(check['upper_limit']))} at "
            f"{level(check['cl'])}; the scans give {short(check['smeared'])} ({check['difference']:+.2%})",
            "cross-check: ",
            "bold",
        )
