import awkward as ak
import boost_histogram as bh
import hist
import numpy as np
import pytest
import uproot
from helpers import (
    LIMIT,
    SMEARED,
    X,
    codes,
    gaussian,
    gaussian_limit,
    hushed,
    limit,
    nll,
    root_file,
    shifted,
    tgraph,
    th1,
)
from pytest import approx

import likefold as lf

MEANS = {"nominal": 1.2, "jesUp": 1.8, "jesDown": 0.6}


@pytest.mark.parametrize("flipped", [False, True])
def test_a_string_axis_of_variations(flipped):
    axes = [hist.axis.StrCategory(list(MEANS), name="variation"), hist.axis.Variable(X, name="mu")]
    values = np.array([th1(mean).values() for mean in MEANS.values()])
    histogram = hist.Hist(*axes[:: -1 if flipped else 1])
    histogram[...] = values.T if flipped else values
    assert lf.smear(histogram).upper_limit() == approx(SMEARED, rel=1e-5)
    assert limit(root_file("labelled.root", {"h": histogram})) == approx(SMEARED, rel=1e-5)


def test_boost_histogram_and_uproot_objects():
    assert lf.smear(bh.Histogram(th1())).upper_limit() == approx(LIMIT, rel=1e-5)
    with uproot.open(root_file("in.root", shifted(make=th1, jes=0.6))) as file:
        assert lf.smear(file["nominal"]).upper_limit() == approx(LIMIT, rel=1e-5)
        assert lf.smear(dict(file.items())).upper_limit() == approx(SMEARED, rel=1e-5)
        assert lf.smear(file).upper_limit() == approx(SMEARED, rel=1e-5)
        with pytest.raises(lf.InputError, match="one of the inputs"):
            lf.write(lf.smear(file["nominal"]), "in.root")
    with uproot.open(root_file("graph.root", {"g": tgraph(yAxisLabel="-ln L")})) as file:
        assert lf.smear(file["g"]).upper_limit() == approx(LIMIT, rel=1e-5)


def test_awkward_rows_and_jagged_rows():
    jagged = ak.Array([{"systematic": name, "mass": 100, "mu": X, "nll": nll(mean)} for name, mean in MEANS.items()])
    flat = ak.Array([{"variation": name, "mu": x, "nll": nll(mean, x=x)} for name, mean in MEANS.items() for x in X])
    assert limit(jagged) == approx(SMEARED, rel=1e-5)
    assert limit(flat) == approx(SMEARED, rel=1e-5)
    assert limit(jagged[0]) == approx(LIMIT, rel=1e-5)


def test_a_column_for_each_variation():
    columns = {"mu": X, **{name: 2 * nll(mean) for name, mean in MEANS.items()}}
    assert limit(columns, kind="2nll") == approx(SMEARED, rel=1e-5)


def test_several_masses_must_be_chosen_between():
    array = ak.Array([{"mass": mass, "mu": X, "nll": nll(mean)} for mass, mean in ((100, 3.0), (125.38, 1.2))])
    with pytest.raises(lf.InputError, match="--where mass=100"):
        lf.read(array)
    with pytest.raises(lf.InputError, match="never 90"):
        lf.read(array, where={"mass": 90})
    assert limit(array, where={"mass": 125.38}) == approx(LIMIT, rel=1e-5)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_cabinetry_doubles_its_nll():
    import cabinetry
    import pyhf

    # So many events make a Gaussian: mu = 1 +- 0.5.
    model = pyhf.simplemodels.uncorrelated_background([2500.0], [1e6], [750.0])
    scan = cabinetry.fit.scan(model, [1002500.0, *model.config.auxdata], "mu", par_range=(0, 3), n_steps=11)
    result = hushed(lf.smear, scan)
    assert result.upper_limit() == approx(gaussian_limit(1, 0.5), rel=5e-3)
    assert result.axis.name == "mu"


@pytest.mark.parametrize(("errordef", "kind"), [(0.5, "nll"), (1.0, "2nll")])
def test_iminuit_profiles(errordef, kind):
    from iminuit import Minuit

    minuit = Minuit(lambda mu, b: errordef * (((mu + b - 1.2) / 0.8) ** 2 + (b / 0.6) ** 2), mu=0, b=0)
    minuit.errordef = errordef
    x, y, ok = minuit.migrad().mnprofile("mu")
    with pytest.raises(lf.InputError, match="errordef"):
        lf.read((x, y, ok))
    y[12], ok[12] = y[12] + 0.05, False
    result = hushed(lf.smear, lf.read((x, y, ok), kind=kind))
    assert result.upper_limit() == approx(SMEARED, rel=1e-3)
    assert codes(result) == ["bad-points", "extrapolated"]


def test_what_is_skipped_or_mirrored_is_mentioned():
    result = hushed(lf.smear, {"nominal": th1(), "jesUp": th1(1.8), "generator": th1(2.0)})
    assert result.upper_limit() == approx(SMEARED, rel=1e-5)
    assert codes(result) == ["skipped"]
    assert "'generator'" in result.warnings[0].message
    assert "mirrored for the other: 'jes'" in result.notes[0]


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (hist.Hist.new.Reg(5, 0, 1, name="a").Reg(5, 0, 1, name="b").Double(), "2-D scan"),
        (hist.Hist.new.Reg(5, 0, 1).StrCat(["a"]).StrCat(["b"]).Double(), "process, systematic and channel"),
        (hist.Hist.new.Reg(9, 0, 1).Weight().fill(np.linspace(0, 1, 99) ** 3, weight=0.3), "templates"),
        ({"nominal": th1(), "aUp": th1(), "a_up": th1()}, "same variation"),
        ({"nominal": th1(), "aUp": None}, "'aUp': a NoneType"),
        ({}, "no likelihood scan"),
        (3.5, "not a likelihood scan"),
        (ak.Array([1, 2, 3]), "not a likelihood scan"),
    ],
)
def test_lookalikes(thing, words):
    with pytest.raises(lf.InputError, match=words):
        lf.smear(thing)


def test_a_curve_with_variances_is_still_a_curve():
    curve = th1()
    filled = hist.Hist(curve.axes[0], storage=hist.storage.Weight()).fill(curve.axes[0].centers, weight=curve.values())
    # This is what ROOT's Scale leaves.
    scaled = filled.copy()
    scaled.view().value, scaled.view().variance = 0.3 * 40 * curve.values(), 0.09 * 40 * curve.values()
    assert limit(filled) == approx(LIMIT, rel=1e-5) == limit(scaled)


def test_one_variation_that_starts_at_zero_does_not_cut_the_others():
    scans = shifted(a=0.6) | {"aUp": gaussian(1.8, 0.8, np.linspace(0, 8, 50))}
    assert hushed(lf.smear, scans).upper_limit() == approx(SMEARED, rel=1e-4)
