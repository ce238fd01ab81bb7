"""Theory tables as people have them. Each has 10 pb at a mass of 100."""

import numpy as np
import pytest
from formats import saved
from helpers import X, command, command_json, nll
from pytest import approx


def limits(header, row):
    saved("scan100.csv", "".join(f"{x},{y}\n" for x, y in [("mu", "nll"), *zip(X, nll(), strict=True)]))
    saved("t.csv", f"{header}\n{row}\n{row.replace('100', '200', 1)}\n")
    return "limits 'scan{mass}.csv' --theory t.csv"


@pytest.mark.parametrize(
    ("header", "row", "down", "up"),
    [
        (",mass,xsec", "0,100,10", None, None),
        ("Unnamed: 0,mass,xsec,unc", "7,100,10,1", 1, 1),
        ("mass,xsec [pb],scale,pdf,total unc", "100,10,0.3,0.4,0.7", 0.7, 0.7),
        ("mass,xsec,scale,pdf,unc", "100,10,0.3,0.4,0.5", 0.5, 0.5),
        ("mass,xsec,scale,pdf,alphas", "100,10,0.5,0.4,0.3", 0.5**0.5, 0.5**0.5),
        ("mass,xsec,scale_up,scale_down,pdf,tot_up,tot_down", "100,10,0.3,-0.2,0.4,0.5,-0.45", 0.45, 0.5),
        ("mass,xsec,+scale %,-scale %", "100,10,5,-8", 0.8, 0.5),
        ("mass,xsec,err +,err -", "100,10,0.5,-0.8", 0.8, 0.5),
        ("mass,xsec,scaleUp,scaleDown", "100,10,10.5,9.2", 0.8, 0.5),
        ("mass,xsec,unc", "100,10,10%", 1, 1),
        ("mass,xsec,rel_unc", "100,10,0.1", 1, 1),
        ("mass,xsec [pb],unc [fb]", "100,10,50", 0.05, 0.05),
        ("mass,xsec,uncorrelated_error", "100,10,0.2", 0.2, 0.2),
        (
            "MH [GeV],Cross Section [pb],+QCD Scale %,-QCD Scale %,\u00b1(PDF+\u03b1s) %,\u00b1PDF %,\u00b1\u03b1s %",
            "100,10,+1.2,-0.5,\u00b13.2,\u00b11.9,\u00b12.6",
            np.hypot(0.05, 0.32),
            np.hypot(0.12, 0.32),
        ),
    ],
)
def test_the_table_as_it_was_read(header, row, down, up):
    printed = command_json(limits(header, row))
    assert printed["theory"][0] == approx({"point": 100, "value": 10, "down": down, "up": up})
    assert printed["warnings"] == []


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("mass,xsec,+Theory %,-Theory %,TH Gaussian %", "100,10,4.6,-6.7,3.9", "Gaussian"),
        ("mass,xsec,scale,pdf,total unc", "100,10,3,0.4,0.5", "smaller than its part 'scale'"),
        ("mass,xsec,unc", "100,10,about 3", "no number"),
        ("mass,xsec,+scale,scale", "100,10,0.5,-0.8", "same error on one side"),
        ("mass,xsec,k factor", "100,10,1.3", "'k factor'"),
    ],
)
def test_refusals(header, row, words):
    assert words in command(limits(header, row)).stderr


@pytest.mark.parametrize(("row", "code"), [("100,10,12,NLO", "convention"), ("100,10,,NLO", "skipped")])
def test_an_error_that_is_huge_or_empty_is_warned_of(row, code):
    assert [one["code"] for one in command_json(limits("mass,xsec,unc,order", row))["warnings"]] == [code]
