"""The yields before and after the fit, and their plots."""

import json
import warnings
from pathlib import Path

import hist
import numpy as np
import pytest
import uproot
from fit.searches import DATA, EDGES, SIGNAL, TILT, TTBAR, WJETS, templates
from helpers import REPOSITORY, command, command_json, gaussian, hushed, root_file, th1
from pytest import approx

import likefold as lf


def test_before_the_fit():
    found = lf.smear(templates(), signal="Zp", rates={"xs": {"wjets": 0.1}}, mc_errors=False).yields["channel"]
    assert found["data"].axes[0] == templates().axes["pt"]
    assert found["data"].values() == approx(DATA)
    assert found["prefit"]["Zp", :].values() == approx(SIGNAL)
    assert found["prefit_background"].values() == approx(TTBAR + WJETS)
    variances = (0.9 * TILT * TTBAR) ** 2 + ((1.1 - 1 / 1.1) / 2 * WJETS) ** 2
    assert found["prefit_background"].variances() == approx(variances, rel=1e-6)


def test_after_the_fit_they_are_cabinetrys():
    with warnings.catch_warnings(action="ignore"):
        import cabinetry

    source = {"SR": templates(DATA + 2 * SIGNAL), "CR": templates(TTBAR + WJETS, without=["Zp"])}
    model = lf.from_templates(source, "Zp", rates={"xs": {"ttbar": 0.1}}, free="wjets")
    lf.write(model, "w.json")
    theirs, data = cabinetry.model_utils.model_and_data(json.loads(Path("w.json").read_text()))
    with warnings.catch_warnings(action="ignore"):
        fit = cabinetry.fit.fit(theirs, data, strategy=2, tolerance=1e-3)
        prediction = cabinetry.model_utils.prediction(theirs, fit_results=fit)
    result = lf.smear(model, limit="profile")
    for channel, values, errors in zip(
        theirs.config.channels, prediction.model_yields, prediction.total_stdev_model_bins, strict=True
    ):
        ours = result.yields[channel]
        assert np.sqrt(ours["postfit_total"].variances()) == approx(errors[-1], rel=0.01)
        for name in ours["postfit"].axes["process"]:
            place = theirs.config.samples.index(name)
            assert ours["postfit"][name, :].values() == approx(values[place], rel=2e-3)
            assert np.sqrt(ours["postfit"][name, :].variances()) == approx(errors[place], rel=0.02)
    axes = lf.plot(result, "correlations", file="c.png")
    shown = [fit.labels.index(tick.get_text()) for tick in axes.get_yticklabels()]
    assert np.array(axes.images[0].get_array()) == approx(fit.corr_mat[np.ix_(shown, shown)], abs=0.01)


def test_the_file_keeps_them_with_two_axes_and_an_empty_bin():
    made = (
        hist.Hist.new.StrCat(["signal", "b/kg", "data"], name="process")
        .Reg(2, 0, 2, name="x")
        .Int(1, 3, name="jets")
        .Double()
    )
    made[...] = [[[0, 9], [0, 1]], [[0, 50], [70, 90]], [[0, 61], [66, 95]]]
    result = lf.smear(lf.from_templates(made, rates={"xs": 0.1}))
    lf.write(result, "r.root")
    loaded = lf.load("r.root")
    assert loaded.yields == result.yields
    assert loaded.yields["channel"]["data"].values().tolist() == [[0, 61], [66, 95]]
    assert uproot.open("r.root")["inputs/yields/channel/prefit/b_kg"].values() == approx([0, 50, 70, 90])
    assert lf.plot(loaded, "fit", file="f.png").get_xlim() == (0.5, 4.5)
    assert len(lf.plot(loaded, "correlations", file="c.png").texts) == 4


def test_a_card_has_the_axis_of_its_shapes_and_its_monte_carlo_error_is_in_the_stack():
    made = templates(mc_events=0.5)
    root_file("s.root", {name.replace("data", "data_obs"): made[name, "nominal", :] for name in made.axes["process"]})
    rows = [
        "shapes * * s.root $PROCESS",
        "bin a a a",
        "process Zp ttbar wjets",
        "process 0 1 2",
        "rate -1 -1 -1",
        "* autoMCStats 0",
    ]
    Path("card.txt").write_text("\n".join(rows))
    found = hushed(lf.smear, "card.txt", limit="cls").yields["a"]
    assert found["data"].axes[0].edges == approx(EDGES)
    assert found["prefit_background"].variances() == approx(2 * (TTBAR + WJETS), rel=1e-3)
    assert found["postfit"].values().sum(axis=0) == approx(found["postfit_total"].values())
    assert np.all(np.abs(found["postfit_total"].values() - DATA)[:2] < np.abs(TTBAR + WJETS - DATA)[:2])


def panels(axes):
    return [panel for panel in axes.figure.axes if panel.get_legend()]


def test_the_plot_has_the_data_and_the_stack_and_a_blind_one_no_data():
    model = lf.from_templates({"SR": templates(), "$a$": templates()}, "Zp", mc_errors=False)
    axes = lf.plot(lf.smear(model, limit="cls"), "fit", rename={"ttbar": "t#bar{t}"}, file="f.png")
    titles = [panel.get_legend().get_title().get_text() for panel in panels(axes)]
    assert titles == [r"\$a\$, Pre-fit", r"\$a\$, Post-fit", "SR, Pre-fit", "SR, Post-fit"]
    before = panels(axes)[0]
    assert before.containers[0].lines[0].get_ydata().tolist() == DATA.tolist()
    assert before.patches[1].get_data().values == approx(TTBAR + WJETS)
    assert (before.get_xlim(), before.patches[1].get_label()) == ((0, 200), "tt\u0304")
    blind = lf.plot(lf.smear(model, limit="cls", blind=True), "fit", file="f.png")
    points = [y for panel in blind.figure.axes for bars in panel.containers for y in bars.lines[0].get_ydata()]
    assert np.isnan(np.array(points, dtype=float)).all()
    lf.plot(lf.smear(model, limit="cls"), "fit", file="f.pdf")
    assert b"/Count 2" in Path("f.pdf").read_bytes()


def test_the_flags_and_what_has_no_fit():
    line = (
        f"smear {REPOSITORY}/data/workspace.json --limit cls --plot-fit f.png --plot-correlations c.svg --rename "
        "slope=Tilt"
    )
    assert command_json(line)["warnings"] == []
    assert "Tilt" in Path("c.svg").read_text("utf-8")
    assert command("count 25 --off 50 --tau 5 --plot-fit f.png").exit_code == 0
    assert lf.smear(gaussian()).yields == {}
    for kind in ("fit", "correlations"):
        with pytest.raises(lf.InputError, match="model"):
            lf.plot(lf.smear(th1()), kind, file="f.png")


def test_blind_with_a_signal_the_pulls_and_impacts_are_those_of_its_asimov_set():
    """An efficiency moves a signal of 400 +- 40 events by a tenth, and no signal not at all."""
    source = templates(without=["ttbar"])
    options = {"signal": "Zp", "rates": {"eff": {"Zp": 0.1}}, "mc_errors": False, "limit": "cls", "blind": True}
    assert lf.smear(source, **options).impacts[0].shift == approx(0, abs=1e-3)
    result = lf.smear(source, inject=10, **options)
    (impact,) = result.impacts
    assert (impact.pull, impact.width, impact.shift) == approx((0, 1, -10 * np.log(1.1)), abs=0.02)
    assert result.yields["channel"]["postfit"]["Zp", :].values() == approx(10 * SIGNAL, rel=1e-3)
    assert result.expected == approx(lf.smear(source, **options).expected)
    lf.write(result, "r.root")
    assert lf.load("r.root").impacts == result.impacts
