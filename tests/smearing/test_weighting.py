"""With no option, the answer is right or says that it is not."""

import numpy as np
import pytest
from helpers import (
    PHI,
    X,
    Z,
    codes,
    command,
    command_json,
    counting,
    counting_limit,
    gaussian,
    gaussian_limit,
    hushed,
    limit_of,
    log_poisson,
    nll,
    root_file,
    shifted,
    th1,
)  # fmt: skip
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf

THETA = np.linspace(0, 45, 226)
STEPS = {"Up": 1, "Down": -1}


def one_bin(n=2, b=4.0, offset=lambda log_l, step: 0):
    """Scans with 30% on the background and 20% on the signal, each with some offset."""
    rates = {("nominal", 0): THETA + b}
    for side, z in STEPS.items():
        rates |= {(f"bkg{side}", z): THETA + b * 1.3**z, (f"eff{side}", z): THETA * 1.2**z + b}
    curves = {key: log_poisson(n, rate) for key, rate in rates.items()}
    return {name: lf.Scan(THETA, y + offset(y, step), "logl") for (name, step), y in curves.items()}


@pytest.mark.parametrize(
    ("offset", "weights", "reason"),
    [
        (lambda y, step: 1e6, "likelihood", "share one NLL zero point."),
        (lambda y, step: -(step**2) / 2, "likelihood", "constraint terms included"),
        (lambda y, step: -y.max(), "matched", "its own minimum subtracted"),
        (lambda y, step: -np.log(np.exp(y[1:]).sum() + np.exp(y[:-1]).sum()), "matched", "the same area"),
        (lambda y, step: -y[5], "matched", "its NLL at one point"),
        (lambda y, step: 1e4 * y[3] % 50 + 30 * step**2, "matched", "unlike any that a nuisance"),
    ],
)
def test_the_heights_are_judged_and_the_limit_is_the_marginalised_one(offset, weights, reason):
    result = hushed(lf.smear, one_bin(offset=offset))
    assert result.upper_limit() == approx(counting_limit(2, 4, 0.3, 0.2), rel=1e-3)
    assert (result.weights, codes(result)) == (weights, ["weights"] if weights == "matched" else [])
    assert reason in result.notes[0]
    assert ("no control region" in result.notes[0]) == (weights == "matched")


def test_scans_that_meet_at_zero_were_rescaled_if_they_are_0_there_and_else_may_have_been():
    assert lf.smear(one_bin(12, 6, lambda y, step: -y[0])).upper_limit() == approx(
        counting_limit(12, 6, 0.3, 0.2), rel=1e-3
    )
    result = hushed(lf.smear, one_bin(12, 6, lambda y, step: 50 - y[0]))
    assert "do not show whether their NLL offsets mean anything" in result.warnings[0].message
    assert result.upper_limit_range[0] < counting_limit(12, 6, 0.3, 0.2) < result.upper_limit_range[1]


def test_a_zero_point_that_was_taken_before_the_constraint_terms():
    result = hushed(lf.smear, one_bin(12, 6, lambda y, step: -y[5] - step**2 / 2))
    assert result.upper_limit() == approx(counting_limit(12, 6, 0.3, 0.2), rel=1e-3)


@given(st.integers(0, 30), st.floats(0.5, 25))
def test_matched_weights_are_exact_for_one_bin(n, b):
    theta = np.linspace(0, 130, 261)
    curves = {f"bkg{side}": log_poisson(n, theta + b * 1.25**z) for side, z in STEPS.items()}
    curves["nominal"] = log_poisson(n, theta + b)
    result = hushed(lf.smear, {k: lf.Scan(theta, y - y.max(), "logl") for k, y in curves.items()}, weights="matched")
    assert result.upper_limit() == approx(counting_limit(n, b, 0.25), rel=2e-3)


def test_with_no_events_only_the_efficiency_matters():
    result = lf.smear(one_bin(0, 4, lambda y, step: -y.max()))
    assert result.upper_limit() == approx(counting_limit(0, 4, signal=0.2, top=60), rel=1e-3)


def test_the_papers_weights_are_kept_where_they_are_right():
    result = lf.smear(shifted(a=0.6))
    assert (result.weights, result.notes) == ("prior", ())
    assert result.upper_limit() == result.upper_limit_prior == approx(gaussian_limit(1.2, 1), rel=1e-5)


def test_the_table_gives_the_weights_and_what_the_papers_would_give():
    x = np.linspace(0, 5, 101)
    root_file("in.root", shifted(-1, 0.5, x, th1, nu=0.2))
    means = -1 + 0.2 * Z
    paper = limit_of(x, stats.norm.pdf(x[:, None], means, 0.5) / stats.norm.cdf(means / 0.5) @ PHI)
    printed = command_json("smear in.root")
    assert printed["upper_limit"] == approx(gaussian_limit(-1, np.hypot(0.5, 0.2)), rel=1e-3)
    assert printed["upper_limit_prior"] == approx(paper, rel=5e-3)
    table = " ".join(command("smear in.root").stdout.split())
    assert f"weights {printed['weights']} upper limit with the paper's weights 0.53" in table


@pytest.mark.parametrize("weights", ["auto", "prior"])
def test_names_and_order_change_nothing(weights):
    scans = counting(8, 9, 0.35, 0.3)
    swapped = {name.replace("bkg", "z").replace("eff", "a"): scan for name, scan in reversed(scans.items())}
    one, other = (hushed(lf.smear, each, weights=weights).upper_limit() for each in (scans, swapped))
    assert one == approx(other, rel=1e-9)


def in_situ(error, pull, constraint=0.0, quiet=True):
    """A mass of 172.5 +- 0.3, moved by 0.5 for each sigma of a nuisance that other data measure."""
    x = 172.5 + np.linspace(-4, 4, 81)

    def scan(z, other):
        y = nll(172.5 + 0.5 * z + 0.1 * other, 0.3, x) + ((z - pull) / error) ** 2 / 2
        return lf.Scan(x, y + constraint * (z**2 + other**2) / 2, "nll")

    scans = {"nominal": scan(0, 0)} | {f"jes{side}": scan(z, 0) for side, z in STEPS.items()}
    return scans | {f"small{side}": scan(0, z) for side, z in STEPS.items() if quiet}


@pytest.mark.parametrize("constraint", [0, 1])
def test_a_mass_is_judged_against_its_width(constraint):
    mean, width = 172.5 + 0.5 * 0.8, np.sqrt(0.09 + 0.01 + 0.25 / 5)
    assert lf.smear(in_situ(0.5, 1, constraint)).interval() == approx((mean - width, mean + width), abs=1e-3)
    assert "sigma)" in hushed(lf.smear, in_situ(0.5, 1, constraint), weights="prior").warnings[0].message


def test_constraint_terms_that_cannot_be_told_from_a_measurement():
    scans = in_situ(0.8, 2, quiet=False)
    assert "--includes-constraint" in hushed(lf.smear, scans).warnings[0].message
    assert lf.smear(scans, includes_constraint=False).mode == approx(172.5 + 0.5 * 2 / 1.64, abs=1e-3)


def on_backgrounds(parts, noise=0.0):
    """60 events on 65, with a log-normal of 30% on the first of some parts of those, and one of 20% on the second."""
    x, rng = np.linspace(0, 200, 201), np.random.default_rng(0)
    rates = {"nominal": 65}
    for name, part, size in zip("ab", parts, (1.3, 1.2), strict=True):
        rates |= {f"{name}{side}": 65 + part * (size**z - 1) for side, z in STEPS.items()}
    return {k: lf.Scan(x, log_poisson(60, x + b) + noise * rng.normal(size=201), "logl") for k, b in rates.items()}


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_log_normals_on_one_background_multiply(noise):
    result = lf.smear(on_backgrounds((65, 65), noise))
    together = np.expm1(np.hypot(np.log(1.3), np.log(1.2)))
    assert result.upper_limit() == approx(counting_limit(60, 65, together), rel=1e-3 + 3 * noise)
    assert "'a', 'b' scale the same background" in result.notes[1]
    assert list(result.steps) == [one.name for one in result.impacts] == ["a", "b"]


def test_log_normals_on_two_backgrounds_add():
    theta = np.linspace(0, 120, 601)
    rates = theta[:, None, None] + 35 * 1.3 ** Z[::2, None] + 30 * 1.2 ** Z[::2]
    truth = limit_of(theta, np.exp(log_poisson(60, rates) - log_poisson(60, 60)) @ PHI[::2] @ PHI[::2])
    assert hushed(lf.smear, on_backgrounds((35, 30))).upper_limit() == approx(truth, rel=1e-3)


def test_a_combination_merges_what_a_channel_has_to_itself_and_doubts_what_it_shares():
    together = np.expm1(np.hypot(np.log(1.3), np.log(1.2)))
    x, channel = np.linspace(0, 200, 201), lf.smear(on_backgrounds((65, 65)))
    alone = lf.combine(channel, lf.smear(lf.Scan(x, (x / 1e4) ** 2, "nll"), bounds=(0, 200)))
    assert alone.upper_limit() == approx(counting_limit(60, 65, together), rel=1e-3)
    assert len(alone.impacts) == 2
    assert "interactions" in codes(hushed(lf.combine, channel, channel))


def test_nuisances_that_may_multiply_are_flagged():
    x = np.linspace(0, 300, 201)
    scans = {"nominal": lf.Scan(x, log_poisson(90, x + 100), "logl")}
    for name, part, size in (("a", 100, 1.25), ("b", 60, 1.35)):
        rates = {side: x + 100 + part * (size**z - 1) for side, z in STEPS.items()}
        scans |= {f"{name}{side}": lf.Scan(x, log_poisson(90, rate), "logl") for side, rate in rates.items()}
    assert "interactions" in codes(hushed(lf.smear, scans))


def two_bins(z):
    return log_poisson(np.array([12, 30]), THETA[:, None] * [0.9, 0.1] + np.array([10, 40]) * 1.25**z).sum(axis=1)


def test_other_bins_that_measure_a_nuisance_are_used_or_else_missed_with_a_warning():
    curves = {"nominal": two_bins(0), "bUp": two_bins(1), "bDown": two_bins(-1)}
    exact = limit_of(THETA, np.exp(np.array([two_bins(z) for z in Z]).T - 80) @ PHI)
    further = {f"b{side}{n}": two_bins(n * z) for side, z in STEPS.items() for n in (2, 3)}
    absolute = lf.smear(
        {k: lf.Scan(THETA, y, "logl") for k, y in (curves | further).items()}, includes_constraint=False
    )
    assert absolute.upper_limit() == approx(exact, rel=5e-3)
    rescaled = hushed(lf.smear, {k: lf.Scan(THETA, y - y.max(), "logl") for k, y in curves.items()})
    assert "REMOVE_CONSTANT_ZERO_POINT" in rescaled.warnings[0].message


def test_the_significance_of_an_excess_on_an_uncertain_background():
    theta = np.linspace(0, 200, 2001)
    density = np.exp(log_poisson(70, theta[:, None] + 20 * 1.25**Z) - log_poisson(70, 70)) @ PHI
    exact = np.sqrt(2 * np.log(density.max() / density[0]))
    assert hushed(lf.smear, counting(70, 20, 0.25)).significance() == approx(exact, abs=0.01)


def test_weights_are_chosen_for_a_combination_as_a_whole():
    channel = hushed(lf.smear, counting(10, 10, 0.03), scale=20)
    combined = lf.combine({f"channel_{n}": channel for n in range(20)})
    assert (channel.weights, combined.weights) == ("prior", "likelihood")
    assert combined.upper_limit() == approx(counting_limit(200, 200, 0.03), rel=2e-3)
    assert combined.upper_limit_prior < 0.98 * combined.upper_limit()
    assert "weights" in codes(hushed(lf.combine, *[channel] * 20, weights="prior"))


@pytest.mark.parametrize("b", [2.0, 35.0, 3000.0])
@pytest.mark.parametrize("scanned", [False, True])
def test_asimov_bands_are_the_limits_of_such_data(b, scanned):
    scans, top = {1: counting(b, b, signal=0.3 * scanned)}, 60 * np.sqrt(b + 1)
    sized = [] if scanned else [lf.Multiplicative(0.3, prior="lognormal")]
    found = lf.limits(scans, *sized, asimov=scans).points[0].expected
    for band, n in zip(found, stats.poisson.ppf(stats.norm.cdf(np.arange(-2, 3)), b), strict=True):
        least, most = (counting_limit(max(n + half, 0), b, signal=0.3, top=top) for half in (-0.5, 0.5))
        assert 0.995 * least < band < 1.005 * most


def test_bands_from_a_curve_unlike_a_counts_are_flagged():
    scans = {1: lf.Scan(X * 5, -4 * np.log1p(25 * X**2 / 7), "logl")}
    assert "asimov" in codes(hushed(lf.limits, scans, asimov=scans))


def test_a_bound_that_cuts_away_most_of_the_scan_gets_a_note():
    assert "cuts away 97.7%" in lf.smear(gaussian(-1, 0.5)).notes[0]
    assert lf.smear(gaussian(-1, 0.5), bounds=None, null=-2).notes == lf.smear(gaussian()).notes == ()
