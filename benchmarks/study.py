"""likefold's defaults on seeded random searches, beside a marginalisation that uses none of its code."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import harder_searches
import numpy as np
from scipy import interpolate, special, stats

import likefold as lf

DRAWS = 2048


class Search:
    """One to six bins, one to three backgrounds, and two to eight log-normal nuisances.

    A nuisance scales one background (by 5 to 35%), the signal (3 to 25%), or everything alike (2 to 10%).
    """

    def __init__(self, seed: int, excess: bool) -> None:
        rng = np.random.default_rng([2026, seed, excess])
        bins, backgrounds, count = rng.integers(1, 7), rng.integers(1, 4), rng.integers(2, 9)
        events = np.append(1, 10 ** rng.uniform(0, 2.4) * rng.dirichlet(np.full(backgrounds, 3)))
        self.yields = events[:, None] * rng.dirichlet(np.full(bins, 3), backgrounds + 1)
        self.widths = np.zeros((count, backgrounds + 1))
        for row, kind in zip(self.widths, [0, *rng.choice(3, count - 1, p=[0.5, 0.3, 0.2])], strict=True):
            where = (rng.integers(backgrounds) + 1, 0, slice(None))[kind]
            row[where] = np.log1p(np.exp(rng.uniform(*np.log([(0.05, 0.35), (0.03, 0.25), (0.02, 0.1)][kind]))))
        self.sigma = np.sqrt(events[1:].sum() + 1 + np.sum((self.widths[:, 1:] @ events[1:]) ** 2))
        signal = self.sigma * (rng.uniform(4, 7) if excess else max(rng.uniform(-3, 2), 0))
        self.data = rng.poisson(self.by_process(signal, rng.normal(size=count) / (1 + excess)).sum(axis=-2))

    def by_process(self, theta: float | np.ndarray, z: np.ndarray) -> np.ndarray:
        factors = np.exp(z @ self.widths) * np.where(np.arange(len(self.yields)), 1, np.asarray(theta)[..., None])
        return factors[..., None] * self.yields

    def log_l(self, theta: float | np.ndarray, z: np.ndarray, bins: slice = slice(None)) -> np.ndarray:
        rates = self.by_process(theta, z).sum(axis=-2)
        return (special.xlogy(self.data, rates) - rates)[..., bins].sum(axis=-1)

    def log_marginal(self, thetas: np.ndarray) -> np.ndarray:
        """Integrate over the nuisances with quasi-random draws, laid around their fit at each theta."""
        count = len(self.widths)
        draws = 1.25 * stats.norm.ppf(stats.qmc.Sobol(count, seed=0).random(DRAWS).clip(1e-9, 1 - 1e-9))
        z, found = np.zeros(count), []
        for theta in thetas:
            for _ in range(40):
                parts = self.by_process(theta, z)
                rates, slopes = parts.sum(axis=0), self.widths @ parts
                fisher = np.eye(count) + slopes / rates @ slopes.T
                step = np.linalg.solve(fisher, slopes @ (self.data / rates - 1) - z)
                z = z + step / max(2 * np.abs(step).max(), 1.5)
                if np.abs(step).max() < 1e-3:
                    break
            root = np.linalg.cholesky(np.linalg.inv(fisher))
            points = z + draws @ root.T
            log_weights = self.log_l(theta, points) + ((draws / 1.25) ** 2 - points**2).sum(axis=1) / 2
            found.append(special.logsumexp(log_weights) + np.log(np.diag(root)).sum())
        return np.array(found)

    def scans(self, change: Callable, below: bool = False, bins: slice = slice(None)) -> dict[str, lf.Scan]:
        """Return scans at one sigma either way. `change` takes -ln L and the step, and returns what is saved."""
        count = len(self.widths)
        moves = {"nominal": np.zeros(count)}
        for index, move in enumerate(np.eye(count)):
            moves |= {f"nu{index}xUp": move, f"nu{index}xDown": -move}
        share = self.yields[0, bins].sum()
        top = (self.data[bins].sum() + 8 * np.sqrt(self.data[bins].sum() + 1) + 20) / share
        top -= 0.5 * self.yields[1:, bins].sum() / share
        lowest = -0.5 * (self.yields[1:].sum(axis=0) / self.yields[0]).min() if below else 0
        theta = np.linspace(lowest, 1.3 * max(top, 20 / share), 251)
        return {k: lf.Scan(theta, change(-self.log_l(theta, z, bins), z @ z), "nll") for k, z in moves.items()}


@cache
def truth(seed: int, excess: bool) -> tuple[Search, float, float]:
    """Return a search, with its 95% limit and its significance."""
    search = Search(seed, excess)
    theta = search.sigma * np.sinh(np.linspace(0, 4.6, 70))
    fine = np.linspace(0, theta[-1], 40_001)
    log_p = interpolate.CubicSpline(theta, search.log_marginal(theta))(fine)
    density = np.exp(log_p - log_p.max())
    below = np.cumsum(density) - (density + density[0]) / 2
    return search, float(np.interp(0.95 * below[-1], below, fine)), float(np.sqrt(2 * (log_p.max() - log_p[0])))


def _smeared(change: Callable, below: bool = False) -> Callable:
    return lambda search, weights: lf.smear(search.scans(change, below), weights=weights)


def _combined(search: Search, weights: str) -> lf.Result:
    channels = (search.scans(lambda y, _: y, bins=slice(n, n + 1)) for n in range(len(search.data)))
    return lf.combine(*map(lf.smear, channels), weights=weights)


FAMILIES = {
    "absolute NLL": _smeared(lambda y, _: y),
    "the same with the constraint terms": _smeared(lambda y, square: y + square / 2),
    "each scan from its own minimum": _smeared(lambda y, _: y - y.min()),
    "the same, scanned below zero": _smeared(lambda y, _: y - y.min(), below=True),
    "each bin a channel, combined": _combined,
    "the significance of an excess": _smeared(lambda y, _: y),
}


HARDER = {
    "Gaussian backgrounds": (harder_searches.Gaussian, False),
    "the same, each from its own minimum": (harder_searches.Gaussian, True),
    "many events, each from its own minimum": (harder_searches.Crowded, True),
    "log-normals with no steps down": (harder_searches.OneSided, False),
    "asymmetric shapes": (harder_searches.Lopsided, False),
    "asymmetric shapes, each from its own minimum": (harder_searches.Lopsided, True),
    "asymmetric shapes, to 2 sigma": (harder_searches.LopsidedToTwo, False),
    "asymmetric shapes, to 3 sigma": (harder_searches.LopsidedToThree, False),
    "a peak's position and width": (harder_searches.Peak, False),
    "the same, to 2 sigma": (harder_searches.PeakToTwo, False),
    "the same, to 3 sigma": (harder_searches.PeakToThree, False),
    "a coupling, often with two minima": (harder_searches.Coupling, False),
    "a variation refitted over another range": (harder_searches.Refitted, False),
}
THROWS = "1,000 throws of the asymmetric shapes"


def outcome(family: str, seed: int, weights: str) -> tuple[lf.Result, float, float]:
    """Return a result, its error as a share, and the true limit."""
    if family in FAMILIES:
        search, limit, sigmas = truth(seed, excess := "excess" in family)
        result = FAMILIES[family](search, weights)
        if excess:
            return result, abs(result.significance() - sigmas) / (5 + sigmas), limit
    elif family == THROWS:
        other, limit = harder_searches.truth(harder_searches.Lopsided, seed)
        curves = other.log_l(other.thetas(), np.random.default_rng(seed).normal(size=(1000, harder_searches.COUNT)))
        result = lf.smear({f"t{n}": lf.Scan(other.thetas(), y, "logl") for n, y in enumerate(curves.T)}, throws=True)
    else:
        kind, own_minimum = HARDER[family]
        other, limit = harder_searches.truth(kind, seed)
        result = lf.smear(other.scans(own_minimum), weights=weights, bounds=(other.lower, None))
    return result, abs(result.upper_limit() / limit - 1), limit


class Shares(NamedTuple):
    right: float
    silent: float
    needless: float
    covered: float
    covered_if_warned: float


def shares(family: str, count: int, weights: str = "auto") -> Shares:
    """Return how often a number is right, is wrong with no warning, is warned of though good, and is in the range.

    A limit is right within 2%, and a significance within 0.1 sigma and 2%. Good is a quarter of that. A range covers
    if it comes within 0.5% of the true limit.
    """
    rows, of_warned = [], []
    for seed in range(count):
        with warnings.catch_warnings(action="ignore", category=lf.LikefoldWarning):
            result, error, limit = outcome(family, seed, weights)
        (low, high), warned = result.upper_limit_range, bool(result.warnings)
        covered = low - 0.005 * abs(low) <= limit <= high + 0.005 * abs(high)
        rows.append((error <= 0.02, error > 0.02 and not warned, error < 0.005 and warned, covered))
        of_warned += [covered] if warned else []
    return Shares(*np.mean(rows, axis=0), np.mean(of_warned) if of_warned else np.nan)


def table(count: int) -> str:
    lines = [
        "| scans | searches | right | silently wrong | warned in vain | range covers | if warned | by the paper |",
        "|---" * 8 + "|",
    ]
    for family in (*FAMILIES, *HARDER, THROWS):
        own = count // 5 if "combined" in family or family == THROWS else count // 2 if family in HARDER else count
        cells = ["" if np.isnan(share) else f"{share:.0%}" for share in shares(family, own)]
        paper = "" if family == THROWS else f"{shares(family, own, 'prior').right:.0%}"
        lines.append(f"| {family} | {own} | {' | '.join(cells)} | {paper} |")
    return "\n".join(lines) + "\n"
