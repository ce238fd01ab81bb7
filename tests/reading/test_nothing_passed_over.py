"""Each number of a sample is changed in turn, and an unknown key or column is added.

The result must move, or be warned of, or be refused, unless the place is listed here as harmless.
"""

import copy
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytest
from formats import Search, as_card, as_histogram, as_hs3, as_objects, as_pyhf, as_table, lines, saved
from helpers import gaussian, hushed, root_file
from workspaces import every_modifier, modifier

import likefold as lf
from likefold.curves.axis import Axis
from likefold.reading.theory import theory_of

SEARCH = Search.drawn(0)
REGIONS, MATRIX = as_table(SEARCH)


class Sample(NamedTuple):
    document: Any
    read: Callable
    harmless: str = "$^"
    has_columns: bool = False


def outcome(scans):
    """The likelihood at fixed points stands for the limit, as it is quicker and moves for less."""
    model = scans.source.model
    own = model.parameters
    points = own.start[:, None] + np.random.default_rng(0).normal(size=(len(own), 8)) * own.widths[:, None]
    points[0] = np.arange(8)
    values = model.log_l(points.clip(own.lower[:, None], own.upper[:, None]))
    numbers = [*(values - values[0]), *own.lower, *own.upper, *own.start[1:]]
    return np.round(numbers, 7).tolist(), [str(one) for one in scans.warnings]


def theory(rows):
    found = theory_of(saved("t.csv", lines(rows)), [Axis("mass")], Axis())
    return found.rows, [str(one) for one in found.warnings]


def hepdata(**columns):
    variables = [{"header": {"name": name}, "values": values} for name, values in columns.items()]
    return {"independent_variables": variables[:1], "dependent_variables": variables[1:]}


def values(column):
    return [{"value": one} for one in column]


def hs3_with_everything(version):
    document = as_hs3(SEARCH, version)
    size, background = len(SEARCH.signal), document["distributions"][0]["samples"][1]
    background["data"]["errors"] = [3.0] * size
    background["modifiers"] += [
        {"name": "stat", "type": "staterror", "constraint": "Poisson"},
        {"name": "own", "type": "shapesys", "constraint": "Gauss", "data": {"vals": [0.05] * size}},
        {"name": "k", "type": "normfactor"},
        {"name": "fixed", "type": "normfactor"},
    ]
    document["distributions"].append({"name": "aux", "type": "poisson_dist", "x": "count", "mean": "expected"})
    document["functions"] = [{"name": "expected", "type": "product", "factors": ["k", 50.0]}]
    document["likelihoods"][0]["aux_distributions"] = ["aux"]
    document["analyses"][0] |= {"init": "start", "domains": ["own"]}
    document["domains"] = [{"name": "own", "type": "product_domain", "axes": [{"name": "k", "min": 0.2, "max": 3.0}]}]
    constants = [{"name": name, "value": value, "const": True} for name, value in (("count", 45.0), ("fixed", 1.1))]
    document["parameter_points"] = [{"name": "start", "parameters": constants}]
    return document


def templates(processes):
    return outcome(lf.from_templates(root_file("t.root", as_objects(processes))))


def card(rows):
    root_file("shapes.root", as_objects(SEARCH.processes))
    return outcome(lf.from_datacard(saved("card.txt", lines(rows, " "))))


def with_matrix(name, text):
    return outcome(lf.from_counts(saved("r.csv", lines(REGIONS)), covariance=saved(name, text)))


PLAIN = {name: {label: one.tolist() for label, one in own.items()} for name, own in SEARCH.processes.items()}
WORKSPACE = every_modifier()
WORKSPACE["channels"][0]["samples"][1]["modifiers"].append(modifier("twice", "normsys", {"hi": 1.1, "lo": 0.9}))
COVARIANCE = np.array([row[1:] for row in MATRIX[1:]]) + np.diag(SEARCH.background)
LABELS = MATRIX[0][1:]
SAMPLES = {
    "regions": Sample(
        [[*row, 4.0 if n else "error"] for n, row in enumerate(REGIONS)],
        lambda rows: outcome(lf.from_counts(saved("r.csv", lines(rows)))),
        has_columns=True,
    ),
    "regions in HEPData": Sample(
        hepdata(
            x=[{"low": 0.0, "high": 1.0}, {"low": 1.0, "high": 2.0}],
            observed=values([12.0, 30.0]),
            background=[
                {"value": 10.0, "errors": [{"label": "stat", "symerror": 1.0}, {"label": "syst", "symerror": 2.0}]},
                {"value": 33.0, "errors": [{"asymerror": {"plus": 3.0, "minus": -3.0}}]},
            ],
            signal=values([4.0, 5.0]),
        ),
        lambda document: outcome(lf.from_counts(saved("r.yaml", document))),
        harmless=r"independent_variables/0/values/\d/(low|high)",
    ),
    "matrix": Sample(
        [MATRIX[0], *([label, *row] for label, row in zip(LABELS, COVARIANCE.tolist(), strict=True))],
        lambda rows: with_matrix("c.csv", lines(rows)),
        has_columns=True,
    ),
    "matrix in pairs": Sample(
        [["i", "j", "value"], *([LABELS[i], LABELS[j], float(x)] for (i, j), x in np.ndenumerate(COVARIANCE))],
        lambda rows: with_matrix("c.csv", lines(rows)),
        has_columns=True,
    ),
    "matrix in HEPData": Sample(
        hepdata(bin=values(LABELS), **dict(zip(LABELS, map(values, COVARIANCE.tolist()), strict=True))),
        lambda document: with_matrix("c.yaml", document),
    ),
    "theory": Sample(
        [["mass", "xsec", "+scale %", "-scale %", "pdf"], [100.0, 9.0, 5.0, -8.0, 0.3], [200.0, 2.0, 6.0, -7.0, 0.1]],
        theory,
        has_columns=True,
    ),
    "templates": Sample(PLAIN, templates),
    "a histogram": Sample(PLAIN, lambda processes: outcome(lf.from_templates(as_histogram(processes)))),
    "card": Sample(
        [
            *as_card(SEARCH, "shapes.root"),
            ["k", "rateParam", "c", "b", 1.0],
            ["k", "param", 1.0, 0.1],
            ["g", "gmM", 0.1, "-"],
        ],
        card,
        # A param overrules the starting value of its rateParam.
        harmless="12/4",
        has_columns=True,
    ),
    "pyhf": Sample(WORKSPACE, lambda document: outcome(lf.from_pyhf(document))),
    "pyhf, plain": Sample(as_pyhf(SEARCH), lambda document: outcome(lf.from_pyhf(saved("w.json", document)))),
    **{
        f"HS3 {version}": Sample(
            hs3_with_everything(version),
            lambda document: outcome(lf.from_roofit(saved("m.json", document))),
            harmless="metadata/.*",
        )
        for version in ("0.2", "0.3")
    },
}


def places(part, path=()):
    """Yield the path to each number, and to a new key in each mapping."""
    if isinstance(part, float):
        yield path
    elif isinstance(part, dict | list):
        for key, one in part.items() if isinstance(part, dict) else enumerate(part):
            yield from places(one, (*path, key))
        if isinstance(part, dict):
            yield (*path, "unknown")


def changed(document, path, rng):
    copied = part = copy.deepcopy(document)
    for key in path[:-1]:
        part = part[key]
    if path[-1] != "unknown":
        part[path[-1]] = (part[path[-1]] or 0.3) * rng.uniform(1.05, 1.15)
    elif "nominal" in part:
        part["unknown"] = [1.1 * one for one in part["nominal"]]
    else:
        part["unknown"] = {"nominal": part["b"]["nominal"]} if "data" in part and "signal" in part else 0.3
    return copied


@pytest.mark.parametrize("name", SAMPLES)
def test_every_change_to_a_sample_is_felt(name):
    document, read, harmless, has_columns = SAMPLES[name]
    before, rng = read(document), np.random.default_rng(0)
    assert before[1] == []
    variants = {"/".join(map(str, path)): changed(document, path, rng) for path in places(document)}
    if has_columns:
        variants["a column"] = [[*row, 0.3 if n else "unknown"] for n, row in enumerate(document)]
        variants["a row"] = [*document, ["unknown", 0.3, 0.4]]
    assert len(variants) > 10
    unfelt = []
    for place, variant in variants.items():
        try:
            after = read(variant)
        except lf.LikefoldError:
            continue
        if after == before and not re.fullmatch(harmless, place):
            unfelt.append(place)
    assert unfelt == []


def test_a_theory_goes_with_limits_alone():
    with pytest.warns(lf.LikefoldWarning, match="theory="):
        lf.write(hushed(lf.smear, gaussian()), "r.json", theory=1.0)
