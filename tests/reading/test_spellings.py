"""Names and orders that mean the same must give the same limit."""

from pathlib import Path

import numpy as np
import pytest
from formats import lines, saved
from helpers import LIMIT, SMEARED, X, codes, command, command_json, gaussian_limit, hushed, needs_root, nll, python
from pytest import approx
from scipy import stats

import likefold as lf


@pytest.mark.parametrize(
    ("header", "name"), [("#[0]E", "#[0]E"), ("#[0]E", "[0]E"), ("# E", "#E"), ("#E", "E"), ("%E", "%E")]
)
def test_the_first_column_with_or_without_the_mark_of_a_comment(header, name):
    rows = [(energy, x, y) for energy, mean in ((1, 3), (2, 1.2)) for x, y in zip(X, nll(mean), strict=True)]
    saved("t.txt", lines([(header, "mu", "nll"), *rows], " "))
    assert command_json(f"smear t.txt --x mu --column nll --where '{name}=2'")["upper_limit"] == approx(LIMIT, rel=1e-3)


def throws(column):
    """Throws that are evenly spread, and weighted into a Gaussian shift of 0.6."""
    z = np.linspace(-4, 4, 401)
    rows = [
        (n, stats.norm.pdf(own), x, y)
        for n, own in enumerate(z)
        for x, y in zip(X, nll(1.2 + 0.6 * own) + 3, strict=True)
    ]
    source = saved("t.csv", lines([("universe", column, "mu", "nll"), *rows]))
    return hushed(lf.smear, source, throws=True, x="mu", column="nll", weights="likelihood")


@pytest.mark.parametrize("column", ["weight", "universe_weight", "throwWeight", "w", "prior wgt"])
def test_the_weight_of_a_throw(column):
    assert throws(column).upper_limit() == approx(SMEARED, rel=2e-3)


@pytest.mark.parametrize("column", ["sum_of_weights", "density"])
def test_a_column_that_may_be_a_weight(column):
    assert f"'the column {column}'" in str(throws(column).warnings)


@pytest.mark.parametrize("sizes", ["a=0.6,b=0.8", "a=0.6 b=0.8", "a=0.6;b=0.8", "0.6,b=0.8", "a=6%:lognormal,b=8%"])
def test_two_sizes_in_one_flag(sizes):
    source = saved("t.csv", lines([("mu", "nll"), *zip(X, nll(), strict=True)]))
    for flag in ("--additive", "--multiplicative"):
        assert "once for each" in command(f"smear {source} {flag} '{sizes}'").stderr
    found = command_json(f"smear {source} --additive 'eta=2=0.36' --additive 'b, c=0.48'")
    assert found["upper_limit"] == approx(SMEARED, rel=1e-3)


def test_a_scan_that_starts_above_zero_after_a_deficit():
    def result(start):
        x = np.linspace(start, 7, 30)
        return hushed(lf.smear, lf.Scan(x, nll(-1, 1, x), "nll"), limit="profile")

    right, short, cured = np.hypot(1, stats.norm.isf(0.05)) - 1, result(0.5), result(0)
    assert codes(short) == ["extrapolated"]
    assert short.upper_limit_range[0] <= right <= short.upper_limit_range[1]
    assert (cured.upper_limit(), codes(cured)) == (approx(right, rel=1e-3), [])


@needs_root
def test_labels_that_were_set_out_of_order():
    covariance = np.array([[400.0, 0], [0, 10_000]])
    Path("make.py").write_text(
        "import ROOT\n"
        "h = ROOT.TH2D('c', '', 2, 0, 2, 2, 0, 2)\n"
        "for axis in h.GetXaxis(), h.GetYaxis():\n"
        "    axis.SetBinLabel(2, 'b'), axis.SetBinLabel(1, 'a')\n"
        "h.SetBinContent(1, 1, 400), h.SetBinContent(2, 2, 10_000)\n"
        "h.SaveAs('c.root')\n"
        "print('done')\n"
    )
    python("make.py")
    saved("r.csv", lines([("region", "observed", "background", "signal"), ("a", 1e4, 1e4, 100), ("b", 1e4, 1e4, 0)]))
    right = gaussian_limit(0, np.sqrt(1e4 + covariance[0, 0]) / 100)
    assert command_json("count r.csv --covariance c.root --limit cls")["upper_limit"] == approx(right, rel=0.01)


def analysis(scale):
    saved("m100.csv", lines([("mu", "nll"), *zip(X, nll(), strict=True)]))
    Path("a.yaml").write_text(f"scale: {scale}\nchannels:\n  a:\n    observed: m{{m}}.csv\n")
    return hushed(lf.limits, "a.yaml")


@pytest.mark.parametrize("twin", ["100", "100.0", "1e2", "'100'"])
def test_a_key_that_stands_twice(twin):
    with pytest.raises(lf.InputError, match="stands twice"):
        analysis(f"{{100: 2, {twin}: 3}}")


def test_a_scale_for_no_point():
    assert "'scale at 200'" in str(analysis("{100: 2, 200: 3}").warnings)
    cured = analysis("{100: 2}")
    assert (cured.points[0].upper_limit, codes(cured)) == (approx(2 * LIMIT, rel=1e-3), [])
