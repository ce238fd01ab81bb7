"""CLs and profile limits fit the scanned and sized systematics at each theta; and what cannot is called hybrid."""

from pathlib import Path

import numpy as np
import pytest
from asymptotics import cls_limits, poisson_nll
from formats import lines, saved
from helpers import PHI, X, Z, codes, command, command_json, counting, gaussian, hushed, nll, shifted
from hypothesis import given, settings
from hypothesis import strategies as st
from linear_search import LinearSearch
from pytest import approx
from scipy import optimize, stats

import likefold as lf

ONE_SIDED = stats.norm.isf(0.05)
FINE = np.linspace(-8, 8, 8001)


def crossing(twice_nll, top=300, level=ONE_SIDED**2):
    """Where -2 ln L has risen by some level from its minimum above 0."""
    theta = np.append(0, np.geomspace(top / 1e4, top, 300))
    nearest = int(np.argmin([twice_nll(at) for at in theta]))
    best = optimize.minimize_scalar(twice_nll, bounds=(theta[max(nearest - 1, 0)], theta[nearest + 1]))
    least = min(best.fun, twice_nll(0))
    return optimize.brentq(lambda at: twice_nll(at) - least - level, best.x, top)


def with_factor(k, constraint=FINE**2, mean=1.2):
    return lambda theta: np.min(2 * nll(mean, x=theta * k) + constraint)


K = np.linspace(0.001, 4, 8001)
BELOW_ONE = FINE[1.3**FINE < 1 / 0.95]


@pytest.mark.parametrize(
    ("systematic", "twice_nll"),
    [
        (lf.Additive(0.6), lambda theta: 2 * nll(1.2, 1.0, theta)),
        (lf.Additive((0.9, 0.3)), lambda theta: 2 * nll(1.2, np.hypot(0.8, 0.9 if theta > 1.2 else 0.3), theta)),
        (lf.Multiplicative(0.25), with_factor(K, ((K - 1) / 0.25) ** 2)),
        (lf.Multiplicative(0.4, prior="lognormal"), with_factor(1.4**FINE)),
        (lf.Multiplicative("0.6dex"), with_factor(10 ** (0.6 * FINE))),
        (lf.Multiplicative("+0.1/-0.3 dex"), with_factor(10 ** (np.where(FINE > 0, 0.1, 0.3) * FINE))),
        (lf.Multiplicative(0.3, prior="gamma"), with_factor(K, -2 * stats.gamma.logpdf(K, 1 / 0.09, scale=0.09))),
        (lf.Multiplicative(0.3, prior="lognormal", efficiency=0.95), with_factor(1.3**BELOW_ONE, BELOW_ONE**2)),
    ],
)
def test_a_size_is_profiled(systematic, twice_nll):
    result = lf.smear(gaussian(), systematic, limit="profile")
    assert result.upper_limit() == approx(crossing(twice_nll), rel=2e-3)
    assert result.interval()[1] == approx(crossing(twice_nll, level=1), rel=3e-3)
    assert result.significance() == approx(np.sqrt(twice_nll(0) - twice_nll(result.mode)), rel=3e-3)
    assert result.conventions.wording == "95% confidence (profile-likelihood)"


@settings(max_examples=20)
@given(st.floats(-2, 4), st.floats(0.02, 0.8), st.floats(0, 1))
def test_any_shift_and_factor_are_profiled_together(mean, dex, shift):
    def twice_nll(theta):
        return np.min((theta * 10 ** (dex * FINE) - mean) ** 2 / (0.64 + shift**2) + FINE**2)

    result = hushed(lf.smear, gaussian(mean), lf.Additive(shift), lf.Multiplicative(f"{dex:.17f}dex"), limit="profile")
    assert result.upper_limit() == approx(crossing(twice_nll, top=3000), rel=4e-3)


def test_cls_and_its_bands_from_scans_are_those_of_the_model():
    def twice(n):
        return lambda s, u, v: poisson_nll(n, s * 1.2**v + 40 * 1.25**u) + (u**2 + v**2) / 2

    observed, asimov = (counting(n, 40, background=0.25, signal=0.2) for n in (52, 40))
    result = lf.smear(observed, asimov=asimov, limit="cls")
    right = cls_limits(twice(52), lambda *_: twice(40), np.zeros(2), 100, at=np.zeros(2))
    assert [result.upper_limit(), result.expected[2]] == approx(right, rel=3e-3)


def test_a_change_of_shape_is_profiled_through_its_shift_function():
    def twice_nll(theta, z):
        return (theta - 2) ** 2 + 0.15 * z * np.tanh(theta - 2) * (theta - 2) ** 2

    scans = {name: lf.Scan(X, twice_nll(X, z), "2nll") for name, z in {"nominal": 0, "aUp": 1, "aDown": -1}.items()}
    result = hushed(lf.smear, scans, limit="profile", weights="likelihood", includes_constraint=False)
    assert result.upper_limit() == approx(
        crossing(lambda theta: np.min(twice_nll(theta, FINE) + FINE**2), 4.5), rel=0.01
    )


def test_a_shared_factor_is_fitted_once():
    def twice_nll(theta):
        return np.min(2 * nll(1.2, 1.0, theta * 1.5**FINE) + 2 * nll(0.3, 0.8, theta * 1.2**FINE) + FINE**2)

    first = lf.smear(shifted(jes=0.6), lf.Multiplicative(0.5, "lumi", "lognormal"))
    second = lf.smear(gaussian(0.3), lf.Multiplicative(0.2, "lumi", "lognormal"))
    result = lf.combine(first, second, limit="profile")
    assert (result.upper_limit(), result.limit_error) == (approx(crossing(twice_nll), rel=2e-3), 0)
    hybrid = lf.combine(first, second, limit="profile", nuisances="marginalise")
    assert hybrid.to_dict()["hybrid"]
    assert hybrid.upper_limit() == approx(
        crossing(lambda t: -2 * np.log(np.exp(-nll(1.2, 1.0, t * 1.5**Z) - nll(0.3, 0.8, t * 1.2**Z)) @ PHI), 10),
        rel=5e-3,
    )


def test_a_plan_is_profiled():
    search = LinearSearch(1)
    result = hushed(lf.smear, search.scans(plan := search.plan()), plan=plan, limit="profile")
    right = crossing(lambda theta: (theta - search.best[0]) ** 2 / search.covariance[0, 0])
    assert (result.upper_limit(), result.to_dict()["hybrid"]) == (approx(right, rel=3e-3), False)


def test_a_size_beside_a_model_is_profiled():
    def twice(n):
        return lambda s, v: poisson_nll(n, s * 1.5**v + 40) + v**2 / 2

    result = lf.smear(lf.from_counts(52, 40), lf.Multiplicative(0.5, prior="lognormal"), limit="cls")
    assert result.upper_limit() == approx(cls_limits(twice(52), lambda _: twice(40), np.zeros(1), 200)[0], rel=3e-3)


def test_an_efficiency_that_can_vanish_has_no_profile_limit():
    with pytest.raises(lf.MethodError, match="log-normal"):
        hushed(lf.smear, gaussian(), lf.Multiplicative(0.7), limit="profile")
    cured = lf.smear(gaussian(), lf.Multiplicative(0.7, prior="lognormal"), limit="profile")
    assert cured.upper_limit() == approx(crossing(with_factor(1.7**FINE)), rel=2e-3)
    bands = hushed(lf.smear, gaussian(0), lf.Multiplicative(0.35), asimov=gaussian(0), limit="cls").expected
    # The profile of the Asimov set is theta^2 / (0.64 + 0.35^2 theta^2), which stays below the last band's level.
    assert (bands[2], bands[4]) == (approx(0.8 / np.sqrt(1.96**-2 - 0.35**2), rel=3e-3), np.inf)


def test_the_hybrid_limit_stays_and_every_label_says_so():
    source = saved("s.csv", lines([("mu", "nll"), *zip(X, nll(), strict=True)]))
    saved("m1.csv", Path(source).read_text())
    flags = "--multiplicative 0.4dex --limit profile --nuisances marginalise"
    right = crossing(lambda theta: -2 * np.log(np.exp(-nll(x=theta * 10 ** (0.4 * Z))) @ PHI))
    found = command_json(f"smear {source} {flags} -o r.root")
    assert (found["upper_limit"], found["hybrid"]) == (approx(right, rel=3e-3), True)
    assert "hybrid profile-likelihood" in repr(lf.load("r.root"))
    assert "hybrid profile" in command(f"limits 'm{{m}}.csv' {flags} --csv l.csv --hepdata h -o l.root").stdout
    assert all("hybrid profile" in Path(name).read_text() for name in ("l.csv", "h/submission.yaml"))
    assert "hybrid" in lf.plot(lf.load("l.root")).get_legend().get_title().get_text()


THROWS = {f"throw{n}": gaussian(1.2 + 0.6 * z) for n, z in enumerate(stats.norm.ppf((np.arange(400) + 0.5) / 400))}


@pytest.mark.parametrize(
    ("source", "systematics", "options"),
    [
        (THROWS, [], {"throws": True}),
        (gaussian(), [lf.Additive(0.6), lf.Multiplicative(1e-3, prior="kernel")], {}),
        (shifted(jes=0.6), [], {"weights": "prior"}),
        (shifted(jes=0.6), [], {"method": "quadrature"}),
    ],
)
def test_what_has_no_profile_stays_hybrid(source, systematics, options):
    result = hushed(lf.smear, source, *systematics, limit="profile", **options)
    assert result.upper_limit() == approx(1.2 + ONE_SIDED, rel=5e-3)
    assert ("hybrid" in result.conventions.wording, "hybrid" in codes(result)) == (True, False)
    assert "hybrid" in codes(hushed(lf.smear, source, *systematics, limit="profile", nuisances="profile", **options))
    assert hushed(lf.combine, lf.smear(gaussian(), lf.Additive(0.1), limit="profile"), result).to_dict()["hybrid"]


def test_a_way_with_the_nuisances_that_cannot_be_followed():
    with pytest.raises(lf.InputError, match="--limit cls"):
        lf.smear(shifted(jes=0.6), nuisances="profile")
    assert codes(hushed(lf.smear, lf.from_counts(30, 30, 0.1), limit="cls", nuisances="marginalise")) == ["skipped"]


@pytest.mark.parametrize("size", ["0.3dex:gamma", "0.3dex:normal", "19dex", "-0.3dex"])
def test_bad_sizes_in_dex(size):
    assert "dex" in command(f"count 3 --background 1 --multiplicative={size}").stderr


def test_a_hybrid_result_of_format_4_keeps_its_number_and_gets_its_label():
    file = Path(__file__).parents[1] / "storage/format_4/hybrid.root"
    result = lf.load(file)
    assert result.upper_limit() == approx(
        crossing(lambda t: -2 * np.log(np.exp(-nll(x=t * 1.5**Z)) @ PHI), 20), rel=3e-3
    )
    assert result.to_dict()["hybrid"]
    assert lf.combine(file).upper_limit() == approx(crossing(with_factor(1.5**FINE)), rel=3e-3)
