import json
import os
from pathlib import Path

import pytest
import uproot
from helpers import REPOSITORY, SMEARED, X, gaussian, gaussian_limit, hushed, limit, root_file, shifted, th1
from pytest import approx

import likefold as lf


@pytest.fixture
def result():
    scans = shifted(make=th1, x=X[:39], **{"a/b;c": 0.36, "a_b_c": 0.0, "\u03bc <1>": 0.0})
    return hushed(
        lf.smear, scans, lf.Additive((0.48, 0.48), "fit"), lf.Multiplicative(1e-4, prior="gamma"), cl=0.9, unit="a;b"
    )


def test_a_result_loads_with_the_very_same_numbers(result):
    lf.write(result, "out.root")
    loaded = lf.load("out.root")
    assert loaded.to_dict() == result.to_dict()
    assert loaded.warnings[0].code == "extrapolated"
    assert {k: v.upper_limit() for k, v in loaded.steps.items()} == {
        k: v.upper_limit() for k, v in result.steps.items()
    }
    assert loaded.shift_functions["a/b;c"](1.0) == approx(-0.36, abs=1e-4)
    lf.write(loaded, "again.root")
    assert lf.load("again.root").to_dict() == result.to_dict()


def test_what_the_file_holds():
    lf.write(lf.smear(shifted(make=th1, jes=0.6)), "out.root")
    with uproot.open("out.root") as file:
        classes = file.classnames(cycle=False)
        assert [classes[name] for name in ("smeared", "nominal", "shifts/jesUp", "summary")] == ["TH1D"] * 3 + ["TTree"]
        assert {classes[name] for name in ("smeared_2nll", "nominal_2nll", "steps/jes", "inputs/jesDown")} == {"TGraph"}
        assert file["summary"]["upper_limit"].array()[0] == approx(SMEARED, rel=1e-5)
        assert file["shifts/jesDown"].values() == approx(0.6, abs=1e-5)
        assert json.loads(file["likefold"])["likefold_version"] == lf.__version__
    for part in ("smeared", "smeared_2nll", "inputs"):
        assert limit(f"out.root:{part}") == approx(SMEARED, rel=1e-5)
    with pytest.raises(lf.InputError, match="FILE:smeared"):
        lf.read("out.root")


def test_an_input_is_never_replaced_under_any_name():
    before = Path(root_file("in.root", {"h": th1()})).read_bytes()
    os.symlink("in.root", "soft.root")
    os.link("in.root", "hard.root")
    result = lf.smear(lf.read("in.root:h"))
    for name in ("in.root", "./in.root", "soft.root", "hard.root"):
        with pytest.raises(lf.InputError, match="one of the inputs"):
            lf.write(result, name)
    assert Path("in.root").read_bytes() == before


def test_a_failed_write_leaves_the_old_file_and_no_other(result, monkeypatch):
    Path("out.root").write_text("old")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(uproot.WritableDirectory, "mktree", full)
    with pytest.raises(lf.InputError, match=r"out\.root cannot be written \(No space"):
        lf.write(result, "out.root")
    assert os.listdir() == ["out.root"]
    assert Path("out.root").read_text() == "old"


@pytest.mark.parametrize(
    ("name", "words"), [("no/out.root", "does not exist"), ("out.txt", ".root"), (3, "name of a file")]
)
def test_bad_targets(name, words):
    with pytest.raises(lf.InputError, match=words):
        lf.write(lf.smear(gaussian()), name)


def test_foreign_and_future_files():
    with pytest.raises(lf.InputError, match="no likefold result"):
        lf.load(root_file("in.root", {"h": th1()}))
    with pytest.raises(lf.InputError, match="Upgrade likefold"):
        lf.load(root_file("new.root", {"likefold": json.dumps({"format": 99, "kind": "result"})}))


def test_a_model_of_format_1_keeps_its_nuisances_and_says_that_it_has_no_profile():
    scans = lf.read(REPOSITORY / "tests/storage/format_1/scans.root")
    lf.write(lf.smear(scans), "again.root")
    for result in (lf.smear(scans), lf.smear("again.root:inputs")):
        (impact,) = result.impacts
        assert (impact.name, abs(impact.shift)) == ("b", approx(0.6, rel=1e-3))
        assert impact.impact == approx(SMEARED - gaussian_limit(1.2, 0.8), rel=1e-3)
    assert [warning.code for warning in hushed(lf.smear, scans, limit="profile").warnings] == ["hybrid"]
    with pytest.raises(lf.InputError, match="is a model"):
        lf.combine(lf.smear(scans), lf.smear(scans))


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5, 6])
def test_files_of_every_format_still_open(version):
    """The fixtures come from make_fixtures.py, and are never written again."""
    folder = REPOSITORY / f"tests/storage/format_{version}"
    result = lf.load(folder / "result.root")
    assert (result.upper_limit(), result.axis.unit) == (approx(2 * SMEARED, rel=1e-4), "fb")
    assert [impact.name for impact in result.impacts] == ["fit", "jes", "lumi"]
    assert (result.weights, result.upper_limit_prior) == ("prior", result.upper_limit())
    assert list(result.steps) == ["jes", "fit", "lumi"]
    assert lf.combine(result).upper_limit() == approx(2 * SMEARED, rel=1e-4)
    assert lf.smear(lf.read(folder / "scans.root")).upper_limit() == approx(SMEARED, rel=1e-4)
    limits = lf.load(folder / "limits.root")
    assert [point.upper_limit for point in limits.points] == approx([gaussian_limit(m, 0.8) for m in (1, 2)], rel=1e-5)
    assert limits.points[0].expected[2] == approx(gaussian_limit(0, 0.8), rel=1e-5)
    assert list(limits.failures) == [300]
    assert [point.significance for point in limits.points] == approx([1 / 0.8, 2 / 0.8])
    assert lf.plot(limits, point=100, file="point.png").get_legend().get_title().get_text().startswith("point = 100")
    assert [warning.code for warning in limits.warnings_at(300)] == ["failed"]
    if version >= 4:
        assert list(lf.load(folder / "planned.root").plan["nominal"]) == ["nu0", "nu1", "nu2"]
    if version >= 6:
        model = lf.load(folder / "model.root")
        assert model.yields["count"]["prefit_background"].values() == approx([100, 50])
        assert model.goodness_of_fit.degrees_of_freedom == 1
        assert "model/own" in [impact.name for impact in hushed(lf.combine, {"model": model, "other": model}).impacts]
