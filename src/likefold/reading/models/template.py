"""Template histograms, by channel, process and variation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Array
from ...curves.binning import BinAxis
from ...errors import InputError
from ...scans.sizes import check_values
from ..formats.axes import bin_axes, edges_of, flow_contents, labels_of

DATA_NAMES = ("data_obs", "data", "pseudodata", "observed")
NOMINAL = "nominal"


class Template(NamedTuple):
    """The contents of the bins, end to end, and their variances if those are known. `outside` is the flow."""

    values: Array
    variances: Array | None
    outside: float = 0.0
    edges: Array | None = None
    """Those of each numeric axis, end to end."""
    axes: Callable[[], tuple[BinAxis, ...]] | None = None
    """Returns the axes themselves, which are needed of one template in each channel."""

    def has_the_edges_of(self, other: "Template") -> bool:
        """Say whether two templates have one binning, as far as that is known."""
        if self.edges is None or other.edges is None:
            return True
        return self.edges.shape == other.edges.shape and np.allclose(self.edges, other.edges, rtol=1e-5, atol=1e-9)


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
    edges = np.concatenate([[], *(edges_of(axis) for axis in histogram.axes if labels_of(axis) is None)])
    return Template(
        values,
        None if assumed else np.nan_to_num(np.asarray(variances, dtype=float)),
        outside,
        edges,
        partial(bin_axes, histogram),
    )


def summed(parts: Sequence[Template]) -> Template:
    """Add up templates of one binning. Their errors are known if those of every part that holds events are."""
    if len({len(part.values) for part in parts}) > 1 or not all(map(parts[0].has_the_edges_of, parts)):
        raise InputError("two data sets of one process have different bins. Give both one binning.")
    variances = [part.variances for part in parts if part.variances is not None]
    known = len(variances) == sum(part.variances is not None or part.values.any() for part in parts) > 0
    return Template(
        np.sum([part.values for part in parts], axis=0),
        np.sum(variances, axis=0) if known else None,
        sum(part.outside for part in parts),
        parts[0].edges,
        parts[0].axes,
    )
