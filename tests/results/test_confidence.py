"""CLs and profile-likelihood limits."""

import json
from pathlib import Path

import numpy as np
import pyhf
import pytest
import uproot
from helpers import X, codes, command, command_json, gaussian, gaussian_limit, hushed, nll, root_file, shifted, th1
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats
from workspaces import counting, every_modifier

import likefold as lf

SIGMAS = np.arange(-2, 3)
EXPECTED = SIGMAS + stats.norm.isf(0.05 * stats.norm.cdf(SIGMAS))
"""The expected CLs limits of a unit Gaussian."""


@given(st.floats(-1.5, 2.5), st.floats(0.5, 1.0), st.sampled_from([0.9, 0.95]))
def test_for_a_gaussian_cls_is_the_bayesian_limit(mean, sigma, cl):
    result = lf.smear(gaussian(mean, sigma), limit="cls", asimov=gaussian(0, sigma), cl=cl)
    assert result.upper_limit() == approx(gaussian_limit(mean, sigma, cl), rel=1e-4)


@pytest.mark.parametrize(("nuisances", "words"), [(None, "were profiled"), ("marginalise", "is a hybrid limit")])
def test_smeared_scans_say_how_their_nuisances_entered(nuisances, words):
    result = lf.smear(shifted(a=0.6), limit="cls", asimov=shifted(0, a=0.6), nuisances=nuisances)
    assert (result.upper_limit(), *result.expected) == approx((gaussian_limit(1.2, 1), *EXPECTED), rel=1e-3)
    assert any(words in note for note in result.notes)
    assert result.stat.upper_limit() == approx(gaussian_limit(1.2, 0.8), rel=1e-3)


def test_the_profile_limit_and_interval():
    result = lf.smear(gaussian(), limit="profile")
    assert (result.upper_limit(), *result.interval(), result.significance()) == approx(
        (1.2 + 0.8 * 1.644854, 0.4, 2.0, 1.5), rel=1e-5
    )
    assert lf.smear(gaussian(-1, 1), limit="profile").upper_limit() == approx(np.hypot(1, 1.644854) - 1, rel=1e-5)


def test_a_limit_beyond_the_scan_is_marked():
    x = X[X <= 2.3]
    np.savetxt("short.txt", np.column_stack([x, nll(x=x)]))
    printed = command_json("smear short.txt --y nll --limit profile")
    assert printed["upper_limit"] == approx(1.2 + 0.8 * 1.644854, rel=1e-3)
    assert printed["upper_limit_extrapolated"]
    assert "(extrapolated)" in command("smear short.txt --y nll --limit profile").stdout


def test_an_asimov_scan_gives_bayesian_bands_and_cls_needs_one():
    assert lf.smear(gaussian(), asimov=gaussian(0)).expected == approx(0.8 * EXPECTED, rel=1e-3)
    with pytest.raises(lf.InputError, match="--asimov"):
        lf.smear(gaussian(), limit="cls")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(3))
def test_pyhfs_hypotest_is_five_percent_at_our_limits(seed):
    spec = pyhf.Workspace(every_modifier(seed))
    result, model = lf.smear(dict(spec), limit="cls"), spec.model()
    assert pyhf.infer.hypotest(result.upper_limit(), spec.data(model), model) == approx(0.05, rel=0.01)
    for band in (0, 2, 4):
        _, bands = pyhf.infer.hypotest(result.expected[band], spec.data(model), model, return_expected_set=True)
        assert bands[band] == approx(0.05, rel=0.01)
    p = pyhf.infer.hypotest(0, spec.data(model), model, test_stat="q0")
    assert result.significance() == approx(stats.norm.isf(p), abs=0.01)


@pytest.mark.parametrize("limit", ["bayesian", "cls", "profile"])
def test_a_blind_result_is_the_same_whatever_the_data(limit):
    seen = []
    for n in (20.0, 45.0):
        spec = counting(n)
        spec["channels"][0]["samples"][1]["data"] = [30.0]
        Path("w.json").write_text(json.dumps(spec))
        line = f"smear w.json --blind --limit {limit}"
        table = command(f"{line} -o out.root --plot a.png --plot-impacts b.png").stdout
        with uproot.open("out.root") as file:
            saved = str(file["likefold"]), file["smeared"].values().tolist()
        seen.append((command_json(line), table, saved, Path("a.png").read_bytes(), Path("b.png").read_bytes()))
    assert seen[0] == seen[1]
    assert seen[0][0]["upper_limit"] is seen[0][0]["significance"] is None
    assert len(seen[0][0]["expected"]) == 5


def test_the_blind_median_is_that_of_the_prefit_background():
    exact = optimize.brentq(lambda s: 2 * (s - 30 * np.log1p(s / 30)) - 1.959964**2, 1, 50)
    assert lf.smear(lf.from_counts(50, 30), limit="cls", blind=True).expected[2] == approx(exact, rel=1e-3)


def test_a_combination_and_a_saved_file_keep_the_kind():
    root_file("in.root", {"a": th1(1.0, 1.0), "b": th1(2.0, 1.0), "asimov": th1(0.0, 1.0)})
    for name in "ab":
        command_json(f"smear in.root:{name} --asimov in.root:asimov -o {name}.root")
    printed = command_json("combine a.root b.root --limit cls -o both.root")
    assert (printed["limit"], printed["upper_limit"]) == ("cls", approx(gaussian_limit(1.5, 0.5**0.5), rel=1e-3))
    loaded = lf.load("both.root")
    assert (loaded.limit, loaded.expected) == ("cls", approx(EXPECTED * 0.5**0.5, rel=1e-3))
    assert loaded.upper_limit(0.9) == approx(gaussian_limit(1.5, 0.5**0.5, 0.9), rel=1e-3)
    with uproot.open("both.root") as file:
        assert "95% confidence (CLs)" in str(file["description"])


@pytest.mark.parametrize(
    ("limit", "words", "y"),
    [
        ("bayesian", "95% credibility (Bayesian)", "likelihood"),
        ("cls", "95% confidence (CLs)", "CL$"),
        ("profile", "95% confidence (profile-likelihood)", "ln L"),
    ],
)
def test_tables_and_plots_name_the_kind(limit, words, y):
    assert words in command(f"count 40 --background 35 --limit {limit}").stdout
    result = lf.smear(lf.from_counts(40, 35), limit=limit)
    ax = lf.plot(result, file="plot.png")
    assert ax.get_legend().get_title().get_text() == words
    assert y in ax.get_ylabel()
    assert words in result._repr_html_()


def test_the_cls_curve_crosses_its_level_at_the_limit():
    result = lf.smear(gaussian(), limit="cls", asimov=gaussian(0))
    theta, cls = lf.plot(result, file="cls.png").lines[0].get_data()
    assert np.interp(gaussian_limit(1.2, 0.8), theta, cls) == approx(0.05, rel=1e-3)


def test_a_fit_that_cannot_converge_is_reported():
    def jagged(theta, a):
        return nll(x=theta + a) + 0.5 * (theta > 2) * np.abs(np.sin(300 * a + 7 * theta))

    result = hushed(lf.smear, lf.from_nll(jagged, {"a": (0, 0.6)}, vectorized=True), limit="profile")
    assert "fit" in codes(result)


def test_saved_bayesian_results_of_models_combine_to_cls():
    for name, n in (("a", 25), ("b", 35)):
        command_json(f"count {n} --background 30 -o {name}.root")
    exact = optimize.brentq(lambda s: 4 * (s - 30 * np.log1p(s / 30)) - 1.959964**2, 1, 50)
    assert command_json("combine a.root b.root --limit cls")["upper_limit"] == approx(exact, rel=1e-3)
