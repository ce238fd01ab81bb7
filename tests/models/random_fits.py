"""Random RooFit models, fitted with random options and saved. Each is set beside RooFit's own NLL with those options.

python tests/models/random_fits.py FIRST_SEED END_SEED
"""

import json
import sys
import tempfile
import warnings

import numpy as np
import ROOT
from roofit_cases import workspace

import likefold as lf

PARTS = ("s[10, -100, 900]", "b[300, 0, 9000]", "x[0, 10]", "Exponential::fall(x, slope[-0.15, -2, 1])")
PEAK = "Gaussian::peak(x, 5, 0.4)"
SUM = "SUM::sum(s * peak, b * fall)"
MODELS = {
    "sum": (PEAK, "SUM::model(s * peak, b * fall)"),
    "fraction": (PEAK, "SUM::model(expr::f('s / 300', s) * peak, fall)"),
    "extended": (PEAK, "SUM::shape(expr::f('s / b', s, b) * peak, fall)", "ExtendPdf::model(shape, b)"),
    "constrained": (PEAK, SUM, "PROD::model(sum, Gaussian::c(g[320], b, 15))"),
    "external": (PEAK, "SUM::model(s * peak, b * fall)", "Gaussian::c(g[380], b, 15)"),
    "channels": (PEAK, SUM, "SUM::control(b * fall)", "SIMUL::model(region[sr=0, cr=1], sr=sum, cr=control)"),
    "resolution": ("Gaussian::peak(x, 5, dx[0.2, 0.8])", "SUM::model(s * peak, b * fall)"),
}


def data_of(w, rng, options):
    x = np.concatenate([rng.normal(5, 0.4, rng.poisson(8)), rng.exponential(1 / 0.15, 400)])
    columns = {"x": (x := x[x < 10])}
    if w.var("dx"):
        columns["dx"] = rng.uniform(0.2, 0.8, len(x))
    if w.cat("region"):
        columns = {"x": np.tile(x, 2), "region": np.repeat([0, 1], len(x))}
    variables = [w[name] for name in columns]
    kind = rng.choice(["events", "binned", "weighted"], p=[0.7, 0.2, 0.1]) if len(columns) == 1 else "events"
    if kind == "weighted":
        options["SumW2Error"] = True
        columns["w"] = rng.uniform(0.5, 2, len(x))
        return ROOT.RooDataSet.from_numpy(columns, variables, name="d", weight_name="w")
    events = ROOT.RooDataSet.from_numpy(columns, variables, name="d")
    if kind == "events":
        return events
    w["x"].setBins(int(rng.choice([10, 100])))
    if rng.random() < 0.5:
        options["IntegrateBins"] = 1e-4
    return ROOT.RooDataHist("d", "", variables, events)


def options_of(w, kind, rng):
    x, options = w["x"], {}
    ranges = rng.choice(["none", "numbers", "one", "two", "split" if kind == "channels" else "none"])
    if ranges == "numbers" and kind != "resolution":
        options["Range"] = (1.0, 9.0)
    elif ranges == "one":
        x.setRange("inner", 2, 8)
        options["Range"] = "inner"
    elif ranges == "two" and kind != "resolution":
        x.setRange("left", 0, 2)
        x.setRange("right", 3, 10)
        options["Range"] = "left,right"
    elif ranges == "split":
        x.setRange("own_sr", 3, 8)
        x.setRange("own_cr", 0, 6)
        options |= {"Range": "own", "SplitRange": True}
    if kind == "external":
        options["ExternalConstraints"] = ROOT.RooArgSet(w["c"])
    if kind == "resolution":
        options["ConditionalObservables"] = ROOT.RooArgSet(w["dx"])
    if kind == "constrained" and rng.random() < 0.5:
        options["GlobalObservables"] = ROOT.RooArgSet(w["g"])
    return options | {"Offset": bool(rng.random() < 0.3), "Optimize": int(rng.choice([0, 2]))}


def profile(w, nll, thetas):
    w["s"].setConstant(True)
    values = []
    for theta in thetas:
        w["s"].setVal(theta)
        minimiser = ROOT.RooMinimizer(nll)
        minimiser.setPrintLevel(-1)
        minimiser.setEps(1e-3)
        minimiser.migrad()
        values.append(2 * nll.getVal())
    return np.array(values)


def compared(seed, file):
    rng = np.random.default_rng(seed)
    kind = list(MODELS)[seed % len(MODELS)]
    w = workspace(*PARTS, *MODELS[kind])
    options = options_of(w, kind, rng)
    w.Import(data_of(w, rng, options))
    found = {"kind": kind, "options": {name: str(value) for name, value in options.items()}}
    try:
        w["model"].fitTo(w["d"], PrintLevel=-1, **options)
    except Exception:
        return found | {"outcome": "RooFit fails"}
    w.writeToFile(file)
    try:
        with ROOT.TFile.Open(file) as opened:
            result = lf.smear(lf.from_roofit(opened["w"], pdf="model", poi="s"), limit="profile")
    except lf.InputError as error:
        return found | {"outcome": "refused", "text": str(error)}
    if result.warnings:
        return found | {"outcome": "warned", "text": " ".join(map(str, result.warnings))}
    thetas = result.upper_limit() * np.array([0, 0.5, 1])
    same = {name: value for name, value in options.items() if name not in ("SumW2Error", "Offset")}
    theirs = profile(w, w["model"].createNLL(w["d"], **same), thetas)
    return found | {
        "outcome": "silent",
        "ours": np.diff(result.two_nll(thetas)).tolist(),
        "theirs": np.diff(theirs).tolist(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ROOT.RooMsgService.instance().setGlobalKillBelow(ROOT.RooFit.FATAL)
    with tempfile.TemporaryDirectory() as folder:
        found = [compared(seed, f"{folder}/{seed}.root") for seed in range(*map(int, sys.argv[1:]))]
    print("\n" + json.dumps(found), flush=True)
