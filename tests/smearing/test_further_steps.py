"""More scans give a better limit. The truth is a sum over the nuisance."""

import re
from functools import cached_property

import numpy as np
import pytest
from helpers import PHI, Z, codes, hushed, limit_of, log_poisson
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special

import likefold as lf
from likefold.scans.names import parse_names, variation_name

EDGES = np.linspace(-8, 8, 33)
KNOWN = {"weights": "likelihood", "includes_constraint": False}


def peak(shift=0.0, width=1.0):
    return np.diff(special.ndtr((EDGES - shift) / width))


def position(theta, z, size, b):
    return theta * peak(size * z) + b


def resolution(theta, z, size, b):
    return theta * peak(width=np.exp(size * z / 2)) + b


def background(theta, z, size, b):
    return theta * peak() + b * (1 + 2 * peak(0.5, 2) * np.exp(size * z))


def efficiency(theta, z, size, b):
    return theta * np.exp(size * z / 2) * peak() + b


def template(theta, z, size, b):
    """One side is faint, and the two are joined smoothly within a sigma."""
    return theta * peak() + b * (1 + size * peak(0.5) * np.logaddexp(0, 3 * z) / 3)


KINDS = [position, resolution, background, efficiency, template]


class Search:
    def __init__(self, rates, seed, size=0.4, b=10.0, sigmas=2.0):
        self.rates = lambda theta, z: rates(np.reshape(theta, (-1, 1)), z, size, b)
        self.counts = np.random.default_rng(seed).poisson(self.rates(sigmas * 2.7 * np.sqrt(b), 0)[0])
        self.x = np.linspace(0, 40 * np.sqrt(b) + 30, 141)

    def log_l(self, z, x=None):
        return log_poisson(self.counts, self.rates(self.x if x is None else x, z)).sum(axis=1)

    def scans(self, steps, added=0.0):
        names = {"nominal": 0} | {variation_name("a", step): step for step in steps}
        return {name: lf.Scan(self.x, self.log_l(z) + added, "logl") for name, z in names.items()}

    @cached_property
    def truth(self):
        fine = np.linspace(0, self.x[-1], 701)
        values = np.array([self.log_l(z, fine) for z in Z])
        return limit_of(fine, PHI @ np.exp(values - values.max()))

    def error(self, steps):
        return abs(hushed(lf.smear, self.scans(steps), **KNOWN).upper_limit() / self.truth - 1)


def both_ways(*steps):
    return [sign * step for step in steps for sign in (1, -1)]


SEARCHES = st.builds(
    Search, st.sampled_from(KINDS), st.integers(0, 10_000), st.floats(0.1, 0.5), st.floats(1, 100), st.floats(0, 3)
)
STEPS = st.lists(st.sampled_from(both_ways(0.5, 1, 1.5, 2, 2.5, 3)), min_size=1, max_size=6, unique=True)


@settings(max_examples=30)
@given(SEARCHES, STEPS)
def test_the_limit_nears_the_true_one_as_steps_are_added(search, drawn):
    """The steps that are drawn may be one-sided, uneven or at half sigmas."""
    first = search.error(drawn[:1])
    assert search.error(drawn) <= max(first, 0.1)
    assert search.error({*drawn, *both_ways(1, 2)}) < 0.02
    assert search.error({*drawn, *both_ways(0.5, 1, 2, 3)}) < 0.005


@settings(max_examples=25)
@given(SEARCHES, STEPS, st.floats(-1e6, 1e6))
def test_no_constant_that_all_scans_share_moves_the_limit(search, steps, added):
    """The nominal's minimum is among the constants: within the scan, and free to go below 0."""
    limit = hushed(lf.smear, search.scans(steps)).upper_limit()
    below = np.linspace(-0.9 * search.rates(0, 0).min() / peak().max(), search.x[-1], 4001)
    for constant in (added, -search.log_l(0).max(), -search.log_l(0, below).max()):
        assert hushed(lf.smear, search.scans(steps, constant)).upper_limit() == approx(limit, rel=1e-3)


@pytest.mark.parametrize("rates", [position, template])
@pytest.mark.parametrize("reach", [2, 3])
def test_two_steps_of_any_ratio_make_no_wide_log_normal(rates, reach):
    for seed in range(12):
        assert Search(rates, seed).error(both_ways(*range(1, reach + 1))) < 0.01


def test_further_steps_show_a_wide_log_normal_on_a_part_of_the_background():
    search = Search(lambda theta, z, size, b: theta + b + 2 * np.exp(size * z), 0, size=0.8)
    assert search.error(both_ways(1, 2)) < 1e-3


def test_two_steps_on_one_side_show_that_other_data_measure_the_nuisance():
    x = np.linspace(-6, 9, 61)
    names = {"nominal": 0, "aUp": 1, "aUp2": 2}
    scans = {name: lf.Scan(x, (x - 1 - z) ** 2 / 2 + 3 * z**2 / 2, "nll") for name, z in names.items()}
    result = lf.smear(scans, bounds=None, includes_constraint=False)
    assert result.upper_limit() == approx(1 + special.ndtri(0.95) * np.sqrt(1 + 1 / 4), rel=1e-3)


def scale(theta, z, size, b):
    """An energy scale, which moves the peak and a falling background. The data measure it to a fraction of a sigma."""
    edges = (EDGES + 9) * np.exp(-size * z)
    return theta * np.diff(special.ndtr(edges - 11)) - 40 * b * np.diff(np.exp(-edges / 4))


def steps_in(message):
    names = re.findall(r"'(\w+)'", message.partition("Add the scans")[2])
    return [one.step for one in parse_names(names).values()]


def advised(result):
    return steps_in(next(warning.message for warning in result.warnings if warning.code == "steps"))


def test_a_plain_sum_of_scans_that_overlap_is_believed():
    """Without it, this limit is 4% low."""
    assert Search(scale, 11, 0.15, 30, sigmas=4).error(both_ways(1, 2)) < 0.02


@pytest.mark.parametrize("seed", [1, 3, 4, 6, 8])
def test_no_weight_lies_past_the_steps_that_their_scans_contradict(seed):
    """Extrapolated freely, the shift and the height give 50 times the limit, or more."""
    assert Search(scale, seed, 0.15, 3, sigmas=4).error(both_ways(1, 3)) < 0.02


def test_scans_that_overlap_too_little_get_a_warning_whose_advice_works():
    search, steps = Search(scale, 0, 0.15, 30, sigmas=4), both_ways(1, 2, 3)
    result = hushed(lf.smear, search.scans(steps), **KNOWN)
    assert any("plain sum" in warning.message for warning in result.warnings)
    assert not set(advised(result)) & set(steps)
    assert search.error([*steps, *advised(result)]) < 0.02 < search.error(steps)


def test_a_limit_that_the_scans_contradict_is_refused_and_the_advice_works():
    search, steps = Search(scale, 3, 0.2, 30, sigmas=4), both_ways(1, 3)
    with pytest.raises(lf.MethodError, match="its scans contradict") as refusal:
        lf.smear(search.scans(steps), **KNOWN)
    assert search.error([*steps, *steps_in(str(refusal.value))]) < 0.03


@pytest.mark.parametrize("steps", [[1], [1, -1], [1, 2, -1], [0.5, 1, -0.5, -1]])
def test_the_steps_that_are_advised_are_new_and_give_the_limit(steps):
    """The data pull the nuisance by two sigma, to where its effect levels off."""
    search = Search(lambda theta, z, size, b: theta * [1, 0] + 100 * (1 + 0.2 * np.arctan(z / 2)), 0)
    search.counts = np.array([88, 72])
    wanted = advised(hushed(lf.smear, search.scans(steps), **KNOWN))
    assert not set(wanted) & set(steps)
    assert search.error([*steps, *wanted]) < 0.005


def test_a_short_scan_is_named_and_the_others_are_not():
    x = np.linspace(-6, 9, 61)
    curves = {"nominal": (x, 0), "aUp": (x[:38], 1), "aDown": (x, -1)}
    scans = {name: lf.Scan(at, (at - 1 - 0.5 * z) ** 2, "2nll") for name, (at, z) in curves.items()}
    (warning,) = hushed(lf.smear, scans).warnings
    assert "Scan 'aUp' to larger values" in warning.message


def test_the_tails_of_further_steps_need_not_be_scanned():
    x = np.linspace(0, 15, 121)
    scans = {variation_name("j", z) if z else "nominal": lf.Scan(x, (x * 2.5**z) ** 2, "2nll") for z in range(-3, 4)}
    assert codes(lf.smear(scans)) == []


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_shift_functions_take_no_weight_from_past_the_steps(seed):
    search = Search(background, seed, b=100, sigmas=1)
    result = hushed(lf.smear, search.scans(both_ways(1, 2)), method="quadrature", **KNOWN)
    assert result.upper_limit() == approx(search.truth, rel=0.005)
