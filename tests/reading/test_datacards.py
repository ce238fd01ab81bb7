"""Each kind of line, against Combine's formulae written out anew, or against an integral."""

from pathlib import Path

import hist
import numpy as np
import pytest
from helpers import codes, command, command_json, counting_limit, hushed, limit_of, log_poisson, root_file
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from workspaces import check_gradient

import likefold as lf

COUNTING = """\
imax 1
jmax 1
kmax *
bin sr
observation 3
bin sr sr
process sig bkg
process 0 1
rate 1 3
"""
SHAPES = """\
shapes * * shapes.root $CHANNEL/$PROCESS $CHANNEL/$PROCESS_$SYSTEMATIC
bin sr
observation -1
bin sr sr
process sig bkg
process 0 1
rate -1 -1
"""
SIG, BKG, DATA = np.array([[1.0, 4, 2], [30, 20, 10], [28, 25, 9]])
UP, DOWN = np.array([[38.0, 21, 7], [26, 18, 11]])
THETA = np.linspace(0, 60, 3001)


def card(text, name="card.txt"):
    Path(name).write_text(text)
    return name


def histogram(values, errors=0.0):
    result = hist.Hist(hist.axis.Regular(len(values), 0, 1), storage=hist.storage.Weight())
    result.view().value, result.view().variance = values, np.square(errors)
    return result


def shapes(name="shapes.root", **more):
    every = {"sig": SIG, "bkg": BKG, "data_obs": DATA, "bkg_aUp": UP, "bkg_aDown": DOWN} | more
    root_file(name, {f"sr/{key}": one if isinstance(one, hist.Hist) else histogram(one) for key, one in every.items()})


def model_of(text, **options):
    return lf.from_datacard(card(text), **options).source.model


def rates(text, **values):
    model = model_of(text)
    point = dict(zip(model.parameters.names, model.parameters.start, strict=True))
    assert set(values) <= set(point)
    return model.rates(np.array(list((point | values).values()))[:, None])[:, 0]


def limit(text, **options):
    return lf.smear(card(text), **options).upper_limit()


def integral(factors, weights, n=3, b=3):
    return limit_of(THETA, np.trapezoid(np.exp(log_poisson(n, THETA[:, None] + b * factors)) * weights))


def blend(x, up, down, width):
    t = np.clip(x / width, -1, 1)
    return x / 2 * (up - down + (up + down) * (15 * t - 10 * t**3 + 3 * t**5) / 8)


def test_log_normals():
    assert limit(COUNTING + "a lnN 1.2 -\nb lnN - 1.3\n") == approx(counting_limit(3, 3, 0.3, 0.2), rel=5e-3)


@pytest.mark.parametrize("x", [-1.7, -0.3, 0.1, 0.45, 2.0])
def test_an_asymmetric_log_normal(x):
    exact = 3 * np.exp(blend(x, np.log(1.4), np.log(0.9), 0.5))
    assert rates(COUNTING + "a lnN - 0.9/1.4\n", r=0, a=x) == approx([exact])


def test_a_log_uniform():
    assert limit(COUNTING + "a lnU - 2\n") == approx(integral(2 ** np.linspace(-1, 1, 401), 1), rel=5e-3)


@pytest.mark.parametrize(("count", "rate"), [(6, 3), (0, 0)])
def test_a_sideband(count, rate):
    n = np.linspace(0, 40, 2001)
    text = COUNTING.replace("rate 1 3", f"rate 1 {rate}") + f"a gmN {count} - 0.5\n"
    assert limit(text) == approx(integral(n, stats.poisson.pmf(count, n), b=0.5), rel=5e-3)
    assert lf.from_datacard("card.txt", data="asimov").source.model.counts == approx([0.5 * (count + 1)])


def test_a_multiplicative_gamma():
    g = np.linspace(0.01, 2.5, 801)
    assert limit(COUNTING + "a gmM - 0.3\n") == approx(integral(g, stats.gamma.pdf(g, 0.3**-2, scale=0.09)), rel=5e-3)


@pytest.mark.parametrize(
    ("line", "lower", "upper", "sigmas"), [("1 0.2", 0.2, 1.8, (0.2, 0.2)), ("1 -0.1/+0.4 [0.9,3]", 0.9, 3, (0.1, 0.4))]
)
def test_a_rate_param_with_a_param(line, lower, upper, sigmas):
    k = np.linspace(lower, upper, 801)
    exact = integral(k, np.exp(-(((k - 1) / np.where(k < 1, *sigmas)) ** 2) / 2))
    assert limit(COUNTING + f"k rateParam sr bkg 1\nk param {line}\n") == approx(exact, rel=5e-3)


def test_a_rate_param_with_a_range_and_without():
    result = lf.smear(card(COUNTING + "k rateParam * b* 1 [0.5, 2]\n"))
    assert result.upper_limit() == approx(integral(np.linspace(0.5, 2, 401), 1), rel=5e-3)
    assert any("rests on its range" in note for note in result.notes)
    with pytest.raises(lf.MethodError, match="cannot tell the signal"):
        limit(COUNTING + "k rateParam * bkg 1\n")


ABCD = """\
bin A B C D
observation 12 40 30 100
bin A A B C D
process sig bkg bkg bkg bkg
process 0 1 1 1 1
rate 1 1 1 1 1
a rateParam A bkg (@0*@1/@2) b,c,d
b rateParam B bkg 40
c rateParam C bkg 30
d rateParam D bkg 100
"""


def test_the_abcd_method():
    b, c, d = (
        stats.gamma.ppf(u, n + 1) for u, n in zip(stats.qmc.Sobol(3, seed=0).random(4096).T, (40, 30, 100), strict=True)
    )
    exact = limit_of(THETA, np.exp(log_poisson(12, THETA[:, None] + b * c / d)).sum(axis=1))
    assert limit(ABCD) == approx(exact, rel=5e-3)
    check_gradient(model_of(ABCD))


def test_formulas_of_external_arguments_the_mass_and_the_signal_strength():
    text = (
        COUNTING
        + "x extArg 2 [const]\ny extArg 4[const]\n"
        + "f rateParam sr bkg g^2*TMath::Sqrt(@1)/@2 g,y,MH\ng rateParam sr sig @0 x\n"
    )
    assert limit(text, mass=8) == approx(counting_limit(3, 3) / 2, rel=1e-3)
    squared = limit_of(THETA / 5, np.exp(log_poisson(3, (THETA / 5) ** 2 + 3)))
    assert limit(COUNTING + "f rateParam sr sig @0 r\n") == approx(squared, rel=2e-3)


@pytest.mark.parametrize(
    "formula",
    ["__import__('os').system('x')", "@0.real", "[@0][0]", "@0 if 1 else 2", "@1", "(@0", "9**9**9**9*@0+" * 300 + "1"],
)
def test_a_formula_is_never_run(formula):
    with pytest.raises(lf.InputError, match="line 11"):
        limit(COUNTING + f"x extArg 1 [const]\nf rateParam sr bkg {formula} x\n")


@pytest.mark.parametrize("kind", ["shape", "shapeN", "shape?"])
@pytest.mark.parametrize(("x", "entry"), [(0.3, 1), (-0.8, 1), (1.5, 0.5), (0.6, 0.5), (0.4, 2), (3.9, 1)])
def test_shapes_are_morphed_and_their_norm_split_off(kind, x, entry):
    shapes()
    nominal, up, down = (one / one.sum() for one in (BKG, UP, DOWN))
    if kind == "shapeN":
        shape = nominal * np.exp(blend(entry * x, np.log(up / nominal), np.log(down / nominal), min(entry, 1)))
    else:
        shape = np.maximum(nominal + blend(entry * x, up - nominal, down - nominal, min(entry, 1)), 1e-9)
    norm = 60 * np.exp(blend(x, entry * np.log(66 / 60), entry * np.log(55 / 60), 0.5))
    assert rates(SHAPES + f"a {kind} - {entry}\n", r=2, a=x) == approx(2 * SIG + norm * shape / shape.sum())


def test_a_shape_against_its_integral_and_a_norm_too_small_to_count():
    tilt = np.array([3, -1, -2])
    shapes(bkg_aUp=(BKG + tilt) * 1.0009, bkg_aDown=BKG - tilt)
    theta, z = THETA / 4, np.linspace(-4, 4, 161)
    density = np.exp(log_poisson(DATA, theta[:, None, None] * SIG + BKG + z[:, None] * tilt).sum(axis=2) - z**2 / 2)
    assert limit(SHAPES + "a shape - 1\n") == approx(limit_of(theta, np.trapezoid(density)), rel=3e-3)
    assert rates(SHAPES + "a shape - 1\n", r=0, a=1) == approx(BKG + tilt)


def test_an_optional_shape_without_histograms_is_a_log_normal():
    shapes()
    assert rates(SHAPES + "b shape? 1.1 0.8/1.3\n", b=1) == approx(1.1 * SIG + 1.3 * BKG)


def test_which_shapes_line_holds_the_mass_and_a_counting_channel():
    shapes()
    root_file("m125.root", {"h125": histogram(3 * SIG)})
    text = SHAPES.replace(
        "bin sr\nobservation -1",
        "shapes sig sr m$MASS.root h$MASS\nshapes sig * no.root x\nshapes * cr FAKE\nbin cr sr\nobservation 7 62",
    )
    text = (
        text.replace("sr sr", "sr sr cr")
        .replace("sig bkg", "sig bkg bkg")
        .replace("0 1", "0 1 1")
        .replace("-1 -1", "21 60.3 5")
    )
    model = model_of(text, mass=125.0)
    assert model.counts == approx([7, *DATA])
    assert model.rates(np.ones((1, 1)))[:, 0] == approx([5, *(3 * SIG + BKG * 60.3 / 60)])
    with pytest.raises(lf.InputError, match=r"line 2.*--mass"):
        model_of(text)


def test_monte_carlo_errors_pooled_by_process_and_not_at_all():
    # The background has 100, 4 and no simulated events, and the signal 25, 400 and less than one.
    shapes(bkg=histogram(BKG, [3, 10, 0]), sig=histogram(SIG, [0.2, 0.2, 3]))
    text = SHAPES + "l lnN 1.1 1.1\n* autoMCStats 10\n"
    own = ["prop_binsr_bin0", "prop_binsr_bin1_sig", "prop_binsr_bin1_bkg"]
    model = model_of(text)
    assert list(model.parameters.names) == ["r", "l", *own]
    exact = 1.1 * (2 * SIG + BKG + [1.5 * np.hypot(3, 0.4), 2 * -0.2 + 20 * 0.25, 0])
    assert rates(text, r=2, l=1, **dict(zip(own, (1.5, -1, 1.25), strict=True))) == approx(exact)
    assert "prop_binsr_bin2_sig" in model_of(text.replace("Stats 10", "Stats 20 1")).parameters.names
    assert len(model_of(text.replace("Stats 10", "Stats -1")).parameters) == 2
    check_gradient(model_of(text + "a shapeN - 1\nk rateParam * bkg 1\n"))
    check_gradient(model_of(SHAPES + "a shape - 0.7\n"))


def test_the_poisson_constraint_of_few_simulated_events():
    shapes(sig=[1.0], bkg=histogram([3.0], 1.5), data_obs=[3.0])
    y = np.linspace(0, 30, 1501)
    assert limit(SHAPES + "sr autoMCStats 10\n") == approx(integral(y / 4, stats.poisson.pmf(4, y)), rel=5e-3)


def test_mode_2_morphs_the_histograms_as_they_are():
    shapes()
    exact = BKG + blend(0.4, UP - BKG, DOWN - BKG, 1)
    assert rates(SHAPES + "a shape - 1\n* autoMCStats 0 0 2\n", r=0, a=0.4) == approx(exact)


@pytest.mark.parametrize(
    ("edits", "background", "signal"),
    [
        ("nuisance edit drop sig * a", 0.3, 0),
        ("nuisance edit drop .* sr [ab]", 0, 0),
        ("nuisance edit rename sig sr a b", 0.3, 0.2),
        ("nuisance edit rename sig * a b\nnuisance edit freeze a", 0, 0.2),
        ("nuisance edit rename a c\nnuisance edit freeze a ifexists\nnuisance edit drop sig * c", 0.3, 0),
    ],
)
def test_edits(edits, background, signal):
    text = f"{COUNTING}a lnN 1.2 1.3\nall group = a\n{edits}\n"
    assert limit(text) == approx(counting_limit(3, 3, background, signal), rel=5e-3)


def test_a_renamed_shape_keeps_its_histograms_and_equal_names_share_a_parameter():
    shapes()
    assert rates(SHAPES + "a shape - 1\nb lnN 1.5 -\nnuisance edit rename a b\n", b=1) == approx(1.5 * SIG + UP)


def test_an_old_card_with_two_signals_and_an_empty_column():
    old = "A title\nimax 1 channel\nObservation 3\nbin 1 1 1 1\nprocess -1 0 1 2\nprocess x y b z\nrate 0.4 0.6 3 0\n"
    old += "1 lnN 1.2 1.2 0 0. efficiency\n"
    result = lf.smear(card(old))
    assert result.upper_limit() == approx(counting_limit(3, 3, 0, 0.2), rel=5e-3)
    assert all(any(words in note for note in result.notes) for words in ("A title", "1/z", "comment"))


@given(
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([" ", "\t", " \t "]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", " # rate 5", "\n\n---\n# b lnN 9 9"]),
)
def test_the_way_that_a_card_is_saved_changes_nothing(end, space, encoding, comment):
    text = (COUNTING + "b lnN - 1.3\n").replace("\n", f"{comment}\n").replace(" ", space).replace("\n", end)
    Path("card.dat").write_bytes(text.encode(encoding))
    assert lf.smear("card.dat").upper_limit() == approx(counting_limit(3, 3, 0.3), rel=3e-3)


@pytest.mark.parametrize("path", ["/afs/someone/work/in/shapes.root", "C:\\work\\shapes.root"])
def test_a_path_from_another_machine(path):
    Path("cards/in").mkdir(parents=True)
    shapes("cards/in/shapes.root" if "/in/" in path else "cards/shapes.root")
    result = lf.smear(card(SHAPES.replace("shapes.root", path), "cards/c.txt"))
    theta = THETA / 4
    assert result.upper_limit() == approx(
        limit_of(theta, np.exp(log_poisson(DATA, theta[:, None] * SIG + BKG).sum(axis=1))), rel=1e-3
    )
    assert any(path in note and "is taken from cards" in note for note in result.notes)
    with pytest.raises(lf.InputError, match="input"):
        lf.write(result, result.files[-1])


@pytest.mark.parametrize("line", ["a lnN 1.1 - 1.3", "a shape - 1", "stray"])
def test_what_combine_would_pass_over_is_a_warning(line):
    assert codes(hushed(lf.smear, card(f"{COUNTING}{line}\n"))) == ["skipped"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COUNTING + "a lnN 1.1\n", "line 10: 'a' has 1 entries for 2 columns"),
        (COUNTING + "a lnn 1.1 -\n", "line 10.*Did you mean 'lnN'"),
        (COUNTING + "a lnN 1,1 -\n", "line 10.*not a finite number"),
        (COUNTING + "a lnN -0.1 -\n", "line 10.*positive"),
        (COUNTING + "a lnN 1.1 -\na gmN 3 - 1\n", "line 11.*another way"),
        (COUNTING + "a discrete\n", "line 10.*Scan the likelihood with Combine"),
        (COUNTING + "a rateParam sr bkg w.root:w\n", "line 10.*RooWorkspace.*Combine"),
        (COUNTING + "a rateParam sr bgk 1\n", "line 10.*no process fits"),
        (COUNTING + "a rateParam sr bkg @0 b\nb rateParam sr bkg @0 a\n", "line 1[01].*themselves"),
        (COUNTING + "a rateParam sr bkg @0 b\n", "line 10.*defined nowhere"),
        (COUNTING + "nuisance edit merge bkg sr a b\n", "line 10.*Combine"),
        (COUNTING + "nuisance edit freeze a\n", "line 10.*ifexists"),
        (COUNTING.replace("kmax *", "kmax 2") + "a lnN 1.1 -\n", "line 3: kmax is 2"),
        (COUNTING.replace("rate 1 3\n", ""), "no 'rate' line"),
        (COUNTING.replace("rate 1 3", "rate 1"), "line 9.*1 entries"),
        (COUNTING.replace("process 0 1", "process 1 2"), "line 8: no process is a signal"),
        (COUNTING.replace("observation 3", "observation -1"), "line 5.*--blind"),
        (SHAPES.replace("$CHANNEL/$PROCESS ", "w:$PROCESS "), "line 1.*RooWorkspace.*give likefold the scan"),
        (SHAPES.replace("shapes.root", "lost.root"), "line 1.*lost.root"),
        (SHAPES + "b shape - 1\n", "line 1.*no 'sr/bkg_bUp'"),
        (SHAPES + "short shape - 1\n", "line 1.*2 bins"),
        (SHAPES + "a shape - 1\na shapeN - 1\n", "line 9.*both shape and shapeN"),
        (SHAPES.replace("-1 -1", "7 70"), "line 7.*holds 60"),
        (SHAPES.replace("observation -1", "observation 50"), "line 3.*holds 62"),
    ],
)
def test_refusals_name_the_card_and_the_line(text, words):
    shapes(bkg_shortUp=[1.0, 2.0])
    with pytest.raises(lf.InputError, match=f"card.txt: .*{words}"):
        limit(text)


def test_ls_and_scan():
    shapes()
    card(SHAPES + "a shape - 1\nk rateParam * bkg 2\n")
    model = command_json("ls card.txt")["model"]
    assert [(one["name"], one["yield"], one["signal"]) for one in model["channels"][0]["processes"]] == [
        ("sig", 7, True),
        ("bkg", approx(120), False),
    ]
    assert model["nuisances"] == [{"name": "a", "constraint": "Gaussian"}, {"name": "k", "constraint": "flat"}]
    assert "sig (signal)" in command("ls card.txt").stdout
    command_json(f"scan {card(COUNTING + 'b lnN - 1.3')} -o scans.root")
    assert command_json("smear scans.root")["upper_limit"] == approx(counting_limit(3, 3, 0.3), rel=3e-3)


def test_a_changed_shape_file_is_never_resumed_over():
    card(SHAPES, "m1.txt")
    found = []
    for factor in (1, 2):
        shapes(sig=factor * SIG)
        found.append(command_json("limits m{mass}.txt --limit cls --resume kept")["points"][0]["upper_limit"])
    assert found[0] == approx(2 * found[1], rel=1e-3)
    assert command("limits m{mass}.txt -o shapes.root").exit_code == 2


def test_one_card_serves_every_mass():
    shapes(sig100=SIG, sig200=2 * SIG)
    card("shapes sig * shapes.root sr/sig$MASS\n" + SHAPES, "c.txt")
    first, second = command_json("limits c.txt --by mass --points 100,200 --limit cls")["points"]
    assert first["expected"] == approx(2 * np.array(second["expected"]), rel=1e-3)
