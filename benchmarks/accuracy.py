"""Print the tables of docs/accuracy.md: likefold beside direct marginalisation, which uses none of its code.

python benchmarks/accuracy.py
"""

import warnings
from collections.abc import Callable, Iterator

import harder_searches
import numpy as np
import study
from iminuit import Minuit
from scipy import interpolate, optimize, special, stats

import likefold as lf
from likefold.scans.names import variation_name

Z = np.linspace(-6, 6, 97)
Scans = dict[str, lf.Scan]


def quantile(theta: np.ndarray, density: np.ndarray) -> float:
    total = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return float(np.interp(0.95 * total[-1], total, theta))


def scanned(log_l: Callable, count: int, x: np.ndarray, steps: tuple[int, ...]) -> Scans:
    """Scan ``log_l(theta, *nuisances)`` with one nuisance moved at a time."""
    scans = {"nominal": lf.Scan(x, log_l(x, *np.zeros(count)), "logl")}
    for index, step, (side, sign) in (
        (i, n, s) for i in range(count) for n in steps for s in (("Up", 1), ("Down", -1))
    ):
        scans[f"nu{index}{side}{step}"] = lf.Scan(x, log_l(x, *(sign * step * np.eye(count)[index])), "logl")
    return scans


def integrated(log_l: Callable, count: int, top: float) -> float:
    """Return the limit with one or two nuisances integrated on a grid."""
    theta, grids = np.linspace(0, top, 1501), np.meshgrid(*[Z] * count)
    log_prior = -sum(grid**2 for grid in grids) / 2
    log_p = np.array([special.logsumexp(log_l(value, *grids) + log_prior) for value in theta])
    return quantile(theta, np.exp(log_p - log_p.max()))


def cell(source: object, truth: float, **options: object) -> str:
    result = lf.smear(source, **options)
    codes = " ".join(f"`{code}`" for code in dict.fromkeys(warning.code for warning in result.warnings))
    return f"{round(100 * (result.upper_limit() / truth - 1), 1) + 0.0:+.1f}% {codes}".strip()


def counting(n: int, b: float, on_b: float, on_s: float) -> tuple[str, Callable, int, np.ndarray]:
    def log_l(t, first, second):
        rate = t * (1 + on_s) ** second + b * (1 + on_b) ** first
        return special.xlogy(n, rate) - rate

    top = 30 * np.sqrt(n + 1) + 6 * b * on_b
    return f"n = {n}, b = {b} ± {on_b:.0%}, signal ± {on_s:.0%}", log_l, 2, np.linspace(0, top, 301)


def few_nuisances() -> Iterator[tuple[str, Callable, int, np.ndarray]]:
    for x in (0, -1, -2):
        yield (
            f"the paper's example, x = {x}",
            lambda t, z, x=x: -2 * (t - 1 - 0.2 * z - x) ** 2,
            1,
            np.linspace(0, 6, 121),
        )
    yield "the same, x = -2, scanned from -6", lambda t, z: -2 * (t + 1 - 0.2 * z) ** 2, 1, np.linspace(-6, 6, 121)
    for n, b, on_b, on_s in (
        (3, 3, 0.3, 0.2),
        (1, 5.5, 0.3, 0.3),
        (6, 5.5, 0.3, 0.3),
        (90, 100, 0.3, 0.2),
        (900, 1000, 0.1, 0.05),
    ):
        yield counting(n, b, on_b, on_s)
    yield (
        "a kink, exp(-1.5 abs(theta - 1 - 1.2 z))",
        lambda t, z: -1.5 * np.abs(t - 1 - 1.2 * z),
        1,
        np.linspace(0, 20, 401),
    )


def one_at_a_time() -> None:
    print("| likelihood | true limit | default, ±1 | default, to ±3 | prior, ±1 | prior, to ±3 |\n" + "|---" * 6 + "|")
    for name, log_l, count, x in few_nuisances():
        truth = integrated(log_l, count, x[-1])
        cells = [
            cell(scanned(log_l, count, x, s), truth, weights=w) for w in ("auto", "prior") for s in ((1,), (1, 2, 3))
        ]
        print(f"| {name} | {truth:.4g} | {' | '.join(cells)} |")


STEPS = {
    "±1": (1, -1),
    "to ±2": (1, -1, 2, -2),
    "to ±3": (1, -1, 2, -2, 3, -3),
    "half sigmas to ±2": (0.5, -0.5, 1, -1, 1.5, -1.5, 2, -2),
    "-1 to +3": (1, -1, 2, 3),
    "+1 to +3": (1, 2, 3),
}


def further_steps(count: int = 50) -> None:
    """One nuisance of a search at a time, which the truth integrates on a grid. The user says what the scans are."""
    print(f"\n| one nuisance | {' | '.join(STEPS)} |\n" + "|---" * (len(STEPS) + 1) + "|")
    kinds = {
        "a Gaussian background": (harder_searches.Gaussian, 0),
        "a log-normal efficiency": (harder_searches.OneSided, 2),
        "an asymmetric shape": (harder_searches.Lopsided, 0),
        "a peak's position": (harder_searches.Peak, 0),
        "a peak's width": (harder_searches.Peak, 1),
    }
    for name, (kind, index) in kinds.items():
        errors = np.zeros((count, len(STEPS)))
        for seed in range(count):
            search, move = kind(seed), np.eye(harder_searches.COUNT)[index]
            x, fine = search.thetas(), np.linspace(0, search.thetas()[-1], 1501)
            log_p = special.logsumexp(search.log_l(fine, np.outer(Z, move)) - Z**2 / 2, axis=1)
            truth = quantile(fine, np.exp(log_p - log_p.max()))
            for column, steps in enumerate(STEPS.values()):
                points = {"nominal": 0} | {variation_name("nu", step): step for step in steps}
                scans = {key: lf.Scan(x, search.log_l(x, step * move), "logl") for key, step in points.items()}
                limit = lf.smear(scans, weights="likelihood", includes_constraint=False).upper_limit()
                errors[seed, column] = abs(limit / truth - 1)
        cells = (f"{np.mean(column < 0.01):.0%}, {column.max():.1%}" for column in errors.T)
        print(f"| {name} | {' | '.join(cells)} |")


def in_quadrature() -> None:
    """The common shortcut: widen the likelihood by a Gaussian, whose width is the systematic error of the best fit."""
    print("\n| counts | true limit | errors in quadrature | likefold |\n" + "|---" * 4 + "|")
    for n, b, on_b, on_s in ((3, 3, 0.3, 0.2), (6, 5.5, 0.3, 0.3), (90, 100, 0.3, 0.2)):
        name, log_l, _, x = counting(n, b, on_b, on_s)
        truth, error = integrated(log_l, 2, x[-1]), np.hypot(on_b * b, on_s * max(n - b, 0))
        theta = np.linspace(0, x[-1], 1501)
        rates = (theta[:, None] + b + error * Z).clip(min=0)
        widened = quantile(theta, stats.poisson.pmf(n, rates) @ stats.norm.pdf(Z))
        print(f"| {name} | {truth:.4g} | {widened / truth - 1:+.1%} | {cell(scanned(log_l, 2, x, (1,)), truth)} |")


def spectrum(events: float, count: int, seed: int) -> tuple[Callable, float]:
    """Return ln L of a bump in 20 bins whose nuisances tilt the background, and the rough error of theta."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 20)
    background, signal = events * np.exp(-2 * x) / np.exp(-2 * x).sum(), np.exp(-50 * (x - 0.55) ** 2)
    tilts = np.array([0.06 * np.cos(0.7 * k * np.pi * x + rng.uniform(0, 6)) / (1 + k / 6) for k in range(count)])
    data = rng.poisson(background * np.exp(rng.normal(size=count) @ tilts))

    def log_l(theta, *nuisances):
        rates = np.multiply.outer(theta, signal) + background * np.exp(np.stack(nuisances, axis=-1) @ tilts)
        return (special.xlogy(data, rates) - rates).sum(axis=-1)

    return log_l, np.sum(signal**2 / background) ** -0.5


def markov_chain(log_l: Callable, count: int, sigma: float) -> float:
    """Return the limit from 2,000 walkers that move by differential evolution."""
    rng, kept = np.random.default_rng(0), []

    def log_p(points):
        return np.where(
            points[:, 0] > 0, log_l(np.abs(points[:, 0]), *points.T[1:]) - (points[:, 1:] ** 2).sum(1) / 2, -np.inf
        )

    walkers = np.column_stack([sigma * rng.exponential(size=2000), 0.3 * rng.normal(size=(2000, count))])
    current = log_p(walkers)
    for step in range(3000):
        trial = walkers + 1.7 / np.sqrt(count + 1) * (rng.permutation(walkers) - rng.permutation(walkers))
        proposed = log_p(trial)
        accept = np.log(rng.random(2000)) < proposed - current
        walkers[accept], current[accept] = trial[accept], proposed[accept]
        kept += [walkers[:, 0].copy()] * (step > 800)
    return float(np.quantile(kept, 0.95))


def planned(log_l: Callable, count: int, sigma: float, truth: float) -> Iterator[str]:
    """Yield the cells of the steps, and of the 256 throws, that are planned from a fit by iminuit."""

    def nll(theta, *nuisances):
        return np.sum(np.square(nuisances)) / 2 - log_l(theta, *nuisances)

    fit = Minuit(lambda point: nll(*point), np.zeros(count + 1))
    fit.errordef, fit.errors = Minuit.LIKELIHOOD, [sigma / 10] + [0.1] * count
    fit.migrad().hesse()
    x = np.linspace(0, max(fit.values[0], 0) + 7 * fit.errors[0], 81)
    for throws in (None, 256):
        plan = lf.plan(fit, 0, throws=throws)
        yield cell({name: lf.Scan(x, nll(x, *point.values()), "nll") for name, point in plan.items()}, truth, plan=plan)


def constrained() -> None:
    print(
        "\n| spectrum | true limit | scans, default | planned steps | planned throws | the model |\n" + "|---" * 6 + "|"
    )
    for events, count in ((30, 10), (3000, 10), (30_000, 15)):
        log_l, sigma = spectrum(events, count, seed=events)
        truth, nuisances = markov_chain(log_l, count, sigma), {f"nu{index}": (0, 1) for index in range(count)}
        single, postfit = (
            lf.from_nll(log_l, nuisances, kind="logl", vectorized=True, directions=d) for d in ("single", "postfit")
        )
        cells = [cell(single, truth), *planned(log_l, count, sigma, truth), cell(postfit, truth)]
        print(f"| {events:,} events, {count} nuisances | {truth:.4g} | {' | '.join(cells)} |")


def bands() -> None:
    """The toys are evenly spaced quantiles of the count, so that they have no sampling error."""
    print("\n| background | bands from | -2 | -1 | median | +1 | +2 |\n" + "|---" * 7 + "|")
    for b in (0.5, 3, 30, 1000):
        x = np.linspace(0, 20 + 12 * np.sqrt(b), 201)

        def scan(n, x=x, b=b):
            return lf.Scan(x, special.xlogy(n, x + b) - x, "logl")

        toys = [scan(n) for n in stats.poisson(b).ppf((np.arange(2000) + 0.5) / 2000)]
        for name, source in (("toys", {"toys": {0: toys}}), ("Asimov", {"asimov": {0: scan(b)}})):
            expected = lf.limits({0: scan(b)}, **source).points[0].expected
            print(f"| {b:g} | {name} | {' | '.join(f'{value:.3g}' for value in expected)} |")


def profile_limit(search: harder_searches.Gaussian) -> float:
    """Return where -2 ln L has risen by 2.71, with the nuisances fitted at each theta from both of their sides."""
    theta, starts = search.thetas()[:81:2], 0.5 * np.outer([1, -1], np.ones(harder_searches.COUNT))

    def least(at: float) -> float:
        fits = (optimize.minimize(lambda z: z @ z / 2 - search.log_l([at], z)[0], start) for start in starts)
        return min(fit.fun for fit in fits)

    fine = np.linspace(0, theta[-1], 4001)
    nll = interpolate.CubicSpline(theta, [least(at) for at in theta])(fine)
    return float(fine[nll < nll.min() + stats.norm.isf(0.05) ** 2 / 2][-1])


def profiled(count: int = 50) -> None:
    print("\n| scans | right | silently wrong | range covers | right if marginalised |\n" + "|---" * 5 + "|")
    kinds = {
        "Gaussian backgrounds": harder_searches.Gaussian,
        "a peak's position and width": harder_searches.Peak,
        "asymmetric shapes": harder_searches.Lopsided,
    }
    for name, kind in kinds.items():
        rows = []
        for search in map(kind, range(count)):
            truth, result = profile_limit(search), lf.smear(search.scans(), limit="profile")
            hybrid = lf.smear(search.scans(), limit="profile", nuisances="marginalise")
            right, also = (abs(own.upper_limit() / truth - 1) < 0.02 for own in (result, hybrid))
            low, high = result.upper_limit_range
            rows.append([right, not (right or result.warnings), 0.995 * low < truth < 1.005 * high, also])
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in np.mean(rows, axis=0))} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lf.LikefoldWarning)
    print(study.table(200))
    one_at_a_time()
    further_steps()
    profiled()
    in_quadrature()
    constrained()
    bands()
