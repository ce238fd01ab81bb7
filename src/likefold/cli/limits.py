"""`likefold limits`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from . import arguments, options
from .grouping import COMMON, PLOTS, POINTS, RUNNING, Grouped, option
from .outputs import check_outputs, unused_for_plots
from .running import print_json

if TYPE_CHECKING:
    from ..reading.theory import Theory
    from ..results.limits import Limits

PLOTS_OF_LIMITS = ("plot", "plot_significance", "plot_points")


def _write(result: "Limits", theory: "Theory", given: Mapping[str, Any]) -> None:
    from ..api import plot, write
    from ..storage.hepdata import write_hepdata

    for name in ("output", "csv"):
        if given[name]:
            write(result, given[name], theory)
    if given["table"]:
        write(result, given["table"], table=True)
    if given["hepdata"]:
        write_hepdata(result, given["hepdata"], theory.curve)
    style = {name: given[name] for name in options.STYLE}
    if given["plot"]:
        plot(
            result,
            file=given["plot"],
            theory=theory,
            logx=given["logx"],
            logy=given["logy"],
            theory_label=given["theory_label"],
            **style,
            **arguments.limit_captions(given),
        )
    if given["plot_significance"]:
        plot(result, "significance", file=given["plot_significance"], logx=given["logx"], **style)
    if given["plot_points"]:
        plot(result, "points", file=given["plot_points"], hide_range=given["hide_range"], **style)


@click.command(cls=Grouped, short_help="Set limits against mass, with the expected bands.")
@click.argument("sources", metavar="PATTERN|ANALYSIS.yaml", nargs=-1, required=True)
@option(COMMON, "--asimov", metavar="PATTERN", help="The background-only Asimov scans, for the bands.")
@option(POINTS, "--toys", metavar="PATTERN", help="Background-only toy scans, for the bands.")
@option(
    POINTS, "--alternative", metavar="PATTERN", multiple=True, help="Another fit. Each point takes the largest limit."
)
@option(POINTS, "--by", metavar="NAME[,NAME]", help="The column or the axis that holds the points.")
@option(POINTS, "--points", metavar="X,...", help="Take only these points. In a plane, each is X:Y.")
@option(
    POINTS,
    "--parameter-label",
    metavar="TEXT",
    multiple=True,
    help="The label of the mass axis. Repeat it for a second.",
)
@option(POINTS, "--parameter-unit", metavar="TEXT", multiple=True, help="Its unit.")
@options.reading
@options.model
@options.scanning
@options.smearing
@options.running
@option(
    RUNNING,
    "--resume",
    metavar="FOLDER",
    help="Keep finished points here. By default beside the first output, until all are done.",
)
@option(
    COMMON, "-o", "--output", metavar="OUT.root[:PATH]", help="Write every likelihood, a tree of limits and the bands."
)
@option(COMMON, "--csv", metavar="FILE.csv", help="Write every number of each point in full.")
@options.table
@option(COMMON, "--hepdata", metavar="FOLDER|FILE.zip", help="Write a HEPData submission.")
@option(COMMON, "--plot", metavar="FILE", help="Draw the limit plot (PNG, PDF or SVG).")
@option(COMMON, "--plot-significance", metavar="FILE", help="Draw the local p-value.")
@option(PLOTS, "--plot-points", metavar="FILE.pdf", help="Draw each point's likelihood, on a page of its own.")
@option(
    PLOTS,
    "--theory",
    metavar="FILE|NUMBER",
    help="A prediction: a text file of points and values, or a constant such as 1.",
)
@option(PLOTS, "--theory-label", metavar="TEXT", help="What the legend calls it.")
@option(PLOTS, "--logx", is_flag=True, help="Make the mass axis logarithmic.")
@option(PLOTS, "--logy/--linear", default=True, help="The scale of the limit axis.  [default: logy]")
@options.style
@options.as_json
def limits(sources: tuple[str, ...], **given: Any) -> None:
    """Set a limit at each mass, each value of any other parameter, or each pair of two.

    In PATTERN, a name in braces stands for a number, in the name of a file or of a directory. Each holds scans or a
    model. A point that fails is reported, the rest are written, and the exit status is 1. Run the same
    command again to resume.

    \b
    Examples:
      likefold limits 'scans.root:m{mass}/observed' \\
          --asimov 'scans.root:m{mass}/asimov' --plot limits.pdf -o limits.root
      likefold limits 'obs_{m}.root' --toys 'toys_{m}.root' --jobs 8
      likefold limits tree.root --by mass --y nll --theory xsec.txt --csv limits.csv
      likefold limits 'cards/m{mass}.txt' --limit cls --plot limits.pdf
      likefold limits shapes.root --signal 'Zp_M{mass}' --inject 1 --plot-significance p.pdf
      likefold limits BkgOnly.json --patch patchset.json --limit cls --plot plane.pdf
      likefold limits analysis.yaml --scheduler tcp://localhost:8786
    """
    from ..api.captions import earlier_limits
    from ..curves.axis import Axis
    from ..reading.selection import as_number
    from ..reading.theory import theory_of
    from ..results.limits import check_spacing, exclusions
    from ..results.point import values_of
    from ..show.figures import PICTURES, check_significance_plot, warnings_of_plot
    from ..storage.directory import file_and_directory
    from ..sweep.planning import Request, prepare
    from ..sweep.resume import Folder

    request = Request(
        observed=sources[0] if len(sources) == 1 else sources,
        asimov=given["asimov"],
        toys=given["toys"],
        systematics=arguments.systematics(given),
        by=given["by"],
        points=given["points"].split(",") if given["points"] else None,
        labels=given["parameter_label"],
        units=given["parameter_unit"],
        keywords=arguments.typed_only(arguments.reading(given) | arguments.smearing(given)) | arguments.model(given),
        alternatives=given["alternative"],
    )
    if given["theory_label"] and not given["theory"]:
        raise InputError("--theory-label names the curve of --theory. Give that too, or leave it out.")
    job = prepare(request)
    theory = theory_of(as_number(given["theory"]) or given["theory"], job.parameters, Axis(unit=given["unit"] or ""))
    job = job.reading_also(given["theory"])
    endings = {"output": (".root", ".json"), "csv": (".csv",), "plot_significance": PICTURES, "plot_points": (".pdf",)}
    check_outputs(given, job.files, endings)
    if given["plot_significance"]:
        settings = next(iter(next(iter(job.points.values())).values())).settings
        check_significance_plot(len(job.parameters) > 1, settings.blind, settings.inject is not None)
    first = next((given[name] for name in ("output", "csv", *PLOTS_OF_LIMITS, "hepdata", "table") if given[name]), None)
    file, directory = file_and_directory(first or "")
    beside = ".".join(filter(None, [str(file).rstrip("/"), *directory.split("/"), "resume"]))
    resume = given["resume"] or (first and beside)
    result = job.run(given["jobs"], given["scheduler"], resume)
    # The axes matter to an excluded range too, with or without a plot.
    logx, logy = (() if given["theory"] and not result.second else (name,) for name in ("logx", "logy"))
    unused = [
        *unused_for_plots(given, PLOTS_OF_LIMITS, options.STYLE),
        *unused_for_plots(given, ("plot", "plot_significance"), logx),
        *unused_for_plots(given, ("plot",), (*logy, "earlier", "theory_label")),
        *unused_for_plots(given, ("plot", "plot_points"), ["hide_range"]),
        *earlier_limits(arguments.limit_captions(given)["earlier"], result, theory.curve)[1],
        *(warnings_of_plot(result) if given["plot_significance"] else ()),
    ]
    notes = tuple(note for note in result.notes if note not in {warning.message for warning in unused})
    result = replace(result, warnings=(*result.warnings, *theory.warnings, *unused), notes=notes)
    result = replace(result, warnings=(*result.warnings, *check_spacing(result, theory.curve)))

    excluded = exclusions(result, theory.curve, given["logx"], given["logy"])
    check_outputs(given, result.files, endings)
    try:
        _write(result, theory, given)
    except InputError as error:
        raise InputError(f"{error} The finished points are kept in {resume}: run the same command again.") from None
    if given["as_json"]:
        print_json(result.to_dict() | excluded | {"theory": theory.rows})
    else:
        from ..show.terminal import print_limits

        print_limits(result, excluded)
    if result.failures:
        click.echo(
            f"No limit at {len(result.failures)} of the points: "
            f"{', '.join(':'.join(f'{x:g}' for x in values_of(p)) for p in result.failures)}.",
            err=True,
        )
        raise click.exceptions.Exit(1)
    if resume and not given["resume"]:
        Folder(resume).clear()
