import pickle

import numpy as np
import pytest
from helpers import LIMIT, SMEARED, X, codes, gaussian, gaussian_limit, hushed, shifted, th1
from pytest import approx

import likefold as lf


def test_impacts_are_each_systematic_alone_and_ranked():
    result = lf.smear(shifted(small=0.2, large=0.6), lf.Additive(0.4, "fit"))
    assert [impact.name for impact in result.impacts] == ["large", "fit", "small"]
    exact = gaussian_limit(1.2, np.hypot(0.8, [0.6, 0.4, 0.2])) - LIMIT
    assert [impact.impact for impact in result.impacts] == approx(exact, abs=5e-5)
    assert result.stat.upper_limit() == approx(LIMIT, rel=1e-5)


def test_alternative_fits_report_the_largest_limit_and_every_doubt():
    fits = {"line": gaussian(1.0, x=X[:36]), "exponential": lf.read(shifted(a=0.6)), "power": th1()}
    result = hushed(lf.smear, fits)
    assert result.upper_limit() == approx(SMEARED, rel=1e-5)
    assert result.alternatives == approx(
        {"line": gaussian_limit(1, 0.8), "exponential": SMEARED, "power": LIMIT}, rel=1e-5
    )
    assert codes(result) == ["extrapolated"]
    assert result.warnings[0].message.startswith("Fit 'line'")


def test_a_factor_converts_the_limit_the_bounds_and_additive_sizes():
    result = lf.smear(th1(), lf.Additive(0.6), bounds=(0, 9), scale=2e-7, label="B(X)", unit="fb")
    assert result.upper_limit() == approx(2e-7 * SMEARED, rel=1e-5)
    assert result.bounds == approx((0, 1.8e-6))
    assert result.to_hist().axes[0].label == "B(X) [fb]"


def test_repr_and_pickle():
    result = lf.smear(shifted(a=0.6))
    assert f"< {SMEARED:.4f} at 95% credibility (Bayesian) ({LIMIT:.4f} without" in repr(result)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": (3, 1)},
        {"bounds": 0},
        {"weights": "posterior"},
        {"method": "mc"},
        {"interpolation": 2},
        {"truncation": 0},
        {"draws": 10},
        {"seed": -1},
        {"scale": 0},
        {"cl": 95},
    ],
)
def test_bad_options(options):
    with pytest.raises(lf.InputError):
        lf.smear(gaussian(), **options)
