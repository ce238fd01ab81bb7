"""Which templates are data, which are backgrounds, and what is said of the doubtful ones."""

import hist
import numpy as np
import pytest
from helpers import codes, command_json, hushed, root_file
from pytest import approx

import likefold as lf

S, B = np.array([[100.0, 300], [9e4, 4e4]])
LIMIT = approx(1.96 / np.sqrt(np.sum(S**2 / B)), rel=4e-3)


def file(edges=(0, 1, 2), **more):
    return root_file(
        "t.root", {"signal": (S, np.arange(3.0))} | {k: (v, np.array(edges, float)) for k, v in more.items()}
    )


@pytest.mark.parametrize("names", [("data_2018A", "data_2018B"), ("MET_Run2017", "MET_Run2018"), ("Data16", "Data17")])
def test_eras_are_added_and_never_taken_for_a_background(names):
    source = file(b=B, **dict(zip(names, (B / 4, 3 * B / 4), strict=True)))
    for flags in (f"--observed '{names[0][:-1]}*'", f"--observed {names[0]} --observed {names[1]}"):
        assert command_json(f"smear {source} --signal signal --limit cls {flags}")["upper_limit"] == LIMIT
    with pytest.raises(lf.InputError, match=f"'{names[1]}' seems to be data too"):
        lf.from_templates(source, observed=names[0])
    assert lf.smear(source, signal="signal", observed=names[0], limit="cls", blind=True).expected[2] == LIMIT


def test_eras_as_the_data_sets_of_coffea():
    def filled(values):
        return hist.Hist(hist.axis.Regular(2, 0, 2), data=values)

    sets = {"signal": filled(S), "b": filled(B), "data_A": filled(B / 2), "data_B": filled(B / 2)}
    assert lf.smear(sets, observed="data_*", limit="cls").upper_limit() == LIMIT


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        ({"data_mu": B}, {}, "'data_mu' may be data"),
        ({"TotalBkg": B}, {}, "'TotalBkg' may be a sum"),
        ({"c": B / 2, "sm": 1.5 * B}, {}, "'sm' may be a sum"),
        ({"c": B}, {"ignore": "c", "free": "c"}, "--free c"),
        ({"c": 0 * B, "c_jesUp": B}, {}, "'c jesUp'"),
        ({"b_jesUp": B + 1, "b_jes_up": B + 2}, {}, "stands twice"),
        ({"edges": (0, 1, 5)}, {}, "different bin edges"),
        ({f"b_f{n}": B * (1.5 + n / 100) for n in range(5)}, {"replicas": "f"}, "do not lie around the nominal"),
    ],
)
def test_what_is_doubtful_is_named(more, options, words):
    assert words in str(lf.from_templates(file(b=B, data=B, **more), **options).warnings)


def test_a_background_can_be_confirmed():
    scans = lf.from_templates(file(b=B / 2, data_fakes=B / 2, data=B), processes="data_fakes")
    assert lf.smear(scans, limit="cls").upper_limit() == LIMIT


def test_replicas_keep_a_small_mode_beside_a_large_control_bin():
    """The first mode has nearly all the variance, and the control bin measures it away."""
    signal, background = np.array([0, 100.0]), np.array([1e8, 1e4])
    modes = np.array([0.1 * background, [0, 200]])
    draws = np.sqrt(1.5) * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]) @ modes
    contents = {"signal": signal, "b": background, "data": background} | {
        f"b_flux_{n}": background + one for n, one in enumerate(draws)
    }
    source = root_file("t.root", {name: (values, np.arange(3.0)) for name, values in contents.items()})
    result = hushed(lf.smear, source, replicas="flux", limit="cls")
    exact = 1.96 / np.sqrt(signal @ np.linalg.solve(modes.T @ modes + np.diag(background), signal))
    assert (result.upper_limit(), codes(result)) == (approx(exact, rel=0.01), [])


def limit_with(*shifts):
    """The limit of S on B with some Gaussian uncertainties, each a change of B."""
    covariance = np.diag(B) + sum(np.outer(shift, shift) for shift in shifts)
    return approx(1.96 / np.sqrt(S @ np.linalg.solve(covariance, S)), rel=4e-3)


@pytest.mark.parametrize(
    "name",
    ["btag_{up}_correlated", "jes{Up}_2018", "jes{Up}_18", "jes{Up}2018", "{up}_jes", "JET__1{up}_x", "jes_{UP}-a"],
)
def test_a_side_within_a_name(name):
    sides = [{"up": "up", "Up": "Up", "UP": "UP"}, {"up": "down", "Up": "Down", "UP": "DN"}]
    up, down = (f"b_{name.format(**side)}" for side in sides)
    result = lf.smear(file(b=B, data=B, **{up: 1.004 * B, down: B / 1.004}), signal="signal", limit="cls")
    assert (result.upper_limit(), len(result.impacts)) == (limit_with(0.004 * B), 1)


def test_processes_that_are_called_up_and_down():
    source = file(quark_up_jets=B / 2, quark_down_jets=B / 2, data=B)
    assert lf.smear(source, signal="signal", limit="cls").upper_limit() == LIMIT


@pytest.mark.parametrize("other", ["Wp_M300", "Wprime300", "other_sig", "EGamma_Run2018A", "MET"])
def test_another_signal_or_stream_is_no_silent_background(other):
    source = file(b=B, data=B, Zp_M300=S, **{other: 3 * S})
    options = {"signal": "Zp_M300", "limit": "cls"}
    assert f"'{other}' may be" in str(hushed(lf.smear, source, ignore="signal", **options).warnings)
    assert lf.smear(source, ignore=["signal", f"{other[:2]}*"], **options).upper_limit() == LIMIT


def test_slices_and_years_are_no_signals():
    names = {"QCD_HT300to500": B / 5, "QCD_Pt-300": B / 5, "tt_2018_13TeV": 0.6 * B, "Zp_M300_2018_13TeV": S}
    scans = lf.from_templates(file(data=B, **names), "Zp_M300_2018_13TeV", ignore="signal")
    assert lf.smear(scans, limit="cls").upper_limit() == LIMIT


def test_globs_and_masses_wherever_a_process_is_named():
    points = {
        f"{name}_M{mass}": values
        for mass in (1, 2)
        for name, values in (("Zp", S / mass), ("Wp", S), ("nn", B), ("obs", B))
    }
    flags = "--signal 'Zp_M{mass}' --ignore 'Wp_M{mass}' --ignore 'sig*' --observed 'obs_M{mass}' --limit cls"
    found = command_json(f"limits {file(**points)} {flags} --rate 'xs=0.004@nn_M{{mass}}'")
    assert [point["upper_limit"] / point["point"] for point in found["points"]] == [limit_with(0.004 * B)] * 2
    source = file(tt_a=B / 2, tt_b=B / 2, data=B)
    assert lf.smear(source, rates={"xs": {"tt_*": 0.004}}, limit="cls").upper_limit() == limit_with(0.004 * B)
    assert lf.smear(source, rates={"xs": {"tt_*": 0.008, "tt_a": 0}}, limit="cls").upper_limit() == limit_with(
        0.004 * B
    )
    assert lf.smear(source, free="*_a", limit="cls").upper_limit() == limit_with(10 * B)
    with pytest.raises(lf.InputError, match="likefold limits"):
        lf.from_templates(source, free="tt_{mass}")


def test_a_glob_that_adds_up_mass_points():
    source = file(b=B, data=B, Zp_M1=S / 2, Zp_M2=S / 2)
    assert "added up as one signal" in str(lf.from_templates(source, "Zp_M*", ignore="signal").warnings)
    assert lf.smear(source, signal=["Zp_M1", "Zp_M2"], ignore="signal", limit="cls").upper_limit() == LIMIT


def test_a_variation_of_one_era():
    era = {"b_jesUp": 1.012 * B / 3, "b_jesDown": 0.988 * B / 3}
    assert "add the nominal of the others" in str(lf.from_templates(file(b=B, data=B, **era)).warnings)
    cured = file(b=B, data=B, **{name: values + 2 * B / 3 for name, values in era.items()})
    assert lf.smear(cured, signal="signal", limit="cls").upper_limit() == limit_with(0.004 * B)
