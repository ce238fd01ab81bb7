"""What a workspace holds beside its pdf is used, or warned of, or refused; and each cure gives the right limit."""

import json
from pathlib import Path

import numpy as np
import pytest
from asymptotics import cls_limits, constrained_count, poisson_nll
from helpers import needs_root, python
from pytest import approx
from scipy import stats

pytestmark = needs_root
X = (np.arange(400) + 0.5) / 40
PEAK = stats.norm(5, 0.4)
DIFFERS = "RooFit's own NLL in this range"
NAMED = "pdf=model poi=s"


def solved(*names):
    return list(json.loads(python(Path(__file__).with_name("roofit_states.py"), *names)).values())


def peak(*ranges, flat=0.1, weight=1.0, constraint=lambda b, g: 0, control=0.0):
    """The CLs limits of a peak on 400 evenly spread events, of which those in some ranges are fitted."""
    x = X[np.any([(low < X) & (high > X) for low, high in ranges], axis=0)]
    signal = sum(PEAK.cdf(high) - PEAK.cdf(low) for low, high in ranges)
    share = flat * sum(high - low for low, high in ranges)

    def nll(scale, g):
        def own(s, b):
            events = weight * scale * np.log(np.abs(s * PEAK.pdf(x) + b * flat)).sum()
            beside = poisson_nll(400 * scale * control, b * control) if control else 0
            return s * signal + b * share - events + constraint(b, g) + beside

        return own

    total = weight * 40 / flat
    return cls_limits(nll(1, 400), lambda b: nll(b / total, b), [total], 100)


def assert_right(found, limits, warning=None):
    assert found["limits"] == approx(limits, rel=3e-3)
    others = [text for text in found["warnings"] if warning is None or warning not in text]
    assert others == []
    # Whether RooFit's own NLL in a range differs hangs on the version of ROOT.
    assert found["warnings"] or warning in (None, DIFFERS)


def test_saved_ranges_are_fitted_and_can_be_overruled():
    veto, normalised, saved, whole, named, unknown = solved(
        "veto", "normalised", "one_range", "one_range range=all", "veto range=right", "veto range=nothing"
    )
    assert_right(veto, peak((0, 2), (4.5, 10)))
    assert_right(normalised, peak((0, 2), (4.5, 10)))
    assert_right(saved, peak((4.5, 9)))
    assert_right(whole, peak((0, 10)))
    assert_right(named, peak((4.5, 10)))
    assert "x from 0 to 2; x from 4.5 to 10" in veto["notes"]
    assert "'left', 'right'" in unknown["refusal"]


def test_a_range_of_a_product_or_of_extended_pdfs():
    product, external, extended, inner, cured = solved(
        "product range=r", "external range=r", "extended range=r", "inner_fit", "inner_fit range=r"
    )
    right = peak((4.5, 9), constraint=lambda b, g: (b - g) ** 2 / 200)
    assert_right(product, right, DIFFERS)
    assert_right(external, right)
    assert_right(extended, peak((4.5, 9)), DIFFERS)
    assert "'the fit range of sum'" in inner["warnings"][0]
    assert_right(cured, peak((4.5, 9)), DIFFERS)


def test_two_observables():
    product, cured, in_range = solved("product_of_a_sum:bayesian", "sum_of_products", "sum_of_products range=r")
    # A flat prior gives about the CLs limit here. ROOT 6.40 gives a quarter of it.
    assert product["limits"][0] == approx(17.3, rel=0.05) or "sum of products" in product["warnings"][0]
    assert_right(cured, peak((0, 10)))
    assert_right(in_range, peak((4.5, 9)), DIFFERS)


def test_ranges_of_channels():
    unnamed, split, lost, named, histfactory = solved(
        "split", "split range=own", "one_channel", "one_channel range=r", "one_bin range=r"
    )
    assert "'the range own_sr'" in unnamed["warnings"][0]
    assert_right(split, peak((4.5, 9), control=0.3), DIFFERS)
    assert "--range" in lost["refusal"]
    assert_right(named, peak((4.5, 9)), DIFFERS)

    def rate(mu, u, v, gamma):
        return 5 * mu + 16 * gamma * np.interp(u, [-1, 0, 1], [0.8, 1, 1.2]) * np.interp(v, [-1, 0, 1], [0.9, 1, 1.1])

    def nll(n, *g):
        return lambda mu, *a: poisson_nll(n, rate(mu, *a)) + np.sum(((np.array(a) - g) * [1, 1, 16]) ** 2) / 2

    right = cls_limits(nll(19, 0, 0, 1), lambda *a: nll(rate(0, *a), *a), [0, 0, 1], 10)
    assert histfactory["limits"] == approx(right, rel=0.02)


def test_a_window_for_blinding_has_an_expected_limit_alone():
    observed, blind, fraction = solved("window", "window data=asimov", "window_of_a_fraction data=asimov")
    assert "leaves out 99% of the signal" in observed["refusal"]
    assert "--blind" in observed["refusal"]
    assert blind["limits"] == approx(peak((0, 10)), rel=0.01)
    assert fraction["limits"] == approx(peak((0, 10)), rel=0.03)


def test_an_observable_that_was_changed_after_filling():
    narrowed, widened = solved("narrowed", "widened")
    assert_right(narrowed, peak((2, 8), flat=1 / 6))
    assert "Give the observable the range of the data" in widened["warnings"][0]


def test_weights():
    weighted, simulated, subtracted = solved(
        f"weighted {NAMED}", f"simulated {NAMED} data=asimovData", f"subtracted {NAMED}"
    )
    assert_right(weighted, 2 * np.array(peak((0, 10))), "scaled by 0.5")
    assert_right(simulated, peak((0, 10), weight=2))
    assert "negative weights" in subtracted["refusal"]


def test_wide_bins_of_a_smooth_pdf():
    binned, sampled, cut = solved("binned pdf=smooth poi=s", f"sampled {NAMED}", f"sampled {NAMED} range=r")

    def right(edges):
        def nll(n):
            return lambda s, b: poisson_nll(n, s * np.diff(PEAK.cdf(edges)) + b / 10)

        return cls_limits(nll(40), lambda b: nll(b / 10), [400], 100)

    assert "RooBinSamplingPdf" in binned["warnings"][0]
    assert_right(sampled, right(np.arange(11)))
    assert_right(cut, right(np.arange(3, 10)), DIFFERS)


def test_a_blinded_parameter_stays_blinded():
    observed, blind, again, background = solved(
        "blinded", "blinded data=asimov", "blinded_again data=asimov", "blinded_background"
    )
    assert "--blind" in observed["refusal"]
    assert_right(blind, peak((0, 10)))
    assert again == blind
    assert_right(background, peak((0, 10)))


def test_a_resolution_for_each_event():
    warned, cured, unknown = solved("resolution", "resolution conditional=dx", "resolution conditional=dy")
    assert "--conditional dx" in warned["warnings"][0]
    assert_right(cured, peak((0, 10)))
    assert "'dx'" in unknown["refusal"]


def test_global_observables():
    truncated, tagged, observed, asimov, loaded = solved(
        "truncated", "tagged", "snapshot", "snapshot data=asimovData", "loaded_snapshot data=asimovData"
    )
    right = constrained_count(lambda k, g: 50 * (k - g) ** 2, 1, lambda k: k)
    for found in (truncated, tagged, observed):
        assert_right(found, right)
    assert "'conditionalGlobs_0'" in asimov["warnings"][0]
    assert_right(loaded, constrained_count(lambda k, g: 50 * (k - g) ** 2, 0.8, lambda k: k))


def test_a_fit_with_an_option_that_left_no_other_trace():
    assert "ExternalConstraints" in solved("lost_constraint")[0]["warnings"][0]


@pytest.mark.parametrize("first", [0, 35])
def test_random_fits_give_roofits_own_curve_or_say_why_not(first):
    fits = json.loads(python(Path(__file__).with_name("random_fits.py"), str(first), str(first + 35)))
    silent = [fit for fit in fits if fit["outcome"] == "silent"]
    assert len(silent) >= 10
    assert sum("Range" in fit["options"] for fit in silent) >= 4
    for fit in silent:
        assert fit["ours"] == approx(fit["theirs"], abs=0.02), fit
