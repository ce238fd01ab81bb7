"""Template histograms, by channel, process and variation."""

from typing import NamedTuple

from ...curves.arrays import Array

DATA_NAMES = ("data_obs", "data", "pseudodata", "observed")
NOMINAL = "nominal"


class Template(NamedTuple):
    """The contents of the bins, end to end, and their variances if those are known."""

    values: Array
    variances: Array | None


Templates = dict[str, dict[str, dict[str, Template]]]
"""By channel, then process, then variation."""
