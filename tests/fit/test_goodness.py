"""Whether a model describes its data."""

import json
from pathlib import Path

import goodness as study
import numpy as np
import pytest
from fit.searches import DATA, SIGNAL, TILT, TTBAR, WJETS, templates
from helpers import codes, command_json, gaussian, hushed, needs_root, python
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

import likefold as lf


def saturated(counts, rates):
    return 2 * np.sum(special.xlogy(counts, counts / rates) - counts + rates, axis=-1)


def test_the_statistic_holds_the_constraints_and_its_p_value_is_a_chi_squares():
    counts, background = np.array([130, 60, 95, 18]), np.array([100, 50, 40, 20])

    def statistic(x):
        return saturated(counts, background * 1.2 ** x[1] + x[0] * np.array([0, 1, 5, 0])) + x[1] ** 2

    true = optimize.minimize(statistic, [1, 0]).fun
    model = lf.from_counts(counts * 1.0, background, 0.2, signal=[0, 1, 5, 0])
    for options in ({}, {"limit": "cls"}):
        test = lf.smear(model, **options).goodness_of_fit
        assert (test.statistic, test.degrees_of_freedom) == (approx(true, abs=1e-4), 3)
        assert test.p_value == approx(stats.chi2.sf(true, 3), rel=0.02)


@given(st.lists(st.integers(0, 40), min_size=2, max_size=6), st.floats(0.5, 30))
def test_the_statistic_of_any_counts(counts, background):
    """With a flat signal on a flat background, the best rate is the mean count, or else the background."""
    counts, ones = np.array(counts, dtype=float), np.ones(len(counts))
    test = lf.from_counts(counts, background * ones, signal=ones).report.goodness()
    assert test.statistic == approx(saturated(counts, max(counts.mean(), background) * ones), abs=1e-3)
    assert 0 <= test.p_value <= 1


@pytest.mark.parametrize("search", ["6 bins, 3,000 events", "20 bins, 100 events", "100 bins, 30 events"])
def test_the_p_value_is_uniform_on_toys(search):
    ours, plain = study.p_values(search, 250)
    assert stats.kstest(ours, "uniform").pvalue > 0.005
    assert "3,000" in search or stats.kstest(plain, "uniform").pvalue < 0.005


def test_with_few_events_toys_decide():
    """Four events fall where 0.75 are expected, in bins that the signal does not reach."""
    background, counts = np.array([200, 0.25, 0.25, 0.25]), np.array([260, 4, 0, 0.0])
    toys = np.random.default_rng(0).poisson(background[1:], (400_000, 3))
    true = np.mean(saturated(toys, background[1:]) >= saturated(counts[1:], background[1:]) - 1e-9)
    assert lf.from_counts(counts, background, signal=[1, 0, 0, 0]).report.goodness().p_value < 0.001 > true
    counts[1] = 3
    true = np.mean(saturated(toys, background[1:]) >= saturated(counts[1:], background[1:]) - 1e-9)
    assert lf.from_counts(counts, background, signal=[1, 0, 0, 0]).report.goodness().p_value == approx(true, rel=0.5)


MISSING = np.array([0, 0, 0, 0, 0, 90.0])


def test_a_bad_fit_names_its_worst_bin_and_the_missing_process_cures_it():
    result = hushed(lf.smear, templates(DATA + MISSING), signal="Zp", limit="cls")
    (warning,) = (warning for warning in result.warnings if warning.code == "goodness")
    assert "worst bins are pt from 100 to 200 (145 events" in warning.message
    cured = lf.smear(templates(DATA + MISSING, fakes=MISSING), signal="Zp", limit="cls", mc_errors=False)

    def two_nll(theta):
        def at(z):
            tilt = TILT * (0.9 * z + 0.1 * z * z * (15 - 10 * z * z + 3 * z**4) / 8)
            return saturated(DATA + MISSING, theta * SIGNAL + TTBAR * (1 + tilt) + WJETS + MISSING) + z * z

        return optimize.minimize_scalar(at, bounds=(-1, 1)).fun

    best = optimize.minimize_scalar(two_nll, bounds=(0, 5))
    assert (cured.mode, cured.goodness_of_fit.statistic) == approx((best.x, best.fun), abs=0.02)


def test_every_route_and_file_has_it():
    bad = lf.from_templates(templates(DATA + MISSING), "Zp")
    lf.write(bad, "scans.root")
    lf.write(result := hushed(lf.smear, bad, limit="cls"), "result.root")
    single = lf.from_templates(templates(DATA + MISSING), "Zp", directions="single", mc_errors=False)
    other = lf.smear(lf.from_counts([50, 60], [50, 60], signal=[1, 0]), limit="cls")
    for found in (hushed(lf.smear, "scans.root"), lf.load("result.root"), hushed(lf.combine, "result.root", other)):
        assert found.goodness_of_fit.statistic == approx(result.goodness_of_fit.statistic, abs=1e-3)
        assert codes(found).count("goodness") == 1
    assert "goodness" in codes(hushed(lf.smear, single))
    limits = hushed(lf.limits, {1: bad, 2: lf.from_templates(templates(), "Zp")}, limit="cls")
    lf.write(limits, "limits.root")
    for found in (limits, lf.load("limits.root")):
        assert (found.columns()["goodness_p_value"] < 0.001).tolist() == [True, False]
        assert [warning.subject for warning in found.warnings if warning.code == "goodness"] == ["point = 1"]


def test_what_has_no_test():
    function = lf.from_nll(lambda mu, b: (mu + b) ** 2, {"b": (0, 1)}, vectorized=True)
    blind = lf.smear(lf.from_templates(templates(DATA + MISSING), "Zp"), blind=True, limit="cls")
    for result in (lf.smear(gaussian()), lf.smear(function), lf.smear(lf.from_counts(0, 20, 0.1)), blind):
        assert result.to_dict()["goodness_of_fit"] is None
    assert "data" not in blind.yields["channel"]


def test_a_model_that_only_pyhf_can_evaluate():
    import pyhf

    lf.write(lf.from_templates(templates(), "Zp", mc_errors=False), "w.json")
    workspace = pyhf.Workspace(json.loads(Path("w.json").read_text()))
    settings = {"normsys": {"interpcode": "code4"}, "histosys": {"interpcode": "code2"}}
    model = workspace.model(modifier_settings=settings)
    best = pyhf.infer.mle.fit(data := workspace.data(model), model)
    result = lf.smear(lf.from_pyhf(model, data), limit="profile")
    rates = model.expected_actualdata(best)
    assert result.goodness_of_fit.statistic == approx(saturated(DATA, rates) + best[0] ** 2, abs=0.01)
    assert result.yields["channel"]["postfit_total"].values() == approx(rates, rel=1e-3)


@pytest.fixture
def workspaces():
    """Make the files, and return the p-values of right pdfs with a tall and narrow peak."""
    return json.loads(python(Path(__file__).with_name("roofit_files.py")))


@needs_root
def test_roofit(workspaces):
    for p_values in workspaces:
        assert min(p_values) > 0.002
        assert 0.2 < np.mean(p_values) < 0.8

    found = command_json("smear counts.root --pdf m --poi s --limit profile")
    assert found["goodness_of_fit"]["statistic"] == approx(saturated(75, np.array([40])), rel=1e-3)

    result = hushed(lf.smear, "window.root", pdf="m", poi="s", limit="profile")
    assert codes(result) == ["goodness"]
    assert result.goodness_of_fit.worst_bins[0].startswith("x from 2")
    cured, values = lf.smear("window.root", pdf="m", poi="s", limit="profile", range="low,high"), np.load("window.npy")

    def nll(s, b, c):
        inside = np.diff(np.exp(c * np.array([0, 2, 3.3, 10])))[::2].sum() / np.expm1(10 * c)
        density = s * stats.norm.pdf(values, 7, 0.4) + b * c * np.exp(c * values) / np.expm1(10 * c)
        return s + b * inside - np.log(density).sum()

    def profile(s):
        return optimize.minimize(lambda x: nll(s, *x), [400, -0.2], method="Nelder-Mead").fun

    assert 2 * (profile(cured.upper_limit()) - profile(cured.mode)) == approx(2.7055, abs=0.02)
    (histograms,) = cured.yields.values()
    assert histograms["data"].sum().value == len(values) == approx(histograms["postfit_total"].sum().value, rel=0.02)
    assert lf.plot(cured, "fit", file="fit.png").get_xlim() == (0, 10)


def test_a_test_that_cannot_be_made_leaves_the_limit_with_a_warning(monkeypatch):
    def refuse(*_):
        raise lf.InputError("no bins")

    monkeypatch.setattr("likefold.models.binned.BinnedModel.in_bins", refuse)
    result = hushed(lf.smear, lf.from_counts([0, 0], [1, 1], signal=[1, 1]))
    assert (result.upper_limit(), result.goodness_of_fit) == (approx(np.log(20) / 2, rel=1e-3), None)
    assert "check yourself" in str(result.warnings)
