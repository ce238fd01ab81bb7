import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import LIMIT, SMEARED, command, command_json, gaussian_limit, limit_of, root_file, shifted, tgraph, th1
from pytest import approx

import likefold as lf


@pytest.fixture(autouse=True)
def inputs(in_scratch_folder):
    root_file("in.root", shifted(make=th1, **{"[red]jes\x1b": 0.6}))
    root_file("graph.root", {"scan": tgraph()})


def test_json():
    printed = command_json("smear in.root")
    assert [printed[key] for key in ("cl", "upper_limit", "upper_limit_stat", "mode", "significance")] == approx(
        [0.95, SMEARED, LIMIT, 1.2, 1.2], rel=1e-4
    )
    assert printed["interval"][0] + printed["interval"][1] == approx(2.4, rel=1e-3)
    assert (printed["systematics"][0]["impact"], printed["warnings"]) == (approx(SMEARED - LIMIT, rel=1e-3), [])


def test_the_table_and_the_files():
    done = command("smear in.root -o out.root --plot out.png --plot-impacts impacts.pdf")
    assert done.stdout.startswith(
        "read: 'nominal' from in.root; y is L (it is a positive peak that dies away); 2 variations"
    )
    assert done.stdout.splitlines()[5].split()[-2:] == [f"{SMEARED:.3f}", f"{LIMIT:.3f}"]
    assert "[red]jes " in done.stdout
    assert "\x1b" not in done.stdout
    assert lf.load("out.root").upper_limit() == approx(SMEARED, rel=1e-5)
    assert {"out.png", "impacts.pdf"} < set(os.listdir())


def test_systematics_bounds_and_conversion():
    printed = command_json(
        "smear graph.root --y nll --additive fit=+0.6/-0.6 --min none --cl 0.9 --scale 2 --unit fb --null 1"
    )
    assert (printed["upper_limit"], printed["significance"], printed["unit"]) == (
        approx(2 * 2.48155, rel=1e-4),
        approx(0.7, rel=1e-4),
        "fb",
    )
    theta = np.linspace(0, 17, 17001)
    printed = command_json(
        "smear graph.root --y nll --multiplicative 0 --multiplicative e=40% --efficiency e=0.9 --max 17"
    )
    assert printed["upper_limit"] == approx(limit_of(theta, lf.stenson(theta, 1.2, 0.8, 0.4, 0.9)), rel=3e-4)


def test_warnings_reach_the_table_the_json_and_the_file():
    line = "smear in.root --multiplicative 0.4"
    assert "warning [range]" in command(f"{line} -o out.root").stdout
    assert command_json(line)["warnings"] == [warning.to_dict() for warning in lf.load("out.root").warnings] != []


def test_alternatives_and_combine():
    root_file("other.root", {"h": th1(2.0)})
    printed = command_json("smear in.root --alternative other.root")
    assert [fit["upper_limit"] for fit in printed["alternatives"]] == approx(
        [SMEARED, gaussian_limit(2, 0.8)], rel=1e-5
    )
    assert printed["upper_limit"] == printed["alternatives"][1]["upper_limit"]
    for source, output in (("in.root:nominal", "a.root"), ("other.root", "b.root")):
        command(f"smear {source} --additive shared=0.6 -o {output}")
    assert command_json("combine a.root b.root")["upper_limit"] == approx(gaussian_limit(1.6, np.sqrt(0.68)), rel=3e-4)


def test_ls_says_how_a_file_would_be_read_or_why_not():
    printed = command_json("ls in.root")
    assert (printed["nominal"], printed["systematics"][0]["steps"], printed["problem"]) == ("nominal", [-1, 1], None)
    assert "y is: L (" in command("ls in.root").stdout
    assert "--y nll or --y 2nll" in command("ls graph.root").stdout
    assert command_json("ls graph.root --y nll")["convention"] == "-ln L (as given)"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("smear missing.root", "missing.root"),
        ("ls missing.root", "missing.root"),
        ("smear graph.root", "--y"),
        ("smear in.root --multiplicative 8", "0.08"),
        ("smear in.root --multiplicative 0.1:flat", "lognormal"),
        ("smear in.root --additive fit=-0.1/+0.2", "+UP/-DOWN"),
        ("smear in.root --efficiency 0.5", "--multiplicative"),
        ("smear in.root --cl 95", "0.95"),
        ("smear in.root --min low", "--min"),
        ("smear in.root --null -1 --plot a.png", "--null"),
        ("smear in.root --plot a.png -o in.root", "inputs"),
        ("smear in.root -o out.root --plot a.jpeg", ".png"),
        ("smear in.root --plot a.png --plot-nll a.png", "two outputs"),
        ("smear in.root:nominal -o out.root --plot a.png --plot-shifts b.png", "no shift function"),
        ("scan in.root -o out.root --patch p.json", "workspace"),
        ("combine in.root graph.root", "graph.root: 'scan': y has the shape"),
        ("limits in.root", "--by"),
        ("limits in.root:m{mass}", "nothing fits"),
    ],
)
def test_refusals_say_why_and_write_nothing(line, words):
    done = command(f"{line} --json")
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr
    assert sorted(os.listdir()) == ["graph.root", "in.root"]


def test_a_fault_of_our_own_is_no_traceback(monkeypatch):
    monkeypatch.delenv("LIKEFOLD_DEBUG")
    monkeypatch.setattr("likefold.api.smear", lambda *_, **__: 1 / 0)
    done = command("smear in.root")
    assert done.exit_code == 3
    assert "Please report this" in done.stderr


@pytest.mark.parametrize("name", ["", "ls", "smear", "scan", "combine", "limits"])
def test_help_has_examples_and_imports_nothing_heavy(name):
    arguments = [sys.executable, "-X", "importtime", "-m", "likefold", *name.split(), "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "Example" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "uproot", "matplotlib", "rich", "hist", "yaml"}
