"""Write fit.root, with a RooFitResult that converged and one that did not."""

import ROOT

workspace = ROOT.RooWorkspace()
workspace.factory(
    "expr::nll('((mu+a-2)^2 + (k*a+k*b-1)^2 + a^2 + b^2)/2', mu[0,-50,50], a[0,-50,50], b[0,-50,50], k[3])"
)
with ROOT.TFile("fit.root", "recreate") as file:
    minimizer = ROOT.RooMinimizer(workspace["nll"])
    minimizer.setErrorLevel(0.5)
    minimizer.migrad()
    minimizer.hesse()
    result = minimizer.save()
    file.WriteObject(result, "good")
    workspace["mu"].setVal(40)
    minimizer.setMaxFunctionCalls(3)
    minimizer.migrad()
    file.WriteObject(minimizer.save(), "failed")
with ROOT.TFile("diagnostics.root", "recreate") as file:
    # MINOS finds the limit of a before the NLL has risen by a half.
    workspace["a"].setRange(-0.3, 50)
    workspace["mu"].setVal(0)
    minimizer = ROOT.RooMinimizer(workspace["nll"])
    minimizer.setErrorLevel(0.5)
    minimizer.migrad()
    minimizer.hesse()
    minimizer.minos()
    file.WriteObject(minimizer.save(), "fit_s")
    file.WriteObject(result, "fit_b")
    print("status", minimizer.save().status(), minimizer.save().covQual())
print("done")
