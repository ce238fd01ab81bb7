"""The README, the tutorial and the examples run, and say what is true."""

import doctest
import os
import re
import runpy
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import uproot
from helpers import PHI, REPOSITORY, Z, command, counting_limit, limit_of
from pytest import approx
from scipy import stats

import likefold as lf
from likefold.cli import main

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def example(name):
    return runpy.run_path(str(REPOSITORY / "examples" / f"{name}.py"))


@pytest.mark.filterwarnings("ignore::likefold.LikefoldWarning")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_code_on_a_page_runs_and_prints_what_the_page_shows(page):
    shutil.copytree(REPOSITORY / "data", "data")
    blocks, namespace = (
        re.findall(r"```(console|pycon|python)\n(.*?)```", (REPOSITORY / page).read_text("utf-8"), re.S),
        {},
    )
    assert len(blocks) >= 2
    for language, text in blocks:
        if language == "python":
            exec(text, namespace)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, namespace, page, page, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed == 0
            namespace = test.globs
        for line, shown in re.findall(r"^\$ likefold (.*)\n((?:(?!\$).*\n)*)", text.replace("\\\n", ""), re.M):
            done = command(line)
            assert done.exit_code == 0, done.stderr
            assert all(" ".join(row.split()) in " ".join(done.stdout.split()) for row in shown.splitlines())
            assert not shown.startswith("read:") or shown.split() == done.stdout.split()


@pytest.mark.parametrize("page", ["choosing", "inputs", "models", "toys", "cli", "output", "method", "sizes", "fit"])
def test_the_command_that_a_page_starts_with_runs(page):
    shutil.copytree(REPOSITORY / "data", "data")
    line, shown = re.findall(r"^\$ likefold (.*)\n(.*)", (REPOSITORY / f"docs/{page}.md").read_text("utf-8"), re.M)[0]
    assert " ".join(shown.split()) in " ".join(command(line).stdout.split())


def test_the_package_docstring():
    assert doctest.testmod(lf) == (0, 4)


@pytest.mark.parametrize("name", [name for name in lf.__all__ if name.islower() and name not in ("stenson", "convery")])
def test_each_function_has_an_example_that_holds(name):
    shutil.copytree(REPOSITORY / "data", "data")
    test = doctest.DocTestParser().get_doctest(getattr(lf, name).__doc__, {"lf": lf}, name, name, 0)
    assert test.examples
    assert doctest.DocTestRunner().run(test).failed == 0


def test_no_example_scrolls_sideways():
    """The site has room for 84 characters."""
    blocks = [text for page in PAGES for text in re.findall(r"```(?!math)\w+\n(.*?)```", page.read_text("utf-8"), re.S)]
    assert [line for text in blocks for line in text.splitlines() if len(line) > 84] == []


def test_the_tutorial_shows_its_table_as_it_is():
    assert (REPOSITORY / "data/systematics.csv").read_text() in (REPOSITORY / "docs/tutorial.md").read_text("utf-8")


def test_links_lead_somewhere_and_every_option_and_name_is_described():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    options = {
        one.opts[-1] for subcommand in main.commands.values() for one in subcommand.params if one.opts[-1][0] == "-"
    }
    assert [flag for flag in options if flag not in (REPOSITORY / "docs/cli.md").read_text("utf-8")] == []
    assert [name for name in lf.__all__ if name not in (REPOSITORY / "docs/api.md").read_text("utf-8")] == []


def test_the_sites_reference_has_every_public_name():
    reference = (REPOSITORY / "docs/site/python.rst").read_text("utf-8")
    assert set(lf.__all__) <= set(re.findall(r"^\.\. auto\w+:: (\w+)", reference, re.M))


def test_the_picture_of_the_idea():
    assert example("the_idea")["main"]("out").upper_limit() == approx(counting_limit(30, 16, 0.35, top=60), rel=3e-3)


def test_the_demo_file_is_what_its_script_makes_and_gives_the_marginalised_limit():
    script = example("make_search")
    script["main"]("search.root")
    with uproot.open("search.root") as new, uproot.open(REPOSITORY / "data/search.root") as kept:
        assert new.keys() == kept.keys()
        assert all(new[key].values() == approx(kept[key].values(), rel=1e-9, abs=0) for key in new)
    observed, theta = script["observed"](), np.linspace(0, 70, 281)
    draws = stats.norm.ppf(stats.qmc.Sobol(5, seed=0).random_base2(9))
    rates = (
        script["expected"](theta * 1.15 ** z[0], **dict(zip(script["NUISANCES"], z[1:], strict=True))) for z in draws
    )
    exact = limit_of(theta, sum(np.exp(stats.poisson.logpmf(observed, rate).sum(axis=1)) for rate in rates))
    result = lf.smear(lf.read("search.root"), lf.Multiplicative(0.15, prior="lognormal"), weights="likelihood")
    assert result.upper_limit() == approx(exact, rel=0.01)


def test_the_papers_figures():
    example("demortier_figures")["main"]("out", "1e5")
    example("stenson_figures")["main"]("out")
    assert len(list(Path("out").glob("*.png"))) == 11 + 3


def test_the_limit_plot():
    script = example("limit_plot")
    limits = script["main"]("out")
    assert len(limits.points) == 30
    # The median is nearly the limit of the Asimov set itself.
    signal = script["EVENTS_PER_FB"] * np.diff(stats.norm.cdf(script["EDGES"], 200, 8))
    theta, background = np.linspace(0, 4, 801), script["BACKGROUND"]
    rates = (theta[:, None] * 1.06**Z)[..., None] * signal + background
    density = np.exp((background * np.log(rates / background) - rates + background).sum(axis=2)) @ PHI
    assert limits.points[0].expected[2] == approx(limit_of(theta, density), rel=0.02)
    assert Path("out/limits.png").exists()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning", "ignore::ResourceWarning")
def test_the_coffea_analysis(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "examples")
    import coffea_analysis

    limits = coffea_analysis.main("out")
    assert [one.point for one in limits.points] == list(coffea_analysis.MASSES)
    # At the highest mass the systematics matter little, so the formulas without them are nearly right.
    counts = []
    for name in ("signal460", "background"):
        events = uproot.concatenate(f"out/events_{name}_*.root:Events", library="np")
        counts.append(np.histogram(events["mass"], 20, (100, 500), weights=events["weight"])[0])
    (s, b), last = counts, limits.points[-1]
    assert 0.9 < last.expected_significance / np.sqrt(2 * np.sum((s + b) * np.log1p(s / b) - s)) < 1
    s = s * last.expected[2]
    assert np.sqrt(2 * np.sum(s - b * np.log1p(s / b))) == approx(1.96, rel=0.04)
    assert {"coffea_limits.png", "coffea_p_values.png", "coffea_fit.png"} <= set(os.listdir("out"))
    exported = lf.smear("out/coffea_workspace.json", limit="cls")
    (point,) = (point for point in limits.points if point.point == limits.largest_excess.point)
    assert exported.upper_limit() == approx(point.upper_limit, rel=1e-3)
    assert {"lumi2022", "scale2023", "lumi2024"} <= {impact.name for impact in exported.impacts}


def test_the_energy_scan():
    script = example("energy_scan")
    luminosity, efficiency, seen, *backgrounds = script["ENERGIES"][4.226]
    theta = np.linspace(0, 60, 1201)
    density = stats.poisson.pmf(seen, theta[:, None] * 1.08**Z + min(backgrounds)) @ PHI
    true = limit_of(theta, density, 0.9) / (luminosity * efficiency)
    assert script["main"]("out").points[1].upper_limit == approx(true, rel=1e-3)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning", "ignore::ResourceWarning")
def test_the_cards_from_coffea(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "examples")
    import coffea_cards

    limits = coffea_cards.main("out")
    assert [one.point for one in limits.points] == list(coffea_cards.MASSES)
    # At the lowest masses the systematics matter. At the highest, the Asimov formula without them is nearly right.
    with uproot.open("out/cards/shapes.root") as file:
        s, b = file["signal460"].values() * limits.points[-1].expected[2], file["background"].values()
    assert np.sqrt(2 * np.sum(s - b * np.log1p(s / b))) == approx(1.96, rel=0.04)
    assert Path("out/card_limits.png").exists()


def test_the_exclusion_plane():
    script = example("exclusion_plane")
    limits = script["main"]("out")
    assert [one.point for one in limits.points] == script["PAIRS"]
    # Off the grid, a model on the contour has a limit of 1.
    line = limits.contours()["observed"][0]
    patch = script["patch"](*line[np.argmin(np.abs(line[:, 1] - 250))].tolist())["patch"]
    assert lf.smear("out/BkgOnly.json", patch=patch, limit="cls").upper_limit() == approx(1, rel=0.02)
    assert Path("out/plane.png").exists()
    assert lf.smear(REPOSITORY / "data/workspace.json").upper_limit() == approx(
        lf.smear("out/workspace.json").upper_limit()
    )


def test_planned_scans_give_the_limit_where_the_usual_ones_do_not():
    results, truth = example("planned_scans")["main"]("out")
    assert results["planned steps"].upper_limit() == approx(truth, rel=0.01)
    assert results["planned throws"].upper_limit() == approx(truth, rel=0.01)
    assert results["usual scans"].upper_limit() != approx(truth, rel=0.05)
    assert "likefold plan" in next(one.message for one in results["usual scans"].warnings if one.code == "constrained")


def test_the_notebook_runs_and_draws_its_limit_plot():
    import nbclient
    import nbformat

    notebook = nbformat.read(REPOSITORY / "examples/histograms_to_limits.ipynb", 4)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        nbclient.NotebookClient(notebook, timeout=120).execute(
            env=os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        )
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    assert not any("Warning" in output.get("text", "") for output in outputs)


def test_the_stacked_sources():
    script = example("stacked_sources")
    with warnings.catch_warnings(action="ignore", category=lf.LikefoldWarning):
        limits, counts = script["main"]("out", 4)
    theta, total = np.linspace(0, 4, 801), 0
    for name, (log_j, error) in script["SOURCES"].items():
        strengths = np.outer(theta, 10 ** (log_j - 19 + error * np.linspace(-4, 4, 401)))[..., None]
        rates = script["BACKGROUND"] + strengths * script["EXPOSURE"] * script["spectrum"](10)
        total += (stats.poisson.logpmf(counts[name], rates).sum(axis=2) - np.linspace(-4, 4, 401) ** 2 / 2).max(axis=1)
    peak = np.argmax(total)
    true = np.interp(1.6449**2 / 2, total[peak] - total[peak:], theta[peak:]) * script["REFERENCE"]
    assert limits.points[0].upper_limit == approx(true, rel=5e-3, abs=0)
    assert Path("out/stacked_sources.png").exists()
