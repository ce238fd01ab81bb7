"""The weights that are reported: the paper's where they give the same numbers, and else the best there are."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..curves.difference import INTERVAL_LOW, LOWER_LIMIT, SIGNIFICANCE, WIDTHS, moves, yardsticks
from ..curves.posterior import Posterior
from ..errors import MethodError
from ..systematics.offsets import Offsets
from .assumptions.question import Question

SAME = 0.005
"""The paper's weights are kept where they give the limit, the interval, the mode and the significance to this."""


def _are_the_same(weighted: Posterior, paper: Posterior) -> bool:
    scales = yardsticks(weighted)
    scales[INTERVAL_LOW:SIGNIFICANCE] = WIDTHS * weighted.summary.width
    return bool(np.delete(np.abs(moves(weighted, paper)) / scales, LOWER_LIMIT).max() <= SAME)


def choose_weights(
    asked: str, best: str, weighted: Posterior, paper: Callable[[], Posterior]
) -> tuple[str, list[Question]]:
    """Choose between the paper's weights and the `best` others, given the curve that each makes."""
    if asked == "prior":
        cause = (
            "--weights prior, which is Demortier's method, ignores that the data favour some values of the nuisances. "
            f"{best.title()} weights give a limit of {weighted.summary.limit:.5g}."
        )
        return "prior", [Question("weights", cause, "Leave out --weights to get that limit.", [paper()])]
    if asked == "auto":
        with suppress(MethodError):
            if _are_the_same(weighted, paper()):
                return "prior", []
    return best, []


def note_on_weights(offsets: Offsets) -> str:
    """Say why likelihood or matched weights were taken, and what they assume."""
    if offsets.weights == "likelihood":
        return f"The NLL offsets between the scans weight the nuisances (--weights likelihood), as {offsets.reason}."
    return (
        f"The NLL offsets between the scans were worked out from their shapes (--weights matched), as "
        f"{offsets.reason}. That is right if no control region or sideband measures the nuisances, which such scans "
        "cannot show."
    )
