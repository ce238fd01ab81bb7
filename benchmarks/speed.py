"""Time likefold beside uproot, RooStats, pyhf and NextStat. Every figure is a ratio within this one run.

    python benchmarks/speed.py [NAME...]

The names are those of the functions in `BENCHMARKS`. The checks of `smear` are on throughout.
"""

import compileall
import importlib.util
import statistics
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import uproot
import workloads
from model_speed import against_nextstat, against_pyhf, card_against_workspace, cost_of_the_goodness, model_growth
from peer_speed import long_tables, public_workspaces, roofit_formats, rugged_model, toys_against_nextstat
from stacking import stacked_sources
from timing import Row, best, faster, run

import likefold as lf


def limit_of(source: object) -> float:
    return lf.smear(source).upper_limit()


def read_all(file: Path) -> list:
    with uproot.open(file) as opened:
        return [histogram.to_numpy() for histogram in opened.values()]


def against_reading(folder: Path) -> Iterator[Row]:
    histograms = workloads.histograms(100, 1000)
    file = workloads.write(folder / "hundred.root", histograms)
    scans = lf.read(file)
    ours, raw, peer = best(partial(limit_of, scans), partial(limit_of, histograms), partial(read_all, file), repeats=9)
    for what, own in (("a `ScanSet`", ours), ("`hist` objects", raw)):
        measured = f"{own / peer:.2f} of the time ({own * 1e3:.0f} ms, {peer * 1e3:.0f} ms)"
        yield (
            f"100 systematics of 1,000 bins from {what}, beside uproot reading them",
            "no slower",
            measured,
            own <= peer,
        )


def against_roostats(folder: Path) -> Iterator[Row]:
    name = "counting experiment with two scanned systematics, beside MCMCCalculator"
    if importlib.util.find_spec("ROOT") is None:
        yield name, "", "not measured: needs `pip install --pre root`", False
        return
    theirs = float(run(Path(__file__).with_name("roostats_peer.py")).splitlines()[-1])
    (ours,), error = (
        best(workloads.counting_limit, repeats=100),
        workloads.counting_limit() / workloads.counting_truth(),
    )
    yield faster(name, 150, ours, theirs, abs(error - 1), 0.005)


def many_toys(folder: Path) -> Iterator[Row]:
    observed, *toys = workloads.toys(1001)
    apart: list[float] = []
    (theirs,) = best(lambda: apart.extend(map(limit_of, toys)), repeats=1)
    together = partial(lf.limits, {1: observed}, toys={1: toys})
    (ours,), median = best(together, repeats=2), together().points[0].expected[2]
    error = abs(median / statistics.median(apart) - 1)
    yield faster(
        "`limits` with 1,000 toys of five systematics, beside a `smear` of each", 5, ours, theirs, error, 0.005
    )


def whole_process(folder: Path) -> Iterator[Row]:
    file = workloads.write(folder / "five.root", workloads.histograms(5, 200))
    script = f"import uproot, hist, scipy.interpolate; [h.to_numpy() for h in uproot.open({str(file)!r}).values()]"
    ours, peer = best(partial(run, "-m", "likefold", "smear", file), partial(run, "-c", script), repeats=7)
    measured = f"{ours / peer:.2f} times ({ours:.2f} s, {peer:.2f} s)"
    yield (
        "`likefold smear` as a process, beside a script that reads the file",
        "at most 1.5 times",
        measured,
        ours <= 1.5 * peer,
    )


def peak_memory(function: Callable[[], object]) -> int:
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling(folder: Path) -> Iterator[Row]:
    usual = partial(limit_of, workloads.histograms(100, 1000))
    few, many = (partial(lf.limits, workloads.mass_points(folder / f"{n}.root", n)) for n in (20, 200))
    for what, small, large in (
        ("1,000 systematics, beside 100", usual, partial(limit_of, workloads.histograms(1000, 1000))),
        ("10,000 bins, beside 1,000", usual, partial(limit_of, workloads.histograms(100, 10_000))),
        ("200 mass points, beside 20", few, many),
    ):
        short, long = best(small, large, repeats=5)
        memory = peak_memory(large) / peak_memory(small)
        measured = f"{long / short:.1f} times the time, {memory:.1f} times the memory"
        yield what, "at most 12 times the time, 10 the memory", measured, long <= 12 * short and memory <= 10


def two_jobs(folder: Path) -> Iterator[Row]:
    pattern = workloads.mass_points(folder / "jobs.root", 200)
    for what, work in (
        ("as a process", lambda jobs: run("-m", "likefold", "limits", pattern, "--jobs", jobs)),
        ("in Python", lambda jobs: lf.limits(pattern, jobs=jobs)),
    ):
        one, two = best(partial(work, 1), partial(work, 2), repeats=4)
        measured = f"{one / two:.2f} times ({two:.1f} s, {one:.1f} s)"
        yield f"200 mass points {what}, two jobs beside one", "1.6 times faster", measured, one >= 1.6 * two


BENCHMARKS = (
    against_reading,
    against_roostats,
    many_toys,
    whole_process,
    scaling,
    two_jobs,
    stacked_sources,
    against_pyhf,
    against_nextstat,
    model_growth,
    card_against_workspace,
    cost_of_the_goodness,
    rugged_model,
    toys_against_nextstat,
    public_workspaces,
    roofit_formats,
    long_tables,
)


def main(*names: str) -> None:
    warnings.simplefilter("ignore")
    compileall.compile_dir(Path(lf.__file__).parent, quiet=1)  # As any installation does.
    print("| work | target | measured | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for benchmark in BENCHMARKS:
            for work, target, measured, met in (
                benchmark(Path(folder)) if not names or benchmark.__name__ in names else ()
            ):
                print(f"| {work} | {target} | {measured} | {'met' if met else '**missed**'} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
