import numpy as np
import pytest
from helpers import codes, command, command_json, counting_limit, hushed, limit_of, log_poisson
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


def test_bayesian_bands_are_the_limits_of_the_quantile_counts():
    expected = lf.smear(lf.from_counts(0, 35, 0.1), blind=True).expected
    z, counts = np.linspace(-5, 5, 201), np.arange(120)
    below = np.cumsum(stats.poisson.pmf(counts[:, None], 35 * 1.1**z) @ stats.norm.pdf(z) * 0.05)
    exact = [
        counting_limit(np.interp(share, below, counts + 0.5), 35, 0.1) for share in stats.norm.cdf([-2, -1, 0, 1, 2])
    ]
    assert expected == approx(exact, rel=0.03)


def test_few_events_warn_of_the_asymptotic_formulae():
    result = hushed(lf.smear, lf.from_counts(1, 0.5), limit="cls")
    assert codes(result) == ["asymptotic"]
    assert "Bayesian" in result.warnings[0].message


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
