"""Tables of systematics, as people have them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import PHI, Z, codes, command, command_json, gaussian, gaussian_limit, hushed, limit_of
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf

EE = [("tracking", "%", 0.12), ("electron ID", "%", 0.16)]
MUMU = [("tracking", "%", 0.065)]

SPELLINGS = {
    "csv": "source,ee (%),mumu (%)\ntracking,12,6.5\nelectron ID,16,-\nTotal,20,6.5\n",
    "in the cells": 'Systematic,ee,mumu,comment\ntracking,12%,6.5 %,"from data, 2 tracks"\nelectron ID,\u00b116%,,\n',
    "spreadsheet": "\ufeffTable 3;;\r\n;;\r\nSource;ee [%];mumu [%];\r\ntracking;12,0;6,5;\r\nelectron ID;16;n/a;\r\n",
    "tabs": "Source (%)\tee\tmumu\ntracking\t12\t6.5\nelectron ID\t16\t\u2014\nSum in quadrature\t20.0\t6.5\n",
    "aligned": "Source        ee (%)   mumu (%)\n--------\ntracking      12       6.5\nelectron ID   16       --\n",
    "from a PDF": "Table 2: Systematic uncertainties (in %).\n"
    "Source ee \u03bc\u03bc\ntracking 12 6.5\nelectron ID 16 \u2013\n",
    "spaces": "Source of uncertainty ee (%) mumu (%) prior\ntracking 12 6,5 normal\nelectron ID 16 -\nTotal 20 6,5\n",
    "markdown": "| Source | ee | mumu |\n|:--|--:|--:|\n| tracking | 12% | 6.5% |\n"
    "| electron ID | 16% | - |\n| **Total** | **20%** | **6.5%** |\n",
    "comments": "# in percent\n# source, ee, mumu\ntracking, 12, 6.5\nelectron ID, 16, negligible\n",
    "index": ",source,ee %,mumu %\n0,tracking,12.0,6.5\n1,electron ID,16.0,\n",
    "a column of units": "name,unit,ee,mumu\ntracking,%,12,6.5\nelectron ID,%,16,0\n",
    "two rows of header": "Source,Uncertainty (%),\n,ee,mumu\ntracking,12,6.5\nelectron ID,16,...\n",
    "sides": "source,ee up (%),ee down (%),mumu up (%),mumu down (%)\n"
    "tracking,+12,-12,6.5,6.5\nelectron ID,16,16,-,-\n",
    "turned": "mode,tracking (%),electron ID (%)\nee,12,16\nmumu,6.5,-\n",
    "sizes first": "mumu (%),ee (%),source\n6.5,\uff11\uff12,tracking\n-,16,electron ID\n",
    "no corner": "             ee    mumu\ntracking     12%   6.5%\nelectron ID  16%   -\n",
    "a row of units": "source,ee,mumu\n,%,%\ntracking:,12,6.5 # from data\nelectron ID:,16,-\n",
    "total first": "source,ee (%),mumu (%)\nTotal systematic uncertainty,20,6.5\ntracking,12,6.5\nelectron ID,16,-\n",
    "latex": r"""\begin{table}[htb] \centering
        \caption{Relative uncertainties (in \%) on $\mathcal{B}$ at 90\% C.L.} \label{tab:syst}
        \begin{tabular}{l@{\quad}cc} \hline\hline
        Source & $e^+e^-$ & $\mu^+\mu^-$ \\ \hline
        tracking~\cite{a} & $12$ & $\pm\,6.5$ \\[2pt] % 7 before & so
        % PID & 1 & 2 \\
        electron ID & \phantom{0}16$^{a}$ & $\cdots$ \\ \hline
        \textbf{Total} & \textbf{20} & {\bf 6.5} \\ \hline
        \end{tabular} \end{table}""",
    "booktabs": r"""\begin{tabular*}{\linewidth}{lS[table-format=2.1]S}\toprule
        \multirow{2}{*}{Source} & \multicolumn{2}{c}{Uncertainty [\%]} \\ \cmidrule(lr){2-3}
         & {ee} & {mumu} \\ \midrule
        \multicolumn{3}{l}{\emph{Detector}} \\
        \quad tracking & \num{12} & \SI{6.5}{\percent} \\
        \quad electron ID & 16 & --- \\ \bottomrule
        \end{tabular*}""",
    "rows of latex": "Source & ee & mumu \\\\\ntracking & 12% & 6.5% \\\\\nelectron ID & 16% & -- \\\\\n",
}  # fmt: skip


def taken(systematics):
    return [
        (one.name, "%", approx(one.fraction))
        if isinstance(one, lf.Multiplicative)
        else (one.name, "", approx(one.sigma))
        for one in systematics
    ]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_is_one_table(spelling):
    Path("t.txt").write_text(SPELLINGS[spelling], "utf-8", newline="")
    for column, right in (("ee", EE), ("mumu", MUMU)):
        assert taken(lf.read_systematics(f"t.txt:{column}")) == right
        assert taken(lf.read_systematics(SPELLINGS[spelling], column)) == right
    assert codes(lf.smear(gaussian(), systematics="t.txt:mumu")) == []
    with pytest.raises(lf.InputError, match=r"t\.txt: it has several columns"):
        lf.read_systematics("t.txt")


@pytest.mark.parametrize(
    "cell",
    [
        "+3/-2%", "+3% / -2%", "+3 -2 %", "-2/+3%", "(+3; -2)%", "+3,0/\u22122,0 %", "3/-2%", r"$^{+3}_{-2}$\%",
        r"${}_{-2.0}^{+3.0}\,\%$", r"$\substack{+3 \\ -2}$\%", "+30/-20\u2030",
    ],
)  # fmt: skip
def test_asymmetric_sizes(cell):
    table = rf"model & {cell} \\" + "\n" if "$" in cell else f"model\t{cell}\n"
    assert taken(lf.read_systematics(table)) == [("model", "%", (0.03, 0.02))]


@pytest.mark.parametrize(
    ("cell", "size"),
    [
        ("<0.5", 0.5),
        ("5e-1", 0.5),
        (r"$5\times10^{-1}$", 0.5),
        ("+-0.5", 0.5),
        ("0.5 events", 0.5),
        ("110", 110),
        ("1,250", 1.25),
    ],
)
def test_plain_sizes(cell, size):
    assert taken(lf.read_systematics({"fit range": cell})) == [("fit range", "", size)]


def test_tables_in_memory():
    columns = {"source": ["tracking", "electron ID"], "ee (%)": [12, 16], "mumu (%)": [6.5, np.nan]}
    frame = pd.DataFrame(columns)
    for table in (
        columns,
        frame,
        frame.set_index("source"),
        frame.to_dict("records"),
        [list(frame), *frame.values.tolist()],
    ):
        assert taken(lf.read_systematics(table, "mumu")) == MUMU
    assert taken(lf.read_systematics({"a": (0.3, 0.2), "J": "0.5dex"})) == [
        ("a", "", (0.3, 0.2)),
        ("J", "%", 10**0.5 - 1),
    ]


def test_sections_names_with_numbers_and_totals_that_are_none():
    table = """Source & Size \\\\
        \\multicolumn{2}{c}{Multiplicative (\\%)} \\\\ Total number of $J/\\psi$ & 3 \\\\ PID 2 & 4 \\\\ Total & 5 \\\\
        Additive (events) & \\\\ Fit model & 0.6 \\\\ Bias & 0.8 \\\\ Total & 1.0 \\\\"""
    found = lf.read_systematics(table)
    right = [(r"Total number of $J/\psi$", "%", 0.03), ("PID 2", "%", 0.04), ("Fit model", "", 0.6), ("Bias", "", 0.8)]
    assert taken(found) == right
    assert codes(lf.smear(gaussian(), *found)) == []
    assert taken(lf.read_systematics("Run 2 3%\nPID 4%\n")) == [("Run 2", "%", 0.03), ("PID", "%", 0.04)]
    assert taken(lf.read_systematics("Beam energy,0.5\nfit,1\n")) == [("Beam energy", "", 0.5), ("fit", "", 1)]
    assert taken(lf.read_systematics("Quelle,4.13,4.23\nfit,1,2\n", 4.23)) == [("fit", "", 2)]
    assert taken(lf.read_systematics("Total,5%\n")) == [("Total", "%", 0.05)]


def test_what_could_be_misread_in_silence():
    for table, right in {
        "Source\tSize (%)\n# of B mesons\t1.4\n": [("# of B mesons", "%", 0.014)],
        "# PID,2%\nfit,0.6\n": [("fit", "", 0.6)],
        "Source,Size (%)\nAbsolute energy scale,\nPID,2\n": [("PID", "%", 0.02)],
        "Source,Size\nMultiplicative (%),\nDetector,\nPID,2\n": [("PID", "%", 0.02)],
    }.items():
        assert taken(lf.read_systematics(table)) == right
    spanned = r"Source & \multicolumn{2}{c}{Uncertainty (\%)} \\ $\sqrt{s}$ (GeV) & 4.13 & 4.23 \\ PID & 1 & 2 \\"
    for table in (spanned + "\n", "Source 4.13 GeV 4.23 GeV\nPID 1% 2%\n"):
        assert taken(lf.read_systematics(table, 4.23)) == [("PID", "%", 0.02)]
    for table in ("source,size,type\na,1%,correlated\nb,1%,uncorrelated\n", "name,size\na,1%\nUncorrelated,\nb,1%\n"):
        assert [size.correlated for size in lf.read_systematics(table)] == [True, False]
    marked = lf.read_systematics("source,ee,mumu\nPID*,1%,2%\nmass of the $K^*$,1%,1%\n", "ee")
    assert "The mark on 'PID*' was not read" in str(hushed(lf.smear, gaussian(), *marked).warnings)


NAMES = st.from_regex(r"[g-m][g-m0-9]{2,6}( [g-m]{2,5})?", fullmatch=True)


@given(
    st.dictionaries(NAMES, st.tuples(st.integers(1, 900), st.booleans()), min_size=1, max_size=6),
    st.sampled_from([",", ";", "\t", " | ", "   ", " "]),
)
def test_any_rows_with_any_separator(rows, separator):
    text = "".join(f"{name}{separator}{size / 10}{'%' * is_percent}\n" for name, (size, is_percent) in rows.items())
    right = [(name, "%" * is_percent, size / (1000 if is_percent else 10)) for name, (size, is_percent) in rows.items()]
    assert taken(lf.read_systematics(text)) == right


def test_the_limit_and_what_is_said_of_each_row():
    Path("t.csv").write_text("source,size,prior\ntracking,20%,log-normal\nfit range,0.6,\n")
    found = command_json("value 1.2 --error 0.8 --systematics t.csv --scale 1e-3")
    theta = np.linspace(0, 30, 3001)
    assert found["upper_limit"] == approx(
        1e-3 * limit_of(theta, stats.norm.pdf(theta[:, None] * 1.2**Z, 1.2) @ PHI), rel=1e-3
    )
    assert {row["kind"] for row in found["systematics"]} == {"lognormal, 20%", "additive, 0.6 before the scale"}
    assert "tracking (multiplicative, lognormal, 20%); fit range (additive, 0.6)" in found["notes"][0]
    assert "one of the inputs" in command("value 1 --error 1 --systematics t.csv --table t.csv").stderr


@pytest.mark.parametrize(
    ("wrong", "words", "right"),
    [
        ("luminosity,0.02\nfit,0.6", "looks multiplicative", "luminosity,0.02%\nfit,0.6"),
        ("source,size,prior\nfit,0.6,lognormal", "looks multiplicative", "source,size,prior\nfit,0.6,"),
        ("source,type,size\nfit,multiplicative,0.6", "looks multiplicative", "source,type,size\nfit,additive,0.6"),
        ("tracking,0.6", "looks multiplicative", "source,type,size\ntracking,additive,0.6"),
        ("fit bias,5%", "looks additive", "fit bias,0.6"),
        ("fit,6e-7", "other units", "fit,0.6"),
        ("source,size [fb]\nfit,0.3", "in fb", "source,size [events]\nfit,0.6"),
        ("source,%\nPID,0.12\ntrigger,0.16", "fractions", "fit,0.6"),
        ("a,0.36\nTotal,0.60", "missing", "a,0.36\nb,0.48\nTotal,0.60"),
        ("a,0.20\nb,0.40\nc,0.40\nGesamt,0.60", "equals the sum", "a,0.20\nb,0.40\nc,0.40\nTotal,0.60"),
        ("Statistical,0.8\nfit,0.6", "statistical error", "MC statistics,0.6"),
        ("fit,0.6\nshape,nan", "NaN", "fit,0.6\nshape,-"),
        ("fit,-0.6", "sign", "fit,0.6"),
    ],
)
def test_a_doubtful_table_gets_a_warning_whose_cure_works(wrong, words, right):
    (warning,) = hushed(lf.smear, gaussian(), systematics=wrong + "\n").warnings
    assert words in warning.message
    assert lf.smear(gaussian(), systematics=right + "\n").upper_limit() == approx(gaussian_limit(1.2, 1), rel=1e-4)


def test_sizes_in_the_units_of_the_result():
    (warning,) = hushed(lf.smear, gaussian(), lf.Additive(6e-8), scale=1e-7).warnings
    assert "divide it by 1e-07" in warning.message
    assert codes(lf.smear(gaussian(), systematics="source,size [fb]\nfit,0.6\n", unit="fb")) == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("a,1%\nb,2%\nc,3x", "'c' has the size '3x'"),
        ("a,1-3%\nb,2%", "'a' has the size"),
        ("a,1%\na,2%", "two rows"),
        ("source,size,prior\na,1%,flat", "the prior 'flat'"),
        ("source,size,correlated\na,1%,partly", "yes or no"),
        ("source,size\na,1,5%", "more cells"),
        ("source a b\nfit 1 2\nPID 3 4\nrange 5", "too few sizes"),
        ("just words", "no row"),
        (r"\begin{tabular}{ll}a&1\\\end{tabular}" * 2, "2 tabulars"),
    ],
)
def test_bad_tables(table, words):
    Path("t.txt").write_text(table)
    with pytest.raises(lf.InputError, match=rf"t\.txt: .*{words}"):
        lf.read_systematics("t.txt")


MODES = "source,ee,mumu,correlated\nshared,0.3,0.3,yes\nown,0.6,0.6,no\n"
COMBINED = gaussian_limit(1.2, np.sqrt(1 / 2 + 0.09))


def test_rows_are_correlated_between_modes_unless_they_say_no():
    Path("t.csv").write_text(MODES)
    for mode in ("ee", "mumu"):
        assert command(f"value 1.2 --error 0.8 --systematics t.csv:{mode} -o all.root:{mode}").exit_code == 0
    found = command_json("combine all.root:ee all.root:mumu")
    assert found["upper_limit"] == approx(COMBINED, rel=2e-3)
    assert {row["name"] for row in found["systematics"]} == {"shared", "ee/own", "mumu/own"}


def scan_file(name):
    Path(name).write_text("mu,2nll\n" + "".join(f"{x},{((x - 1.2) / 0.8) ** 2}\n" for x in np.linspace(-6, 9, 61)))


def test_a_channel_or_a_point_takes_the_column_of_its_name():
    for energy in (4.13, 4.23):
        scan_file(f"e{energy}.csv")
    Path("energies.csv").write_text("source,4.130 GeV,4.230 GeV\nfit,0.6,1.5\n")
    found = command_json("limits 'e{energy}.csv' --systematics energies.csv")
    assert [point["upper_limit"] for point in found["points"]] == approx(
        [gaussian_limit(1.2, s) for s in (1, 1.7)], rel=1e-4
    )
    channels = "channels:\n  ee: {observed: 'e{energy}.csv'}\n  mumu: {observed: 'e{energy}.csv'}\n"
    Path("a.yaml").write_text(f"systematics: t.csv\n{channels}")
    both = "source,ee 4.13,mumu 4.13,ee 4.23,mumu 4.23,correlated\nshared,0.3,0.3,0.3,0.3,y\nown,0.6,0.6,0.6,0.6,n\n"
    for table in (MODES, both, "source,size,correlated\nshared,0.3,yes\nown,0.6,no\n"):
        Path("t.csv").write_text(table)
        assert [point.upper_limit for point in lf.limits("a.yaml").points] == approx([COMBINED] * 2, rel=2e-3)
    for table in ("source,ee\nfit,0.6\n", "source,4.13\nfit,0.6\n", "source,ee,tautau\nfit,0.6,1\n"):
        Path("t.csv").write_text(table)
        with pytest.raises(lf.InputError, match="no one column"):
            lf.limits("a.yaml")
