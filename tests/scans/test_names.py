import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import likefold as lf
from likefold.reading.scans.roles import assign_roles
from likefold.scans.names import parse_names, variation_name


@pytest.mark.parametrize(
    "names",
    [
        "nominal pile_upUp pile_upDown",
        "nom pile_up_up pile_up_down",
        "NOSYS pile_up__1up pile_up__1down",
        "Central pile_up__UP pile_up__DN",
        "lh lh_pile_upUp lh_pile_upDown",
        "lh_nominal lh_pile_up_up lh_pile_up_down",
        "nominal/lh pile_up_up/lh pile_up_down/lh",
        "nominal pile_up/up pile_up/down",
        "run/nominal/lh run/pile_upUp/lh run/pile_upDown/lh",
        "nominal_lh pile_upUp_lh pile_upDown_lh",
        "fit.nominal.mH125 fit.pile_upUp.mH125 fit.pile_upDown.mH125",
        "anything pile_upUp pile_upDown",
    ],
)
def test_schemes(names):
    nominal, up, down = names.split()
    assert assign_roles([down, nominal, up], None, None) == (nominal, {up: ("pile_up", 1), down: ("pile_up", -1)}, [])


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("jesUp2", ("jes", 2)),
        ("jesDown3", ("jes", -3)),
        ("jesUp0p5", ("jes", 0.5)),
        ("jes__2down", ("jes", -2)),
        ("jes_up_2", ("jes", 2)),
        ("jes_2sigma_up", ("jes", 2)),
        ("btag_var_1_up", ("btag_var_1", 1)),
        ("btag_var_0_down", ("btag_var_0", -1)),
        ("source_3Up", ("source_3", 1)),
        ("PileUpDown", ("PileUp", -1)),
        ("pileup", None),
        ("setup", None),
        ("markdown", None),
    ],
)
def test_single_names(name, meaning):
    assert parse_names([name]).get(name) == meaning


def test_a_glued_suffix_counts_beside_its_partner():
    assert parse_names(["scaleup", "scaledown", "pileup"]) == {"scaleup": ("scale", 1), "scaledown": ("scale", -1)}


def test_a_pattern_of_ones_own():
    roles = assign_roles(["base", "sys_jes_plus", "sys_jes_minus2"], None, "sys_{name}_{plus|minus}{step}")
    assert list(roles.variations.values()) == [("jes", 1), ("jes", -2)]


@pytest.mark.parametrize(
    "names",
    [
        ["obs", "obs_jesUp", "exp", "exp_jesUp"],
        ["obs/nominal", "obs/jesUp", "exp/nominal", "exp/jesUp"],
        ["nominal/obs", "jesUp/obs", "nominal/exp", "jesUp/exp"],
        ["obs", "obs_jesUp", "obs_old", "obs_old_jesUp"],
    ],
)
def test_variations_stay_with_their_own_nominal(names):
    with pytest.raises(lf.InputError, match="--nominal"):
        assign_roles(names, None, None)
    assert assign_roles(names, names[0], None) == (names[0], {names[1]: ("jes", 1)}, names[2:])


@pytest.mark.parametrize(
    ("names", "nominal", "pattern", "words"),
    [
        (["aUp", "aDown"], None, None, "no nominal"),
        (["nominal", "aUp"], "nomnal", None, "Did you mean 'nominal'"),
        (["nominal", "aUp"], None, "{name}", "needs one"),
        (["nominal", "aUp"], None, "{name}_{p|m}", "fits none"),
        (["data_obs", "ttbar", "ttbar_jesUp"], None, None, "likefold smear"),
        (["nominal", *(f"s{n}Up" for n in range(10_001))], None, None, "10,000"),
    ],
)
def test_refusals(names, nominal, pattern, words):
    with pytest.raises(lf.InputError, match=words):
        assign_roles(names, nominal, pattern)


PIECES = st.sampled_from(
    ["Up", "Down", "up", "DN", "_", "__", "/", ".", "1", "0", "p", "nominal", "a", "{", "}", "|", "\n"]
)
NAMES = st.lists(PIECES, max_size=6).map("".join) | st.text(max_size=8)


@settings(max_examples=400)
@given(st.lists(NAMES, min_size=1, max_size=6, unique=True), st.none() | NAMES, st.none() | NAMES)
def test_any_names_give_roles_or_our_own_error(names, nominal, pattern):
    with contextlib.suppress(lf.InputError):
        roles = assign_roles(names, nominal, pattern)
        assert sorted([roles.nominal, *roles.variations, *roles.skipped]) == sorted(names)
        assert all(step != 0 for _, step in roles.variations.values())


@given(st.from_regex(r"[a-z][a-z0-9_]{0,8}[a-z0-9]", fullmatch=True), st.sampled_from([-3, -1, -0.5, 1, 2, 2.5]))
def test_a_written_name_reads_back(systematic, step):
    name = variation_name(systematic, step)
    assert parse_names([name]) == {name: (systematic, step)}
