"""Checks on a result. Each reruns a part of the calculation another way, and reports a real difference."""

from collections.abc import Sequence

from ...errors import LikefoldWarning
from ...likelihood.posterior import Posterior
from ..folding import Folding
from .coarse import check_coarse
from .steps import check_peaks, check_steps
from .tails import check_extrapolated, check_range
from .weights import check_weights


def run_checks(folding: Folding, results: Sequence[Posterior]) -> tuple[list[LikefoldWarning], list[str]]:
    """Return the warnings and notes for a channel, given what `Folding.by_size` returned for it."""
    final = results[-1]
    doubts, notes = check_weights(folding, results[0], final)
    doubts += check_extrapolated(folding, results[0], final)
    doubts += check_range(final, folding.bounds)
    doubts += check_coarse(folding)
    doubts += check_steps(folding, final)
    doubts += check_peaks(folding)
    return doubts, notes
