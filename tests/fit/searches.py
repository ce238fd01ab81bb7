"""Templates for the tests of the fit."""

import hist
import numpy as np

EDGES = [0, 10, 20, 40, 70, 100, 200]
TTBAR, WJETS = np.array([500, 400, 300, 200, 100, 50.0]), np.array([300, 150, 80, 40, 20, 10.0])
SIGNAL, TILT = np.array([0, 2, 10, 20, 10, 2.0]), np.linspace(-0.1, 0.15, 6)
DATA = np.array([830, 540, 410, 280, 135, 55.0])


def templates(data=DATA, mc_events=30, without=(), **more):
    """Two backgrounds, of which one has an uncertain slope. Each keyword is a further process."""
    axes = [hist.axis.StrCategory([], name=name, growth=True) for name in ("process", "systematic")]
    made = hist.Hist(*axes, hist.axis.Variable(EDGES, name="pt", label="p_{T} [GeV]"), storage=hist.storage.Weight())
    x = made.axes["pt"].centers
    rows = {
        ("Zp", "nominal"): SIGNAL,
        ("ttbar", "nominal"): TTBAR,
        ("wjets", "nominal"): WJETS,
        ("data", "nominal"): data,
    }
    rows |= {("ttbar", "jesUp"): TTBAR * (1 + TILT), ("ttbar", "jesDown"): TTBAR * (1 - 0.8 * TILT)}
    for (process, variation), values in (rows | {(name, "nominal"): values for name, values in more.items()}).items():
        if process not in without:
            made.fill(process, variation, x, weight=values)
    made.view().variance = made.values() / mc_events
    return made
