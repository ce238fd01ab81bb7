"""The options that several subcommands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Return one decorator that applies several, keeping their order in the help."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


as_json = click.option("--json", "as_json", is_flag=True, help="Print strict JSON, and nothing else.")

reading = together(
    click.option(
        "--y",
        "kind",
        type=click.Choice(["likelihood", "logl", "nll", "2nll"]),
        help="What y is: L, ln L, -ln L or -2 ln L.",
    ),
    click.option("--x", metavar="BRANCH", help="The column of a tree or table that holds the parameter."),
    click.option("--column", metavar="BRANCH", help="The column that holds y."),
    click.option("--variation", metavar="BRANCH", help="The column that names each row's variation."),
    click.option(
        "--where", metavar="COLUMN=VALUE", multiple=True, help="Take only these rows, or this bin of an axis."
    ),
    click.option("--nominal", metavar="NAME", help="The nominal curve."),
    click.option("--pattern", metavar="TEXT", help="How variations are named, as in 'sys_{name}_{plus|minus}'."),
    click.option("--integrals", is_flag=True, help="The bins hold integrals, as in a sampled posterior."),
    click.option("--over", type=click.Choice(["profile", "marginal"]), help="Reduce a 2-D scan to the parameter --x."),
    click.option("--envelope", is_flag=True, help="The sources are rival fits: take the lowest NLL at each point."),
)

bounds = together(
    click.option("--min", "lower", metavar="X|none", default="0", show_default=True, help="The physical lower bound."),
    click.option("--max", "upper", metavar="X|none", default="none", help="The physical upper bound."),
)

weights = click.option(
    "--weights",
    type=click.Choice(["auto", "prior", "likelihood", "matched"]),
    help="For scanned variations. auto, the default, takes the best that they allow; prior is the paper's.",
)

conventions = together(
    click.option("--interval", type=float, metavar="CL", help="The level of the interval.  [default: 0.6827]"),
    click.option("--prior-power", type=float, metavar="P", help="Use a prior of theta^P, not a flat one."),
)

smearing = together(
    click.option(
        "--additive",
        metavar="[NAME=]SIGMA",
        multiple=True,
        help="A shift of the parameter; or [NAME=]+UP/-DOWN.",
    ),
    click.option(
        "--multiplicative",
        metavar="[NAME=]FRACTION[:PRIOR]",
        multiple=True,
        help="Such as 0.08 or +0.1/-0.05. PRIOR is normal (the default), lognormal, gamma or kernel.",
    ),
    click.option(
        "--efficiency",
        metavar="[NAME=]S",
        help="The nominal efficiency, which cannot exceed 1, of the first or the named --multiplicative.",
    ),
    bounds,
    click.option("--cl", type=float, default=0.95, show_default=True, help="The credibility level."),
    conventions,
    weights,
    click.option(
        "--includes-constraint/--excludes-constraint",
        default=None,
        help="Whether the varied scans hold their constraint term. By default that is worked out.",
    ),
    click.option(
        "--method",
        type=click.Choice(["cumulative", "quadrature", "montecarlo"]),
        default="cumulative",
        show_default=True,
    ),
    click.option(
        "--interpolation",
        type=click.Choice(["spline", "quadratic", "linear"]),
        default="spline",
        show_default=True,
        help="In the nuisance. For quadrature, the last two are the 1st and 0th order widths.",
    ),
    click.option("--truncation", type=float, metavar="N", help="Stop each scanned nuisance at N sigma."),
    click.option("--draws", type=float, metavar="N", default=1e6, help="For montecarlo.  [default: 1e6]"),
    click.option("--seed", type=int, default=0, show_default=True, help="For montecarlo."),
    click.option("--scale", type=float, default=1.0, metavar="FACTOR", help="Report FACTOR times the parameter."),
    click.option("--label", help="The label of what is reported."),
    click.option("--unit", help="Its unit."),
)

style = click.option("--style", metavar="NAME", help="An mplhep style for plots, such as CMS or ATLAS.")

PLOTS = {
    "plot": ("likelihood", "Draw both curves and the limit (PNG, PDF or SVG)."),
    "plot_nll": ("nll", "Draw -2 ln L."),
    "plot_impacts": ("impacts", "Draw the impacts."),
    "plot_shifts": ("shifts", "Draw the shift functions."),
    "plot_construction": ("construction", "Draw the largest shift on the cumulatives."),
}

result_outputs = together(
    click.option("--null", type=float, help="The value that the significance is against.  [default: 0]"),
    click.option("-o", "--output", metavar="OUT.root", help="Write the result."),
    *(click.option(f"--{name.replace('_', '-')}", metavar="FILE", help=text) for name, (_, text) in PLOTS.items()),
    style,
    as_json,
)
