"""The scans that TRExFitter writes: a YAML list, a TGraph, and a HEPData table. All hold -ln L."""

import re
from dataclasses import replace

from ....errors import LikefoldWarning
from ...formats.table import Table
from ...messages import Messages
from ..raw import RawCurve
from .producer import Producer

CONVENTION = ("nll", "TRExFitter writes it so")


def recognised(table: Table) -> Producer | None:
    """Recognise the YAML list."""
    if set(table.names) != {"X", "minusdeltaNLL"}:
        return None
    return Producer("TRExFitter", "minusdeltaNLL", ("minusdeltaNLL",), lambda curve, *_: replace(curve, relative=True))


def is_graph(name: str, classname: str) -> bool:
    """Recognise the graph."""
    return classname == "TGraph" and bool(re.fullmatch(r"LHscan(_\w+)?", name))


def corrected(curves: list[RawCurve], stated: bool) -> list[RawCurve]:
    """Correct the HEPData table, whose header claims a factor of 2. `stated` is whether the user gave --y."""
    if [(curve.axis.label, curve.titles) for curve in curves] not in (
        [("X", ("2deltaNLL",))],
        [("X/Y values", ("2deltaNLL",))],
    ):
        return curves
    message = (
        "This has the headers of TRExFitter's HEPData table, which holds -ln L although it says '2deltaNLL', and was "
        "read so. Confirm that with --y nll; if another program wrote it, give --y 2nll."
    )
    messages = Messages(warnings=[] if stated else [LikefoldWarning("convention", message)])
    return [replace(curves[0], kind=CONVENTION[0], why=CONVENTION[1], relative=True, messages=messages)]
