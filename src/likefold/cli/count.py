"""`likefold count`."""

from typing import Any

import click

from . import arguments, options
from .grouping import COMMON, Grouped, option
from .outputs import deliver


@click.command(cls=Grouped, short_help="Set a limit from a count of events and its background.")
@click.argument("count", metavar="N|TABLE")
@option(COMMON, "--background", metavar="B", type=float, help="The expected background.")
@option(COMMON, "--off", metavar="M", type=float, help="In its place, the count of a region with no signal.")
@option(COMMON, "--tau", metavar="T", type=float, help="How many times more background that region expects.")
@option(COMMON, "--covariance", metavar="FILE", help="With a TABLE: the covariance of the backgrounds.")
@option(
    COMMON,
    "--background-error",
    metavar="FRACTION[:PRIOR]",
    default="0",
    help="Such as 0.3 or +0.4/-0.2. PRIOR is lognormal (the default), normal or gamma.",
)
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

    scans = api.from_counts(
        count,
        given["background"],
        given["background_error"],
        data="asimov" if given["blind"] else "observed",
        bounds=arguments.bounds(given),
        covariance=given["covariance"],
        off=given["off"],
        tau=given["tau"],
    )
    deliver(
        api.smear(scans, *arguments.systematics(given), **arguments.smearing(given), **arguments.running(given)), given
    )
