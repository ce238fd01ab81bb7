"""`plot`."""

import io
import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..errors import InputError, emit
from ..reading.location import parse_location
from ..results.limits import Limits
from ..results.point import Point
from ..results.result import Result
from ..show.captions import Captions
from ..show.figures import (
    PICTURES,
    figure_size,
    fit_painters,
    new_axes,
    painter,
    point_painter,
    style_context,
    warnings_of_plot,
)
from ..storage.atomic import PathLike, check_target, replacing
from ..systematics.shift import ShiftFunction
from .captions import check_renamed, earlier_limits, names_in, unused_captions
from .files import prediction_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PlotKind = Literal[
    "likelihood",
    "cls",
    "nll",
    "impacts",
    "shifts",
    "construction",
    "fit",
    "correlations",
    "limits",
    "significance",
    "points",
]


def plot(
    thing: Result | Limits | Point | ShiftFunction,
    kind: PlotKind | None = None,
    *,
    ax: "Axes | None" = None,
    file: PathLike | None = None,
    style: str | None = None,
    theory: Any = None,
    logx: bool = False,
    logy: bool = True,
    experiment: str | None = None,
    lumi: float | str | None = None,
    energy: float | str | None = None,
    point: float | tuple[float, float] | None = None,
    hide_range: bool = False,
    theory_label: str | None = None,
    rename: Mapping[str, str] | None = None,
    earlier: Mapping[str, Any] | None = None,
) -> "Axes":
    """Draw a result, limits, one of their points or a shift function, and return the axes. No global style changes.

    Parameters
    ----------
    kind
        For a result: ``"likelihood"``, ``"cls"`` or ``"nll"``, by default as suits its kind of limit; ``"impacts"``,
        ``"shifts"``, or ``"construction"`` of the largest shift. For a shift function, one of the last two.
        For the result of a model also ``"correlations"``, and ``"fit"``, which in a PDF has a page for each channel.
        For limits: ``"limits"``; ``"significance"``, the local p-value; or ``"points"``, a PDF `file` with a page for
        the likelihood of each. For a point, one of the first three kinds of a result.
    ax
        Where to draw; by default in a new figure.
    file
        A PNG, PDF or SVG file to save the figure in.
    style
        An mplhep style, such as ``"CMS"`` or ``"ATLAS"``.
    theory
        For limits, a prediction: a number, a function, ``(points, values)`` with or without errors, or a text file.
    logx, logy
        For limits, whether each axis is logarithmic.
    experiment, lumi, energy
        Written above the frame: a label such as ``"CMS Preliminary"``, inverse femtobarns, and TeV.
    point
        For limits, the one point whose curve to draw.
    hide_range
        Whether to leave out the shading of a limit's range.
    theory_label
        What the legend calls the `theory`.
    rename
        Labels to draw in place of the names of nuisances, processes and channels.
    earlier
        Other limits to draw beside ours, under their labels. Each is a number, a result, limits, the file of either, a
        table like that of a `theory`, or ``(points, values)``. In a plane, the last two are a contour.

    Examples
    --------
    >>> result = lf.smear(lf.from_value(0.5, 1.0))
    >>> axes = lf.plot(result, earlier={"Last year": 3.1}, file="limit.pdf")
    """
    from matplotlib.backends.backend_pdf import PdfPages

    from ..show.labels import sign

    beside = earlier.values() if isinstance(earlier, Mapping) else ()
    inputs = [
        *getattr(thing, "files", ()),
        *(parse_location(file).file for file in (theory, *beside) if isinstance(file, str | os.PathLike)),
    ]
    is_book = kind == "points" and isinstance(thing, Limits)
    if is_book and (file is None or ax is not None or point is not None):
        raise InputError("the plot of all points has a page for each. Give a PDF as file=; or draw one, with point=.")
    if point is not None and not isinstance(thing, Limits):
        raise InputError("point= chooses among the points of lf.limits. Leave it out.")
    if file is not None:
        check_target(file, inputs, (".pdf",) if is_book else PICTURES)
    prediction = prediction_for(thing if kind in (None, "limits") and point is None else None, theory)
    shown = thing.points[0].likelihood if isinstance(thing, Limits) and point is not None else thing
    others, on_others = earlier_limits(earlier or {}, shown, prediction.curve)
    captions = Captions(hide_range, theory_label or "Theory", dict(rename or {}), others)
    emit([*prediction.warnings, *on_others, *unused_captions(captions, thing, kind, point, theory)])
    if rename and isinstance(thing, Result):
        check_renamed(rename, names_in(thing))
    rows = len(getattr(thing, "impacts", ())) if kind == "impacts" else 0
    if isinstance(thing, Result) and kind == "fit":
        is_book = ax is None and file is not None and Path(file).suffix.lower() == ".pdf"
        pages, rows = fit_painters(thing, captions, apart=is_book)
    elif isinstance(thing, Limits) and is_book:
        pages = [point_painter(thing, known.point, thing.kind.plain.plot, captions) for known in thing.points]
    elif isinstance(thing, Limits) and point is not None:
        pages = [point_painter(thing, point, kind, captions)]
    else:
        pages = [painter(thing, kind, prediction.curve, logx, logy, captions)]
    if isinstance(thing, Limits) and kind == "significance":
        emit(warnings_of_plot(thing))

    # Drawn in memory first, as matplotlib turns a full disk into errors of other kinds.
    picture = io.BytesIO()
    with style_context(style), PdfPages(picture) if is_book else nullcontext(picture) as target:
        for paint in pages:
            axes = ax or new_axes(file is None, figure_size(kind, rows, style is not None))
            panels = paint(axes) or [axes]
            for axes in panels:
                sign(axes, experiment, lumi, energy)
            if file is not None:
                figure: Any = axes.figure
                figure.figure.savefig(target, format=Path(file).suffix[1:].lower(), dpi=150)
    if file is not None:
        with replacing(file, inputs) as scratch:
            scratch.write_bytes(picture.getvalue())
    return axes
