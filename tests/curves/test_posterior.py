import numpy as np
import pytest
from helpers import LIMIT, X, gaussian, gaussian_limit, hushed, log_poisson, th1
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import likefold as lf


def test_every_number_of_a_gaussian():
    result = lf.smear(gaussian(2.0, 0.8), bounds=None)
    assert result.upper_limit(0.9) == approx(stats.norm.ppf(0.9, 2, 0.8), rel=1e-6)
    assert result.lower_limit(0.9) == approx(stats.norm.ppf(0.1, 2, 0.8), rel=1e-6)
    assert result.interval() == approx((1.2, 2.8), rel=5e-4)
    assert result.interval(0.9, "central") == approx(stats.norm.interval(0.9, 2, 0.8), rel=1e-6)
    assert result.mode == approx(2.0, rel=1e-6)
    assert result.significance() == approx(2.5, rel=1e-6)
    assert result.significance(null=6.0) == approx(5.0, rel=1e-6)
    assert result([1.0, 2.0]) == approx(stats.norm.pdf([1, 2], 2, 0.8), rel=1e-6)


def test_shortest_interval_of_a_skewed_curve_has_equal_heights():
    x, truth = np.linspace(0, 40, 201), stats.gamma(4)
    lower = optimize.brentq(lambda a: truth.pdf(a) - truth.pdf(truth.ppf(truth.cdf(a) + 0.9)), 0.1, 1.7)
    result = lf.smear(lf.Scan(x, truth.pdf(x), "likelihood"))
    assert result.interval(0.9) == approx((lower, truth.ppf(truth.cdf(lower) + 0.9)), rel=2e-3)
    assert result.significance() == np.inf
    assert result.to_dict()["significance"] is None


def test_a_deficit_peaks_on_the_bound():
    result = lf.smear(gaussian(-1.0, 0.8))
    assert (result.mode, result.significance(), result.interval()[0]) == (0, 0, 0)
    assert result.interval(0.9)[1] == approx(gaussian_limit(-1, 0.8, 0.9), rel=1e-5)
    assert result(-0.1) == 0


def test_no_events_give_the_textbook_limit():
    x = np.linspace(0, 25, 26)
    assert lf.smear(lf.Scan(x, log_poisson(0, x + 4), "logl")).upper_limit(0.9) == approx(np.log(10), rel=1e-6)


@pytest.mark.parametrize("tail", [1e-3, 1e-8, 1e-13])
def test_quantiles_far_into_the_lower_tail(tail):
    assert lf.smear(gaussian(), bounds=None).quantile(tail) == approx(stats.norm.ppf(tail, 1.2, 0.8), rel=1e-5)


def test_thirty_points_are_enough_for_a_poisson():
    x = np.linspace(0, 35, 30)
    exact = stats.gamma(6).isf(0.05 * stats.gamma(6).sf(3)) - 3
    assert lf.smear(lf.Scan(x, log_poisson(5, x + 3), "logl")).upper_limit() == approx(exact, rel=1e-4)


def test_a_kink_does_not_ring():
    x = np.linspace(-20, 26, 93)
    result = lf.smear(lf.Scan(x, -np.abs(x - 3), "logl"), bounds=None)
    assert result.mode == approx(3, abs=1e-3)
    assert result.upper_limit() == approx(3 + np.log(10), rel=5e-4)


def test_a_box_ends_at_its_bins_edges():
    edges = np.linspace(0, 10, 101)
    box = th1(x=edges, values=1.0 * ((edges[1:] > 2.05) & (edges[1:] < 6.05)))
    assert lf.smear(lf.read(box, kind="likelihood")).upper_limit(0.9) == approx(2 + 0.9 * 4, rel=1e-4)


def test_histogram_keeps_the_axis_and_the_limit():
    histogram = lf.smear(th1()).to_hist()
    axis, total = histogram.axes[0], np.append(0, np.cumsum(histogram.values()))
    assert (axis.name, axis.label) == ("mu", "Signal strength")
    assert total[-1] * axis.widths[0] == approx(1, rel=1e-5)
    assert np.interp(0.95 * total[-1], total, axis.edges) == approx(LIMIT, rel=1e-4)


def test_a_null_outside_the_scan_is_flagged_and_one_outside_the_bounds_refused():
    result = lf.smear(gaussian(12, 0.8, X + 10))
    with pytest.warns(lf.LikefoldWarning, match="significance is extrapolated"):
        assert result.significance() == approx(15, rel=1e-6)
    assert result.to_dict()["significance_extrapolated"]
    with pytest.raises(lf.InputError, match="outside the bounds"):
        result.significance(-1)


@pytest.mark.parametrize(("cl", "words"), [(95, "give 0.95"), (0, "between 0 and 1"), ("high", "finite number")])
def test_bad_credibility_levels(cl, words):
    with pytest.raises(lf.InputError, match=words):
        lf.smear(gaussian()).upper_limit(cl)


@given(st.floats(-3, 5), st.floats(0.3, 1.2), st.floats(0.5, 0.999))
def test_any_truncated_gaussian(mean, sigma, cl):
    assert hushed(lf.smear, gaussian(mean, sigma)).upper_limit(cl) == approx(gaussian_limit(mean, sigma, cl), rel=2e-5)
