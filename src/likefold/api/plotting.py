"""`plot`."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import emit
from ..results.limits import Limits
from ..results.result import Result
from ..show.figures import PICTURES, new_axes, painter, style_context
from ..storage.atomic import PathLike, check_target, replacing
from ..systematics.shift import ShiftFunction
from .files import prediction_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    experiment: str | None = None,
    lumi: float | str | None = None,
    energy: float | str | None = None,
) -> "Axes":
    """Draw a result, a set of limits or a shift function, and return the axes. The global style is left alone.

    Parameters
    ----------
    kind
        For a result: ``"likelihood"``, ``"cls"`` or ``"nll"``, by default as suits its kind of limit; ``"impacts"``,
        ``"shifts"``, or ``"construction"`` of the largest shift. For a shift function, one of the last two.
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
    """
    from ..show.labels import sign

    inputs = [
        *getattr(thing, "files", ()),
        *([os.fspath(theory)] if isinstance(theory, str | os.PathLike) else []),
    ]
    if file is not None:
        check_target(file, inputs, PICTURES)
    prediction = prediction_for(thing, theory)
    emit(prediction.warnings)
    paint = painter(thing, kind, prediction.curve, logx, logy)
    with style_context(style):
        axes = ax or new_axes(
            file is None, style is not None, len(getattr(thing, "impacts", ())) if kind == "impacts" else 0
        )
        paint(axes)
        sign(axes, experiment, lumi, energy)
        if file is not None:
            # Drawn in memory first, as matplotlib turns a full disk into errors of other kinds.
            figure: Any = axes.figure
            figure.figure.savefig(picture := io.BytesIO(), format=Path(file).suffix[1:].lower(), dpi=150)
            with replacing(file, inputs) as scratch:
                scratch.write_bytes(picture.getvalue())
    return axes
