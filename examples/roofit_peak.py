"""From an unbinned RooFit peak to a limit, by the model itself and by the paper's
scans. It needs ROOT.

python examples/roofit_peak.py [FOLDER]
"""

import sys
from pathlib import Path

import likefold as lf
import ROOT


def workspace() -> "ROOT.RooWorkspace":
    """Return a Gaussian peak on a falling background, with an uncertain efficiency
    and mass scale.
    """
    w = ROOT.RooWorkspace("w")
    w.factory(
        "Gaussian::peak(m[100, 160], "
        "expr::mean('125 + 0.5 * scale', scale[0, -5, 5]), 2)"
    )
    w.factory("Exponential::slope(m, c[-0.03, -0.2, 0.1])")
    w.factory(
        "SUM::both(expr::seen('s * pow(1.15, eff)', "
        "s[8, 0, 100], eff[0, -5, 5]) * peak, "
        "b[300, 0, 1000] * slope)"
    )
    w.factory(
        "PROD::model(both, Gaussian::on_eff(eff0[0, -9, 9], eff, 1), "
        "Gaussian::on_scale(scale0[0, -9, 9], scale, 1))"
    )
    for name in ("eff0", "scale0"):
        w[name].setConstant()
    ROOT.RooRandom.randomGenerator().SetSeed(1)
    w.Import(w["both"].generate({w["m"]}, Extended=True, Name="events"))
    config = ROOT.RooStats.ModelConfig("ModelConfig", w)
    config.SetPdf("model")
    config.SetObservables("m")
    config.SetParametersOfInterest("s")
    config.SetNuisanceParameters("b,c,eff,scale")
    config.SetGlobalObservables("eff0,scale0")
    w.Import(config)
    return w


def main(folder: str = "out") -> tuple[lf.Result, lf.Result]:
    Path(folder).mkdir(exist_ok=True)
    ROOT.RooMsgService.instance().setGlobalKillBelow(ROOT.RooFit.WARNING)
    w = workspace()
    w.writeToFile(f"{folder}/peak.root")
    # The same as `likefold smear peak.root`, without and with `--directions
    # single`.
    model, scans = (
        lf.smear(lf.from_roofit(w, directions=way), label="Signal yield")
        for way in ("postfit", "single")
    )
    print(
        f"95% limit from the model: {model.upper_limit():.2f}; "
        f"from the paper's scans: {scans.upper_limit():.2f}"
    )
    ax = lf.plot(model)
    theta = ax.lines[0].get_xdata()
    ax.plot(
        theta,
        scans(theta),
        color="black",
        linestyle=":",
        label="From the paper's scans",
    )
    ax.legend(frameon=False)
    ax.figure.savefig(f"{folder}/roofit_peak.png", dpi=150)
    return model, scans


if __name__ == "__main__":
    main(*sys.argv[1:])
