"""The corners of HS3, against limits that SciPy finds."""

import pytest
from asymptotics import cls_limits, poisson_nll
from formats import saved
from helpers import codes, hushed, needs_root
from pytest import approx
from workspaces import check_gradient

import likefold as lf

GAUSSIAN = {"name": "c_k", "type": "gaussian_dist", "x": "k", "mean": 1, "sigma": 0.1}


def document(*modifiers, version="0.2", terms=(), errors=(20,), likelihood=(), analysis=(), **more):
    """80 events on a background of 100."""
    samples = [
        {"name": "s", "data": {"contents": [1]}, "modifiers": [{"name": "mu", "type": "normfactor"}]},
        {"name": "b", "data": {"contents": [100], "errors": list(errors)}, "modifiers": list(modifiers)},
    ]
    axes = [{"name": "x", "min": 0, "max": 1, "nbins": 1}]
    whole = {
        "metadata": {"hs3_version": version},
        "distributions": [{"name": "c", "type": "histfactory_dist", "axes": axes, "samples": samples}, *terms],
        "data": [{"name": "d", "type": "binned", "axes": axes, "contents": [80]}],
        "likelihoods": [{"name": "fit", "distributions": ["c"], "data": ["d"], **dict(likelihood)}],
        "analyses": [{"name": "a", "likelihood": "fit", "parameters_of_interest": ["mu"], **dict(analysis)}],
    }
    return saved("m.json", whole | more)


def right(constraint, measured, rate=lambda k: 100 * k, follows=lambda k: k):
    def nll(n, g):
        return lambda s, k: poisson_nll(n, s + rate(k)) + constraint(k, g)

    return approx(cls_limits(nll(80, measured), lambda k: nll(rate(k), follows(k)), [0.9], 150), rel=3e-3)


def solved(file, **options):
    result = hushed(lf.smear, file, limit="cls", **options)
    return [result.upper_limit(), result.expected[2]], codes(result)


def tenth(k, g):
    return 50 * (k - g) ** 2


FACTOR = {"name": "k", "type": "normfactor"}
LISTED = {"name": "any", "type": "normfactor", "parameters": ["k"], "constraints": ["c_k"]}


def test_a_constraint_may_be_named_listed_or_auxiliary():
    auxiliary = {"aux_distributions": ["c_k"]}
    found = [
        solved(document(FACTOR | {"constraint_name": "c_k"}, terms=[GAUSSIAN])),
        solved(document(LISTED, version="0.3", terms=[GAUSSIAN])),
        solved(document(FACTOR, terms=[GAUSSIAN], likelihood=auxiliary)),
        solved(document(LISTED, terms=[GAUSSIAN], likelihood=auxiliary)),
    ]
    assert found == [(right(tenth, 1), [])] * 4


@pytest.mark.parametrize(("errors", "events"), [([20], 25), ([], 100)])
def test_a_staterror_of_no_type_is_poisson_as_in_root(errors, events):
    limits = right(lambda k, g: poisson_nll(g, events * k), events, follows=lambda k: events * k)
    assert solved(document({"name": "mc", "type": "staterror"}, errors=errors)) == (limits, [])


@pytest.mark.parametrize("interpolation", [0, "lin", {"type": "add", "in": "poly1", "out": None}])
def test_a_linear_normsys(interpolation):
    linear = {"name": "k", "type": "normsys", "data": {"hi": 1.3, "lo": 0.85}, "interpolation": interpolation}
    limits = right(lambda k, g: (k - g) ** 2 / 2, 0, lambda k: 100 + k * (30 if k > 0 else 15))
    assert solved(document(linear)) == (limits, [])
    check_gradient(lf.from_roofit("m.json").source.model)


def test_a_shapefactor_as_root_writes_it_is_free():
    free = {"name": "f", "type": "shapesys", "constraint_type": "Gauss", "data": {"vals": [0]}, "parameters": ["k"]}
    points = [{"name": "default_values", "parameters": [{"name": "k", "value": 1}]}]
    with pytest.raises(lf.MethodError, match="cannot tell the signal from a change in the free 'k'"):
        solved(document(free, parameter_points=points))


def test_an_analysis_starts_from_its_own_point():
    points = [
        {"name": name, "parameters": [{"name": "k", "value": value, "const": True}]}
        for name, value in (("default_values", 2), ("start", 0.9))
    ]
    limits = cls_limits(lambda s: poisson_nll(80, s + 90), lambda: lambda s: poisson_nll(90, s + 90), [], 99)
    assert solved(document(FACTOR, analysis={"init": "start"}, parameter_points=points)) == (approx(limits, 3e-3), [])


def test_a_refusal_lists_likelihoods_and_its_advice_works():
    both = [
        {"name": "loose", "distributions": ["c"], "data": ["d"]},
        {"name": "fit", "distributions": ["c"], "data": ["d"], "aux_distributions": ["c_k"]},
    ]
    file = document(FACTOR, terms=[GAUSSIAN], likelihoods=both)
    with pytest.raises(lf.InputError, match=r"the likelihoods 'loose', 'fit'.*--data"):
        solved(file)
    assert solved(file, data="fit") == (right(tenth, 1), [])


def test_what_is_left_is_named():
    rate = {"type": "normsys", "parameter": "k", "data": {"hi": 1.1, "lo": 0.9}}
    assert "the distribution c_k" in str(lf.from_roofit(document(rate, terms=[GAUSSIAN])).warnings)
    assert "HS3 0.9" in str(lf.from_roofit(document(version="0.9")).warnings)
    with_prior = document(terms=[GAUSSIAN | {"x": "mu"}], analysis={"prior": "c_k"})
    assert [codes(hushed(lf.smear, with_prior, limit=one)) for one in ("bayesian", "cls")] == [["skipped"], []]


@needs_root
def test_roofit_takes_over_with_the_same_analysis():
    """The second constraint is as good as flat, but only RooFit can evaluate two."""
    terms = [GAUSSIAN, GAUSSIAN | {"name": "wide", "sigma": 1e3}]
    file = document(
        FACTOR,
        terms=terms,
        likelihood={"aux_distributions": ["c_k", "wide"]},
        parameter_points=[{"name": "default_values", "parameters": [{"name": "k", "value": 1}]}],
        domains=[{"name": "default_domain", "type": "product_domain", "axes": [{"name": "k", "min": 0, "max": 3}]}],
    )
    assert solved(file) == (right(tenth, 1), [])
