"""`plot`."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.limits import Limits
from ..analysis.result import Result
from ..errors import InputError, concerning, one_of, require
from ..io.atomic import PathLike, check_target, replacing
from ..io.theory import read_theory
from ..systematics.shift import ShiftFunction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURES = (".png", ".pdf", ".svg")


def theory_of(theory: Any) -> Any:
    """Return a prediction as `Limits.excluded` takes it, reading it from a file if it names one."""
    if not isinstance(theory, str | os.PathLike):
        return theory
    with concerning(os.fspath(theory)):
        return read_theory(os.fspath(theory))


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


def _painter(thing: Any, kind: str | None, theory: Any, logx: bool, logy: bool) -> Callable[["Axes"], None]:
    from ..show import limit_plot, result_plots, shift_plots

    if isinstance(thing, Limits):
        one_of("kind of plot", kind or "limits", ["limits"])
        return partial(limit_plot.plot_limits, limits=thing, theory=theory_of(theory), logx=logx, logy=logy)
    if isinstance(thing, Result):
        painters = {
            "likelihood": result_plots.plot_likelihood,
            "nll": result_plots.plot_nll,
            "impacts": result_plots.plot_impacts,
        }
        one_of("kind of plot", kind or "likelihood", [*painters, "shifts", "construction"])
        if kind not in ("shifts", "construction"):
            return partial(painters[kind or "likelihood"], result=thing)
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


def _new_axes(for_screen: bool, styled: bool) -> "Axes":
    size = None if styled else (6.4, 4.6)
    if for_screen:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, layout="constrained").add_subplot()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").add_subplot()


def plot(
    thing: Result | Limits | ShiftFunction,
    kind: str | None = None,
    *,
    ax: "Axes | None" = None,
    file: PathLike | None = None,
    style: str | None = None,
    theory: Any = None,
    logx: bool = False,
    logy: bool = True,
) -> "Axes":
    """Draw a result, a set of limits or a shift function, and return the axes. The global style is left alone.

    Parameters
    ----------
    kind
        For a result: ``"likelihood"`` (the default), ``"nll"``, ``"impacts"``, ``"shifts"``, or
        ``"construction"`` of the largest shift. For a shift function, one of the last two.
    ax
        Where to draw; by default in a new figure.
    file
        A PNG, PDF or SVG file to save the figure in.
    style
        An mplhep style, such as ``"CMS"`` or ``"ATLAS"``.
    theory
        For limits, a prediction: a number, ``(points, values)``, a function, or a text file of two columns.
    logx, logy
        For limits, whether each axis is logarithmic.
    """
    inputs = [
        *getattr(thing, "files", ()),
        *([os.fspath(theory)] if isinstance(theory, str | os.PathLike) else []),
    ]
    if file is not None:
        check_target(file, inputs, PICTURES)
    paint = _painter(thing, kind, theory, logx, logy)
    with style_context(style):
        axes = ax or _new_axes(file is None, style is not None)
        paint(axes)
        if file is not None:
            with replacing(file, inputs) as scratch:
                figure: Any = axes.figure
                figure.figure.savefig(scratch, format=Path(file).suffix[1:].lower(), dpi=150)
    return axes
