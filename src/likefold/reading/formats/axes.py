"""The axes of anything that follows the UHI protocol: hist, boost-histogram and uproot objects."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...curves.axis import Axis
from ...curves.binning import BinAxis
from ...errors import InputError, suggestion, unused_name


def is_histogram(thing: Any) -> bool:
    """Say whether something can be read as a histogram."""
    return hasattr(thing, "axes") and hasattr(thing, "variances") and callable(getattr(thing, "values", None))


def filled(histogram: Any) -> Any:
    """Return a histogram with all its entries in its bins: a lazy one is computed, and a buffered one refused."""
    if callable(getattr(histogram, "compute", None)):
        return histogram.compute()
    buffer = histogram.member("fBuffer", none_if_missing=True) if hasattr(histogram, "member") else None
    if buffer is not None and len(buffer) and buffer[0] > 0:
        raise InputError(
            f"'{histogram.member('fName')}' has {buffer[0]:g} entries in its buffer, and none in its bins. Call "
            "BufferEmpty(1) on it in ROOT before you write it."
        )
    return histogram


def flow_contents(histogram: Any) -> tuple[Array, list[int]]:
    """Return the contents with any flow bins, and the place of the first ordinary bin along each axis."""
    try:
        whole = np.asarray(histogram.values(flow=True), dtype=float)
    except TypeError:
        whole = np.asarray(histogram.values(), dtype=float)
    pairs = zip(whole.shape, histogram.axes, strict=True)
    return whole, [int(size > len(axis) and getattr(axis.traits, "underflow", True)) for size, axis in pairs]


def axis_of(axis: Any) -> Axis:
    """Return the name and the label of a histogram's axis."""
    if hasattr(axis, "member"):
        name, label = axis.member("fName"), axis.member("fTitle")
        return Axis("theta" if name in ("xaxis", "yaxis", "zaxis", "") else name, label)
    name, label = getattr(axis, "name", ""), getattr(axis, "label", "")
    metadata = getattr(axis, "metadata", None)
    return Axis(name or "theta", label or (metadata if isinstance(metadata, str) else ""))


def labels_of(axis: Any) -> list[str] | None:
    """Return the labels of a string axis, or None for any other."""
    if hasattr(axis, "member"):
        labels = axis.labels()
        if labels is None:
            return None
        # ROOT keeps the labels in the order in which they were set, each with the number of its bin.
        bins = [label.member("@fUniqueID", none_if_missing=True) or 0 for label in axis.member("fLabels")]
        is_numbered = sorted(bins) == list(range(1, len(labels) + 1))
        return [str(labels[place]) for place in (np.argsort(bins) if is_numbered else range(len(labels)))]
    return [str(label) for label in axis] if len(axis) and isinstance(axis[0], str) else None


def edges_of(axis: Any) -> Array:
    """Return the edges of a numeric axis, or the values of a discrete one."""
    if axis.traits.discrete:
        return np.array(list(axis), dtype=float)
    edges = getattr(axis, "edges", None)
    if edges is None:
        return np.array([axis[0][0], *(pair[1] for pair in axis)], dtype=float)
    return np.asarray(edges() if callable(edges) else edges, dtype=float)


def bin_axes(histogram: Any, without: Collection[int] = ()) -> tuple[BinAxis, ...]:
    """Return the axes of a histogram, but for those in some places, as plain data."""
    found: list[BinAxis] = []
    for axis in (axis for place, axis in enumerate(histogram.axes) if place not in without):
        title, labels = axis_of(axis), labels_of(axis)
        name = unused_name("x" if title.name == "theta" else title.name, ["process", *(own.name for own in found)])
        if labels is None and not axis.traits.discrete:
            found.append(BinAxis(name, title.label, edges=tuple(edges_of(axis).tolist())))
        elif len(set(labels := labels or [f"{value:g}" for value in edges_of(axis)])) == len(axis):
            found.append(BinAxis(name, title.label, labels=tuple(labels)))
        else:
            found.append(BinAxis.numbered(len(axis))._replace(name=name))
    return tuple(found) or (BinAxis.numbered(1),)


def bin_values(axis: Any) -> Array:
    """Return what each bin of an axis stands for: its label, its value or its centre."""
    if (labels := labels_of(axis)) is not None:
        return np.array(labels, dtype=object)
    return centres_of(axis, edges_of(axis))


def centres_of(axis: Any, edges: Array) -> Array:
    """Return the centre of each bin, or the values of a discrete axis."""
    if len(edges) == len(axis):
        return edges
    # On an axis with a transform, such as a logarithmic one, the centres are not halfway between the edges.
    return np.asarray(axis.centers) if getattr(axis, "transform", None) else (edges[1:] + edges[:-1]) / 2


def find_axis(histogram: Any, name: str) -> int:
    """Return the place of the axis that has a given name or label."""
    axes = [axis_of(axis) for axis in histogram.axes]
    for index, axis in enumerate(axes):
        if name in (axis.name, axis.label):
            return index
    if name in (letters := list("xyz"[: len(axes)])):
        return letters.index(name)
    raise InputError(f"no axis is called {name!r}. {suggestion(name, (a.label or a.name for a in axes))}")
