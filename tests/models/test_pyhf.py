import copy
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyhf
import pytest
from helpers import PHI, Z, codes, command, command_json, counting_limit, hushed, limit_of, log_poisson
from pytest import approx
from workspaces import check_gradient, counting, every_modifier, modifier, workspace

import likefold as lf


@pytest.mark.parametrize("signal", [1e-6, 1.0, 1e5])
def test_the_range_is_found_whatever_the_workspaces_bounds(signal):
    result = lf.smear(lf.from_pyhf(counting(signal=signal)))
    assert result.upper_limit() * signal == approx(counting_limit(3, 3, 0.3, 0.2), rel=5e-3)


def ours_and_theirs(model, data, source):
    """Our ln L and pyhf's at random points, of which some lie past one sigma."""
    ours, config = lf.from_pyhf(source, data).source.model, model.config
    parameters, rng = ours.parameters, np.random.default_rng(0)
    points = (parameters.start + 0.9 * parameters.widths * rng.normal(size=(60, len(parameters)))).clip(
        parameters.lower, parameters.upper
    )
    points[:, 0] = rng.uniform(0, 3, 60)
    full = np.tile(config.suggested_init(), (60, 1))
    places = {name.removesuffix("[0]"): index for index, name in enumerate(config.par_names)}
    full[:, [places[name.removesuffix("[0]")] for name in parameters.names]] = points
    return ours.log_l(points.T), np.array([model.logpdf(row, data)[0] for row in full])


@pytest.mark.parametrize("seed", range(4))
def test_every_modifier_gives_pyhfs_own_likelihood(seed):
    spec = pyhf.Workspace(every_modifier(seed))
    ours, theirs = ours_and_theirs(spec.model(), spec.data(spec.model()), dict(spec))
    assert np.ptp(ours - theirs) < 1e-8 < np.ptp(theirs)


@pytest.mark.parametrize("codes", [("code1", "code0"), ("code4", "code2")])
def test_a_model_keeps_its_interpolation_its_clipping_and_its_fixed_parameters(codes):
    spec = every_modifier()
    spec["channels"][0]["samples"][3]["data"] = [5.0, 0.2]
    spec["channels"][0]["samples"][3]["modifiers"] = [
        modifier("tilt", "histosys", {"hi_data": [5, 2], "lo_data": [5, -1.5]})
    ]
    settings = {"normsys": {"interpcode": codes[0]}, "histosys": {"interpcode": codes[1]}}
    model = pyhf.Workspace(spec).model(modifier_settings=settings, clip_sample_data=0.0)
    model.config.param_set("n").suggested_fixed = True
    data = pyhf.Workspace(spec).data(model)
    ours, theirs = ours_and_theirs(model, data, model)
    assert np.ptp(ours - theirs) < 1e-8
    assert "n" not in lf.from_pyhf(model, data).source.model.parameters.names


def test_the_gradient_is_that_of_the_values():
    model = lf.from_pyhf(every_modifier(1)).source.model
    check_gradient(model)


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
    model = lf.from_pyhf(counting()).source.model
    drawn = [model.toy(np.random.default_rng(seed)) for seed in range(300)]
    toys = np.array([[*toy.counts, *toy._measured[1:, 0]] for toy in drawn])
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
    ("text", "words"), [("{", "not valid JSON"), ("[]", "no pyhf workspace"), ('{"channels": 3}', "cannot be used")]
)
def test_bad_workspaces(text, words):
    Path("bad.json").write_text(text)
    with pytest.raises(lf.InputError, match=f"bad.json.*{words}"):
        lf.from_pyhf("bad.json")


def test_patches_are_applied_in_turn_and_a_workspace_is_smeared_in_one_step():
    Path("w.json").write_text(json.dumps(counting(9)))
    for name, path, value in (("a", "/observations/0/data/0", 3), ("b", "/channels/0/samples/0/data/0", 2)):
        Path(f"{name}.json").write_text(json.dumps([{"op": "replace", "path": path, "value": value}]))
    printed = command_json("smear w.json --patch a.json --patch b.json")
    assert printed["upper_limit"] == approx(counting_limit(3, 3, 0.3, 0.2) / 2, rel=5e-3)
    command_json("scan w.json --patch a.json --patch b.json -o s.root")
    for key in ("upper_limit", "upper_limit_error", "mode", "upper_limit_stat"):
        assert command_json("smear s.root")[key] == approx(printed[key], rel=1e-6, abs=1e-9)
    assert command_json("smear s.root --limit cls")["expected"] == approx(
        command_json("smear w.json --patch a.json --patch b.json --limit cls")["expected"]
    )


def test_every_number_of_a_large_excess():
    spec = counting(1300.0, signal=100.0, parameters=[{"name": "eff", "fixed": True}])
    spec["channels"][0]["samples"][1] |= {
        "data": [1000.0],
        "modifiers": [modifier("b", "normsys", {"hi": 1.05, "lo": 1 / 1.05})],
    }
    theta, z = np.linspace(0, 8, 4001), np.linspace(-5, 5, 1001)
    log_p = log_poisson(1300, 100 * theta[:, None] + 1000 * 1.05**z) - z**2 / 2
    density, result = np.exp(log_p - log_p.max()).sum(axis=1), lf.smear(spec)
    assert [result.upper_limit(cl) for cl in (0.68, 0.95, 0.999)] == approx(
        [limit_of(theta, density, cl) for cl in (0.68, 0.95, 0.999)], rel=3e-3
    )
    assert result.mode == approx(theta[density.argmax()], abs=0.01)
    assert result.significance() == approx(np.sqrt(2 * np.log(density.max() / density[0])), abs=0.02)


def test_data_equal_to_the_background_show_no_excess_and_no_background_no_significance():
    assert lf.smear(counting()).to_dict()["significance_stat"] == approx(0, abs=0.01)
    numbers = lf.smear(lf.from_counts(3, 0)).to_dict()
    assert numbers["significance"] is numbers["significance_stat"] is None


def test_a_negative_signal_and_a_rate_that_it_would_make_negative():
    samples = [
        {"name": "signal", "data": [2.0, -1.0], "modifiers": [modifier("mu", "normfactor")]},
        {"name": "background", "data": [10.0, 3.0], "modifiers": []},
    ]
    theta = np.linspace(0, 3, 3001)
    exact = limit_of(theta, np.exp(log_poisson(14, 10 + 2 * theta) + log_poisson(1, 3 - theta)))
    assert lf.smear(workspace({"r": samples}, [[14, 1]])).upper_limit() == approx(exact, rel=2e-3)


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ({"data": [float("nan")]}, "background"),
        ({"modifiers": [modifier("k", "normsys", {"hi": 1.2, "lo": 0.0})]}, "'background'.*'k'|'k'.*'background'"),
        ({"data": [1.0, 2.0]}, "background"),
    ],
)
def test_bad_samples_are_named(sample, words):
    spec = counting()
    spec["channels"][0]["samples"][1] |= sample
    with pytest.raises(lf.InputError, match=words):
        lf.smear(spec)


def test_chains_against_the_closed_form_of_many_log_normals():
    sizes = np.linspace(0.01, 0.06, 60)
    spec = counting(12.0, parameters=[{"name": "eff", "fixed": True}])
    rates = [modifier(f"n{n}", "normsys", {"hi": np.exp(size), "lo": np.exp(-size)}) for n, size in enumerate(sizes)]
    spec["channels"][0]["samples"][1] |= {"data": [10.0], "modifiers": rates}
    result = lf.smear(spec)
    assert result.upper_limit() == approx(counting_limit(12, 10, np.expm1(np.linalg.norm(sizes))), rel=0.01)
    assert 0 < result.limit_error < 0.005 * result.upper_limit()
    assert [one.name for one in result.impacts[:2]] == ["n59", "n58"]


def test_pulls_and_widths_are_those_of_minuit():
    spec = pyhf.Workspace(every_modifier(2))
    model = spec.model()
    fitted = pyhf.optimize.minuit_optimizer(strategy=2, tolerance=1e-3).minimize(
        lambda p, d, m: -2 * m.logpdf(p, d),
        spec.data(model),
        model,
        model.config.suggested_init(),
        model.config.suggested_bounds(),
        return_uncertainties=True,
    )
    ours = {one.name: (one.pull, one.width) for one in lf.smear(dict(spec), limit="profile").impacts}
    for name in ("tilt", "n", "free"):
        assert ours[name] == approx(tuple(fitted[model.config.par_slice(name)][0]), abs=0.02)


def test_a_workspace_needs_no_pyhf():
    Path("w.json").write_text(json.dumps(counting()))
    script = "import sys; sys.modules['pyhf'] = None; import likefold as lf; print(lf.smear('w.json').upper_limit())"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert float(done.stdout) == approx(counting_limit(3, 3, 0.3, 0.2), rel=5e-3)


@pytest.mark.parametrize("seed", range(2))
def test_an_excess_so_large_that_the_null_puts_the_nuisances_on_their_bounds(seed):
    spec = counting(20_000.0, signal=100.0, parameters=[{"name": "eff", "fixed": True}])
    rates = [modifier(f"n{n}", "normsys", {"hi": np.exp(0.002), "lo": np.exp(-0.002)}) for n in range(49)]
    spec["channels"][0]["samples"][1] |= {"data": [10_000.0], "modifiers": rates}
    theta = np.linspace(85, 115, 601)
    log_p = log_poisson(20_000, 100 * theta[:, None] + 10_000 * np.exp(0.014 * Z))
    result = lf.smear(spec, seed=seed, limit="bayesian")
    assert result.upper_limit() == approx(limit_of(theta, np.exp(log_p - log_p.max()) @ PHI), abs=0.05)
    assert lf.smear(spec, limit="cls").warnings == ()
