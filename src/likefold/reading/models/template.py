"""Template histograms, by channel, process and variation."""

from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...errors import InputError
from ...scans.sizes import check_values
from ..formats.axes import flow_contents

DATA_NAMES = ("data_obs", "data", "pseudodata", "observed")
NOMINAL = "nominal"


class Template(NamedTuple):
    """The contents of the bins, end to end, and their variances if those are known. `outside` is the flow."""

    values: Array
    variances: Array | None
    outside: float = 0.0


Templates = dict[str, dict[str, dict[str, Template]]]
"""By channel, then process, then variation."""


def template_of(histogram: Any) -> Template:
    """Return the bins of a histogram, in its own shape."""
    check_values(int(np.prod([len(axis) for axis in histogram.axes], dtype=float)))
    values, variances = np.asarray(histogram.values(), dtype=float), histogram.variances()
    if not np.all(np.isfinite(values)):
        raise InputError("some bins are not finite. Check the event weights.")
    # Without sums of squared weights a histogram reports its contents, although round yields need not be counts.
    stored = getattr(histogram, "weighted", None) or "Weight" in getattr(
        getattr(histogram, "storage_type", None), "__name__", ""
    )
    assumed = variances is None or (
        np.array_equal(variances, values) and not (stored and np.array_equal(values, np.round(values)))
    )
    outside = float(np.nansum(flow_contents(histogram)[0]) - values.sum())
    return Template(values, None if assumed else np.nan_to_num(np.asarray(variances, dtype=float)), outside)
