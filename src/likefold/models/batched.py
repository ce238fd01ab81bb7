"""A pyhf model, evaluated in batches. pyhf computes every rate and every constraint term."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import InputError, MethodError, listing, require
from ..scans.scan import vector
from .model import Conditional, Model, Nuisance

BATCH = 64
LEAST_RATE = 1e-200
"""What a bin expects where the model's interpolation gives it nothing, or less."""


class Batched:
    """A pyhf model that is evaluated for many settings of its parameters at once."""

    def __init__(self, model: Any) -> None:
        self._model, config = model, model.config
        self._tensor = require("pyhf", "pyhf").tensorlib
        if self._tensor.precision != "64b":
            raise InputError("pyhf is set to 32-bit precision, too coarse for a Hessian. Use precision='64b'.")
        if config.poi_name is None or (config.poi_name, "normfactor") not in config.modifiers:
            raise InputError(
                f"the parameter of interest ({config.poi_name}) must be a normfactor. Name one with --poi, add the "
                "signal with --patch, or wrap the model's logpdf in lf.from_nll."
            )
        self.bins = int(config.nmaindata)
        self._is_signal = np.zeros((len(config.samples), self.bins), dtype=bool)
        for channel in model.spec["channels"]:
            for sample in channel["samples"]:
                if any(modifier["name"] == config.poi_name for modifier in sample["modifiers"]):
                    self._is_signal[config.samples.index(sample["name"]), config.channel_slices[channel["name"]]] = True
        self._values = np.array(config.suggested_init(), dtype=float)
        self._values[config.poi_index] = 1.0
        self._floating = ~np.array(config.suggested_fixed())
        self._floating[config.poi_index] = False
        self._widths, self._constrained = (
            np.maximum(0.2 * np.abs(self._values), 0.1),
            np.zeros(config.npars, dtype=bool),
        )
        for name in config.auxdata_order:
            self._widths[config.par_slice(name)] = config.param_set(name).width()
            self._constrained[config.par_slice(name)] = True
        self.notes = self._drop_idle()
        self._check_identifiable()

    def _evaluate(self, points: Array, auxiliary: Array | None = None) -> tuple[Array, Array, Array]:
        """Return the signal at theta = 1, the background, and the constraint term for each row."""
        full = np.tile(self._values, (-(-len(points) // BATCH) * BATCH, 1))
        full[: len(points), self._floating] = points
        rates, constraints = [], []
        with np.errstate(all="ignore"):
            for part in map(self._tensor.astensor, np.split(full, len(full) // BATCH)):
                rates.append(np.asarray(self._model.main_model.expected_data(part, return_by_sample=True)))
                if auxiliary is not None and len(auxiliary):
                    constraints.append(
                        np.asarray(self._model.constraint_model.logpdf(self._tensor.astensor(auxiliary), part))
                    )
        by_sample = np.concatenate(rates)[: len(points)]
        constraint = np.concatenate(constraints)[: len(points)] if constraints else np.zeros(len(points))
        return (
            (by_sample * self._is_signal).sum(axis=1),
            (by_sample * ~self._is_signal).sum(axis=1),
            constraint,
        )

    def _names(self, chosen: Array) -> list[str]:
        return [name for name, keep in zip(self._model.config.par_names, chosen, strict=True) if keep]

    def _free_effects(self) -> tuple[Array, Array, Array]:
        """Return the signal, and how each free parameter changes the signal and the background."""
        free = ~self._constrained[self._floating]
        moves = np.diag(self._widths[self._floating])[free]
        signal, background, _ = self._evaluate(self._values[self._floating] + np.vstack([np.zeros(len(free)), moves]))
        return signal[0], signal[1:] - signal[0], background[1:] - background[0]

    def _drop_idle(self) -> tuple[str, ...]:
        """Fix the free parameters that act on nothing, which would make the Hessian singular."""
        _, on_signal, on_background = self._free_effects()
        idle = self._floating & ~self._constrained
        idle[idle] = ~(on_signal.any(axis=1) | on_background.any(axis=1))
        self._floating &= ~idle
        return (f"Left out, as they change no rate: {listing(self._names(idle))}.",) if idle.any() else ()

    def _check_identifiable(self) -> None:
        """Refuse a signal that the free parameters can imitate exactly."""
        signal, on_signal, on_background = self._free_effects()
        if not np.any(signal > 0):
            raise MethodError(
                "the model has no signal in any bin, so nothing limits its strength. Add it, as with --patch."
            )
        effects = (on_signal + on_background).T
        scale = np.sqrt(np.abs(signal) + np.abs(effects).sum(axis=1) + 1e-300)
        amounts = (
            np.linalg.lstsq(effects / scale[:, None], signal / scale, rcond=None)[0] if effects.size else np.zeros(0)
        )
        if np.linalg.norm((signal - effects @ amounts) / scale) < 1e-6 * np.linalg.norm(signal / scale):
            guilty = self._floating & ~self._constrained
            guilty[guilty] = np.abs(amounts) > 1e-6 * np.abs(amounts).max()
            raise MethodError(
                f"the data cannot tell the signal from a change in the free {listing(self._names(guilty))}, so any "
                "limit would only echo the parameters' bounds. Add a region that measures it, or constrain or fix it."
            )

    def data(self, given: Any, rng: np.random.Generator | None = None) -> Array:
        """Return counts and auxiliary data: the user's, ``"asimov"``, or with `rng` a toy.

        The Asimov set and the toys have no signal, and every nuisance at its pre-fit value.
        """
        config = self._model.config
        auxiliary = np.array(config.auxdata, dtype=float)
        if isinstance(given, str):
            values = self._values.copy()
            values[config.poi_index] = 0
            expected = np.asarray(self._model.expected_data(self._tensor.astensor(np.tile(values, (BATCH, 1)))))[0]
            return (
                np.maximum(expected, [0] * self.bins + [-np.inf] * len(auxiliary))
                if rng is None
                else self._toy(expected, rng)
            )
        counts = vector(given, "the data")
        if len(counts) not in (self.bins, self.bins + len(auxiliary)):
            raise InputError(
                f"the model has {self.bins} bins, but the data have {len(counts)}. Give one count for each."
            )
        if not np.all(np.isfinite(counts)) or counts[: self.bins].min() < 0:
            raise InputError("the observed counts must be finite and not negative. Check the data.")
        return np.concatenate([counts, auxiliary]) if len(counts) == self.bins else counts

    def _toy(self, expected: Array, rng: np.random.Generator) -> Array:
        parts: list[Array] = [rng.poisson(np.maximum(expected[: self.bins], 0))]
        start = self.bins
        for parameters in map(self._model.config.param_set, self._model.config.auxdata_order):
            mean = expected[start : start + parameters.n_parameters]
            parts.append(
                rng.poisson(mean) if parameters.pdf_type == "poisson" else rng.normal(mean, parameters.width())
            )
            start += len(mean)
        return np.concatenate(parts).astype(float)

    def model(self, data: Array) -> Model:
        """Return the likelihood of some data. Rates are linear in theta, so pyhf is asked once for each row."""
        counts, auxiliary = data[: self.bins], data[self.bins :]
        reference = np.maximum(counts, 1)

        def given(points: Array) -> Conditional:
            signal, background, constraint = self._evaluate(points, auxiliary)
            constraint = np.where(np.isfinite(constraint), constraint, -np.inf)

            def conditional(rows: Array, theta: Array) -> Array:
                rates = np.fmax(theta[:, :, None] * signal[rows, None] + background[rows, None], LEAST_RATE)
                poisson: Array = np.log(rates / reference) @ counts - (rates - counts).sum(axis=2)
                return np.asarray(poisson + constraint[rows, None])

            return conditional

        config, chosen = self._model.config, self._floating
        columns: Sequence[Any] = (
            self._values,
            self._widths,
            *np.array(config.suggested_bounds(), dtype=float).T,
        )
        nuisances = tuple(
            Nuisance(name, float(value), float(width), float(lower), float(upper), bool(constrained))
            for name, value, width, lower, upper, constrained in zip(
                self._names(chosen),
                *(column[chosen] for column in (*columns, self._constrained)),
                strict=True,
            )
        )
        return Model(given, nuisances, Axis(config.poi_name, config.poi_name), notes=self.notes)
