"""The tree that quickFit writes."""

from ...formats.table import Table
from .producer import Producer


def recognised(table: Table) -> Producer | None:
    """Recognise the tree by its name as well as its columns, as any table may have an NLL and a status."""
    known = table.origin == "nllscan" and {"nll", "status"} <= set(table.names)
    return Producer("quickFit", "nll", ("nll", "status")) if known else None
