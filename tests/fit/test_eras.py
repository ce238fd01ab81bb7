"""Eras, and the options that name an era or a channel."""

import hist
import numpy as np
import pytest
from helpers import codes, command_json, hushed, log_poisson, root_file, th1
from pytest import approx
from scipy import optimize

import likefold as lf

BACKGROUND, SIGNAL, DATA = np.array([100, 30, 10.0]), np.array([0, 2, 5.0]), np.array([320, 100, 40.0])
YEARS = (2016, 2017, 2018)


def eras(axis=None, signals=("signal",), varied=False):
    """Three equal eras. In each, a variation of its own may change the background by 30%."""
    axis = axis or hist.axis.StrCategory(list(map(str, YEARS)), name="era")
    others = (hist.axis.StrCategory([], name=name, growth=True) for name in ("process", "systematic"))
    made = hist.Hist(axis, *others, hist.axis.Regular(3, 0, 3, name="m"))
    for era in axis:
        rows = [("data", "nominal", DATA / 3), ("bkg", "nominal", BACKGROUND)]
        rows += [(name, "nominal", SIGNAL * (n + 1)) for n, name in enumerate(signals)]
        rows += [("bkg", f"jes{era}Up", 1.3 * BACKGROUND), ("bkg", f"jes{era}Down", 0.7 * BACKGROUND)] * varied
        for process, variation, values in rows:
            made.fill(era, process, variation, [0.5, 1.5, 2.5], weight=values)
    return made


def alone(era, process):
    """One data set, as Coffea returns it."""
    made = eras()[era, :, :, :]
    made[...] = made.values() * np.array([name == process for name in made.axes["process"]])[:, None, None]
    return made


def profile_limit(rates, constrained, free=0, data=DATA):
    """Of `rates(theta, x)`, where the first of x have unit Gaussians, and the others start at 1."""

    def nll(theta):
        def at(x):
            return np.sum(x[:constrained] ** 2) / 2 - log_poisson(data, rates(theta, x)).sum()

        return optimize.minimize(at, [0.0] * constrained + [1.0] * free, method="Nelder-Mead", tol=1e-8).fun

    best = optimize.minimize_scalar(nll, bounds=(0, 5))
    return optimize.brentq(lambda theta: nll(theta) - best.fun - 2.7055 / 2, best.x, 10)


def limit(source, **options):
    return lf.smear(source, signal=options.pop("signal", "signal"), limit="profile", **options).upper_limit()


@pytest.mark.parametrize(
    "axis", [None, hist.axis.IntCategory(YEARS, name="year"), hist.axis.Integer(2016, 2019, name="Year")]
)
def test_an_eras_own_variation_leaves_the_others_at_their_nominal(axis):
    true = profile_limit(lambda theta, z: 3 * theta * SIGNAL + BACKGROUND * (3 + 0.3 * z.sum()), 3)
    assert limit(eras(axis, varied=True)) == approx(true, rel=3e-3)


def test_another_axis_is_refused_without_the_advice_that_fails():
    with pytest.raises(lf.InputError, match="only if each of its values has every variation"):
        limit(eras(hist.axis.StrCategory(["a", "b"], name="trigger")))


def test_a_luminosity_for_each_era():
    rates = {"lumi16": {"2016": 0.3}, "common": {2016: 0.1, "201[78]": 0.2}, "xs": {"2018/bkg": 0.5}}

    def expected(theta, z):
        lumi = np.array([1.3 ** z[0] * 1.1 ** z[1], 1.2 ** z[1], 1.2 ** z[1]])
        return theta * SIGNAL * lumi.sum() + BACKGROUND * (lumi @ [1, 1, 1.5 ** z[2]])

    true = profile_limit(expected, 3)
    assert limit(eras(), rates=rates) == approx(true, rel=1e-3)
    by_key = {f"{process}_{era}": alone(era, process) for era in map(str, YEARS) for process in eras().axes["process"]}
    rates = {"lumi16": {"*_2016": 0.3}, "common": {"*": 0.2, "*_2016": 0.1}, "xs": {"bkg_2018": 0.5}}
    with pytest.raises(lf.InputError, match="two sizes"):
        limit(by_key, rates=rates)
    rates["common"] = {"*_201[78]": 0.2, "*_2016": 0.1}
    assert limit(by_key, rates=rates) == approx(true, rel=1e-3)
    (found,) = lf.smear(eras(), signal="signal", rates={"lumi16": {"2016": 0.3}}).yields.values()
    assert found["prefit"]["bkg", :].values() == approx(3 * BACKGROUND)


def test_a_glob_for_a_process_with_a_slash_in_its_name():
    true = profile_limit(lambda theta, z: 3 * (theta * SIGNAL * 1.3 ** z[0] + BACKGROUND), 1)
    found = limit(eras(signals=["J/psi X"]), signal="J/psi X", rates={"eff": {"J/psi*": 0.3}})
    assert found == approx(true, rel=1e-3)


def test_a_free_era():
    true = profile_limit(lambda theta, k: (theta * SIGNAL + BACKGROUND) * (2 + k[0]), 0, 1)
    assert limit(eras(), free="2017") == approx(true, rel=1e-3)
    true = profile_limit(lambda theta, k: 3 * theta * SIGNAL + BACKGROUND * (2 + k[0]), 0, 1)
    assert limit(eras(), free="bkg@2017") == approx(true, rel=1e-3)


def test_a_channel():
    def expected(theta, x):
        return np.append((theta * SIGNAL + BACKGROUND) * 1.3 ** x[0], theta * SIGNAL + BACKGROUND * x[1])

    true = profile_limit(expected, 1, 1, np.tile(DATA / 3, 2))
    one = eras()["2016", :, :, :]
    assert limit({"ee": one, "mumu": one}, rates={"id": {"ee": 0.3}}, free="mumu/bkg") == approx(true, rel=1e-3)
    assert set(lf.smear({"ee": one, "mumu": one}, signal="signal", free="mumu").yields) == {"ee", "mumu"}
    root_file(
        "t.root", {f"{channel}/{name}": one[name, "nominal", :] for channel in ("ee", "mumu") for name in one.axes[0]}
    )
    found = command_json("smear t.root --rate id=0.3@ee --free mumu/bkg --limit profile")
    assert found["upper_limit"] == approx(true, rel=1e-3)
    assert codes(hushed(lf.smear, "t.root", rates={"id": {"ee/data": 0.3}})) == ["skipped"]
    with pytest.raises(lf.InputError, match="Did you mean 'mumu'"):
        limit("t.root", free="mumuu/bkg")


@pytest.mark.parametrize("pattern", ["Zp_M{mass}_*", "Zp_M{mass}*", "Zp_M{mass}_{era}", "Zp_M{mass}_{year}"])
def test_the_eras_of_a_signal_share_a_pattern(pattern):
    x, shares = np.arange(4.0), {"2016preVFP": 0.5, "2016postVFP": 0.5, "2017": 2}
    objects = {"data": DATA, "bkg": 3 * BACKGROUND}
    objects |= {
        f"Zp_M{mass}_{era}": size * share * SIGNAL
        for mass, size in ((300, 1), (3000, 2))
        for era, share in shares.items()
    }
    root_file("t.root", {name: th1(x=x, values=values) for name, values in objects.items()})
    true = profile_limit(lambda theta, z: 3 * (theta * SIGNAL + BACKGROUND), 1)
    in_memory = {name: th1(x=x, values=values) for name, values in objects.items()}
    for source in ("t.root", in_memory):
        limits = lf.limits(source, signal=pattern, limit="profile")
        assert [point.upper_limit for point in limits.points] == approx([true, true / 2], rel=1e-3)


def test_a_mass_scan_with_an_axis_of_eras():
    true = profile_limit(lambda theta, z: (theta * SIGNAL + BACKGROUND) * (2 + 1.3 ** z[0]), 1)
    limits = lf.limits(eras(signals=("S1", "S2")), signal="S{m}", rates={"lumi": {"2016": 0.3}}, limit="profile")
    assert [point.upper_limit for point in limits.points] == approx([true, true / 2], rel=1e-3)
