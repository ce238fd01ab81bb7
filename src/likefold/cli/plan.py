"""`likefold plan`."""

from typing import Any

import click

from . import options
from .grouping import COMMON, Grouped, option
from .running import print_json


@click.command(cls=Grouped, short_help="Say which scans to make, from a best fit and its covariance.")
@click.argument("fit", metavar="FIT[:PATH]")
@option(COMMON, "--poi", metavar="NAME", required=True, help="The parameter of interest, which floated in the fit.")
@option(COMMON, "-o", "--output", metavar="PLAN.csv", required=True, help="Write the plan.")
@option(
    COMMON,
    "--throws",
    type=int,
    metavar="N",
    help="Plan N weighted throws, such as 256. They are surer than the default, steps.",
)
@option(COMMON, "--ignore", metavar="NAME", multiple=True, help="Leave out a parameter that will float in each scan.")
@options.seed
@options.as_json
def plan(fit: str, **given: Any) -> None:
    """Say which scans to make when the data measure the nuisances.

    FIT is a ROOT file with a RooFitResult, or a table with a row for each parameter: its name, its value, and its row
    of the covariance. The plan has a row for each scan: its name, and the value of each nuisance.

    \b
    Examples:
      likefold plan fit.csv --poi mu --throws 256 -o plan.csv
      likefold plan fitDiagnostics.root --poi r --throws 256 -o plan.csv
      likefold smear scans.root --plan plan.csv
    """
    from .. import api
    from ..scans.plan import STEPS_ARE_ROUGH

    made = api.plan(fit, given["poi"], throws=given["throws"], seed=given["seed"], ignore=given["ignore"])
    api.write(made, given["output"])
    if given["as_json"]:
        print_json(made.to_dict() | {"warnings": [warning.to_dict() for warning in made.warnings]})
        return
    lines = [
        f"Wrote {given['output']}: {len(made)} scans to make, at {made.summary}.",
        "1. For each row, fix the nuisances at its values." + " The last column is no nuisance." * bool(made.weights),
        *(["   Fit those of --ignore again at each point."] if given["ignore"] else []),
        f"2. Scan {given['poi']}, and save the NLL under the row's name: with its constraint terms, and",
        "   with no minimum subtracted. Go on until -2 ln L has risen by about 25.",
        f"3. Run: likefold smear SCANS --plan {given['output']}",
        *([] if made.weights else [f"Note: {STEPS_ARE_ROUGH}"]),
        *(f"Warning {warning}" for warning in made.warnings),
    ]
    click.echo("\n".join(lines))
