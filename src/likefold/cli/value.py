"""`likefold value`."""

from typing import Any

import click

from . import arguments, options
from .grouping import COMMON, REPORT, Grouped, option
from .outputs import deliver


# To click, a negative value looks like an unknown option.
@click.command(
    cls=Grouped,
    short_help="Set a limit from a fitted value and its error.",
    context_settings={"ignore_unknown_options": True},
)
@click.argument("x", metavar="X")
@option(COMMON, "--error", metavar="SIGMA|+UP/-DOWN", required=True, help="The statistical error of X.")
@options.smearing
@option(REPORT, "--asimov", metavar="FILE[:PATH]", help="The background-only Asimov scan, for CLs with two errors.")
@options.result_outputs
def value(x: str, **given: Any) -> None:
    """Set a limit from X, a fitted value that may be negative, and its statistical error.

    \b
    Examples:
      likefold value 0.5 --error 0.5 --multiplicative 0.15 --cl 0.9
      likefold value -1.2 --error +3.4/-2.9 --systematics table.csv --table limit.tex
    """
    from .. import api

    scans = api.from_value(x, given["error"])
    deliver(api.smear(scans, *arguments.systematics(given), asimov=given["asimov"], **arguments.smearing(given)), given)
