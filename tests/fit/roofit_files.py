"""RooWorkspaces for test_goodness.py. ROOT stays out of the process of the tests."""

import json

import numpy as np
import ROOT
from scipy import stats

import likefold as lf

EXTENDED, FRACTION = "SUM::m(s[5,0,200] * peak, b[300,0,2000] * slope)", "SUM::m(s[0.1,0,1] * peak, slope)"


def workspace(columns, *lines):
    made = ROOT.RooWorkspace("w")
    for line in lines:
        made.factory(line)
    made.Import(ROOT.RooDataSet.from_numpy(columns, [made[name] for name in columns], name="data"))
    return made


def peak(values, pdf=EXTENDED, width=0.4):
    return workspace({"x": values}, f"Gaussian::peak(x[0,10], 7, {width})", "Exponential::slope(x, c[-0.1,-2,1])", pdf)


def events(seed):
    return stats.truncexpon.rvs(2, scale=5, size=400, random_state=seed)


def p_value(seed, pdf):
    values = np.append(events(seed), np.random.default_rng(seed).normal(7, 0.01, 100))
    return lf.from_roofit(peak(values, pdf, 0.01), pdf="m", poi="s").report.goodness().p_value


values = events(1)
np.save("window.npy", values := values[(values < 2) | (values > 3.3)])
window = peak(values)
window["x"].setRange("low", 0, 2)
window["x"].setRange("high", 3.3, 10)
window.writeToFile("window.root")
product = "PROD::m(Poisson::a(n1[0,999], sum::r(s[1,0,99], 20)), Poisson::b(n2[0,999], 40))"
workspace({"n1": np.array([30.0]), "n2": np.array([75.0])}, product).writeToFile("counts.root")
print(json.dumps([[p_value(seed, pdf) for seed in range(8)] for pdf in (EXTENDED, FRACTION)]))
