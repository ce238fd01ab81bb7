import tracemalloc

import numpy as np
import pytest
from helpers import codes, counting, counting_limit, gaussian, gaussian_limit, hushed, limit_of, shifted
from pytest import approx
from scipy import integrate, stats

import likefold as lf

INTERPOLATIONS = ("spline", "quadratic", "linear")


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_several_gaussian_shifts(interpolation):
    scans, exact = shifted(a=0.3, b=-0.4, c=0.5, null=0.0), gaussian_limit(1.2, np.sqrt(1.14))
    assert lf.smear(scans, method="quadrature", interpolation=interpolation).upper_limit() == approx(exact, rel=1e-4)
    sampled = lf.smear(scans, method="montecarlo", interpolation=interpolation, draws=300_000)
    assert abs(sampled.upper_limit() - exact) < 4 * sampled.limit_error < 0.01 * exact
    assert list(sampled.steps) == ["c", "b", "a", "null"]


@pytest.mark.parametrize("method", ["quadrature", "montecarlo"])
def test_likelihood_weights_and_sized_systematics_work_with_every_method(method):
    scans = counting(3, 3, 0.3, steps=(1, 2, 3))
    result = lf.smear(scans, lf.Multiplicative(0.2, prior="lognormal"), weights="likelihood", method=method)
    assert result.upper_limit() == approx(counting_limit(3, 3, 0.3, 0.2), abs=0.003 + 4 * result.limit_error)


def test_the_first_order_width_is_equation_2_25_with_3_2_and_3_8():
    def shifts(theta):
        return (theta - 1.5) / 1.1 + 1 - theta, (theta - 0.6) / 0.92 + 1 - theta

    def density(theta):
        up, down = shifts(theta)

        def integrand(offset):
            sigma = (up + down) / (up - down) * (offset - down) - down
            jacobian = 1 + offset * ((1 / 1.1 - 1) / up if offset < 0 else (1 / 0.92 - 1) / down)
            return stats.norm.pdf(theta + offset, 1, 1) * stats.norm.pdf(offset, 0, abs(sigma)) * jacobian

        ends = sorted(eps * (up - down) / 2 + eps**2 * (up + down) / 2 for eps in (-3, 3))
        return integrate.quad(integrand, *ends, points=[0])[0]

    scans = {"nominal": gaussian(1, 1), "aUp": gaussian(1.5, 1.1), "aDown": gaussian(0.6, 0.92)}
    result = hushed(lf.smear, scans, method="quadrature", interpolation="quadratic", truncation=3, weights="prior")
    theta = np.array([0, 1, 2, 3.0])
    exact = np.array([density(value) for value in theta])
    assert result(theta) / result(1) == approx(exact / exact[1], rel=1e-3)


def test_monte_carlo_solves_the_implicit_equation():
    # rho = 0.25 eps theta, so theta = eta / (1 + 0.25 eps). Taking rho at eta instead gives a limit 15% lower.
    x, z, theta = np.linspace(-2, 16, 91), np.linspace(-2.5, 2.5, 501), np.linspace(0, 25, 5001)
    scans = {"nominal": gaussian(4, 0.8, x), "aUp": gaussian(4 / 1.25, 0.8 / 1.25, x)}
    exact = limit_of(
        theta, stats.norm.pdf(theta[:, None] * (1 + 0.25 * z), 4, 0.8) @ (stats.norm.pdf(z) * (1 + 0.25 * z))
    )
    result = hushed(lf.smear, scans, method="montecarlo", interpolation="linear", truncation=2.5, weights="prior")
    assert abs(result.upper_limit() - exact) < 4 * result.limit_error < 0.01 * exact


def test_the_seed_fixes_the_draws_and_the_error_matches_their_spread():
    results = [
        hushed(lf.smear, shifted(a=0.6), method="montecarlo", draws=20_000, seed=seed) for seed in (0, *range(30))
    ]
    limits = [result.upper_limit() for result in results]
    assert limits[0] == limits[1] != limits[2]
    assert np.std(limits[1:], ddof=1) == approx(results[0].limit_error, rel=0.35)


def test_memory_does_not_grow_with_the_draws():
    peaks = []
    for draws in (200_000, 2_000_000):
        tracemalloc.start()
        lf.smear(shifted(a=0.6), method="montecarlo", draws=draws)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0] < 50e6


def test_an_approximation_that_moves_the_limit_is_flagged():
    result = hushed(lf.smear, counting(6, 3, signal=0.2), method="quadrature", interpolation="linear")
    assert "method" in codes(result)


def test_too_few_draws_within_the_bounds_are_refused():
    with pytest.raises(lf.MethodError, match="--draws"):
        lf.smear(shifted(-4, 0.6, a=0.2), method="montecarlo", draws=10_000)
