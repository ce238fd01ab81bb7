import re

import numpy as np
import pytest
from helpers import (
    PHI,
    X,
    Z,
    codes,
    counting,
    counting_limit,
    gaussian,
    gaussian_limit,
    hushed,
    limit_of,
    log_poisson,
    nll,
    shifted,
)
from pytest import approx

import likefold as lf

FROM_ZERO = np.linspace(0, 8, 81)


def other_limit(result):
    """The limit that a warning says the best weights give."""
    return float(re.search(r"give a limit of (\S+)\. ", result.warnings[0].message)[1])


@pytest.mark.parametrize(
    "scans",
    [shifted(a=0.6, b=0.3), shifted(1, 0.5, FROM_ZERO, nu=0.2), shifted(-1, 0.5, a=0.3), counting(3, 3, 0.1, 0.05)],
)
def test_sound_inputs_stay_quiet(scans):
    assert lf.smear(scans, lf.Multiplicative(0.1)).warnings == ()


def test_weights_warns_in_python_and_gives_the_marginalised_limit():
    with pytest.warns(lf.LikefoldWarning, match="Leave out --weights") as caught:
        result = lf.smear(shifted(-1, 0.5, FROM_ZERO, nu=0.2), weights="prior")
    assert caught[0].filename == __file__
    assert other_limit(result) == approx(gaussian_limit(-1, np.hypot(0.5, 0.2)), rel=2e-3)


def test_weights_are_checked_when_a_signal_uncertainty_leaves_the_heights_equal():
    result = hushed(lf.smear, counting(1, 5.5, signal=0.3, steps=(1, 2, 3)), weights="prior")
    assert other_limit(result) == approx(counting_limit(1, 5.5, signal=0.3), rel=2e-3)


def test_likelihood_weights_on_scans_that_were_scaled_one_by_one():
    def from_own_minimum(mean, sigma, x):
        return lf.Scan(x, nll(mean, sigma, x) - nll(mean, sigma, x).min(), "nll")

    scans = shifted(-1, 0.5, FROM_ZERO, from_own_minimum, nu=0.2)
    assert "matched weights that these scans need" in hushed(lf.smear, scans, weights="likelihood").warnings[0].message


def test_arbitrary_scalings_are_not_mistaken_for_pulls():
    scans = {"nominal": gaussian(), "aUp": lf.Scan(X, nll(1.8) - 40, "nll"), "aDown": lf.Scan(X, nll(0.6) - 25, "nll")}
    assert lf.smear(scans).upper_limit() == approx(gaussian_limit(1.2, 1), rel=1e-5)


@pytest.mark.parametrize(("count", "warns"), [(1, False), (2, True)])
def test_constrained_needs_more_than_one_nuisance(count, warns):
    scans = {"nominal": gaussian()}
    for n in range(count):
        scans |= {f"s{n}{side}": lf.Scan(X, nll(1.2 + z * 0.3) + 2, "nll") for side, z in (("Up", 1), ("Down", -1))}
    assert ("constrained" in codes(hushed(lf.smear, scans, weights="likelihood"))) == warns


def test_a_short_scan_is_continued():
    result = hushed(lf.smear, gaussian(0, 1, np.linspace(-2, 2, 30)), cl=0.9)
    assert result.upper_limit() == approx(1.644854, rel=1e-5)
    assert codes(result) == ["extrapolated"]
    # If it ended at the edge, the limit would be Phi^-1(0.5 + 0.9 (Phi(2) - 0.5)).
    assert result.upper_limit_range[0] < 1.4722


def test_short_variations_are_continued_too():
    result = hushed(lf.smear, shifted(x=np.linspace(-1, 3.4, 45), a=0.6))
    assert result.upper_limit() == approx(gaussian_limit(1.2, 1), rel=1e-4)
    assert codes(result) == ["extrapolated"]


@pytest.mark.parametrize("scanned", [{}, {"a": 1e-3}])
def test_an_additive_systematic_needs_the_scan_below_zero(scanned):
    result = hushed(lf.smear, shifted(0, 1, FROM_ZERO, **scanned), lf.Additive(1.0))
    assert result.upper_limit() == approx(gaussian_limit(0, np.sqrt(2)), rel=1e-3)
    assert codes(result) == ["extrapolated"]


@pytest.mark.parametrize(
    ("scans", "options", "words"),
    [
        (lf.Scan(X, 1e-3 * X, "logl"), {}, "does not fall.*--max"),
        (gaussian(x=np.linspace(-3, 1.5, 30)), {}, "past the upper edge.*--max"),
        (gaussian(-1, 1, FROM_ZERO), {"bounds": None}, "lower edge.*--min"),
        (gaussian(x=X - 20), {}, "outside the bounds"),
        (shifted(-60, 1, np.linspace(-80, 3, 200), a=0.3), {}, "60 sigma outside"),
        ({"nominal": gaussian(), "aUp": gaussian(12)}, {}, "'aUp' does not fall"),
        ({"nominal": gaussian(1, 1e-4, 1 + X / 1e4), "aUp": gaussian(3, 1e-4, 3 + X / 1e4)}, {}, "hardly overlap"),
    ],
)
def test_curves_that_cannot_give_a_limit(scans, options, words):
    with pytest.raises(lf.MethodError, match=words):
        lf.smear(scans, **options)


def test_a_flat_likelihood_with_both_bounds():
    assert lf.smear(lf.Scan(X, 0 * X, "nll"), bounds=(0, 9)).upper_limit() == approx(0.95 * 9)


def test_coarse():
    x = np.linspace(0, 40, 9)
    assert "coarse" in codes(hushed(lf.smear, lf.Scan(x, log_poisson(2, x + 0.2), "logl")))
    assert "coarse" in codes(hushed(lf.smear, gaussian(1.2, 0.8, np.linspace(-9, 12, 7))))
    assert codes(lf.smear(gaussian(1.2, 0.8, np.linspace(-4, 7, 15)))) == []


@pytest.mark.parametrize("cliff", [2.05, 2.45])
def test_a_cliff_may_lie_anywhere_between_two_coarse_points(cliff):
    x, theta = np.linspace(0, 4, 9), np.linspace(0, cliff, 1001)
    result = hushed(lf.smear, lf.Scan(x, np.exp(-(x**2) / 50) * (x < cliff), "likelihood"))
    low, high = result.upper_limit_range
    assert codes(result) == ["coarse"]
    assert low < limit_of(theta, np.exp(-(theta**2) / 50)) < high


@pytest.mark.parametrize(("n", "b", "size"), [(90, 100, 0.3), (900, 1000, 0.1)])
def test_a_log_normal_many_times_the_width_needs_only_one_step(n, b, size):
    result = hushed(lf.smear, counting(n, b, size, 0.2))
    assert result.upper_limit() == approx(counting_limit(n, b, size, 0.2), rel=2e-3)


def test_probability_that_moves_between_two_peaks():
    def scan(weight, _, x):
        return lf.Scan(x, np.logaddexp(-5 * (x - 1) ** 2, weight - 5 * (x - 6) ** 2), "logl")

    assert "steps" in codes(hushed(lf.smear, shifted(-2, 0, np.linspace(-2, 9, 111), scan, a=1.0)))


def test_heavy_tails_are_not_continued_as_parabolas():
    def log_l(x, z):
        return -4 * np.log1p((x * 1.05**z - 1.2 * z + 1.1) ** 2 / 7)

    x = np.linspace(0, 45, 601)
    scans = {name: lf.Scan(x, log_l(x, z), "logl") for name, z in (("nominal", 0), ("aUp", 1), ("aDown", -1))}
    exact = limit_of(x, np.exp(log_l(x[:, None], Z)) @ PHI)
    assert hushed(lf.smear, scans, weights="likelihood").upper_limit() == approx(exact, rel=0.05)


def test_scans_that_stop_a_little_below_the_bound():
    result = hushed(lf.smear, shifted(-1.5, 1, np.linspace(-1, 12, 131), a=1.2), weights="likelihood")
    assert result.upper_limit() == approx(gaussian_limit(-1.5, np.hypot(1, 1.2)), rel=1e-3)
