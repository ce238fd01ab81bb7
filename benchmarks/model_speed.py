"""The benchmarks of models. Each starts from the file, and ends with the limits."""

import importlib.util
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import model_workloads
import numpy as np
from timing import Row, best, faster, run

import likefold as lf
from likefold.fitting.report import LiveReport

PEAK_MEMORY = """
import resource, sys, likefold as lf
lf.smear(sys.argv[1]).upper_limit()
status = open("/proc/self/status").read() if sys.platform == "linux" else ""
usage = resource.getrusage(resource.RUSAGE_SELF)
print(1024 * int(status.split("VmHWM:")[1].split()[0]) if status else usage.ru_maxrss)
"""


def saved(workspace: dict, file: Path) -> Path:
    file.write_text(json.dumps(workspace))
    return file


def bayesian(file: Path) -> tuple[float, float]:
    result = lf.smear(file)
    return result.upper_limit(), result.limit_error


def cls(file: Path) -> np.ndarray:
    result = lf.smear(file, limit="cls")
    return np.array([result.upper_limit(), *result.expected])


def beside(name: str, file: Path, peer: partial, targets: tuple[float, float]) -> Iterator[Row]:
    """Time both of our limits beside a peer's CLs limit with its bands."""
    found = []
    (theirs,) = best(lambda: found.append(peer()), repeats=1)
    marginal, profiled = best(partial(bayesian, file), partial(cls, file), repeats=5)
    (limit, error), (observed, expected) = bayesian(file), found[0]
    yield faster(f"Bayesian limit of {name}", targets[0], marginal, theirs, error / limit, 0.005)
    difference = np.abs(cls(file) / [observed, *expected] - 1).max()
    yield faster(f"six CLs limits of {name}", targets[1], profiled, theirs, difference, 0.003)


def against_pyhf(folder: Path) -> Iterator[Row]:
    import pyhf

    def peer(file: Path) -> tuple:
        workspace = pyhf.Workspace(json.loads(file.read_text()))
        model = workspace.model()
        return pyhf.infer.intervals.upper_limits.upper_limit(workspace.data(model), model)

    file = saved(model_workloads.small_workspace(), folder / "small.json")
    yield from beside("12 parameters, beside pyhf's `upper_limit`", file, partial(peer, file), (25, 50))


def against_nextstat(folder: Path, file: Path | None = None) -> Iterator[Row]:
    if importlib.util.find_spec("nextstat") is None:
        yield "250 parameters, beside NextStat", "", "not measured: needs `pip install nextstat`", False
        return
    import nextstat

    def peer(file: Path) -> tuple:
        return nextstat.upper_limit(nextstat.HistFactoryModel.from_workspace(file.read_text()), method="root")

    file = file or saved(model_workloads.large_workspace(), folder / "large.json")
    yield from beside("250 parameters, beside NextStat's CLs", file, partial(peer, file), (1.5, 10))


def model_growth(folder: Path) -> Iterator[Row]:
    few, many = (
        saved(model_workloads.large_workspace(bins, 21, 0, 200, 1.0), folder / f"{bins}.json") for bins in (30, 300)
    )
    memory = int(run("-c", PEAK_MEMORY, many)) / 1e9
    yield "300 bins, 21 samples and 200 shapes, as a process", "at most 1 GB", f"{memory:.2f} GB", memory <= 1
    for kind, work in (("Bayesian", bayesian), ("CLs", cls)):
        short, long = best(partial(work, few), partial(work, many), repeats=2)
        measured = f"{long / short:.1f} times ({long:.1f} s, {short:.1f} s)"
        yield f"its {kind} limit, beside 30 bins", "at most 12 times the time", measured, long <= 12 * short


def cost_of_the_goodness(folder: Path) -> Iterator[Row]:
    """Time the test of a fitted model, beside the whole CLs limit that it is a part of."""
    workloads = {
        "12 parameters": model_workloads.small_workspace(),
        "250 parameters": model_workloads.large_workspace(),
        "a rugged model": model_workloads.rugged_workspace(),
    }
    for name, workspace in workloads.items():
        file, fitted = saved(workspace, folder / "fit.json"), lf.from_pyhf(workspace).source
        fits = fitted.fits()
        test, whole = best(
            lambda fits=fits, fitted=fitted: LiveReport(lambda: fits, fitted.options, True).goodness(),
            partial(cls, file),
            repeats=5,
        )
        share = test / (whole - test)
        measured = f"adds {share:.1%} ({test:.2g} s, {whole:.2g} s)"
        yield f"the goodness of fit of {name}, beside its CLs limits", "at most a tenth", measured, share <= 0.1


def card_against_workspace(folder: Path) -> Iterator[Row]:
    workspace = model_workloads.large_workspace(rates=99, shapes=70)
    card, file = model_workloads.write_card(workspace, folder), saved(workspace, folder / "twin.json")
    for kind, work in (("Bayesian", bayesian), ("CLs", cls)):
        ours, twin = best(partial(work, card), partial(work, file), repeats=5)
        measured = f"{ours / twin:.2f} times ({ours:.2f} s, {twin:.2f} s)"
        yield (
            f"{kind} limit of a shape card of 200 parameters, beside its workspace",
            "at most twice",
            measured,
            ours <= 2 * twin,
        )
