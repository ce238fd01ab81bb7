"""The settings of `smear` reach a model, and those of a `from_*` function are its defaults."""

import numpy as np
import pytest
from formats import Search, as_pyhf, saved
from helpers import SMEARED, X, codes, command_json, gaussian_limit, hushed, nll
from pytest import approx
from scipy import special
from threadpoolctl import threadpool_info, threadpool_limits

import likefold as lf
from likefold.models.binned import BinnedModel

UNBOUNDED = 1.2 + special.ndtri(0.95)
"""The limit of a Gaussian at 1.2 whose width, with its nuisance, is 1."""


def model(**options):
    return lf.from_nll(lambda theta, b: nll(x=theta + b), {"b": (0, 0.6)}, vectorized=True, **options)


@pytest.mark.parametrize("directions", ["postfit", "single"])
def test_bounds_given_to_either_function_count_and_those_of_smear_win(directions):
    assert lf.smear(model(directions=directions), bounds=None).upper_limit() == approx(UNBOUNDED, rel=2e-3)
    unbounded = model(directions=directions, bounds=None)
    assert lf.smear(unbounded).upper_limit() == approx(UNBOUNDED, rel=2e-3)
    assert "that the model was made with" in " ".join(lf.smear(unbounded).notes)
    assert lf.smear(unbounded, bounds=(0, None)).upper_limit() == approx(SMEARED, rel=2e-3)
    assert lf.limits({1: unbounded}).points[0].upper_limit == approx(UNBOUNDED, rel=2e-3)
    assert lf.limits({1: unbounded}, bounds=(0, None)).points[0].upper_limit == approx(SMEARED, rel=2e-3)


def test_a_function_is_not_called_past_the_bounds_of_smear():
    seen = []
    scans = lf.from_nll(lambda theta, b: seen.append(theta) or nll(x=theta + b), {"b": (0, 0.6)})
    seen.clear()
    lf.smear(scans, bounds=(0.5, 3))
    assert 0.5 <= min(seen) < max(seen) <= 3


def test_a_prior_that_starts_at_zero_takes_the_part_of_a_models_bounds_above_it():
    assert lf.smear(model(bounds=(-3, 9)), prior_power=1).bounds == (0, 9)


def test_a_seed_given_to_either_function_counts_and_that_of_smear_wins():
    workspace = as_pyhf(Search.drawn(0))

    def limit(first, **second):
        return lf.smear(lf.from_pyhf(workspace, seed=first), **second).upper_limit()

    assert limit(5) != limit(0)
    assert limit(5) == approx(limit(0, seed=5), rel=1e-6)
    assert limit(0) == approx(limit(5, seed=0), rel=1e-6)
    assert limit(5) != approx(limit(5, seed=0), rel=1e-6)


def test_the_seed_reaches_a_count():
    first, second = (command_json(f"count 8 --background 12 --background-error 0.3 --seed {n}") for n in (1, 2))
    assert 0 < abs(first["upper_limit"] - second["upper_limit"]) < 0.01 * first["upper_limit"]


def test_a_new_fit_keeps_the_warning_of_an_option_that_was_not_used():
    assert codes(hushed(lf.smear, model(), kind="nll", seed=3)) == ["skipped"]


def test_an_envelope_of_models_is_refused_and_alternatives_work():
    workspace = as_pyhf(Search.drawn(0))
    for rivals in ({"a": model(), "b": model()}, {name: saved(f"{name}.json", workspace) for name in "ab"}):
        with pytest.raises(lf.InputError, match="alternative"):
            lf.smear(rivals, envelope=True)
    assert lf.smear({"a": model(), "b": model()}).upper_limit() == approx(SMEARED, rel=2e-3)


def test_options_for_reading_are_not_called_unused_beside_an_alternative():
    for name, mean in (("a", 1.2), ("b", 2.0)):
        np.savetxt(f"{name}.txt", np.c_[X, nll(mean)])
    printed = command_json("smear a.txt --alternative b.txt --y nll")
    assert (printed["upper_limit"], printed["warnings"]) == (approx(gaussian_limit(2, 0.8), rel=1e-4), [])


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.mark.parametrize("options", [{}, {"limit": "cls"}, {"limit": "cls", "calculator": "toys", "precision": 0.2}])
def test_a_binned_model_is_fitted_on_one_thread_and_the_users_threads_come_back(monkeypatch, options):
    seen, information = [], BinnedModel.information

    def watched(*given):
        seen.append(blas_threads())
        return information(*given)

    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        if before != {2}:
            pytest.skip("this BLAS has no threads to limit")
        monkeypatch.setattr(BinnedModel, "information", watched)
        hushed(lf.smear, lf.from_counts(8, 12, 0.3), **options)
        assert blas_threads() == before
    assert seen
    assert all(threads == {1} for threads in seen)


def test_a_users_function_keeps_its_threads():
    seen = []
    with threadpool_limits(2, user_api="blas"):
        lf.from_nll(lambda theta: seen.append(blas_threads()) or nll(x=theta), {}, vectorized=True)
        assert seen[-1] == blas_threads()


def test_a_blind_result_says_whose_bounds_it_has():
    result = lf.smear(lf.from_counts(8, 12, bounds=(0, 50)), blind=True, limit="cls")
    assert "The bounds [0, 50] are those that the model was made with" in " ".join(result.notes)
