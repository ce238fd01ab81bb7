import sys
from pathlib import Path

import hist
import numpy as np
import pytest
from helpers import PHI, Z, codes, command_json, counting_limit, hushed, limit_of, log_poisson, root_file
from pytest import approx

import likefold as lf

COUNTING = {
    "data": [3],
    "signal": [1],
    "signal effUp": [1.2],
    "signal effDown": [1 / 1.2],
    "top": [3],
    "top bkg": [3.9],
}
EXACT = counting_limit(3, 3, 0.3, 0.2)


def histogram(values, variances=0.0):
    result = hist.Hist(hist.axis.Regular(len(values), 0, 1), storage=hist.storage.Weight())
    result.view().value, result.view().variance = values, variances
    return result


def templates(contents, variances=None):
    """A histogram with process and systematic axes, from keys such as "top jesUp"."""
    keys = [(*key.split(), "nominal")[:2] for key in contents]
    axes = [
        hist.axis.StrCategory(list(dict.fromkeys(part)), name=name)
        for part, name in zip(zip(*keys, strict=True), ("process", "systematic"), strict=True)
    ]
    result = hist.Hist(*axes, hist.axis.Regular(len(contents["signal"]), 0, 1), storage=hist.storage.Weight())
    for (key, values), (process, systematic) in zip(contents.items(), keys, strict=True):
        result[process, systematic, :] = histogram(values, (variances or {}).get(key, 0.0)).view()
    return result


def limit(*arguments, **options):
    return lf.smear(lf.from_templates(*arguments, **options)).upper_limit()


def test_variations_of_the_rate_and_one_sided_ones():
    scans = lf.from_templates(templates(COUNTING))
    assert lf.smear(scans).upper_limit() == approx(EXACT, rel=5e-3)
    assert any("'bkg'" in note and "mirrored" in note for note in scans.notes)


def test_rate_only_uncertainties_and_the_asimov_set():
    plain, rates = templates({"signal": [1], "top": [3]}), {"eff": {"signal": 0.2}, "bkg": {"top": 0.3}}
    assert limit(plain, rates=rates, data="asimov") == approx(EXACT, rel=5e-3)
    assert limit(templates(COUNTING), ignore=["eff", "bkg"]) == approx(counting_limit(3, 3), rel=1e-3)


def test_a_shape_variation():
    signal, background, tilt, data = np.array([[1, 6], [40, 20], [-3, 3], [37, 26]])
    theta = np.linspace(0, 8, 801)
    rates = theta[:, None, None] * signal + background + Z[:, None] * tilt
    exact = limit_of(theta, np.exp(log_poisson(data, rates).sum(axis=2)) @ PHI)
    contents = {
        "data": data,
        "signal": signal,
        "top": background,
        "top a_up": background + tilt,
        "top a_down": background - tilt,
    }
    assert limit(templates(contents)) == approx(exact, rel=3e-3)


def test_monte_carlo_errors():
    theta, source = np.linspace(0, 80, 801), templates({"data": [50], "signal": [1], "top": [50]}, {"top": [49.0]})
    exact = limit_of(theta, np.exp(log_poisson(50, theta[:, None] + 50 + 7 * Z) - 145) @ PHI)
    assert limit(source) == approx(exact, rel=3e-3)
    assert limit(source, mc_errors=False) == approx(counting_limit(50, 50), rel=1e-3)


def test_channels_as_a_mapping_and_as_an_axis_with_a_free_background():
    channels = {
        "sr": templates({"data": [4], "signal": [1], "top": [1]}),
        "cr": templates({"data": [6], "signal": [0], "top": [5]}),
    }
    stacked = hist.Hist(
        hist.axis.StrCategory(list(channels), name="region"), *channels["sr"].axes, storage=hist.storage.Weight()
    )
    stacked.view()[...] = np.array([one.view() for one in channels.values()])
    theta, norm = np.linspace(0, 30, 1501), np.linspace(0, 8, 801)
    exact = limit_of(theta, np.exp(log_poisson(4, theta[:, None] + norm) + log_poisson(6, 5 * norm)).sum(axis=1))
    assert limit(channels, free="top") == limit(stacked, free="top") == approx(exact, rel=3e-3)


def test_empty_and_negative_bins_are_handled_and_reported():
    source = templates({"data": [3, 0, 2], "signal": [1, 0, 0], "top": [3, 0, 0], "dy": [-0.5, 0, 0]})
    result = hushed(lf.smear, lf.from_templates(source))
    assert result.upper_limit() == approx(counting_limit(3, 3), rel=1e-3)
    assert codes(result) == ["templates"] * 2
    assert "dy (0.5)" in result.warnings[0].message
    assert "bin 3" in result.warnings[1].message


@pytest.mark.parametrize(
    "names",
    [
        "sr/data_obs sr/h200 sr/h200_CMS_eff_tUp sr/h200_CMS_eff_tDown sr/single_top sr/single_top_normUp sr/h400",
        "data_obs h200 h200_effUp h200_effDown top top_bkgUp h400",
        "4j_data 4j_h200 4j_h200_scaleup 4j_h200_scaledown 4j_single_top 4j_single_top_ME_var 4j_data_pt_up",
    ],
)
def test_files_named_as_by_combine_and_the_agc(names):
    values = [*COUNTING.values(), [5]]
    root_file("shapes.root", {name: histogram(one) for name, one in zip(names.split(), values, strict=True)})
    command_json("scan shapes.root --signal h200 -o scans.root")
    assert command_json("smear scans.root")["upper_limit"] == approx(EXACT, rel=5e-3)


def test_a_process_that_starts_like_another():
    root_file(
        "shapes.root", {k: histogram([v]) for k, v in {"data_obs": 3, "sig": 1, "top": 2.5, "top_rare": 0.5}.items()}
    )
    with pytest.raises(lf.InputError, match="--process top_rare"):
        lf.from_templates("shapes.root")
    command_json("scan shapes.root --process top_rare --rate eff=20%@sig --rate bkg=0.3@top,top_rare -o scans.root")
    assert command_json("smear scans.root")["upper_limit"] == approx(EXACT, rel=5e-3)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (templates(COUNTING), {"signal": "signl"}, "Did you mean 'signal'"),
        (templates(COUNTING), {"rates": {"lumi": 2.5}}, "give 0.025"),
        (templates(COUNTING | {"pseudodata": [4]}), {}, "--observed"),
        (templates({"data": [3], "signal": [0], "top": [3]}), {}, "empty in every channel"),
        (templates({"data": [3], "signal": [1], "top": [np.nan]}), {}, "not finite"),
        ({"data": histogram([1, 2]), "signal": histogram([1])}, {}, "one binning"),
        ({"data": histogram([1]), "higgs": histogram([1])}, {}, "--signal"),
        (histogram([1]), {}, "'process'"),
    ],
)
def test_refusals(source, options, words):
    with pytest.raises(lf.InputError, match=words):
        lf.from_templates(source, **options)


def test_a_background_whose_name_starts_like_the_datas():
    source = templates({"data": [3], "signal": [1], "top": [1], "data_driven": [2]})
    assert limit(source) == approx(counting_limit(3, 3), rel=1e-3)
    root_file(
        "s.root", {k: histogram([v]) for k, v in {"data_obs": 3, "signal": 1, "top": 1, "data_driven": 2}.items()}
    )
    assert command_json("smear s.root --signal signal")["upper_limit"] == approx(counting_limit(3, 3), rel=1e-3)


def test_round_yields_get_no_monte_carlo_errors():
    def plain(value):
        result = hist.Hist(hist.axis.Regular(1, 0, 1))
        result[...] = [value]
        return result

    source = {"data": plain(50), "signal": plain(1), "top": plain(50)}
    assert limit(source) == approx(counting_limit(50, 50), rel=1e-3)


def test_a_rate_of_100_percent():
    source = templates({"data": [3], "signal": [1], "top": [3]})
    assert limit(source, rates={"bkg": {"top": 1.0}}) == approx(counting_limit(3, 3, 1.0), rel=5e-3)


def test_coffeas_output_by_data_set_and_its_pickles(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhf", None)
    whole = templates(COUNTING)
    by_set = {name: whole[name, :, :] for name in ("signal", "top", "data")}
    assert lf.smear(by_set, signal="signal").upper_limit() == approx(EXACT, rel=5e-3)
    Path("out.coffea").write_bytes(b"anything")
    with pytest.raises(lf.InputError, match=r"pickle.*coffea\.util\.load"):
        lf.smear("out.coffea")
