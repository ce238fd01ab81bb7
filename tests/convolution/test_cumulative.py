import numpy as np
import pytest
from helpers import (
    PHI,
    X,
    Z,
    counting,
    counting_limit,
    gaussian,
    gaussian_limit,
    hushed,
    limit_of,
    log_poisson,
    shifted,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf

FROM_ZERO = np.linspace(0, 20, 101)


def test_gaussians_add_in_quadrature_step_by_step():
    sizes = {f"s{n}": 0.02 * n for n in range(1, 21)}
    result = lf.smear(shifted(**sizes))
    widths = np.sqrt(0.64 + np.cumsum(np.square(sorted(sizes.values(), reverse=True))))
    assert [step.upper_limit() for step in result.steps.values()] == approx(gaussian_limit(1.2, widths), rel=2e-5)


def test_smear_first_and_cut_last_even_for_a_deficit():
    assert lf.smear(shifted(-2, 0.5, a=0.4)).upper_limit() == approx(gaussian_limit(-2, np.hypot(0.5, 0.4)), rel=1e-4)


def test_a_shift_thirty_times_the_width():
    result = lf.smear(shifted(30, 1, np.linspace(-250, 300, 1101), a=30))
    assert result.upper_limit() == approx(gaussian_limit(30, np.hypot(1, 30)), rel=1e-4)


@pytest.mark.parametrize("mean", [9.0, 20.0])
@pytest.mark.parametrize("start", [-6, 0])
def test_significance_far_in_the_tail(mean, start):
    result = lf.smear(shifted(mean, 1, np.linspace(start, mean + 9, 120), a=0.6, b=0.5))
    assert result.significance() == approx(mean / np.sqrt(1.61), rel=3e-3)


@pytest.mark.parametrize(
    ("mean", "sigma", "shift"), [(1, 0.5, 0.2), (0, 0.5, 0.2), (-1, 0.5, 0.2), (0, 1, 2), (4, 1, 2)]
)
def test_section_4_with_both_weightings(mean, sigma, shift):
    scans, theta = shifted(mean, sigma, FROM_ZERO, nu=shift), np.linspace(0, 20, 20001)
    means = mean + shift * Z
    equation_2_11 = stats.norm.pdf(theta[:, None], means, sigma) / stats.norm.cdf(means / sigma) @ PHI
    result = hushed(lf.smear, scans, weights="prior")
    assert result.upper_limit() == approx(limit_of(theta, equation_2_11), rel=3e-4)
    # Extrapolating the shift in eps must not pile probability on the bound.
    assert result.mode == approx(theta[np.argmax(equation_2_11)], abs=5e-3)
    equation_4_7 = gaussian_limit(mean, np.hypot(sigma, shift))
    assert lf.smear(scans, weights="likelihood").upper_limit() == approx(equation_4_7, rel=1e-3)


@pytest.mark.parametrize(("n", "b", "tolerance"), [(1, 5.5, 0.005), (6, 5.5, 0.012), (90, 100, 0.012)])
def test_counting_experiments_with_steps_to_three_sigma(n, b, tolerance):
    result = hushed(lf.smear, counting(n, b, 0.3, 0.2, steps=(1, 2, 3)), weights="likelihood")
    assert result.upper_limit() == approx(counting_limit(n, b, 0.3, 0.2), rel=tolerance)


def test_constraint_terms_in_the_scans_are_not_counted_twice():
    steps = {"nominal": 0, "bUp": 1, "bDown": -1}
    scans = {k: lf.Scan(FROM_ZERO, log_poisson(2, FROM_ZERO + 4 * 1.2**z) - z**2 / 2, "logl") for k, z in steps.items()}
    result = lf.smear(scans, weights="likelihood", includes_constraint=True)
    assert result.upper_limit() == approx(counting_limit(2, 4, 0.2), rel=1e-3)


def test_a_nuisance_that_the_data_constrain():
    # The data measure eps = 1.5 +- 0.1, so with its prior it is 150 / 101 +- 1 / sqrt(101).
    steps = {"nominal": 0, "aUp": 1, "aDown": -1}
    scans = {k: lf.Scan(X, ((X - 1 - 0.7 * z) / 0.5) ** 2 + 100 * (z - 1.5) ** 2, "2nll") for k, z in steps.items()}
    exact = gaussian_limit(1 + 0.7 * 150 / 101, np.sqrt(0.25 + 0.49 / 101))
    assert lf.smear(scans, weights="likelihood").upper_limit() == approx(exact, rel=1e-4)


def test_truncation():
    z, theta = np.linspace(-1.5, 1.5, 3001), np.linspace(0, 9, 3001)
    exact = limit_of(theta, stats.norm.pdf(theta[:, None], 1.2 + z, 0.8) @ stats.norm.pdf(z))
    assert lf.smear(shifted(a=1.0), truncation=1.5).upper_limit() == approx(exact, rel=3e-4)


def test_two_peaks_with_nothing_between_them_move_together():
    def scan(shift, _, x):
        return lf.Scan(x, np.logaddexp(-5 * (x - 2 - shift) ** 2, -1 - 5 * (x - 8 - shift) ** 2), "logl")

    width, theta = np.sqrt(0.1 + 0.25), np.linspace(0, 13, 13001)
    exact = limit_of(theta, stats.norm.pdf(theta, 2, width) + stats.norm.pdf(theta, 8, width) / np.e)
    result = hushed(lf.smear, shifted(0, 0, np.linspace(-2, 13, 301), scan, a=0.5), weights="prior")
    assert (result.upper_limit(), result.mode) == approx((exact, 2), rel=2e-4)


def skewed(x, n, b, k):
    return log_poisson(n, k * x + b)


@st.composite
def problems(draw):
    """A counting experiment with a variation of both its background and its efficiency."""
    n, b = draw(st.integers(0, 20)), draw(st.floats(0.5, 15))
    up, down = (draw(st.tuples(st.floats(0.8, 1.2), st.floats(0.85, 1.15))) for _ in range(2))
    x = np.linspace(0, 110, draw(st.integers(80, 300)))
    return x, {
        "nominal": skewed(x, n, b, 1),
        "aUp": skewed(x, n, b * up[0], up[1]),
        "aDown": skewed(x, n, b * down[0], down[1]),
    }


def smeared(x, curves, *systematics, **options):
    return hushed(lf.smear, {name: lf.Scan(x, y, "logl") for name, y in curves.items()}, *systematics, **options)


@given(problems())
def test_the_area_is_kept_and_the_cumulative_rises(problem):
    from likefold.smearing.smearer import Smearer

    smearer = Smearer(smeared(*problem).recipes[""].channel())
    (state,) = smearer.by_cumulative(smearer.shift_functions("prior"))
    probits = state.probit(np.linspace(state.u[0], state.u[-1], 5000))
    assert np.all(np.diff(probits) >= 0)
    assert stats.norm.cdf(probits[[0, -1]]) == approx([0, 1], abs=2e-4)
    # The density, which is found by differentiating, still holds the probability that the cumulative says.
    below = stats.norm.cdf(state.probit(state.frame.u(np.array([0, smearer.posterior(state).upper_limit()]))))
    assert (below[1] - below[0]) / (1 - below[0]) == approx(0.95, abs=5e-5)


@given(problems(), st.sampled_from(["prior", "likelihood", "matched"]))
def test_a_variation_equal_to_the_nominal_changes_nothing(problem, weights):
    x, curves = problem
    result = smeared(x, dict.fromkeys(curves, curves["nominal"]), weights=weights)
    assert result.quantile([0.1, 0.5, 0.95]) == approx(result.stat.quantile([0.1, 0.5, 0.95]), rel=2e-4)


@given(problems(), st.integers(-45, 30), st.floats(-1e5, 1e5), st.sampled_from(["prior", "likelihood", "matched"]))
def test_units_of_theta_and_the_scale_of_l_do_not_matter(problem, power, offset, weights):
    (x, curves), unit = problem, 10.0**power
    one = smeared(x, curves, lf.Multiplicative(0.1), weights=weights)
    other = smeared(unit * x, {name: y + offset for name, y in curves.items()}, lf.Multiplicative(0.1), weights=weights)
    assert other.upper_limit() / unit == approx(one.upper_limit(), rel=3e-5)
    assert other.significance() == approx(one.significance(), abs=2e-3)


@given(st.floats(0.01, 1.5), st.floats(-1, 3))
def test_a_scanned_shift_equals_an_additive_one(size, mean):
    scanned, by_size = hushed(lf.smear, shifted(mean, a=size)), hushed(lf.smear, gaussian(mean), lf.Additive(size))
    assert scanned.upper_limit() == approx(by_size.upper_limit(), rel=1e-4)


def test_a_deficit_of_twenty_five_sigma():
    scans = shifted(-25, 1, np.linspace(-40, 4, 200), a=0.3)
    exact = gaussian_limit(-25, np.sqrt(1.25))
    assert lf.smear(scans, lf.Additive(0.4)).upper_limit() == approx(exact, rel=2e-3)


@pytest.mark.parametrize("n", [6, 11, 20])
def test_a_log_normal_efficiency_scanned_at_one_sigma_only(n):
    result = hushed(lf.smear, counting(n, 5.5, signal=0.3), weights="likelihood")
    assert result.upper_limit() == approx(counting_limit(n, 5.5, signal=0.3), rel=5e-3)


@pytest.mark.parametrize("weights", ["prior", "likelihood"])
def test_steps_that_do_different_things_are_not_taken_for_a_log_normal(weights):
    x = np.linspace(0, 110, 300)
    curves = {"nominal": skewed(x, 4, 1, 1), "aUp": skewed(x, 4, 1, 0.875), "aDown": skewed(x, 4, 1.125, 1)}
    # Upwards the efficiency falls, and downwards the background rises. One-sigma scans fix that only roughly.
    rates = x[:, None] * 0.875 ** Z.clip(min=0) + 1.125 ** (-Z).clip(min=0)
    exact = limit_of(x, np.exp(log_poisson(4, rates)) @ PHI)
    assert smeared(x, curves, weights=weights).upper_limit() == approx(exact, rel=0.06)


def test_steps_that_go_the_same_way_follow_their_chords_and_are_flagged():
    x = np.linspace(0, 110, 300)
    curves = {"nominal": skewed(x, 6, 1, 1), "aUp": skewed(x, 6, 1, 0.85), "aDown": skewed(x, 6, 1, 0.85)}
    efficiency = 0.85 ** np.where(np.abs(Z) < 1, Z**2, np.abs(Z))
    result = smeared(x, curves)
    assert result.upper_limit() == approx(
        limit_of(x, np.exp(log_poisson(6, x[:, None] * efficiency + 1)) @ PHI), rel=0.1
    )
    assert "steps" in [warning.code for warning in result.warnings]
