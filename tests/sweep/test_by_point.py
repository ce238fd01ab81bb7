"""Signals, scales and alternative fits that differ from point to point."""

import hist
import numpy as np
import pytest
from formats import lines, saved
from helpers import X, command, command_json, gaussian, gaussian_limit, nll, root_file
from pytest import approx
from scipy import optimize

import likefold as lf

BACKGROUND = np.array([400.0, 200, 100])
SIGNALS = {"Z_M500": np.array([20.0, 5, 0]), "Z_M750p5": np.array([2.0, 15, 3]), "Z_M1e3": np.array([0.0, 2, 12])}
PROCESSES = {"data": BACKGROUND, "Z": BACKGROUND, **SIGNALS}
"""The background's name is the start of every signal's."""


def true_limit(signal):
    """The asymptotic CLs limit, when the data are the background."""

    def rise(mu):
        return 2 * np.sum(mu * signal - BACKGROUND * np.log1p(mu * signal / BACKGROUND)) - 1.959964**2

    return optimize.brentq(rise, 0, 50)


TRUE = approx(list(map(true_limit, SIGNALS.values())), rel=1e-3)


def template(values):
    return hist.Hist(hist.axis.Regular(3, 0, 3, name="x"), data=values)


@pytest.mark.parametrize("prefix", ["", "search/", "search_"])
def test_the_points_are_the_signals_of_one_file(prefix):
    root_file("shapes.root", {prefix + name: template(values) for name, values in PROCESSES.items()})
    found = command_json("limits shapes.root --signal 'Z_M{mass}' --limit cls --no-mc-errors --jobs 2")
    assert (found["parameter"], [one["point"] for one in found["points"]]) == ("mass", [500, 750.5, 1000])
    assert [one["upper_limit"] for one in found["points"]] == TRUE


def test_or_of_one_histogram_or_of_a_file_for_each():
    axes = hist.axis.StrCategory(list(PROCESSES), name="process"), hist.axis.Regular(3, 0, 3, name="x")
    whole = hist.Hist(*axes, data=np.array(list(PROCESSES.values())))
    for mass in (500, 750.5, 1000):
        root_file(f"m{mass}.root", {name: template(values) for name, values in PROCESSES.items()})
    for source in (whole, {name: template(values) for name, values in PROCESSES.items()}, "m{mass}.root"):
        assert lf.limits(source, signal="Z_M{mass}", limit="cls", mc_errors=False).columns()["upper_limit"] == TRUE
    with pytest.raises(lf.InputError, match="no process fits"):
        lf.limits(whole, signal="W_M{mass}")
    with pytest.raises(lf.InputError, match="likefold limits"):
        lf.smear(whole, signal="Z_M{mass}")


def test_a_signal_is_injected_into_all_channels_together():
    root_file("shapes.root", {name: template(values) for name, values in PROCESSES.items()})
    channels = {name: {"observed": "shapes.root"} for name in "ab"}
    options = {"signal": "Z_M{mass}", "inject": 2, "limit": "cls", "mc_errors": False, "points": [500]}
    s = 2 * SIGNALS["Z_M500"]
    true = np.sqrt(4 * np.sum((s + BACKGROUND) * np.log1p(s / BACKGROUND) - s))
    (point,) = lf.limits(saved("a.yaml", {"channels": channels, **options})).points
    assert point.expected_significance == approx(true, rel=2e-3)


@pytest.mark.parametrize("scale", [{1: 1.0, 2: 5e-6}, lambda point: 5e-6 ** (point - 1)])
def test_each_point_has_its_scale_under_one_label(scale):
    limits = lf.limits({1: gaussian(), 2: gaussian()}, lf.Additive(0.6), scale=scale)
    assert limits.columns()["upper_limit"] == approx(gaussian_limit(1.2, 1) * np.array([1, 5e-6]), rel=1e-4, abs=0)
    assert {one.likelihood.axis.title for one in limits.points} == {"Scaled signal"}


def test_a_scale_is_never_interpolated():
    with pytest.raises(lf.InputError, match="no value for the point 2"):
        lf.limits(dict.fromkeys((1, 2, 3), gaussian()), scale={1: 1, 3: 3})


def test_each_point_takes_the_largest_limit_of_its_fits():
    for name, mean in {"a1": 1.0, "b1": 2.0, "a2": 1.5, "b2": 0.5, "a3": 0.0}.items():
        saved(f"{name}.csv", lines([("mu", "nll"), *zip(X, nll(mean), strict=True)]))
    saved("a.yaml", {"channels": {"c": {"observed": "a{m}.csv", "alternative": ["b{m}.csv"]}}})
    for line in ("'a{m}.csv' --alternative 'b{m}.csv'", "a.yaml"):
        found = command_json(f"limits {line}", status=1)
        assert [one["upper_limit"] for one in found["points"]] == approx(gaussian_limit(np.array([2, 1.5]), 0.8), 1e-5)
        assert [one["name"] for one in found["points"][0]["alternatives"]] == ["observed", "b{m}.csv"]
        assert "no alternative b{m}.csv scan" in found["failures"][0]["message"]
    assert "one of the inputs" in command("limits a.yaml --csv b1.csv").stderr
    limits = lf.limits({1: gaussian(1)}, alternative={1: gaussian(2)})
    assert limits.points[0].significance == approx(2.5)
