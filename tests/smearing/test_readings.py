"""Where scans cannot give the right number, their range still holds it."""

import numpy as np
import pytest
import uproot
from helpers import (
    PHI,
    X,
    Z,
    codes,
    command,
    command_json,
    counting,
    gaussian_limit,
    hushed,
    limit_of,
    log_poisson,
    nll,
    root_file,
    shifted,
    th1,
)
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

import likefold as lf

SIDES = {"Up": 1, "Down": -1}
THETA = np.linspace(0, 120, 241)


def holds(result, truth):
    low, high = result.upper_limit_range
    return low <= result.upper_limit() <= high and low * 0.999 <= truth <= high * 1.001


def scans_of(log_l, x=THETA):
    return {"nominal": lf.Scan(x, log_l(x, 0), "logl")} | {
        f"a{side}": lf.Scan(x, log_l(x, z), "logl") for side, z in SIDES.items()
    }


def marginal(log_l, x=THETA):
    fine = np.linspace(x[0], x[-1], 2401)
    values = log_l(fine[:, None], Z)
    return fine, np.exp(values - values.max()) @ PHI


@given(st.floats(-2, 4), st.floats(0.05, 0.8), st.floats(0.05, 0.8))
def test_plain_shifts_leave_nothing_open(mean, first, second):
    result = lf.smear(shifted(mean, 0.8, np.linspace(-12, 14, 105), a=first, b=second))
    truth = gaussian_limit(mean, np.linalg.norm([0.8, first, second]))
    assert result.upper_limit_range == approx((truth, truth), rel=2e-3)


@pytest.mark.parametrize(
    "factor",
    [lambda z: 1 + z * np.where(z > 0, 0.35, 0.2), lambda z: np.exp(z * np.where(z > 0, np.log(1.35), -np.log(0.8)))],
    ids=["straight", "exponential"],
)
def test_the_range_holds_either_path_through_lopsided_steps(factor):
    def log_l(theta, z):
        return log_poisson(40, theta + 50 * np.maximum(factor(z), 1e-3))

    assert holds(hushed(lf.smear, scans_of(log_l)), limit_of(*marginal(log_l)))


def test_an_efficiency_whose_larger_step_is_down_is_no_log_normal():
    def log_l(theta, z):
        return log_poisson(9, theta * np.exp(z * np.where(z > 0, np.log(1.12), -np.log(0.82))) + 4)

    result = hushed(lf.smear, scans_of(log_l))
    assert holds(result, limit_of(*marginal(log_l)))
    assert result.upper_limit() == approx(limit_of(*marginal(log_l)), rel=0.1)


def test_the_significance_is_judged_too_and_steps_further_out_settle_it():
    def log_l(theta, z):
        return log_poisson(130, theta + 60 * np.maximum(1 + 0.2 * z, 1e-3))

    x = np.linspace(0, 200, 201)
    (warning,) = hushed(lf.smear, scans_of(log_l, x)).warnings
    assert (warning.code, "aUp2" in warning.message, "the significance between" in warning.message) == (
        "steps",
        True,
        True,
    )
    further = {f"a{side}{n}": lf.Scan(x, log_l(x, n * z), "logl") for side, z in SIDES.items() for n in (2, 3, 4)}
    density = marginal(log_l, x)[1]
    sigmas = np.sqrt(2 * np.log(density.max() / density[0]))
    assert hushed(lf.smear, scans_of(log_l, x) | further).significance() == approx(sigmas, abs=0.03)


def test_a_log_normal_that_the_steps_show_needs_no_warning():
    assert lf.smear(counting(300, 100, 0.3)).warnings == ()


@pytest.mark.parametrize("offset", [-200, -8, 8, 200])
def test_a_lone_refit_over_another_range_keeps_its_shift_and_loses_its_height(offset):
    result = hushed(
        lf.smear, {"nominal": lf.Scan(X, nll() + 1e3, "nll"), "rangeUp": lf.Scan(X, nll(1.8) + 1e3 + offset, "nll")}
    )
    assert (result.upper_limit(), result.significance()) == approx((gaussian_limit(1.2, 1), 1.2), rel=1e-3)
    assert "fit to other data" in result.warnings[0].message


def test_one_refit_leaves_the_heights_of_the_others_alone():
    def scan(z, refit):
        return lf.Scan(X, nll(1.2 + 0.5 * z + 0.3 * refit) + (z - 1) ** 2 / 2 - 90 * abs(refit), "nll")

    scans = {"nominal": scan(0, 0)}
    for side, z in SIDES.items():
        scans |= {f"jes{side}": scan(z, 0), f"range{side}": scan(0, z)}
    result = hushed(lf.smear, scans, includes_constraint=False)
    assert result.upper_limit() == approx(gaussian_limit(1.45, np.sqrt(0.64 + 0.125 + 0.09)), rel=2e-3)


def test_two_offset_steps_may_be_a_measurement_or_not():
    scans = {
        "nominal": lf.Scan(X, nll(), "nll"),
        "aUp": lf.Scan(X, nll(1.8) + 37, "nll"),
        "aDown": lf.Scan(X, nll(0.6) + 6, "nll"),
    }
    result = hushed(lf.smear, scans)
    assert codes(result) == ["weights"]
    assert holds(result, gaussian_limit(1.2, 1))


@pytest.mark.parametrize("sign", [1, -1])
def test_two_nuisances_that_the_same_data_measure(sign):
    """Other data measure a + b or a - b, and find 1.5 +- 0.5."""

    def scan(a, b):
        return lf.Scan(X, nll(1.2 + 0.5 * (a + b)) + 2 * (a + sign * b - 1.5) ** 2, "nll")

    scans = {"nominal": scan(0, 0)}
    for side, z in SIDES.items():
        scans |= {f"a{side}": scan(z, 0), f"b{side}": scan(0, z)}
    mean, variance = (1.2 + 0.5 * 1.5 * 8 / 9, 0.64 + 0.5 / 9) if sign > 0 else (1.2, 0.64 + 0.5)
    result = hushed(lf.smear, scans, includes_constraint=False)
    assert "constrained" in codes(result)
    assert holds(result, gaussian_limit(mean, np.sqrt(variance)))


def test_nuisances_that_are_profiled_already():
    scans = {"nominal": lf.Scan(X, nll(1.2, 1), "nll")}
    scans |= {f"a{side}": lf.Scan(X, nll(1.2 + 0.6 * z, 0.8) + 0.5, "nll") for side, z in SIDES.items()}
    result = hushed(lf.smear, scans)
    assert "profiled" in codes(result)
    assert holds(result, gaussian_limit(1.2, 1))


def test_a_factor_is_fitted_in_a_profile_limit():
    def rise(theta):
        fit = optimize.minimize_scalar(lambda z: nll(5, 1, theta * 1.25**z) + z * z / 2)
        return 2 * fit.fun - stats.norm.ppf(0.95) ** 2

    x = np.linspace(-3, 14, 69)
    result = hushed(
        lf.smear, lf.Scan(x, nll(5, 1, x), "nll"), lf.Multiplicative(0.25, prior="lognormal"), limit="profile"
    )
    assert (result.upper_limit(), codes(result)) == (approx(optimize.brentq(rise, 5, 14), rel=1e-3), [])


def test_a_fit_ignores_the_mean_move_of_lopsided_steps():
    def log_l(theta, z):
        return -nll(5 + z * np.where(z > 0, 0.45, 0.1), 1, theta)

    # The fit takes the side that widens the curve, so it is a Gaussian of that side's width.
    result = hushed(lf.smear, scans_of(lambda theta, z: log_l(theta, -z), np.linspace(-3, 14, 69)), limit="profile")
    assert holds(result, 5 + stats.norm.ppf(0.95) * np.hypot(1, 0.45))


def test_a_pulled_nuisance_may_be_smooth_where_it_seems_to_have_a_kink():
    def log_l(theta, z):
        return -nll(30 - 2 * z + 0.6 * z**2, 10, theta) + 2 * z - 0.4 * z**2

    assert holds(hushed(lf.smear, scans_of(log_l), includes_constraint=False), limit_of(*marginal(log_l)))


def test_a_curvature_near_1_does_not_prove_a_constraint_term():
    def log_l(theta, z):
        return -nll(20 + 10 * z, 10, theta) - 0.85 * z**2 / 2

    result = hushed(lf.smear, scans_of(log_l))
    assert "--excludes-constraint" in result.warnings[0].message
    assert holds(result, gaussian_limit(20, np.sqrt(100 + 100 / 1.85)))


def from_own_peaks(log_l, x=THETA):
    return scans_of(lambda theta, z: log_l(theta, z) - log_l(theta, z).max(), x)


def test_a_deep_deficit_in_rescaled_scans_may_be_an_empty_bin():
    def log_l(theta, z):
        return log_poisson(3, 0.25 * theta + 3 * 1.3**z) + log_poisson(0, 0.75 * theta + 0.3 * 1.3**z)

    x = np.linspace(0, 40, 161)
    result = hushed(lf.smear, from_own_peaks(log_l, x))
    assert "weights" in codes(result)
    assert holds(result, limit_of(*marginal(log_l, x)))


def test_rescaled_scans_of_many_events_still_show_their_sideband():
    def log_l(theta, z):
        factor = 1.01**z
        return log_poisson(50_000, theta + 50_000 * factor) + log_poisson(50_000, 0.3 * theta + 50_000 * factor)

    x = np.linspace(0, 4000, 161)
    result = hushed(lf.smear, from_own_peaks(log_l, x))
    assert codes(result) == ["weights"]
    assert holds(result, limit_of(*marginal(log_l, x)))


def test_a_large_shift_in_one_bin_is_no_sign_of_other_bins():
    def log_l(theta, z):
        return log_poisson(50, theta + 50 * 1.25**z)

    result = lf.smear(from_own_peaks(log_l))
    assert result.upper_limit_range == approx([limit_of(*marginal(log_l))] * 2, rel=5e-3)


@pytest.mark.parametrize("steps", [(1,), (-1,), (1, 2), (-1, -2)])
def test_the_side_that_was_not_scanned_may_be_a_log_normals(steps):
    def log_l(theta, z):
        return log_poisson(40, theta + 30 * 1.25**z)

    names = {0: "nominal"} | {z: f"a{'Up' if z > 0 else 'Down'}{abs(z)}" for z in steps}
    result = hushed(lf.smear, {name: lf.Scan(THETA, log_l(THETA, z), "logl") for z, name in names.items()})
    if len(steps) == 1:
        assert holds(result, limit_of(*marginal(log_l)))
    else:
        assert result.upper_limit() == approx(limit_of(*marginal(log_l)), rel=5e-3)


def test_scans_of_an_excess_that_are_measured_from_zero_keep_that_point():
    def log_l(theta, z):
        return log_poisson(20, theta + 3 * 1.2**z)

    x = np.linspace(0, 60, 121)
    result = hushed(lf.smear, scans_of(lambda theta, z: log_l(theta, z) - log_l(0, z), x))
    assert result.upper_limit() == approx(limit_of(*marginal(log_l, x)), rel=2e-3)
    assert any("its NLL at one point subtracted" in note for note in result.notes)


@pytest.mark.parametrize("area", [np.sum, integrate.trapezoid, integrate.simpson])
def test_likelihoods_that_were_scaled_to_one_area_by_any_rule(area):
    def log_l(theta, z):
        return log_poisson(10, theta + 10 * 1.3**z)

    x = np.linspace(0, 40, 41)
    result = hushed(lf.smear, scans_of(lambda theta, z: log_l(theta, z) - np.log(area(np.exp(log_l(theta, z)))), x))
    assert holds(result, limit_of(*marginal(log_l, x)))
    assert result.warnings or result.upper_limit() == approx(limit_of(*marginal(log_l, x)), rel=2e-3)


@pytest.mark.parametrize("count", [24, 17])
def test_coarse_scans_that_are_measured_from_a_fitted_peak(count):
    def log_l(theta, z):
        return log_poisson(count, theta + 20 * 1.2**z) + log_poisson(100, 0.5 * theta + 100 * 1.2**z)

    x, everywhere = np.linspace(0, 60, 16), np.linspace(-15, 60, 7501)
    result = hushed(lf.smear, scans_of(lambda theta, z: log_l(theta, z) - log_l(everywhere, z).max(), x))
    assert "If each has its own minimum subtracted" in result.warnings[0].message
    assert holds(result, limit_of(*marginal(log_l, x)))


def test_the_range_is_reported_everywhere_and_quoted_by_the_warning():
    root_file(
        "in.root",
        {f"m{m}/{k}": one for m in (1, 2) for k, one in shifted(-1, 0.5, np.linspace(0, 5, 101), th1, nu=0.3).items()},
    )
    printed = command_json("smear in.root:m1 --weights prior -o out.root")
    low, high = printed["upper_limit_range"]
    assert low <= printed["upper_limit"] < gaussian_limit(-1, np.hypot(0.5, 0.3)) <= high * 1.001
    assert f"between {low:.5g} and {high:.5g}" in printed["warnings"][0]["message"]
    assert "its range" in command("smear in.root:m1 --weights prior").stdout
    assert "its range" not in command("smear in.root:m1").stdout
    assert lf.load("out.root").upper_limit_range == (low, high)
    with uproot.open("out.root") as file:
        assert file["summary"]["upper_limit_high"].array()[0] == high
    line = "limits in.root:m{m} --weights prior -o limits.root --csv limits.csv"
    assert command_json(line)["points"][0]["upper_limit_range"] == approx([low, high])
    assert "its range" in command(line).stdout
    limits = lf.load("limits.root")
    assert limits.points[1].upper_limit_range == approx((low, high))
    for thing in (limits, lf.load("out.root")):
        assert "Its range" in lf.plot(thing, file="range.png").get_legend_handles_labels()[1]


def test_a_sampled_limit_has_two_errors_for_its_range():
    result = lf.smear(lf.from_counts(3, 3, 0.3))
    assert result.upper_limit_range == approx(result.upper_limit() + 2 * result.limit_error * np.array([-1, 1]))
    assert result.limit_error > 0


def test_areas_that_were_made_equal_by_a_rule_of_no_name():
    def log_l(theta, z):
        return log_poisson(10, theta + 10 * 1.3**z)

    x = np.linspace(0, 40, 81)
    result = hushed(lf.smear, scans_of(lambda theta, z: log_l(theta, z) - np.log(np.exp(log_l(x[1:], z)).sum()), x))
    assert holds(result, limit_of(*marginal(log_l, x)))


def test_a_pull_of_four_sigma_may_be_two_offsets():
    scans = {f"a{side}": lf.Scan(X, nll(1.2 + 0.6 * z) + 4 * z, "nll") for side, z in SIDES.items()}
    assert holds(hushed(lf.smear, scans | {"nominal": lf.Scan(X, nll(), "nll")}), gaussian_limit(1.2, 1))


def test_two_steps_that_go_the_same_way_go_on_along_their_chords():
    def log_l(theta, z):
        return -nll(30 + np.abs(z) * np.where(z > 0, 10, 6), 10, theta)

    assert hushed(lf.smear, scans_of(log_l)).upper_limit() == approx(limit_of(*marginal(log_l)), rel=0.03)


def test_a_change_of_shape_that_shifts_nothing_may_be_measured_by_the_data():
    def log_l(theta, z):
        t = (theta - 40) / 10
        return -(t**2) / 2 + 0.15 * z * np.cos(2 * t)

    result = hushed(lf.smear, from_own_peaks(lambda theta, z: log_l(theta - 5 * z, z)))
    assert "weights" in codes(result)


def test_a_luminosity_scales_the_uncertainty_of_the_background_too():
    def log_l(theta, lumi, part):
        return log_poisson(60, 1.3**lumi * (theta + 60 + 12 * part))

    x, z = np.linspace(0, 300, 301), np.linspace(-4.5, 4.5, 61)
    scans = {"nominal": lf.Scan(x, log_l(x, 0, 0), "logl")}
    for side, step in SIDES.items():
        scans[f"lumi{side}"] = lf.Scan(x, log_l(x, step, 0), "logl")
        scans[f"part{side}"] = lf.Scan(x, log_l(x, 0, step), "logl")
    values, prior = log_l(x[:, None, None], z[:, None], z), np.exp(-(z**2) / 2)
    truth = limit_of(x, np.exp(values - values.max()) @ prior @ prior)
    assert hushed(lf.smear, scans).upper_limit() == approx(truth, rel=2e-3)


def test_a_narrow_peak_that_may_be_failed_fits():
    x = np.linspace(-4, 9, 131)
    y = nll(x=x)
    y[105:108] = [2.0, 1.0, 2.0]
    result = hushed(lf.smear, lf.Scan(x, y, "nll"))
    assert "bad-points" in codes(result)
    assert holds(result, gaussian_limit(1.2, 0.8))


def test_the_spread_of_a_significance_beyond_doubt_is_only_noted():
    def log_l(theta, z):
        return log_poisson(400, theta + 100 * np.maximum(1 + 0.05 * z, 1e-3))

    result = lf.smear(scans_of(log_l, np.linspace(0, 450, 301)))
    assert any("the significance between" in note for note in result.notes)
