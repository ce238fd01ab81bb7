"""Curves from the scan results of cabinetry and iminuit."""

from typing import Any

import numpy as np

from ....curves.axis import Axis
from ....errors import InputError, listing
from ....scans.scan import vector
from ...options import ReadOptions
from ..raw import RawCurve


def is_cabinetry_scan(thing: Any) -> bool:
    """Say whether something is a ``cabinetry.fit.ScanResults``."""
    return hasattr(thing, "delta_nlls") and hasattr(thing, "parameter_values")


def from_cabinetry(name: str, results: Any) -> RawCurve:
    """Return the curve of a cabinetry scan, whose ``delta_nlls`` are -2 ln L despite their name."""
    x, y = vector(results.parameter_values, "parameter_values"), vector(results.delta_nlls, "delta_nlls")
    axis = Axis(str(results.name), str(results.name))
    return RawCurve(name, x, y, axis, kind="2nll", why="cabinetry's delta_nlls are doubled", relative=True)


def from_arrays(name: str, arrays: Any, options: ReadOptions) -> RawCurve:
    """Return the curve of ``(x, y)``, or of the ``(x, y, ok)`` that iminuit's ``mnprofile`` returns."""
    x, y = vector(arrays[0], "x"), vector(arrays[1], "y")
    if abs(len(x) - len(y)) > 1:
        raise InputError(f"x has {len(x)} values and y has {len(y)}. Give one x for each y.")
    if len(arrays) == 2:
        # numpy.histogram returns the contents first, then the edges.
        return RawCurve(name, y, x) if len(y) == len(x) + 1 else RawCurve(name, x, y)
    ok = np.asarray(arrays[2])
    if ok.dtype != bool or not ok.shape == x.shape == y.shape:
        raise InputError("three arrays must be x, y and a flag for each good point, as from iminuit's mnprofile.")
    if options.kind is None:
        raise InputError(
            "the y of mnprofile follows the cost function's errordef. Give kind='nll' for errordef 0.5, "
            "or kind='2nll' for errordef 1, which all of iminuit's own cost functions have."
        )
    dropped = (f"{(~ok).sum()} at x = {listing(x[~ok].tolist())} (the fit did not converge)",)
    return RawCurve(name, x[ok], y[ok], dropped=() if ok.all() else dropped, dropped_at=tuple(x[~ok].tolist()))
