"""How large an input may be. All are far above real use, and checked before anything is allocated."""

from ..errors import at_most

MOST_POINTS = 2**20
"""Points in one scan."""

MOST_SYSTEMATICS = 10_000

MOST_VALUES = 50_000_000
"""Rows of a table, or points in all the scans of one set."""


def check_points(count: int) -> None:
    """Refuse a scan that is too long."""
    at_most(count, MOST_POINTS, "points in one scan", "A few hundred are plenty: thin or rebin it.")


def check_systematics(count: int) -> None:
    """Refuse a set with too many systematics."""
    at_most(count, MOST_SYSTEMATICS, "systematics", "Leave out those with no effect.")


def check_values(count: int) -> None:
    """Refuse a table or a set of scans that is too large in all."""
    at_most(count, MOST_VALUES, "values", "Split the input into smaller files.")
