"""The tables that fitting programs write: which column is y, and which rows are bad."""

from dataclasses import dataclass, replace

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError
from ...scans.cleaning import is_sentinel
from ..raw import RawCurve
from ..tables.table import Table

_GRID = "Run `combine -M MultiDimFit --algo grid`."
_COMBINE_BOOKKEEPING = (
    *("limit", "limitErr", "syst", "iChannel", "t_cpu", "t_real", "quantileExpected"),
    *("deltaNLL", "nll", "nll0", "mh", "iToy", "iSeed"),
)


@dataclass(frozen=True)
class Producer:
    """What is known about a table from the program that wrote it."""

    name: str
    y: str
    ignored: tuple[str, ...]
    """Columns that are not the scanned parameter."""
    notes: tuple[str, ...] = ()

    @property
    def why(self) -> str:
        """The reason for the convention."""
        return f"{self.name} writes it so"


def producer_of(table: Table) -> Producer | None:
    """Recognise a table by its columns."""
    names = set(table.names)
    if {"deltaNLL", "quantileExpected"} <= names:
        tracked = [name for name in table.names if name.startswith(("trackedParam_", "trackedError_", "pdfindex"))]
        note = "Combine profiles every nuisance that is not frozen. Smearing those in again counts them twice."
        return Producer("Combine", "deltaNLL", (*_COMBINE_BOOKKEEPING, *tracked), (note,))
    if {"limit", "quantileExpected"} <= names:
        raise InputError(f"this Combine tree has no deltaNLL, so it is not a likelihood scan. {_GRID}")
    if {"nll", "status"} <= names:
        return Producer("quickFit", "nll", ("nll", "status"))
    if {"X", "minusdeltaNLL"} <= names:
        return Producer("TRExFitter", "minusdeltaNLL", ("minusdeltaNLL",))
    return None


def check_is_scan(table: Table, producer: Producer) -> None:
    """Refuse Combine's output for algorithms other than a grid."""
    if producer.name == "Combine" and table.rows > 1 and not table.values("deltaNLL").any():
        raise InputError(
            "deltaNLL is 0 in every row, so this is not a scan but interval end points, as from "
            f"`--algo singles`. {_GRID}"
        )


def refined(found: RawCurve, table: Table, producer: Producer, rows: Array, counts: Array | None) -> RawCurve:
    """Apply what the producer's other columns say to the curve made of some rows."""
    notes = found.notes + producer.notes
    found = replace(found, kind="nll", why=producer.why, notes=notes, relative=producer.y != "nll")
    if producer.name != "Combine":
        return found
    if {"nll", "nll0"} <= set(table.names):
        absolute = found.y + table.values("nll", counts)[rows] + table.values("nll0", counts)[rows]
        return replace(found, y=np.where(is_sentinel(found.y), found.y, absolute), relative=False, constrained=True)
    best = table.values("quantileExpected", counts)[rows] == -1
    if best.any() and np.ptp(found.x[best]) > 0.03 * np.ptp(found.x[best | (found.y < 2)]) + 1e-3 * np.ptp(found.x):
        raise InputError(
            "the best-fit rows disagree, so these are different scans, not the jobs of one. "
            "Read them apart, or select one with --where."
        )
    return found
