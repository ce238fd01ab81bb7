import copy
import json
from pathlib import Path

import numpy as np
import pyhf
import pytest
from helpers import codes, command, command_json, counting_limit, hushed, limit_of
from pytest import approx

import likefold as lf
from likefold.models.workspace import from_workspace


def modifier(name, kind, data=None):
    return {"name": name, "type": kind, "data": data}


def workspace(channels, observed, parameters=()):
    return {
        "channels": [{"name": name, "samples": samples} for name, samples in channels.items()],
        "observations": [{"name": name, "data": data} for name, data in zip(channels, observed, strict=True)],
        "measurements": [{"name": "search", "config": {"poi": "mu", "parameters": list(parameters)}}],
        "version": "1.0.0",
    }


def counting(n=3.0, signal=1.0, parameters=()):
    efficiency, rate = (
        modifier(k, "normsys", {"hi": 1 + r, "lo": 1 / (1 + r)}) for k, r in (("eff", 0.2), ("bkg", 0.3))
    )
    samples = [
        {"name": "signal", "data": [signal], "modifiers": [modifier("mu", "normfactor"), efficiency]},
        {"name": "background", "data": [3.0], "modifiers": [rate]},
    ]
    return workspace({"region": samples}, [[n]], parameters)


def every_modifier():
    lumi, free, shape = modifier("lumi", "lumi"), modifier("free", "normfactor"), modifier("shape", "shapefactor")
    tilt = modifier("tilt", "histosys", {"hi_data": [44.0, 19.0], "lo_data": [37.0, 21.5]})
    search = [
        {"name": "signal", "data": [2.0, 8.0], "modifiers": [modifier("mu", "normfactor"), lumi]},
        {"name": "a", "data": [40.0, 20.0], "modifiers": [tilt, free, modifier("stat", "staterror", [2.0, 2.0])]},
        {
            "name": "b",
            "data": [10.0, 5.0],
            "modifiers": [shape, lumi, modifier("n", "normsys", {"hi": 1.1, "lo": 0.8})],
        },
        {"name": "c", "data": [5.0, 4.0], "modifiers": [modifier("poisson", "shapesys", [1.0, 1.5])]},
    ]
    channels = {
        "search": search,
        "a_control": [{"name": "a", "data": [200.0], "modifiers": [free]}],
        "b_control": [{"name": "b", "data": [50.0, 30.0], "modifiers": [shape]}],
    }
    parameters = [{"name": "lumi", "auxdata": [1.0], "sigmas": [0.03], "bounds": [[0.85, 1.15]], "inits": [1.0]}]
    return workspace(channels, [[58.0, 33.0], [210.0], [45.0, 33.0]], parameters)


@pytest.mark.parametrize("signal", [1e-6, 1.0, 1e5])
def test_the_range_is_found_whatever_the_workspaces_bounds(signal):
    result = lf.smear(lf.from_pyhf(counting(signal=signal)))
    assert result.upper_limit() * signal == approx(counting_limit(3, 3, 0.3, 0.2), rel=5e-3)


def test_our_batches_give_pyhfs_own_likelihood():
    spec = pyhf.Workspace(every_modifier())
    batched, data = from_workspace(spec, None, None, None, None)
    ours, theirs = batched.model(data), spec.model()
    points = ours.column("value") + 0.5 * ours.column("width") * np.random.default_rng(0).normal(
        size=(70, len(ours.nuisances))
    )
    theta = np.linspace(0, 3, 70)
    full = np.insert(points, theirs.config.poi_index, theta, axis=1)
    difference = ours.given(points)(np.arange(70), theta[:, None])[:, 0] - [theirs.logpdf(row, data)[0] for row in full]
    assert np.ptp(difference) < 1e-9


def test_every_modifier_against_sampling_of_pyhfs_own_density():
    spec = pyhf.Workspace(every_modifier())
    model, rng = spec.model(batch_size=20_000), np.random.default_rng(0)
    data, bounds = np.array(spec.data(model)), np.array(model.config.suggested_bounds())
    # A Metropolis step for each of many walkers, in turn.
    walkers = np.abs(model.config.suggested_init() + 0.03 * rng.normal(size=(20_000, model.config.npars))).clip(
        *bounds.T
    )
    log_p = model.logpdf(walkers, data)
    for _ in range(260):
        trial = walkers + 0.5 * (walkers[rng.permutation(20_000)] - walkers[rng.permutation(20_000)])
        inside = np.all((trial >= bounds[:, 0]) & (trial <= bounds[:, 1]), axis=1)
        new = model.logpdf(np.where(inside[:, None], trial, walkers), data)
        accept = inside & (np.log(rng.random(20_000)) < new - log_p)
        walkers[accept], log_p[accept] = trial[accept], new[accept]
    exact = np.quantile(walkers[:, model.config.poi_index], 0.95)
    scans = lf.from_pyhf(spec, cross_check=True)
    assert lf.smear(scans).upper_limit() == approx(exact, rel=0.02)
    assert scans.cross_check.upper_limit == approx(exact, rel=0.02)


def test_fixed_and_bounded_parameters():
    fixed = counting(parameters=[{"name": "eff", "fixed": True}])
    assert lf.smear(lf.from_pyhf(fixed)).upper_limit() == approx(counting_limit(3, 3, 0.3), rel=2e-3)
    theta, z = np.linspace(0, 30, 3001), np.linspace(0, 5, 501)
    rates = theta[:, None] + 3 * 1.3**z
    exact = limit_of(theta, np.trapezoid(rates**3 * np.exp(-rates - z**2 / 2), z))
    bounded = counting(parameters=[{"name": "eff", "fixed": True}, {"name": "bkg", "bounds": [[0, 5]]}])
    assert lf.smear(lf.from_pyhf(bounded)).upper_limit() == approx(exact, rel=3e-3)


def test_a_model_with_its_data_and_the_asimov_set():
    model = pyhf.Workspace(counting()).model()
    assert lf.smear(lf.from_pyhf(model, [7])).upper_limit() == approx(counting_limit(7, 3, 0.3, 0.2), rel=0.01)
    assert lf.smear(lf.from_pyhf(counting(9), "asimov")).upper_limit() == approx(
        counting_limit(3, 3, 0.3, 0.2), rel=5e-3
    )
    with pytest.raises(lf.InputError, match="holds no data"):
        lf.from_pyhf(model)


def test_toys_are_seeded_and_follow_the_background():
    batched, _ = from_workspace(counting(), None, None, None, None)
    toys = np.array([batched.data("asimov", np.random.default_rng(seed)) for seed in range(300)])
    assert (toys.mean(axis=0), toys.var(axis=0)) == (approx([3, 0, 0], abs=0.3), approx([3, 1, 1], rel=0.25))
    first, again, other = (
        [hushed(lf.smear, toy).upper_limit() for toy in lf.from_pyhf(counting(), toys=2, seed=s)] for s in (1, 1, 2)
    )
    assert first == again != other


def test_signal_patches():
    background = counting()
    signal = background["channels"][0]["samples"].pop(0)
    patch = [{"op": "add", "path": "/channels/0/samples/0", "value": signal}]
    metadata = {
        "description": "",
        "digests": {"md5": pyhf.utils.digest(background, "md5")},
        "labels": ["m"],
        "references": {"hepdata": "ins1234567"},
    }
    patches = [{"metadata": {"name": f"m{m}", "values": [m]}, "patch": copy.deepcopy(patch)} for m in (1, 2)]
    patches[1]["patch"][0]["value"]["data"] = [2.0]
    patchset, exact = {"metadata": metadata, "patches": patches, "version": "1.0.0"}, counting_limit(3, 3, 0.3, 0.2)
    assert lf.smear(lf.from_pyhf(background, patch=patch)).upper_limit() == approx(exact, rel=5e-3)
    assert lf.smear(lf.from_pyhf(background, patch=patchset, patch_name="m2")).upper_limit() == approx(
        exact / 2, rel=5e-3
    )
    for options, words in (({}, "mu"), ({"patch": patchset}, "'m1', 'm2'.*--patch-name")):
        with pytest.raises(lf.InputError, match=words):
            lf.from_pyhf(background, **options)


def test_a_signal_that_a_free_background_can_imitate():
    spec = counting()
    spec["channels"][0]["samples"][1]["modifiers"].append(modifier("norm", "normfactor"))
    with pytest.raises(lf.MethodError, match=r"cannot tell the signal.*'norm'"):
        lf.from_pyhf(spec)


def test_a_large_pull_is_flagged():
    spec = counting(0.0)
    spec["channels"][0]["samples"][1]["data"] = [80.0]
    assert "pulls" in codes(lf.from_pyhf(spec))


def test_from_the_shell_to_a_limit_and_its_bands():
    Path("m1.json").write_text(json.dumps(counting()))
    exact = counting_limit(3, 3, 0.3, 0.2)
    assert command_json("scan m1.json -o obs_1.root --cross-check")["cross_check"]["upper_limit"] == approx(
        exact, rel=2e-3
    )
    assert command_json("smear obs_1.root")["upper_limit"] == approx(exact, rel=5e-3)
    assert "cross-check: the full model gives" in command("ls obs_1.root").stdout
    assert command("scan m1.json -o toys_1.root --toys 5").exit_code == 0
    limits = command_json("limits obs_{m}.root --toys toys_{m}.root")
    assert "With 5 toys" in limits["warnings"][-1]["message"]


@pytest.mark.parametrize(
    ("text", "words"), [("{", "not valid JSON"), ("[]", "no pyhf workspace"), ('{"channels": 3}', "pyhf cannot use")]
)
def test_bad_workspaces(text, words):
    Path("bad.json").write_text(text)
    with pytest.raises(lf.InputError, match=f"bad.json.*{words}"):
        lf.from_pyhf("bad.json")
