"""Curves from uproot's TGraph and RooCurve objects."""

import re
from typing import Any

import numpy as np

from ...curves.axis import Axis
from ...scans.sizes import check_points, check_values
from ..options import ReadOptions
from .raw import Plane, RawCurve, needs_reduction


def is_graph(thing: Any) -> bool:
    """Say whether something is a TGraph, or of a class derived from it."""
    return (
        hasattr(thing, "has_member")
        and thing.has_member("fX")
        and thing.has_member("fY")
        and not thing.has_member("fZ")
    )


def from_graph(name: str, graph: Any) -> RawCurve:
    """Return the curve of a graph, with the titles of its axes."""
    check_points(len(graph.member("fX")))
    x, y = (np.asarray(graph.member(member), dtype=float) for member in ("fX", "fY"))
    # Until a graph is drawn, the titles of its axes stay in its own, after semicolons.
    title, x_title, y_title = [*str(graph.member("fTitle")).split(";"), "", ""][:3]
    if (frame := graph.member("fHistogram", none_if_missing=True)) is not None:
        x_title = frame.member("fXaxis").member("fTitle") or x_title
        y_title = frame.member("fYaxis").member("fTitle") or y_title
    # plot1DScan puts the result in the x title: "r = -0.544 -0.576/+0.521".
    axis = Axis(label=re.sub(r"\s*=\s*[-+]?[\d.].*", "", x_title))
    # RooFit gives a curve the title "Projection of ...", and plots NLL, twice that or a chi-square alike.
    return RawCurve(name, x, y, axis, tuple(filter(None, (y_title, title))))


def is_graph_2d(thing: Any) -> bool:
    """Say whether something is a TGraph2D."""
    return hasattr(thing, "has_member") and all(map(thing.has_member, ("fX", "fY", "fZ")))


def from_graph_2d(name: str, graph: Any, options: ReadOptions) -> RawCurve:
    """Return the 2-D scan of a TGraph2D. Its axes go by their titles, or else as x and y."""
    check_values(len(graph.member("fX")))
    title, *labels, z_title = [*str(graph.member("fTitle")).split(";"), "", "", ""][:4]
    chosen = [n for n in (0, 1) if options.x in (labels[n], "xy"[n], str(n + 1))]
    names = [label or letter for label, letter in zip(labels, "xy", strict=True)]
    if not chosen or not options.over:
        raise needs_reduction(names)
    *both, z = (np.asarray(graph.member(member), dtype=float) for member in ("fX", "fY", "fZ"))
    own, titles = chosen[0], tuple(filter(None, (z_title, title)))
    return RawCurve(name, both[own], z, Axis(label=labels[own]), titles, plane=Plane(names[1 - own], both[1 - own]))
