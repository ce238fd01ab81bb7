"""Inputs that are easily misread."""

import json
from pathlib import Path

import numpy as np
import pytest
import uproot
from formats import lines
from helpers import LIMIT, X, command, gaussian, limit, nll, th1
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from uhi.io import to_sparse
from uhi.io.json import default

import likefold as lf
from likefold.reading.formats import text
from likefold.reading.messages import Messages
from likefold.scans.titles import kind_from_title


def table(header, *columns):
    np.savetxt("t.csv", np.column_stack(columns), delimiter=",", header=header, comments="")
    return "t.csv"


@pytest.mark.parametrize("title", ["NLL (x2)", "NLL [x1000]", "scaled NLL", "NLL per event", "-2 ln L (x 0.5)"])
def test_an_unknown_factor_or_word_says_nothing(title):
    assert kind_from_title(title) is None


def test_a_refusal_names_the_column_that_dropped_every_row():
    with pytest.raises(lf.InputError, match="'status' is not 0 in 61 of 61"):
        lf.read(table("mu,nll,status", X, nll(), 3 + 0 * X))
    assert limit("t.csv", where={"status": 3}) == approx(LIMIT, rel=1e-5)


def test_a_column_in_another_case():
    assert limit(table("MU,other,NLL", X, np.arange(61) % 3, nll()), x="mu") == approx(LIMIT, rel=1e-5)


def test_sparse_uhi():
    Path("h.json").write_text(json.dumps({"h": to_sparse(th1()._to_uhi_())}, default=default))
    assert limit("h.json") == approx(LIMIT, rel=1e-4)


def test_histfactory_xml_is_refused_by_name():
    Path("top.xml").write_text('<Combination OutputFilePrefix="out">\n<Input>c.xml</Input>\n</Combination>')
    assert "pyhf xml2json" in command("smear top.xml").stderr


def test_a_buffer_that_was_never_flushed():
    with uproot.recreate("h.root") as file:
        file["h"] = th1()
    with uproot.open("h.root") as file:
        histogram = file["h"]
        histogram.bases[0].members["fBuffer"] = np.array([1.0, 1.0, 0.5])
        with pytest.raises(lf.InputError, match="BufferEmpty"):
            lf.read(histogram)


def test_a_deficit_is_no_discovery():
    table("mu,nll", X, nll(-2.4))
    printed = command("smear t.csv --min none --limit profile").stdout
    assert "3.00 sigma, a deficit" in printed
    assert "deficit" not in " ".join(lf.smear(gaussian(2.4), bounds=None).notes)


ODD = [
    "",
    "# a remark",
    "#jesUp{0}1{0}2",
    "a{0}nan{0}nan",
    "a{0}3{0}-",
    "a{0}1{0}2 # why",
    '"a"{0}1{0}2',
    "a{0}1d2{0}2",
]


@given(st.sampled_from([",", " ", "\t", ";"]), st.dictionaries(st.integers(10, 59), st.sampled_from(ODD), max_size=3))
def test_runs_of_plain_rows_are_read_as_single_lines_are(separator, odd):
    lines = [odd.get(n, f"a{n % 2}{{0}}{n / 4}{{0}}{n**2}").format(separator) for n in range(60)]

    def read(run):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text, "RUN", run)
            tables = text.tables_in("\n".join([separator.join(["name", "mu", "nll"]), *lines]), Messages())
        return [str(found.values(name).tolist()) for _, found in tables for name in found.names]

    assert read(7) == read(1000)


def scan_file(header, x=X, y=None, separator=","):
    Path("s.txt").write_text(header + "\n" + lines(zip(x, nll(x=x) if y is None else y, strict=True), separator))
    return "s.txt"


@pytest.mark.parametrize("points", [9, 21, 201])
@pytest.mark.parametrize("side", [1, -1])
def test_a_one_sided_statistic_is_no_likelihood(points, side):
    x = np.linspace(0, 8, points)
    scans = lf.read(scan_file("mu,2nll", x, np.maximum(side * (x - 3), 0) ** 2))
    assert "one-sided test statistic" in str(scans.warnings)


def test_a_peak_that_is_flat_from_rounding_is_one():
    x = np.linspace(0, 5, 201)
    assert "one-sided" not in str(lf.read(scan_file("mu,2nll", x, np.round(x**2, 1))).warnings)


@pytest.mark.parametrize("title", ["NLL [times two]", "NLL times two", "NLL (two times)", "2NLL times two", "NLL 2x"])
def test_a_factor_in_words_is_not_passed_over(title):
    with pytest.raises(lf.InputError, match="--y"):
        lf.read(scan_file(f"mu,{title}"))


@pytest.mark.parametrize(
    ("header", "separator", "label"),
    [
        ("# made by the fitter, do not edit", ",", ""),
        ("# generated 2026-01-05", " ", ""),
        ("mu,y\n# first try, blinded", ",", "mu"),
        ("# mu nll", " ", "mu"),
        ("# mu, NLL with systematics", ",", "mu"),
    ],
)
def test_a_comment_is_no_axis_name(header, separator, label):
    scans = lf.read(scan_file(header, separator=separator), kind="nll")
    assert (scans.axis.label, lf.smear(scans).upper_limit()) == (label, approx(LIMIT, rel=1e-3))
