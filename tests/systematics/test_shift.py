import numpy as np
import pytest
from helpers import gaussian, th1
from pytest import approx
from scipy import optimize, stats

import likefold as lf

WIDE = np.linspace(-9, 40, 491)


@pytest.mark.parametrize("varied", [stats.norm(6, 1), stats.norm(5.5, 1.4), stats.gamma(9, scale=0.6)])
def test_the_three_cases_of_figure_2(varied):
    nominal, theta = stats.norm(5, 1), np.linspace(1.5, 12, 22)
    exact = np.where(theta < 5, nominal.ppf(varied.cdf(theta)), nominal.isf(varied.sf(theta))) - theta
    rho = lf.shift_function(*(lf.Scan(WIDE, one.logpdf(WIDE), "logl") for one in (nominal, varied)))
    assert rho(theta) == approx(exact, abs=2e-5)


def test_both_tails_to_twelve_sigma_on_variable_bins():
    edges = 4 * np.sinh(np.linspace(-2.2, 2.2, 60))
    rho, theta = lf.shift_function(th1(0, 1, edges), th1(0.3, 1.1, edges)), np.array([-12, -7, 0, 7, 12])
    assert rho(theta) == approx((theta - 0.3) / 1.1 - theta, abs=1e-4)
    histogram = rho.to_hist()
    assert histogram.axes[0].name == "mu"
    assert histogram.values() == approx((histogram.axes[0].centers - 0.3) / 1.1 - histogram.axes[0].centers, abs=1e-5)


def exact_shift(theta, eps):
    """Section 4 of the paper, with a step of 0.2."""
    varied, nominal = (stats.truncnorm(-nu / 0.5, np.inf, nu, 0.5) for nu in (1 + 0.2 * eps, 1))
    return nominal.ppf(varied.cdf(theta)) - theta


@pytest.fixture(scope="module")
def section_4():
    x = np.linspace(0, 6, 121)
    return lf.shift_function(gaussian(1, 0.5, x), {1: gaussian(1.2, 0.5, x), -1: gaussian(0.8, 0.5, x)})


@pytest.mark.parametrize("eps", [-3, -1, 0.3, 1, 2.2])
def test_section_4_between_and_beyond_the_steps(section_4, eps):
    theta = np.array([0, 0.01, 0.1, 0.5, 1, 2, 3])
    assert section_4(theta, eps) == approx(exact_shift(theta, eps), abs=3e-5)


@pytest.mark.parametrize(("theta", "eta"), [(0.5, 0.3), (0.5, 0.9), (1, 1.4), (2, 1.5)])
def test_kernel_width_and_jacobian_follow_their_definitions(section_4, theta, eta):
    def width(at):
        return (eta - at) / optimize.brentq(lambda eps: at + exact_shift(at, eps) - eta, -8, 8)

    slope = (width(theta + 1e-4) - width(theta - 1e-4)) / 2e-4
    assert section_4.width(theta, eta) == approx(width(theta), rel=2e-4)
    assert section_4.jacobian(theta, eta) == approx(1 + (eta - theta) / width(theta) * slope, rel=1e-3)


def test_the_jacobian_is_one_on_the_diagonal(section_4):
    assert section_4.jacobian([0.5, 2], [0.5, 2]) == approx(1, rel=1e-6)


def test_no_width_where_no_eps_reaches(section_4):
    with pytest.raises(lf.MethodError, match="one-to-one"):
        section_4.width(0.5, 5.5)


def test_interpolations_in_eps():
    varied = {1: gaussian(1.7), -1: gaussian(0.9)}
    # The shift is -0.4 eps - 0.1 eps^2 at the steps.
    faded = 0.2 * 0.75**2 * (2 / 0.75 - 1 + np.exp(-2 / 0.75))
    for interpolation, at_three in (("linear", -1.5), ("quadratic", -2.1), ("spline", -0.5 - 2 * 0.6 - faded)):
        assert lf.shift_function(gaussian(), varied, interpolation=interpolation)(1.0, 3) == approx(at_three, abs=1e-5)
    assert lf.shift_function(gaussian(), gaussian(1.7))(1.0, -2) == approx(1.0, abs=1e-5)


def test_theta_plus_rho_keeps_rising_however_far_eps_goes():
    rho, theta = lf.shift_function(gaussian(1, 1), {1: gaussian(1, 1.6), -1: gaussian(1, 0.7)}), np.linspace(-5, 7, 200)
    for eps in (-8, 4, 8):
        assert np.all(np.diff(theta + rho(theta, eps)) > 0)
