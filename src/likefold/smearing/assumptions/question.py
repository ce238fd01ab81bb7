"""An open question, and the range that all of them leave."""

from collections.abc import Mapping, Sequence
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
from ...errors import Guess, LikefoldWarning, MethodError

TOLERANCE = 0.02
"""A number that is open by more than this share of its yardstick gets a warning."""
DECISIVE = 7.0
"""If every assumption gives more sigmas than this, their spread changes no conclusion, and is only noted."""
TWICE = 2.0
"""An assumption is a typical one, and not the furthest. So the range reaches so many times as far, like an error."""
WIDE = 0.1
"""A range wider than this share of the limit was worked out to first order, so its short side means little."""
ERRORS = 2.0
"""So many sampling errors go into the range."""


class Question(NamedTuple):
    """Something that the input leaves open.

    Attributes
    ----------
    code, cause, cure
        What a warning says, if this is a main reason for it.
    curves
        The result under each of the other assumptions.
    tolerance
        How far these alone may move a number without a warning.
    limit_only
        Whether the other numbers of these curves mean nothing.
    note
        What to say instead, if there is no warning.
    answers, channels
        The settings with which the user can settle it, and the channels that need them.
    """

    code: str
    cause: str
    cure: str
    curves: Sequence[Posterior]
    tolerance: float = TOLERANCE
    limit_only: bool = False
    note: str = ""
    answers: Sequence[Mapping[str, object]] = ()
    channels: Sequence[str] = ()

    def warning(self, text: str) -> LikefoldWarning:
        """Return the warning, given some `text` on how far the numbers could move."""
        message = f"{self.cause} Taken together, the assumptions put {text}. {self.cure}"
        if self.answers:
            return Guess(self.code, message, self.answers, self.channels)
        return LikefoldWarning(self.code, message)


class Verdict(NamedTuple):
    """The range of the upper limit, and what there is to say of it."""

    limit_range: Range
    warnings: list[LikefoldWarning]
    notes: list[str]


def _spread(likeliest: Posterior, question: Question) -> Array:
    """Return how far down and how far up the assumptions of one question take each number, in two rows."""
    changes = [np.zeros(len(printed_numbers(likeliest)))]
    for curve in question.curves:
        # An assumption whose curve does not fall is no likelihood of these data.
        if np.isfinite(curve.bounds[1]) or curve.curve.falls(1):
            with suppress(MethodError):
                changes.append(moves(likeliest, curve))
    spread = np.array([-np.min(changes, axis=0), np.max(changes, axis=0)])
    if question.limit_only:
        spread[:, LIMIT + 1 :] = 0
    return spread


def _limit_range(likeliest: Posterior, spread: Array, limit: float, error: float) -> Range:
    centre = likeliest.summary.limit
    down, up = np.hypot(TWICE * spread, ERRORS * error)
    # Towards a bound the limit shrinks by a factor, and so never reaches it.
    if 0 < (room := centre - likeliest.bounds[0]) < np.inf:
        down = max(-room * np.expm1(-down / room), min(spread[0], room))
    if down + up > WIDE * yardstick(likeliest):
        if 0 < room < np.inf:
            up = max(up, room * down / max(room - down, room / 1e3))
            down = room * up / (room + up)
        else:
            down = up = max(down, up)
    return float(min(centre - down, limit)), float(min(max(centre + up, limit), likeliest.bounds[1]))


def _limit_text(likeliest: Posterior, limit: float, limit_range: Range) -> str:
    scale, room = yardstick(likeliest), limit - likeliest.bounds[0]
    if scale > room / 2:
        sizes = ", ".join(f"{(end - limit) / room:+.1%}" for end in limit_range)
    else:
        sizes = ", ".join(f"{(end - limit) / likeliest.summary.width:+.2f} sigma" for end in limit_range)
    digits = 5 + max(int(np.log10(abs(limit) / scale + 1)) - 1, 0)
    return f"the limit between {limit_range[0]:.{digits}g} and {limit_range[1]:.{digits}g} ({sizes})"


def _other_text(index: int, low: float, high: float) -> str:
    if index == SIGNIFICANCE:
        return f"the significance between {max(low, 0):.2f} and {high:.2f} sigma"
    names = {LOWER_LIMIT: "lower limit", INTERVAL_LOW: "interval's lower end", INTERVAL_HIGH: "interval's upper end"}
    return f"the {names.get(index, 'mode')} between {low:.5g} and {high:.5g}"


def judge(likeliest: Posterior, questions: Sequence[Question], limit: float, error: float) -> Verdict:
    """Add the questions in quadrature, and warn of those that matter.

    `limit` is the one that is reported, which may be another assumption's, and `error` its sampling error.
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
    if open_significance and centres[SIGNIFICANCE] - total[0, SIGNIFICANCE] > DECISIVE:
        notes.append(
            f"The assumptions about the scans put {_other_text(SIGNIFICANCE, low[SIGNIFICANCE], high[SIGNIFICANCE])}."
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
            warnings.append(question.warning(text))
        elif question.note:
            notes.append(question.note)
    return Verdict(limit_range, warnings, notes)
