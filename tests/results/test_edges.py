"""Numbers at the ends: of a scan of masses, of a curve, and of what an Asimov set can say."""

import numpy as np
import pytest
from formats import lines, saved
from helpers import X, codes, command_json, gaussian, hushed, nll
from pytest import approx
from scipy import optimize, stats

import likefold as lf

Z = stats.norm.isf(0.05)


@pytest.mark.parametrize("way", [1, -1])
def test_an_excess_at_either_end_counts_half(way):
    found = hushed(lf.limits, {way * n: gaussian(mean, 1) for n, mean in enumerate([3, 2, 0.1, 0, 0])})
    assert found.global_significance == approx(stats.norm.isf(stats.norm.sf(3) + 0.5 * np.exp(-8.5 / 2)), rel=1e-3)


def excluded(masses, flags):
    """The limit is the mass over 30."""
    rows = [(mass, x * mass / 30 / Z, y) for mass in masses for x, y in zip(X, nll(0, 1), strict=True)]
    source = saved("m.csv", lines([("mass", "mu", "nll"), *rows]))
    found = command_json(f"limits {source} --by mass --limit profile --theory 1 {flags}")
    return found["excluded"]["observed"][0][1], [warning["code"] for warning in found["warnings"]]


def test_an_excluded_range_ends_where_the_lines_of_the_plot_cross():
    assert excluded([10, 100], "--logx") == (approx(30, rel=1e-3), ["spacing"])
    assert excluded([10, 100], "--linear") == (approx(30, rel=1e-3), ["spacing"])
    assert excluded([10, 100], "") == (approx(10 + 90 * np.log10(3), rel=1e-3), ["spacing"])
    assert excluded([10, 27, 33, 100], "") == (approx(30, rel=0.01), [])


def test_the_impact_of_the_only_nuisance():
    def twice(mu, z):
        return (mu * 1.15**z + 5) ** 2 / 100 + z**2

    def limit(profile):
        return optimize.brentq(lambda mu: profile(mu) - profile(0) - Z**2, 1, 100)

    right = limit(lambda mu: optimize.minimize_scalar(lambda z: twice(mu, z)).fun) - limit(lambda mu: twice(mu, 0))
    scans = lf.from_nll(twice, {"eff": (0, 1)}, kind="2nll", includes_constraint=True)
    assert lf.smear(scans, limit="profile").impacts[0].impact == approx(right, rel=0.01)


def test_a_profile_limit_stands_without_its_bands():
    level = lf.Scan(X, np.minimum(nll(0, 3), 0.5), "nll")
    result = hushed(lf.smear, gaussian(), asimov=level, limit="profile")
    assert (result.upper_limit(), result.expected, codes(result)) == (approx(1.2 + 0.8 * Z, rel=1e-3), (), ["asimov"])
    with pytest.raises(lf.MethodError, match="Asimov"):
        lf.smear(gaussian(), asimov=level, limit="cls")


@pytest.mark.parametrize("systematics", [[], [lf.Multiplicative(0.01, prior="lognormal")]])
def test_a_significance_that_is_cut_off_says_so(systematics):
    def result(signal):
        return hushed(lf.smear, lf.from_counts(100, 100), *systematics, inject=signal, limit="profile")

    assert "over 40 sigma" in str(result(1000).warnings)
    right = np.sqrt(2 * (300 * np.log(3) - 200))
    assert (result(200).expected_significance, codes(result(200))) == (approx(right, rel=0.01), [])
