"""A result in a directory of the user's own file."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import uproot
from helpers import LIMIT, SMEARED, command, gaussian, needs_root, python, root_file, shifted, th1
from pytest import approx

import likefold as lf


@pytest.fixture
def mine():
    root_file("mine.root", {"mass": th1(), "events": {"x": np.arange(5.0)}, "notes/text": "kept"})
    return Path("mine.root").read_bytes()


def assert_whole():
    with uproot.open("mine.root") as file:
        assert file["mass"].values() == approx(th1().values())
        assert (file["events/x"].array().tolist(), file["notes/text"]) == ([0, 1, 2, 3, 4], "kept")


def test_results_limits_and_scans_go_beside_the_users_objects_and_replace_only_their_like(mine):
    lf.write(lf.smear(shifted(jes=0.6)), "mine.root:notes/limit")
    assert lf.load("mine.root:notes/limit").upper_limit() == approx(SMEARED, rel=1e-4)
    lf.write(lf.limits({1: gaussian()}), "mine.root:plot")
    lf.write(lf.read(shifted(jes=0.6)), "mine.root:scans")
    assert command("smear mine.root:mass -o mine.root:notes/limit").exit_code == 0
    assert_whole()
    assert not [key for key in uproot.open("mine.root") if "limit" in key and ("jes" in key or ";2" in key)]
    assert lf.load("mine.root:notes/limit").upper_limit() == approx(LIMIT, rel=1e-4)
    assert lf.load("mine.root:plot").points[0].upper_limit == approx(LIMIT, rel=1e-4)
    assert lf.smear("mine.root:scans").upper_limit() == approx(SMEARED, rel=1e-4)
    assert os.listdir() == ["mine.root"]


def test_the_input_reads_as_before_with_a_result_in_it():
    root_file("in.root", shifted(make=th1, jes=0.6))
    for _ in range(2):
        assert command("smear in.root -o in.root:limit").exit_code == 0
    assert lf.smear("in.root").upper_limit() == approx(SMEARED, rel=1e-4)


@pytest.mark.parametrize("path", ["mass", "notes", "events/limit", "a;1", ""])
def test_nothing_of_the_users_is_hidden_or_replaced(mine, path):
    with pytest.raises(lf.InputError, match=r"mine\.root"):
        lf.write(lf.smear(gaussian()), f"mine.root:{path}")
    assert Path("mine.root").read_bytes() == mine


def test_nor_what_was_added_to_our_directory_nor_a_file_that_is_open_or_no_root_file(mine):
    result = lf.smear(gaussian())
    lf.write(result, "mine.root:limit")
    with uproot.update("mine.root") as file:
        file["limit/remark"] = "mine"
        with pytest.raises(lf.InputError, match="still open"):
            lf.write(result, "mine.root:other")
    with pytest.raises(lf.InputError, match="'remark'"):
        lf.write(result, "mine.root:limit")
    Path("text.root").write_text("no ROOT file")
    with pytest.raises(lf.InputError, match=r"text\.root"):
        lf.write(result, "text.root:limit")
    assert Path("text.root").read_text() == "no ROOT file"


@pytest.mark.parametrize("name", ["my_jesUp", "inputs/mine", "expected"])
def test_nor_an_object_that_is_named_like_ours(mine, name):
    lf.write(result := lf.smear(gaussian()), "mine.root:limit")
    with uproot.update("mine.root") as file:
        file[f"limit/{name}"] = th1()
    with pytest.raises(lf.InputError, match=f"'{name}', which would be lost"):
        lf.write(result, "mine.root:limit")


WRITE = (
    "import likefold as lf, os, sys, uproot; {}; lf.write(lf.smear(lf.from_value(1, 1)), 'mine.root:' + sys.argv[1])"
)


def test_being_killed_loses_nothing(mine):
    script = WRITE.format("uproot.WritableDirectory.mktree = lambda *_: os.kill(os.getpid(), 9)")
    assert subprocess.run([sys.executable, "-c", script, "limit"], check=False).returncode != 0
    assert Path("mine.root").read_bytes() == mine


def test_jobs_that_write_at_once_all_keep_their_results(mine):
    jobs = [subprocess.Popen([sys.executable, "-c", WRITE.format("pass"), name]) for name in "abc"]
    assert [job.wait() for job in jobs] == [0, 0, 0]
    assert set("abc") < set(uproot.open("mine.root").keys(recursive=False, cycle=False))
    assert_whole()


@needs_root
def test_a_file_that_root_wrote_still_opens_in_root():
    make = (
        "import ROOT; f = ROOT.TFile('r.root', 'recreate'); t = ROOT.TNtuple('t', '', 'x'); "
        "[t.Fill(n) for n in range(99999)]; t.Write(); t.Write(); w = ROOT.RooWorkspace('w'); "
        "w.factory('Gaussian::g(x[0,1],0,1)'); w.Write(); f.Close(); print()"
    )
    python("-c", make)
    for scans in (shifted(jes=0.6), gaussian()):
        lf.write(lf.smear(scans), "r.root:limit")
    look = (
        "import ROOT; f = ROOT.TFile('r.root', 'update'); s = f.Get('limit/summary'); s.GetEntry(0); "
        "print(f.Get('t').GetMaximum('x'), f.Get('w').pdf('g').getVal() > 0, round(s.upper_limit, 3))"
    )
    assert python("-c", look) == f"99998.0 True {LIMIT:.3f}"
