"""Curves from anything that follows the UHI protocol: hist, boost-histogram and uproot objects."""

import math
from typing import Any

import numpy as np

from ...curves.arrays import EDGE, Array
from ...errors import InputError, LikefoldWarning, listing
from ...scans.names import THROW_WORDS
from ...scans.sizes import check_points, check_values
from ..formats.axes import axis_of, bin_values, centres_of, edges_of, find_axis, flow_contents, labels_of
from ..messages import Messages
from ..options import ReadOptions
from ..selection import matching
from .raw import THROWS, Plane, RawCurve, TemplatesError, needs_reduction

OFF_CENTRE = 0.003
"""The two centres of a logarithmic bin must agree to this for it not to matter which was meant."""


def _titles(histogram: Any) -> tuple[str, ...]:
    if hasattr(histogram, "member"):
        upright = ("fYaxis", "fZaxis")[min(len(histogram.axes), 2) - 1]
        found = (histogram.member(upright).member("fTitle"), histogram.member("fTitle"))
    else:
        found = (getattr(histogram, "label", None), getattr(histogram, "title", None))
    return tuple(title for title in found if isinstance(title, str) and title)


def _flow(histogram: Any, index: list[Any], place: int) -> Array:
    """Return the contents with the numeric axis last, with just its underflow and overflow bins along it."""
    whole, firsts = flow_contents(histogram)
    for number, (axis, below) in enumerate(zip(histogram.axes, firsts, strict=True)):
        if number == place:
            present = (below, whole.shape[number] > len(axis) + below)
            ends = [np.take(whole, [EDGE[side]], number) * present[side] for side in (0, 1)]
            whole = np.concatenate(ends, number)
        else:
            whole = np.take(whole, np.arange(len(axis)) + below, number)
    return np.asarray(whole[tuple(index)])


def _on_centres(axis: Any, edges: Array, name: str) -> Messages:
    """Warn of bins that look logarithmic on an axis that does not say so, as no ROOT axis does."""
    if edges[0] <= 0 or len(edges) == len(axis) or getattr(axis, "transform", None):
        return Messages()
    steps = np.diff(np.log(edges))
    if np.ptp(steps) > 1e-4 * steps[0] or steps[0] ** 2 / 8 < OFF_CENTRE:
        return Messages()
    message = (
        f"The bins of '{name}' are logarithmic, and were taken at their arithmetic centres, as by GetBinCenter. If "
        f"they were filled at the geometric ones, every result is {steps[0] ** 2 / 8:.1%} too high. Save a graph "
        "instead."
    )
    return Messages(warnings=[LikefoldWarning("convention", message)])


def _scanned_axes(histogram: Any, free: list[int], options: ReadOptions) -> list[int]:
    """Return the axis of the parameter of interest, and then any other numeric one."""
    axes = histogram.axes
    numeric = [place for place in free if labels_of(axes[place]) is None]
    numbering = [
        n for n in numeric if {axis_of(axes[n]).name.lower(), axis_of(axes[n]).label.lower()} & set(THROW_WORDS)
    ]
    if len(numeric) == 2 and options.throws:
        if options.x:
            return [find_axis(histogram, options.x)]
        if not options.variation and not numbering:
            raise InputError("either axis could number the throws. Name the parameter's with --x.")
        return [
            n for n in numeric if n != (find_axis(histogram, options.variation) if options.variation else numbering[0])
        ]
    if len(numeric) == 2 and numbering:
        raise InputError(f"it holds a scan for each '{axis_of(axes[numbering[0]]).title}'. {THROWS}")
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
                titled.label or ("xyz"[n] if titled.name == "theta" else titled.name)
                for n, titled in zip(numeric, about, strict=True)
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
        index[place] = int(np.argmax(matching(key, bin_values(axes[place]), wanted)))
    free = [place for place, choice in enumerate(index) if isinstance(choice, slice)]
    scanned = _scanned_axes(histogram, free, options)
    axis = axes[scanned[0]]
    check_points(len(axis))
    labels = next(
        (labels_of(axes[place]) or list(map(str, range(len(axes[place])))) for place in free if place not in scanned),
        [""],
    )
    names = ["/".join(filter(None, (name, label))) or "nominal" for label in labels]

    def by_name(values: Array) -> Array:
        order = [free.index(place) for place in (*(other for other in free if other not in scanned), *scanned)]
        return values.transpose(order).reshape(len(names), -1)

    rows, variances = by_name(np.asarray(histogram.values(), dtype=float)[tuple(index)]), histogram.variances()
    about, titles, edges = axis_of(axis), _titles(histogram), edges_of(axis)
    centres = centres_of(axis, edges)
    if len(scanned) == 2:
        x, other = (part.ravel() for part in np.meshgrid(centres, bin_values(axes[scanned[1]]), indexing="ij"))
        plane = Plane(axis_of(axes[scanned[1]]).label or "the other parameter", other)
        return [RawCurve(own, x, row, about, titles, plane=plane) for own, row in zip(names, rows, strict=True)]
    errors = [None] * len(names) if variances is None else by_name(np.asarray(variances)[tuple(index)])
    flows = by_name(_flow(histogram, index, scanned[0])).tolist() if options.integrals else [(0, 0)] * len(names)
    messages = Messages() if options.integrals else _on_centres(axis, edges, about.title)
    return [
        RawCurve(
            own, edges, row, about, titles, variances=error, messages=messages, centres=centres, flow=(flow[0], flow[1])
        )
        for own, row, error, flow in zip(names, rows, errors, flows, strict=True)
    ]
