"""Corners of Combine's grammar. Each card must give the limit of a plain one, or of a closed form."""

from pathlib import Path

import hist
import numpy as np
import pytest
from helpers import command_json, hushed, root_file
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

import likefold as lf
from likefold.models.formulas import Formula

HEAD = "bin mu+_a\nobservation 100\nbin mu+_a mu+_a\nprocess sig bkg\nprocess 0 1\nrate 10 100\n"
SHAPES = "bin a\nobservation -1\nbin a a a\nprocess sig bkg more\nprocess 0 1 2\nrate -1 -1 -1\n"


def limit(text, name="card.txt", **options):
    Path(name).write_text(text)
    return hushed(lf.smear, name, limit="cls", **options).upper_limit()


def exact(background=lambda z: 100.0, signal=10):
    """The CLs limit for 100 events that are just what is expected, with one unit Gaussian nuisance."""

    def q(r):
        def twice(z):
            rate = r * signal + background(z)
            return 2 * (rate - 100 - 100 * np.log(rate / 100)) + z**2

        return optimize.minimize_scalar(twice, bounds=(-4, 4)).fun

    return optimize.brentq(lambda r: q(r) - 1.959964**2, 0.01, 30)


def one_bin(value, error=0.0):
    made = hist.Hist(hist.axis.Regular(np.size(value), 0, 1), storage=hist.storage.Weight())
    made.view().value, made.view().variance = value, np.square(error)
    return made


@pytest.mark.parametrize(
    ("lines", "background"),
    [
        ("nuisance edit add bkg * xs lnN 1.2", lambda z: 100 * 1.2**z),
        ("xs lnN - 1.1\nnuisance edit add bkg * xs lnN 1.1 addq", lambda z: 100 * 1.1 ** (z * 2**0.5)),
        ("xs lnN - 1.2\nold lnN - 1.1\nnuisance edit rename old xs", lambda z: 100 * 1.32**z),
        (
            "xs lnN - 1.2\nold lnN - 0.9\nnuisance edit add bkg * old lnN 0.9 addq\nnuisance edit rename old xs",
            lambda z: 100 * (1.2 * 0.9 ** (2**0.5)) ** z,
        ),
        ("xs lnN - 1.1\nnuisance edit add bkg * xs lnN 1.2 overwrite", lambda z: 100 * 1.2**z),
        ("old lnN - 1.1\nnew lnN - 1.2\nnuisance edit rename bkg * old new", lambda z: 100 * 1.1**z),
        ("C_xs lnN - 1.2\nC_n rateParam * bkg 1\nnuisance edit freeze C_.*", lambda z: 100 * 1.2**z),
        ("xs lnN - 1.2\nnuisance edit drop bkg mu+_.* xs", lambda z: 100),
        ("k rateParam * bkg 1 [0,inf]\nk param 1 0.1", lambda z: 100 + 10 * z),
        ("k extArg 2 [const]\nf rateParam * sig @0 k\nk extArg 1 [const]", lambda z: 100),
        ("k extArg 1 [const]\nf rateParam * sig (3/2)*@0 k", lambda z: 100),
        ("k extArg 2 [const]\nf rateParam * sig (@0>1&&!(@0==3))*TMath::Pi()/3.14159265 k", lambda z: 100),
        ("* autoMCStats 0 0 0", lambda z: 100),
    ],
)
def test_lines(lines, background):
    assert limit(HEAD + lines) == approx(exact(background), rel=2e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "k rateParam * bkg 1\nk param 1 +0.02/-0.2", "line 8.*in that order"),
        (HEAD + "xs lnN - 1.1\nnuisance edit add bkg * xs lnN 1.2", "overwrite"),
        (HEAD + f"{'a' * 60} lnN - 1.1\nnuisance edit freeze (a|aa|a?)*(a|b)*\\1c{{9999}}{{9999}}", "too long"),
        (HEAD + f"k extArg 1\nf rateParam * bkg {'-' * 1900}@0 k", "cannot be parsed"),
        ("shapes * * table.csv $CHANNEL:$PROCESS\n" + HEAD, "table and not a ROOT file"),
        ("shapes * * gone.root $PROCESS\n" + HEAD, "card's folder, /"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(lf.InputError, match=words):
        limit(text)


def test_a_formula_with_thousands_of_arguments():
    names = [f"k{n}" for n in range(3000)]
    lines = [*(f"{name} extArg 1 [const]" for name in names), f"f rateParam * sig @0*@2999 {','.join(names)}"]
    assert limit(HEAD + "\n".join(lines)) == approx(exact(), rel=2e-3)


@given(st.floats(0.2, 3), st.floats(0.2, 3))
def test_the_slopes_of_a_formula(a, b):
    slopes = Formula("@0*@0/@1 + exp(@1) - 1e6", "ab").slopes(np.array([[a], [b]]))
    assert slopes[:, 0] == approx([2 * a / b, np.exp(b) - a**2 / b**2], rel=1e-6, abs=1e-6)


def test_a_negative_bin_keeps_its_error():
    shapes = {"sig": [10, 0], "bkg": [100, 50], "data_obs": [100, 100]}
    root_file("s.root", {k: one_bin(v) for k, v in shapes.items()} | {"more": one_bin([-1, 50], [8, 0])})
    assert limit(f"shapes * * s.root $PROCESS\n{SHAPES}* autoMCStats 10") == approx(
        exact(lambda z: 100 + 8 * z), rel=3e-3
    )


def test_gmn_under_mc_stats_scales_the_histogram_whatever_its_entry():
    root_file("s.root", {"sig": one_bin(10), "bkg": one_bin(60), "more": one_bin(40), "data_obs": one_bin(100)})
    card = f"shapes * * s.root $PROCESS\n{SHAPES}g gmN 20 - - {{}}\n"
    assert limit(card.format(0.5) + "* autoMCStats 10") == approx(limit(card.format(2)), rel=1e-4)


@pytest.mark.parametrize("kind", ["shape", "shape?"])
def test_a_file_for_each_variation_named_from_a_parent_folder(kind):
    Path("year/cards").mkdir(parents=True)
    for name, factor in (("", 1), ("jesUp", 1.25), ("jesDown", 0.8)):
        sizes = {"sig": 10, "bkg": 100 * factor, "more": 0, "data_obs": 100}
        root_file(f"year/h{name}.root", {key: one_bin(size) for key, size in sizes.items()})
    card = f"shapes * * year/h$SYSTEMATIC.root $PROCESS $PROCESS\n{SHAPES}jes {kind} - 1 -"
    assert limit(card, "year/cards/c.txt") == approx(exact(lambda z: 100 * 1.25**z), rel=2e-3)


@pytest.mark.parametrize("freeze", ["theory", ["p*", "scale"]])
def test_freezing_a_group_leaves_the_rest_and_gives_its_share(freeze):
    text = HEAD + "jes lnN - 1.1\npdf lnN - 1.2\nscale lnN 1.3 -\ntheory group = pdf scale"
    assert limit(text, freeze=freeze) == approx(exact(lambda z: 100 * 1.1**z), rel=2e-3)
    with pytest.raises(lf.InputError, match="fits no nuisance"):
        limit(text, freeze="lumi")


def test_freezing_cures_a_background_that_imitates_the_signal():
    text = HEAD + "jes lnN - 1.1\nnorm rateParam * bkg 1"
    with pytest.raises(lf.MethodError, match="--freeze"):
        limit(text)
    assert limit(text, freeze="norm") == approx(exact(lambda z: 100 * 1.1**z), rel=2e-3)
    result = lf.smear("card.txt", freeze="norm", limit="profile")
    assert result.systematic_error is None
    assert any("not split" in note for note in result.notes)


def test_frozen_curves_can_be_saved():
    Path("card.txt").write_text(HEAD + "jes lnN - 1.1\npdf lnN - 1.2")
    command_json("scan card.txt --freeze pdf -o scans.root")
    printed = command_json("smear scans.root --limit cls")
    assert printed["upper_limit"] == approx(exact(lambda z: 100 * 1.1**z), rel=2e-3)
    assert any("Frozen" in note for note in printed["notes"])


def test_addq_of_opposite_sides_is_refused():
    with pytest.raises(lf.InputError, match="opposite ways"):
        limit(f"{HEAD}xs lnN - 1.1\nnuisance edit add bkg * xs lnN 0.9 addq")
