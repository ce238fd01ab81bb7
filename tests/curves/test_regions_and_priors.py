import numpy as np
import pytest
from helpers import command, command_json, gaussian, root_file, th1
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf

X = np.linspace(-8, 8, 321)
TWO_PEAKS = np.logaddexp(-((X + 3) ** 2) / 0.5, -((X - 3) ** 2) / 0.5)


def test_a_region_in_two_pieces_is_reported_as_two():
    result = lf.smear(lf.Scan(X, TWO_PEAKS, "logl"), bounds=None)
    assert np.ravel(result.region()) == approx([-3.5, -2.5, 2.5, 3.5], abs=1e-3)
    assert "68.27% of highest density" in lf.plot(result, file="a.png").get_legend_handles_labels()[1]
    np.savetxt("two.txt", np.c_[X, TWO_PEAKS])
    assert "[-3.500, -2.500] and [2.500, 3.500]" in command("smear two.txt --y logl --min none").stdout


def test_the_level_of_the_interval_and_the_lower_limit():
    root_file("in.root", {"far": th1(4, 0.5), "near": th1(0.2, 0.8)})
    printed = command_json("smear in.root:far --interval 0.95")
    assert printed["interval"] == printed["region"][0] == approx([4 - 0.98, 4 + 0.98], rel=1e-4)
    assert "lower limit (95%)" in command("smear in.root:far").stdout
    assert "lower limit" not in command("smear in.root:near").stdout


@given(st.integers(0, 12), st.floats(-0.6, 3))
def test_a_power_prior_on_a_count_gives_a_gamma_distribution(n, power):
    x = np.linspace(0, 70, 351)
    result = lf.smear(lf.Scan(x, stats.poisson.pmf(n, x), "likelihood"), prior_power=power)
    exact = stats.gamma(n + 1 + power)
    assert result.upper_limit() == approx(exact.ppf(0.95), rel=2e-3)
    assert result(n + 1.0) == approx(exact.pdf(n + 1), rel=5e-3)
    assert result.mode == approx(max(n + power, 0), abs=0.03)


def test_the_prior_leaves_the_significance_alone_and_is_saved():
    lf.write(lf.smear(gaussian(), prior_power=1, interval=0.9, null=0.4), "out.root")
    loaded = lf.load("out.root")
    assert loaded.significance() == approx(1)
    assert loaded.mode == approx((1.2 + np.sqrt(1.44 + 4 * 0.64)) / 2, rel=1e-5)
    assert loaded.interval() == loaded.interval(0.9)


@pytest.mark.parametrize(
    ("options", "words"), [({"prior_power": -1}, "above -1"), ({"prior_power": 1, "bounds": None}, "--min 0")]
)
def test_priors_that_cannot_be_used(options, words):
    with pytest.raises(lf.InputError, match=words):
        lf.smear(gaussian(), **options)
