import math

import numpy as np
import pytest
from helpers import PHI, SMEARED, Z, codes, counting_limit, gaussian_limit, hushed, limit_of, log_poisson, nll
from pytest import approx

import likefold as lf


def counting_nll(signal, efficiency, background):
    rate = signal * 1.2**efficiency + 3 * 1.3**background
    return rate - 3 * math.log(rate)


def test_a_counting_experiment_and_its_cross_check():
    scans = lf.from_nll(counting_nll, {"efficiency": (0, 1), "background": (0, 1)}, name="s")
    result, exact = lf.smear(scans), counting_limit(3, 3, 0.3, 0.2)
    assert result.upper_limit() == approx(exact, rel=5e-3)
    assert (result.axis.name, [impact.name for impact in result.impacts]) == ("s", ["efficiency", "background"])
    options = {"kind": "logl", "vectorized": True, "cross_check": True}
    check = lf.from_nll(
        lambda s, e, b: log_poisson(3, s * 1.2**e + 3 * 1.3**b), {"e": (0, 1), "b": (0, 1)}, **options
    ).cross_check
    assert check.upper_limit == approx(exact, rel=1e-3)
    assert check.difference == approx(result.upper_limit() / exact - 1, abs=1.5e-3)


@pytest.mark.parametrize("unit", [1e-45, 1, 1e12])
def test_the_range_is_found_at_any_scale(unit):
    scans = lf.from_nll(lambda theta, b: nll(x=theta / unit + b), {"b": (0, 0.6)}, vectorized=True)
    assert lf.smear(scans).upper_limit() / unit == approx(SMEARED, rel=2e-3)


def test_correlated_nuisances_that_the_data_constrain():
    rng = np.random.default_rng(0)
    design, data = rng.normal(size=(12, 6)), rng.normal(size=12)

    def chi2(*parameters):
        return ((design @ np.array(parameters) - data[:, None]) ** 2).sum(axis=0)

    chi2.errordef = 1
    covariance = np.linalg.inv(design.T @ design + np.diag([0, 1, 1, 1, 1, 1]))
    exact = gaussian_limit((covariance @ design.T @ data)[0], covariance[0, 0] ** 0.5)
    nuisances = {f"n{index}": (0, 1) for index in range(5)}
    assert lf.smear(lf.from_nll(chi2, nuisances, vectorized=True)).upper_limit() == approx(exact, rel=3e-3)
    single = hushed(lf.smear, lf.from_nll(chi2, nuisances, vectorized=True, directions="single"))
    assert sorted(single.steps) == list(nuisances)
    assert "constrained" in codes(single)


def test_impacts_go_by_the_users_names():
    scans = lf.from_nll(lambda t, a, b: nll(5, x=t + a + b), {"large": (0, 0.6), "small": (0, 0.3)}, vectorized=True)
    exact = gaussian_limit(5, np.hypot(0.8, [0.6, 0.3])) - gaussian_limit(5, 0.8)
    assert {one.name: one.impact for one in lf.smear(scans).impacts} == approx(
        {"large": exact[0], "small": exact[1]}, abs=2e-3
    )


def test_a_shift_far_wider_than_the_curve_beside_the_bound():
    scans = lf.from_nll(lambda theta, b: nll(-2, 0.1, theta + b), {"b": (0, 3)}, vectorized=True)
    assert hushed(lf.smear, scans).upper_limit() == approx(gaussian_limit(-2, np.hypot(3, 0.1)), rel=5e-3)


def test_a_free_and_bounded_nuisance():
    def log_l(s, b):
        return log_poisson(4, s + b) + log_poisson(1, 2 * b)

    theta, b = np.linspace(0, 40, 2001), np.linspace(0, 15, 1501)
    exact = limit_of(theta, np.trapezoid(np.exp(log_l(theta[:, None], b)), b))
    scans = lf.from_nll(log_l, {"b": (1, 1, 0, None)}, free="b", kind="logl", vectorized=True)
    assert lf.smear(scans).upper_limit() == approx(exact, rel=5e-3)


def test_constraints_that_the_function_already_has():
    scans = lf.from_nll(
        lambda t, b: nll(x=t + b) + nll(0, 0.6, b), {"b": (0, 0.6)}, includes_constraint=True, vectorized=True
    )
    assert lf.smear(scans).upper_limit() == approx(SMEARED, rel=2e-3)


@pytest.mark.parametrize("limit", ["bayesian", "profile"])
def test_a_second_minimum_is_found_and_reported(limit):
    def saddle(theta, a, b):
        return nll(1, 1, theta - 2.5 * a * b)

    result = hushed(lf.smear, lf.from_nll(saddle, {"a": (0, 1), "b": (0, 1)}, vectorized=True), limit=limit)
    assert "fit" in codes(result)
    if limit == "profile":
        # Past the saddle a = b, and -ln L = (theta - 1) / 2.5 - 0.08.
        assert result.upper_limit() == approx(1 + 2.5 * (1.644854**2 / 2 + 0.08), rel=2e-3)


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        (lambda theta, b: nll(x=theta), {"free": "b"}, "Hessian.*not positive.*'b'"),
        (lambda theta, b: b**2, {}, "does not fall"),
        (lambda theta, b: math.log(-1), {}, "zero or undefined"),
        (lambda theta: theta, {}, "by position"),
        (lambda theta, b: [theta, b], {}, "one number"),
        (counting_nll, {"free": "c"}, "unknown free nuisance"),
    ],
)
def test_refusals(function, options, words):
    with pytest.raises(lf.LikefoldError, match=words):
        lf.from_nll(function, {"b": (0, 1)}, **options)


def test_two_wide_log_normals():
    def log_l(theta, rate, efficiency):
        return log_poisson(10, theta * 1.5**efficiency + 12 * 1.5**rate)

    theta = np.linspace(0, 200, 1001)
    exact = limit_of(theta, np.exp(log_l(theta[:, None, None], Z[:, None], Z)) @ PHI @ PHI)
    scans = lf.from_nll(log_l, {"rate": (0, 1), "efficiency": (0, 1)}, kind="logl", vectorized=True)
    assert lf.smear(scans).upper_limit() == approx(exact, rel=5e-3)


def test_sixty_nuisances():
    sizes = np.linspace(0.01, 0.13, 60)

    def shifts(theta, *nuisances):
        return nll(x=theta + sizes @ np.array(nuisances))

    scans = lf.from_nll(shifts, {f"n{index}": (0, 1) for index in range(60)}, vectorized=True)
    assert lf.smear(scans).upper_limit() == approx(gaussian_limit(1.2, np.hypot(0.8, np.linalg.norm(sizes))), rel=5e-3)
