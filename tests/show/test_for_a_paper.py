"""Histograms and plots that go into a paper as they are."""

from pathlib import Path

import boost_histogram as bh
import hist
import numpy as np
import pytest
import uproot
from helpers import LIMIT, command, command_json, gaussian, gaussian_limit, hushed, shifted
from pytest import approx
from scipy import stats

import likefold as lf


def texts(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_our_histograms_claim_no_errors_and_keep_their_storage():
    result = lf.smear(shifted(jes=0.6))
    for made in (result.to_hist(), result.shift_functions["jes"].to_hist(), lf.limits({1: gaussian()}).to_hist()):
        assert (made.variances(), made.storage_type) == (None, hist.storage.Double)
    with uproot.recreate("h.root") as file:
        file["h"] = result.to_hist(50)
    assert uproot.open("h.root")["h"].values() == approx(result.to_hist(50).values())


def test_mplhep_draws_a_line_and_no_error_bars():
    import matplotlib.figure
    import mplhep

    (artists,) = mplhep.histplot(lf.smear(gaussian()).to_hist(), ax=matplotlib.figure.Figure().add_subplot())
    assert artists.errorbar is None


@pytest.mark.parametrize(
    "bins", [[0, 1, 2, 8], hist.axis.Variable([0, 1, 2, 8], name="mu"), bh.axis.Variable([0, 1, 2, 8])]
)
def test_the_users_bins(bins):
    made = lf.smear(gaussian()).to_hist(bins)
    assert made.values() == approx(stats.norm.pdf([0.5, 1.5, 5], 1.2, 0.8) / stats.norm.cdf(1.5), rel=1e-4)
    limits = lf.limits({0.5: gaussian(0), 3: gaussian()})
    assert limits.to_hist(bins).values()[:, 0] == approx([gaussian_limit(0, 0.8), np.nan, LIMIT], rel=1e-4, nan_ok=True)


def test_bad_bins():
    for bins in (0, 2.5, [1], [2, 1], "many", hist.axis.StrCategory(["a"])):
        with pytest.raises(lf.InputError, match="bins"):
            lf.smear(gaussian()).to_hist(bins)
    for bins in ([0, 9], [0, 1]):
        with pytest.raises(lf.InputError, match="bin of its own"):
            lf.limits({0.5: gaussian(), 3: gaussian()}).to_hist(bins)


@pytest.mark.parametrize(
    ("given", "bold", "italic"),
    [("Belle II", "Belle II", []), ("Belle II Preliminary", "Belle II", [" Preliminary"]),
     ("CMS Simulation Work in progress", "CMS", [" Simulation Work in progress"])],
)  # fmt: skip
def test_the_name_of_an_experiment_may_have_several_words(given, bold, italic):
    written = lf.plot(lf.smear(gaussian()), experiment=given, file="p.png").texts
    assert [text.get_text() for text in written if text.get_fontweight() == "bold"] == [bold]
    assert [text.get_text() for text in written if text.get_fontstyle() == "italic"] == italic


@pytest.mark.parametrize("style", [None, "CMS", "ATLAS"])
def test_the_caption_of_the_p_values_stays_in_the_frame(style):
    scans = {1000.25 + n: gaussian(2 * np.sin(n / 3)) for n in range(30)}
    axes = hushed(lf.plot, hushed(lf.limits, scans, parameter_unit="GeV"), "significance", style=style, file="p.png")
    frame, caption = axes.get_window_extent(), axes.get_legend().get_window_extent()
    assert "global" in axes.get_legend().get_title().get_text()
    assert frame.x0 < caption.x0 < caption.x1 < frame.x1


def test_hiding_the_range_and_naming_things():
    wide = hushed(lf.smear, gaussian(x=np.linspace(-1, 2.4, 18)), lf.Additive(0.1, "jes"))
    assert "Its range" in texts(lf.plot(wide, file="p.png"))
    assert "Its range" not in texts(lf.plot(wide, hide_range=True, file="p.png"))
    axes = lf.plot(wide, "impacts", rename={"jes": "Jet p_{T}"}, file="p.png")
    assert [tick.get_text() for tick in axes.get_yticklabels()] == [r"Jet p$_{\mathrm{T}}$"]
    with pytest.raises(lf.InputError, match="Did you mean 'jes'"):
        lf.plot(wide, "impacts", rename={"JES": "x"})
    with pytest.warns(lf.LikefoldWarning, match="rename="):
        lf.plot(wide, rename={"jes": "x"}, file="p.png")


def test_earlier_limits():
    limits = lf.limits({1: gaussian(), 2: gaussian(0)}, unit="fb")
    lf.write(limits, "old.root:run1")
    Path("old.csv").write_text("m,limit [fb]\n0,40\n3,70\n")
    earlier = {"Run 1": "old.root:run1", "LEP": "old.csv", "Flat": 5, "One point": ([1.5], [3])}
    axes = lf.plot(limits, theory=2, theory_label="Z'", earlier=earlier, file="p.png")
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert [*lines["Run 1"], *lines["LEP"], *lines["Flat"]] == approx(
        [LIMIT, gaussian_limit(0, 0.8), 40, 70, 5, 5], rel=1e-4
    )
    assert axes.get_ylim()[1] > 70
    assert texts(axes) == ["Observed", *earlier, "Z'"]
    Path("old.csv").write_text("m,limit [pb]\n0,40\n3,70\n")
    for other, words in (("old.csv", "in pb"), (([7, 8], [1, 1]), "no point"), ("gone.csv", "gone")):
        with pytest.raises(lf.InputError, match=words):
            lf.plot(limits, earlier={"LEP": other}, file="p.png")
    axes = lf.plot(lf.smear(gaussian()), earlier={"CLEO": 20}, file="p.png")
    assert axes.get_xlim()[1] > 20


def test_the_flags():
    line = "value 1 --error 1 --additive fit=0.5 --hide-range --earlier 'CLEO, s=10=4' --rename fit=Bias"
    assert command_json(f"{line} --plot a.svg --plot-impacts b.svg")["warnings"] == []
    assert "CLEO, s=10" in Path("a.svg").read_text("utf-8")
    assert "Bias" in Path("b.svg").read_text("utf-8")
    assert "LABEL=FILE" in command("value 1 --error 1 --earlier 4 --plot a.png").stderr


def test_an_earlier_contour():
    plane = lf.limits({(x, y): gaussian(0, np.exp((x + y - 4.5) / 4) / 1.96) for x in (1, 2, 3) for y in (1, 2, 3)})
    Path("old.csv").write_text("m1,m2\n1,2\n1.5,1.8\n1.4,1\n")
    axes = lf.plot(plane, theory=1, theory_label="Wino", earlier={"Run 1": "old.csv", "Ours": plane}, file="p.png")
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert lines["Run 1"].tolist() == [[1, 2], [1.5, 1.8], [1.4, 1]]
    assert lines["Ours"].sum(axis=1) == approx(4.5, rel=1e-3)
    assert axes.get_legend().get_title().get_text().startswith("Wino")
