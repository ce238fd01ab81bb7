"""The likelihood of a binned model: Poisson counts, and Gaussian or Poisson constraints."""

import copy
import hashlib
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri, xlogy

from ..curves.arrays import TINY, Array
from ..curves.axis import Axis
from ..errors import InputError, MethodError, listing
from .assembly import Assembly, Parameter
from .by_process import by_process
from .data import Data, poisson_quantiles
from .model import InBins, Model, Parameters
from .rates import Rates

CACHE = 150_000
"""Points are taken so many at a time that each array holds about this many numbers."""

NEGATIVE_RATE = 0.002
"""In a bin with no event, the likelihood of a negative rate dies away over so many events. A fit needs that slope."""

EMPTY_BIN = 0.3
"""The curvature that is assumed for a bin with no event, as if it had this many. It only guides fits and sampling."""

IMITATED = 1e-6
"""A signal that free parameters reproduce to this fraction cannot be told from them."""


def _width(parameter: Parameter) -> float:
    if parameter.sigmas:
        return float(np.mean(parameter.sigmas))
    return (
        float(np.sqrt(parameter.measured + 1) / parameter.rate)
        if parameter.rate
        else min(0.2 * abs(parameter.start) or 0.2, (parameter.upper - parameter.lower) / 4)
    )


class BinnedModel(Model):
    """A model in the array form, with its data."""

    def __init__(self, assembly: Assembly, axis: Axis) -> None:
        assembly.check_size()
        listed = sorted(assembly.parameters.values(), key=lambda parameter: parameter.name != assembly.poi)
        self.axis, self.channels, self._assembly = axis, assembly.channels, assembly
        self.groups = assembly.groups
        self.rates_can_be_negative = any(
            sample.shifts and np.isinf(sample.floor) and not sample.logarithmic for sample in assembly.samples
        )
        """Whether a nuisance can take a rate through zero."""
        self._rates = Rates(assembly, [parameter.name for parameter in listed])
        columns = [(parameter.start, _width(parameter), parameter.lower, parameter.upper) for parameter in listed]
        constrained = np.array([bool(parameter.sigmas or parameter.rate) for parameter in listed])
        self._all = Parameters(
            np.array([parameter.name for parameter in listed], dtype=object), *np.array(columns).T, constrained
        )  # type: ignore[call-arg]
        self._all.lower[0], self._all.upper[0], self._all.start[0] = -np.inf, np.inf, 1.0
        self._floating = np.flatnonzero(
            [
                parameter is listed[0] or not (parameter.fixed or parameter.lower == parameter.upper)
                for parameter in listed
            ]
        )
        self.counts = np.array(assembly.counts, dtype=float)
        # A free parameter that acts on nothing would make the Hessian singular.
        _, slopes = self.jacobian((self._all.start + 0.01 * self._all.widths)[self._floating])
        idle = ~constrained[self._floating] & ~slopes.any(axis=1)
        idle[0] = False
        self.notes: list[str] = []
        if idle.any():
            self.notes.append(f"Left out, as they change no rate: {listing(self._all.names[self._floating[idle]])}.")
        self._floating = self._floating[~idle]
        self.parameters, kept = self._all[self._floating], [listed[index] for index in self._floating]
        self._measured = np.array([parameter.measured for parameter in kept])[:, None]
        self._precisions = np.array([parameter.sigmas or (np.inf, np.inf) for parameter in kept]).T[..., None] ** -2.0
        self._is_lopsided = not np.array_equal(*self._precisions)
        self._poisson = np.flatnonzero([parameter.rate for parameter in kept])
        self._poisson_rates = np.array([parameter.rate for parameter in kept])[self._poisson, None]

    @property
    def fingerprint(self) -> str:
        """A hash of every number in the model and its data."""
        return hashlib.sha256(pickle.dumps((self._assembly, self.counts, self._measured))).hexdigest()

    def rates(self, x: Array) -> Array:
        """Return the expected counts at each point."""
        return np.hstack([self._rates(self._whole(x[:, part])).rates for part in self._parts(x.shape[1])])

    def _whole(self, x: Array) -> Array:
        if len(x) == len(self._all):
            return x
        whole = np.repeat(self._all.start[:, None], x.shape[1], axis=1)
        whole[self._floating] = x
        return whole

    def _parts(self, columns: int) -> Iterator[slice]:
        size = max(CACHE // self._rates.size, 24)
        size = -(-columns // max(round(columns / size), 1))
        return (slice(start, start + size) for start in range(0, columns, size))

    def _evaluate(self, x: Array, data: Data, with_gradient: bool) -> tuple[Array, Array]:
        counts, measured, x = *data, np.ascontiguousarray(x)
        with np.errstate(all="ignore"):
            rates, _, reverse = self._rates(self._whole(x))
            safe, negative = np.maximum(rates, TINY), np.minimum(rates, 0) / NEGATIVE_RATE
            of_counts = (counts * np.log(safe / np.maximum(counts, 1e-3)) - rates + counts).sum(axis=0)
            of_negative_rates = -(negative**2).sum(axis=0) / 2

            pull = x - measured
            force = pull * (np.where(pull < 0, *self._precisions) if self._is_lopsided else self._precisions[0])
            of_gaussians = -(pull * force).sum(axis=0) / 2

            events, means = measured[self._poisson], np.maximum(self._poisson_rates * x[self._poisson], TINY)
            of_poissons = (events * np.log(means / np.maximum(events, 1)) - means + events).sum(axis=0)

            value = of_counts + of_negative_rates + of_gaussians + of_poissons
            dead = ~np.isfinite(value) | ((counts > 0) & (rates <= 0)).any(axis=0)
            value[dead] = -np.inf
            if not with_gradient:
                return value, x
            gradient = reverse(counts / safe - 1 - negative / NEGATIVE_RATE)[self._floating] - force
            gradient[self._poisson] += self._poisson_rates * (events / means - 1)
            gradient[:, dead] = 0
        return value, gradient

    @property
    def data(self) -> Data:
        """The model's own data."""
        return Data(self.counts[:, None], self._measured)

    def saturated(self, data: Data) -> Array:
        """Return ln L of each data set, for a model that meets every count and every auxiliary measurement."""
        counts, events = data.counts, data.measured[self._poisson]
        of_counts = xlogy(counts, counts / np.maximum(counts, 1e-3)).sum(axis=0)
        return np.asarray(of_counts + xlogy(events.clip(min=0), events / np.maximum(events, 1)).sum(axis=0))

    def in_bins(self, point: Array) -> InBins:
        """See `Model`."""

        def evaluate(x: Array) -> tuple[Array, Array]:
            with np.errstate(all="ignore"):
                found = [self._rates(self._whole(x[:, part])) for part in self._parts(x.shape[1])]
            return np.hstack([own.rates for own in found]), np.hstack([own.by_row for own in found])

        return by_process(self._assembly, self.counts, evaluate)

    def log_chances(self, points: Array, data: Data) -> Array:
        """Return ln L with a row for each point and a column for each data set, up to a constant in each column."""
        rates, below, above = self.rates(points), self._precisions[0], self._precisions[1]
        means = np.vstack([rates, self._poisson_rates * points[self._poisson]]).clip(min=TINY)
        logs = np.log(means).T @ np.vstack([data.counts, data.measured[self._poisson]]) - means.sum(axis=0)[:, None]
        logs += (points * below).T @ data.measured - (points**2 * below).sum(axis=0)[:, None] / 2
        for index in np.flatnonzero(above != below):
            logs -= (above - below)[index] * (points[index, :, None] - data.measured[index]).clip(min=0) ** 2 / 2
        return np.asarray(logs)

    def log_l(self, x: Array) -> Array:
        """See `Model`."""
        return np.concatenate([self._evaluate(x[:, part], self.data, False)[0] for part in self._parts(x.shape[1])])

    def gradient(self, x: Array, data: Data | None = None) -> tuple[Array, Array]:
        """See `Model`. Each point may have `data` of its own."""
        parts = [self._evaluate(x[:, part], (data or self.data).take(part), True) for part in self._parts(x.shape[1])]
        return (
            parts[0] if len(parts) == 1 else (np.concatenate([v for v, _ in parts]), np.hstack([g for _, g in parts]))
        )

    def jacobian(self, point: Array) -> tuple[Array, Array]:
        """Return the rates at one point, and their derivatives, with a row for each parameter."""
        with np.errstate(all="ignore"):
            rates, _, reverse = self._rates(self._whole(point[:, None]))
            unit = np.eye(len(rates))
            columns = [reverse(unit[:, part].copy())[self._floating] for part in self._parts(len(rates))]
        return rates[:, 0], np.nan_to_num(np.hstack(columns))

    def jacobians(self, x: Array) -> tuple[Array, Array]:
        """Return the `jacobian` of each column, with that as the first index."""
        if x.shape[1] < len(self.counts) / 8 or x.shape[1] == 1:
            rates, slopes = zip(*map(self.jacobian, x.T), strict=True)
            return np.array(rates), np.array(slopes)
        by_bin, _, reverse = self._rates(self._whole(np.ascontiguousarray(x)))
        rows = [reverse(unit[:, None] * np.ones(by_bin.shape))[self._floating] for unit in np.eye(len(by_bin))]
        return by_bin.T, np.nan_to_num(np.array(rows).T)

    def information(self, point: Array) -> Array:
        """Return Fisher's matrix, with the observed counts in place of the expected ones."""
        rates, slopes = self.jacobian(point)
        safe = np.maximum(rates, 1e-12)
        empty = EMPTY_BIN / np.maximum(rates, EMPTY_BIN) / np.maximum(rates, 1)
        weights = self.counts / safe**2 + np.where(self.counts < 1, empty, 0)
        return np.asarray(
            (slopes * np.where(rates < 0, NEGATIVE_RATE**-2, weights)) @ slopes.T + np.diag(self.constraints(point))
        )

    def constraints(self, point: Array) -> Array:
        """Return the information that each parameter's own constraint gives."""
        own = self._precisions.mean(axis=0)[:, 0]
        values = np.maximum(point[self._poisson], 1e-3 / self._poisson_rates[:, 0])
        own[self._poisson] = np.maximum(
            self._measured[self._poisson, 0] / values**2, self.parameters.widths[self._poisson] ** -2 / 4
        )
        return np.asarray(own)

    def with_data(self, data: Data) -> "BinnedModel":
        """Return the model with one other data set."""
        other = copy.copy(self)
        other.counts, other._measured = np.maximum(data.counts[:, 0], 0).astype(float), data.measured
        return other

    @property
    def assembly(self) -> Assembly:
        """The pieces of the model as it stands, with its data. The parameters are copies."""
        measured = dict(zip(self.parameters.names, self._measured[:, 0].tolist(), strict=True))
        own = {
            name: replace(parameter, measured=measured.get(name, parameter.measured))
            for name, parameter in self._assembly.parameters.items()
        }
        return replace(self._assembly, parameters=own, counts=self.counts.tolist())

    def frozen(self, values: Mapping[str, float]) -> "BinnedModel":
        """See `Model`."""
        assembly = self.assembly
        for name, value in values.items():
            assembly.parameters[name].start, assembly.parameters[name].fixed = value, True
        return BinnedModel(assembly, self.axis)

    def asimov(self, point: Array, moved: bool) -> "BinnedModel":
        """See `Model`."""
        measured = point[:, None].copy()
        measured[self._poisson] *= self._poisson_rates
        return self.with_data(Data(self.rates(point[:, None]), measured if moved else self._measured))

    def draw(self, point: Array, uniform: Array) -> Data:
        """Return data drawn at one point, from uniform numbers with a row for each bin and then each parameter."""
        of_counts, shares = np.split(uniform.clip(1e-12, 1 - 1e-12), [len(self.counts)])
        # A measurement above the parameter leaves it below the mean of its constraint.
        above, below = np.where(self._precisions > 0, self._precisions, 1) ** -0.5
        split = below / (below + above)
        z = ndtri(np.where(shares < split, shares / split, (1 - shares) / (1 - split)) / 2)
        measured = point[:, None] + np.where(shares < split, below * z, -above * z)
        measured[self._poisson] = poisson_quantiles(
            self._poisson_rates * point[self._poisson, None], shares[self._poisson]
        )
        return Data(poisson_quantiles(self.rates(point[:, None]).clip(min=0), of_counts), measured)

    def toy(self, rng: np.random.Generator) -> "BinnedModel":
        """Return the model with counts and auxiliary measurements drawn at `no_signal`."""
        return self.with_data(self.draw(self.no_signal, rng.random((len(self.counts) + len(self.parameters), 1))))

    def contents(self) -> dict[str, Any]:
        """Return the channels, with their data and each process's pre-fit yield at theta = 1; and the nuisances."""
        assembly, yields = self._assembly, self._rates.yields(self._all.start)
        channels = [
            {
                "name": name,
                "bins": len(bins),
                "observed": float(self.counts[bins].sum()),
                "processes": [
                    {"name": sample.name, "yield": float(total), "signal": assembly.poi in sample.factors}
                    for sample, total in zip(assembly.samples, yields, strict=True)
                    if sample.bins == bins
                ],
            }
            for name, bins in self.channels.items()
        ]
        listed = (assembly.parameters[name] for name in self.parameters.names[1:])
        kinds = [
            {
                "name": parameter.name,
                "constraint": "Gaussian" if parameter.sigmas else "Poisson" if parameter.rate else "flat",
            }
            for parameter in listed
        ]
        return {"channels": channels, "nuisances": kinds}

    def _bins_called(self, chosen: Array) -> str:
        return listing(
            f"{name} bin {n + 1}" for name, bins in self.channels.items() for n in np.flatnonzero(chosen[bins])
        )

    def check(self) -> None:
        """Refuse a model with bins that no signal makes possible, or with a signal that nothing could measure."""
        point = self.no_signal
        background = self.rates(point[:, None])[:, 0]
        point[0] = 1.0
        rates, slopes = self.jacobian(point)
        signal, free = slopes[0], ~self.parameters.constrained
        if not np.isfinite(rates).all():
            raise InputError(
                f"the rate is not a number in {self._bins_called(~np.isfinite(rates))}. Check its factors."
            )
        if (hopeless := (signal == 0) & ((background < 0) | ((background == 0) & (self.counts > 0)))).any():
            raise InputError(
                f"the expected count is negative, or is 0 beside observed events, in {self._bins_called(hopeless)}. "
                "So the likelihood is zero everywhere. Merge those bins with their neighbours."
            )
        if not signal.any():
            raise MethodError(
                "the model has no signal in any bin, so nothing limits its strength. Add it, as with --patch."
            )
        free[0] = False
        effects = (slopes[free] * self.parameters.widths[free, None]).T
        scale = np.sqrt(np.abs(signal) + np.abs(effects).sum(axis=1) + TINY)
        amounts = (
            np.linalg.lstsq(effects / scale[:, None], signal / scale, rcond=None)[0] if effects.size else np.zeros(0)
        )
        if np.linalg.norm((signal - effects @ amounts) / scale) < IMITATED * np.linalg.norm(signal / scale):
            guilty = self.parameters.names[free][np.abs(amounts) > IMITATED * np.abs(amounts).max()]
            if all(self._assembly.parameters[name].uniform for name in guilty):
                self.notes.append(
                    f"The data cannot tell the signal from {listing(guilty)}, so the limit rests on its range."
                )
                return
            raise MethodError(
                f"the data cannot tell the signal from a change in the free {listing(guilty)}, so any limit would only "
                "echo the parameters' bounds. Add a region that measures it, constrain it, or fix it with --freeze."
            )

    def why_impossible(self) -> str:
        """See `Model`."""
        rates = self.rates(self.no_signal[:, None])[:, 0]
        bins = self._bins_called((rates <= 0) & (self.counts > 0))
        return f"With no signal, nothing is expected in {bins}, which have data."
