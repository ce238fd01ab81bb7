"""`likefold combine`."""

from typing import Any

import click

from . import arguments, options
from .grouping import READING, Grouped, option
from .outputs import deliver


@click.command(cls=Grouped, short_help="Combine channels, correlating systematics of the same name.")
@click.argument("files", metavar="A.root B.root ...", nargs=-1, required=True)
@options.choices
@option(
    READING,
    "--plan",
    metavar="PLAN.csv",
    multiple=True,
    help="For a file of planned scans. Give one for each, in order.",
)
@options.curves
@options.result_outputs
def combine(files: tuple[str, ...], **given: Any) -> None:
    """Combine the results of `likefold smear -o`, or files of scans as they are.

    Systematics of the same name are fully correlated, whatever their size in each channel. The others
    are independent. The kind of limit and its levels are by default those of the first channel. A channel need not
    set a limit alone.

    \b
    Example:
      likefold smear ee.root --multiplicative lumi=0.02 -o ee_smeared.root
      likefold smear mumu.root --multiplicative lumi=0.02 -o mumu_smeared.root
      likefold combine ee_smeared.root mumu_smeared.root --plot combined.pdf
    """
    from .. import api

    names = ("cl", "weights", "interval", "prior_power", "null", "limit", "nuisances")
    reading = arguments.typed_only({name: given[name] for name in ("kind", "x", "column", "variation")})
    deliver(api.combine(*files, plan=given["plan"], **{name: given[name] for name in names}, **reading), given)
