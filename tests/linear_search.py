"""A search that is exactly Gaussian in theta and in its nuisances, which the data measure alike."""

import numpy as np
from helpers import gaussian_limit

import likefold as lf

THETA = np.linspace(-4, 12, 65)


class LinearSearch:
    def __init__(self, seed=0, size=3, prefix="nu"):
        rng = np.random.default_rng(seed)
        self.names = [f"{prefix}{n}" for n in range(size)]
        signal, responses = np.array([1.0, 0.7, 0, 0]), rng.normal(size=(4, size)) * [[0.6], [0.6], [3], [0]]
        self.design = np.column_stack([signal, responses])
        self.data = self.design @ [1.5, *rng.normal(size=size)] + 0.3 * rng.normal(size=4)
        self.covariance = np.linalg.inv(self.design.T @ self.design + np.diag([0] + [1] * size))
        self.best = self.covariance @ self.design.T @ self.data
        self.values = dict(zip(["mu", *self.names], self.best, strict=True))
        self.limit = gaussian_limit(self.best[0], np.sqrt(self.covariance[0, 0]))

    def nll(self, theta, nuisances, constraint=1.0):
        misses = np.multiply.outer(theta, self.design[:, 0]) + self.design[:, 1:] @ nuisances - self.data
        return ((misses**2).sum(axis=-1) + constraint * np.sum(np.square(nuisances))) / 2

    def plan(self, **options):
        return lf.plan(self.values, "mu", covariance=self.covariance, **options)

    def curves(self, plan, constraint=1.0):
        return {name: self.nll(THETA, list(point.values()), constraint) for name, point in plan.items()}

    def scans(self, plan, constraint=1.0):
        return {name: lf.Scan(THETA, y, "nll") for name, y in self.curves(plan, constraint).items()}

    def table(self):
        rows = zip(self.values.items(), self.covariance.tolist(), strict=True)
        return [["name", "value", *self.values], *([name, float(value), *row] for (name, value), row in rows)]
