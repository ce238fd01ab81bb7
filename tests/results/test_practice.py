"""Throws, a covariance of the backgrounds, a stat-only scan, and a theory with errors."""

from pathlib import Path

import hist
import numpy as np
import pytest
import yaml
from helpers import (
    SMEARED,
    X,
    codes,
    command,
    command_json,
    counting_limit,
    gaussian,
    gaussian_limit,
    hushed,
    log_poisson,
    nll,
    root_file,
)
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import likefold as lf

DRAWS = stats.norm.ppf((np.arange(200) + 0.5) / 200)
CURVES = nll(1.2 + 0.6 * DRAWS[:, None])


def save(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")
    return name


def in_rows():
    return save("t.csv", "universe,mu,nll", np.repeat(np.arange(200), len(X)), np.tile(X, 200), CURVES.ravel())


def in_columns():
    return save("t.csv", ",".join(["mu", *(f"u{n}" for n in range(200))]), X, *CURVES)


def in_objects():
    root_file("t.root", {f"u_{n}": (curve[:-1], X - 0.125) for n, curve in enumerate(CURVES)})
    return "t.root"


def in_files():
    for n, curve in enumerate(CURVES):
        save(f"u{n}.csv", "mu,nll", X, curve)
    return "'u*.csv'"


def on_an_axis():
    made = hist.Hist(hist.axis.Integer(0, 200, name="universe"), hist.axis.Variable(X - 0.125, name="mu"))
    made[...] = CURVES[:, :-1]
    root_file("t.root", {"h": made})
    return "t.root"


@pytest.mark.parametrize("form", [in_rows, in_columns, in_objects, in_files, on_an_axis])
def test_throws_in_every_form(form):
    printed = command_json(f"smear {form()} --y nll --throws -o r.root")
    assert printed["upper_limit"] == approx(SMEARED, rel=3e-3)
    assert printed["upper_limit_range"][0] < SMEARED < printed["upper_limit_range"][1]
    assert "200 throws" in printed["read"]
    assert lf.load("r.root").to_dict()["upper_limit"] == printed["upper_limit"]


@pytest.mark.parametrize("form", [in_rows, in_columns, in_objects, on_an_axis])
def test_a_numbered_family_needs_the_flag(form):
    assert "--throws" in command(f"smear {form()} --y nll").stderr


def test_the_error_of_throws_is_their_spread():
    def run(seed):
        shifts = np.random.default_rng(seed).normal(0, 0.6, 300)
        result = hushed(lf.smear, {f"t{n}": gaussian(1.2 + one) for n, one in enumerate(shifts)}, throws=True)
        return (result.upper_limit() - SMEARED) / result.limit_error

    assert 0.6 < np.sqrt(np.mean([run(seed) ** 2 for seed in range(20)])) < 1.6


def test_throws_from_their_own_minima_get_their_heights_back():
    x = np.linspace(0, 30, 61)
    curves = -log_poisson(2, x + 6 * 1.3 ** DRAWS[:, None])
    throws = {f"t{n}": lf.Scan(x, y - y.min(), "nll") for n, y in enumerate(curves)}
    assert hushed(lf.smear, throws, throws=True).upper_limit() == approx(counting_limit(2, 6, 0.3), rel=5e-3)


def test_a_few_throws_that_carry_the_result_are_warned_of():
    throws = {
        f"t{n}": lf.Scan(X, y + (20 * z) ** 2 / 2, "nll") for n, (y, z) in enumerate(zip(CURVES, DRAWS, strict=True))
    }
    assert "sampling" in codes(hushed(lf.smear, throws, throws=True))


BACKGROUND, SIGNAL, ERRORS = np.array([[9e4, 4e4, 2e4], [100, 300, 200], [500, 300, 100]])
CORRELATION = np.array([[1, 0.7, 0.4], [0.7, 1, 0.5], [0.4, 0.5, 1]])
COVARIANCE = CORRELATION * np.outer(ERRORS, ERRORS)
GAUSSIAN_LIMIT = 1.96 / np.sqrt(SIGNAL @ np.linalg.solve(COVARIANCE + np.diag(BACKGROUND), SIGNAL))


@pytest.fixture
def regions():
    save("regions.csv", "data,background,signal", BACKGROUND, BACKGROUND, SIGNAL)
    np.savetxt("square.txt", COVARIANCE)
    save("long.csv", "i,j,cov", *np.triu_indices(3), COVARIANCE[np.triu_indices(3)])
    root_file("c.root", {"c": (COVARIANCE, np.arange(4.0), np.arange(4.0))})
    labels, *columns = (
        {"header": {"name": f"Bin {n}"}, "values": [{"value": one} for one in row]}
        for n, row in enumerate([[1, 2, 3], *COVARIANCE.tolist()])
    )
    Path("c.yaml").write_text(yaml.dump({"independent_variables": [labels], "dependent_variables": columns}))


@pytest.mark.parametrize("matrix", ["square.txt", "long.csv", "c.root", "c.yaml"])
def test_a_covariance_in_every_form(regions, matrix):
    printed = command_json(f"count regions.csv --covariance {matrix} --limit cls")
    assert printed["upper_limit"] == approx(GAUSSIAN_LIMIT, rel=4e-3)


@pytest.mark.parametrize("options", [{}, {"limit": "cls", "calculator": "toys"}])
def test_a_covariance_gives_every_kind_of_limit(options):
    scans = lf.from_counts(BACKGROUND, BACKGROUND, signal=SIGNAL, covariance=COVARIANCE)
    assert lf.smear(scans, **options).upper_limit() == approx(GAUSSIAN_LIMIT, rel=0.02)


def test_a_correlation_matrix_takes_its_errors_from_the_table():
    save("regions.csv", "observed,background,error,signal", BACKGROUND, BACKGROUND, ERRORS, SIGNAL)
    scans = lf.from_counts("regions.csv", covariance=CORRELATION)
    assert lf.smear(scans, limit="cls").upper_limit() == approx(GAUSSIAN_LIMIT, rel=4e-3)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [(COVARIANCE[:2, :2], "3 regions"), (CORRELATION, "correlation"), (COVARIANCE * (2 - np.eye(3)), "positive")],
)
def test_bad_matrices(regions, matrix, words):
    np.savetxt("bad.txt", matrix)
    with pytest.raises(lf.InputError, match=f"bad.txt: .*{words}"):
        lf.from_counts("regions.csv", covariance="bad.txt")


def test_a_total_and_a_stat_only_scan():
    save("total.csv", "mu,nll", X, nll(3, 1.0))
    save("stat.csv", "mu,nll", X, nll(3, 0.8))
    line = "smear total.csv --stat stat.csv --limit profile --min none"
    assert command_json(f"{line} -o r.root")["systematic_error"] == approx([0.6, 0.6], rel=1e-4)
    assert "3.000 +0.800 -0.800 (stat) +0.600 -0.600 (syst)" in " ".join(command(line).stdout.split())
    legend = lf.plot(lf.load("r.root"), "nll", ax=Figure().add_subplot()).get_legend()
    assert [text.get_text() for text in legend.get_texts()][:2] == ["Without systematics", "With systematics"]
    assert codes(hushed(lf.smear, "stat.csv", stat="total.csv")) == ["stat"]


def test_freezing_gives_the_share_of_a_group():
    scans = lf.from_nll(lambda theta, a, b: nll(3, 0.8, theta + a + b), {"a": (0, 0.6), "b": (0, 0.5)}, bounds=None)
    result = lf.smear(scans, freeze="b", limit="profile", bounds=None)
    assert (*result.interval(), *result.systematic_error) == approx((2, 4, 0.5, 0.5), rel=1e-3)


@pytest.mark.parametrize(
    ("header", "errors"),
    [
        ("unc", [0.1]),
        ("unc [%]", [10]),
        ("err_down,err_up", [-0.1, 0.1]),
        ("down,up", [0.9, 1.1]),
        ("scale,pdf", [0.06, 0.08]),
    ],
)
def test_a_theory_with_errors_in_a_plane(header, errors):
    masses = np.arange(0.0, 12)
    theory = 20 * np.exp(-masses / 2)
    save(
        "theory.csv",
        f"mass,xsec,{header}",
        masses,
        theory,
        *(np.full(12, e) if "%" in header else e * theory for e in errors),
    )
    limits = lf.limits({(m, n): gaussian(1.2, 1.0) for m in (1, 4, 7) for n in (0, 1)})
    lf.write(limits, "l.json", theory="theory.csv")
    contours = yaml.safe_load(Path("l.json").read_text())["contours"]
    found = [contours[name][0][0][0] for name in ("observed_m1", "observed", "observed_p1")]
    assert found == approx(2 * np.log(20 * np.array([0.9, 1, 1.1]) / SMEARED), rel=1e-3)
    lf.write(limits, "l.zip", theory="theory.csv")
    ax = lf.plot(lf.limits(dict.fromkeys((1, 7), gaussian())), theory="theory.csv", ax=Figure().add_subplot())
    assert "Theory \u00b1 1\u03c3" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_theory_with_a_row_of_units_and_a_column_of_remarks():
    rows = [f"{mass},{20 * np.exp(-mass / 2)},10,NLO" for mass in range(12)]
    Path("theory.csv").write_text("\n".join(["mass,xsec,error,Messages", "GeV,pb,%,-", *rows]))
    lf.write(lf.limits({(m, n): gaussian(1.2, 1.0) for m in (1, 4, 7) for n in (0, 1)}), "l.json", theory="theory.csv")
    contours = yaml.safe_load(Path("l.json").read_text())["contours"]
    assert contours["observed_p1"][0][0][0] == approx(2 * np.log(22 / SMEARED), rel=1e-3)


def test_regions_with_a_row_of_units():
    save("regions.csv", "observed,background,signal\nevents,events,events", BACKGROUND, BACKGROUND, SIGNAL)
    scans = lf.from_counts("regions.csv", covariance=COVARIANCE)
    assert lf.smear(scans, limit="cls").upper_limit() == approx(GAUSSIAN_LIMIT, rel=4e-3)


def test_help_fits_on_a_screen_and_leads_to_the_rest():
    short, whole = (command(f"smear {flag}").stdout for flag in ("--help", "--help-all"))
    assert len(short.splitlines()) < 32
    assert "--help-all" in short
    assert "--throws" in whole


def test_the_split_holds_a_pulled_nuisance_at_the_best_fit():
    """theta k = 3 is measured to 0.3, and k is pulled from 1 to 0.75, where it is known to 0.1 / sqrt(2)."""

    def function(theta, k):
        return nll(3, 0.3, theta * k) + nll(0.5, 0.1, k)

    result = hushed(lf.smear, lf.from_nll(function, {"k": (1, 0.1)}), freeze="k", limit="profile")
    assert result.interval() == approx((2.7, 3.3), rel=1e-3)
    assert result.breakdown.part.interval() == approx((2.7 / 0.75, 3.3 / 0.75), rel=1e-3)


def test_bounds_that_are_close_together():
    result = hushed(lf.smear, lf.from_counts(0, 2, bounds=(0, 0.5)), bounds=(0, 0.5))
    assert result.upper_limit() == approx(-np.log(1 - 0.95 * -np.expm1(-0.5)), rel=1e-3)


def test_a_live_model_is_frozen_at_each_point_of_a_limit_plot():
    def function(theta, k):
        return (theta + k - 1.2) ** 2 / 2 / 0.8**2

    found = hushed(lf.limits, {1: lf.from_nll(function, {"k": (0, 0.6)})}, freeze="k")
    assert found.points[0].upper_limit == approx(gaussian_limit(1.2, 0.8), rel=2e-3)
