"""Plots and tables in real units, and the plots of points."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import gaussian, gaussian_limit, shifted
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf
from likefold.show.text import rounded
from likefold.storage.latex import as_latex


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("kind", ["likelihood", "nll", "impacts", "shifts"])
def test_a_power_of_ten_goes_into_the_label(kind):
    ax = lf.plot(lf.smear(shifted(jes=0.6), scale=2e-6, label="B"), kind, file="p.png")
    assert [axis.get_offset_text().get_text() for axis in (ax.xaxis, ax.yaxis)] == ["", ""]
    power = int(re.search(r"times10\^\{(-\d)\}", ax.get_xlabel())[1])
    shown = [float(text.get_text().replace("\u2212", "-")) for text in ax.get_xticklabels()]
    assert np.array(shown) * 10.0**power == approx(ax.get_xticks(), abs=1e-15)


def test_small_numbers_get_an_exponent():
    assert [rounded(value, value) for value in (4.86e-6, 0.00486, 172.5)] == ["4.860e-06", "0.004860", "172.5"]
    assert rounded(3.0969, 1e-5) == "3.09690000"
    result = lf.smear(gaussian(), scale=2e-6, unit="cm^{2}")
    assert legend_of(lf.plot(result, file="p.png"))[-1] == r"Upper limit: 5.09$\times10^{-6}$ cm$^{\mathrm{2}}$"


@given(st.floats(-1e30, 1e30), st.floats(1e-40, 1e30))
def test_a_number_is_written_to_a_thousandth_of_its_width(value, width):
    assert float(rounded(value, width)) == approx(value, abs=width / 1000, rel=1e-11)


@pytest.mark.parametrize(
    ("lumi", "energy", "text"), [(138, 13, "138 fb$^{-1}$ (13 TeV)"), (0.5, 0.004226, "500 pb$^{-1}$ (4.226 GeV)")]
)
def test_the_energy_is_in_its_own_unit(lumi, energy, text):
    assert lf.plot(lf.smear(gaussian()), file="p.png", lumi=lumi, energy=energy).texts[-1].get_text() == text


@pytest.mark.parametrize(("share", "is_named"), [(0.01, False), (0.3, True)])
def test_a_range_is_in_the_legend_only_if_it_can_be_seen(share, is_named):
    limits = lf.limits({1: gaussian(), 2: gaussian()}, scale={1: 1, 2: 100})
    points = [
        replace(one, upper_limit_range=one.upper_limit * np.array([1 - share, 1 + share])) for one in limits.points
    ]
    assert ("Its range" in legend_of(lf.plot(replace(limits, points=points), file="p.png"))) == is_named


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("Signal strength #mu", r"Signal strength $\mu$"),
        ("#sigma #times B(J/#psi #rightarrow e^{+}e^{-})", r"$\sigma$ $\times$ $B(J/\psi$ $\rightarrow$ $e^{+}e^{-})$"),
        ("#mub", r"$\mu b$"),
        ("m_{t#bar{t}}", r"$m_{t\bar{t}}$"),
        (r"$\sigma$ of #mu", r"$\sigma$ of #mu"),
        ("# of events, 5% of N_sig", "# of events, 5% of N_sig"),
    ],
)
def test_labels_for_hepdata(label, latex):
    assert as_latex(label) == latex


def test_a_submission_has_none_of_roots_markup():
    lf.write(lf.limits({1: gaussian()}, label="#sigma", unit="#mub", parameter_label="#sqrt{s}"), "s.zip")
    with zipfile.ZipFile("s.zip") as archive:
        assert "#" not in str([list(yaml.safe_load_all(archive.read(name))) for name in archive.namelist()])


def test_the_plots_of_points():
    lf.write(lf.limits({m: shifted(m, jes=0.6) for m in (1, 2, 2.5)}, parameter_unit="GeV"), "l.root")
    limits = lf.load("l.root")
    lf.plot(limits, "points", file="all.pdf")
    assert len(re.findall(rb"/Type /Page\b", Path("all.pdf").read_bytes())) == 3
    for ax in (lf.plot(limits, point=2, file="p.png"), lf.plot(limits.points[1], "nll", file="p.png")):
        assert {"Without systematics", f"Upper limit: {gaussian_limit(2, 1):.2f}"} <= set(legend_of(ax))
    with pytest.raises(lf.InputError, match="no limit at the point 3"):
        lf.plot(limits, point=3)
    with pytest.raises(lf.InputError, match=r"\.pdf"):
        lf.plot(limits, "points", file="all.png")


def test_the_p_value_plot_has_lines_at_whole_sigmas():
    limits = lf.limits({b: lf.from_counts(b + 30, b) for b in (90, 100)}, inject=10, limit="profile")
    ax = lf.plot(limits, "significance", file="p.png")
    assert legend_of(ax) == ["Observed", "Expected for a signal of 10"]
    assert ax.lines[0].get_ydata()[1] == approx(stats.norm.sf(np.sqrt(2 * (130 * np.log(1.3) - 30))), rel=1e-3)
    assert [line.get_ydata()[0] for line in ax.lines[2:]] == approx(stats.norm.sf([1, 2, 3]))
