"""A model as a pyhf workspace."""

import json
from pathlib import Path

import numpy as np
import pyhf
import pytest
from fit.searches import DATA, TTBAR, WJETS, templates
from formats import Search, as_hs3, as_pyhf, saved
from helpers import REPOSITORY, command, command_json, gaussian, hushed, root_file
from pytest import approx

import likefold as lf

CARD = "bin a b\nobservation 30 50\nbin a a b\nprocess s t t\nprocess 0 1 1\nrate 4 20 40\n"


def card(lines):
    Path("card.txt").write_text(CARD + lines)
    return lf.from_datacard("card.txt")


def every_modifier():
    spec = as_pyhf(Search.drawn(1))
    sample = spec["channels"][0]["samples"][-1]
    sample["modifiers"] += [
        {"name": "own", "type": "shapesys", "data": [0.1 * value for value in sample["data"]]},
        {"name": "lumi", "type": "lumi", "data": None},
        {"name": "mc", "type": "staterror", "data": [0.0, *(0.05 * value for value in sample["data"][1:])]},
    ]
    lumi = {"name": "lumi", "auxdata": [1.0], "sigmas": [0.03], "inits": [1.0], "bounds": [[0.5, 1.5]]}
    spec["measurements"][0]["config"]["parameters"].append(lumi)
    return lf.from_pyhf(spec)


def hs3():
    saved("m.json", as_hs3(Search.drawn(2)))
    return lf.from_roofit("m.json")


MODELS = {
    "templates": lambda: lf.from_templates(templates(mc_events=1), "Zp", rates={"xs": (0.2, 0.1)}, free="wjets"),
    "a log-normal count": lambda: lf.from_counts(130, 100, 0.3),
    "a normal count": lambda: lf.from_counts(130, 100, 0.2, "normal"),
    "a gamma count": lambda: lf.from_counts(130, 100, 0.3, "gamma"),
    "on and off": lambda: lf.from_counts([25, 40], off=[50, 70], tau=[5, 2], signal=[1, 2]),
    "no count off": lambda: lf.from_counts(30, off=0, tau=0.5),
    "a covariance": lambda: lf.from_counts([60, 35], [50, 40], signal=[1, 2], covariance=[[25, 9], [9, 16]]),
    "a card": lambda: card("xs lnN - 1.2 1.1\nk rateParam * t 1\nmc gmN 10 - 2 -\n"),
    "a workspace": every_modifier,
    "HS3": hs3,
}


@pytest.mark.parametrize("name", MODELS)
def test_pyhf_finds_our_cls_in_the_export(name):
    model = MODELS[name]()
    hushed(lf.write, model, "w.json")
    workspace = pyhf.Workspace(json.loads(Path("w.json").read_text()), validate=True)
    theirs, ours = workspace.model(), hushed(lf.smear, model, limit="cls")
    assert float(pyhf.infer.hypotest(ours.upper_limit(), workspace.data(theirs), theirs)) == approx(0.05, rel=0.01)
    assert theirs.config.suggested_bounds()[theirs.config.poi_index][1] > ours.expected[-1]
    again = hushed(lf.smear, "w.json", limit="cls")
    assert [again.upper_limit(), *again.expected] == approx([ours.upper_limit(), *ours.expected], rel=1e-3)


def test_the_command():
    made = templates()
    root_file("t.root", {name: made[name, "nominal", :] for name in made.axes["process"]})
    assert command_json("export t.root --signal Zp --rate xs=0.1@ttbar --blind --freeze xs -o w.json")["warnings"] == []
    written = json.loads(Path("w.json").read_text())
    assert written["observations"][0]["data"] == approx(TTBAR + WJETS)
    assert [own["name"] for own in written["measurements"][0]["config"]["parameters"] if own.get("fixed")] == ["xs"]
    errors = next(
        own["data"] for own in written["channels"][0]["samples"][1]["modifiers"] if own["type"] == "staterror"
    )
    assert errors == approx(np.sqrt(TTBAR / 30))
    Path("r.csv").write_text("observed,background,signal\n" + "".join(f"{n},{n},1\n" for n in DATA))
    for model in ("r.csv", "3 --background 2", "25 --off 50 --tau 5"):
        assert command(f"export {model} -o w.json").exit_code == 0
        limits = (command_json(f"{line} --limit profile")["upper_limit"] for line in (f"count {model}", "smear w.json"))
        assert next(limits) == approx(next(limits), rel=1e-3)
    assert "one of the inputs" in command("export w.json -o w.json").stderr
    assert command(f"export {REPOSITORY}/data/search.root -o other.json").exit_code == 2


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: card("xs lnN - 0.9/1.3 -\n"), "'xs' is an asymmetric"),
        (lambda: card("xs lnU - 2 -\n"), "unit Gaussian"),
        (lambda: card("k rateParam b t 1\nf rateParam a t @0*@0 k\n"), "'f' is a formula"),
        (lambda: lf.from_counts(5, 4, (0.3, 0.1), "normal"), "each side"),
        (lambda: lf.from_nll(lambda mu, b: (mu + b) ** 2, {"b": (0, 1)}), "a function"),
        (lambda: lf.read(gaussian()), "no model"),
    ],
)
def test_the_rest_is_refused_with_the_reason(make, reason):
    with pytest.raises(lf.InputError, match=reason):
        lf.write(make(), "w.json")
    assert not Path("w.json").exists()
