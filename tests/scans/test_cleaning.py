import numpy as np
import pytest
from helpers import LIMIT, X, codes, gaussian_limit, hushed, limit, limit_of, log_poisson, nll, th1
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf


def spoilt(changes):
    y = nll()
    for index, value in changes.items():
        y[index] = value(y[index]) if callable(value) else value
    return y


@pytest.mark.parametrize(
    "changes",
    [
        {29: np.nan},
        {29: np.inf},
        {30: 35.0},
        {30: -4.0},
        {33: lambda y: y + 0.3},
        {30: 40.0, 31: 55.0},
        {28: 20.0, 30: 400.0, 33: np.nan},
        {60: -3.0},
        {1: 0.0},
    ],
)
def test_failed_fits_are_dropped_and_named(changes):
    with pytest.warns(lf.LikefoldWarning, match="bad-points") as caught:
        result = lf.smear(lf.Scan(X, spoilt(changes), "nll"))
    assert result.upper_limit() == approx(LIMIT, rel=1e-5)
    assert all(f"{X[index]:g}" in str(caught[0].message) for index in changes)


@pytest.mark.parametrize("changes", [{0: 9990.0, 1: 9990.0, 2: 9999.0}, {59: 1e6, 60: 1e6}, {54: 400.0}])
def test_a_failed_fit_far_out_is_only_noted(changes):
    result = lf.smear(lf.Scan(X, spoilt(changes), "nll"))
    assert result.upper_limit() == approx(LIMIT, rel=1e-5)
    assert "too far out" in result.notes[0]
    assert all(f"{X[index]:g}" in result.notes[0] for index in changes)


@pytest.mark.parametrize("saved", [np.round, np.float32, lambda y: np.round(y, 1)])
def test_a_staircase_is_fitted_through_and_its_range_holds_the_truth(saved):
    x = np.linspace(0, 10, 81)
    offset = 4e6 if saved is np.float32 else 276_000.3
    result = hushed(lf.smear, lf.Scan(x, saved(offset + 2 * nll(0.4, 1.3, x)), "2nll"))
    low, high = result.upper_limit_range
    assert result.upper_limit() == approx(gaussian_limit(0.4, 1.3), rel=0.05)
    assert low < gaussian_limit(0.4, 1.3) < high
    assert ("noisy" in codes(result)) == (high / low > 1.06)


def test_whole_numbers_on_a_parabola_are_no_staircase():
    result = lf.smear(lf.Scan(np.arange(12), (np.arange(12) - 2) ** 2, "2nll"), bounds=(0, 11), cl=0.9)
    assert result.upper_limit() == approx(gaussian_limit(2, 1, 0.9), rel=1e-5)


def test_order_and_repeats_do_not_matter_and_the_best_fit_holds():
    order = np.random.default_rng(0).permutation(len(X) + 2)
    x, y = np.append(X, [X[30], X[28] + 1e-6]), np.append(nll(), [nll()[30] + 2, nll()[28] + 1e-3])
    assert limit((x[order], y[order]), kind="nll") == approx(LIMIT, rel=1e-5)


def test_padding_of_a_roocurve_and_of_its_copy():
    x = np.linspace(0, 6, 61)
    y, step = nll(-0.5, 1, x) + 50, 0.1
    flat_x, flat_y = np.r_[-step, x, 6, 6 + step], np.r_[y[0], y, y[-1], y[-1]]
    for padded in ((flat_x, flat_y), (np.r_[-1.001 * step, flat_x, 6 + 1.001 * step], np.r_[0, flat_y, 0])):
        scan = lf.Scan(*padded, "nll")
        assert scan.x == approx(x)
        assert lf.smear(scan).upper_limit() == approx(gaussian_limit(-0.5, 1), rel=1e-5)


def test_unfilled_bins_of_an_nll_histogram():
    y = nll(x=(X[1:] + X[:-1]) / 2)
    y[:4] = y[-5:] = 0
    assert limit(th1(values=y), kind="nll") == approx(LIMIT, rel=1e-5)


@pytest.mark.parametrize("store", [np.float32, lambda y: np.round(y, 6), lambda y: np.round(y, 4)])
def test_tails_that_underflow_or_are_rounded_to_zero(store):
    x = np.linspace(-14, 16, 301)
    assert limit((x, store(np.exp(-nll(x=x))))) == approx(LIMIT, rel=3e-4)


def test_a_second_minimum_survives():
    def density(x):
        return stats.norm.pdf(x, 1, 0.5) + 0.2 * stats.norm.pdf(x, 4, 0.35)

    fine = np.linspace(0, 9, 9001)
    assert limit((X, -np.log(density(X))), kind="nll") == approx(limit_of(fine, density(fine)), rel=2e-3)


def test_the_envelope_of_two_fits_keeps_its_kink():
    def envelope(x):
        return np.minimum(nll(1, 0.6, x), 1 + nll(3.5, 0.7, x))

    fine = np.linspace(0, 9, 9001)
    assert limit((X, envelope(X)), kind="nll") == approx(limit_of(fine, np.exp(-envelope(fine))), rel=2e-3)


@given(st.integers(0, 40), st.floats(0.01, 30), st.integers(12, 300))
def test_no_point_of_a_clean_poisson_is_dropped(n, b, points):
    x = np.linspace(0, 10 * np.sqrt(n + 1) + n, points)
    assert lf.Scan(x, log_poisson(n, x + b), "logl").dropped == ()


def test_a_logarithmic_grid_is_kept_whole():
    x = np.append(0, np.geomspace(1e-4, 8, 80))
    assert len(lf.Scan(x, nll(x=x), "nll").x) == 81


def test_two_scans_on_interleaved_grids_are_not_taken_for_one():
    x = np.concatenate([X, X + 0.125])
    y = np.concatenate([nll(), nll(0, 0.8, X + 0.125)])
    assert "noisy" in codes(hushed(lf.read, (x, y), kind="nll"))


@pytest.mark.parametrize(
    ("x", "y", "kind", "words"),
    [
        (X, 0 * X, "likelihood", "zero everywhere"),
        (X[:3], X[:3], "nll", "too few"),
        (X, np.full(len(X), np.nan), "nll", "too few"),
        (X, -nll(), "likelihood", "negative"),
        (X, nll()[:-3], "nll", "one x for each y"),
        (X, nll(), "chi2", "unknown kind"),
        (["a"] * 5, [1] * 5, "nll", "numbers"),
        ([[1, 2]] * 5, [1] * 5, "nll", "one-dimensional"),
        (np.tile(X, 3), np.concatenate([nll(m) for m in (0, 1, 2)]), "nll", "2-D scan"),
        (range(10**9), range(10**9), "nll", "more than the 1,048,576"),
    ],
)
def test_refusals(x, y, kind, words):
    with pytest.raises(lf.InputError, match=words):
        lf.Scan(x, y, kind)


def test_exact_integrals_over_wide_bins():
    edges = np.linspace(-5.2, 7.6, 17)
    binned = th1(x=edges, values=np.diff(stats.norm.cdf(edges, 1.2, 0.8)))
    assert limit(binned, integrals=True) == approx(LIMIT, rel=2e-4)
    assert hushed(limit, binned) > 1.015 * LIMIT


@pytest.mark.parametrize("density", [False, True])
def test_a_sampled_posterior_with_empty_bins(density):
    sample = np.random.default_rng(1).gamma(3, size=20_000)
    counts, edges = np.histogram(sample, 400, (0, 30), density=density)
    assert limit((counts, edges), integrals=True) == approx(np.quantile(sample, 0.95), rel=2e-3)


def test_counts_are_not_taken_for_heights_unasked():
    with pytest.raises(lf.InputError, match="--integrals"):
        lf.read(np.histogram(np.random.default_rng(1).normal(size=1000), 30))
