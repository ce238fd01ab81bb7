"""Each option, on each route, moves the result, or is warned of, or is refused; or is listed here as harmless."""

import json
import re

import numpy as np
import pytest
from formats import Search, as_card, as_hs3, as_objects, as_pyhf, as_table, lines, saved
from helpers import X, command, counting, nll, root_file, tgraph

import likefold as lf
from likefold.cli import main

OPTIONS = {
    "--additive": "0.5", "--multiplicative": "0.1:lognormal", "--limit": "profile", "--cl": "0.9", "--interval": "0.9",
    "--prior-power": "0.5", "--weights": "prior", "--calculator": "toys --precision 0.3", "--precision": "0.0001",
    "--freeze": "tilt", "--min": "0.5", "--max": "1.5", "--blind": "", "--scale": "2", "--label": "x", "--unit": "fb",
    "--efficiency": "0.9", "--includes-constraint": "", "--excludes-constraint": "", "--method": "quadrature",
    "--interpolation": "linear", "--truncation": "1", "--draws": "20000", "--seed": "3", "--y": "2nll", "--x": "other",
    "--column": "other", "--variation": "other", "--where": "other=1", "--throws": "", "--nominal": "other",
    "--pattern": "'{name}_{plus|minus}'", "--integrals": "", "--over": "profile", "--envelope": "", "--patch": "p.json",
    "--patch-name": "other", "--measurement": "other", "--poi": "other", "--pdf": "other", "--data": "other",
    "--mass": "125", "--signal": "b", "--observed": "b", "--rate": "other=0.2", "--replicas": "other", "--free": "b",
    "--ignore": "tilt", "--process": "other", "--no-mc-errors": "", "--cross-check": "", "--directions": "single",
    "--steps": "1,2", "--asimov": "asimov.csv", "--alternative": "asimov.csv", "--stat": "asimov.csv", "--null": "0.5",
    "--style": "CMS", "--experiment": "CMS", "--lumi": "1", "--energy": "13", "--background": "5",
    "--covariance": "c.csv", "--background-error": "0.2", "--toys": "'toy{m}_{n}.csv'", "--by": "other",
    "--points": "7", "--parameter-label": "x", "--parameter-unit": "GeV", "--theory": "1", "--logx": "", "--linear": "",
    "--plan": "scan.csv", "--inject": "2", "--bins": "other", "--spectrum": "scan.csv",
    "--nuisances": "marginalise", "--range": "other", "--conditional": "other",
    "--systematics": "sizes.csv", "--hide-range": "", "--earlier": "Old=2", "--rename": "tilt=Tilt", "--off": "9",
    "--tau": "3", "--theory-label": "x", "--error": "2",
}  # fmt: skip
ELSEWHERE = r"--(json|help-all|output|plot.*|table|csv|hepdata|resume|jobs|scheduler|logy)"
"""These write a file or share out the work, and have tests of their own."""

HARMLESS = {
    # Nothing is drawn for scans, saved curves, asymptotic CLs, or a count with no nuisance.
    r"smear (scan.csv|graph.root|steps.root|hepdata.yaml|throws.csv --throws|saved.root)|limits .*|value .*": [
        "--seed"
    ],
    "count 3 --background 2|count r.csv --limit cls": ["--seed"],
    "smear (w.json|card.txt|m.json|t.root|saved.root).*|count.*": ["--includes-constraint"],  # A model does.
    "smear (w.json|card.txt|m.json|t.root).*": ["--cross-check"],  # It speaks only if the two samplers disagree.
    "(?!count r.csv).*": ["--nuisances"],  # A Bayesian limit does.
    "smear card.txt": ["--mass"],  # Combine takes it as a label too.
    "smear t.root.*": ["--no-mc-errors"],  # These templates have none.
    "smear throws.csv.*": ["--excludes-constraint", "--throws"],  # So they are taken anyway.
    "smear throws.csv --throws": ["--includes-constraint"],  # The shapes of plain shifts give the same heights.
    "count 3 .*|smear t.root.*": ["--precision"],  # With one nuisance or none, the first draws are precise enough.
    "limits .*": ["--parameter-label", "--parameter-unit", "--interval"],  # They show in files and plots.
    "smear steps.root|limits .*": ["--excludes-constraint"],  # These scans show that they do.
}
ROUTES = [
    "smear scan.csv",
    "smear graph.root",
    "smear steps.root",
    "smear hepdata.yaml",
    "smear throws.csv --throws",
    "smear saved.root",
    "smear w.json",
    "smear m.json",
    "smear card.txt",
    "smear t.root --signal signal",
    "count 3 --background 2",
    "count 3 --background 2 --background-error 0.3",
    "count r.csv --limit cls",
    "count 3 --off 8 --tau 4",
    "value 0.5 --error 1",
    "limits 'steps{m}.root'",
    "combine a.root b.root",
]


@pytest.fixture
def inputs():
    search = Search.drawn(0)
    root_file("t.root", as_objects(search.processes))
    for name, content in {
        "w.json": as_pyhf(search),
        "m.json": as_hs3(search),
        "card.txt": lines(as_card(search, "t.root"), " "),
        "p.json": [{"op": "replace", "path": "/observations/0/data/0", "value": 50}],
        **dict(zip(("r.csv", "c.csv"), map(lines, as_table(search)), strict=True)),
        "sizes.csv": "source,size\nfit,0.5\n",
        "scan.csv": lines([("mu", "nll"), *zip(X, nll(), strict=True)]),
        "asimov.csv": lines([("mu", "nll"), *zip(X, nll(0), strict=True)]),
        "throws.csv": lines(
            [("toy", "mu", "nll")]
            + [(n, x, y) for n, z in enumerate(np.linspace(-1, 1, 60)) for x, y in zip(X, nll(1.2 + z), strict=True)]
        ),
        "hepdata.yaml": {
            f"{kind}_variables": [{"header": {"name": name}, "values": [{"value": one} for one in column.tolist()]}]
            for kind, name, column in (("independent", "mu", X), ("dependent", "nll", nll()))
        },
    }.items():
        saved(name, content)
    root_file("graph.root", {"nll": tgraph(yAxisLabel="NLL")})
    steps = counting(3, 6, background=0.3)
    for name in ("steps.root", "steps1.root"):
        root_file(name, {label: tgraph(one.x, -one.log_l, yAxisLabel="NLL") for label, one in steps.items()})
    for line in ("scan w.json -o saved.root", "smear scan.csv -o a.root", "smear asimov.csv -o b.root"):
        assert command(line).exit_code == 0


ECHOES = ("cl", "interval_cl", "null", "prior_power", "bounds", "limit", "calculator", "blind")
"""These keys only repeat an option, and do not show that it was used."""


def told(line):
    """Return all that a command prints but its notes and echoes, or None if it refuses."""
    done = command(f"{line} --json")
    assert done.exit_code in (0, 2), done.stderr
    return None if done.exit_code else json.loads(done.stdout) | dict.fromkeys(("notes", *ECHOES))


@pytest.mark.parametrize("route", ROUTES)
def test_every_option_is_felt(inputs, route, monkeypatch):
    monkeypatch.setattr("likefold.reading.models.roofit.routes.Child", refuse)
    flags = [flag for one in main.commands[route.split()[0]].params for flag in (*one.opts, *one.secondary_opts)]
    flags = [flag for flag in flags if flag.startswith("--") and not re.fullmatch(ELSEWHERE, flag)]
    harmless = {flag for routes, own in HARMLESS.items() if re.fullmatch(routes, route) for flag in own}
    before = told(route)
    assert before is not None
    assert [flag for flag in flags if flag not in harmless and told(f"{route} {flag} {OPTIONS[flag]}") == before] == []


def refuse():
    """An option that would start ROOT has been felt."""
    raise lf.InputError("no ROOT here")
