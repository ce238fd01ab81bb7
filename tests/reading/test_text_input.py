import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import LIMIT, SMEARED, X, codes, gaussian_limit, hushed, limit, nll
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import likefold as lf

L = np.exp(-nll())


def rows(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def saved(text, name="scan.txt", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


CSV = rows("{:.2f},{:.8f}", X, 2 * nll())
GERMAN = rows("{:.2f};{:.8E}", X, L).replace(".", ",")

FORMS = {
    "bare": rows("{:.2f} {:.8e}", X, L),
    "swapped": rows("  {1:.8e}\t{0:.2f}", X, L),
    "unsorted": rows(
        "{1:.8e} {0:.2f}", *np.random.default_rng(0).permuted(np.array([X, L]).T[None], axis=0)[0][::-1].T
    ),
    "fortran": rows("{:.4e} {:.8e}", X, L).replace("e", "D"),
    "header": "mu,-2lnL\n" + CSV,
    "header swapped": "-2lnL,mu\n" + rows("{1:.8f},{0:.2f}", X, 2 * nll()),
    "commented header": "# fit of 2024-01-02, chi2 = 3.1\n# mu  -2 Delta ln L\n" + CSV.replace(",", " "),
    "header of several words": "# mu -2 ln L\n" + CSV.replace(",", " "),
    "units row": "mu,-2lnL\nfb,none\n" + CSV,
    "title": "Likelihood scan\n" + rows("{:.2f} {:.8e}", X, L),
    "title with a number": "Run 2\n\n" + rows("{:.2f} {:.8e}", X, L),
    "spreadsheet": ("sep=;\nScan f\u00fcr Lauf 2;\n;\nNsig;Likelihood\n" + GERMAN + ";\n").replace("\n", "\r\n"),
    "old mac": ("mu,-2lnL\n" + CSV).replace("\n", "\r"),
    "quoted commas": '"N","L"\n' + rows('"{:.2f}";"{:.8e}"', X, L).replace(".", ",").replace(";", ","),
    "pandas index": ",mu,nll\n" + rows("{},{:.2f},{:.8f}", range(len(X)), X, nll()),
    "pandas without names": ",0,1\n" + rows("{},{:.2f},{:.8e}", range(len(X)), X, L),
    "bare index": rows("{} {:.2f} {:.8e}", range(1, len(X) + 1), X, L),
    "remarks and gaps": rows("{:.2f} {:.8e}  # converged\n", X, L),
    "typographic minus": rows("{:.2f}\t{:.8f}", X, 2 * nll())
    .replace("-", "\u2212")
    .join(["mu\t\u0394\u03c7\u00b2\n", ""]),
    "jobs joined with cat": "mu,-2lnL\n"
    + CSV.replace("2.00,", "mu,-2lnL\n2.00,", 1).replace("-mu,-2lnL\n", "mu,-2lnL\n-"),
    "hepdata": '#: name: Table 1\n#: keyword cmenergies: 13000\n$\\mu$,$\\mu$ LOW,$\\mu$ HIGH,"$-2\\,\\Delta\\ln L$"\n'
    + rows("{0:.2f},{0:.2f},{0:.2f},{1:.8f}", X, 2 * nll()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert limit(saved(FORMS[form])) == approx(LIMIT, rel=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    scans = lf.read(saved("St\u00e4rke;Likelihood\r\n" + GERMAN, "scan.csv", encoding))
    assert lf.smear(scans).upper_limit() == approx(LIMIT, rel=1e-5)
    assert scans.axis.label == "St\u00e4rke"


def test_monotonic_columns_are_told_apart_by_their_spacing_or_not_at_all():
    x = np.linspace(0, 20, 41)
    assert limit(saved(rows("{1} {0}", x, np.exp(-x)))) == approx(np.log(20), rel=1e-5)
    name = saved(rows("{1} {0}", x**2 / 10, np.exp(-(x**2) / 10)))
    with pytest.raises(lf.InputError, match="--x"):
        lf.read(name)
    assert limit(name, x="2") == approx(np.log(20), rel=1e-5)


def test_variations_as_columns_as_rows_and_as_files():
    curves = {"nominal": nll(), "jes_up": nll(1.8), "jes_down": nll(0.6)}
    wide = saved("mu nominal jes_up jes_down\n" + rows("{} {} {} {}", X, *curves.values()), "wide.dat")
    long = saved("variation,mu,nll\n" + "".join(rows(k + ",{},{}", X, y) for k, y in curves.items()), "long.csv")
    for name, y in curves.items():
        saved(rows("{} {}", X, y), f"scan_{name}.txt")
    for source in (wide, long, "scan_*.txt"):
        assert limit(source, kind="nll") == approx(SMEARED, rel=1e-5)


def test_missing_values_are_reported():
    text = "mu,-2lnL\n" + CSV.replace("\n1.00,0.06250000", "\n1.00,#N/A").replace("\n2.00,1.00000000", "\n2.00,")
    result = hushed(lf.smear, lf.read(saved(text)))
    assert (result.upper_limit(), codes(result)) == (approx(LIMIT, rel=1e-5), ["bad-points"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CSV, "--y nll or --y 2nll"),
        ("mu,-2lnL\n" + CSV.replace("\n1.00,", "\n1.00,7,"), "line 30"),
        ("mu,-2lnL\n" + CSV.replace("-6.00", "(6.00)"), "line 2"),
        (rows("{:,}\t{}", range(1000, 9000, 500), range(16)), "decimals or thousands"),
        ("a,b,c\n" + rows("{},{},{}", X, L, L), "--x and --column"),
        ("mu,p-value\n" + rows("{},{}", X, L), "p-value"),
        ("just words\nand more\n", "no line has two numbers"),
        ("PK\3\4 workbook", "neither a ROOT file nor text"),
        ("\n" * 2_200_000, "lines are more than"),
    ],
    ids=range(9),
)
def test_refusals(text, words):
    with pytest.raises(lf.InputError, match=f"scan.txt.*{words}"):
        lf.read(saved(text))


def test_a_huge_file_is_refused_unread():
    with open("huge.txt", "wb") as file:
        file.truncate(2**27)
    with pytest.raises(lf.InputError, match="bytes are more than"):
        lf.read("huge.txt")


def hepdata(*curves):
    def variable(name, values):
        return {"header": {"name": name}, "values": [{"value": f"{value:.6e}"} for value in values]}

    return {
        "independent_variables": [variable("$\\mu$", X)],
        "dependent_variables": [variable(*curve) for curve in curves],
    }


def test_yaml_and_json():
    trex = [{"X": float(x), "minusdeltaNLL": float(y)} for x, y in zip(X, nll(), strict=True)]
    assert limit(saved(yaml.safe_dump(trex), "trex.yaml", "utf-16")) == approx(LIMIT, rel=1e-5)
    assert limit(saved(json.dumps({"mu": list(X), "NLL": list(nll())}), "scan.json")) == approx(LIMIT, rel=1e-5)
    assert limit(saved(yaml.safe_dump(hepdata(("$-\\ln L$", nll()))), "one.yml")) == approx(LIMIT, rel=1e-5)


def test_hepdata_tables_with_several_curves():
    curves = (("$-2\\ln L$ (stat.)", 2 * nll()), ("$-2\\ln L$ (total)", 2 * nll(1.2, 1.0)))
    saved(yaml.safe_dump(hepdata(*curves)), "two.yaml")
    saved("".join(f"#: name: a\nmu,{name}\n" + rows("{},{}", X, y) + "\n" for name, y in curves), "two.csv")
    for name in ("two.yaml", "two.csv"):
        with pytest.raises(lf.InputError, match=r"\(stat\.\).*\(total\)"):
            lf.read(name)
        assert limit(f"{name}:total") == approx(gaussian_limit(1.2, 1), rel=1e-5)


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAUGHS, "aliases"),
        ("[" * 10_000 + "]" * 10_000, "nesting"),
        ("&a [*a]", "refers to itself"),
        ("x: [1, 2]\nx: [3, 4]", "twice"),
        ("x: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("a: 1\n---\nb: 2", "2 YAML documents"),
        ("channels: []", "is a model"),
        ("dependent_variables: [3]\nindependent_variables: [4]", "header"),
        ("hello", "no table"),
    ],
    ids=range(9),
)
def test_yaml_refusals(text, words):
    with pytest.raises(lf.InputError, match=f"scan.yaml.*{words}"):
        lf.read(saved(text, "scan.yaml"))


TOKENS = [
    *'\n\n,;\t "#-.eE:[]{}*&',
    "1",
    "0",
    "2.5",
    "1e400",
    "1e-320",
    "nan",
    "inf",
    "nll",
    "L",
    "status",
    "- ",
    "\0",
    "\u00b2",
    "Up",
]


@st.composite
def mangled(draw):
    text = draw(st.sampled_from([*FORMS.values(), "", rows("- X: {}\n  minusdeltaNLL: {}", X[::3], nll()[::3])]))
    for _ in range(draw(st.integers(1, 6))):
        start = draw(st.integers(0, len(text)))
        stop = start + draw(st.sampled_from([0, 1, 9, 5000]))
        text = text[:start] + "".join(draw(st.lists(st.sampled_from(TOKENS), max_size=12))) + text[stop:]
    return text.encode()


@settings(max_examples=400)
@given(
    mangled() | st.binary(max_size=60),
    st.sampled_from([".txt", ".txt", ".yaml"]),
    st.sampled_from([None, "nll", "likelihood"]),
)
def test_any_text_gives_a_limit_or_our_own_error(data, ending, kind):
    Path(f"fuzz{ending}").write_bytes(data)
    with contextlib.suppress(lf.LikefoldError):
        assert np.isfinite(hushed(lf.smear, lf.read(f"fuzz{ending}", kind=kind)).upper_limit())
