"""The significance at each point, the global one, and that of an injected signal."""

import csv
import zipfile

import numpy as np
import pytest
import uproot
import yaml
from formats import lines, saved
from helpers import codes, command, command_json, gaussian, hushed, nll, shifted
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import likefold as lf
from likefold.results.significance import global_significance

MASSES = np.arange(100, 200.1, 2)
PULLS = [-0.5, 0.3, 1.2, 1.5, 1.0, 0.2, -0.4, 0.5, 1.8, 3.0, 3.5, 2.8, 1.2, 0.0]
"""They rise through sqrt(0.5) twice."""


def bump_hunt(rng, toys, spacing=1):
    """Return the significance of a bump of width 2 at each mass, in toys of 240 bins with 400 events each."""
    centres = np.arange(90.25, 210, 0.5)
    shapes = np.exp(-(((centres - MASSES[::spacing, None]) / 2) ** 2) / 2)
    pulls = (rng.poisson(400, (toys, len(centres))) - 400) / 20
    return np.maximum(pulls @ shapes.T / np.linalg.norm(shapes, axis=1), 0)


def scan_of(pulls, **options):
    return lf.limits({100 + n: gaussian(0.8 * pull) for n, pull in enumerate(pulls)}, **options)


def table_of(pulls):
    rows = [(100 + n, x, y) for n, z in enumerate(pulls) for x, y in zip(gaussian().x, nll(0.8 * z), strict=True)]
    return saved("t.csv", lines([("mass", "mu", "nll"), *rows]))


def test_each_point_has_its_significance_and_best_fit():
    excess, deficit = lf.limits(
        {1: shifted(2.5, jes=0.6), 2: shifted(-1, jes=0.6)}, limit="profile", bounds=None
    ).points
    assert (excess.significance, excess.p_value) == approx((2.5, stats.norm.sf(2.5)), rel=1e-3)
    assert (excess.mode, *excess.interval) == approx((2.5, 1.5, 3.5), abs=1e-3)
    assert (deficit.significance, deficit.p_value, deficit.mode) == (0, 0.5, approx(-1, abs=1e-3))


def test_the_global_significance_and_its_error():
    def by_formula(crossings):
        return stats.norm.isf(stats.norm.sf(3.5) + crossings * np.exp(-(3.5**2 - 0.5) / 2))

    excess = scan_of(PULLS).largest_excess
    assert (excess.point, excess.crossings, excess.significance) == (110, 2, approx(by_formula(2), abs=1e-4))
    # Garwood's 68% interval for two events is from 0.708 to 4.638.
    assert excess.error == approx((by_formula(2) - by_formula(4.638), by_formula(0.708) - by_formula(2)), abs=1e-3)


def test_the_global_p_value_is_that_of_background_only_toys():
    local = bump_hunt(np.random.default_rng(0), 40_000)
    largest = local.max(axis=1)
    near = local[np.abs(largest - 3.2) < 0.05]
    found = [global_significance(MASSES, one) for one in near]
    true = stats.norm.isf(np.mean(largest > 3.2))
    assert np.median([one.significance for one in found]) == approx(true, abs=0.2)
    assert np.mean([-one.error[0] < true - one.significance < one.error[1] for one in found]) > 0.55
    assert np.mean([one.is_resolved for one in found]) > 0.95
    assert hushed(scan_of, near[0]).global_significance == approx(found[0].significance, abs=1e-3)


def test_points_that_are_too_far_apart():
    local = bump_hunt(np.random.default_rng(1), 20_000, spacing=4)
    excesses = local[local.max(axis=1) > 3]
    assert np.mean([global_significance(MASSES[::4], one).is_resolved for one in excesses]) < 0.1
    assert codes(hushed(scan_of, [0, 3.2, 0, 1, 0])) == ["spacing"]
    with pytest.warns(lf.LikefoldWarning, match="too far apart"):
        lf.plot(scan_of([0, 2, 0, 1, 0]), "significance", file="p.png")


@given(st.lists(st.floats(0, 60), min_size=2, max_size=30))
def test_looking_elsewhere_never_raises_a_significance(local):
    excess = global_significance(np.arange(len(local)), np.array(local))
    assert 0 <= excess.significance - excess.error[0] <= excess.significance + excess.error[1] <= max(local) + 1e-9


def test_a_plane_has_no_global_significance():
    limits = lf.limits({(x, y): gaussian(x) for x in (1, 2) for y in (1, 2)})
    assert (limits.global_significance, limits.points[-1].significance) == (None, approx(2.5))
    with pytest.raises(lf.InputError, match="this is a plane"):
        lf.plot(limits, "significance")


def test_every_output_has_the_significance():
    line = f"limits {table_of(PULLS)} --by mass"
    assert "3.50 sigma local" in command(f"{line} -o l.root --csv l.csv --hepdata l.zip").stdout
    true = approx(np.maximum(PULLS, 0), abs=1e-4)
    assert [one["significance"] for one in command_json(line)["points"]] == true
    with open("l.csv", newline="") as stream, uproot.open("l.root") as file, zipfile.ZipFile("l.zip") as archive:
        assert [float(row["significance"]) for row in csv.DictReader(stream)] == true
        assert file["limits"]["significance"].array(library="np") == true
        fits, local, _ = yaml.safe_load(archive.read("significance.yaml"))["dependent_variables"]
    assert [one["value"] for one in local["values"]] == true
    assert fits["values"][10]["errors"][0]["asymerror"] == approx({"minus": -0.8, "plus": 0.8}, abs=2e-3)
    assert lf.load("l.root").to_dict().items() <= command_json(line).items()


def test_a_blind_run_shows_nothing_of_the_data():
    line = f"limits {table_of([3, 3.5])} --by mass --asimov t.csv --blind"
    found = command_json(f"{line} --csv l.csv")
    assert {found["points"][0][key] for key in ("significance", "p_value", "mode", "interval")} == {None}
    assert found["global_significance"] is None
    with open("l.csv") as stream:
        assert "significance" not in stream.read() + command(line).stdout
    assert "Give --inject" in command(f"{line} --plot-significance p.png").stderr


def asimov_significance(s, b):
    """Eq. 97 of Cowan, Cranmer, Gross and Vitells."""
    return np.sqrt(2 * ((s + b) * np.log1p(s / b) - s))


@pytest.mark.parametrize("more", ["", "--blind", "--limit cls", "--limit cls --calculator toys --precision 0.2"])
def test_the_expected_significance_of_a_count_owes_nothing_to_the_data(more):
    found = command_json(f"count 70 --background 50 --scale 0.1 --inject 4 {more} -o r.root")
    assert found["expected_significance"] == approx(asimov_significance(40, 50), rel=1e-3)
    assert lf.load("r.root").expected_significance == found["expected_significance"]


def test_the_injected_set_is_pre_fit_and_its_nuisances_are_fitted():
    def cost(z):
        return 80 * np.log(80 / (50 * 1.2**z)) - 80 + 50 * 1.2**z + z**2 / 2

    result = lf.smear(lf.from_counts(20, 50, 0.2), limit="profile", inject=30)
    assert result.expected_significance == approx(np.sqrt(2 * optimize.minimize_scalar(cost).fun), rel=1e-3)


def test_each_point_may_have_its_own_signal_injected():
    limits = lf.limits({b: lf.from_counts(b, b) for b in (50, 200)}, inject={50: 20, 200: 30}, limit="cls", blind=True)
    assert limits.columns()["expected_significance"] == approx(asimov_significance(np.array([20, 30]), [50, 200]), 1e-3)


def test_what_cannot_be_injected():
    with pytest.raises(lf.InputError, match="not scans"):
        lf.smear(gaussian(), inject=1)
    with pytest.raises(lf.InputError, match="must lie above 0"):
        lf.smear(lf.from_counts(3, 3), inject=0)
    with pytest.raises(lf.InputError, match="outside the bounds"):
        lf.smear(lf.from_counts(3, 3, bounds=(0, 20)), inject=30, bounds=(0, 20))
