"""A user's script, for mypy and not to be run. Strict mypy reports an `ignore` that nothing needs."""

from typing import assert_type

import likefold as lf

scans = assert_type(lf.from_pyhf("workspace.json"), lf.ScanSet)
assert_type(lf.from_pyhf("workspace.json", toys=10), list[lf.ScanSet])
assert_type(lf.from_templates("shapes.root", "ggH", data="asimov"), lf.ScanSet)
assert_type(lf.from_datacard("card.txt", 125, toys=10), list[lf.ScanSet])
assert_type(lf.from_roofit("workspace.root", directions="single"), lf.ScanSet)
assert_type(lf.from_counts(3, 3.0, 0.3, "gamma"), lf.ScanSet)
assert_type(lf.load("out.root"), lf.Result | lf.Limits)

plan = lf.plan({"mu": 1.0, "jes": 0.0}, "mu", covariance=[[1, 0], [0, 1]])
assert_type(plan["nominal"]["jes"], float)

result = lf.smear(scans, lf.Multiplicative(0.1, prior="lognormal"), limit="cls", kind="2nll", plan=plan)
assert_type(result.upper_limit(0.9), float)
assert_type(result.interval(kind="central"), tuple[float, float])
assert_type(lf.combine(result, "other.root", weights="matched").impacts[0].impact, float)

limits = lf.limits("m{mass}.root", lambda mass: lf.Additive(mass / 100), scale={100: 0.5}, calculator="toys")
assert_type(limits.points[0].significance, float | None)
lf.plot(limits, "significance").set_title("Mine")
lf.write(limits, "limits.csv")

lf.smear(scans, limit="CLs")  # type: ignore[arg-type]
lf.smear(scans, kind="chi2")  # type: ignore[arg-type]
lf.limits("m{mass}.root", limt="cls")  # type: ignore[call-arg]
lf.Multiplicative(0.1, prior="log-normal")  # type: ignore[arg-type]
lf.plot(result, "impact")  # type: ignore[arg-type]
