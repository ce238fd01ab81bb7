"""Curves from uproot's TGraph and RooCurve objects."""

import re
from typing import Any

import numpy as np

from ...curves.axis import Axis
from ...scans.convention import is_valley, opens_upwards
from ...scans.sizes import check_points
from ..raw import RawCurve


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
    titles = tuple(filter(None, (y_title, title)))
    if graph.classname == "RooCurve" and (is_valley(x[2:-3], y[2:-3]) or opens_upwards(x[2:-3], y[2:-3])):
        return RawCurve(name, x, y, axis, titles[:1] if y_title else (), "nll", "RooFit plots -ln L")
    return RawCurve(name, x, y, axis, titles)
