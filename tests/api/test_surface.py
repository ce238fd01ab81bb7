"""The promise to users' programs. A line of surface.txt may be added, but never changed or removed."""

import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import command_json, gaussian, root_file, shifted, th1

import likefold as lf
from likefold.cli import main

MEMBERS = {
    "Result": "upper_limit lower_limit interval significance quantile two_nll to_hist to_dict __call__ mode cl "
    "upper_limit_range region weights upper_limit_prior limit blind expected read plan expected_significance "
    "goodness_of_fit yields bounds stat steps impacts shift_functions alternatives limit_error warnings notes",
    "Impact": "name kind impact pull width shift",
    "ShiftFunction": "__call__ cumulative width jacobian to_hist",
    "Scan": "x log_l",
    "ScanSet": "nominal variations weights warnings notes cross_check",
    "CrossCheck": "cl upper_limit error smeared difference",
    "Limits": "limit blind contours points failures cl warnings notes columns excluded to_hist to_dict "
    "global_significance largest_excess",
    "Point": "point upper_limit upper_limit_range upper_limit_stat expected expected_error likelihood "
    "significance p_value mode interval expected_significance alternatives stat goodness_of_fit",
    "Goodness": "statistic degrees_of_freedom p_value worst_bins",
    "Plan": "weights warnings to_dict",
    "LikefoldWarning": "code message",
}


def signature(function):
    parameters = [one.replace(annotation=one.empty) for one in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(parameters))


def keys(document, path):
    if isinstance(document, dict):
        return [line for key, value in document.items() for line in (f"{path}.{key}", *keys(value, f"{path}.{key}"))]
    return keys(document[0], path) if isinstance(document, list) and document else []


def surface():
    made = ("Limits", "Plan", "Result", "ScanSet")
    lines = [
        f"lf.{name}" + ("" if name in made or name.endswith("Error") else signature(getattr(lf, name)))
        for name in lf.__all__
    ]
    result, limits = lf.smear(shifted(a=0.6)), lf.limits({1: gaussian()})
    scans = lf.from_nll(lambda t, b: (t + b) ** 2, {"b": (0, 1)}, vectorized=True, cross_check=True)
    things = (result, result.impacts[0], result.shift_functions["a"], scans, scans.nominal, scans.cross_check, limits)
    for thing in (
        *things,
        limits.points[0],
        lf.smear(lf.from_counts([50, 60], [50, 60], signal=[1, 0])).goodness_of_fit,
        lf.plan([0, 0], 0, covariance=[[1, 0], [0, 1]]),
        lf.LikefoldWarning("", ""),
    ):
        kind = next(one.__name__ for one in type(thing).__mro__ if one.__name__ in MEMBERS)
        for name in MEMBERS[kind].split():
            member = getattr(thing, name)
            lines.append(f"{kind}.{name}" + (signature(member) if inspect.ismethod(member) else ""))
    for name, command in main.commands.items():
        flags = (flag for one in command.params for flag in (*one.opts, *one.secondary_opts) if flag.startswith("-"))
        lines += [f"likefold {name} {flag}" for flag in flags]
    root_file("in.root", {f"m1/{name}": one for name, one in shifted(make=th1, a=0.6).items()})
    Path("theory.csv").write_text("m,xsec,unc\n1,9,1\n")
    for line in (
        "smear in.root --multiplicative 0.4 --alternative in.root:m1",
        "limits in.root:m{m} --theory theory.csv",
        "ls in.root",
    ):
        lines += keys(command_json(line), f"json {line.split()[0]}")
    return lines


def test_the_public_surface_is_as_pinned():
    if os.environ.get("LIKEFOLD_PIN"):
        Path(__file__).with_name("surface.txt").write_text("\n".join(sorted(surface())) + "\n")
    assert sorted(surface()) == Path(__file__).with_name("surface.txt").read_text().splitlines()


def test_a_star_import_and_unknown_names():
    namespace = {}
    exec("from likefold import *", namespace)
    assert set(namespace) - {"__builtins__"} == set(lf.__all__) <= set(dir(lf))
    with pytest.raises(AttributeError):
        _ = lf.smeer


@pytest.mark.parametrize(
    ("module", "call", "extra"),
    [
        ("distributed", lambda: lf.limits({1: gaussian()}, executor="tcp://127.0.0.1:1"), "dask"),
        ("mplhep", lambda: lf.plot(lf.smear(gaussian()), style="CMS"), "style"),
    ],
)
def test_a_missing_extra_gives_an_install_hint(monkeypatch, module, call, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(lf.MissingExtraError, match=rf"pip install '\.\[{extra}\]'"):
        call()


def test_smearing_arrays_imports_no_file_or_plotting_library():
    script = (
        "import sys, likefold as lf; lf.smear(lf.Scan(range(9), [n * n for n in range(9)], 'nll')); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "numpy" in done.stdout.split()
    assert not {"uproot", "awkward", "matplotlib", "pyhf", "hist"} & set(done.stdout.split())
