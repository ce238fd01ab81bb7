"""`likefold scan`."""

from collections.abc import Mapping
from typing import Any

import click

from ..errors import InputError, concerning
from . import arguments, options
from .outputs import check_outputs, report

_WORKSPACE = ("patch", "patch_name", "measurement", "poi")
_TEMPLATES = ("signal", "observed", "rate", "free", "ignore", "process", "no_mc_errors")


def _rates(texts: tuple[str, ...]) -> dict[str, Any]:
    from ..systematics.parsing import parse_size

    rates: dict[str, Any] = {}
    for text in texts:
        name, _, rest = text.partition("=")
        size, _, processes = rest.partition("@")
        with concerning(f"--rate {text}"):
            if not name or not size or (name in rates and not (processes and isinstance(rates[name], dict))):
                raise InputError("write NAME=FRACTION[@PROCESS,...], and repeat a name only for other processes.")
            value = parse_size(size, relative=True)
        rates[name] = rates.get(name, {}) | dict.fromkeys(processes.split(","), value) if processes else value
    return rates


def _scans(model: str, given: Mapping[str, Any], common: Mapping[str, Any]) -> Any:
    from .. import api

    workspace = model.lower().endswith(".json")
    wrong = _TEMPLATES if workspace else _WORKSPACE
    what = "a ROOT file of templates" if workspace else "a pyhf workspace, whose name ends in .json"
    if misplaced := [name for name in wrong if given[name]]:
        raise InputError(f"{model}: --{misplaced[0].replace('_', '-')} is for {what}. Leave it out.")
    if workspace:
        return api.from_pyhf(model, **{name: given[name] for name in _WORKSPACE}, **common)
    own = {name: given[name] for name in ("signal", "observed", "free", "ignore")}
    return api.from_templates(
        model,
        rates=_rates(given["rate"]),
        processes=given["process"],
        mc_errors=not given["no_mc_errors"],
        **own,
        **common,
    )


@click.command(short_help="Turn a pyhf workspace or template histograms into scans.")
@click.argument("model")
@click.option("-o", "--output", metavar="SCANS.root", required=True, help="Write the scans.")
@click.option("--asimov", is_flag=True, help="Scan the background-only Asimov set.")
@click.option("--toys", type=int, metavar="N", help="Scan N background-only toys.")
@click.option("--seed", type=int, default=0, show_default=True, help="For the toys.")
@click.option("--cross-check", is_flag=True, help="Also marginalise the full model by importance sampling.")
@click.option(
    "--directions",
    type=click.Choice(["postfit", "single"]),
    default="postfit",
    show_default=True,
    help="single varies one nuisance at a time, as in the paper.",
)
@click.option("--steps", default="1", show_default=True, metavar="N,...", help="The steps either way, in sigma.")
@options.bounds
@click.option("--patch", metavar="FILE", help="Workspace: a JSON patch or patch set that adds the signal.")
@click.option("--patch-name", metavar="NAME", help="Workspace: which patch of the set.")
@click.option("--measurement", metavar="NAME", help="Workspace: which measurement.")
@click.option("--poi", metavar="NAME", help="Workspace: another parameter of interest.")
@click.option("--signal", metavar="PROCESS", multiple=True, help="Templates: the signal.")
@click.option("--observed", metavar="PROCESS", help="Templates: the data.")
@click.option(
    "--rate",
    metavar="NAME=FRACTION[@PROCESS,...]",
    multiple=True,
    help="Templates: a log-normal uncertainty on rates.",
)
@click.option("--free", metavar="PROCESS", multiple=True, help="Templates: let this normalisation float.")
@click.option("--ignore", metavar="NAME", multiple=True, help="Templates: leave out a process or a systematic.")
@click.option("--process", metavar="NAME", multiple=True, help="Templates: a process whose name starts like another's.")
@click.option("--no-mc-errors", is_flag=True, help="Templates: leave out the Monte Carlo errors.")
@options.as_json
def scan(model: str, **given: Any) -> None:
    """Scan the likelihood of MODEL, a pyhf workspace (.json) or a ROOT file of templates.

    The range of the signal strength is found by itself, and the file carries its weighting, so that
    `likefold smear SCANS.root` needs no option.

    \b
    Examples:
      likefold scan workspace.json -o scans.root --cross-check
      likefold scan bkg.json --patch patchset.json --patch-name m300 -o m300.root
      likefold scan shapes.root --signal ggH --rate lumi=0.02 -o scans.root
      likefold scan workspace.json --toys 500 --seed 1 -o toys.root
    """
    from ..api import write
    from ..reading.inventory import describe_scans
    from ..reading.location import parse_location

    if given["asimov"] and given["toys"] is not None:
        raise InputError("give --asimov or --toys, not both.")
    check_outputs(given, [parse_location(model).file], {"output": (".root",)})
    common = {name: given[name] for name in ("toys", "seed", "cross_check", "directions")}
    common |= {"steps": given["steps"].split(","), "bounds": arguments.bounds(given)}
    scans = _scans(model, given, common | {"data": "asimov" if given["asimov"] else "observed"})
    write(scans, given["output"])
    document = describe_scans(scans if given["toys"] is None else scans[0])
    toys = "" if given["toys"] is None else f"{given['toys']} toys, of which this is the first, to "
    document["notes"].append(f"Wrote {toys}{given['output']}.")
    report(document, given["as_json"])
