"""The best fit in a RooFitResult."""

from typing import Any

import numpy as np

from ....curves.arrays import EVERYWHERE
from ....errors import InputError
from ....scans.plan_points import BestFit
from .pyroot import names_of, quietly

GOOD_QUALITIES = (3, -1)
"""Of the covariance: Minuit's full and accurate one, and one that RooFit corrected for weights."""


def _status(result: Any) -> int:
    """Return the status before MINOS, which fails if it meets a limit, and leaves the covariance as it was."""
    history = range(result.numStatusHistory())
    codes = [result.statusCodeHistory(step) for step in history if result.statusLabelHistory(step) != "MINOS"]
    return int(codes[-1] if 0 < len(codes) < len(history) else result.status())


def best_fit_in(result: Any) -> BestFit:
    """Return the floating parameters and then the constant ones, or refuse a fit that failed."""
    with quietly():
        if (status := _status(result)) != 0 or result.covQual() not in GOOD_QUALITIES:
            raise InputError(
                f"this fit has the status {status} and a covariance of quality {result.covQual()}, where a "
                "good one has 0 and 3. Fit again until it converges, with Hesse(true)."
            )
        floating = list(result.floatParsFinal())
        constant = names_of(result.constPars())
        size, matrix = len(floating), result.covarianceMatrix()
        covariance = np.array([[matrix(row, column) for column in range(size)] for row in range(size)])
        limits = [
            (
                parameter.getMin() if parameter.hasMin() else -np.inf,
                parameter.getMax() if parameter.hasMax() else np.inf,
            )
            for parameter in floating
        ]
        return BestFit(
            (*names_of(floating), *constant),
            np.pad([parameter.getVal() for parameter in floating], (0, len(constant))),
            np.pad(covariance, (0, len(constant))),
            np.array(limits + [EVERYWHERE] * len(constant)),
        )
