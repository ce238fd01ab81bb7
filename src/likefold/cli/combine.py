"""`likefold combine`."""

from typing import Any

import click

from . import options
from .outputs import deliver


@click.command(short_help="Combine channels, correlating systematics of the same name.")
@click.argument("files", metavar="A.root B.root ...", nargs=-1, required=True)
@click.option("--cl", type=float, help="The credibility level; by default that of the first channel.")
@options.weights
@options.conventions
@options.result_outputs
def combine(files: tuple[str, ...], **given: Any) -> None:
    """Combine the results of `likefold smear -o`.

    Systematics of the same name are fully correlated, whatever their size in each channel. The others
    are independent.

    \b
    Example:
      likefold smear ee.root --multiplicative lumi=0.02 -o ee_smeared.root
      likefold smear mumu.root --multiplicative lumi=0.02 -o mumu_smeared.root
      likefold combine ee_smeared.root mumu_smeared.root --plot combined.pdf
    """
    from .. import api

    names = ("cl", "weights", "interval", "prior_power", "null")
    deliver(api.combine(*files, **{name: given[name] for name in names}), given)
