"""The tree that Combine's MultiDimFit writes."""

from dataclasses import replace

import numpy as np

from ....curves.arrays import Array
from ....errors import InputError
from ....scans.cleaning import is_sentinel
from ...formats.table import Table
from ..raw import RawCurve
from .producer import Producer

_GRID = "Run `combine -M MultiDimFit --algo grid`."
_BOOKKEEPING = (
    *("limit", "limitErr", "syst", "iChannel", "t_cpu", "t_real", "quantileExpected"),
    *("deltaNLL", "nll", "nll0", "mh", "iToy", "iSeed"),
)
_PROFILED = "Combine profiles every nuisance that is not frozen. Smearing those in again counts them twice."


def _refined(curve: RawCurve, table: Table, rows: Array, counts: Array | None) -> RawCurve:
    """Make deltaNLL absolute if the NLL of the best fit was saved."""
    best = table.values("quantileExpected", counts)[rows] == -1
    near = 0.03 * np.ptp(curve.x[best | (curve.y < 2)]) + 1e-3 * np.ptp(curve.x) if best.any() else 0
    one_fit = not best.any() or np.ptp(curve.x[best]) <= near
    saved = np.full(len(rows), np.nan)
    if {"nll", "nll0"} <= set(table.names):
        saved = table.values("nll", counts)[rows] + table.values("nll0", counts)[rows]
    # Only the best-fit rows are sure to hold the best fit's NLL: with --algo fixed the others have deltaNLL in it
    # already, and with --skipInitialFit there are none. The jobs of one fit may each have a zero point of their own.
    if best.any():
        saved = saved[best][0 if one_fit else np.maximum(np.cumsum(best) - 1, 0)] + np.zeros(len(rows))
    if np.isfinite(saved).all():
        return replace(curve, y=np.where(is_sentinel(curve.y), curve.y, curve.y + saved), constrained=True)
    if not one_fit:
        raise InputError(
            "the best-fit rows disagree, so these are different scans, not the jobs of one. "
            "Read them apart, or select one with --where."
        )
    return replace(curve, relative=True)


def recognised(table: Table) -> Producer | None:
    """Recognise a scan, and refuse what Combine's other methods write."""
    names = set(table.names)
    if not {"deltaNLL", "quantileExpected"} <= names:
        if {"limit", "quantileExpected"} <= names:
            raise InputError(f"this Combine tree has no deltaNLL, so it is not a likelihood scan. {_GRID}")
        return None
    if table.rows > 1 and not table.values("deltaNLL").any():
        raise InputError(
            "deltaNLL is 0 in every row, so this is not a scan but interval end points, as from "
            f"`--algo singles`. {_GRID}"
        )
    tracked = tuple(name for name in table.names if name.startswith(("trackedParam_", "trackedError_", "pdfindex")))
    return Producer("Combine", "deltaNLL", _BOOKKEEPING, _refined, tracked, (_PROFILED,))
