"""`likefold count`."""

from typing import Any

import click

from . import arguments, options
from .grouping import Grouped
from .models import counts_of
from .outputs import deliver


@click.command(cls=Grouped, short_help="Set a limit from a count of events and its background.")
@click.argument("count", metavar="N|TABLE")
@options.counts
@options.smearing
@options.result_outputs
@options.running
def count(count: str, **given: Any) -> None:
    """Set a limit on the signal yield, when N events were seen.

    For several regions, give a TABLE with the columns observed, background and signal.

    \b
    Examples:
      likefold count 3 --background 3.0 --background-error 0.3
      likefold count 0 --background 0.4 --multiplicative eff=0.1:lognormal --cl 0.9
      likefold count 25 --background 20 --background-error 15%:gamma --limit cls
      likefold count 0 --background 0.5 --limit cls --calculator toys
      likefold count 25 --off 50 --tau 5 --limit cls
      likefold count regions.csv --covariance covariance.txt
    """
    from .. import api

    scans = counts_of(count, given)
    deliver(
        api.smear(scans, *arguments.systematics(given), **arguments.smearing(given), **arguments.running(given)), given
    )
