"""Seeded searches whose nuisances are not log-normal rates. The truth is a sum over draws from their prior."""

from functools import cache

import numpy as np
from scipy import interpolate, special, stats

import likefold as lf
from likefold.scans.names import variation_name

COUNT = 3
PRIOR = stats.norm.ppf(stats.qmc.Sobol(COUNT, seed=0).random_base2(13))


class Gaussian:
    """One to four bins with 10 to 300 events. Two backgrounds and the signal each have a Gaussian error."""

    bins, powers, sizes = (1, 5), (1, 2.5), (0.04, 0.22)
    lower, steps = 0.0, (1, -1)

    def __init__(self, seed: int) -> None:
        self.rng = rng = np.random.default_rng([2027, seed])
        size, events = rng.integers(*self.bins), 10 ** rng.uniform(*self.powers)
        self.signal = rng.dirichlet(np.full(size, 2))
        self.backgrounds = events * rng.dirichlet(np.full(2 * size, 3)).reshape(2, size)
        self.errors = np.exp(rng.uniform(*np.log(self.sizes), COUNT))
        self.tilts = rng.normal(size=(2, COUNT, size))
        self.sigma = np.sqrt(events + np.sum((self.errors[:2] * self.backgrounds.sum(axis=1)) ** 2))
        self.data = rng.poisson(self.rates(max(rng.uniform(-2, 2), 0) * self.sigma, rng.normal(size=COUNT)))

    def rates(self, theta: float, z: np.ndarray) -> np.ndarray:
        factors = (1 + self.errors * z).clip(min=0.01)
        return theta * factors[..., 2:] * self.signal + factors[..., :2] @ self.backgrounds

    def log_l(self, thetas: np.ndarray, z: np.ndarray) -> np.ndarray:
        rates = (self.rates(theta, z) for theta in thetas)
        return np.array([(special.xlogy(self.data, one) - one).sum(axis=-1) for one in rates])

    def thetas(self) -> np.ndarray:
        return np.linspace(0, 14 * self.sigma, 113)

    def scans(self, own_minimum: bool = False) -> dict[str, lf.Scan]:
        moves = {"nominal": np.zeros(COUNT)}
        for index, move in enumerate(np.eye(COUNT)):
            moves |= {variation_name(f"nu{index}x", step): step * move for step in self.steps}
        curves = {name: self.log_l(self.thetas(), z) for name, z in moves.items()}
        return {name: lf.Scan(self.thetas(), y - own_minimum * y.max(), "logl") for name, y in curves.items()}


class Lopsided(Gaussian):
    """Four to ten bins. Each nuisance changes the background's shape, and differently up and down."""

    bins = (4, 11)

    def rates(self, theta: float, z: np.ndarray) -> np.ndarray:
        up, down = self.errors[:, None] * [self.tilts[0], 0.6 * self.tilts[1] - 0.8 * self.tilts[0]]
        factors = 1 + z.clip(min=0) @ up - z.clip(max=0) @ down
        return theta * self.signal + self.backgrounds.sum(axis=0) * factors.clip(min=0.01)


class LopsidedToTwo(Lopsided):
    steps = (1, -1, 2, -2)


class LopsidedToThree(Lopsided):
    steps = (1, -1, 2, -2, 3, -3)


class Peak(Gaussian):
    """A peak on a flat background in 20 bins. The nuisances are its position, its width and the background."""

    bins, powers, edges = (20, 21), (1.5, 3), np.linspace(-5, 5, 21)

    def rates(self, theta: float, z: np.ndarray) -> np.ndarray:
        position, width, background = (self.errors[n] * z[..., n, None] for n in range(COUNT))
        peak = np.diff(special.ndtr((self.edges - 3 * position) / np.exp(width)))
        return theta * peak + self.backgrounds.sum() / 20 * np.exp(background / 4)


class PeakToTwo(Peak):
    steps = LopsidedToTwo.steps


class PeakToThree(Peak):
    steps = LopsidedToThree.steps


class Coupling(Gaussian):
    """The signal is quadratic in theta, with an interference that differs from bin to bin: there may be two minima."""

    lower = None

    def rates(self, theta: float, z: np.ndarray) -> np.ndarray:
        return super().rates(1.0, z) + self.signal * (theta + 0.2 * self.sigma * self.tilts[0, 0]) ** 2 / self.sigma

    def thetas(self) -> np.ndarray:
        return np.linspace(-4, 4, 129) * self.sigma


class Refitted(Gaussian):
    """One bin. The first nuisance's scans are fits over another range, which move their NLL by up to 200."""

    bins = (1, 2)

    def scans(self, own_minimum: bool = False) -> dict[str, lf.Scan]:
        scans, offsets = super().scans(), np.random.default_rng(self.data).uniform(-200, 200, 2)
        for name, offset in zip(("nu0xUp", "nu0xDown"), offsets, strict=True):
            scans[name] = lf.Scan(scans[name].x, scans[name].log_l + offset, "logl")
        return scans


class Crowded(Gaussian):
    """Up to four bins with 10,000 to 100,000 events, whose likelihood is all but a parabola."""

    powers, sizes = (4, 5), (0.002, 0.015)


class OneSided(Gaussian):
    """The errors are log-normal, and only the steps up were scanned."""

    def rates(self, theta: float, z: np.ndarray) -> np.ndarray:
        return super().rates(theta, np.expm1(self.errors * z) / self.errors)

    def scans(self, own_minimum: bool = False) -> dict[str, lf.Scan]:
        return {name: scan for name, scan in super().scans(own_minimum).items() if "Down" not in name}


@cache
def truth(kind: type[Gaussian], seed: int) -> tuple[Gaussian, float]:
    """Return a search and its 95% limit."""
    search = kind(seed)
    theta = search.thetas()
    fine = np.linspace(theta[0], theta[-1], 20_001)
    log_p = interpolate.CubicSpline(theta, special.logsumexp(search.log_l(theta, PRIOR), axis=1))(fine)
    density = np.exp(log_p - log_p.max())
    below = np.cumsum(density) - (density + density[0]) / 2
    return search, float(np.interp(0.95 * below[-1], below, fine))
