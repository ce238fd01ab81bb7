"""Tables for a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..analysis.limits import Limits
from ..analysis.result import Result
from ..errors import LikefoldWarning, listing
from .text import excluded_text, impact_rows, level, printable, readable, rounded, summary_rows, width_of

MOST_ROWS = 20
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


def _remarks(found: Iterable[LikefoldWarning], notes: Iterable[str]) -> None:
    for note in notes:
        _say(note, "note: ", "dim")
    for warning in found:
        _say(warning.message, f"warning [{warning.code}]: ", "bold yellow")


def print_result(result: Result) -> None:
    """Print the numbers, the impacts, any alternative fits, and the warnings."""
    _say(f"{result.read}\n", "read: ", "dim")
    _table([readable(result.axis.title), "with systematics", "without"], summary_rows(result))
    if result.impacts:
        _table(["systematic", "kind", "moves the limit alone by"], impact_rows(result), left=2)
    if result.alternatives:
        rows = [(name, rounded(limit, width_of(result))) for name, limit in result.alternatives.items()]
        _table(["alternative fit", "upper limit"], rows, most=None)
    _remarks(result.warnings, result.notes)


def print_limits(limits: Limits, excluded: Mapping[str, list[tuple[float, float]]]) -> None:
    """Print a row for each point, the excluded ranges, and the warnings."""
    bands = ["-2 sigma", "-1 sigma", "expected", "+1 sigma", "+2 sigma"][: len(limits.points[0].expected)]
    rows = {point: [f"{point:g}", "failed"] for point in limits.failures}
    for one in limits.points:
        errors = [f" +- {error:.2g}" for error in one.expected_error] or [""] * len(one.expected)
        expected = [f"{value:.4g}{error}" for value, error in zip(one.expected, errors, strict=True)]
        rows[one.point] = [f"{one.point:g}", f"{one.upper_limit:.4g}", *expected]
    if limits.read:
        _say(limits.read, "read: ", "dim")
    _say(f"Upper limits on {readable(limits.axis.title)} at {level(limits.cl)} credibility\n")
    _table(
        [readable(limits.parameter.title), "observed", *bands],
        [rows[point] for point in sorted(rows)],
        most=None,
    )
    for kind, ranges in excluded.items():
        _say(f"Excluded ({kind}): {excluded_text(ranges, limits.parameter.unit)}")
    _remarks(_grouped(limits), limits.notes)


def _grouped(limits: Limits) -> list[LikefoldWarning]:
    """Return the first few warnings of each kind, and a count of the rest."""
    by_code: dict[str, list[LikefoldWarning]] = {}
    for warning in limits.warnings:
        by_code.setdefault(warning.code, []).append(warning)
    found = []
    for code, own in by_code.items():
        found += own[:MOST_ALIKE]
        if rest := [warning.message.partition(": ")[0] for warning in own[MOST_ALIKE:]]:
            found.append(
                LikefoldWarning(code, f"{len(rest)} more, at {listing(dict.fromkeys(rest))}; --json has them all.")
            )
    return found


def print_report(report: Mapping[str, Any]) -> None:
    """Print what a file holds and how it would be read, or what a new set of scans holds."""
    if report.get("objects"):
        _table(
            ["object", "type"],
            [(one["name"], one["type"]) for one in report["objects"]],
            left=2,
            most=2 * MOST_ROWS,
        )
    if report.get("problem"):
        _say(report["problem"], "cannot be smeared as it is: ", "bold red")
        return
    lower, upper = report["range"]
    _say(
        f"{report['nominal']}, {report['points']} points of {readable(report['parameter'])} "
        f"from {lower:.5g} to {upper:.5g}",
        "nominal: ",
        "bold",
    )
    _say(report["convention"], "y is: ", "bold")
    _say(f"{report['weights']}\n", "weights: ", "bold")
    rows = [(one["name"], " ".join(f"{step:+g}" for step in one["steps"])) for one in report["systematics"]]
    if rows:
        _table(["systematic", "steps in sigma"], rows, left=2)
    else:
        _say("none scanned", "systematics: ", "bold")
    if check := report["cross_check"]:
        _say(
            f"the full model gives {check['upper_limit']:.5g} +- {check['error']:.2g} at {level(check['cl'])}; "
            f"the scans give {check['smeared']:.5g} ({check['difference']:+.2%})",
            "cross-check: ",
            "bold",
        )
    _remarks((LikefoldWarning(**warning) for warning in report["warnings"]), report["notes"])
