"""What a ModelConfig says is followed, and an Asimov set follows every kind of constraint."""

import json
from pathlib import Path

import numpy as np
from asymptotics import cls_limits, constrained_count, poisson_nll
from helpers import needs_root, python
from pytest import approx
from scipy import stats

pytestmark = needs_root
QUANTILES = (np.arange(400) + 0.5) / 400


def solved(*names):
    return json.loads(python(Path(__file__).with_name("roofit_cases.py"), *names))


def test_an_asimov_set_follows_every_kind_of_constraint():
    gaussian = constrained_count(lambda k, g: 50 * (k - g) ** 2, 1, lambda k: k)
    poisson = constrained_count(lambda k, g: poisson_nll(g, 50 * k), 50, lambda k: 50 * k)
    # RooFit's log-normal is a density in k, so it peaks below its median.
    width = np.log(1.2)
    lognormal = constrained_count(
        lambda k, g: -stats.lognorm.logpdf(k, width, scale=g), 1, lambda k: k * np.exp(width**2)
    )
    precision = np.linalg.inv([[64, 24], [24, 25]])

    def two_bins(counts, means):
        return lambda s, *b: poisson_nll(counts, s * np.array([5, 8]) + b) + (b - means) @ precision @ (b - means) / 2

    def on_off(counts):
        return lambda s, b: poisson_nll(counts, np.array([s + b, b]))

    right = {
        **dict.fromkeys(("external", "literal", "generic"), gaussian),
        **dict.fromkeys(("poisson", "gamma"), poisson),
        "lognormal": lognormal,
        "multivariate": cls_limits(
            two_bins([65, 41], np.array([50, 30])), lambda *b: two_bins(b, np.array(b)), [50, 30], 20
        ),
        "saved_at_zero": cls_limits(on_off([25, 20]), lambda b: on_off([b, b]), [20], 50),
    }
    found = solved(*right, "forgotten", "prior", "prior:bayesian")
    for name, limits in right.items():
        assert (found[name]["limits"], found[name]["warnings"]) == (approx(limits, rel=2e-3), []), name
    assert "[skipped] This input had no effect on the result: 'the pdf lost'" in found["forgotten"]["warnings"][0]
    assert found["prior"]["warnings"] == []
    assert "'belief, its prior'" in found["prior:bayesian"]["warnings"][0]


def peak(top, mean, sigmas, extra=lambda b, n, g: 0, fraction=False):
    """The limits of a peak on 400 flat events, whose resolutions take turns. The Asimov set has 20,000 bins."""
    fine = top * (np.arange(20_000) + 0.5) / 20_000
    of_data, on_grid = (stats.norm.pdf(m, mean, np.resize(sigmas, len(m))) for m in (top * QUANTILES, fine))

    def nll(shape, n, g):
        if fraction:
            return lambda f: -n * np.mean(np.log(f * shape + (1 - f) / top))
        return lambda s, b: s + b - n * np.mean(np.log(s * shape + abs(b) / top)) + extra(b, n, g)

    if fraction:
        return cls_limits(nll(of_data, 400, 0), lambda: nll(on_grid, 400, 0), [], 0.5)
    return cls_limits(nll(of_data, 400, 380), lambda b: nll(on_grid, b, b), [400], 60)


def test_unbinned_pdfs_get_asimov_sets_that_resolve_them():
    right = {
        "narrow": peak(1000, 301, [0.5]),
        "fraction": peak(100, 50, [3], fraction=True),
        "per_event": peak(100, 50, [1, 4]),
        "two_channels": peak(100, 50, [3], lambda b, n, g: poisson_nll(n, b) + (b - g) ** 2 / 800),
    }
    for name, found in solved(*right).items():
        assert found["limits"] == approx(right[name], rel=3e-3), name
        assert [one for one in found["warnings"] if not one.startswith("[asymptotic]")] == []


def test_histfactory_in_memory_goes_into_the_array_form_or_says_why_not():
    def limits(errors):
        def rates(mu, u, v, *gammas):
            return mu * np.array([3, 5]) + np.array([40, 16]) * (1 + 0.2 * u + 0.1 * v) * gammas

        def nll(counts, means):
            widths = np.array([1, 1, errors[0] / 40, errors[1] / 16])
            return lambda mu, *nu: poisson_nll(counts, rates(mu, *nu)) + np.sum(((nu - means) / widths) ** 2) / 2

        start = np.array([0.01, 0.01, 1, 1])
        return cls_limits(nll([42, 19], start.round()), lambda *nu: nll(rates(0, *nu), np.array(nu)), start + 0.1, 20)

    found = solved("linear_of_one_channel", "wide_staterror", "parabolic:cls")
    for name, errors in (("linear_of_one_channel", (2, 1)), ("wide_staterror", (2, 10))):
        assert found[name]["limits"] == approx(limits(errors), rel=3e-3)
        assert "RooFit evaluates" not in found[name]["notes"]
    assert "plain Gaussian" in found["wide_staterror"]["notes"]
    assert "RooFit evaluates this model, as the normsys 'u'" in found["parabolic:cls"]["refusal"]
