"""Wide log-normals, noise, and ranges: where a small change of the scans must be a small change of the result."""

import numpy as np
import pytest
from helpers import (
    X,
    codes,
    command,
    command_json,
    counting,
    counting_limit,
    gaussian,
    hushed,
    limit_of,
    log_poisson,
    nll,
    root_file,
    th1,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import likefold as lf

SIDES = {"Up": 1, "Down": -1}


def factor_limit(k):
    """The limit for exp(-(theta k^z)^2 / 2), from the cumulative of each z and its area, k^-z."""
    z = np.linspace(-14, 14, 2801)
    weights = np.exp(-(z**2) / 2) * k**-z

    def below(log_theta):
        return weights @ (2 * stats.norm.cdf(np.exp(log_theta) * k**z) - 1) / weights.sum() - 0.95

    return np.exp(optimize.brentq(below, 0, 30))


def scanned_factor(k, noise=0.0):
    x, rng = np.linspace(0, 6 * k, int(60 * k * k)), np.random.default_rng(1)
    steps = {"nominal": 0} | {f"j{side}": z for side, z in SIDES.items()}
    return {name: lf.Scan(x, (x * k**z) ** 2 / 2 + noise * rng.normal(size=len(x)), "nll") for name, z in steps.items()}


@settings(max_examples=12)
@given(st.floats(1.05, 6))
def test_a_scanned_log_normal_of_any_width(k):
    assert lf.smear(scanned_factor(k)).upper_limit() == approx(factor_limit(k), rel=3e-3)


def test_noise_does_not_cut_the_tail_of_a_wide_factor():
    assert hushed(lf.smear, scanned_factor(8, 1e-3)).upper_limit() == approx(factor_limit(8), rel=1e-2)


@pytest.mark.parametrize("size", [0.54, 0.56, 1.0])
def test_a_wide_log_normal_on_the_background(size):
    scans = counting(12, 10, size)
    assert hushed(lf.smear, scans).upper_limit() == approx(counting_limit(12, 10, size), rel=3e-3)


@pytest.mark.parametrize("percent", [100, 150, 900])
def test_a_log_normal_of_any_width_by_size(percent):
    result = lf.smear(gaussian(0, 1), lf.Multiplicative(f"{percent}%", prior="lognormal"))
    assert result.upper_limit() == approx(factor_limit(1 + percent / 100), rel=2e-3)


def test_a_wide_size_on_the_command_line_in_a_file_and_in_an_analysis():
    root_file("in.root", {"m1": th1(0, 1)})
    printed = command_json("smear in.root:m1 --multiplicative j=150%:lognormal -o out.root")
    assert printed["upper_limit"] == approx(factor_limit(2.5), rel=2e-3)
    assert lf.load("out.root").upper_limit() == approx(factor_limit(2.5), rel=2e-3)
    with open("a.yaml", "w") as file:
        file.write("channels: {a: {observed: 'in.root:m{mass}'}}\nmultiplicative: {j: {size: 150%, prior: lognormal}}")
    assert command_json("limits a.yaml")["points"][0]["upper_limit"] == approx(factor_limit(2.5), rel=2e-3)
    assert "if 150% is meant, write that" in " ".join(command("smear in.root:m1 --multiplicative 1.5").stderr.split())


@pytest.mark.parametrize(("size", "prior"), [("150%", "gamma"), ("+150%/-100%", "lognormal")])
def test_wide_sizes_that_have_no_meaning(size, prior):
    with pytest.raises(lf.InputError, match="100% or more"):
        lf.Multiplicative(size, prior=prior)


def noisy(curves, x, noise, seed, own_minimum):
    rng = np.random.default_rng(seed)
    curves = {name: y + noise * rng.normal(size=len(x)) for name, y in curves.items()}
    return {name: lf.Scan(x, 1000 + y - own_minimum * y.min(), "nll") for name, y in curves.items()}


def one_bin(x, n, b, background, signal):
    rates = {"nominal": x + b}
    for side, z in SIDES.items():
        rates |= {f"bkg{side}": x + b * (1 + background) ** z, f"eff{side}": x * (1 + signal) ** z + b}
    return {name: -log_poisson(n, rate) for name, rate in rates.items()}


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from([1e-5, 1e-4, 1e-3]), st.booleans())
def test_with_no_event_noise_decides_nothing(seed, noise, own_minimum):
    x = np.linspace(0, 20, 101)
    result = hushed(lf.smear, noisy(one_bin(x, 0, 3, 0.3, 0.2), x, noise, seed, own_minimum))
    assert result.upper_limit() == approx(counting_limit(0, 3, signal=0.2, top=60), rel=3e-3)


@settings(max_examples=12)
@given(st.integers(0, 1000), st.booleans())
def test_noise_does_not_bend_the_curve_below_the_edge_of_a_deficit(seed, own_minimum):
    x = np.linspace(0, 90, 101)
    result = hushed(lf.smear, noisy(one_bin(x, 60, 80, 0.2, 0.1), x, 1e-3, seed, own_minimum))
    assert result.upper_limit() == approx(counting_limit(60, 80, 0.2, 0.1), rel=2e-2)


def test_a_stretch_that_is_no_factor_on_the_signal_leaves_no_endless_tail():
    """A threshold moves the signal and a background together. Far out, its stretch would pass through 0."""
    x = np.linspace(0, 35, 141)

    def log_l(theta, z):
        return log_poisson(1, theta * (1 + 0.36 * np.expm1(0.1 * z) / 0.105) + 1.5 * 1.3**z)

    scans = {name: lf.Scan(x, log_l(x, z), "logl") for name, z in (("nominal", 0), ("aUp", 1), ("aDown", -1))}
    z = np.linspace(-3, 3, 61)
    within_three_sigma = limit_of(x, np.exp(log_l(x[:, None], z)) @ np.exp(-(z**2) / 2))
    assert hushed(lf.smear, scans).upper_limit() == approx(within_three_sigma, rel=0.25)


@pytest.mark.parametrize("bounds", [(0, None), None])
def test_a_wide_range_reaches_as_far_on_both_sides(bounds):
    scans = {"nominal": gaussian(), "aUp": lf.Scan(X, nll(1.8) + 37, "nll"), "aDown": lf.Scan(X, nll(0.6) + 6, "nll")}
    result = hushed(lf.smear, scans, bounds=bounds)
    (low, high), limit = result.upper_limit_range, result.upper_limit()
    assert "weights" in codes(result)
    assert high - low > 0.1 * limit
    assert high == approx(limit**2 / low if bounds else 2 * limit - low, rel=2e-3)


def test_a_factor_needs_no_scan_of_the_tail_that_it_makes():
    x = np.linspace(0, 10, 120)
    scans = {name: lf.Scan(x, (x * 2.5**z) ** 2 / 2, "nll") for name, z in (("nominal", 0), ("jUp", 1), ("jDown", -1))}
    assert lf.smear(scans).upper_limit_range == approx([factor_limit(2.5)] * 2, rel=3e-3)


def test_what_a_match_leaves_cannot_lift_a_tail_above_the_peak():
    x, z = np.linspace(-10, 10, 201), np.linspace(-6, 6, 121)

    def log_l(theta, z):
        return -(theta**2) / 2 - 0.02 * 1.5**z * theta**4

    scans = {name: lf.Scan(x, log_l(x, z), "logl") for name, z in (("nominal", 0), ("aUp", 1), ("aDown", -1))}
    fine = np.linspace(0, 10, 2001)
    truth = limit_of(fine, np.exp(log_l(fine[:, None], z)) @ np.exp(-(z**2) / 2))
    assert hushed(lf.smear, scans, weights="likelihood").upper_limit() == approx(truth, rel=1e-2)


def test_a_change_of_shape_in_a_far_tail_cannot_lift_it_above_the_peak():
    x = np.linspace(130, 180, 201)

    def scan(shift, bend):
        t = x - 172 - shift
        return lf.Scan(x, 2 * t**2 * (1 + bend * (t / 100) ** 2), "nll")

    scans = {"nominal": scan(0, 0)}
    for name, shift, bend in (("a", 1.5, 0.2), ("b", 1.4, -0.2), ("c", 0.6, 0.1)):
        scans |= {f"{name}Up": scan(shift, bend), f"{name}Down": scan(-shift, -bend)}
    # Near the peak each is a Gaussian of width 0.5, so the shifts add in quadrature.
    width = np.sqrt(0.5**2 + 1.5**2 + 1.4**2 + 0.6**2)
    assert hushed(lf.smear, scans).upper_limit() == approx(172 + 1.645 * width, abs=0.003 * width)
