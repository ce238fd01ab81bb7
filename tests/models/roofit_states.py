"""RooWorkspaces whose likelihood hangs on state: ranges, weights, blinding. See roofit_cases.py."""

import numpy as np
import ROOT
from roofit_cases import KEPT, QUANTILES, count, finish, histfactory, main, workspace

X = 10 * QUANTILES
PARTS = ("Gaussian::peak(x[0, 10], 5, 0.4)", "Uniform::flat(x)", "s[0, -200, 900]", "b[400, 0, 9000]")
SUM = "SUM::model(s * peak, b * flat)"


def peak(*lines, x=X, ranges=(), **slots):
    w = workspace(*PARTS, *(lines or [SUM]))
    for name, ends in dict(ranges).items():
        w["x"].setRange(name, *ends)
    return finish(w, {"x": x}, **slots)


def fitted(w, **options):
    w["model"].fitTo(w["d"], PrintLevel=-1, **options)
    return w


def outside(low, high):
    return {"x": X[(low > X) | (high < X)], "ranges": {"left": (0, low), "right": (high, 10)}}


def veto():
    return fitted(peak(**outside(2, 4.5)), Range="left,right")


def normalised():
    (w := peak(**outside(2, 4.5)))["model"].setNormRange("left,right")
    return w


def one_range():
    return fitted(peak(), Range=(4.5, 9))


def product():
    return peak("SUM::sum(s * peak, b * flat)", "PROD::model(sum, Gaussian::c(g[400], b, 10))", ranges={"r": (4.5, 9)})


def external():
    lines = SUM, "Gaussian::c(g[400], b, 10)"
    return peak(*lines, ranges={"r": (4.5, 9)}, ExternalConstraints="c", GlobalObservables="g")


def extended():
    lines = "ExtendPdf::signal(peak, s)", "ExtendPdf::rest(flat, b)", "AddPdf::model({signal, rest})"
    return peak(*lines, ranges={"r": (4.5, 9)})


def plane(*lines):
    w = workspace(*PARTS, "Uniform::other(y[0, 4])", *lines)
    w["x"].setRange("r", 4.5, 9)
    return finish(w, {"x": X, "y": 4 * (0.618034 * np.arange(400) % 1)})


def product_of_a_sum():
    return plane("SUM::sum(s * peak, b * flat)", "PROD::model(sum, other)")


def sum_of_products():
    return plane("SUM::model(s * PROD::signal(peak, other), b * PROD::rest(flat, other))")


def inner_fit():
    w = peak("SUM::sum(s * peak, b * flat)", "PROD::model(sum)", ranges={"r": (4.5, 9)})
    w["sum"].fitTo(w["d"], PrintLevel=-1, Range="r")
    return w


def window():
    return fitted(peak(**outside(4, 6)), Range="left,right")


def window_of_a_fraction():
    (w := peak("SUM::model(expr::f('s / 400', s) * peak, flat)", **outside(4, 6)))["model"].setNormRange("left,right")
    return w


def narrowed():
    (w := peak())["x"].setRange(2, 8)
    return w


def widened():
    (w := peak())["x"].setRange(0, 20)
    return w


def channels(ranges):
    w = workspace(
        *PARTS, "SUM::sr(s * peak, b * flat)", "SUM::cr(b * flat)", "SIMUL::model(c[sr=0, cr=1], sr=sr, cr=cr)"
    )
    for name, ends in ranges.items():
        w["x"].setRange(name, *ends)
    return finish(w, {"x": np.tile(X, 2), "c": np.repeat([0, 1], 400)})


def split():
    return channels({"own_sr": (4.5, 9), "own_cr": (0, 3)})


def one_channel():
    (w := channels({"r": (4.5, 9)}))["c"].setRange("r", "sr")
    return fitted(w, Range="r")


def one_bin():
    (w := histfactory())["obs_x_sr"].setRange("r", 0.5, 1)
    return w


def with_data(w, data):
    w.Import(data)
    w.var("s").setVal(0)
    return w


def weights(values, name="d"):
    w = workspace(*PARTS, SUM)
    data = ROOT.RooDataSet.from_numpy({"x": X, "w": np.resize(values, 400)}, [w["x"]], name=name, weight_name="w")
    return with_data(w, data)


def weighted():
    return weights([2.0])


def simulated():
    return weights([2.0], "asimovData")


def subtracted():
    return weights([1.5, -0.5])


def binned():
    w = workspace(*PARTS, "SUM::smooth(s * peak, b * flat)")
    w["x"].setBins(10)
    KEPT.append(events := ROOT.RooDataSet.from_numpy({"x": X}, [w["x"]]))
    return with_data(w, ROOT.RooDataHist("d", "", [w["x"]], events))


def sampled():
    (w := binned())["x"].setRange("r", 2.7, 9.2)
    w.Import(ROOT.RooBinSamplingPdf("model", "", w["x"], w["smooth"]), RecycleConflictNodes=True, Silence=True)
    return w


def blinded(name="s", secret="secret"):
    w = workspace(*PARTS)
    w.Import(ROOT.RooUnblindOffset("true", "", secret, 30, w[name]))
    w.factory("SUM::model(true * peak, b * flat)" if name == "s" else "SUM::model(s * peak, true * flat)")
    return finish(w, {"x": X})


def blinded_again():
    return blinded(secret="another")


def blinded_background():
    return blinded("b")


def resolution():
    w = workspace("SUM::model(s[1, 0, 99] * Gaussian(x[0, 10], 5, dx[0.1, 0.9]), b[400, 0, 999] * Uniform(x))")
    return finish(w, {"x": X, "dx": np.full(400, 0.4)})


def truncated():
    w = count("Gaussian::c(g[1, 0.9, 1.1], k, 0.1)")
    w["g"].setConstant(True)
    return w


def tagged():
    w = count("Gaussian::c(g[1, -5, 5], k, 0.1)")
    w["g"].setAttribute("measured")
    w["model"].setStringAttribute("DefaultGlobalObservablesTag", "measured")
    return w


def snapshot(load=False):
    w = count("Gaussian::c(g[0.8, -5, 5], k, 0.1)", GlobalObservables="g")
    w.Import(w["d"].Clone("asimovData"))
    w.saveSnapshot("conditionalGlobs_0", "g")
    w["g"].setVal(0.8 if load else 1)
    return w


def loaded_snapshot():
    return snapshot(load=True)


def lost_constraint():
    w = peak()
    constraint = ROOT.RooGaussian("c", "", w["b"], 350, 10)
    return fitted(w, ExternalConstraints=ROOT.RooArgSet(constraint))


if __name__ == "__main__":
    main(globals())
