"""The rounded tables of --table."""

import csv
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import command, gaussian, hushed, shifted

import likefold as lf
from likefold.tables import pdg
from likefold.tables.tex import as_tex

needs_latex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="LaTeX is not installed")


def rows_of(file):
    with open(file, encoding="utf-8") as stream:
        return {row[0]: row[1:] for row in csv.reader(stream)}


@pytest.mark.parametrize(
    ("error", "written"),
    [(0.119, ("0.83", "0.12")), (0.367, ("0.8", "0.4")), (0.354, ("0.83", "0.35")), (0.355, ("0.8", "0.4")),
     (0.0949, ("0.83", "0.09")), (0.0962, ("0.83", "0.10")), (0.0999, ("0.83", "0.10"))],
)  # fmt: skip
def test_the_pdgs_rule(error, written):
    """The first two are the examples of the Review."""
    assert pdg.with_errors(0.827, error, error)[:2] == written


def test_the_table_of_a_result():
    """A Gaussian of 5 +- 1 has the limits 6.645 and 3.355; without the shift, 6.316 and 3.684."""
    assert command("value 5 --error 0.8 --additive =SUM=0.6 --scale 1e-7 --label B --table t.csv").exit_code == 0
    rows = rows_of("t.csv")
    assert rows["Upper limit (95%, Bayesian)"][:2] == ["6.6e-7", "6.3e-7"]
    assert rows["Mode and 68.3% interval"][:2] == ["5.0e-7 +- 1.0e-7", "5.0e-7 +- 0.8e-7"]
    assert rows["Significance"][0] == "5.0"
    assert rows["'=SUM"] == ["additive", "0.6", "0.33e-7"]


def test_the_table_of_limits_and_of_a_blind_result():
    limits = hushed(lf.limits, {1: gaussian(0, 1), 2: gaussian(40)}, asimov={1: gaussian(0, 1), 2: gaussian(0)})
    lf.write(limits, "t.csv", table=True)
    rows = rows_of("t.csv")
    assert rows["1"][2:] == ["2.0", "1.1", "1.4", "2.0", "2.7", "3.7"]
    assert set(rows["2"]) == {"failed"}
    assert any(name.startswith("Warning [failed]") for name in rows)
    lf.write(lf.smear(lf.from_value(7.7, 1), blind=True, limit="cls"), "t.md")
    assert "| Expected limit (95%, CLs) | 2.0 |" in Path("t.md").read_text("utf-8")
    assert "Upper limit" not in Path("t.md").read_text("utf-8")


def test_markdown_keeps_names_as_text():
    lf.write(lf.smear(gaussian(), lf.Additive(0.6, "<b>a|b</b> *c*")), "t.md")
    assert r"| \<b\>a\|b\</b\> \*c\* | additive | 0.6 |" in Path("t.md").read_text("utf-8")


def compiles(body):
    Path("main.tex").write_text(rf"\documentclass{{article}}\begin{{document}}.{body}\end{{document}}", "ascii")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=batchmode", "main.tex"], capture_output=True, check=False
    )
    assert done.returncode == 0, Path("main.log").read_text("latin-1")[-600:]


NAMES = ["a_b & c", "50% #1", "[x]", "*", r"\input{x}", "$x^2^3$", "$", r"$\undefined$",
         "\u03bc\u207a \u00e9 \u4e2d \U0001f600", "{", r"$K_S^0$ \\", "~^"]  # fmt: skip


def test_names_are_escaped_and_sound_mathematics_is_kept():
    assert [as_tex(name) for name in ("a_b & 5%", r"$K_S^0\to\pi^+\pi^-$ veto", "$x^2^3$", "\u03bc")] == [
        r"a\_b \& 5\%", r"$K_S^0\to\pi^+\pi^-$ veto", r"\$x\^{}2\^{}3\$", r"$\mu$",
    ]  # fmt: skip


@needs_latex
def test_the_latex_compiles_whatever_the_names():
    sizes = [lf.Multiplicative((0.03, 0.02), name, "lognormal") for name in NAMES]
    first = hushed(
        lf.smear, shifted(jes=0.3), *sizes, lf.Additive(1e-5), scale=1e-7, label="#it{B}(B^{0} #rightarrow #mu#mu) 100%"
    )
    other = lf.smear(lf.from_counts(8, 6, 0.2), sizes[0], scale=1e-7)
    limits = lf.limits(dict.fromkeys(range(40), gaussian()), parameter_label="m_{A} & $", label=r"$\sigma \times B$")
    for name, thing in {
        "a": first,
        "b": hushed(lf.combine, {"e_e": first, "#": other}),
        "c": other,
        "d": limits,
    }.items():
        lf.write(thing, f"{name}.tex")
    compiles(r"\input{a}\par\input{b}\par\input{c}\par\input{d}")


PIECES = [
    *"${}^_'&%#~\\[]*x2 ",
    *[
        r"\mu",
        r"\frac",
        r"\bar",
        r"\sqrt",
        r"\mathrm",
        r"\rm",
        r"\cal",
        r"\,",
        r"\%",
        r"\log",
        r"\prime",
        r"#mu",
        r"#bar{",
    ],
    "\u00e7",
]


@needs_latex
def test_any_text_compiles():
    rng = random.Random(0)
    texts = ["".join(rng.choices(PIECES, k=rng.randint(1, 6))) for _ in range(6000)]
    cells = (as_tex(form.format(text), is_label=n % 2) for n, text in enumerate(texts) for form in ("{}", "${}$"))
    compiles("\n".join(rf"\setbox0\hbox{{\begin{{tabular}}{{l}}a\\ {cell}\\\end{{tabular}}}}" for cell in cells))
