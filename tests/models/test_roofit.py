"""RooWorkspaces and HS3, against RooStats and against the same model from pyhf."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from formats import saved
from helpers import REPOSITORY, codes, command, command_json, gaussian_limit, hushed, needs_root, nll, python
from pytest import approx
from workspaces import counting, modifier, workspace

import likefold as lf


def roostats(*arguments):
    return json.loads(python(REPOSITORY / "benchmarks/roostats.py", *arguments))


def hs3(**changes):
    """The model of `counting`, as HS3."""
    rates = [
        {"name": k, "type": "normsys", "data": {"hi": 1 + r, "lo": 1 / (1 + r)}} for k, r in (("e", 0.2), ("b", 0.3))
    ]
    samples = [
        {"name": "s", "data": {"contents": [1]}, "modifiers": [{"name": "mu", "type": "normfactor"}, rates[0]]},
        {"name": "b", "data": {"contents": [3]}, "modifiers": [rates[1]]},
    ]
    counts = {"obsData": 3, "asimovData": 4}
    document = {
        "metadata": {"hs3_version": "0.2"},
        "distributions": [{"name": "c", "type": "histfactory_dist", "samples": samples}],
        "data": [{"name": name, "type": "binned", "contents": [n]} for name, n in counts.items()],
        "likelihoods": [{"name": name, "data": [name], "distributions": ["c"]} for name in counts],
        "analyses": [{"likelihood": name, "parameters_of_interest": ["mu"]} for name in counts],
    }
    Path("m.json").write_text(json.dumps(document | changes))
    return "m.json"


def test_hs3_needs_no_root_and_prefers_observed_data(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    assert lf.smear(hs3()).upper_limit() == approx(lf.smear(counting()).upper_limit(), rel=2e-3)
    assert lf.smear(hs3(), data="asimovData").upper_limit() == approx(lf.smear(counting(4.0)).upper_limit(), rel=2e-3)
    constant = [{"name": "default_values", "parameters": [{"name": "alpha_e", "value": 0, "const": True}]}]
    assert lf.from_roofit(hs3(parameter_points=constant)).nuisances == ("alpha_b",)


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ("raise ImportError", "pip install root"),
        ("import os; os.abort()", "ROOT crashed"),
        ("import time; time.sleep(99)", "not answered"),
    ],
)
def test_a_root_that_is_missing_crashes_or_hangs(monkeypatch, tmp_path, module, words):
    Path("site").mkdir()
    Path("site/ROOT.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path / "site")
    # No file of the working folder is run, although this process would import from it.
    Path("signal.py").write_text("open(__file__ + '.ran', 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("LIKEFOLD_ROOT_TIMEOUT", "2" if "sleep" in module else "60")
    with pytest.raises(lf.LikefoldError, match=f"m.json.*{words}"):
        lf.smear(hs3(distributions=[{"name": "c", "type": "poisson_dist"}]))
    assert not Path("signal.py.ran").exists()


@pytest.mark.parametrize("directions", ["postfit", "single"])
def test_a_function_is_never_called_outside_its_bounds(directions):
    def function(theta, b):
        assert 0 <= theta <= 30
        assert b >= -9
        return nll(-0.5, 0.8, theta + b)

    scans = lf.from_nll(function, {"b": (0, 0.6, -9, None)}, bounds=(0, 30), directions=directions)
    assert hushed(lf.smear, scans).upper_limit() == approx(gaussian_limit(-0.5, 1), rel=5e-3)


def test_the_papers_scans_have_free_parameters_fitted():
    scans = lf.from_nll(
        lambda theta, a, b: nll(1.2, 0.48, theta + a + b) + nll(0, 0.64, b),
        {"a": (0, 0.6), "b": (0, 1)},
        free="b",
        directions="single",
    )
    assert list(scans.variations) == ["a"]
    assert lf.smear(scans).upper_limit() == approx(gaussian_limit(1.2, 1), rel=5e-3)


@needs_root
def test_histfactory_goes_into_the_array_form_and_its_toys_are_those_of_roostats():
    shape = modifier("tilt", "histosys", {"hi_data": [2.4, 0.7], "lo_data": [1.7, 1.2]})
    rate = modifier("rate", "normsys", {"hi": 1.3, "lo": 0.8})
    samples = [
        {"name": "s", "data": [0.4, 0.6], "modifiers": [modifier("mu", "normfactor")]},
        {"name": "b", "data": [2.0, 1.0], "modifiers": [rate, shape, modifier("mc", "staterror", [0.2, 0.1])]},
    ]
    Path("w.json").write_text(json.dumps(workspace({"c": samples}, [[3, 1]])))
    roostats("histfactory", "w.json", "w1.root")
    limits = [hushed(lf.smear, file, limit="cls").upper_limit() for file in ("w.json", "w1.hs3.json")]
    assert limits[1] == approx(limits[0], rel=1e-3)
    Path("w2.root").write_bytes(Path("w1.root").read_bytes()[:2000])
    printed = command_json("limits 'w{m}.root' --limit cls --calculator toys --cl 0.8", status=1)
    assert [failure["point"] for failure in printed["failures"]] == [2]
    cls, error = roostats("frequentist", "w1.root", printed["points"][0]["upper_limit"], 2000)
    assert error < 0.02
    assert cls == approx(0.2, abs=3 * error)


@needs_root
def test_an_unbinned_peak():
    said = python(REPOSITORY / "examples/roofit_peak.py", ".").replace(";", "").split()
    assert float(said[-1]) == approx(float(said[5]), rel=0.03)
    result = lf.smear("peak.root", limit="cls")
    assert result.read.startswith("pdf 'model' of 's', with the data 'events'")
    assert codes(result) == []
    ours = [result.upper_limit(), result.expected[2]]
    assert ours == approx(
        roostats("asymptotic", "peak.root", "w", "events", 0.8 * min(ours), 1.2 * max(ours)), rel=0.01
    )
    assert {one.name for one in result.impacts} == {"b", "c", "eff", "scale"}
    constraints = command_json("ls peak.root")["model"]["nuisances"]
    assert [one["name"] for one in constraints if one["constraint"] == "flat"] == ["b", "c"]
    assert "Choose" in command("smear peak.root --pdf both").stderr


@needs_root
def test_an_export_that_crashes_leaves_the_model_to_roofit(monkeypatch):
    roostats("histfactory", saved("w.json", counting()), "w.root")

    def crash(evaluator, choice):
        evaluator._process.kill()
        return evaluator.export()

    monkeypatch.setattr("likefold.reading.models.roofit.routes._export", crash)
    result = hushed(lf.smear, "w.root", limit="cls")
    assert result.upper_limit() == approx(hushed(lf.smear, counting(), limit="cls").upper_limit(), rel=2e-3)
    assert "ROOT crashed or hung in exporting it" in result.notes[0]


@needs_root
def test_a_class_that_root_lacks_is_named():
    script = """
import ROOT
w = ROOT.RooWorkspace("w")
w.factory("Gaussian::g(x[0, 1], 0.5, s[1, 0, 9])")
file = ROOT.TFile("w.root", "recreate", "", 0)
w.Write()
file.Close()
print("done")
"""
    python("-c", script)
    shutil.copy("w.root", "plain.root")
    Path("w.root").write_bytes(Path("w.root").read_bytes().replace(b"RooGaussian", b"RooMyOwnPdf"))
    assert "lacks the class 'RooMyOwnPdf'" in command("smear w.root").stderr
    Path("card.root").write_bytes(Path("plain.root").read_bytes().replace(b"RooGaussian", b"CMSHistFunc"))
    assert "Give likefold the datacard" in command("smear card.root").stderr
    assert "--pdf, from 'g'" in command("smear plain.root").stderr
