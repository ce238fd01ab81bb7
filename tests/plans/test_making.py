"""From a fit to a plan."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from formats import lines, saved
from helpers import REPOSITORY, codes, command, gaussian_limit, hushed, needs_root, python
from hypothesis import given, settings
from hypothesis import strategies as st
from iminuit import Minuit
from linear_search import THETA, LinearSearch
from pytest import approx

import likefold as lf

SEARCH = LinearSearch()


def moves_of(plan):
    points = np.array([list(point.values()) for point in plan.values()])
    return points[1:] - points[0]


def spanned(plan):
    """The covariance that the steps stand for."""
    return moves_of(plan).T @ moves_of(plan) / 2


def minuit(**limits):
    fit = Minuit(lambda p: SEARCH.nll(p[0], p[1:]), np.zeros(4), name=list(SEARCH.values))
    fit.errordef = Minuit.LIKELIHOOD
    for name, pair in limits.items():
        fit.limits[name] = pair
    return fit


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 8), st.floats(0, 9))
def test_the_steps_span_the_covariance_in_any_units(seed, size, orders):
    search = LinearSearch(seed, size)
    units = 10 ** np.linspace(-orders, orders, size + 1)
    plan = lf.plan(np.zeros(size + 1), 0, covariance=search.covariance * np.outer(units, units))
    assert len(plan) == 2 * size + 1
    assert spanned(plan) / np.outer(units, units)[1:, 1:] == approx(search.covariance[1:, 1:], abs=1e-9)


def test_the_steps_are_eigenvectors_from_the_best_fit():
    plan = SEARCH.plan()
    assert list(plan["nominal"].values()) == approx(SEARCH.best[1:])
    for move in moves_of(plan):
        assert SEARCH.covariance[1:, 1:] @ move == approx(move @ move * move)


def test_throws_come_in_pairs_with_one_over_their_density_and_follow_the_seed():
    plan = SEARCH.plan(throws=256)
    moves = moves_of(plan)
    assert moves[::2] == approx(-moves[1::2])
    squares = np.einsum("ij,jk,ik->i", moves, np.linalg.inv(1.15**2 * SEARCH.covariance[1:, 1:]), moves)
    assert np.ptp(np.log(plan.weights[1:]) - squares / 2) == approx(0, abs=1e-9)
    assert squares.mean() == approx(3, rel=0.03)
    assert plan == SEARCH.plan(throws=256) != SEARCH.plan(throws=256, seed=1)


def test_every_form_of_a_fit_gives_the_same_plan():
    table, errors = SEARCH.table(), np.sqrt(np.diag(SEARCH.covariance))
    correlations = SEARCH.covariance / np.outer(errors, errors)
    with_errors = [["name", "value", "error", *SEARCH.values]]
    with_errors += [[*row[:2], error, *own] for row, error, own in zip(table[1:], errors, correlations, strict=True)]
    frame = pd.DataFrame(SEARCH.covariance, list(SEARCH.values), list(SEARCH.values))
    plans = [
        lf.plan(saved("a.csv", lines(table)), "mu"),
        lf.plan(saved("b.txt", lines(table[1:], " ")), "mu"),
        lf.plan(saved("c.csv", lines([[*row[:2], *row[:1:-1]] for row in table])), "mu"),
        lf.plan(saved("d.csv", lines(with_errors)), "mu"),
        lf.plan(SEARCH.values, "mu", covariance=frame.iloc[::-1, ::-1]),
        lf.plan(minuit().migrad().hesse(), "mu"),
    ]
    for plan in plans:
        assert list(plan["nominal"]) == SEARCH.names
        assert spanned(plan) == approx(SEARCH.covariance[1:, 1:], abs=1e-4)


def test_fixed_and_ignored_parameters_are_left_out():
    fit = minuit()
    fit.fixed["nu0"] = True
    assert list(lf.plan(fit.migrad().hesse(), "mu")["nominal"]) == ["nu1", "nu2"]
    assert spanned(SEARCH.plan(ignore="nu[01]")) == approx(SEARCH.covariance[3:, 3:])


def with_limits(low, high):
    error = np.sqrt(SEARCH.covariance[1, 1])
    ends = [["min", "max"], ["-inf", "inf"], SEARCH.best[1] + error * np.array([low, high]), *[["-inf", "inf"]] * 2]
    return saved("fit.csv", lines([[*row, *own] for row, own in zip(SEARCH.table(), ends, strict=True)])), ends[2]


@pytest.mark.parametrize("throws", [None, 64])
def test_points_stay_within_the_limits(throws):
    file, (low, high) = with_limits(-0.4, 9)
    plan = hushed(lf.plan, file, "mu", throws=throws)
    assert all(low < point["nu0"] < high for point in plan.values())
    assert (len(plan), codes(plan)) == ((65, []) if throws else (7, ["plan"]))
    if not throws:
        assert "cut short" in hushed(lf.smear, SEARCH.scans(plan), plan=plan).warnings[0].message


def test_throws_follow_a_physical_limit():
    file, (low, _) = with_limits(-0.4, 9)
    plan = lf.plan(file, "mu", throws=1024)
    draws = np.random.default_rng(0).multivariate_normal(SEARCH.best, SEARCH.covariance, 2_000_000)
    true = np.quantile(draws[(draws[:, 0] > 0) & (draws[:, 1] > low), 0], 0.95)
    assert lf.smear(SEARCH.scans(plan), plan=plan).upper_limit() == approx(true, rel=0.005)


@pytest.mark.parametrize(
    ("covariance", "options", "words"),
    [
        ([[1, 2], [2, 1]], {}, "not positive"),
        ([[1, 0], [0, -1]], {}, "not positive"),
        ([[1, 1], [1, 1]], {}, "not positive"),
        ([[1, 0.1], [0.5, 1]], {}, "not symmetric"),
        ([[1, np.nan], [np.nan, 1]], {}, "missing"),
        ([[0, 0], [0, 1]], {}, "'mu' was fixed"),
        ([[1, 0], [0, 0]], {}, "nothing to plan"),
        (np.eye(3), {}, "there are 2 parameters"),
        (None, {}, "need their covariance"),
        (np.eye(2), {"ignore": "jess"}, "Did you mean 'jes'"),
        (np.eye(2), {"throws": 3}, "at least 16"),
    ],
)
def test_what_no_fit_could_give_is_refused(covariance, options, words):
    with pytest.raises(lf.InputError, match=words):
        lf.plan({"mu": 0, "jes": 0}, "mu", covariance=covariance, **options)


def test_a_fit_that_failed_is_refused_and_one_on_a_limit_is_doubted():
    with pytest.raises(lf.InputError, match="no valid minimum"):
        lf.plan(minuit(), "mu")
    assert "ended on a limit of 'mu'" in hushed(lf.plan, minuit(mu=(-9, -1)).migrad(), "mu").warnings[0].message


def test_the_command_writes_a_row_for_each_scan_and_never_over_the_fit():
    saved("fit.csv", lines(SEARCH.table()))
    assert "likefold smear SCANS --plan plan.csv" in command("plan fit.csv --poi mu -o plan.csv").stdout
    with open("plan.csv", newline="") as stream:
        rows = {row.pop("name"): {key: float(text) for key, text in row.items()} for row in csv.DictReader(stream)}
    assert rows == dict(SEARCH.plan())
    assert "one of the inputs" in command("plan fit.csv --poi mu -o fit.csv").stderr
    assert "fit.csv: the fit has no parameter 'r'" in command("plan fit.csv --poi r -o p.csv").stderr


def test_a_name_stays_text_in_a_spreadsheet():
    lf.write(lf.plan({"mu": 0, "=1+1": 0}, "mu", covariance=np.eye(2)), "plan.csv")
    assert Path("plan.csv").read_text().startswith("name,'=1+1\n")


@needs_root
def test_from_a_roofit_result_through_the_plans_file_to_the_limit():
    python(REPOSITORY / "tests/plans/roofit_fit.py")
    assert "good one has 0 and 3" in command("plan fit.root:failed --poi mu -o plan.csv").stderr
    assert "'good', 'failed'" in command("plan fit.root --poi mu -o plan.csv").stderr
    assert command("plan diagnostics.root --poi mu --throws 64 -o cut.csv").exit_code == 0
    with open("cut.csv", newline="") as stream:
        assert min(float(row["a"]) for row in csv.DictReader(stream)) > -0.3
    assert command("plan fit.root:good --poi mu -o plan.csv").exit_code == 0
    scans = {}
    with open("plan.csv", newline="") as stream:
        for row in csv.DictReader(stream):
            assert list(row) == ["name", "a", "b"]
            a, b = float(row["a"]), float(row["b"])
            scans[row["name"]] = THETA, ((THETA + a - 2) ** 2 + (3 * a + 3 * b - 1) ** 2 + a**2 + b**2) / 2
    # The second bin measures a + b, which leaves a at 3/19 with a variance of 10/19.
    true = gaussian_limit(2 - 3 / 19, np.sqrt(1 + 10 / 19))
    assert lf.smear(scans, kind="nll", plan="plan.csv").upper_limit() == approx(true, rel=1e-3)
