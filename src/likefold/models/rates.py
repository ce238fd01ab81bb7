"""The array form: the expected count in every bin, for many points at once, and the way back for gradients.

There is a row for each sample and bin. Shapes are moved by one matrix product, and rates by another.
"""

from typing import NamedTuple

import numpy as np

from ..curves.arrays import TINY, Array
from .assembly import Assembly
from .maps import LEAST_FACTOR, Linear, Polynomials, Products, Reverse, smooth_step, summing

LARGEST_EXPONENT = 300.0


class Evaluation(NamedTuple):
    """The expected counts in each bin, and in each sample's part of it; and the way back for gradients.

    `reverse` takes derivatives by the rates to derivatives by the parameters. If there is one point, it takes any
    number of columns, and so gives the Jacobian too.
    """

    rates: Array
    by_row: Array
    reverse: Reverse


class Rates:
    """The rates of an assembly, as a function of all its parameters in the order of `names`."""

    def __init__(self, assembly: Assembly, names: list[str]) -> None:
        samples, count = assembly.samples, len(names)
        place = {name: index for index, name in enumerate([*names, *assembly.formulas])}
        sizes = [len(sample.bins) for sample in samples]
        rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        blends: dict[tuple[int, float], int] = {}

        def terms(
            at: Array | int, name: str, up: Array | float, down: Array | float, blend: float
        ) -> list[tuple[Array | int, int, Array | float]]:
            odd = (at, place[name], (up - down) / 2)
            if not np.any(up + down):
                return [odd]
            return [odd, (at, count + blends.setdefault((place[name], blend), len(blends)), (up + down) / 2)]

        shifts = [
            t for at, sample in zip(rows, samples, strict=True) for shift in sample.shifts for t in terms(at, *shift)
        ]
        exponents = [
            t for at, sample in enumerate(samples) for exponent in sample.exponents for t in terms(at, *exponent)
        ]
        summands = [t for at, sample in enumerate(samples) for summand in sample.summands for t in terms(at, *summand)]
        extras = [
            (at[n], place[name], size)
            for at, sample in zip(rows, samples, strict=True)
            for name, n, size in sample.extras
        ]
        self._blended = np.array([index for index, _ in blends], dtype=int)
        self._blends = np.array([width for _, width in blends]).reshape(-1, 1)
        self._by_blended = summing(self._blended, count)
        self._shifts = Linear(shifts, (sum(sizes), count + len(blends)))
        self._exponents = Linear(exponents, (len(samples), count + len(blends)))
        self._summands = Linear(summands, (len(samples), count + len(blends)))
        self._extras = Linear(extras, (sum(sizes), count))
        table = [(at, place[name], hi, lo) for at, sample in enumerate(samples) for name, hi, lo in sample.polynomials]
        self._polynomials = Polynomials(np.array(table), len(samples), count) if table else None
        self._formulas = [
            (formula, [place[name] for name in formula.arguments]) for formula in assembly.formulas.values()
        ]
        by_row: list[list[int]] = [[] for _ in range(sum(sizes))]
        for at, member in zip(rows, samples, strict=True):
            for n, name in member.bin_factors:
                by_row[at[n]].append(place[name])
        self._bin_factors = Products(by_row, len(place) + 1)
        self._factors = Products([[place[name] for name in sample.factors] for sample in samples], len(place) + 1)

        self._sample = np.repeat(np.arange(len(samples)), sizes)
        self._bin = np.concatenate([np.array(sample.bins, dtype=int) for sample in samples])
        self._by_sample, self._by_bin = summing(self._sample, len(samples)), summing(self._bin, len(assembly.counts))
        self._nominal = np.concatenate([sample.nominal for sample in samples]).astype(float)[:, None]
        self._logarithmic = np.flatnonzero(np.repeat([sample.logarithmic for sample in samples], sizes))
        floors = np.repeat([sample.floor for sample in samples], sizes)[:, None]
        self._floors = floors if np.isfinite(floors).any() else None
        self._renormalised = np.array([sample.renormalised and bool(sample.shifts) for sample in samples])[:, None]
        self._totals = self._by_sample(self._nominal)
        self._bin_floors = np.array(assembly.floors)[:, None]
        self._pooled_bins = np.array(list(assembly.pooled), dtype=int)
        self._pooled = np.array([place[name] for name in assembly.pooled.values()], dtype=int)
        variances = [
            (np.array(sample.bins), at, sample.errors**2)
            for at, sample in enumerate(samples)
            if sample.errors is not None and assembly.pooled
        ]
        self._variances = Linear(variances, (len(assembly.counts), len(samples)))
        self.size = sum(sizes) + len(table) + count
        """Roughly how many numbers one point needs at once."""

    def _shapes(self, features: Array) -> tuple[Array, Reverse]:
        """Return the shapes, and the way back to the shifts."""
        if self._shifts.is_empty:
            return self._nominal.clip(min=self._floors) if self._floors is not None else self._nominal, lambda by: by
        shapes, logarithmic = self._shifts(features), self._logarithmic
        exponentials = self._nominal[logarithmic] * np.exp(shapes[logarithmic].clip(max=LARGEST_EXPONENT))
        shapes += self._nominal
        shapes[logarithmic] = exponentials
        above = None
        if self._floors is not None:
            above, shapes = shapes > self._floors, np.maximum(shapes, self._floors)
        scales = None
        if self._renormalised.any():
            scales = np.where(self._renormalised, self._totals / np.maximum(self._by_sample(shapes), TINY), 1)[
                self._sample
            ]
            shapes = shapes * scales

        def reverse(by_shape: Array) -> Array:
            if scales is not None:
                shared = np.where(
                    self._renormalised, self._by_sample(by_shape * shapes) / np.maximum(self._totals, TINY), 0
                )
                by_shape = (by_shape - shared[self._sample]) * scales
            by_shape = by_shape if above is None else by_shape * above
            by_shape[logarithmic] *= exponentials
            return by_shape

        return shapes, reverse

    def _values(self, x: Array) -> tuple[Array, Reverse]:
        """Return the parameters, then the formulas, then 1."""
        values = np.ones((len(x) + len(self._formulas) + 1, x.shape[1]))
        values[: len(x)] = x
        for index, (formula, arguments) in enumerate(self._formulas, len(x)):
            values[index] = formula(values[arguments])

        def reverse(by_value: Array) -> Array:
            for index, (formula, arguments) in reversed(list(enumerate(self._formulas, len(x)))):
                np.add.at(by_value, arguments, formula.slopes(values[arguments]) * by_value[index])
            return by_value[: len(x)]

        return values, reverse

    def yields(self, point: Array) -> Array:
        """Return the total of each sample at one point."""
        return self._by_sample(self(point[:, None]).by_row)[:, 0]

    def __call__(self, x: Array) -> Evaluation:
        """Return the rates at each column of `x`."""
        blended = x[self._blended]
        step, bend = smooth_step(blended / self._blends)
        features = np.concatenate([x, blended * step])
        (values, values_back), (shapes, shapes_back) = self._values(x), self._shapes(features)
        shapes = shapes if self._extras.is_empty else shapes + self._extras(x)
        exponents, polynomials_back = self._exponents(features), None
        if self._polynomials:
            logs, polynomials_back = self._polynomials(x)
            exponents += logs
        if not self._summands.is_empty:
            sums = np.maximum(1 + self._summands(features), LEAST_FACTOR)
            exponents += np.log(sums)
        smooth = np.exp(exponents.clip(max=LARGEST_EXPONENT))
        (plain, factors_back), (by_bin, bin_factors_back) = self._factors(values), self._bin_factors(values)
        factors = smooth * plain
        spread = factors[self._sample]
        unscaled = shapes if isinstance(by_bin, float) else shapes * by_bin
        parts = spread * unscaled
        rates = self._by_bin(parts)
        if len(self._pooled):
            errors = np.sqrt(self._variances(factors**2)[self._pooled_bins] + TINY)
            rates[self._pooled_bins] += x[self._pooled] * errors

        def reverse(by_rate: Array) -> Array:
            by_rate = by_rate * (rates > self._bin_floors)
            by_row = by_rate[self._bin]
            by_factor, by_value = self._by_sample(by_row * unscaled), np.zeros((len(values), by_rate.shape[1]))
            if len(self._pooled):
                by_variance = np.zeros(by_rate.shape)
                by_variance[self._pooled_bins] = by_rate[self._pooled_bins] * x[self._pooled] / errors
                by_factor += self._variances.reverse(by_variance) * factors
                by_value[self._pooled] += by_rate[self._pooled_bins] * errors
            by_row *= spread
            factors_back(by_factor * smooth, by_value)
            if not isinstance(by_bin, float):
                bin_factors_back(by_row * shapes, by_value)
                by_row *= by_bin
            total, by_exponent = values_back(by_value), by_factor * factors
            if polynomials_back:
                polynomials_back(by_exponent, total)
            if not self._extras.is_empty:
                self._extras.reverse(by_row, total)
            by_feature = self._exponents.reverse(by_exponent)
            if not self._summands.is_empty:
                self._summands.reverse(by_exponent / sums * (sums > LEAST_FACTOR), by_feature)
            if not self._shifts.is_empty:
                self._shifts.reverse(shapes_back(by_row), by_feature)
            return np.asarray(total + by_feature[: len(x)] + self._by_blended(by_feature[len(x) :] * (step + bend)))

        return Evaluation(np.maximum(rates, self._bin_floors), parts, reverse)
