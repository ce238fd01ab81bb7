"""Limits in two parameters."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import uproot
import yaml
from helpers import command, command_json, counting_limit, gaussian, hushed, nll
from hepdata_validator.full_submission_validator import FullSubmissionValidator
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from workspaces import counting

import likefold as lf
from likefold.reading.models import workspace

GRID = [(x, y) for x in (100, 200, 300, 400) for y in (0, 50, 100)]


def exact(x, y):
    """A limit whose logarithm is linear, so that its contours are straight."""
    return np.exp((x - 260) / 100 + y / 200)


def scan(x, y):
    sigma = exact(x, y) / 1.959964
    return gaussian(0, sigma, sigma * np.linspace(-6, 9, 31))


def plane(points=GRID, **options):
    scans = {point: scan(*point) for point in points}
    return lf.limits(scans, asimov=scans, limit="cls", **options)


@given(st.integers(0, 10_000))
def test_contours_of_scattered_points_are_exact_and_within_them(seed):
    points = np.random.default_rng(seed).uniform([100, 0], [400, 100], (8, 2)).tolist() + GRID[:3] + GRID[-3:]
    limits = lf.limits({tuple(point): scan(*point) for point in points})
    corners = np.concatenate(limits.contours()["observed"])
    assert exact(*corners.T) == approx(1, rel=1e-4)
    assert np.all((corners >= [100, -1e-9]) & (corners <= [400, 100 + 1e-9]))


def test_the_band_and_other_predictions():
    limits = plane()
    for name, ratio in (("expected_m1", 1.411992 / 1.959964), ("expected", 1), ("expected_p1", 2.727185 / 1.959964)):
        assert ratio * exact(*limits.contours()[name][0].T) == approx(1, rel=1e-3)
    for theory in (2, lambda point: 2, ([0, 500], [2, 2]), (GRID, [2] * len(GRID))):
        assert exact(*limits.contours(theory)["observed"][0].T) == approx(2, rel=1e-4)
    assert limits.contours(1e9)["observed"] == []
    assert plane(unit="fb").contours() == {}
    assert limits.to_hist()[200j, 50j, "upper_limit"] == approx(exact(200, 50), rel=1e-4)


def test_nothing_is_drawn_across_a_bay_or_up_to_a_failed_point():
    arms = [(x, y) for x in range(100, 401, 25) for y in range(0, 301, 25) if x <= 125 or y <= 25]
    corners = np.concatenate(lf.limits({point: scan(*point) for point in arms}).contours()["observed"])
    assert np.all((corners[:, 0] <= 175) | (corners[:, 1] <= 75))
    limits = hushed(
        lf.limits, {point: scan(*point) for point in GRID} | {(200, 50): "lost.root", (300, 50): "lost.root"}
    )
    assert list(limits.failures) == [(200, 50), (300, 50)]
    assert all(not 0 < y < 100 for line in limits.contours()["observed"] for _, y in line)
    lf.write(limits, "failed.root")
    assert list(lf.load("failed.root").failures) == list(limits.failures)
    assert "Failed" in [text.get_text() for text in lf.plot(limits, file="a.png").get_legend().get_texts()]


def test_points_on_a_line_have_no_contour_but_a_plot():
    limits = plane([(100, 0), (200, 50), (300, 100)])
    assert not any(limits.contours().values())
    assert len(lf.plot(limits, file="line.pdf").collections[0].get_offsets()) == 3


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_every_output_has_the_points_the_contours_and_the_kind():
    rows = [
        (x, y, t, nll(0, 1, t * 1.644854 / exact(x, y)))
        for x, y in GRID[::-1]
        for t in exact(x, y) * np.linspace(-1, 4, 21)
    ]
    np.savetxt("t.csv", rows, delimiter=",", header="m1,m2,mu,nll", comments="")
    np.savetxt("theory.txt", [(x, y, 2) for x, y in GRID], header="m1 m2 xsec")
    outputs = "-o o.root --csv o.csv --hepdata hep --plot o.pdf --parameter-unit GeV --theory theory.txt"
    printed = command_json(f"limits t.csv --by m1,m2 --y nll --limit profile {outputs}")
    assert [tuple(one["point"]) for one in printed["points"]] == GRID
    table = list(csv.DictReader(Path("o.csv").read_text().splitlines()))
    assert {row["limit"] for row in table} == {"95% confidence (profile-likelihood)"}
    hep = yaml.safe_load(Path("hep/contour_observed_0.yaml").read_text())
    with uproot.open("o.root") as file:
        assert file["limits/point2"].array().tolist() == [y for _, y in GRID]
        assert "profile-likelihood" in str(file["description"])
        lines = [
            file["contours/observed_0"].values(),
            np.transpose(printed["contours"]["observed"][0]),
            np.array([(row["m1 [GeV]"], row["m2 [GeV]"]) for row in table if row["contour"]], dtype=float).T,
            np.array(
                [
                    [one["value"] for one in hep[key][0]["values"]]
                    for key in ("independent_variables", "dependent_variables")
                ]
            ),
        ]
    assert all(exact(*line) == approx(2, rel=1e-4) for line in lines)
    assert {"name": "Confidence level", "value": "95%"} in hep["dependent_variables"][0]["qualifiers"]
    assert FullSubmissionValidator().validate(directory="hep")
    assert [one.point for one in lf.load("o.root").points] == GRID


def patch_set(values):
    Path("bkg.json").write_text(json.dumps(counting()))
    patches = [
        {
            "metadata": {"name": f"p{n}", "values": one},
            "patch": [{"op": "replace", "path": "/channels/0/samples/0/data", "value": [one[0] / 100]}],
        }
        for n, one in enumerate(values)
    ]
    Path("set.json").write_text(json.dumps({"metadata": {"labels": ["a", "b", "c"]}, "patches": patches}))


def test_a_patch_set_reads_its_background_once(monkeypatch):
    patch_set([[200, 1, 60], [100, 2, 60], [100, 1, 60]])
    read, plain = [], workspace.read_bytes
    monkeypatch.setattr(workspace, "read_bytes", lambda file, most: read.append(Path(file).name) or plain(file, most))
    printed = command_json("limits bkg.json --patch set.json")
    assert sorted(read) == ["bkg.json", "set.json"]
    assert (printed["parameter"], [one["point"] for one in printed["points"]]) == (
        ["a", "b"],
        [[100, 1], [100, 2], [200, 1]],
    )
    limits = np.array([one["upper_limit"] for one in printed["points"]])
    assert limits * [1, 1, 2] == approx(counting_limit(3, 3, 0.3, 0.2), rel=5e-3)
    assert len(printed["points"][0]["expected"]) == 5
    assert command_json("limits bkg.json --patch set.json --jobs 2")["points"] == printed["points"]


def test_a_patch_set_in_three_parameters_needs_a_slice():
    patch_set([[200, 1, 60], [100, 2, 60], [100, 1, 70]])
    assert "--where" in command("limits bkg.json --patch set.json").stderr
    printed = command_json("limits bkg.json --patch set.json --where c=60 --points 100:2")
    assert [one["point"] for one in printed["points"]] == [[100, 2]]
    assert command("limits bkg.json --patch set.json --where c=60 -o set.json").exit_code == 2


@pytest.mark.parametrize("points", [{1: 0, 2: 0}, {(1, 1): 0, (1, 2): 0, (2, 1): 0}])
def test_a_blind_run_has_no_observed_limit_anywhere(points):
    limits = lf.limits(dict.fromkeys(points, lf.from_counts(60, 40)), limit="cls", blind=True)
    for name in ("b.root", "b.csv", "hep"):
        lf.write(limits, name)
    assert {one["upper_limit"] for one in lf.load("b.root").to_dict()["points"]} == {None}
    assert "upper_limit" not in Path("b.csv").read_text()
    assert "Observed" not in Path("hep/upper_limits.yaml").read_text()
    assert "Observed" not in [line.get_label() for line in lf.plot(limits, theory=1, file="b.png").lines]


def test_the_experiments_label_is_text():
    ax = lf.plot(plane(), file="a.png", style="CMS", experiment="CMS $5 or $6", lumi="138", energy=13.6)
    assert [text.get_text() for text in ax.texts] == ["CMS", r" \$5 or \$6", "138 fb$^{-1}$ (13.6 TeV)"]


def test_a_file_for_each_patch():
    Path("bkg.json").write_text(json.dumps(counting()))
    for mass in (100, 200):
        patch = [{"op": "replace", "path": "/channels/0/samples/0/data", "value": [mass / 100]}]
        Path(f"patch_{mass}_60.json").write_text(json.dumps(patch))
    printed = command_json("limits bkg.json --patch patch_{m}_{lsp}.json")
    limits = {one["point"]: one["upper_limit"] * one["point"] / 100 for one in printed["points"]}
    assert limits == approx(dict.fromkeys((100, 200), counting_limit(3, 3, 0.3, 0.2)), rel=5e-3)


def plane_of_cards(size):
    for m1, m2 in GRID[:2]:
        Path(f"c_{m1}_{m2}.txt").write_text(
            "imax 1\njmax 1\nkmax 0\nbin a\nobservation 3\nbin a a\nprocess s b\nprocess 0 1\nrate 1 3\n"
        )
    lumi = {"size": size, "prior": "lognormal"}
    analysis = {"multiplicative": {"lumi": lumi}, "channels": {"a": {"observed": "c_{m1}_{m2}.txt"}}}
    Path("an.yaml").write_text(yaml.safe_dump(analysis))
    return "limits an.yaml"


def test_an_analysis_file_gives_one_size_to_a_whole_plane():
    printed = command_json(plane_of_cards(0.2))
    assert [one["upper_limit"] for one in printed["points"]] == approx([counting_limit(3, 3, 0, 0.2)] * 2, rel=5e-3)


def test_sizes_by_point_are_refused_in_a_plane():
    refused = command(plane_of_cards({0: 0.1, 500: 0.2}))
    assert refused.exit_code == 2
    assert "give one size" in " ".join(refused.stderr.split())
