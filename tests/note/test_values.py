"""A fitted value with its error, and on and off counts."""

import numpy as np
import pytest
from helpers import PHI, Z, codes, command, command_json, gaussian_limit, hushed, limit_of, log_poisson
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

import likefold as lf


@given(st.floats(-6, 25), st.integers(-9, 9))
def test_a_value_with_one_error_is_a_gaussian(sigmas, power):
    error = 10.0**power
    result = lf.smear(lf.from_value(sigmas * error, error))
    assert result.upper_limit() == approx(error * gaussian_limit(sigmas, 1), rel=1e-4, abs=0)
    assert result.significance() == approx(max(sigmas, 0), abs=2e-3)


def test_a_negative_value_on_the_command_line():
    for x in ("-1.5", "-15e-1"):
        assert command_json(f"value {x} --error 1")["upper_limit"] == approx(gaussian_limit(-1.5, 1), rel=1e-5)
    assert command("value 1 --error 1 --eror 2").exit_code == 2


def test_stensons_equation_2():
    theta, k = np.linspace(0, 20, 4001), 1 + 0.15 * Z
    density = stats.norm.pdf(theta[:, None] * k, 0.5, 0.5) @ PHI
    found = command_json("value 0.5 --error 0.5 --multiplicative 0.15 --cl 0.9")
    assert found["upper_limit"] == approx(limit_of(theta, density, 0.9), rel=1e-3)


@pytest.mark.parametrize(("x", "up", "down"), [(1.9, 1.4, 1.2), (-1, 1.4, 1.2), (5, 1.0, 1.1), (12, 2, 1.5)])
def test_two_errors_give_a_variance_that_is_linear(x, up, down):
    theta = np.linspace(0, 60, 60001)
    variance = (up * down + (up - down) * (theta - x)).clip(min=1e-9)
    result = hushed(lf.smear, lf.from_value(x, f"+{up}/-{down}"), bounds=(0, None))
    assert result.upper_limit() == approx(limit_of(theta, np.exp(-((theta - x) ** 2) / variance / 2)), rel=1e-4)
    assert lf.smear(hushed(lf.from_value, 5, (1.1, 1.0))).two_nll([4, 6.1]) == approx(1, abs=1e-5)


def test_the_errors_of_a_count_give_its_limit_or_a_warning_whose_cure_does():
    for n, b, is_warned in ((10, 6, False), (2, 9, True)):
        up, down = (
            abs(optimize.brentq(lambda m, n=n: log_poisson(n, n) - log_poisson(n, m) - 0.5, *ends) - n)
            for ends in ((n, 9 * n), (1e-6, n))
        )
        theta = np.linspace(0, 60, 601)
        true = limit_of(theta, np.exp(log_poisson(n, theta + b)))
        result = hushed(lf.smear, lf.from_value(n - b, (up, down)))
        assert codes(result) == ["extrapolated"] * is_warned
        assert (result.upper_limit() == approx(true, rel=0.02)) != is_warned
        assert lf.smear(lf.Scan(theta, log_poisson(n, theta + b), "logl")).upper_limit() == approx(true, rel=2e-3)


def test_cls_of_a_value():
    found = command_json("value 0.5 --error 0.8 --additive 0.6 --limit cls")
    assert [found["upper_limit"], found["expected"][2]] == approx([gaussian_limit(0.5, 1), 1.95996], rel=1e-3)
    lf.write(lf.smear(lf.from_value(0.5, 1), limit="cls"), "saved.root")
    both = lf.combine("saved.root", lf.from_value(0.5, 1))
    assert both.upper_limit() == approx(gaussian_limit(0.5, 0.5**0.5), rel=1e-3)
    assert "--asimov" in command("value 0.5 --error +0.8/-0.7 --limit cls").stderr


@pytest.mark.parametrize(("x", "error"), [(1, 0), (1, -1), ("nan", 1), (1, "5%"), (1, (1, 0)), (-3, (0.5, 1))])
def test_bad_values(x, error):
    with pytest.raises(lf.InputError):
        lf.from_value(x, error)


def on_off_profile(n, m, tau, s):
    """The background that fits best is the root of a quadratic."""
    half = (n + m - (1 + tau) * s) / (2 * (1 + tau))
    b = half + np.sqrt(half**2 + m * s / (1 + tau))
    return log_poisson(n, s + b) + log_poisson(m, tau * b)


@pytest.mark.parametrize(("n", "m", "tau"), [(25, 50, 5), (6, 3, 1), (3, 0, 4), (0, 5, 2), (0, 0, 3), (900, 400, 0.5)])
def test_on_and_off_counts(n, m, tau):
    scans = lf.from_counts(n, off=m, tau=tau)
    s = np.linspace(0, 12 * np.sqrt(n + m / tau**2 + 3) + n, 6001)
    # With a flat prior on the background, its integral is a sum over the background's share of the n events.
    k = np.arange(n + 1)[:, None]
    terms = special.gammaln(m + k + 1) - special.gammaln(k + 1) - k * np.log1p(tau) + stats.poisson.logpmf(n - k, s)
    true = limit_of(s, np.exp(terms - terms.max()).sum(axis=0))
    assert lf.smear(scans).upper_limit() == approx(true, rel=0.01)
    log_l, result = on_off_profile(n, m, tau, s), hushed(lf.smear, scans, limit="profile")
    peak = np.argmax(log_l)
    assert result.upper_limit() == approx(np.interp(2.7055 / 2, log_l[peak] - log_l[peak:], s[peak:]), rel=3e-3)
    if n > m / tau:
        li_and_ma = special.xlogy(n, (1 + tau) * n / (n + m)) + special.xlogy(m, (1 + tau) * m / (tau * (n + m)))
        assert result.significance() == approx(np.sqrt(2 * li_and_ma), rel=2e-3)


def test_the_asimov_set_is_fitted_when_the_best_fit_has_no_background():
    """With no signal, 30 events on and none off are a background of 20, and 10 off."""
    model = lf.from_counts(30, off=0, tau=0.5)
    lf.write(model, "w.json")
    true = optimize.brentq(
        lambda s: on_off_profile(20, 10, 0.5, 0) - on_off_profile(20, 10, 0.5, s) - 3.8415 / 2, 0, 50
    )
    for source in (model, "w.json"):
        assert hushed(lf.smear, source, limit="cls").expected[2] == approx(true, rel=2e-3)


def test_on_and_off_in_several_regions_in_a_combination_and_with_an_uncertain_tau():
    s = np.linspace(0, 60, 6001)
    log_l = on_off_profile(25, 50, 5, s) + on_off_profile(30, 40, 2, s)
    peak = np.argmax(log_l)
    true = np.interp(2.7055 / 2, log_l[peak] - log_l[peak:], s[peak:])
    both = lf.from_counts([25, 30], off=[50, 40], tau=[5, 2], signal=[1, 1])
    assert lf.smear(both, limit="profile").upper_limit() == approx(true, rel=2e-3)
    apart = [lf.smear(lf.from_counts(n, off=m, tau=tau), limit="profile") for n, m, tau in ((25, 50, 5), (30, 40, 2))]
    assert lf.combine(*apart).upper_limit() == approx(true, rel=2e-3)
    log_l = (on_off_profile(25, 50, 5 / 1.2**Z, s[:, None]) - Z**2 / 2).max(axis=1)
    found = command_json("count 25 --off 50 --tau 5 --background-error 0.2 --limit profile")
    assert found["significance"] == approx(np.sqrt(2 * (log_l.max() - log_l[0])), rel=5e-3)


@pytest.mark.parametrize(
    "flags", ["--off 5", "--tau 2", "--off 5 --tau 2 --background 1", "--off -1 --tau 2", "--off 5 --tau 0"]
)
def test_bad_off_counts(flags):
    done = command(f"count 3 {flags}")
    assert (done.exit_code, "tau" in done.stderr) == (2, True)
