"""Small RooWorkspaces, each solved in memory. ROOT takes seconds to start, so one process runs many.

python tests/models/roofit_cases.py CASE...
"""

import json
import sys
import warnings

import numpy as np
import ROOT

import likefold as lf

QUANTILES = (np.arange(400) + 0.5) / 400
KEPT = []


def workspace(*lines):
    made = ROOT.RooWorkspace("w")
    for line in lines:
        assert made.factory(line), line
    return made


def finish(w, events, **slots):
    data = ROOT.RooDataSet.from_numpy(
        {k: np.atleast_1d(v) for k, v in events.items()}, [w[k] for k in events], name="d"
    )
    w.Import(data)
    config = ROOT.RooStats.ModelConfig("ModelConfig", w)
    for slot, value in {"Pdf": "model", "ParametersOfInterest": "s", "Observables": ",".join(events), **slots}.items():
        getattr(config, f"Set{slot}")(ROOT.RooArgSet(w[value]) if slot == "ExternalConstraints" else value)
    w.Import(config)
    return w


def count(*constraint, pdf="PROD::model(p, c)", **slots):
    """80 events on 100 k, so that k is pulled."""
    main = "Poisson::p(n[0, 1000], expr::rate('s + 100 * k', s[1, 0, 200], k[1, 0.05, 4]))"
    return finish(workspace(main, *constraint, pdf), {"n": 80.0}, **slots)


def external():
    return count("Gaussian::c(g[1], k, 0.1)", pdf="PROD::model(p)", ExternalConstraints="c", GlobalObservables="g")


def literal():
    return count("Gaussian::c(k, 1, 0.1)")


def generic():
    return count("EXPR::c('exp(-50 * (k - g)^2)', k, g[1])", GlobalObservables="g")


def poisson():
    return count("Poisson::c(50, prod::mean(k, 50))")


def gamma():
    return count("Gamma::c(k, 51, 0.02, 0)")


def lognormal():
    return count("Lognormal::c(k, g[1], 1.2)", GlobalObservables="g")


def forgotten():
    return count("Gaussian::c(k, 1, 0.1)", "Gaussian::lost(k, 1, 0.01)")


def prior():
    return count("Gaussian::c(k, 1, 0.1)", "Exponential::belief(s, -0.2)", PriorPdf="belief")


def multivariate():
    w = workspace(
        "Poisson::p1(n1[0, 500], expr::e1('5 * s + b1', s[1, 0, 50], b1[50, 0, 200]))",
        "Poisson::p2(n2[0, 500], expr::e2('8 * s + b2', s, b2[30, 0, 200]))",
    )
    covariance = ROOT.TMatrixDSym(2)
    for (i, j), value in np.ndenumerate(np.array([[64.0, 24], [24, 25]])):
        covariance[i][j] = value
    w.Import(
        ROOT.RooMultiVarGaussian(
            "c", "", [w["b1"], w["b2"]], [ROOT.RooFit.RooConst(50), ROOT.RooFit.RooConst(30)], covariance
        )
    )
    w.factory("PROD::model(p1, p2, c)")
    return finish(w, {"n1": 65.0, "n2": 41.0})


def saved_at_zero():
    on, off = "Poisson::on(n[0, 500], sum::rate(s[1, 0, 99], b[0, 0, 99]))", "Poisson::off(m[0, 500], b)"
    return finish(workspace(on, off, "PROD::model(on, off)"), {"n": 25.0, "m": 20.0})


def narrow():
    w = workspace("SUM::model(s[1, 0, 99] * Gaussian(m[0, 1000], 301, 0.5), b[400, 0, 999] * Uniform(m))")
    return finish(w, {"m": 1000 * QUANTILES})


def fraction():
    w = workspace("SUM::model(s[0.1, 0, 1] * Gaussian(m[0, 100], 50, 3), Uniform(m))")
    return finish(w, {"m": 100 * QUANTILES})


def per_event():
    w = workspace("SUM::model(s[1, 0, 99] * Gaussian(m[0, 100], 50, dm[0.5, 5]), b[400, 0, 999] * Uniform(m))")
    return finish(w, {"m": 100 * QUANTILES, "dm": np.tile([1.0, 4.0], 200)}, ConditionalObservables="dm")


def two_channels():
    w = workspace(
        "SUM::sr(s[1, 0, 99] * Gaussian(m[0, 100], 50, 3), b[400, 0, 999] * Uniform(m))",
        "SUM::cr(b * Uniform(y[0, 1]))",
        "SIMUL::both(region[sr=0, cr=1], sr=sr, cr=cr)",
        "PROD::model(both, Gaussian::c(b, 380, 20))",
    )
    return finish(w, {"m": np.tile(100 * QUANTILES, 2), "y": np.tile(QUANTILES, 2), "region": np.repeat([0, 1], 400)})


def histfactory(errors=(2.0, 1.0), code=None, one_channel=False):
    factory = ROOT.RooStats.HistFactory

    def histogram(values, errors=(0, 0)):
        KEPT.append(made := ROOT.TH1D(f"h{len(KEPT)}", "", 2, 0, 1))
        ROOT.SetOwnership(made, False)
        for n in (0, 1):
            made.SetBinContent(n + 1, values[n])
            made.SetBinError(n + 1, errors[n])
        return made

    measurement, channel = factory.Measurement("m", ""), factory.Channel("sr")
    measurement.SetPOI("mu")
    measurement.SetLumi(1)
    measurement.AddConstantParam("Lumi")
    channel.SetData(histogram([42, 19]))
    channel.SetStatErrorConfig(0, "Gaussian")
    signal, background = factory.Sample("s"), factory.Sample("b")
    signal.SetHisto(histogram([3, 5]))
    signal.AddNormFactor("mu", 1, 0, 50)
    background.SetHisto(histogram([40, 16], errors))
    background.AddOverallSys("u", 0.8, 1.2)
    background.AddOverallSys("v", 0.9, 1.1)
    background.ActivateStatError()
    channel.AddSample(signal)
    channel.AddSample(background)
    measurement.AddChannel(channel)
    maker = factory.HistoToWorkspaceFactoryFast
    w = (
        maker(measurement).MakeSingleChannelModel(measurement, channel)
        if one_channel
        else maker.MakeCombinedModel(measurement)
    )
    for function in w.allFunctions():
        if code is not None and function.ClassName().endswith("FlexibleInterpVar"):
            function.setAllInterpCodes(code)
    return w


def linear_of_one_channel():
    return histfactory(code=0, one_channel=True)


def wide_staterror():
    return histfactory(errors=(2.0, 10.0), code=0)


def parabolic():
    return histfactory(code=2)


def solved(name, cases):
    """A name is CASE[:LIMIT][ KEYWORD=VALUE...]."""
    name, *options = name.split()
    name, _, limit = name.partition(":")
    w = cases[name]()
    try:
        result = lf.smear(lf.from_roofit(w, **dict(option.split("=") for option in options)), limit=limit or "cls")
    except lf.LikefoldError as error:
        return {"refusal": str(error)}
    if limit == "cls":
        try:
            lf.smear(lf.from_roofit(w), limit="cls", calculator="toys")
        except lf.InputError as error:
            return {"refusal": str(error)}
    limits = [result.upper_limit(), *result.expected[2:3]]
    return {"limits": limits, "warnings": list(map(str, result.warnings)), "notes": " ".join(result.notes)}


def main(cases):
    warnings.simplefilter("ignore")
    ROOT.RooMsgService.instance().setGlobalKillBelow(ROOT.RooFit.FATAL)
    print("\n" + json.dumps({name: solved(name, cases) for name in sys.argv[1:]}), flush=True)


if __name__ == "__main__":
    main(globals())
