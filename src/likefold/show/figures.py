"""Choosing what to draw, and making a figure for it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import InputError, LikefoldWarning, listing, one_of, require
from ..results.limits import Limits
from ..results.point import Point, as_place, values_of
from ..results.result import Result
from ..results.significance import EVIDENCE, TOO_FAR_APART
from ..systematics.shift import ShiftFunction
from .captions import Captions
from .curve_view import CurveView, view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURES = (".png", ".pdf", ".svg")
MOST_CHANNELS = 24

Painter = Callable[["Axes"], "list[Axes] | None"]
"""Draws on some axes, or returns the panels that it has put in their place."""


def style_context(style: str | None) -> AbstractContextManager[Any]:
    """Return a context in which an experiment's style holds."""
    if style is None:
        return nullcontext()
    import matplotlib.style

    styles = require("mplhep", "style").style
    known = {
        name.lower(): name for name in dir(styles) if isinstance(getattr(styles, name), dict) and name[0].isupper()
    }
    if str(style).lower() not in known:
        one_of("style", style, known.values())
    return matplotlib.style.context(getattr(styles, known[style.lower()]))


def check_significance_plot(is_plane: bool, is_blind: bool, is_injected: bool) -> None:
    """Refuse a plot of p-values that would be empty, or has no one axis."""
    if is_plane:
        raise InputError("the p-value is drawn against one parameter, and this is a plane. Fix the other parameter.")
    if is_blind and not is_injected:
        raise InputError("a blind run has no observed p-value to draw. Give --inject THETA for the expected one.")


def warnings_of_plot(limits: Limits) -> list[LikefoldWarning]:
    """Return the warning that the global significance on a plot needs, unless the limits have it already."""
    excess = limits.largest_excess
    if excess and not excess.is_resolved and excess.local < EVIDENCE:
        return [LikefoldWarning("spacing", TOO_FAR_APART)]
    return []


def _curve_painter(view: CurveView, kind: str | None, others: Sequence[str] = ()) -> Painter:
    from . import cls_plot, result_plots

    painters = {"likelihood": result_plots.plot_likelihood, "nll": result_plots.plot_nll, "cls": cls_plot.plot_cls}
    kind = kind or view.kind.plot
    one_of("kind of plot", kind, [*painters, *others])
    return partial(painters[kind], result=view)


def point_painter(limits: Limits, point: Any, kind: str | None, captions: Captions) -> Painter:
    """Return the function that draws the curve of one point of some limits."""
    known = {point.point: point for point in limits.points}
    if (wanted := as_place(point)) not in known:
        raise InputError(f"there is no limit at the point {wanted}. Choose from {listing(known, 20)}.")
    pairs = zip(limits.parameters, values_of(wanted), strict=True)
    title = ", ".join(f"{axis.label or axis.name} = {value:.12g} {axis.unit}".strip() for axis, value in pairs)
    return _curve_painter(view_of(known[wanted], captions, title), kind)


def _limits_painter(limits: Limits, kind: str, theory: Any, logx: bool, logy: bool, captions: Captions) -> Painter:
    from . import limit_plot, plane_plot, significance_plot

    one_of("kind of plot", kind, ["limits", "significance", "points"])
    if kind == "significance":
        check_significance_plot(bool(limits.second), limits.blind, limits.points[0].expected_significance is not None)
        return partial(significance_plot.plot_significance, limits=limits, logx=logx)
    if limits.second:
        return partial(plane_plot.plot_plane, limits=limits, theory=theory, logx=logx, captions=captions)
    return partial(limit_plot.plot_limits, limits=limits, theory=theory, logx=logx, logy=logy, captions=captions)


def fit_painters(result: Result, captions: Captions, apart: bool) -> tuple[list[Painter], int]:
    """Return a painter of the fit for all channels, or for each `apart`; and the rows that one draws."""
    from .fit_plot import colours_of, panels_of, plot_fit

    if not (panels := panels_of(result.channel_yields)):
        raise InputError("only a model with data has a fit to draw, and not scans or a function. Leave out this plot.")
    if len(panels) > MOST_CHANNELS and not apart:
        raise InputError(f"{len(panels)} channels do not fit in one picture. Give a PDF, which has a page for each.")
    pages = [[panel] for panel in panels] if apart else [panels]
    colours = colours_of(panels)
    return [partial(plot_fit, channels=page, colours=colours, rename=captions.rename) for page in pages], len(pages[0])


def _correlation_painter(result: Result, captions: Captions) -> Painter:
    from .correlation_plot import plot_correlations

    (recipe, *others) = result.recipes.values()
    if others or not (correlations := recipe.scans.report.correlations()):
        raise InputError("only one model with nuisances has their correlations to draw. Leave out this plot.")
    return partial(plot_correlations, correlations=correlations, rename=captions.rename, is_blind=result.blind)


def painter(thing: Any, kind: str | None, theory: Any, logx: bool, logy: bool, captions: Captions) -> Painter:
    """Return the function that draws a kind of plot on some axes."""
    from . import impact_plots, shift_plots

    if isinstance(thing, Limits):
        return _limits_painter(thing, kind or "limits", theory, logx, logy, captions)
    if isinstance(thing, Point):
        return _curve_painter(view_of(thing, captions), kind)
    if isinstance(thing, Result):
        if kind == "impacts":
            return partial(impact_plots.plot_impacts, result=thing, rename=captions.rename)
        if kind == "correlations":
            return _correlation_painter(thing, captions)
        if kind not in ("shifts", "construction"):
            others = ["impacts", "fit", "correlations", "shifts", "construction"]
            return _curve_painter(view_of(thing, captions), kind, others)
        shifts = thing.shift_functions
        if not shifts:
            raise InputError("no systematic was scanned, so there is no shift function to draw. Leave out this plot.")
    elif isinstance(thing, ShiftFunction):
        one_of("kind of plot", kind or "shifts", ["shifts", "construction"])
        shifts = {thing.name: thing}
    else:
        raise InputError(f"a {type(thing).__name__} cannot be plotted. Give a result, limits or a shift function.")
    if kind == "construction":
        return partial(
            shift_plots.plot_construction, shift=shifts[shift_plots.largest(shifts)[0]], rename=captions.rename
        )
    return partial(shift_plots.plot_shifts, shifts=shifts, rename=captions.rename)


def figure_size(kind: str | None, rows: int, styled: bool) -> tuple[float, float]:
    """Return the inches of a figure: for a fit with so many rows of panels, or for so many rows of names."""
    import matplotlib

    width, height = matplotlib.rcParams["figure.figsize"] if styled else (6.4, 4.6)
    if kind == "fit":
        return 1.8 * width, 1.1 * height * rows
    if kind == "correlations":
        return 1.25 * width, 1.05 * width
    return width, height if styled or rows < 15 else 6.4


def new_axes(for_screen: bool, size: tuple[float, float]) -> "Axes":
    """Return the axes of a new figure."""
    if for_screen:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, layout="constrained").add_subplot()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").add_subplot()
