"""Tables of regions and their matrices, as people write them. With so many events, the limit has a closed form."""

import hist
import numpy as np
import pandas as pd
import pytest
from formats import lines, saved
from helpers import codes, hushed
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import likefold as lf

LABELS = ["low", "mid", "high"]
B, S, ERRORS = np.array([[9e4, 4e4, 2e4], [100, 300, 200], [500, 300, 100]])
COVARIANCE = np.array([[1, 0.7, 0.4], [0.7, 1, 0.5], [0.4, 0.5, 1]]) * np.outer(ERRORS, ERRORS)


def right(covariance):
    return approx(1.96 / np.sqrt(S @ np.linalg.solve(covariance + np.diag(B), S)), rel=4e-3)


def table(*more_rows, **columns):
    header = ["region", "observed", "background", "signal", *columns]
    return saved("r.csv", lines([header, *zip(LABELS, B, B, S, *columns.values(), strict=True), *more_rows]))


def solved(regions, covariance=None):
    result = hushed(lf.smear, lf.from_counts(regions, covariance=covariance), limit="cls")
    return result.upper_limit(), codes(result)


@pytest.mark.parametrize(
    "columns",
    [
        {"error": ERRORS, "remark": ["as in table 2"] * 3},
        {"error [%]": 100 * ERRORS / B},
        {"bkg_unc": [f"{100 * share}%" for share in ERRORS / B]},
    ],
)
def test_errors_in_events_or_in_percent(columns):
    assert solved(table(**columns)) == (right(np.diag(ERRORS**2)), [])


@pytest.mark.parametrize(
    "columns",
    [
        {"syst": ERRORS},
        {"err +": ERRORS, "err -": -ERRORS},
        {"syst": ["2%"] * 3},
        {"syst": ["9 events"] * 3},
        {"fit": ["9 \u00b1 2"] * 3},
    ],
)
def test_any_other_column_of_numbers_is_warned_of(columns):
    assert solved(table(**columns)) == (right(0), ["skipped"])


def test_a_row_of_totals():
    assert solved(table(["Total", B.sum(), B.sum(), S.sum()])) == (right(0), [])
    assert solved(table(["four", B.sum(), B.sum(), S.sum()]))[1] == ["convention"]
    assert solved(table([LABELS[0], B[0], B[0], S[0]]))[1] == ["convention"]


@pytest.mark.parametrize(
    ("errors", "warned"),
    [
        (lambda e, b: [{"symerror": e}], []),
        (lambda e, b: [{"symerror": f"{100 * e / b}%"}], []),
        (lambda e, b: [{"label": "stat", "symerror": 0.6 * e}, {"label": "total syst", "symerror": 0.8 * e}], []),
        (lambda e, b: [{"label": "stat", "symerror": 0.6 * e}, {"label": "total", "symerror": e}], []),
        (lambda e, b: [{"asymerror": {"plus": e, "minus": -e}}], []),
        (lambda e, b: [{"asymerror": {"plus": 1.2 * e, "minus": -0.8 * e}}], ["skipped"]),
    ],
)
def test_the_errors_of_hepdata(errors, warned):
    def variable(name, values):
        return {"header": {"name": name, "units": "Events"}, "values": [{"value": one} for one in values]}

    observed, background = variable("Data", B.tolist()), variable("Total background", B.tolist())
    for entry, error in zip(background["values"], ERRORS.tolist(), strict=True):
        entry["errors"] = errors(error, entry["value"])
    document = {
        "independent_variables": [variable("Region", LABELS)],
        "dependent_variables": [observed, background, variable("Signal", S.tolist())],
    }
    assert solved(saved("r.yaml", document)) == (right(np.diag(ERRORS**2)), warned)


@given(
    st.permutations(range(3)), st.sampled_from(["both", "header", "comment", "rows", "pairs", "half", "frame", "hist"])
)
def test_labels_decide_the_order_of_a_matrix(order, form):
    labels, matrix = [LABELS[n] for n in order], COVARIANCE[np.ix_(order, order)]
    rows = [[label, *row] for label, row in zip(labels, matrix, strict=True)]
    pairs = [(labels[i], labels[j], value) for (i, j), value in np.ndenumerate(matrix) if i <= j]
    histogram = hist.Hist(hist.axis.StrCategory(labels), hist.axis.StrCategory(labels))
    histogram[...] = matrix
    texts = {
        "both": [["", *labels], *rows],
        "header": [labels, *matrix],
        "comment": [[f"# {labels[0]}", *labels[1:]], *matrix],
        "rows": rows,
        "pairs": pairs,
        "half": [row[: n + 2] for n, row in enumerate(rows)],
    }
    in_memory = {"frame": pd.DataFrame(matrix, labels, labels), "hist": histogram}
    source = saved("c.csv", lines(texts[form])) if form in texts else in_memory[form]
    assert solved(table(), source) == (right(COVARIANCE), [])


@pytest.mark.parametrize(
    "rows",
    [
        [row[: n + 1] for n, row in enumerate(COVARIANCE)],
        [row[n:] for n, row in enumerate(COVARIANCE)],
        [["", 0, 1, 2], *([n, *row] for n, row in enumerate(COVARIANCE))],
        [[1, 2, 3], *COVARIANCE],
    ],
)
def test_a_matrix_with_no_labels_is_in_the_order_of_the_table(rows):
    assert solved(table(), saved("c.csv", lines(rows))) == (right(COVARIANCE), [])


def test_a_matrix_is_checked_against_the_table():
    fractional = COVARIANCE / np.outer(B, B)
    assert solved(table(error=ERRORS), COVARIANCE) == (right(COVARIANCE), [])
    assert solved(table(error=ERRORS), fractional)[1] == ["skipped"]
    assert solved(table(), fractional)[1] == solved(table(error=ERRORS / B))[1] == ["convention"]
    assert solved(table(), pd.DataFrame(COVARIANCE, list("abc"), list("abc"))) == (right(COVARIANCE), ["skipped"])
    with pytest.raises(lf.InputError, match="no row or column for 'high'"):
        solved(table(), pd.DataFrame(COVARIANCE, columns=["low", "mid", "top"]))


def test_an_error_of_hundreds_of_percent_needs_its_sign():
    assert codes(lf.from_counts(40, 30, 5)) == ["convention"]
    assert codes(lf.from_counts(40, 30, "500%")) == []
