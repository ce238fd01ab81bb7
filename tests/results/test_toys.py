"""Limits by toys, against Poisson sums and the table of Feldman and Cousins."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import PHI, Z, codes, command_json, counting_limit, gaussian, hushed
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats
from workspaces import counting, every_modifier, modifier, workspace

import likefold as lf
from likefold.fitting import batch, toys, zero_rates
from likefold.fitting.fit import fit
from likefold.fitting.toy_fits import draw_toys, fit_toys, node_at

SHARES = stats.norm.cdf([-2, -1, 0, 1, 2])


def exact_cls(n, b, cl=0.95):
    return optimize.brentq(lambda s: stats.poisson.cdf(n, s + b) / stats.poisson.cdf(n, b) - 1 + cl, 0, 100 + n)


def by_toys(source, *systematics, **options):
    return lf.smear(source, *systematics, **{"limit": "cls", "calculator": "toys"} | options)


@pytest.mark.parametrize(("n", "b"), [(0, 0.02), (0, 0), (3, 3), (1, 6.5), (40, 3), (1000, 1000)])
def test_cls_and_its_bands_are_those_of_poisson_sums(n, b):
    result = by_toys(lf.from_counts(n, b))
    assert result.upper_limit() == approx(exact_cls(n, b), rel=0.015)
    assert result.stat.upper_limit() == result.upper_limit()
    quantiles = stats.poisson.ppf(SHARES, b)
    assert result.expected == approx([exact_cls(count, b) for count in quantiles], rel=0.03)
    assert 0 < result.limit_error < 0.01 * result.upper_limit()


@pytest.mark.parametrize(
    ("n", "b", "ends"),
    [(0, 0, (0, 2.44)), (1, 0, (0.11, 4.36)), (3, 3, (0, 4.42)), (6, 3, (0.15, 8.47)), (10, 3, (2.63, 13.50))],
)
def test_table_iv_of_feldman_and_cousins(n, b, ends):
    """Phys. Rev. D 57, 3873."""
    result = lf.smear(lf.from_counts(n, b), limit="fc", cl=0.9)
    assert (result.lower_limit(), result.upper_limit()) == approx(ends, rel=0.02, abs=0.02)


def test_systematics_by_size_are_drawn_as_nuisances():
    sized = by_toys(lf.from_counts(3, 3, 0.3), lf.Multiplicative(0.2, "eff", "lognormal"), scale=2)
    assert sized.upper_limit() == approx(2 * by_toys(counting()).upper_limit(), rel=0.02)
    assert "eff" in [one.name for one in sized.impacts]
    shifted = by_toys(lf.from_counts(10_000, 10_000), lf.Additive(75.0))
    assert shifted.upper_limit() == approx(1.96 * 125, rel=0.025)


def test_workers_change_no_digit_and_files_keep_the_result():
    alone = command_json(
        "count 2 --background 1 --background-error 0.3 --limit cls --calculator toys -o r.root --plot r.png"
    )
    assert command_json("count 2 --background 1 --background-error 0.3 --limit cls --calculator toys --jobs 2") == alone
    assert lf.load("r.root").to_dict() == alone
    with ThreadPoolExecutor(2) as pool:
        assert by_toys(lf.from_counts(2, 1, 0.3), executor=pool).upper_limit() == alone["upper_limit"]
    with pytest.raises(lf.InputError, match="one model"):
        lf.combine("r.root", lf.load("r.root"))


def test_limits_blind_and_resumed():
    points = {mass: lf.from_counts(9, b) for mass, b in ((1, 0.5), (2, 3))}
    first, again = (lf.limits(points, limit="cls", calculator="toys", blind=True, resume="kept") for _ in range(2))
    assert [one.expected[2] for one in first.points] == approx([exact_cls(0, 0.5), exact_cls(3, 3)], rel=0.015)
    assert first.to_dict() == again.to_dict()
    assert len(first.points[0].expected_error) == 5


@pytest.mark.parametrize("source", [gaussian(), lf.from_nll(lambda theta: (theta - 1) ** 2, {})])
@pytest.mark.parametrize("limit", ["cls", "fc", "bayesian"])
def test_only_a_binned_model_makes_toys(source, limit):
    with pytest.raises(lf.InputError, match=r"Give the model itself|A function cannot draw"):
        by_toys(source, limit=limit)


def test_fits_that_fail_are_counted(monkeypatch):
    monkeypatch.setattr(batch, "MOST_ROUNDS", 3)
    monkeypatch.setattr(zero_rates, "MOST_STEPS", 0)
    monkeypatch.setattr(toys, "ROUNDS", (1,))
    assert "toys" in codes(hushed(by_toys, counting()))


@given(st.integers(0, 3))
def test_a_batch_finds_what_single_fits_do(seed):
    model = lf.from_pyhf(every_modifier(seed)).source.model
    node = node_at(model, 1.0, model.parameters.start)
    data = draw_toys(model, node.point[:, None], 4, (seed,))
    found = fit_toys(model, data, np.repeat(node.point[:, None], 4, axis=1), node, (0, np.inf))
    single = [fit(model.with_data(data.take(slice(n, n + 1))), node.point, (0, np.inf)).value for n in range(4)]
    assert found.values == approx(single, abs=2e-3)


def test_a_bin_of_few_events_beside_a_large_one_is_warned_of():
    def search(small):
        samples = [
            {"name": "s", "data": [1.0, 1.0], "modifiers": [modifier("mu", "normfactor")]},
            {"name": "b", "data": [small, 500.0], "modifiers": [modifier("rate", "normsys", {"hi": 1.1, "lo": 0.9})]},
        ]
        return hushed(lf.smear, workspace({"c": samples}, [[np.floor(small), 500]]), limit="cls")

    few = search(0.1)
    (warning,) = few.warnings
    said = float(warning.message.partition("moves the limit by ")[2].partition("%")[0]) / 100
    assert few.upper_limit() * (1 + said) == approx(3.0, rel=0.06)
    assert search(60.0).warnings == ()


@pytest.mark.parametrize("calculator", ["asymptotic", "toys"])
def test_bayesian_bands_are_those_of_toys(calculator):
    """A background of 200 +- 30%, whose auxiliary measurement is drawn too."""
    result = lf.limits({1: lf.from_counts(200, 200, 0.3)}, calculator=calculator).points[0]
    rng, theta = np.random.default_rng(0), np.linspace(0, 700, 141)
    rates = theta[:, None] + 200 * 1.3**Z
    limits = []
    for n, measured in zip(rng.poisson(200, 3000), stats.norm.ppf((np.arange(3000) + 0.5) / 3000), strict=True):
        density = np.exp(n * np.log(rates / n) - rates + n) @ (PHI * np.exp(Z * measured))
        below = np.cumsum(density) - (density + density[0]) / 2
        limits.append(np.interp(0.95 * below[-1], below, theta))
    assert result.expected == approx(np.quantile(limits, SHARES), rel=0.06)


def test_precision_sets_the_sampling_error():
    rough, fine = (lf.smear(lf.from_pyhf(counting()), precision=one) for one in (0.05, 2e-4))
    assert fine.limit_error < rough.limit_error
    assert fine.upper_limit() == approx(counting_limit(3, 3, 0.3, 0.2), rel=2e-3)
