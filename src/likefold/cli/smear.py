"""`likefold smear`."""

from typing import Any

import click

from . import arguments, options
from .grouping import READING, REPORT, Grouped, option
from .outputs import deliver


@click.command(cls=Grouped, short_help="Smear a likelihood with its systematics, and set a limit.")
@click.argument("sources", metavar="FILE[:PATH]...", nargs=-1, required=True)
@options.smearing
@options.reading
@options.model
@options.scanning
@option(
    REPORT, "--asimov", metavar="FILE[:PATH]", help="The background-only Asimov scans, for CLs and expected limits."
)
@option(
    READING,
    "--alternative",
    metavar="FILE[:PATH]",
    multiple=True,
    help="Another fit. All are smeared, and the largest limit is reported.",
)
@option(REPORT, "--stat", metavar="FILE[:PATH]", help="The scan without systematics, to split the error.")
@options.result_outputs
@options.running
def smear(sources: tuple[str, ...], **given: Any) -> None:
    """Smear a likelihood with its systematics, and set a limit.

    FILE holds a nominal scan and any variations (jesUp, jesDown, ...), and PATH is a directory or an object in it.
    Or FILE is a model: a pyhf or RooFit workspace, a Combine datacard, or templates.

    \b
    Examples:
      likefold smear search.root -o smeared.root --plot limit.pdf
      likefold smear scan.txt --y 2nll --multiplicative lumi=0.02:lognormal
      likefold smear workspace.json --limit cls --plot cls.pdf
    """
    from .. import api

    source: Any = list(sources)
    if given["alternative"]:
        source = {" ".join(sources): source} | {name: name for name in given["alternative"]}
    chosen = arguments.smearing(given) | arguments.reading(given) | arguments.model(given)
    deliver(
        api.smear(
            source,
            *arguments.systematics(given),
            asimov=given["asimov"],
            stat=given["stat"],
            **arguments.running(given),
            **chosen,
        ),
        given,
    )
