"""The heights of throws, their weights, and a row for each."""

import re

import numpy as np
import pytest
from helpers import PHI, Z, codes, command, command_json, counting_limit, hushed, limit_of, log_poisson
from pytest import approx
from scipy import stats

import likefold as lf

DRAWS = stats.norm.ppf((np.arange(200) + 0.5) / 200)
X = np.linspace(0, 40, 41)
LIMIT = counting_limit(8, 10, 0.3)


def one_bin(draws=DRAWS):
    return -log_poisson(8, X + 10 * 1.3 ** draws[:, None])


def two_bins(theta, z):
    return log_poisson(12, 0.9 * theta + 10 * 1.25**z) + log_poisson(30, 0.1 * theta + 40 * 1.25**z)


def throws(curves):
    return {f"t{n}": lf.Scan(X, y, "nll") for n, y in enumerate(curves)}


@pytest.mark.parametrize(
    ("rescaled", "reason"),
    [
        (lambda y: y - y.min(axis=1, keepdims=True) + 7, "its own minimum"),
        (lambda y: y + np.log(np.exp(-y).sum(axis=1, keepdims=True)), "the same area"),
        (lambda y: y - y[:, :1], "at one point"),
        (lambda y: y - y[:, 5:6] + 7, "at one point"),
    ],
)
def test_every_way_of_rescaling_is_undone(rescaled, reason):
    result = hushed(lf.smear, throws(rescaled(one_bin())), throws=True)
    assert result.upper_limit() == approx(LIMIT, rel=5e-3)
    assert (result.weights, any(reason in note for note in result.notes)) == ("matched", True)


def test_matched_weights_can_be_asked_for():
    offsets = np.random.default_rng(0).uniform(0, 1, (200, 1)) + DRAWS[:, None]
    result = hushed(lf.smear, throws(one_bin() + offsets), throws=True, weights="matched")
    assert result.upper_limit() == approx(LIMIT, rel=5e-3)
    assert "skipped" not in codes(result)


def test_constraint_terms_are_taken_out_or_refused():
    given = throws(one_bin() + DRAWS[:, None] ** 2 / 2)
    assert hushed(lf.smear, given, throws=True, includes_constraint=True).upper_limit() == approx(LIMIT, rel=5e-3)
    scans = lf.read(given, throws=True)
    assert hushed(lf.smear, scans, includes_constraint=True).upper_limit() == approx(LIMIT, rel=5e-3)
    lf.write(scans, "mean.root")
    with pytest.raises(lf.InputError, match="count twice"):
        lf.smear("mean.root", includes_constraint=True)


def test_throws_that_meet_at_zero_may_be_rescaled_or_not():
    curves = one_bin()
    given = throws(curves - curves[:, :1] + 50)
    assert "weights" in codes(hushed(lf.smear, given, throws=True))
    assert "weights" not in codes(hushed(lf.smear, given, throws=True, weights="likelihood"))


def test_a_guess_that_decides_nothing_gets_no_warning():
    """One bin has equal peaks by itself, so it matters not whether the peak of each was subtracted."""
    curves = log_poisson(20, 20) - log_poisson(20, X + 5 * 1.2 ** DRAWS[:, None])
    result = lf.smear(throws(curves), throws=True)
    assert result.upper_limit() == approx(counting_limit(20, 5, 0.2), rel=3e-3)


def test_a_guess_about_throws_names_the_limit_of_each_answer():
    result = hushed(lf.smear, throws(one_bin() - one_bin()[:, :1] + 50), throws=True)
    flat = lf.smear(lf.Scan(X, (X / 400) ** 2, "nll"), bounds=(0, 40))
    for found in (result, hushed(lf.combine, result, flat)):
        stated = re.search(r"--weights matched gives ([\d.]+\d)", " ".join(map(str, found.warnings)))
        assert float(stated[1]) == approx(LIMIT, rel=0.01)


def test_rescaled_throws_of_two_bins_have_the_truth_in_their_range_and_keep_it():
    fine = np.linspace(0, 40, 801)
    truth = limit_of(fine, np.exp(two_bins(fine[:, None], Z) - 80) @ PHI)
    curves = -two_bins(X, DRAWS[:, None])
    result = hushed(lf.smear, throws(curves - curves.min(axis=1, keepdims=True)), throws=True, scale=10)
    assert abs(result.upper_limit() / (10 * truth) - 1) > 0.05
    lf.write(result, "r.root")
    other = lf.smear(lf.Scan(X * 10, (X / 400) ** 2, "nll"), bounds=(0, 400))
    for found in (result, hushed(lf.combine, lf.load("r.root"), other)):
        assert found.upper_limit_range[0] < 10 * truth < found.upper_limit_range[1]
        assert "weights" in codes(found)


def save(header, rows):
    np.savetxt("t.csv", rows, delimiter=",", header=header, comments="")


WIDE = 1.5 * DRAWS
WEIGHTS = np.exp((DRAWS**2 - WIDE**2) / 2)


def in_long_rows(weights):
    save("throw,s,nll,weight", np.c_[np.repeat(np.arange(200), 41), np.tile(X, 200), one_bin(WIDE).ravel(), weights])


def test_a_column_of_weights():
    in_long_rows(np.repeat(WEIGHTS, 41))
    assert command_json("smear t.csv --throws")["upper_limit"] == approx(LIMIT, rel=3e-3)


@pytest.mark.parametrize("weights", [np.arange(8200), np.repeat(DRAWS, 41)])
def test_weights_that_are_none(weights):
    in_long_rows(weights)
    assert "one number for each throw" in " ".join(command("smear t.csv --throws").stderr.split())


def test_a_row_for_each_throw():
    shuffled = np.random.default_rng(0).permutation(200)
    save("", np.vstack([X, one_bin()[shuffled]]))
    assert command_json("smear t.csv --throws --y nll")["upper_limit"] == approx(LIMIT, rel=5e-3)
    save(",".join(["universe", "weight", *map(str, X)]), np.c_[np.arange(200), WEIGHTS, one_bin(WIDE)])
    assert command_json("smear t.csv --throws --y nll")["upper_limit"] == approx(LIMIT, rel=3e-3)


def test_rows_with_no_grid_are_refused():
    save("", one_bin()[np.random.default_rng(0).permutation(200)] - 0.5 * X)
    assert "neither the first row nor" in " ".join(command("smear t.csv --throws --y nll").stderr.split())


def test_a_column_that_is_no_point_of_a_throw_is_refused():
    save(",".join(["universe", "w2", *map(str, X)]), np.c_[np.arange(200), WEIGHTS, one_bin(WIDE)])
    assert "remove 'w2'" in " ".join(command("smear t.csv --throws --y nll").stderr.split())
