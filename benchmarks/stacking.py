"""A stack of 40 sources of 24 bins at 20 masses, from text files, beside a plain script with no checks."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import xlogy
from timing import Row, best

import likefold as lf

SOURCES, MASSES = 40, np.geomspace(10, 10_000, 20).round()
EDGES = np.geomspace(0.5, 500, 25)
BACKGROUND = 300 * (EDGES[:-1] / EDGES[0]) ** -1.0


def write_stack(folder: Path) -> dict[str, tuple[float, float]]:
    """Write the tables, the spectra and the analysis file. Return each source's scale, and its error in dex."""
    rng, sources = np.random.default_rng(0), {}
    signal = np.outer(np.sqrt(BACKGROUND + 1), np.append(0, np.geomspace(0.01, 3000, 24)))
    for name in (f"source{n}" for n in range(SOURCES)):
        log_l = xlogy(rng.poisson(BACKGROUND)[:, None], 1 + signal / BACKGROUND[:, None]) - signal
        rows = [np.repeat(EDGES[:-1], 25), np.repeat(EDGES[1:], 25), signal.ravel(), log_l.ravel()]
        np.savetxt(folder / f"{name}.txt", np.column_stack(rows), "%.9g", header="emin emax flux logl")
        sources[name] = round(10 ** rng.uniform(0, 1.5), 3), round(rng.uniform(0.1, 0.6), 2)
    for mass in MASSES:
        x = EDGES[:-1] / mass
        np.savetxt(
            folder / f"spectrum_{mass:g}.txt", np.column_stack([EDGES[:-1], np.exp(-10 * x) / np.sqrt(x) / mass])
        )
    channels = [
        f"  {name}: {{observed: {name}.txt, scale: {scale}, multiplicative: {{J_{name}: {dex}dex}}}}"
        for name, (scale, dex) in sources.items()
    ]
    head = ["limit: profile", "bins: emin", "x: flux", "y: logl", "spectrum: spectrum_{mass}.txt", "channels:"]
    (folder / "stack.yaml").write_text("\n".join([*head, *channels]))
    return sources


def plain_script(folder: Path, sources: dict[str, tuple[float, float]]) -> list[float]:
    """Sum the splines of the bins, take the best J on a grid, add the sources, and find where ln L falls by 1.35."""
    tables = {name: np.loadtxt(folder / f"{name}.txt").reshape(24, 25, 4) for name in sources}
    splines = {name: [CubicSpline(rows[:, 2], rows[:, 3]) for rows in table] for name, table in tables.items()}
    z, limits = np.linspace(-5, 5, 201), []
    for mass in MASSES:
        spectrum = np.loadtxt(folder / f"spectrum_{mass:g}.txt")[:, 1]
        fine = np.geomspace(1e-4, 1e3, 700) / np.linalg.norm(spectrum / np.sqrt(BACKGROUND + 1))
        theta, total = fine[200:600], 0
        for name, (scale, dex) in sources.items():
            log_l = sum(spline(fine * signal) for spline, signal in zip(splines[name], spectrum, strict=True))
            seen = np.outer(theta / scale, 10 ** (dex * z))
            total = total + (np.interp(seen, fine, log_l) - z**2 / 2).max(axis=1)
        peak = np.argmax(total)
        limits.append(np.interp(1.6449**2 / 2, total[peak] - total[peak:], theta[peak:]))
    return limits


def stacked_sources(folder: Path) -> Iterator[Row]:
    sources = write_stack(folder)
    stack, plain = partial(lf.limits, folder / "stack.yaml"), partial(plain_script, folder, sources)
    ours, theirs = best(stack, plain, repeats=2)
    difference = np.abs(stack().columns()["upper_limit"] / plain() - 1).max()
    measured = f"{ours / theirs:.1f} times ({ours:.1f} s, {theirs:.1f} s; {difference:.1%})"
    work = "40 sources of 24 bins at 20 masses from text files, beside a plain script"
    yield work, "at most 5 times", measured, ours <= 5 * theirs and difference < 0.015
