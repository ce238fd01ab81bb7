"""Choosing what to draw, and making a figure for it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import InputError, one_of, require
from ..results.limits import Limits
from ..results.result import Result
from ..systematics.shift import ShiftFunction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURES = (".png", ".pdf", ".svg")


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


def painter(thing: Any, kind: str | None, theory: Any, logx: bool, logy: bool) -> Callable[["Axes"], None]:
    """Return the function that draws a kind of plot on some axes."""
    from . import cls_plot, impact_plots, limit_plot, plane_plot, result_plots, shift_plots

    if isinstance(thing, Limits):
        one_of("kind of plot", kind or "limits", ["limits"])
        if thing.second:
            return partial(plane_plot.plot_plane, limits=thing, theory=theory, logx=logx)
        return partial(limit_plot.plot_limits, limits=thing, theory=theory, logx=logx, logy=logy)
    if isinstance(thing, Result):
        painters = {
            "likelihood": result_plots.plot_likelihood,
            "nll": result_plots.plot_nll,
            "cls": cls_plot.plot_cls,
            "impacts": impact_plots.plot_impacts,
        }
        kind = kind or {"bayesian": "likelihood", "cls": "cls", "profile": "nll", "fc": "cls"}[thing.limit]
        one_of("kind of plot", kind, [*painters, "shifts", "construction"])
        if kind not in ("shifts", "construction"):
            return partial(painters[kind], result=thing)
        shifts = thing.shift_functions
        if not shifts:
            raise InputError("no systematic was scanned, so there is no shift function to draw. Leave out this plot.")
    elif isinstance(thing, ShiftFunction):
        one_of("kind of plot", kind or "shifts", ["shifts", "construction"])
        shifts = {thing.name: thing}
    else:
        raise InputError(f"a {type(thing).__name__} cannot be plotted. Give a result, limits or a shift function.")
    if kind == "construction":
        return partial(shift_plots.plot_construction, shift=shifts[shift_plots.largest(shifts)[0]])
    return partial(shift_plots.plot_shifts, shifts=shifts)


def new_axes(for_screen: bool, styled: bool, rows: int = 0) -> "Axes":
    """Return the axes of a new figure, which is taller if it has many rows."""
    size = None if styled else (6.4, 4.6 if rows < 15 else 6.4)
    if for_screen:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, layout="constrained").add_subplot()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").add_subplot()
