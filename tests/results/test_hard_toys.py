"""Toys and fits where a rate reaches 0: deep deficits, huge errors, and efficiencies that can vanish."""

import json
from pathlib import Path

import numpy as np
import pytest
from formats import saved
from helpers import codes, command, command_json, hushed
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import likefold as lf
from likefold.fitting.toy_fits import draw_toys, fit_toys, node_at

CARD = """imax 1
bin a
observation {n}
bin a a
process s b
process 0 1
rate 1 3
e rateParam a s 1 [0,3]
e param 1 {width} [0,3]
"""


@pytest.mark.parametrize(("n", "b"), [(10, 60), (0, 100)])
def test_after_a_deep_deficit(n, b):
    exact = optimize.brentq(lambda s: stats.poisson.logcdf(n, s + b) - stats.poisson.logcdf(n, b) - np.log(0.05), 0, 9)
    result = lf.smear(lf.from_counts(n, b), limit="cls", calculator="toys", precision=0.02)
    assert result.upper_limit() == approx(exact, rel=0.02)


def huge_errors(seed):
    rng = np.random.default_rng(seed)
    b = rng.uniform(0.3, 3, 5)
    return rng.poisson(b), b, np.outer(b, b) * (0.3 + 0.7 * np.eye(5))


@given(st.integers(0, 5))
def test_toys_are_fitted_where_errors_are_as_large_as_the_backgrounds(seed):
    counts, b, covariance = huge_errors(seed)
    model = lf.from_counts(counts, b, signal=np.ones(5), covariance=covariance).source.model
    node = node_at(model, 0.3, model.parameters.start)
    data = draw_toys(model, node.point[:, None], 32, (seed,))
    fits = fit_toys(model, data, np.repeat(node.point[:, None], 32, axis=1), node, (0.3, 0.3))
    assert not fits.failed.any()
    # The rates are linear in the nuisances, so SciPy can fit them in their place, each with a bound at 0.
    slopes = model.jacobian(node.point)[1][1:].T
    for n in range(0, 32, 4):
        toy, means = data.counts[:, n], data.measured[1:, n]

        def nll(rates, toy=toy, means=means):
            pulls = np.linalg.solve(slopes, rates - 0.3 - b) - means
            return np.sum(rates - toy - toy * np.log(rates / toy.clip(min=1e-3))) + pulls @ pulls / 2

        best = optimize.minimize(nll, toy + 0.5, bounds=[(1e-9, None)] * 5, tol=1e-12)
        assert fits.values[n] == approx(-best.fun, abs=2e-3)


@given(st.integers(0, 60))
def test_a_convex_model_has_no_second_minimum(seed):
    counts, b, covariance = huge_errors(seed)
    scans = lf.from_counts(counts, b, signal=np.ones(5), covariance=covariance)
    assert "fit" not in codes(hushed(lf.smear, scans, limit="profile"))


def test_a_band_that_a_vanishing_efficiency_never_reaches_has_no_limit():
    """At most, -2 ln L rises by 1 / 0.3^2 = 11.1, and the +2 sigma band needs 13.4."""
    for mass in (1, 2):
        saved(f"card{mass}.txt", CARD.format(n=3, width=0.15 * mass))
    printed = command_json("smear card2.txt --limit cls -o r.root --plot r.png")
    assert printed["expected"][4] is None
    assert lf.load("r.root").expected[4] == np.inf

    def q(s):
        def two_nll(e):
            return 2 * (s * e - 3 * np.log1p(s * e / 3)) + ((e - 1) / 0.3) ** 2

        return optimize.minimize_scalar(two_nll, bounds=(0, 1)).fun

    assert printed["expected"][2] == approx(optimize.brentq(lambda s: q(s) - 1.96**2, 1, 20), rel=3e-3)
    assert "no limit" in (table := command("smear card2.txt --limit cls").stdout)
    assert "e+" not in table
    assert "0000%" not in json.dumps(printed)
    points = command_json("limits 'card{m}.txt' --limit cls -o l.root --plot l.png --csv l.csv --hepdata l.zip")[
        "points"
    ]
    assert [one["expected"][4] is None for one in points] == [False, True]
    assert lf.load("l.root").points[1].expected[4] == np.inf
    assert Path("l.png").exists()


def test_toys_with_an_efficiency_that_can_vanish():
    """CLs at the limit, by a sum over every count and measurement of the efficiency."""
    result = hushed(lf.smear, lf.from_counts(3, 3), lf.Multiplicative(0.3), limit="cls", calculator="toys")
    theta, counts = result.upper_limit(), np.arange(40)[:, None]
    efficiencies, z = np.linspace(0, 3, 601), stats.norm.ppf((np.arange(400) + 0.5) / 400)

    def statistic(n, g):
        """q-tilde, and the fitted efficiency."""
        rates = theta * efficiencies + 3
        at = 2 * (rates - n[..., None] * np.log(rates)) + ((efficiencies - g[..., None]) / 0.3) ** 2
        best = np.maximum(n, 3)
        lowest = 2 * (best - n * np.log(best)) + (g.clip(max=0) / 0.3) ** 2
        return (at.min(axis=-1) - lowest) * (n - 3 < theta * g.clip(min=1e-9)), efficiencies[at.argmin(axis=-1)]

    observed, fitted = statistic(np.array(3), np.array(1.0))
    p = [
        np.sum(stats.poisson.pmf(counts, 3 + s * e) * (statistic(counts, e + 0.3 * z[None])[0] >= observed)) / len(z)
        for s, e in ((theta, fitted), (0, 1))
    ]
    assert p[0] / p[1] == approx(0.05, rel=0.08)
    assert result.expected[4] == np.inf


@pytest.mark.parametrize(
    ("width", "limit", "words"), [(0.6, "cls", "levels off"), (0.3, "bayesian", "does not die away")]
)
def test_a_vanishing_efficiency_may_leave_no_limit_at_all(width, limit, words):
    with pytest.raises(lf.MethodError, match=f"{words}.*log-normal"):
        hushed(lf.smear, saved("card.txt", CARD.format(n=3, width=width)), limit=limit)
