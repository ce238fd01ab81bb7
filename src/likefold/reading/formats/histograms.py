"""Curves from anything that follows the UHI protocol: hist, boost-histogram and uproot objects."""

import math
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...curves.axis import Axis
from ...errors import InputError, LikefoldWarning, listing, suggestion
from ...scans.sizes import check_points, check_values
from ..options import ReadOptions
from ..raw import Plane, RawCurve, TemplatesError, needs_reduction
from ..selection import matching
from ..unused import Remarks

OFF_CENTRE = 0.003
"""The two centres of a logarithmic bin must agree to this for it not to matter which was meant."""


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
    return _centres(axis, edges_of(axis))


def _centres(axis: Any, edges: Array) -> Array:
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


def _titles(histogram: Any) -> tuple[str, ...]:
    if hasattr(histogram, "member"):
        upright = ("fYaxis", "fZaxis")[min(len(histogram.axes), 2) - 1]
        found = (histogram.member(upright).member("fTitle"), histogram.member("fTitle"))
    else:
        found = (getattr(histogram, "label", None), getattr(histogram, "title", None))
    return tuple(title for title in found if isinstance(title, str) and title)


def _flow(histogram: Any, index: list[Any], place: int) -> Array:
    """Return the contents with the numeric axis last, with just its underflow and overflow bins along it."""
    try:
        whole = np.asarray(histogram.values(flow=True), dtype=float)
    except TypeError:
        whole = np.asarray(histogram.values(), dtype=float)
    ends = []
    for number, axis in enumerate(histogram.axes):
        below = int(whole.shape[number] > len(axis) and getattr(axis.traits, "underflow", True))
        if number == place:
            present = (below, whole.shape[number] > len(axis) + below)
            ends = [np.take(whole, [-side], number) * present[side] for side in (0, 1)]
            whole = np.concatenate(ends, number)
        else:
            whole = np.take(whole, np.arange(len(axis)) + below, number)
    return np.asarray(whole[tuple(index)])


def _on_centres(axis: Any, edges: Array, name: str) -> Remarks:
    """Warn of bins that look logarithmic on an axis that does not say so, as no ROOT axis does."""
    if edges[0] <= 0 or len(edges) == len(axis) or getattr(axis, "transform", None):
        return Remarks()
    steps = np.diff(np.log(edges))
    if np.ptp(steps) > 1e-4 * steps[0] or steps[0] ** 2 / 8 < OFF_CENTRE:
        return Remarks()
    message = (
        f"The bins of '{name}' are logarithmic, and were taken at their arithmetic centres, as by GetBinCenter. If "
        f"they were filled at the geometric ones, every result is {steps[0] ** 2 / 8:.1%} too high. Save a graph "
        "instead."
    )
    return Remarks(warnings=[LikefoldWarning("convention", message)])


def _scanned_axes(histogram: Any, free: list[int], options: ReadOptions) -> list[int]:
    """Return the axis of the parameter of interest, and then any other numeric one."""
    axes = histogram.axes
    numeric = [place for place in free if labels_of(axes[place]) is None]
    if len(numeric) == len(free) == 1:
        return numeric
    titled = listing(axis_of(axes[place]).title for place in free)
    if len(free) - len(numeric) > 1:
        raise TemplatesError(
            f"with the axes {titled}, this looks like event templates, not scans. Name the signal with --signal "
            "(signal= in Python); or select one value of an axis with --where AXIS=VALUE."
        )
    if len(numeric) not in (1, 2):
        raise InputError(
            f"it has the axes {titled}, but a scan has one or two numeric axes, and at most one string axis of "
            "variations. Fix the others with --where AXIS=VALUE."
        )
    if len(numeric) == 2 and not (options.x and options.over):
        about = [axis_of(axes[place]) for place in numeric]
        raise needs_reduction(
            [
                one.label or ("xyz"[n] if one.name == "theta" else one.name)
                for n, one in zip(numeric, about, strict=True)
            ]
        )
    return sorted(numeric, key=lambda place: len(numeric) == 2 and place != find_axis(histogram, options.x or ""))


def from_histogram(name: str, histogram: Any, options: ReadOptions) -> list[RawCurve]:
    """Return the curve of a histogram in one or two parameters, or one for each label of a string axis."""
    axes = list(histogram.axes)
    check_values(math.prod(map(len, axes)))
    index: list[Any] = [slice(None)] * len(axes)
    for key, wanted in options.where.items():
        place = find_axis(histogram, key)
        index[place] = int(np.argmax(matching(key, values_of(axes[place]), wanted)))
    free = [place for place, choice in enumerate(index) if isinstance(choice, slice)]
    scanned = _scanned_axes(histogram, free, options)
    axis = axes[scanned[0]]
    check_points(len(axis))
    labels = next((labels_of(axes[place]) or [] for place in free if place not in scanned), [""])
    names = ["/".join(filter(None, (name, label))) or "nominal" for label in labels]

    def by_name(values: Array) -> Array:
        order = [free.index(place) for place in (*(one for one in free if one not in scanned), *scanned)]
        return values.transpose(order).reshape(len(names), -1)

    rows, variances = by_name(np.asarray(histogram.values(), dtype=float)[tuple(index)]), histogram.variances()
    about, titles, edges = axis_of(axis), _titles(histogram), edges_of(axis)
    centres = _centres(axis, edges)
    if len(scanned) == 2:
        x, other = (part.ravel() for part in np.meshgrid(centres, values_of(axes[scanned[1]]), indexing="ij"))
        plane = Plane(axis_of(axes[scanned[1]]).label or "the other parameter", other)
        return [RawCurve(own, x, row, about, titles, plane=plane) for own, row in zip(names, rows, strict=True)]
    errors = [None] * len(names) if variances is None else by_name(np.asarray(variances)[tuple(index)])
    flows = by_name(_flow(histogram, index, scanned[0])).tolist() if options.integrals else [(0, 0)] * len(names)
    remarks = Remarks() if options.integrals else _on_centres(axis, edges, about.title)
    return [
        RawCurve(
            own, edges, row, about, titles, variances=error, remarks=remarks, centres=centres, flow=(flow[0], flow[1])
        )
        for own, row, error, flow in zip(names, rows, errors, flows, strict=True)
    ]
