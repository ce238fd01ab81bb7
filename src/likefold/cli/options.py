"""The options that several subcommands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from click import Choice

from .grouping import COMMON, METHOD, MODELS, PLOTS, READING, REPORT, RUNNING, option

if TYPE_CHECKING:
    from ..api.plotting import PlotKind

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Return one decorator that applies several, keeping their order in the help."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


as_json = option(COMMON, "--json", "as_json", is_flag=True, help="Print strict JSON, and nothing else.")

curves = together(
    option(
        READING,
        "--y",
        "kind",
        type=Choice(["likelihood", "logl", "nll", "2nll"]),
        help="What y is: L, ln L, -ln L or -2 ln L.",
    ),
    option(READING, "--x", metavar="NAME", help="The column or the axis that holds the parameter."),
    option(READING, "--column", metavar="NAME", help="The column that holds y."),
    option(READING, "--variation", metavar="NAME", help="The column that names each row's variation."),
)

reading = together(
    curves,
    option(
        READING, "--where", metavar="COLUMN=VALUE", multiple=True, help="Take only these rows, or this bin of an axis."
    ),
    option(READING, "--throws", is_flag=True, help="The curves are throws of all nuisances from their prior."),
    option(READING, "--plan", metavar="PLAN.csv", help="The scans are those that `likefold plan` asked for."),
    option(
        READING, "--bins", metavar="COLUMN", help="There is a scan for each bin of this column, in that bin's signal."
    ),
    option(READING, "--spectrum", metavar="FILE[:COLUMN]", help="The signal of each of those bins, at theta = 1."),
    option(READING, "--nominal", metavar="NAME", help="The nominal curve."),
    option(READING, "--pattern", metavar="TEXT", help="How variations are named, as in 'sys_{name}_{plus|minus}'."),
    option(READING, "--integrals", is_flag=True, help="The bins hold integrals, as in a sampled posterior."),
    option(READING, "--over", type=Choice(["profile", "marginal"]), help="Reduce a 2-D scan to the parameter --x."),
    option(READING, "--envelope", is_flag=True, help="The sources are rival fits: take the lowest NLL at each point."),
)

model = together(
    option(
        MODELS,
        "--patch",
        metavar="FILE",
        multiple=True,
        help="Workspace: a JSON patch or a patch set. May be repeated.",
    ),
    option(MODELS, "--patch-name", metavar="NAME", help="Workspace: which patch of the set."),
    option(MODELS, "--measurement", metavar="NAME", help="Workspace: which measurement."),
    option(MODELS, "--poi", metavar="NAME", help="Workspace or RooWorkspace: the parameter of interest."),
    option(MODELS, "--pdf", metavar="NAME", help="RooWorkspace: the pdf, if no ModelConfig says."),
    option(MODELS, "--data", metavar="NAME", help="RooWorkspace: the data set."),
    option(
        MODELS,
        "--range",
        metavar="NAME,...|all",
        multiple=True,
        help="RooWorkspace: the fit range, if not the saved one.",
    ),
    option(
        MODELS,
        "--conditional",
        metavar="NAME",
        multiple=True,
        help="RooWorkspace: an observable that is given for each event.",
    ),
    option(MODELS, "--mass", metavar="M", help="Datacard: the value of $MASS."),
    option(MODELS, "--signal", metavar="PROCESS", multiple=True, help="Templates: the signal."),
    option(
        MODELS,
        "--observed",
        metavar="PROCESS",
        multiple=True,
        help="Templates: the data. Several, or a glob, are added.",
    ),
    option(
        MODELS,
        "--rate",
        "rates",
        metavar="NAME=FRACTION[@WHERE,...]",
        multiple=True,
        help="Templates: a log-normal on rates. WHERE is a process, a channel, an era, or several as in 2017/ttbar.",
    ),
    option(
        MODELS,
        "--replicas",
        metavar="NAME",
        multiple=True,
        help="Templates: NAME_0, NAME_1, ... are draws of one uncertainty.",
    ),
    option(MODELS, "--free", metavar="WHERE", multiple=True, help="Templates: let the normalisation there float."),
    option(MODELS, "--ignore", metavar="NAME", multiple=True, help="Templates: leave out a process or a systematic."),
    option(
        MODELS,
        "--process",
        "processes",
        metavar="NAME",
        multiple=True,
        help="Templates: a background whose name looks like something else.",
    ),
    option(
        MODELS,
        "--no-mc-errors",
        "mc_errors",
        is_flag=True,
        flag_value=False,
        default=True,
        help="Templates: leave out the Monte Carlo errors.",
    ),
)

counts = together(
    option(COMMON, "--background", metavar="B", type=float, help="The expected background."),
    option(COMMON, "--off", metavar="M", type=float, help="In its place, the count of a region with no signal."),
    option(COMMON, "--tau", metavar="T", type=float, help="How many times more background that region expects."),
    option(COMMON, "--covariance", metavar="FILE", help="With a TABLE: the covariance of the backgrounds."),
    option(
        COMMON,
        "--background-error",
        metavar="FRACTION[:PRIOR]",
        default="0",
        help="Such as 0.3 or +0.4/-0.2. PRIOR is lognormal (the default), normal or gamma.",
    ),
)

scanning = together(
    option(MODELS, "--cross-check", is_flag=True, help="Integrate over the nuisances a second time, in another way."),
    option(
        MODELS,
        "--directions",
        type=Choice(["postfit", "single"]),
        default="postfit",
        help="single smears scans of one nuisance at a time, as in the paper.",
    ),
    option(
        MODELS,
        "--steps",
        default="1",
        metavar="N,...",
        help="The steps of each nuisance's scans, in sigma.  [default: 1]",
    ),
)

bounds = together(
    option(
        COMMON, "--min", "lower", metavar="X|none", default="0", show_default=True, help="The physical lower bound."
    ),
    option(COMMON, "--max", "upper", metavar="X|none", default="none", help="The physical upper bound."),
)

seed = option(METHOD, "--seed", type=int, default=0, show_default=True, help="For anything that is drawn at random.")

precision = option(
    MODELS,
    "--precision",
    type=float,
    metavar="FRACTION",
    help="The sampling error to reach.  [default: 0.003; toys 0.01]",
)

freeze = option(
    MODELS, "--freeze", metavar="NAME", multiple=True, help="Fix the nuisances of a name, a glob or a card's group."
)

choices = together(
    option(
        COMMON,
        "--limit",
        type=Choice(["bayesian", "cls", "profile", "fc"]),
        metavar="KIND",
        help="bayesian (the default), cls, profile or fc.",
    ),
    option(
        METHOD,
        "--nuisances",
        type=Choice(["profile", "marginalise", "marginalize"]),
        metavar="profile|marginalise",
        help="How scanned and sized systematics enter a CLs or profile limit.  [default: profile]",
    ),
    option(COMMON, "--cl", type=float, help="Its level.  [default: 0.95]"),
    option(REPORT, "--interval", type=float, metavar="CL", help="The level of the interval.  [default: 0.6827]"),
    option(REPORT, "--prior-power", type=float, metavar="P", help="Use a prior of theta^P, not a flat one."),
    option(
        METHOD,
        "--weights",
        type=Choice(["auto", "prior", "likelihood", "matched"]),
        help="For scanned variations. auto, the default, takes the best that they allow; prior is the paper's.",
    ),
)

smearing = together(
    option(
        COMMON,
        "--systematics",
        metavar="FILE[:COLUMN]",
        multiple=True,
        help="A table of sizes: CSV, text or LaTeX.",
    ),
    option(
        COMMON,
        "--additive",
        metavar="[NAME=]SIGMA",
        multiple=True,
        help="A shift of the parameter; or [NAME=]+UP/-DOWN.",
    ),
    option(
        COMMON,
        "--multiplicative",
        metavar="[NAME=]FRACTION[:PRIOR]",
        multiple=True,
        help="Such as 0.08, +0.1/-0.05 or 0.6dex. PRIOR is normal (the default), lognormal, gamma or kernel.",
    ),
    choices,
    option(
        MODELS,
        "--calculator",
        type=Choice(["asymptotic", "toys"]),
        help="How CLs and bands are found.  [default: asymptotic]",
    ),
    precision,
    freeze,
    bounds,
    option(
        REPORT, "--blind", is_flag=True, help="Give only the expected limits, and nothing that depends on the data."
    ),
    option(
        REPORT, "--inject", type=float, metavar="THETA", help="Give a model's expected significance for this signal."
    ),
    option(REPORT, "--scale", type=float, default=1.0, metavar="FACTOR", help="Report FACTOR times the parameter."),
    option(REPORT, "--label", help="The label of what is reported."),
    option(REPORT, "--unit", help="Its unit."),
    option(
        METHOD,
        "--efficiency",
        metavar="[NAME=]S",
        help="The nominal efficiency, which cannot exceed 1, of the first or the named --multiplicative.",
    ),
    option(
        METHOD,
        "--includes-constraint/--excludes-constraint",
        default=None,
        help="Whether the varied scans hold their constraint term. By default that is worked out.",
    ),
    option(
        METHOD,
        "--method",
        type=Choice(["cumulative", "quadrature", "montecarlo"]),
        default="cumulative",
        show_default=True,
    ),
    option(
        METHOD,
        "--interpolation",
        type=Choice(["spline", "quadratic", "linear"]),
        default="spline",
        show_default=True,
        help="In the nuisance. For quadrature, the last two are the 1st and 0th order widths.",
    ),
    option(METHOD, "--truncation", type=float, metavar="N", help="Stop each scanned nuisance at N sigma."),
    option(METHOD, "--draws", type=float, metavar="N", default=1e6, help="For montecarlo.  [default: 1e6]"),
    seed,
)

running = together(
    option(RUNNING, "--jobs", type=int, default=1, metavar="N", help="Run on N local processes."),
    option(RUNNING, "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster."),
)

style = together(
    option(PLOTS, "--style", metavar="NAME", help="An mplhep style, such as CMS or ATLAS."),
    option(PLOTS, "--experiment", metavar="TEXT", help="The experiment's label, as in 'CMS Preliminary'."),
    option(PLOTS, "--lumi", metavar="FB-1", help="The integrated luminosity, in inverse femtobarns."),
    option(PLOTS, "--energy", metavar="TEV", help="The centre-of-mass energy, in TeV. Below 1 it is shown in GeV."),
    option(PLOTS, "--hide-range", is_flag=True, help="Do not shade the range of the limit."),
    option(
        PLOTS,
        "--earlier",
        metavar="LABEL=FILE|NUMBER",
        multiple=True,
        help="An earlier limit to draw beside this one: a number, a table, or a file of -o.",
    ),
)
STYLE = ("style", "experiment", "lumi", "energy")

LIMIT_CAPTIONS = ("hide_range", "earlier")

RESULT_PLOTS: dict[str, tuple["PlotKind | None", str]] = {
    "plot": (None, "Draw the limit (PNG, PDF or SVG)."),
    "plot_nll": ("nll", "Draw -2 ln L."),
    "plot_impacts": ("impacts", "Draw the impacts, and a model's pulls."),
    "plot_fit": ("fit", "Draw a model's data over its processes, before and after the fit."),
    "plot_correlations": ("correlations", "Draw the most correlated of a model's nuisances."),
    "plot_shifts": ("shifts", "Draw the shift functions."),
    "plot_construction": ("construction", "Draw the largest shift on the cumulatives."),
}

table = option(COMMON, "--table", metavar="FILE", help="Write a rounded table, as .tex, .csv or .md.")

result_outputs = together(
    option(REPORT, "--null", type=float, help="The value that the significance is against.  [default: 0]"),
    option(COMMON, "-o", "--output", metavar="OUT.root", help="Write the result; OUT.root:PATH adds it to a file."),
    table,
    *(
        option(PLOTS if kind else COMMON, f"--{name.replace('_', '-')}", metavar="FILE", help=text)
        for name, (kind, text) in RESULT_PLOTS.items()
    ),
    option(
        PLOTS,
        "--rename",
        metavar="NAME=LABEL",
        multiple=True,
        help="What the plots call a nuisance, a process or a channel.",
    ),
    style,
    as_json,
)
