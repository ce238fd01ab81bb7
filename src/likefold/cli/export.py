"""`likefold export`."""

from typing import Any

import click

from ..errors import InputError
from . import arguments, options
from .grouping import COMMON, Grouped, option
from .models import counts_of, read_model
from .outputs import check_outputs
from .running import print_json

OF_COUNTS = ("background", "background_error", "covariance", "off", "tau")


@click.command(cls=Grouped, short_help="Write a model as a pyhf workspace.")
@click.argument("model")
@option(COMMON, "-o", "--output", metavar="WORKSPACE.json", required=True, help="Write the workspace.")
@option(COMMON, "--blind", is_flag=True, help="Write the pre-fit Asimov set of the background in place of the data.")
@options.bounds
@options.model
@options.counts
@options.freeze
@options.as_json
def export(model: str, **given: Any) -> None:
    """Write MODEL as a pyhf workspace with the very same likelihood, or say why pyhf cannot hold that.

    MODEL is what `likefold smear` or `likefold count` takes: templates, a workspace, a datacard, a count or a table.

    \b
    Examples:
      likefold export shapes.root --signal Zp --rate lumi=0.025 -o workspace.json
      likefold export regions.csv --covariance covariance.txt -o workspace.json
      likefold export 25 --off 50 --tau 5 -o workspace.json
    """
    from ..api import write
    from ..curves.bounds import checked_bounds
    from ..fitting.fitted import WITHOUT_SYSTEMATICS
    from ..reading.models.kinds import is_counts
    from ..reading.options import flag_of
    from ..results.prepare import prepared
    from ..settings import Settings, checked_settings

    check_outputs(given, [], {"output": (".json",)})
    settings = checked_settings(
        Settings(checked_bounds(arguments.bounds(given)), blind=given["blind"], freeze=given["freeze"])
    )
    of_counts, of_models = arguments.typed_only(dict.fromkeys(OF_COUNTS)), arguments.model(given)
    if of_counts and of_models:
        raise InputError(
            f"{flag_of(next(iter(of_counts)))} is for counts, and {flag_of(next(iter(of_models)))} is not. Leave one "
            "out."
        )
    is_count = bool(of_counts) or (not of_models and is_counts(model))
    scans = prepared(counts_of(model, given) if is_count else read_model(model, given, settings), settings)
    write(scans, given["output"])
    data = ", with the Asimov set for its data" if given["blind"] else ""
    notes = [*(note for note in scans.notes if note != WITHOUT_SYSTEMATICS), f"Wrote {given['output']}{data}."]
    if given["as_json"]:
        print_json({"warnings": [warning.to_dict() for warning in scans.warnings], "notes": notes})
    else:
        from ..show.terminal import print_messages

        print_messages(scans.warnings, notes)
