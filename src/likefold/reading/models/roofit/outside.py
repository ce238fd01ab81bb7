"""The likelihood in a fit range, made of RooFit's NLL in the whole range and the share of the pdf that lies inside.

RooFit's own ``Range`` is right for a plain sum of pdfs. In ROOT 6.40 it misnormalises a product, a RooSimultaneous
and a sum of extended pdfs, and fits about 75 events for a true 50.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

from ....curves.arrays import TINY
from .events import Channel, setter_of
from .pyroot import imported
from .ranges import OURS, Box

TYPICAL = 16
"""So many events stand for the conditional observables."""
_numbers = count()


def _integral(pdf: Any, variables: Any, box: Box) -> Any:
    name = f"{OURS}_{next(_numbers)}"
    for variable in variables:
        if variable.GetName() in box:
            variable.setRange(name, *box[variable.GetName()])
    # Some pdfs hide this form of the call behind one of their own.
    return imported().RooAbsReal.createIntegral(pdf, variables, NormSet=variables, Range=name)


class Outside:
    """What the ln L of a channel's events gains because none is looked for outside some boxes."""

    def __init__(self, channel: Channel, boxes: Sequence[Box], observables: Any, conditional: list[str]) -> None:
        own = [
            variable for variable in channel.pdf.getObservables(observables) if variable.GetName() not in channel.state
        ]
        given = [variable for variable in own if variable.GetName() in conditional]
        self.fitted = imported().RooArgSet([variable for variable in own if variable.GetName() not in conditional])
        self.pdf, self.events = channel.pdf, float(channel.events.weights.sum())
        self.integrals = [_integral(self.pdf, self.fitted, box) for box in boxes]
        self.setters, self.conditions = list(map(setter_of, given)), channel.events.typical(given, TYPICAL).tolist()

    def _gain(self, condition: list[float]) -> float:
        for put, value in zip(self.setters, condition, strict=True):
            put(value)
        inside = sum(integral.getVal() for integral in self.integrals)
        if self.pdf.canBeExtended():
            return float(self.pdf.expectedEvents(self.fitted) * (1 - inside))
        return -self.events * math.log(max(inside, TINY))

    def __call__(self) -> float:
        return sum(map(self._gain, self.conditions)) / len(self.conditions)
