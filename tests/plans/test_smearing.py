"""From the scans of a plan to the limit."""

import os

import hist
import numpy as np
import pytest
from formats import lines, saved
from helpers import codes, command, command_json, gaussian, gaussian_limit, hushed, root_file, tgraph
from hypothesis import given, settings
from hypothesis import strategies as st
from linear_search import THETA, LinearSearch
from pytest import approx
from scipy import stats

import likefold as lf

SEARCH = LinearSearch()
BOTH = pytest.mark.parametrize("throws", [None, 256])


def written(search, stem, **options):
    """Write the plan and its scans, and return the arguments that give them."""
    lf.write(plan := search.plan(**options), f"{stem}.csv")
    root_file(f"{stem}.root", {name: tgraph(THETA, y, yAxisLabel="NLL") for name, y in search.curves(plan).items()})
    return f"{stem}.root --plan {stem}.csv"


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(1, 6))
def test_planned_steps_are_exact_for_a_gaussian(seed, size):
    search = LinearSearch(seed, size)
    result = hushed(lf.smear, search.scans(plan := search.plan()), plan=plan)
    assert result.upper_limit() == approx(search.limit, rel=6e-3)
    assert set(codes(result)) <= {"extrapolated"}


@pytest.mark.parametrize("seed", range(4))
def test_planned_throws_are_right_within_their_error(seed):
    search = LinearSearch(seed)
    result = lf.smear(search.scans(plan := search.plan(throws=256)), plan=plan)
    assert 0 < result.limit_error < 0.01 * search.limit
    assert result.upper_limit() == approx(search.limit, abs=3 * result.limit_error)


@BOTH
def test_the_scans_may_come_in_any_format(throws):
    lf.write(plan := SEARCH.plan(throws=throws), "plan.csv")
    curves = SEARCH.curves(plan)
    os.mkdir("each")
    for name, y in curves.items():
        saved(f"each/scan_{name}.txt", lines(zip(THETA, y, strict=True), " "))
    rows = [(name, x, one) for name, y in curves.items() for x, one in zip(THETA, y, strict=True)]
    axes = hist.axis.Regular(65, -4.125, 12.125), hist.axis.StrCategory(list(curves))
    sources = [
        "each/*.txt",
        saved("long.csv", lines([("name", "mu", "nll"), *rows[::-1]])),
        saved("wide.csv", lines([("mu", *curves), *zip(THETA, *curves.values(), strict=True)])),
        root_file("graphs.root", {f"fit/{name}/nll": tgraph(THETA, y) for name, y in curves.items()}),
        hist.Hist(*axes, data=np.column_stack(list(curves.values()))),
        {f"nll_{name}": (THETA, y) for name, y in curves.items()},
    ]
    for source in sources:
        assert lf.smear(source, kind="nll", plan="plan.csv").upper_limit() == approx(SEARCH.limit, rel=6e-3)
    assert lf.smear(lf.read(sources[1], plan=plan)).upper_limit() == approx(SEARCH.limit, rel=6e-3)


def test_steps_may_be_read_first_and_their_plan_be_a_plain_mapping():
    plan = SEARCH.plan()
    assert lf.smear(lf.read(SEARCH.scans(plan)), plan=dict(plan)).plan == plan
    with pytest.raises(lf.InputError, match="throws need their weights"):
        lf.smear(SEARCH.scans(plan), plan=dict(SEARCH.plan(throws=16)))


def test_scans_that_are_missing_or_not_in_the_plan_are_named():
    scans = SEARCH.scans(plan := SEARCH.plan())
    result = hushed(lf.smear, scans | {"jesUp": scans["nominal"]}, plan=plan)
    assert (codes(result), "'jesUp'" in result.warnings[0].message) == (["skipped"], True)
    with pytest.raises(lf.InputError, match="of another plan"):
        lf.smear(scans, plan=LinearSearch(1).plan())
    with pytest.raises(lf.InputError, match=f"missing: '{scans.popitem()[0]}'"):
        lf.smear(scans, plan=plan)
    scans = SEARCH.scans(plan := SEARCH.plan(throws=256))
    lost = scans.popitem()[0]
    assert lost in hushed(lf.smear, scans, plan=plan).warnings[0].message
    with pytest.raises(lf.InputError, match="Give its file with --plan"):
        lf.smear(scans, throws=True)


def test_a_users_own_throws_are_not_taken_for_those_of_a_plan():
    scans = {f"bkgs_throw{n}": gaussian(1.2 + 0.6 * z) for n, z in enumerate(stats.norm.ppf(np.arange(0.5, 400) / 400))}
    assert hushed(lf.smear, scans, throws=True).upper_limit() == approx(gaussian_limit(1.2, 1), rel=2e-3)


@BOTH
def test_missing_constraint_terms_are_named(throws):
    plan = SEARCH.plan(throws=throws)
    result = hushed(lf.smear, SEARCH.scans(plan, constraint=0), plan=plan)
    assert any(one.code == "plan" and "constraint terms" in one.message for one in result.warnings)
    with pytest.raises(lf.InputError, match="must hold the constraint terms"):
        lf.smear(SEARCH.scans(plan), plan=plan, includes_constraint=False)


@BOTH
@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_wrong_factor_of_two_shows_against_the_plan(throws, factor):
    curves = SEARCH.curves(plan := SEARCH.plan(throws=throws))
    scans = {name: (THETA, factor * y) for name, y in curves.items()}
    assert any("--y" in one.message for one in hushed(lf.smear, scans, kind="nll", plan=plan).warnings)


@BOTH
def test_other_scans_beside_the_planned_ones(throws):
    scans, width = SEARCH.scans(plan := SEARCH.plan(throws=throws)), np.sqrt(SEARCH.covariance[0, 0])
    asimov, true = gaussian(0, width), approx(SEARCH.limit, rel=6e-3)
    assert lf.smear(scans, plan=plan, limit="cls", asimov=asimov).upper_limit() == true
    assert lf.limits({1: scans}, plan=plan, limit="cls", asimov={1: asimov}).points[0].upper_limit == true
    assert lf.smear({"a": scans, "b": scans}, plan=plan).upper_limit() == true
    split = lf.smear(scans, plan=plan, stat=scans["nominal"], limit="profile", bounds=None).systematic_error
    assert split == approx([np.sqrt(width**2 - 1 / np.sum(SEARCH.design[:, 0] ** 2))] * 2, rel=0.03)


def test_scans_from_their_own_minimum():
    def relative(plan):
        return {name: lf.Scan(THETA, y - y.min(), "nll") for name, y in SEARCH.curves(plan).items()}

    result = hushed(lf.smear, relative(plan := SEARCH.plan()), plan=plan)
    assert (result.upper_limit(), codes(result)) == (approx(SEARCH.limit, rel=6e-3), ["plan"])
    with pytest.raises(lf.InputError, match="need their NLL offsets"):
        lf.smear(relative(plan := SEARCH.plan(throws=64)), plan=plan)


def test_a_likelihood_that_is_far_from_gaussian_is_sent_to_throws():
    plan = lf.plan({"mu": 1, "a": 0}, "mu", covariance=[[2, 1], [1, 1]])
    scans = {name: (THETA, ((THETA - 1 - at["a"]) ** 2 + at["a"] ** 2) / 2 + at["a"] ** 4) for name, at in plan.items()}
    message = next(one.message for one in hushed(lf.smear, scans, kind="nll", plan=plan).warnings if one.code == "plan")
    assert "raise it by 1.5" in message
    assert "--throws" in message


def test_few_throws_that_carry_the_weight_are_warned_of():
    plan = lf.plan(SEARCH.values, "mu", covariance=16 * SEARCH.covariance, throws=256)
    assert any("carry the result" in one.message for one in hushed(lf.smear, SEARCH.scans(plan), plan=plan).warnings)


def test_impacts_are_those_of_the_users_nuisances():
    plan = SEARCH.plan()
    impacts = {one.name: one.impact for one in lf.smear(SEARCH.scans(plan), plan=plan).impacts}
    stat, covariance = 1 / np.sum(SEARCH.design[:, 0] ** 2), SEARCH.covariance
    for n, name in enumerate(SEARCH.names, 1):
        widths = np.sqrt([stat, stat + covariance[0, n] ** 2 / covariance[n, n]])
        assert impacts[name] == approx(np.diff(gaussian_limit(SEARCH.best[0], widths))[0], rel=0.1, abs=2e-3)


@BOTH
def test_a_saved_result_keeps_its_plan(throws):
    given = written(SEARCH, "a", throws=throws)
    limit = command_json(f"smear {given} -o out.root")["upper_limit"]
    assert lf.load("out.root").plan == SEARCH.plan(throws=throws)
    assert lf.smear("out.root:inputs").upper_limit() == approx(limit) == approx(SEARCH.limit, rel=6e-3)


def test_the_directions_of_two_channels_are_independent():
    """Both plans have the same numbers, and so the same names for their scans."""
    first, second = written(SEARCH, "a"), written(LinearSearch(prefix="other"), "b")
    true = gaussian_limit(SEARCH.best[0], np.sqrt(SEARCH.covariance[0, 0] / 2))
    command(f"smear {first} -o done.root")
    for line in (f"combine {first} {second}", f"combine done.root {second}"):
        found = command_json(line)
        assert (found["upper_limit"], found["warnings"]) == (approx(true, rel=6e-3), [])
    assert "has no plan" in command(f"combine {first} b.root").stderr
    shared = command_json(f"combine done.root {first}")["warnings"]
    assert [one["code"] for one in shared if "'nu0'" in one["message"]] == ["plan"]


@BOTH
def test_each_point_of_a_limit_plot_has_its_plan(throws):
    searches = {100: SEARCH, 200: LinearSearch(1)}
    for mass, search in searches.items():
        written(search, f"m{mass}", throws=throws)
    true = approx([search.limit for search in searches.values()], rel=6e-3)
    saved("analysis.yaml", {"channels": {"a": {"observed": "m{mass}.root", "plan": "m{mass}.csv"}}})
    for line in ("'m{mass}.root' --plan 'm{mass}.csv' --jobs 2", "analysis.yaml"):
        assert [one["upper_limit"] for one in command_json(f"limits {line}")["points"]] == true
    assert "one of the inputs" in command("limits analysis.yaml --csv m100.csv").stderr
    plans = {100: SEARCH.plan(throws=throws)}
    found = hushed(lf.limits, dict.fromkeys(searches, SEARCH.scans(plans[100])), plan=plans)
    assert "no plan for this point" in found.failures[200]
