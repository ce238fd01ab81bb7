import csv
import os
from pathlib import Path

import awkward as ak
import hist
import numpy as np
import pytest
import uproot
from helpers import X, codes, command, command_json, gaussian, gaussian_limit, hushed, nll, root_file, shifted, th1
from pytest import approx
from scipy import stats

import likefold as lf

MEANS = {90: 1.0, 100.5: 0.0, 1000: 2.0}
N = np.arange(-2, 3)
OBSERVED = [gaussian_limit(mean, 1) for mean in MEANS.values()]
BANDS = stats.norm.isf(0.05 * stats.norm.cdf(N)) + N


def masses(name="m.root"):
    objects = {}
    for mass, mean in MEANS.items():
        for kind, centre in (("observed", mean), ("asimov", 0)):
            folder = f"m{mass}/{kind}".replace(".", "p")
            objects |= {f"{folder}/{key}": one for key, one in shifted(centre, make=th1, jes=0.6).items()}
    return root_file(name, objects)


def check(limits, expected=True):
    assert [point.point for point in limits.points] == list(MEANS)
    assert [point.upper_limit for point in limits.points] == approx(OBSERVED, rel=3e-5)
    assert not expected or all(point.expected == approx(BANDS, rel=3e-5) for point in limits.points)


def test_points_from_directories():
    check(lf.limits(f"{masses()}:m{{mass}}/observed", asimov="m.root:m{mass}/asimov"))


def test_points_from_file_names_with_a_file_for_each_variation():
    for mass, mean in MEANS.items():
        for name, one in shifted(mean, make=th1, jes=0.6).items():
            root_file(f"scan{mass}_{name}.root", {"h": one})
    limits = lf.limits("scan{width}*.root")
    check(limits, expected=False)
    assert limits.parameter.name == "width"


def test_points_from_a_column_an_axis_and_a_mapping():
    rows = [{"mass": m, "toy": t, "mu": X, "nll": nll(mean * (t == 0))} for m, mean in MEANS.items() for t in (0, -1)]
    with uproot.recreate("tree.root") as file:
        file["scans"] = ak.Array(rows)
    check(lf.limits("tree.root:scans[toy=0]", lf.Additive(0.6), asimov="tree.root:scans[toy=-1]", by="mass"))
    check(lf.limits(ak.Array(rows[::2]), lf.Additive(0.6), asimov=ak.Array(rows[1::2]), by="mass"))
    labelled = hist.Hist(hist.axis.StrCategory(list(map(str, MEANS)), name="mass"), th1().axes[0])
    labelled[...] = [th1(mean).values() for mean in MEANS.values()]
    check(lf.limits(labelled, lf.Additive(0.6), by="mass"), expected=False)
    check(lf.limits({mass: shifted(mean, jes=0.6) for mass, mean in MEANS.items()}), expected=False)


def test_options_of_smear_and_sizes_that_depend_on_the_point():
    limits = lf.limits(
        {1: gaussian(), 2: gaussian()}, lambda point: lf.Additive(0.3 * point), cl=0.9, scale=10, unit="fb"
    )
    assert [p.upper_limit for p in limits.points] == approx(
        10 * gaussian_limit(1.2, np.hypot(0.8, [0.3, 0.6]), 0.9), rel=3e-5
    )
    with pytest.raises(lf.InputError, match="Did you mean 'weights'"):
        lf.limits({1: gaussian()}, wieghts="prior")


TOYS = stats.norm.ppf((np.arange(400) + 0.5) / 400)


def test_toy_bands_match_the_asimov_formula_within_their_errors():
    toys = ak.Array([{"mass": 1, "toy": n, "mu": X, "nll": nll(mean, 1)} for n, mean in enumerate(TOYS)])
    (point,) = lf.limits({1: gaussian()}, toys=toys, by="mass").points
    assert point.expected == approx(BANDS, rel=6e-3)
    # The error of a quantile is sqrt(p (1 - p) / n) over the density there.
    slope = (gaussian_limit(N + 1e-4, 1) - gaussian_limit(N - 1e-4, 1)) / 2e-4
    errors = np.sqrt(stats.norm.cdf(N) * stats.norm.sf(N) / 400) / stats.norm.pdf(N) * slope
    assert point.expected_error == approx(errors, rel=0.1)


@pytest.mark.parametrize("toys", ["t.root:m{m}/toy{n}", "t.root:m{m}/toy*", "t.root:m{m}", "toy_{m}_*.root"])
def test_ways_to_name_toys(toys):
    root_file("t.root", {f"m5/toy{n}/nominal": th1(mean) for n, mean in enumerate((-1, 0, 1))})
    for n, mean in enumerate((-1, 0, 1)):
        root_file(f"toy_5_{n}.root", {"h": th1(mean)})
    limits = hushed(lf.limits, {5: gaussian()}, toys=toys, by="m")
    assert limits.points[0].expected[2] == approx(gaussian_limit(0, 0.8), rel=1e-5)
    assert "With 3 toys" in limits.warnings[0].message


def test_toys_that_fail_are_not_dropped_in_silence():
    with pytest.raises(lf.MethodError, match=r"1 of 4 toys.*bias"):
        lf.limits({1: gaussian()}, toys={1: [gaussian(), gaussian(), gaussian(), gaussian(20)]})


def test_an_asimov_scan_with_signal_in_it():
    assert codes(hushed(lf.limits, {1: gaussian()}, asimov={1: gaussian(1)})) == ["asimov"]


def test_a_bad_point_loses_no_other():
    with uproot.update(masses()) as file:
        file["m200/observed/nominal"], file["m300/asimov/nominal"] = th1(values=0), th1(0)
    printed = command_json(
        "limits m.root:m{mass}/observed --asimov m.root:m{mass}/asimov -o out.root --csv out.csv", status=1
    )
    assert [failure["point"] for failure in printed["failures"]] == [200, 300]
    assert "m200/observed: 'nominal': the likelihood is zero" in printed["warnings"][0]["message"]
    check(lf.load("out.root"))
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["warnings"] for row in rows] == ["", "", "failed", "failed", ""]
    assert float(rows[-1]["expected_p2"]) == approx(BANDS[4], rel=3e-5)


# hepdata-validator leaves its files open.
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_outputs():
    from hepdata_validator.full_submission_validator import FullSubmissionValidator

    limits = lf.limits(
        f"{masses()}:m{{mass}}/observed", asimov="m.root:m{mass}/asimov", parameter_label="=1+1", unit="fb"
    )
    assert limits.to_hist()[hist.loc(1000), "expected_m1"] == approx(BANDS[1], rel=3e-5)
    for name in ("out.root", "out.csv", "record", "record.zip"):
        lf.write(limits, name)
    assert lf.load("out.root").to_dict() == limits.to_dict()
    assert lf.load("out.root").points[0].likelihood.mode == approx(1, abs=1e-4)
    with uproot.open("out.root") as file:
        assert file["limits"]["upper_limit"].array(library="np") == approx(OBSERVED, rel=3e-5)
        assert file["band_1sigma"].values()[1] == approx(np.repeat(BANDS[[1, 3]], 3), rel=3e-5)
    assert Path("out.csv").read_text().startswith("'=1+1,upper_limit")
    assert FullSubmissionValidator().validate(directory="record")
    assert FullSubmissionValidator().validate(archive="record.zip")
    Path("record/submission.yaml").write_text("edited")
    with pytest.raises(lf.InputError, match="would be lost"):
        lf.write(limits, "record")
    with pytest.raises(lf.InputError, match="one of the inputs"):
        lf.write(limits, "m.root")


def test_excluded_ranges():
    limits, level = lf.limits({m: gaussian() for m in (0, 10, 20, 30)}), gaussian_limit(1.2, 0.8)
    assert np.ravel(limits.excluded(lambda m: level * np.exp(1.4 - m / 10))) == approx([0, 14], rel=1e-4)
    assert np.ravel(limits.excluded(([5, 15, 25], level * np.array([2, 0.5, 2])))) == approx([5, 10, 20, 25], rel=1e-4)
    assert limits.excluded(level / 2) == []
    gap = hushed(lf.limits, {0: gaussian(), 10: gaussian(), 20: gaussian(30), 30: gaussian(), 40: gaussian()})
    assert gap.excluded(2 * level) == [(0, 10), (30, 40)]


def test_resuming_redoes_only_what_is_missing_or_changed(monkeypatch):
    from likefold.sweep import tasks

    done, stop, compute = [], [100.5], tasks._main

    def watched(task, *data):
        if task.point in stop:
            raise KeyboardInterrupt
        done.append(task.point)
        return compute(task, *data)

    def run(extra=""):
        done.clear()
        return command(f"limits m.root:m{{mass}}/observed -o out.root {extra}").exit_code, done

    monkeypatch.setattr(tasks, "_main", watched)
    masses()
    assert run() == (130, [90])
    stop.clear()
    assert run() == (0, [100.5, 1000])
    check(lf.load("out.root"), expected=False)
    assert sorted(os.listdir()) == ["m.root", "out.root"]
    assert run("--resume kept") == (0, list(MEANS))
    assert run("--resume kept") == (0, [])
    with uproot.update("m.root") as file:
        file["m90/observed/jesUp"] = th1(1.7)
    next(Path("kept").glob("1000*")).write_text("{")
    assert run("--resume kept") == (0, [90, 1000])
    assert run("--resume kept --additive 0.1") == (0, list(MEANS))


ANALYSIS = """
parameter: {label: Mass, unit: GeV}
cl: 0.9
additive:
  shared: {90: 0.3, 1000: 0.5}
channels:
  ee: {observed: "m.root:m{mass}/observed", asimov: "m.root:m{mass}/asimov"}
  mumu:
    observed: m.root:m{mass}/observed/nominal
    asimov: m.root:m{mass}/asimov/nominal
    additive: {fit: +0.6/-0.6}
    multiplicative: {lumi: {size: 0.001%, prior: lognormal}}
"""


def test_an_analysis_file():
    Path("work").mkdir()
    masses("work/m.root")
    Path("work/analysis.yaml").write_text(ANALYSIS)
    printed = command_json("limits work/analysis.yaml")
    sigma = np.sqrt(0.5 + np.interp(list(MEANS), [90, 1000], [0.3, 0.5]) ** 2)
    assert [p["upper_limit"] for p in printed["points"]] == approx(
        gaussian_limit(np.array([1, 0, 2]), sigma, 0.9), rel=3e-4
    )
    assert [p["expected"][2] for p in printed["points"]] == approx(1.644854 * sigma, rel=3e-4)
    assert command_json("limits work/analysis.yaml --cl 0.95 --points 90")["cl"] == 0.95


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("cl:", "c1:", "unknown key 'c1'"),
        ("    asimov:", "    azimov:", "channel 'mumu'.*Did you mean 'asimov'"),
        ("prior:", "priors:", "'lumi'.*Did you mean 'prior'"),
        ("90: 0.3", "95: 0.3", "none for 90"),
        ("0.001%", "5", "give 0.05"),
        (', asimov: "m.root:m{mass}/asimov"', "", "every channel"),
        ("m{mass}/observed/nominal", "x{mass}", "nothing fits"),
    ],
)
def test_mistakes_in_an_analysis_file(old, new, words):
    masses()
    Path("analysis.yaml").write_text(ANALYSIS.replace(old, new))
    with pytest.raises(lf.InputError, match=f"analysis.yaml.*{words}"):
        lf.limits("analysis.yaml")


def test_the_variations_of_a_toy_are_not_taken_for_toys():
    for n, mean in enumerate((-1, 0, 1)):
        for name, one in shifted(mean, make=th1, jes=0.6).items():
            root_file(f"m5_toy{n}_{name}.root", {"h": one})
    with pytest.raises(lf.MethodError, match="variations, not toys"):
        lf.limits({5: gaussian()}, toys="m{m}_toy*.root", by="m")
    limits = hushed(lf.limits, {5: gaussian()}, toys="m{m}_toy{n}_*.root", by="m")
    assert limits.points[0].expected[2] == approx(BANDS[2], rel=3e-5)
