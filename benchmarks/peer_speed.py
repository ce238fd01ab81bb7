"""The benchmarks of a rugged model, of toys, of RooFit's formats and of long tables."""

import importlib.util
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import model_workloads
import numpy as np
from model_speed import cls, saved
from timing import Row, best, faster, run

import likefold as lf

ROOSTATS = Path(__file__).with_name("roostats.py")
TOYS = Path(__file__).with_name("toys_on_one_core.py")


def at_most(work: str, target: float, ours: float, theirs: float, remark: str = "", holds: bool = True) -> Row:
    measured = f"{ours / theirs:.2g} times ({ours:.3g} s, {theirs:.3g} s{remark})"
    return work, f"at most {target:g} times", measured, holds and ours <= target * theirs


def lacking(package: str) -> list[Row]:
    return (
        [] if importlib.util.find_spec(package) else [(f"beside {package}", "", "not measured: not installed", False)]
    )


def hypotest_times(file: Path) -> list[float]:
    """Return the time of NextStat's `hypotest` at one point, and that of our six limits."""
    import nextstat

    point = cls(file)[0]
    return best(
        lambda: nextstat.hypotest(point, nextstat.HistFactoryModel.from_workspace(file.read_text())),
        partial(cls, file),
        repeats=3,
    )


def rugged_model(folder: Path) -> Iterator[Row]:
    if rows := lacking("nextstat"):
        yield from rows
        return
    file, results = saved(model_workloads.rugged_workspace(), folder / "rugged.json"), []
    theirs, ours = hypotest_times(file)
    yield at_most("six CLs limits of a rugged model, beside NextStat's `hypotest` at one point", 0.6, ours, theirs)
    times = [
        best(lambda seed=seed: results.append(lf.smear(file, precision=0.01, seed=seed)), repeats=1)[0]
        for seed in (0, 1)
    ]
    (first, second), errors = [one.upper_limit() for one in results], [one.limit_error for one in results]
    agree = abs(first - second) < 3 * np.hypot(*errors) and max(errors) < 0.0105 * first
    remark = f"; two seeds differ by {abs(first / second - 1):.1%}"
    yield at_most("its Bayesian limit to 1%, beside the same", 10, float(np.mean(times)), theirs, remark, agree)


def toy_rows(name: str, file: Path, peers_toys: int, target: float) -> Iterator[Row]:
    """Time toys on one core. NextStat is timed with fewer toys, and scaled to 10,000."""
    ours, quick, theirs, error = map(float, run(TOYS, file, peers_toys).split())
    work = f"six CLs limits of {name} by toys, beside 10,000 of NextStat's at one point"
    yield faster(work, target, ours, theirs, error, 0.01)
    yield at_most("the same with `--precision 0.05`, beside the default", 0.1, quick, ours)


def toys_against_nextstat(folder: Path) -> Iterator[Row]:
    if rows := lacking("nextstat"):
        yield from rows
        return
    yield from toy_rows("12 parameters", saved(model_workloads.small_workspace(), folder / "toys.json"), 500, 2)
    yield from toy_rows("250 parameters", saved(model_workloads.large_workspace(), folder / "toys.json"), 4, 20)


def public_workspaces(folder: Path) -> Iterator[Row]:
    """Two of ATLAS's published models, which docs/performance.md says how to get."""
    if not (place := os.environ.get("WORKSPACES")) or lacking("nextstat"):
        yield "ATLAS's models", "", "not measured: needs NextStat, and `make benchmark WORKSPACES=FOLDER`", False
        return
    theirs, ours = hypotest_times(Path(place, "sleptons.json"))
    yield at_most("six CLs limits of the sleptons, beside NextStat's `hypotest` at one point", 0.6, ours, theirs)
    yield from toy_rows("four tops", Path(place, "four_tops.json"), 8, 200)


def roofit_formats(folder: Path) -> Iterator[Row]:
    if rows := lacking("ROOT"):
        yield from rows
        return
    source, file = saved(model_workloads.large_workspace(), folder / "large.json"), folder / "large.root"
    run(ROOSTATS, "histfactory", source, file)
    hs3, plain = best(partial(cls, folder / "large.hs3.json"), partial(cls, source), repeats=5)
    yield at_most("six CLs limits of 250 parameters from HS3, beside pyhf's JSON", 1.5, hs3, plain)
    limits, printed = cls(source), []
    ours, theirs = best(
        lambda: printed.append(run("-m", "likefold", "smear", file, "--limit", "cls", "--json")),
        lambda: printed.append(
            run(ROOSTATS, "asymptotic", file, "combined", "obsData", 0.8 * limits.min(), 1.1 * limits.max())
        ),
        repeats=1,
    )
    difference = abs(json.loads(printed[0])["upper_limit"] / json.loads(printed[1].splitlines()[-1])[0] - 1)
    yield faster(
        "the same from a RooWorkspace, beside RooStats' scan of 10 points, as processes",
        3,
        ours,
        theirs,
        difference,
        0.02,
    )


def long_tables(folder: Path) -> Iterator[Row]:
    def table(rows: int) -> Path:
        x = np.linspace(-6, 9, rows)
        np.savetxt(file := folder / f"{rows}.txt", np.column_stack([x, (x - 1) ** 2]), fmt="%.12g", header="mu 2nll")
        return file

    def refuse(file: Path) -> None:
        with suppress(lf.InputError):
            lf.read(file)
            raise AssertionError("the table was not refused")

    long, too_long, short = table(10**6), table(2**20 + 1), table(61)
    ours, theirs = best(partial(lf.read, long), partial(np.loadtxt, long), repeats=2)
    yield at_most("reading a million rows of text, beside `np.loadtxt`", 15, ours, theirs)
    refuse(too_long)
    script = "import sys, likefold.cli\ntry: likefold.cli.main(['smear', sys.argv[1]])\nexcept SystemExit: pass"
    ours, theirs = best(partial(run, "-c", script, too_long), partial(run, "-c", script, short), repeats=2)
    yield at_most("refusing one row too many, beside a small run, as processes", 3, ours, theirs)
