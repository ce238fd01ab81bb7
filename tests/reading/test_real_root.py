"""Files go both ways between likefold and ROOT itself, which runs in a process of its own."""

import importlib.util
import json
import subprocess
import sys

import pytest
from helpers import LIMIT, gaussian, hushed, limit, shifted
from pytest import approx

import likefold as lf

pytestmark = pytest.mark.skipif(importlib.util.find_spec("ROOT") is None, reason="needs `pip install --pre root`")


def in_root(script):
    done = subprocess.run(
        [sys.executable, "-c", f"import ROOT, json, numpy as np\n{script}"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Error in" not in done.stderr
    return done.stdout


READ = """
def count(directory):
    objects = [key.ReadObj() for key in directory.GetListOfKeys()]
    assert all(objects)
    return sum(count(one) if one.InheritsFrom("TDirectory") else 1 for one in objects)

found = {}
for name in ("plain", "heavy", "deficit", "tiny"):
    file, quantile = ROOT.TFile(name + ".root"), np.zeros(1)
    assert count(file) >= 9
    file.Get("smeared").GetQuantiles(1, quantile, np.array([0.95]))
    found[name] = [quantile[0], next(iter(file.Get("summary"))).upper_limit]
file = ROOT.TFile("limits.root")
found["limits"] = [count(file), file.Get("observed").Eval(100), file.Get("band_2sigma").GetN()]
print(json.dumps(found))
"""


def test_root_reads_our_files_and_finds_our_limit():
    results = {
        "plain": lf.smear(shifted(jes=0.6)),
        "heavy": hushed(lf.smear, gaussian(0.5, 0.5), lf.Multiplicative(0.4)),
        "deficit": lf.smear(gaussian(-3, 0.5)),
        "tiny": lf.smear(gaussian(), scale=1e-40),
    }
    for name, result in results.items():
        lf.write(result, f"{name}.root")
    lf.write(lf.limits({100: gaussian(), 200: gaussian()}, asimov={100: gaussian(0), 200: gaussian(0)}), "limits.root")
    found = json.loads(in_root(READ))
    for name, result in results.items():
        assert found[name] == approx([result.upper_limit()] * 2, rel=2e-4, abs=0)
    assert found["limits"] == [15, approx(LIMIT, rel=1e-5), 4]


WRITE = """
ROOT.gROOT.SetBatch(True)
def save(file, thing, key):
    with ROOT.TFile(file, "RECREATE") as output:
        output.WriteObject(thing, key)

mu = ROOT.RooRealVar("mu", "mu", -3, 6)
nll, frame = ROOT.RooFormulaVar("f", "-log(likelihood)", "50+0.5*((mu-1.2)/0.8)^2", [mu]), mu.frame()
nll.plotOn(frame)
save("curve.root", frame.getCurve(), "curve")
nll.plotOn(frame, ROOT.RooFit.VLines(), ROOT.RooFit.ShiftToZero(), ROOT.RooFit.Name("lines"))
save("lines.root", frame.getCurve("lines"), "curve")
twice, other = ROOT.RooFormulaVar("g", "((mu-1.2)/0.8)^2", [mu]), mu.frame()
twice.plotOn(other)
save("untitled.root", other.getCurve(), "curve")
grid = np.array(np.meshgrid(np.linspace(-4, 7, 23), np.linspace(-6, 6, 13))).reshape(2, -1)
plane = ROOT.TGraph2D(grid.shape[1], grid[0], grid[1], ((grid[0] - 1.2) / 0.8) ** 2 + (grid[1] - 0.3) ** 2)
plane.SetTitle("map;mu;nu;-2 ln L")
save("plane.root", plane, "map")
save("plot.root", frame, "frame")

x = np.linspace(-4, 7, 45)
graph = ROOT.TGraphErrors(len(x), x, ((x - 1.2) / 0.8) ** 2)
graph.GetYaxis().SetTitle("- 2 #Delta ln L")
with ROOT.TFile("slash.root", "RECREATE") as output:
    graph.Write("plots/old/scan")
canvas = ROOT.TCanvas("c")
graph.Draw("AL")
save("canvas.root", canvas, "c")

histogram = ROOT.TH1F("h", "", 400, -20, 20)
for bin in range(1, 401):
    histogram.SetBinContent(bin, np.exp(-0.5 * ((histogram.GetBinCenter(bin) - 1.2) / 0.8) ** 2))
save("float.root", histogram, "h")
"""


def test_we_read_what_root_writes():
    in_root(WRITE)
    for source in ("curve.root", "lines.root", "slash.root", "slash.root:plots/old/scan", "float.root"):
        assert limit(source) == approx(LIMIT, rel=1e-4), source
    with pytest.raises(lf.InputError, match="--y nll or --y 2nll"):
        lf.read("untitled.root")
    assert limit("plane.root", x="mu", over="profile") == approx(LIMIT, rel=1e-4)
    for name, words in (("canvas.root", "'c' is a TCanvas"), ("plot.root", "'frame' is a RooPlot")):
        with pytest.raises(lf.InputError, match=f"{name}: {words}.*Save the curve itself"):
            lf.read(name)
