"""The counting experiment in RooStats. Prints the seconds that a million steps of its chain take.

The time covers the calculation alone: starting ROOT, building the model and a first small run, which makes
ROOT compile its bindings, are left out.
"""

import time

import ROOT

ROOT.RooMsgService.instance().setGlobalKillBelow(ROOT.RooFit.FATAL)
ROOT.gErrorIgnoreLevel = ROOT.kFatal
ROOT.RooRandom.randomGenerator().SetSeed(1)

w = ROOT.RooWorkspace()
w.factory("expr::rate('s * pow(1.2, e) + 3 * pow(1.3, b)', s[1, 0, 30], e[0, -5, 5], b[0, -5, 5])")
w.factory("PROD::model(Poisson::counts(n[3, 0, 100], rate), Gaussian::ce(e0[0], e, 1), Gaussian::cb(b0[0], b, 1))")
w.factory("Uniform::prior(s)")
data = ROOT.RooDataSet("data", "", ROOT.RooArgSet(w["n"]))
data.add(ROOT.RooArgSet(w["n"]))
config = ROOT.RooStats.ModelConfig(w)
config.SetPdf("model")
config.SetPriorPdf("prior")
config.SetParametersOfInterest("s")
config.SetNuisanceParameters("e,b")
config.SetObservables("n")
config.SetGlobalObservables("e0,b0")


def markov_chain(steps: int) -> float:
    calculator, proposal = ROOT.RooStats.MCMCCalculator(data, config), ROOT.RooStats.SequentialProposal(0.1)
    calculator.SetConfidenceLevel(0.95)
    calculator.SetLeftSideTailFraction(0)
    calculator.SetProposalFunction(proposal)
    calculator.SetNumIters(steps)
    calculator.SetNumBurnInSteps(100)
    return calculator.GetInterval().UpperLimit(w["s"])


markov_chain(1000)
start = time.perf_counter()
markov_chain(1_000_000)
print(time.perf_counter() - start)
