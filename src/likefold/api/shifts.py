"""`shift_function`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..curves.bounds import checked_bounds
from ..errors import InputError, number, one_of
from ..reading.options import ReadOptions
from ..reading.scans.memory import from_memory
from ..scans.scanset import ScanSet
from ..settings import INTERPOLATIONS, Interpolation
from ..systematics.shift import ShiftFunction
from ..systematics.variations import Variations


def shift_function(
    nominal: Any,
    varied: Any,
    *,
    bounds: tuple[float | None, float | None] | None = (0, None),
    interpolation: Interpolation = "spline",
) -> ShiftFunction:
    """Build rho from the cumulatives of two likelihoods: P_varied(theta) = P_nominal(theta + rho).

    Parameters
    ----------
    nominal
        A `Scan` or a 1-D histogram.
    varied
        The same at one step up, or a mapping from steps in standard deviations to such curves.
    bounds
        The physical range. It matters only where the scans stop on it.
    interpolation
        In eps: ``"spline"``, ``"quadratic"`` (eq. 3.11) or ``"linear"`` (eq. 3.10).

    Examples
    --------
    >>> rho = lf.shift_function(lf.from_value(0, 1), lf.from_value(0.5, 1))
    >>> round(float(rho(0.0)), 2)
    -0.5
    """
    one_of("interpolation", interpolation, INTERPOLATIONS)
    given = varied if isinstance(varied, Mapping) else {1.0: varied}
    steps = {number("a step", step): from_memory(curve, ReadOptions()).nominal for step, curve in given.items()}
    if not steps or 0 in steps:
        raise InputError("give the varied curves by their steps in sigma, such as {1: up, -1: down}.")
    centre = from_memory(nominal, ReadOptions())
    scans = ScanSet(centre.nominal, {"varied": steps}, centre.axis)
    peak = float(scans.nominal.x[np.argmax(scans.nominal.log_l)])
    variations = Variations(scans, checked_bounds(bounds), peak)
    (offsets,) = variations.possible_offsets("matched")
    built = variations.construction(offsets, interpolation)
    first = min(steps, key=lambda step: (step < 0, abs(step)))
    return ShiftFunction(built.systematics[0], scans.axis, first)
