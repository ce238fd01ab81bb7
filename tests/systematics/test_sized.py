import numpy as np
import pytest
from helpers import codes, gaussian, gaussian_limit, hushed, limit_of, log_poisson, nll
from pytest import approx
from scipy import integrate, stats

import likefold as lf

THETA = np.linspace(0, 25, 5001)
Z = np.linspace(-8, 8, 1601)


def marginal(argument, weights=1.0):
    return (np.exp(-nll(x=argument)) * weights) @ stats.norm.pdf(Z)


def test_additive_widths_add_in_quadrature():
    result = lf.smear(gaussian(), lf.Additive(0.3), lf.Additive(5.0), lf.Additive(0.0))
    assert result.upper_limit() == approx(gaussian_limit(1.2, np.sqrt(0.64 + 0.09 + 25)), rel=2e-5)
    assert list(result.steps) == ["additive", "additive_2", "additive_3"]
    assert result.steps["additive"].upper_limit() == approx(gaussian_limit(1.2, np.hypot(0.8, 0.3)), rel=2e-5)


def test_an_additive_systematic_a_thousand_times_the_width():
    assert lf.smear(gaussian(), lf.Additive(800)).upper_limit() == approx(gaussian_limit(1.2, 800), rel=1e-4)


@pytest.mark.parametrize("sizes", [(0.5, 0.2), (0.0, 1.0), (2.0, 0.0)])
def test_asymmetric_additive(sizes):
    exact = limit_of(THETA, marginal(THETA[:, None] - np.where(Z > 0, *sizes) * Z))
    assert lf.smear(gaussian(), lf.Additive(sizes)).upper_limit() == approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    ("systematic", "k"),
    [
        (lf.Multiplicative(0.15), 1 + 0.15 * Z),
        (lf.Multiplicative((0.3, 0.1)), 1 + np.where(Z > 0, 0.3, 0.1) * Z),
        (lf.Multiplicative(0.3, prior="lognormal"), 1.3**Z),
        (lf.Multiplicative((0.1, 0.25), prior="lognormal"), np.where(Z > 0, 1.1**Z, 0.75**-Z)),
        (lf.Multiplicative(0.2, prior="gamma"), stats.gamma(25, scale=0.04).ppf(stats.norm.cdf(Z))),
    ],
)
def test_priors(systematic, k):
    exact = limit_of(THETA, marginal(THETA[:, None] * k, k > 0))
    assert lf.smear(gaussian(), systematic).upper_limit() == approx(exact, rel=2e-4)


def test_the_kernel_recipe():
    eta = np.linspace(1e-3, 7, 7000)
    cumulative = stats.norm.cdf(THETA[::10, None], eta, 0.2 * eta) @ np.exp(-nll(x=eta))
    exact = np.interp(0.95, (cumulative - cumulative[0]) / (cumulative[-1] - cumulative[0]), THETA[::10])
    assert lf.smear(gaussian(), lf.Multiplicative(0.2, prior="kernel")).upper_limit() == approx(exact, rel=4e-4)


def test_additive_acts_before_multiplicative_whatever_the_order_given():
    exact = limit_of(THETA, np.exp(-nll(1.2, 1.0, THETA[:, None] * 1.2**Z)) @ stats.norm.pdf(Z))
    result = lf.smear(gaussian(), lf.Multiplicative(0.2, prior="lognormal"), lf.Additive(0.6))
    assert result.upper_limit() == approx(exact, rel=1e-4)


def test_no_events_with_a_gamma_prior():
    # The marginal likelihood is (1 + theta / a)^-a, with a = 1 / r^2.
    x, a = np.linspace(0, 30, 31), 16
    result = lf.smear(lf.Scan(x, log_poisson(0, x), "logl"), lf.Multiplicative(0.25, prior="gamma"))
    assert result.upper_limit(0.9) == approx(a * (10 ** (1 / (a - 1)) - 1), rel=1e-4)


@pytest.mark.parametrize(("best", "fraction", "efficiency"), [(0.5, 0.4, 0.1), (-1.5, 0.5, 0.1), (0.5, 0.4, 0.9)])
def test_stensons_equations_2_and_3(best, fraction, efficiency):
    def equation_2(theta):
        def integrand(k):
            return stats.norm.pdf(k * theta, best, 0.5) * stats.norm.pdf(k, 1, fraction)

        return integrate.quad(integrand, 0, 1 / efficiency, points=[min(1, 3 / (theta + 1))], epsabs=0)[0]

    theta = np.array([0, 0.5, 2, 8, 150])
    exact = np.array([equation_2(value) for value in theta])
    assert lf.stenson(theta, best, 0.5, fraction, efficiency) == approx(exact * np.sqrt(2 * np.pi), rel=1e-6)
    result = lf.smear(gaussian(best, 0.5), lf.Multiplicative(fraction, efficiency=efficiency), bounds=(0, 170))
    assert result(theta) / result(0) == approx(exact / exact[0], rel=1e-3)


def test_closed_forms_far_into_the_tails():
    # At large theta, k theta is uniform under L, so p tends to prior(0) P(L > 0) / theta.
    expected = stats.norm.logpdf(0, 1, 0.02) + stats.norm.logcdf(-40) + np.log(np.sqrt(2 * np.pi) / 1e12)
    assert lf.stenson(1e12, -20, 0.5, 0.02, log=True) == approx(expected, rel=1e-9)
    assert lf.convery(1e200, 0.5, 0.5, 0.1, log=True) == approx(-50 - np.log(1e199))
    assert lf.convery(2.0, 0.5, 0.5, 0.1) == approx(np.exp(-2.25 / 0.58) / np.sqrt(0.29))


def test_a_normal_prior_makes_the_limit_depend_on_the_range():
    scan, wide = gaussian(0.5, 0.5), lf.Multiplicative(0.4)
    for top in (17, 170):
        theta = np.linspace(0, top, 100_001)
        exact = limit_of(theta, lf.stenson(theta, 0.5, 0.5, 0.4), 0.9)
        assert lf.smear(scan, wide, bounds=(0, top)).upper_limit(0.9) == approx(exact, rel=5e-4)
    assert codes(hushed(lf.smear, scan, wide)) == ["range"]
    assert codes(lf.smear(scan, lf.Multiplicative(0.2))) == []


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lf.Multiplicative(8), "give 0.08"),
        (lambda: lf.Multiplicative(1.2, prior="lognormal"), "lnN 1.2 is 0.2"),
        (lambda: lf.Multiplicative(0.1, prior="lognorm"), "Did you mean 'lognormal'"),
        (lambda: lf.Multiplicative(0.1, efficiency=80), "give 0.8"),
        (lambda: lf.Multiplicative((0.1, 0.2), prior="gamma"), "one width"),
        (lambda: lf.Additive(-1), "not be negative"),
        (lambda: lf.Additive(float("nan")), "finite"),
        (lambda: lf.smear(gaussian(), 0.08), "lf.Additive"),
        (lambda: lf.smear(gaussian(), lf.Additive(1, "a"), lf.Multiplicative(0.1, "a")), "two systematics"),
        (lambda: lf.stenson(1, 0.5, 0, 0.1), "positive"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(lf.InputError, match=words):
        make()


def test_a_size_in_the_wrong_units_is_refused():
    with pytest.raises(lf.MethodError, match="units"):
        lf.smear(gaussian(), lf.Additive(1e30))
