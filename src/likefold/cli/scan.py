"""`likefold scan`."""

from typing import Any

import click

from ..errors import InputError
from . import arguments, options
from .grouping import COMMON, Grouped, option
from .models import read_model
from .outputs import check_outputs, report


@click.command(cls=Grouped, short_help="Compute the curves of a model once, and save them.")
@click.argument("model")
@option(COMMON, "-o", "--output", metavar="SCANS.root", required=True, help="Write the scans.")
@option(COMMON, "--asimov", is_flag=True, help="Scan the pre-fit Asimov set of the background alone.")
@option(COMMON, "--toys", type=int, metavar="N", help="Scan N background-only toys.")
@options.bounds
@options.model
@options.scanning
@options.seed
@options.precision
@options.freeze
@options.as_json
def scan(model: str, **given: Any) -> None:
    """Scan MODEL: a pyhf workspace (.json), a Combine datacard, a RooWorkspace or a ROOT file of templates.

    `likefold smear SCANS.root` then gives at once what `likefold smear MODEL` would, for any kind of limit.

    \b
    Examples:
      likefold scan workspace.json -o scans.root --cross-check
      likefold scan bkg.json --patch patchset.json --patch-name m300 -o m300.root
      likefold scan shapes.root --signal ggH --rate lumi=0.02 -o scans.root
      likefold scan card.txt --mass 125 --toys 500 --seed 1 -o toys.root
    """
    from ..api import write
    from ..curves.bounds import checked_bounds
    from ..reading.inventory import describe_scans
    from ..reading.location import parse_location
    from ..results.prepare import scans_of_model, scans_of_toys
    from ..settings import Settings, checked_settings

    if given["asimov"] and given["toys"] is not None:
        raise InputError("give --asimov or --toys, not both.")
    check_outputs(given, [parse_location(model).file], {"output": (".root",)})
    blind = given["asimov"] or given["toys"] is not None
    own = {name: given[name] for name in ("seed", "precision", "freeze")}
    settings = checked_settings(Settings(checked_bounds(arguments.bounds(given)), blind=blind, **own))
    described = read_model(model, given, settings)
    if given["toys"] is None:
        scans = scans_of_model(described, settings)
        write(scans, given["output"])
        note = f"Wrote {given['output']}."
    else:
        toys = scans_of_toys(described, settings, given["toys"])
        write(toys, given["output"])
        scans = toys[0]
        note = f"Wrote {len(toys)} toys, of which this is the first, to {given['output']}."
    document = describe_scans(scans)
    document["notes"].append(note)
    report(document, given["as_json"])
