"""Everything in a file is used or named, and only clear evidence decides what it is."""

import json
import os
from pathlib import Path

import hist
import numpy as np
import pytest
import uhi.io.json
import uproot
import yaml
from helpers import (
    LIMIT,
    SMEARED,
    X,
    codes,
    command,
    command_json,
    gaussian_limit,
    hushed,
    limit,
    nll,
    root_file,
    shifted,
    tgraph,
    th1,
)  # fmt: skip
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import likefold as lf

COLUMNS = {
    "nll_jesUp": nll(1.8), "nll_jesDown": nll(0.6), "lumi_up": nll(1.3), "observed": nll(2), "nll_stat": nll(1, 0.5),
    "status": 0 * X, "seconds": 0.3 + 0.1 * np.sin(9 * X), "fitted": 0.01 * X,
}  # fmt: skip
CURVES = {"nll_jesUp", "nll_jesDown", "lumi_up", "observed", "nll_stat"}


def as_csv(columns, name="scan.csv"):
    np.savetxt(name, np.array(list(columns.values())).T, delimiter=",", header=",".join(columns), comments="")
    return name


def as_json(columns):
    Path("scan.json").write_text(json.dumps({k: v.tolist() for k, v in columns.items()} | {"best": [1.2], "n": 3}))
    return "scan.json"


def as_hepdata(columns, independent=1):
    variables = [{"header": {"name": k}, "values": [{"value": x} for x in v.tolist()]} for k, v in columns.items()]
    document = {"independent_variables": variables[:independent], "dependent_variables": variables[independent:]}
    Path("scan.yaml").write_text(yaml.safe_dump(document))
    return "scan.yaml"


def as_graphs(columns):
    return root_file("scan.root", {k: tgraph(y=v, yAxisLabel=k) for k, v in columns.items() if k != "mu"})


@settings(max_examples=80)
@given(
    st.sampled_from([as_csv, as_json, as_hepdata, as_graphs]),
    st.sets(st.sampled_from(sorted(COLUMNS))),
    st.sampled_from([{}, {"x": "mu"}, {"x": "mu", "nominal": "nll"}]),
)
def test_every_column_and_object_is_used_or_named(write, extra, options):
    try:
        scans = lf.read(write({"mu": X, "nll": nll()} | {name: COLUMNS[name] for name in sorted(extra)}), **options)
    except lf.InputError:
        return
    assert scans.nominal.x[np.argmax(scans.nominal.log_l)] == 1.25
    used = [scan.log_l for _, _, scan in scans.varied()]
    for name in extra - {"status"}:
        if not any(np.allclose(-COLUMNS[name], log_l) for log_l in used):
            assert f"'{name}'" in str(scans.warnings if name in CURVES else (scans.warnings, scans.notes)), name


@pytest.mark.parametrize("write", [as_csv, as_json, as_hepdata])
def test_variations_beside_a_status(write):
    columns = {"mu": X, "nll": nll(), "jesUp": nll(1.8), "jesDown": nll(0.6), "status": 0 * X}
    assert limit(write(columns), x="mu") == approx(SMEARED, rel=1e-5)


def test_variations_left_out_by_a_choice_of_column_are_a_warning():
    scans = lf.read(as_csv({"mu": X, "nll": nll(), "jesUp": nll(1.8)}), x="mu", column="nll")
    assert codes(scans) == ["skipped"]
    assert scans.summary == "'nominal' (column 'nll') from scan.csv; y is -ln L (the title says 'nll'); 0 variations"


def test_a_curve_with_no_convention_is_not_passed_over_for_the_expected_one():
    file = as_hepdata({"mu": X, "Observed": 2 * nll(), "Expected -2lnL": 2 * nll(0)})
    with pytest.raises(lf.InputError, match="'Observed', 'Expected -2lnL'"):
        lf.read(file)
    assert limit(f"{file}:Observed", kind="2nll") == approx(LIMIT, rel=1e-5)
    assert limit(f"{file}:Expected") == approx(gaussian_limit(0, 0.8), rel=1e-5)


def test_trexfitters_hepdata_table_holds_the_nll():
    file = as_hepdata({"X": X, "2deltaNLL": nll()})
    assert codes(lf.read(file)) == ["convention"]
    assert hushed(limit, file) == limit(file, kind="nll") == approx(LIMIT, rel=1e-5)


def test_csv_blocks_of_different_widths_go_by_their_qualifiers():
    observed = "".join(f"{x},{'-' if x < -5 else y}\n" for x, y in zip(X, 2 * nll(), strict=True))
    expected = "".join(f"{x},{y},1,-1\n" for x, y in zip(X, 2 * nll(0), strict=True))
    Path("t.csv").write_text(
        f"#: name: One, two\n#: Fit,Observed\nmu,-2lnL\n{observed}\n#: Fit,,,Asimov\nmu,-2lnL,err +,err -\n{expected}"
    )
    assert limit("t.csv:Observed") == approx(LIMIT, rel=1e-5)
    assert limit("t.csv:Asimov") == approx(gaussian_limit(0, 0.8), rel=1e-5)
    with pytest.raises(lf.InputError, match=r"Observed.*Asimov"):
        lf.read("t.csv")


def test_hepdatas_json_download():
    cells = zip(X, 2 * nll(), 2 * nll(0), strict=True)
    document = {
        "headers": [{"name": "mu [fb]", "colspan": 1}, {"name": "$-2\\ln L$", "colspan": 2}],
        "qualifiers": {"Fit": [{"value": v, "colspan": 1, "group": n} for n, v in enumerate(["Data", "Asimov"])]},
        "values": [
            {"x": [{"value": str(x)}], "y": [{"value": str(y), "group": n} for n, y in enumerate(ys)]}
            for x, *ys in cells
        ],
    }
    Path("t.json").write_text(json.dumps(document))
    assert limit("t.json:Data") == approx(LIMIT, rel=1e-5)
    assert lf.read("t.json:Asimov").axis.unit == "fb"


def test_uhi_json_and_the_centres_of_a_logarithmic_axis():
    histogram = hist.Hist(hist.axis.Regular(24, 0.01, 30, transform=hist.axis.transform.log), label="NLL")
    histogram[...] = nll(x=np.geomspace(0.01, 30, 49)[1::2])
    Path("h.json").write_text(json.dumps({"nominal": histogram}, default=uhi.io.json.default))
    assert hushed(lf.smear, histogram).mode == approx(1.2, rel=1e-5) == hushed(lf.smear, "h.json").mode
    assert codes(lf.read(root_file("h.root", {"h": histogram}), kind="nll")) == ["convention"]


def test_the_overflow_of_a_sampled_posterior_counts():
    histogram = hist.Hist(hist.axis.Regular(35, 0, 3.5)).fill(stats.expon.ppf((np.arange(100_000) + 0.5) / 100_000))
    result = hushed(lf.smear, lf.read(histogram, integrals=True))
    assert result.upper_limit() == approx(np.log(20), rel=2e-3)
    assert "3.0% of 'nominal' lies in the underflow or the overflow" in result.warnings[0].message


def test_an_open_directory_is_read_itself_and_not_by_its_name():
    os.mkdir("other")
    root_file("other/in.root", {"fit/nominal": th1(4)})
    with uproot.open(root_file("in.root", {f"fit/{k}": v for k, v in shifted(make=th1, jes=0.6).items()})) as file:
        os.chdir("other")
        assert limit(file["fit"]) == limit(file) == approx(SMEARED, rel=1e-5)


def test_a_selection_by_the_value_that_we_print():
    file = as_csv({"energy": np.repeat([533.40857, 711.3], 61), "mu": np.tile(X, 2), "nll": np.append(nll(), nll(3))})
    assert limit(file, where={"energy": "533.409"}) == approx(LIMIT, rel=1e-5)


def test_with_nothing_else_to_go_by_x_comes_first():
    x = np.append(np.linspace(0, 2, 11), [3, 5, 9])
    np.savetxt("scan.txt", np.c_[x, x**2])
    assert lf.smear(lf.read("scan.txt", kind="2nll")).upper_limit() == approx(1.959964, rel=1e-5)


@pytest.mark.parametrize("place", [-2, -3])
def test_a_failed_fit_that_dips_among_rough_points(place):
    x = np.linspace(0, 1, 21)
    y = 13 * x**2 + 3.5 * x + np.append(np.zeros(19), [1.5, 4.5])
    y[place] = 1.4
    result = hushed(lf.smear, (x, np.exp(-y)), bounds=(0, 1))
    assert result.upper_limit() == approx(gaussian_limit(-3.5 / 26, 26**-0.5), rel=2e-3)
    assert codes(result) == ["bad-points"]


def test_failed_fits_past_the_bound_are_a_note_unless_the_bound_is_lifted():
    y = np.where(X < -1, 9990, nll(0.2))
    result = lf.smear((X, y), kind="nll")
    assert result.upper_limit() == approx(gaussian_limit(0.2, 0.8), rel=1e-4)
    assert any("dropped" in note for note in result.notes)
    assert "bad-points" in codes(hushed(lf.smear, (X, y), kind="nll", bounds=None))


def test_a_narrow_feature_that_is_kept_is_flagged_if_it_matters():
    for height, flagged in ((1, ["bad-points"]), (15, [])):
        y = np.where(abs(X - 7) < 0.3, height + (X - 7) ** 2, nll())
        assert codes(hushed(lf.smear, lf.read((X, y), kind="nll"))) == flagged


def test_a_text_file_with_too_many_points_is_refused_without_being_parsed(monkeypatch):
    monkeypatch.setattr("likefold.reading.formats.text._blocks", None)
    Path("long.txt").write_text("# mu nll\n" + "1.5 2.5\n" * (2**20 + 9))
    with pytest.raises(lf.InputError, match=r"long\.txt.*points in one scan"):
        lf.read("long.txt")


@pytest.mark.parametrize("pattern", ["mH{m}.123456.root", "mH{m}.*.root", "mH{m}*.root", "mH{m}.root"])
def test_combines_seed_is_no_part_of_the_mass(pattern):
    masses = [125, 130] if pattern == "mH{m}.root" else [125, 125.5, 130]
    for mass in masses:
        root_file(f"higgsCombine.mH{mass}.123456.root", {"limit": {"mh": mass + 0.0 * X, "r": X, "deltaNLL": nll()}})
    assert [point.point for point in lf.limits(f"higgsCombine.{pattern}").points] == masses


def test_files_that_nearly_fit_a_pattern_are_named():
    for name in ("m1", "m2", "m2_old", "m1_jesUp"):
        root_file(f"{name}.root", {"h": th1()})
    limits = hushed(lf.limits, "m{m}.root")
    assert "m1_jesUp" in limits.warnings[0].message
    assert "m2_old" in limits.notes[0]


def test_a_theory_file_goes_by_its_header():
    root_file("in.root", {f"m{mass}/nominal": th1() for mass in (100, 300)})
    columns = {"xsec": LIMIT * np.array([2, 0.5]), "mass [TeV]": np.array([100, 300])}
    line = f"limits in.root:m{{mass}} --theory {as_csv(columns)}"
    assert command_json(line)["excluded"]["observed"] == [approx([100, 200], rel=1e-4)]
    assert "is in TeV, but the limits are in GeV" in command(f"{line} --parameter-unit GeV").stderr
    as_csv(dict(zip("ab", columns.values(), strict=True)))
    assert "does not say which column" in command(line).stderr


def test_a_full_disk_under_a_plot_keeps_the_points_and_a_replaced_file_its_permissions(monkeypatch):
    root_file("in.root", {f"m{mass}/nominal": th1() for mass in (100, 300)})
    Path("a.pdf").touch(0o600)
    with monkeypatch.context() as patch:
        write = Path.write_bytes
        patch.setattr(
            Path, "write_bytes", lambda self, data: write(Path("/dev/full") if data[:4] == b"%PDF" else self, data)
        )
        done = command("limits in.root:m{mass} --plot a.pdf")
    assert (done.exit_code, len(os.listdir("a.pdf.resume"))) == (2, 2)
    assert "The finished points are kept in a.pdf.resume" in done.stderr
    assert command("limits in.root:m{mass} --plot a.pdf").exit_code == 0
    assert Path("a.pdf").stat().st_mode & 0o777 == 0o600


R, S = (part.ravel() for part in np.meshgrid(np.linspace(-4, 7, 23), np.linspace(-12, 12, 17), indexing="ij"))
PLANE = nll(x=R) + (S - 0.7 * R) ** 2 / 2 * np.exp(-R / 20)


def map_of(**more):
    axes = hist.axis.Regular(23, -4.25, 7.25, label="r"), hist.axis.Regular(17, -12.75, 12.75, label="s")
    histogram = hist.Hist(*axes)
    histogram[...] = PLANE.reshape(23, 17)
    return root_file("map.root", {"map": histogram, **more})


def combine_grid():
    columns = {"r": [1.2, *R], "s": [0.84, *S], "deltaNLL": [0, *PLANE], "quantileExpected": [-1, *0 * R]}
    return root_file("grid.root", {"limit": {name: np.array(values) for name, values in columns.items()}})


@pytest.mark.parametrize(
    "write",
    [
        map_of,
        combine_grid,
        lambda: as_csv({"s": S, "r": R, "nll": PLANE}),
        lambda: as_hepdata({"s": S, "r": R, "nll": PLANE}, 2),
    ],
)
def test_a_2d_scan_is_profiled_or_marginalised(write):
    file = write()
    assert limit(file, x="r", kind="nll", over="profile") == approx(LIMIT, rel=1e-4)
    # The width in s grows as exp(r / 40), which moves the Gaussian in r by 0.64 / 40.
    assert limit(file, x="r", kind="nll", over="marginal") == approx(gaussian_limit(1.216, 0.8), rel=1e-4)
    for options in ({}, {"x": "r"}):
        with pytest.raises(lf.InputError, match=r"2-D scan.*--over"):
            lf.read(file, kind="nll", **options)


def test_a_refusal_names_the_map_and_not_its_contours():
    file = map_of(contour68=tgraph(np.cos(X), np.sin(X)), contour95=tgraph(2 * np.cos(X), 2 * np.sin(X)))
    with pytest.raises(lf.InputError, match="'map': this is a 2-D scan"):
        lf.read(file)
    assert "'contour68', 'contour95'" in str(lf.read(file, x="r", kind="nll", over="profile").notes)


def test_a_grid_that_cuts_the_valley_off_and_one_that_is_no_grid():
    assert codes(lf.read({"r": R[S < 1], "s": S[S < 1], "nll": PLANE[S < 1]}, x="r", over="profile")) == [
        "extrapolated"
    ]
    with pytest.raises(lf.InputError, match="one parameter"):
        lf.read({"r": X, "nll": nll()}, x="r", over="profile")


def test_the_envelope_of_rival_fits():
    fine = np.linspace(0, 9, 90_001)
    below = np.cumsum(np.exp(-np.minimum(nll(x=fine), nll(2.5, 0.9, fine) + 0.7)))
    fits = {"a": tgraph(y=nll() + 50, yAxisLabel="NLL"), "b": tgraph(y=nll(2.5, 0.9) + 50.7, yAxisLabel="NLL")}
    for name, graph in fits.items():
        root_file(f"fit_{name}.root", {"scan": graph})
    for source in ("fit_*.root", root_file("both.root", fits)):
        assert limit(source, envelope=True) == approx(np.interp(0.95 * below[-1], below, fine), rel=1e-4)
    assert codes(lf.read({"a": (X, nll()), "b": (X, nll(2))}, kind="nll", envelope=True)) == ["weights"]
