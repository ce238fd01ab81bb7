"""RooStats as a peer, for the tests and the benchmarks. Each task is a process, and prints JSON on its last line.

python benchmarks/roostats.py TASK ARGUMENT...
"""

import json
import sys
from pathlib import Path

import ROOT


def histfactory(source: str, file: str) -> None:
    """Write a pyhf workspace of normfactor, normsys, histosys and staterror as a RooWorkspace, and as HS3."""
    spec, factory, kept = json.loads(Path(source).read_text()), ROOT.RooStats.HistFactory, []

    def histogram(values: list[float], errors: list[float] | None = None) -> "ROOT.TH1D":
        kept.append(made := ROOT.TH1D(f"h{len(kept)}", "", len(values), 0, len(values)))
        ROOT.SetOwnership(made, False)
        for index, value in enumerate(values):
            made.SetBinContent(index + 1, value)
            made.SetBinError(index + 1, errors[index] if errors else 0)
        return made

    measurement = factory.Measurement("search", "")
    measurement.SetPOI("mu")
    measurement.SetLumi(1)
    measurement.SetLumiRelErr(0.1)
    measurement.AddConstantParam("Lumi")
    for given, observed in zip(spec["channels"], spec["observations"], strict=True):
        channel = factory.Channel(given["name"])
        channel.SetData(histogram(observed["data"]))
        channel.SetStatErrorConfig(0, "Gaussian")
        for one in given["samples"]:
            sample, errors = factory.Sample(one["name"]), None
            for name, kind, data in ((m["name"], m["type"], m["data"]) for m in one["modifiers"]):
                if kind == "normfactor":
                    sample.AddNormFactor(name, 1, 0, 100)
                elif kind == "normsys":
                    sample.AddOverallSys(name, data["lo"], data["hi"])
                elif kind == "histosys":
                    shape = factory.HistoSys()
                    shape.SetName(name)
                    shape.SetHistoHigh(histogram(data["hi_data"]))
                    shape.SetHistoLow(histogram(data["lo_data"]))
                    sample.AddHistoSys(shape)
                else:
                    errors = data
                    sample.ActivateStatError()
            sample.SetHisto(histogram(one["data"], errors))
            channel.AddSample(sample)
        measurement.AddChannel(channel)
    workspace = factory.HistoToWorkspaceFactoryFast.MakeCombinedModel(measurement)
    workspace.writeToFile(file)
    ROOT.RooJSONFactoryWSTool(workspace).exportJSON(file.replace(".root", ".hs3.json"))


def _models(file: str, name: str, data: str) -> tuple:
    opened = ROOT.TFile.Open(file)
    workspace = opened.Get(name)
    signal = workspace.obj("ModelConfig")
    background, poi = signal.Clone("background"), signal.GetParametersOfInterest().first()
    for config, value in ((signal, 1), (background, 0)):
        poi.setVal(value)
        config.SetSnapshot({poi})
    return opened, poi, (workspace.data(data), background, signal)


def asymptotic(file: str, name: str, data: str, low: str, high: str) -> list[float]:
    """Return the observed and the median CLs limit from a scan of 10 points."""
    _kept, _, models = _models(file, name, data)
    ROOT.RooStats.AsymptoticCalculator.SetPrintLevel(-1)
    calculator = ROOT.RooStats.AsymptoticCalculator(*models)
    calculator.SetOneSided(True)
    inverter = ROOT.RooStats.HypoTestInverter(calculator)
    inverter.SetConfidenceLevel(0.95)
    inverter.UseCLs(True)
    inverter.SetFixedScan(10, float(low), float(high))
    result = inverter.GetInterval()
    return [result.UpperLimit(), result.GetExpectedUpperLimit(0)]


def frequentist(file: str, mu: str, toys: str) -> list[float]:
    """Return CLs and its error at one signal strength, by FrequentistCalculator."""
    _kept, poi, (data, background, signal) = _models(file, "combined", "obsData")
    poi.setVal(float(mu))
    signal.SetSnapshot({poi})
    statistic = ROOT.RooStats.ProfileLikelihoodTestStat(signal.GetPdf())
    statistic.SetOneSided(True)
    calculator = ROOT.RooStats.FrequentistCalculator(data, background, signal)
    calculator.GetTestStatSampler().SetTestStatistic(statistic)
    calculator.GetTestStatSampler().SetGenerateBinned(True)
    calculator.SetToys(int(toys), int(toys) // 4)
    ROOT.RooRandom.randomGenerator().SetSeed(1)
    result = calculator.GetHypoTest()
    result.SetBackgroundAsAlt(True)
    return [result.CLs(), result.CLsError()]


if __name__ == "__main__":
    ROOT.RooMsgService.instance().setGlobalKillBelow(ROOT.RooFit.FATAL)
    print("\n" + json.dumps(globals()[sys.argv[1]](*sys.argv[2:])), flush=True)
