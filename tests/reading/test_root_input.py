import functools
import http.server
import re
import threading
from pathlib import Path

import awkward as ak
import numpy as np
import pytest
import uproot
from helpers import LIMIT, SMEARED, X, codes, gaussian_limit, hushed, limit, nll, root_file, shifted, tgraph, th1
from pytest import approx

import likefold as lf

MEANS = {"nominal": 1.2, "jesUp": 1.8, "jesDown": 0.6}


def combine_tree(x=X[1:] - 0.125, mean=1.2, toy=0, **more):
    """The tree of one MultiDimFit job, with its best-fit row first."""
    x = np.append(mean, x)
    columns = {"limit": 0 * x, "mh": 125 + 0 * x, "iToy": np.full(len(x), toy, np.int32), "r": x.astype(np.float32)}
    columns |= {
        "deltaNLL": nll(mean, x=x).astype(np.float32),
        "quantileExpected": np.append(-1.0, np.arange(len(x) - 1) % 2),
    }
    return columns | {name: value + 0 * x for name, value in more.items()}


def stacked(*trees):
    return {name: np.concatenate([tree[name] for tree in trees]) for name in trees[0]}


def test_newest_cycle_notes_and_a_binning_each():
    with uproot.recreate("in.root") as file:
        file["nominal"] = th1(4.0)
        file["nominal"] = th1()
        file["jesUp"], file["jesDown"] = (
            th1(1.8, x=np.linspace(-5, 10, 40)),
            th1(0.6, x=np.sinh(np.linspace(-3, 3, 50))),
        )
        file["note"], file["events"] = "by hand", {"pt": np.arange(9.0), "eta": np.ones(9), "phi": np.ones(9)}
    scans = lf.read("in.root")
    assert lf.smear(scans).upper_limit() == approx(SMEARED, rel=1e-5)
    assert "note (TObjString)" in scans.notes[0]
    assert "'events'" in scans.notes[1]
    assert hushed(limit, "in.root:nominal;1") == approx(gaussian_limit(4, 0.8), rel=1e-5)


def test_directories_objects_and_wildcards():
    objects = {f"fit/lh{name}": th1(mean) for name, mean in (("", 1.2), ("_jesUp", 1.8), ("_jesDown", 0.6))}
    root_file("in.root", objects | {"other/lh": th1(3.0)})
    assert limit("in.root:fit") == limit("in.root:fit/lh*") == approx(SMEARED, rel=1e-5)
    assert codes(hushed(lf.smear, lf.read("in.root:fit/lh"))) == ["skipped"]
    with pytest.raises(lf.InputError, match=r"in\.root.*no 'fti'.*Did you mean 'fit'"):
        lf.read("in.root:fti")


def test_nll_and_twice_nll_are_never_guessed():
    root_file(
        "in.root",
        {
            "bare": tgraph(),
            "loose": tgraph(title="Likelihood scan"),
            "twice": tgraph(y=2 * nll(), yAxisLabel="-2#Delta ln L"),
        },
    )
    for name in ("bare", "loose"):
        with pytest.raises(lf.InputError, match=f"in.root:{name}.*--y nll or --y 2nll"):
            lf.read(f"in.root:{name}")
    assert limit("in.root:bare", kind="nll") == approx(LIMIT, rel=1e-5) == limit("in.root:twice")
    assert codes(lf.read("in.root:twice", kind="nll")) == ["convention"]


def test_plot1dscan_puts_the_result_in_the_x_title():
    root_file("in.root", {"main": tgraph(y=2 * nll(), xAxisLabel="r = 1.2 -0.8/+0.8", yAxisLabel="- 2 #Delta ln L")})
    assert lf.read("in.root").axis.label == "r"


def test_trexfitter_gammacombo_and_hepdata():
    assert limit(root_file("trex.root", {"LHscan": tgraph()})) == approx(LIMIT, rel=1e-5)
    chi2 = np.where(X[1:] > 8, 1e6, 2 * nll(x=X[1:] - 0.125) + 17)
    root_file("gamma.root", {"hCL": th1(), "hChi2min": th1(values=chi2)})
    assert hushed(limit, "gamma.root") == approx(LIMIT, rel=1e-5)
    with pytest.raises(lf.InputError, match="p-value"):
        lf.read("gamma.root:hCL")
    rounded = tgraph(np.round(X * 1.001, 2), nll(x=X * 1.001), yAxisLabel="-(ln L - ln L_best)")
    root_file("hep.root", {"Table 2/Graph1D_y1": rounded, "Table 2/Hist1D_y1": th1(), "Table 2/Hist1D_y1_e1": th1()})
    assert limit("hep.root") == approx(LIMIT, rel=2e-3)


def test_combine_jobs_merged_or_apart():
    grid = np.append(X, 1.20001)
    jobs = [combine_tree(grid[n::3]) for n in range(3)]
    jobs[0]["deltaNLL"][1:3] = 9990
    root_file("merged.root", {"limit": stacked(*jobs)})
    for n, job in enumerate(jobs):
        root_file(f"higgsCombine.POINTS.{n}.{n}.MultiDimFit.mH125.root", {"limit": job})
    for source in ("merged.root", "higgsCombine.*.root"):
        result = hushed(lf.smear, lf.read(source))
        assert result.upper_limit() == approx(LIMIT, rel=1e-5)
        assert (codes(result), result.axis.name) == ([], "r")
        assert any("too far out" in note for note in result.notes)
        assert any("counts them twice" in note for note in result.notes)


def test_combine_data_asimov_and_toys():
    root_file("in.root", {"limit": stacked(combine_tree(), combine_tree(mean=0, toy=-1), combine_tree(mean=2, toy=1))})
    assert limit("in.root") == approx(LIMIT, rel=1e-5)
    assert limit("in.root:limit[iToy=-1]") == approx(gaussian_limit(0, 0.8), rel=1e-5)


def test_a_combine_file_for_each_variation():
    for name, mean in MEANS.items():
        constraint = 0.5 * (name != "nominal")
        root_file(f"relative.{name}.mH125.root", {"limit": combine_tree(mean=mean)})
        root_file(f"absolute.{name}.mH125.root", {"limit": combine_tree(mean=mean, nll0=-1e6, nll=3 + constraint)})
    assert limit("relative.*.root") == approx(SMEARED, rel=1e-5)
    with pytest.raises(lf.InputError, match="Leave out --weights"):
        lf.smear(lf.read("relative.*.root"), weights="likelihood")
    assert lf.smear(lf.read("absolute.*.root"), weights="likelihood").upper_limit() == approx(SMEARED, rel=1e-5)


GRID = np.array(np.meshgrid(X[20:40], X[20:40])).reshape(2, -1)


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (combine_tree(GRID[0]) | {"kappa": np.append(0, GRID[1])}, "2-D scan"),
        (combine_tree() | {"deltaNLL": np.zeros(61)}, "--algo singles"),
        ({"limit": np.ones(5), "quantileExpected": np.ones(5)}, "not a likelihood scan"),
        (stacked(combine_tree(), combine_tree(X, mean=0.9)), "different scans"),
        (stacked(combine_tree(), combine_tree(mh=200)), "--where mh=125"),
        ({name: values[:0] for name, values in combine_tree().items()}, "no row"),
    ],
)
def test_combine_lookalikes(tree, words):
    with pytest.raises(lf.InputError, match=f"in.root.*{words}"):
        lf.read(root_file("in.root", {"limit": tree}))


def test_quickfit_with_one_entry_in_each_file():
    for n, x in enumerate(X[14:46]):
        row = {"status": [int(n == 15)], "nll": [-1234567.0 + nll(x=x) - 0.05 * (n == 15)], "mu": [x], "other": [x**2]}
        root_file(f"fit_{n}.root", {"nllscan": {name: np.array(value) for name, value in row.items()}})
    with pytest.raises(lf.InputError, match=r"'mu', 'other' all vary.*--x"):
        lf.read("fit_*.root")
    result = hushed(lf.smear, lf.read("fit_*.root", x="mu"))
    assert result.upper_limit() == approx(LIMIT, rel=1e-5)
    assert "status is not 0" in result.warnings[0].message


@pytest.mark.parametrize("as_tree", [True, False])
def test_jagged_rows_in_a_ttree_and_an_rntuple(as_tree):
    columns = {"variation": ak.Array(list(MEANS)), "mu": ak.Array([list(X)] * 3)}
    columns["nll"] = ak.Array([list(nll(mean)) for mean in MEANS.values()])
    with uproot.recreate("in.root") as file:
        if as_tree:
            file.mktree("scans", {"variation": "string", "mu": "var * float64", "nll": "var * float64"}).extend(columns)
        else:
            file["scans"] = columns
    assert limit("in.root") == approx(SMEARED, rel=1e-5)


def test_only_the_branches_that_are_needed_are_read(monkeypatch):
    from likefold.reading.scans import root as root_input

    root_file("in.root", {"scan": {"mu": X, "nll": nll(), **{f"nuisance_{n}": X * n for n in range(9)}}})
    fetched, fetch = [], root_input._column
    monkeypatch.setattr(root_input, "_column", lambda *place: fetched.append(place[2]) or fetch(*place))
    assert limit("in.root", x="mu") == approx(LIMIT, rel=1e-5)
    assert sorted(fetched) == ["mu", "nll"]


def test_a_folder_for_each_variation_and_jobs_within_it():
    for name, mean in MEANS.items():
        Path(name).mkdir()
        for job in (0, 1):
            root_file(f"{name}/scan_job{job}.root", {"g": tgraph(X[job::2], nll(mean)[job::2], yAxisLabel="NLL")})
    assert limit("*/scan_job*.root") == approx(SMEARED, rel=1e-5)


def test_different_scans_in_several_files_are_not_joined():
    for name, mean in (("observed", 1.2), ("expected", 0.0)):
        root_file(f"{name}.root", {"scan": th1(mean)})
    with pytest.raises(lf.InputError, match="several scans"):
        lf.read("observed.root", "expected.root")


class Ranges(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        data = Path("in.root").read_bytes()
        first, last = map(int, re.findall(r"\d+", self.headers.get("Range", f"0-{len(data)}")))
        self.send_response(206 if "Range" in self.headers else 200)
        self.send_header("Content-Length", len(data[first : last + 1]))
        self.end_headers()
        self.wfile.write(data[first : last + 1] if self.command == "GET" else b"")
        self.server.paths.add(self.path)

    do_HEAD = do_GET
    log_message = functools.partialmethod(lambda *_: None)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_url_reaches_uproot_untouched():
    root_file("in.root", {f"fit/{name}": one for name, one in shifted(make=th1, jes=0.6).items()})
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        server.paths = set()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            assert limit(f"http://127.0.0.1:{server.server_port}/in.root?token=1:fit") == approx(SMEARED, rel=1e-5)
        finally:
            server.shutdown()
    assert server.paths == {"/in.root?token=1"}


def test_odd_file_names():
    for name in ("a:b.root", "scan[1].root", "with space.root"):
        Path(root_file("plain.root", {"h": th1()})).rename(name)
        assert limit(name) == limit(f"{name}:h") == approx(LIMIT, rel=1e-5)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: b"", "empty"),
        (lambda data: data[:300], "truncated"),
        (lambda data: data[:1700] + bytes(len(data) - 1700), "truncated, damaged"),
        (lambda data: b"<html>Sign in</html>", "not a ROOT file"),
    ],
)
def test_damaged_files(spoil, words):
    path = Path(root_file("in.root", {"h": th1()}))
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(lf.InputError, match=f"in.root.*{words}"):
        lf.read(path)


@pytest.mark.parametrize(
    ("source", "words"), [("none.root", "no such file"), ("no*.root", "no such file"), (".", "folder")]
)
def test_missing_files(source, words):
    with pytest.raises(lf.InputError, match=words):
        lf.read(source)


def test_a_bad_variation_is_named():
    with pytest.raises(lf.InputError, match=r"in\.root: 'lumiUp': the likelihood is zero everywhere"):
        lf.read(root_file("in.root", {"nominal": th1(), "lumiUp": th1(values=0)}))


def test_combine_with_fixed_points_or_no_initial_fit():
    for n, x in enumerate(X[10:50]):
        job = combine_tree(np.array([x]))
        job |= {"nll0": np.array([0, -7.0]), "nll": job["deltaNLL"] - 7.0}
        root_file(f"fixed.POINT.{n}.root", {"limit": job})
    assert limit("fixed.*.root") == approx(LIMIT, rel=1e-5)
    assert limit(root_file("skip.root", {"limit": combine_tree(nll=np.nan, nll0=np.nan)})) == approx(LIMIT, rel=1e-5)


def test_combine_jobs_with_a_zero_point_each():
    jobs = [combine_tree(X[n::3], nll0=0, nll=-n) for n in range(3)]
    assert limit(root_file("in.root", {"limit": stacked(*jobs)})) == approx(LIMIT, rel=1e-5)
