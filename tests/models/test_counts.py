import numpy as np
import pytest
from helpers import PHI, Z, codes, command, command_json, counting_limit, hushed, limit_of, log_poisson
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import likefold as lf


@given(st.integers(0, 400), st.floats(0.0, 1.3), st.sampled_from([0.68, 0.9, 0.95, 0.99]))
def test_a_known_background_gives_helenes_formula(n, share, cl):
    b = share * (n + 2)
    exact = special.gammainccinv(n + 1, (1 - cl) * special.gammaincc(n + 1, b)) - b
    assert lf.smear(lf.from_counts(n, b), cl=cl).upper_limit() == approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ("lognormal", stats.lognorm(np.log(1.4))),
        ("normal", stats.norm(1, 0.4)),
        ("gamma", stats.gamma(0.4**-2, scale=0.16)),
    ],
)
@pytest.mark.parametrize("n", [0, 4, 15])
def test_each_prior_against_its_integral(prior, density, n):
    theta, factor = np.linspace(0, 60, 3001), np.linspace(1e-6, 8, 2001)
    exact = limit_of(
        theta, np.trapezoid(np.exp(log_poisson(n, theta[:, None] + 5 * factor)) * density.pdf(factor), factor)
    )
    assert command_json(f"count {n} --background 5 --background-error 0.4:{prior}")["upper_limit"] == approx(
        exact, rel=5e-3
    )


def test_an_efficiency_and_a_scale_as_for_scans():
    printed = command_json("count 3 --background 3 --background-error 30% --multiplicative 0.2:lognormal --scale 2")
    assert printed["upper_limit"] == approx(2 * counting_limit(3, 3, 0.3, 0.2), rel=5e-3)


def test_bayesian_bands_are_the_quantiles_of_the_limits():
    """Both the count and the auxiliary measurement of the background fluctuate."""
    expected = lf.smear(lf.from_counts(0, 35, 0.1), blind=True).expected
    theta, z = np.linspace(0, 100, 501), np.linspace(-8, 8, 161)
    counts, measured = np.arange(10, 65), np.linspace(-4, 4, 33)
    priors = stats.norm.pdf(z[:, None] - measured)
    densities = [np.exp(log_poisson(n, theta[:, None] + 35 * 1.1**z)) @ priors for n in counts]
    limits = np.array([limit_of(theta, density) for of_count in densities for density in of_count.T])
    chances = np.outer(stats.poisson.pmf(counts, 35), stats.norm.pdf(measured)).ravel()
    order = np.argsort(limits)
    below = np.cumsum(chances[order]) / chances.sum()
    assert expected == approx(np.interp(stats.norm.cdf([-2, -1, 0, 1, 2]), below, limits[order]), rel=0.03)


def test_few_events_warn_of_the_asymptotic_formulae():
    result = hushed(lf.smear, lf.from_counts(1, 0.5), limit="cls")
    assert codes(result) == ["asymptotic"]
    assert "--calculator toys" in result.warnings[0].message


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("3 --background -1", "negative"),
        ("3 --background 3 --background-error 0.3:flat", "lognormal"),
        ("nan --background 3", "finite"),
    ],
)
def test_refusals(line, words):
    done = command(f"count {line}")
    assert done.exit_code == 2
    assert words in done.stderr


def test_the_backgrounds_of_two_counts_are_independent():
    theta = np.linspace(0, 30, 1501)
    one, other = (np.exp(log_poisson(n, theta[:, None] + 3 * 1.5**Z)) @ PHI for n in (2, 6))
    combined = lf.combine(*(lf.smear(lf.from_counts(n, 3, 0.5)) for n in (2, 6)))
    assert combined.upper_limit() == approx(limit_of(theta, one * other), rel=5e-3)


@pytest.mark.parametrize("b", [1e-3, 1e-9])
def test_the_significance_over_a_tiny_background(b):
    result, exact = lf.smear(lf.from_counts(2, b)), np.sqrt(2 * (2 * np.log(2 / b) - 2 + b))
    assert (result.significance(), result.stat.significance()) == approx((exact, exact), abs=0.01)
