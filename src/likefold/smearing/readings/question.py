"""An open question, and the range that all of them leave."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Array, Range
from ...curves.difference import (
    INTERVAL_HIGH,
    INTERVAL_LOW,
    LIMIT,
    LOWER_LIMIT,
    SIGNIFICANCE,
    moves,
    printed_numbers,
    yardstick,
    yardsticks,
)
from ...curves.posterior import Posterior
from ...errors import LikefoldWarning, MethodError

TOLERANCE = 0.02
"""A number that is open by more than this share of its yardstick gets a warning."""
BEYOND_DOUBT = 7.0
"""If every reading gives more sigmas than this, their spread changes no conclusion, and is only noted."""
TWICE = 2.0
"""A reading is a typical one, and not the furthest. So the range reaches this many times as far, as for an error."""
WIDE = 0.1
"""A range that is wider than this share of the limit rests on first-order readings, so its short side means little."""
ERRORS = 2.0
"""So many sampling errors go into the range."""


class Question(NamedTuple):
    """Something that the input leaves open.

    Attributes
    ----------
    code, cause, cure
        What a warning says, if this is a main reason for it.
    curves
        The result in each of the other readings.
    tolerance
        How far these alone may move a number without a warning.
    limit_only
        Whether the other numbers of these curves mean nothing.
    note
        What to say instead, if there is no warning.
    """

    code: str
    cause: str
    cure: str
    curves: Sequence[Posterior]
    tolerance: float = TOLERANCE
    limit_only: bool = False
    note: str = ""


class Verdict(NamedTuple):
    """The range of the upper limit, and what there is to say of it."""

    limit_range: Range
    warnings: list[LikefoldWarning]
    notes: list[str]


def _spread(likeliest: Posterior, question: Question) -> Array:
    """Return how far down and how far up the readings of one question take each number, in two rows."""
    changes = [np.zeros(len(printed_numbers(likeliest)))]
    for curve in question.curves:
        # A reading whose curve does not fall is no likelihood of these data.
        if np.isfinite(curve.bounds[1]) or curve.curve.falls(1):
            with suppress(MethodError):
                changes.append(moves(likeliest, curve))
    spread = np.array([-np.min(changes, axis=0), np.max(changes, axis=0)])
    if question.limit_only:
        spread[:, LIMIT + 1 :] = 0
    return spread


def _limit_range(likeliest: Posterior, spread: Array, limit: float, error: float) -> Range:
    centre = likeliest.sketch.limit
    down, up = np.hypot(TWICE * spread, ERRORS * error)
    # Towards a bound the limit shrinks by a factor, and so never reaches it.
    if 0 < (height := centre - likeliest.bounds[0]) < np.inf:
        down = max(-height * np.expm1(-down / height), min(spread[0], height))
    if down + up > WIDE * yardstick(likeliest):
        if 0 < height < np.inf:
            up = max(up, height * down / max(height - down, height / 1e3))
            down = height * up / (height + up)
        else:
            down = up = max(down, up)
    return float(min(centre - down, limit)), float(min(max(centre + up, limit), likeliest.bounds[1]))


def _limit_text(likeliest: Posterior, limit: float, limit_range: Range) -> str:
    scale, height = yardstick(likeliest), limit - likeliest.bounds[0]
    if scale > height / 2:
        sizes = ", ".join(f"{(end - limit) / height:+.1%}" for end in limit_range)
    else:
        sizes = ", ".join(f"{(end - limit) / likeliest.sketch.width:+.2f} sigma" for end in limit_range)
    digits = 5 + max(int(np.log10(abs(limit) / scale + 1)) - 1, 0)
    return f"the limit between {limit_range[0]:.{digits}g} and {limit_range[1]:.{digits}g} ({sizes})"


def _other_text(index: int, low: float, high: float) -> str:
    if index == SIGNIFICANCE:
        return f"the significance between {max(low, 0):.2f} and {high:.2f} sigma"
    names = {LOWER_LIMIT: "lower limit", INTERVAL_LOW: "interval's lower end", INTERVAL_HIGH: "interval's upper end"}
    return f"the {names.get(index, 'mode')} between {low:.5g} and {high:.5g}"


def judge(likeliest: Posterior, questions: Sequence[Question], limit: float, error: float) -> Verdict:
    """Add the questions in quadrature, and warn of those that matter.

    `limit` is the one that is reported, which may be another reading's, and `error` its sampling error.
    """
    questions = [question for question in questions if question.curves]
    if not questions:
        return Verdict((max(limit - ERRORS * error, likeliest.bounds[0]), limit + ERRORS * error), [], [])
    spreads = np.array([_spread(likeliest, question) for question in questions])
    total = np.sqrt((spreads**2).sum(axis=0))
    centres, scales = printed_numbers(likeliest), yardsticks(likeliest)
    low, high = centres - TWICE * total[0], centres + TWICE * total[1]
    limit_range = _limit_range(likeliest, total[:, LIMIT], limit, error)

    notes = []
    open_significance = total[:, SIGNIFICANCE].max() > TOLERANCE * scales[SIGNIFICANCE]
    if open_significance and centres[SIGNIFICANCE] - total[0, SIGNIFICANCE] > BEYOND_DOUBT:
        notes.append(
            f"The doubts about the scans put {_other_text(SIGNIFICANCE, low[SIGNIFICANCE], high[SIGNIFICANCE])}."
        )
        scales[SIGNIFICANCE] = np.inf
    shares, sizes = (total / scales).max(axis=0), (spreads / scales).max(axis=(1, 2))
    text, worst = _limit_text(likeliest, limit, limit_range), int(np.argmax(shares))
    if worst != LIMIT and shares[worst] > min(question.tolerance for question in questions):
        text += f", and {_other_text(worst, low[worst], high[worst])}"
    # The main cause comes first. It answers for the sum, if no cause is too large by itself.
    warnings = []
    for rank, index in enumerate(np.argsort(-sizes, kind="stable")):
        question = questions[index]
        if sizes[index] > question.tolerance or (rank == 0 and shares[worst] > max(TOLERANCE, question.tolerance)):
            message = f"{question.cause} Taken together, the doubts put {text}. {question.cure}"
            warnings.append(LikefoldWarning(question.code, message))
        elif question.note:
            notes.append(question.note)
    return Verdict(limit_range, warnings, notes)
