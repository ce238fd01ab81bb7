import numpy as np
import pytest
from helpers import PHI, Z, codes, counting, gaussian, gaussian_limit, hushed, limit_of, log_poisson, nll, shifted
from pytest import approx

import likefold as lf

THETA = np.linspace(0, 16, 3201)[:, None]


def likelihood(mean, sigma, x):
    return np.exp(-nll(mean, sigma, x))


def lognormal(size, name="lumi"):
    return lf.Multiplicative(size, name, "lognormal")


def test_unnamed_and_differently_named_systematics_are_independent():
    one = lf.smear(gaussian(1, 0.8), lf.Additive(0.6))
    other = lf.smear(shifted(2, 0.8, jes=0.36), lf.Additive(0.48))
    combined = lf.combine(one, other)
    assert combined.upper_limit() == approx(gaussian_limit(1.5, np.sqrt(0.5)), rel=3e-5)
    assert combined.stat.upper_limit() == approx(gaussian_limit(1.5, 0.8 * np.sqrt(0.5)), rel=3e-5)
    assert combined.limit_error == 0


def test_a_shared_luminosity_of_different_sizes():
    channels = [
        lf.smear(gaussian(2, 0.8), lf.Additive(0.6), lognormal(0.2)),
        lf.smear(gaussian(1.5, 0.5), lognormal(0.15)),
    ]
    exact = limit_of(THETA[:, 0], likelihood(2, 1, THETA * 1.2**Z) * likelihood(1.5, 0.5, THETA * 1.15**Z) @ PHI)
    combined = lf.combine(*channels)
    assert combined.upper_limit() == approx(exact, rel=3e-4)
    assert limit_of(THETA[:, 0], channels[0](THETA[:, 0]) * channels[1](THETA[:, 0])) < 0.98 * exact
    assert combined.impacts[0].name == "lumi"


def test_many_shared_shifts_match_the_covariance_matrix():
    sizes = np.random.default_rng(0).normal(0, 0.3, (2, 8))
    channels = [
        lf.smear(shifted(m, 0.6, **{f"s{n}": s for n, s in enumerate(row)}))
        for m, row in zip((3, 2), sizes, strict=True)
    ]
    weights = np.linalg.inv(sizes @ sizes.T + 0.36 * np.eye(2)).sum(axis=0)
    mean, sigma = weights @ [3, 2] / weights.sum(), weights.sum() ** -0.5
    combined = lf.combine(*channels)
    assert combined.upper_limit() == approx(gaussian_limit(mean, sigma), rel=5e-4)
    assert combined.significance() == approx(mean / sigma, rel=2e-3)


def test_a_private_efficiency_outside_a_shared_shift():
    channels = {
        "a": lf.smear(shifted(1, 1, j=0.7), lognormal(0.3, "e")),
        "b": lf.smear(gaussian(0.5), lf.Additive(0.5, "j")),
    }
    z, weights = Z[::2], PHI[::2]
    inner = likelihood(1, 1, THETA[:, :, None] * 1.3**z - 0.7 * z[:, None]) @ weights
    exact = limit_of(THETA[:, 0], inner * likelihood(0.5, 0.8, THETA - 0.5 * z) @ weights)
    assert lf.combine(channels).upper_limit() == approx(exact, rel=5e-4)


def test_counting_channels_with_a_shared_background():
    channels = [
        lf.smear(counting(n, b, r, steps=(1, 2, 3)), weights="likelihood") for n, b, r in ((3, 3, 0.3), (8, 10, 0.2))
    ]
    exact = limit_of(
        THETA[:, 0], np.exp(log_poisson(3, THETA + 3 * 1.3**Z) + log_poisson(8, THETA + 10 * 1.2**Z)) @ PHI
    )
    assert lf.combine(*channels).upper_limit() == approx(exact, rel=1e-3)


def test_a_combination_is_written_loaded_and_combined_again():
    a, b, c = (lf.smear(gaussian(mean, 0.9), lf.Additive(0.5, "shared")) for mean in (0.5, 1.0, 1.5))
    lf.write(lf.combine(a, b), "ab.root")
    assert lf.combine("ab.root", c).upper_limit() == approx(gaussian_limit(1, np.sqrt(0.27 + 0.25)), rel=3e-4)


def test_doubts_are_passed_on_and_the_range_is_checked_anew():
    short = hushed(lf.smear, gaussian(0, 1, np.linspace(-2, 2, 30)), lf.Multiplicative(0.4, "e"))
    combined = hushed(lf.combine, {"short": short, "long": hushed(lf.smear, gaussian(), lf.Multiplicative(0.4, "e"))})
    assert codes(combined) == ["extrapolated", "range"]
    assert combined.warnings[0].message.startswith("Channel 'short'")


def test_post_fit_directions_are_private_and_hide_no_correlation():
    def channel(mean, name):
        return lf.smear(lf.from_nll(lambda theta, b: nll(mean, 0.8, theta + b), {name: (0, 0.6)}))

    assert lf.combine(channel(1, "a"), channel(2, "b")).upper_limit() == approx(gaussian_limit(1.5, 0.5**0.5), rel=3e-4)
    with pytest.raises(lf.InputError, match="'a' cannot be correlated"):
        lf.combine(channel(1, "a"), channel(2, "a"))


def test_refusals():
    lf.write(lf.smear(gaussian(), unit="fb"), "a.root")
    for given, words in (
        (("a.root", lf.smear(gaussian(), unit="pb")), "different units"),
        (("a.root", "./a.root"), "given twice"),
        ((3.0,), "a float is not a likelihood scan"),
        ((), "nothing to combine"),
    ):
        with pytest.raises(lf.InputError, match=words):
            lf.combine(*given)
