"""The benchmarks of a rugged model, of toys, of RooFit's formats and of long tables."""

import importlib.util
import json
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


def at_most(work: str, target: float, ours: float, theirs: float, remark: str = "", holds: bool = True) -> Row:
    measured = f"{ours / theirs:.2g} times ({ours:.3g} s, {theirs:.3g} s{remark})"
    return work, f"at most {target:g} times", measured, holds and ours <= target * theirs


def lacking(package: str) -> list[Row]:
    return (
        [] if importlib.util.find_spec(package) else [(f"beside {package}", "", "not measured: not installed", False)]
    )


def rugged_model(folder: Path) -> Iterator[Row]:
    if rows := lacking("nextstat"):
        yield from rows
        return
    import nextstat

    file, results = saved(model_workloads.rugged_workspace(), folder / "rugged.json"), []
    point = cls(file)[0]
    theirs, ours = best(
        lambda: nextstat.hypotest(point, nextstat.HistFactoryModel.from_workspace(file.read_text())),
        partial(cls, file),
        repeats=2,
    )
    yield at_most("six CLs limits of a rugged model, beside NextStat's `hypotest` at one point", 0.6, ours, theirs)
    times = [
        best(lambda seed=seed: results.append(lf.smear(file, precision=0.01, seed=seed)), repeats=1)[0]
        for seed in (0, 1)
    ]
    (first, second), errors = [one.upper_limit() for one in results], [one.limit_error for one in results]
    agree = abs(first - second) < 3 * np.hypot(*errors) and max(errors) < 0.0105 * first
    remark = f"; two seeds differ by {abs(first / second - 1):.1%}"
    yield at_most("its Bayesian limit to 1%, beside the same", 10, float(np.mean(times)), theirs, remark, agree)


def toys_against_nextstat(folder: Path) -> Iterator[Row]:
    """NextStat is timed with fewer toys, and scaled to 10,000."""
    if rows := lacking("nextstat"):
        yield from rows
        return
    script = """
import os, sys, time
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]) if hasattr(os, "sched_setaffinity") else None
import likefold, nextstat
start = time.perf_counter()
result = likefold.smear(sys.argv[1], limit="cls", calculator="toys")
middle, model = time.perf_counter(), nextstat.HistFactoryModel.from_workspace(open(sys.argv[1]).read())
ends = []
for toys in (1, 1 + int(sys.argv[2])):
    nextstat.hypotest_toys(result.upper_limit(), model, n_toys=toys)
    ends.append(time.perf_counter())
error = max(result.limit_error / result.upper_limit(), *map(float.__truediv__, result.expected_error, result.expected))
print(middle - start, (ends[1] - 2 * ends[0] + middle) * 1e4 / int(sys.argv[2]), error)
"""
    for name, spec, toys, target in (
        ("12", model_workloads.small_workspace(), 500, 2),
        ("250", model_workloads.large_workspace(), 4, 20),
    ):
        ours, theirs, error = map(float, run("-c", script, saved(spec, folder / "toys.json"), toys).split())
        work = f"six CLs limits of {name} parameters by toys, beside 10,000 of NextStat's at one point"
        yield faster(work, target, ours, theirs, error, 0.01)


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
