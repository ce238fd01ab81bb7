"""`likefold ls`."""

from typing import Any

import click

from . import arguments, options
from .grouping import Grouped
from .outputs import report


@click.command(cls=Grouped, short_help="Show what is in a file, and how it would be read.")
@click.argument("sources", metavar="FILE[:PATH]...", nargs=-1, required=True)
@options.reading
@options.model
@options.as_json
def ls(sources: tuple[str, ...], **given: Any) -> None:
    """Show what is in a file, what would be taken as the nominal and the systematics, and what y is.

    If `smear` would refuse the file, this says why. Of a model, it shows the channels, processes, yields and nuisances.

    \b
    Examples:
      likefold ls search.root
      likefold ls scans.root:m125/observed
      likefold ls tree.root --x mu --y nll
    """
    from ..reading.inventory import inventory
    from ..reading.location import parse_location
    from ..reading.options import options_from
    from ..settings import Settings

    locations = [parse_location(source) for source in sources]
    chosen = options_from(arguments.reading(given) | arguments.model(given), Settings())
    report(inventory(locations, chosen), given["as_json"])
