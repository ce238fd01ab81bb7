from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from helpers import LIMIT, SMEARED, X, gaussian, hushed, shifted
from matplotlib.figure import Figure
from pytest import approx

import likefold as lf
from likefold.show.labels import axis_label
from likefold.show.text import rounded, short, with_error

ODD = r"_<b>$\bad{$[red]"


@pytest.fixture(scope="module")
def result():
    return hushed(lf.smear, shifted(x=X[:39], **{ODD: 0.6}), label=ODD)


def texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_likelihood_plot_shows_both_curves_the_area_and_the_limit(result):
    ax = Figure().add_subplot()
    assert lf.plot(result, ax=ax) is ax
    assert texts(ax) == [
        "Without systematics",
        "With systematics",
        "95% credible region",
        f"Upper limit: {SMEARED:.2f}",
        "Its range",
    ]
    assert [line.get_ydata().max() for line in ax.lines] == approx([0.3989 / 0.8 / 0.9332, 0.3989 / 0.8849], rel=1e-3)
    *region, shade = (part.get_paths()[0].vertices[:, 0] for part in ax.collections)
    assert [x.max() for x in region] == approx([SMEARED] * 2, rel=1e-4)
    assert (shade.min(), shade.max()) == result.upper_limit_range


@pytest.mark.parametrize("kind", ["likelihood", "nll", "impacts", "shifts", "construction"])
def test_every_plot_draws_a_users_text_as_text(result, kind):
    with mpl.rc_context({"svg.fonttype": "none"}):
        lf.plot(result, kind, file="plot.svg")
    assert r"_&lt;b&gt;$\bad{$[red]" in Path("plot.svg").read_text()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_formats(result, name, start):
    lf.plot(result, file=name)
    assert Path(name).read_bytes().startswith(start)


def test_the_limit_plot_and_a_style_that_does_not_leak():
    limits = lf.limits(
        {100: gaussian(), 1000: gaussian()}, asimov={100: gaussian(0), 1000: gaussian(0)}, parameter_unit="GeV"
    )
    Path("theory.txt").write_text(f"100 {2 * LIMIT}\n1000 {LIMIT / 4}\n")
    before = dict(mpl.rcParams)
    ax = lf.plot(limits, theory="theory.txt", logx=True, style="cms", file="limits.png")
    assert dict(mpl.rcParams) == before
    assert not plt.get_fignums()
    assert texts(ax) == ["Observed", "Median expected", "68% expected", "95% expected", "Theory"]
    # The lines cross a third of the way along the logarithmic axis, at 100 times the cube root of 10.
    assert (ax.get_xscale(), ax.get_yscale(), ax.texts[0].get_text()) == ("log", "log", "Excluded: 100 to 215.4 GeV")


@pytest.mark.parametrize(
    ("label", "drawn"),
    [
        ("#sigma_{tt}", "\u03c3$_{\\mathrm{tt}}$"),
        (r"$\mu$ [fb]", r"$\mu$ [fb]"),
        ("$5 to $10", r"\$5 to \$10"),
        ("#1", "#1"),
    ],
)
def test_axis_labels(label, drawn):
    assert axis_label(label) == drawn


@pytest.mark.parametrize(
    ("value", "width", "text"),
    [
        (125.58491, 0.6, "125.5849"),
        (2.53162e-9, 1e-9, "2.532e-09"),
        (-1e-9, 1, "0.000"),
        (75351.2, 2e4, "75350"),
        (1620.4, 2e4, "1620"),
        (0.00025316, 1e-4, "0.0002532"),
    ],
)
def test_rounding(value, width, text):
    assert rounded(value, width) == text


def test_errors_and_short_numbers():
    assert with_error(3.25712, 0.0451, 1.2) == "3.257 +- 0.045"
    assert with_error(325.712, 4.51, 1.2) == "325.7 +- 4.5"
    assert with_error(3.25712, 3.2e-20, 1.2) == "3.257"
    assert [short(value) for value in (0, 20.0, 1500, 75351.2, 0.25, 1.2e-12)] == [
        "0",
        "20",
        "1500",
        "75350",
        "0.25",
        "1.2e-12",
    ]


def test_the_notebook_repr(result):
    html = result._repr_html_()
    assert f"{SMEARED:.3f}" in html
    assert "<b>extrapolated</b>" in html
    assert "data:image/png" in html
    assert "_&lt;b&gt;" in html
    assert ODD not in html


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "shifts"}, "no shift function"),
        ({"kind": "pie"}, "unknown kind"),
        ({"file": "a.doc"}, ".png"),
        ({"style": "CSM"}, "CMS"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(lf.InputError, match=words):
        lf.plot(lf.smear(gaussian()), **options)
