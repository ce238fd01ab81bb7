"""One random model gives the same limit and bands in every format, and those are the right ones."""

import json

import numpy as np
from asymptotics import cls_limits, poisson_nll
from formats import Search, as_card, as_histogram, as_hs3, as_objects, as_pyhf, as_table, lines, saved
from helpers import REPOSITORY, codes, needs_root, python, root_file
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

import likefold as lf

NUISANCES = dict.fromkeys(("tilt", "rate", "efficiency"), (0, 1))


def numbers(source, **options):
    result = lf.smear(source, limit="cls", **options)
    assert codes(result) == []
    return [result.upper_limit(), *result.expected]


def nll_of(search, counts, means):
    return lambda mu, *nu: poisson_nll(counts, search.rates(mu, *nu)) + np.sum((nu - np.array(means)) ** 2) / 2


def as_functions(search):
    """A function has no Asimov set of its own, so that of the fit with no signal is given."""
    observed = nll_of(search, search.observed, [0, 0, 0])
    fitted = minimize(lambda nu: observed(0, *nu), np.zeros(3), tol=1e-10).x
    asimov = nll_of(search, search.rates(0, *fitted), fitted)
    return [lf.from_nll(one, NUISANCES, includes_constraint=True) for one in (observed, asimov)]


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.booleans())
def test_every_format_gives_the_same_limit_and_bands(seed, with_rates):
    search = Search.drawn(seed, with_rates)
    shapes = root_file("shapes.root", as_objects(search.processes))
    rates = {"rate_b": {"b": search.rate}, "eff": {"signal": search.efficiency}}
    function, asimov = as_functions(search)
    found = {
        "histogram": numbers(as_histogram(search.processes), signal="signal", rates=rates),
        "templates": numbers(shapes, signal="signal", rates=rates),
        "card": numbers(saved("card.txt", lines(as_card(search, shapes), " "))),
        "HS3 0.2": numbers(saved("older.json", as_hs3(search, "0.2"))),
        "HS3 0.3": numbers(saved("newer.json", as_hs3(search))),
        "function": numbers(function, asimov=asimov),
    }
    if not with_rates:
        regions, matrix = (
            saved(name, lines(rows)) for name, rows in zip(("r.csv", "c.csv"), as_table(search), strict=True)
        )
        found["table"] = numbers(lf.from_counts(regions, covariance=matrix))
    of_pyhf = numbers(as_pyhf(search))
    assert found == {name: approx(of_pyhf, rel=1e-3) for name in found}
    right = cls_limits(
        nll_of(search, search.observed, [0, 0, 0]), lambda *nu: nll_of(search, search.rates(0, *nu), nu), [0.1] * 3, 40
    )
    assert [of_pyhf[0], of_pyhf[3]] == approx(right, rel=3e-3)


@needs_root
@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_so_does_a_rooworkspace(seed):
    model = as_pyhf(Search.drawn(seed))
    json.loads(python(REPOSITORY / "benchmarks/roostats.py", "histfactory", saved("w.json", model), "w.root"))
    assert [numbers("w.root"), numbers("w.hs3.json")] == [approx(numbers(model), rel=1e-3)] * 2
