"""`likefold smear`."""

from typing import Any

import click

from . import arguments, options
from .outputs import deliver


@click.command(short_help="Smear a likelihood with its systematics, and set a limit.")
@click.argument("sources", metavar="FILE[:PATH]...", nargs=-1, required=True)
@options.reading
@options.smearing
@click.option(
    "--alternative",
    metavar="FILE[:PATH]",
    multiple=True,
    help="Another fit. All are smeared, and the largest limit is reported.",
)
@options.result_outputs
def smear(sources: tuple[str, ...], **given: Any) -> None:
    """Smear a likelihood with its systematics, and set a limit.

    FILE holds a nominal scan and any variations (jesUp, jesDown, ...). PATH is a directory or one object
    in it. Several files are the jobs of one scan, or a file for each variation.

    \b
    Examples:
      likefold smear search.root -o smeared.root --plot limit.pdf
      likefold smear search.root:nominal --additive fit=+0.5/-0.2 --cl 0.9
      likefold smear scan.txt --y 2nll --multiplicative lumi=0.02:lognormal
      likefold smear 'higgsCombine*.root' --min none --json
      likefold smear yield.root --scale 0.012 --label 'Cross section' --unit fb
    """
    from .. import api

    systematics, reading = arguments.systematics(given), arguments.reading(given)
    fits = {" ".join(sources): api.read(*sources, **reading)}
    fits |= {source: api.read(source, **reading) for source in given["alternative"]}
    deliver(api.smear(fits, *systematics, **arguments.smearing(given)), given)
