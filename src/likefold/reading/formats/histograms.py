"""Curves from anything that follows the UHI protocol: hist, boost-histogram and uproot objects."""

from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...curves.axis import Axis
from ...errors import InputError, listing, suggestion
from ...scans.sizes import check_points, check_values
from ..options import ReadOptions
from ..raw import RawCurve
from ..selection import matching


def is_histogram(thing: Any) -> bool:
    """Say whether something can be read as a histogram."""
    return hasattr(thing, "axes") and hasattr(thing, "variances") and callable(getattr(thing, "values", None))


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
        return None if labels is None else [str(label) for label in labels]
    return [str(label) for label in axis] if len(axis) and isinstance(axis[0], str) else None


def edges_of(axis: Any) -> Array:
    """Return the edges of a numeric axis, or the values of a discrete one."""
    if axis.traits.discrete:
        return np.array(list(axis), dtype=float)
    edges = getattr(axis, "edges", None)
    if edges is None:
        return np.array([axis[0][0], *(pair[1] for pair in axis)], dtype=float)
    return np.asarray(edges() if callable(edges) else edges, dtype=float)


def values_of(axis: Any) -> Array:
    """Return what each bin of an axis stands for: its label, its value or its centre."""
    if (labels := labels_of(axis)) is not None:
        return np.array(labels, dtype=object)
    edges = edges_of(axis)
    return edges if len(edges) == len(axis) else (edges[1:] + edges[:-1]) / 2


def find_axis(histogram: Any, name: str) -> int:
    """Return the place of the axis that has a given name or label."""
    axes = [axis_of(axis) for axis in histogram.axes]
    for index, axis in enumerate(axes):
        if name in (axis.name, axis.label):
            return index
    raise InputError(f"no axis is called {name!r}. {suggestion(name, (a.label or a.name for a in axes))}")


def _titles(histogram: Any) -> tuple[str, ...]:
    if hasattr(histogram, "member"):
        upright = ("fYaxis", "fZaxis")[min(len(histogram.axes), 2) - 1]
        found = (histogram.member(upright).member("fTitle"), histogram.member("fTitle"))
    else:
        found = (getattr(histogram, "label", None), getattr(histogram, "title", None))
    return tuple(title for title in found if isinstance(title, str) and title)


def from_histogram(name: str, histogram: Any, options: ReadOptions) -> list[RawCurve]:
    """Return the curve of a 1-D histogram, or one for each label of a string axis."""
    axes = list(histogram.axes)
    check_values(int(np.prod([len(axis) for axis in axes], dtype=float)))
    index: list[Any] = [slice(None)] * len(axes)
    for key, wanted in options.where.items():
        place = find_axis(histogram, key)
        index[place] = int(np.argmax(matching(key, values_of(axes[place]), wanted)))
    free = [place for place, choice in enumerate(index) if isinstance(choice, slice)]
    numeric = [place for place in free if labels_of(axes[place]) is None]
    if len(numeric) != 1 or len(free) > 2:
        titled = listing(axis_of(axes[place]).title for place in free)
        if len(free) - len(numeric) > 1:
            raise InputError(
                f"with the axes {titled}, this looks like event templates, not scans. Use lf.from_templates "
                "or `likefold scan`; or select one value of an axis with --where AXIS=VALUE."
            )
        raise InputError(
            f"it has the axes {titled}: a 2-D scan, or no scan at all. likefold needs one numeric axis, and at "
            "most one string axis of variations. Profile the other parameter, or fix it with --where AXIS=VALUE."
        )
    axis = axes[numeric[0]]
    check_points(len(axis))
    values, variances = np.asarray(histogram.values(), dtype=float)[tuple(index)], histogram.variances()
    variances = None if variances is None else np.asarray(variances)[tuple(index)]
    names = [name]
    if len(free) == 2:
        labels = labels_of(axes[next(place for place in free if place not in numeric)]) or []
        names = [f"{name}/{label}" if name else label for label in labels]
    along = free.index(numeric[0])
    rows = np.moveaxis(values, along, -1).reshape(len(names), -1)
    errors = None if variances is None else np.moveaxis(variances, along, -1).reshape(len(names), -1)
    edges, about, titles = edges_of(axis), axis_of(axis), _titles(histogram)
    return [
        RawCurve(
            label or "nominal",
            edges,
            row,
            about,
            titles,
            variances=None if errors is None else errors[i],
        )
        for i, (label, row) in enumerate(zip(names, rows, strict=True))
    ]
