"""Writing sorted templates as a pyhf workspace."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, LikefoldWarning, concerning, listing, one_of
from ..likelihood.arrays import Array
from ..likelihood.names import Variation, parse_names
from ..systematics.sized import Multiplicative
from .templates import DATA_NAMES, NOMINAL, Template, Templates

POI = "mu"
SMALLEST_MC_ERROR = 0.05
"""A bin's Monte Carlo error is left out if it is under this fraction of its Poisson error."""


@dataclass
class Builder:
    """The user's choices, and the remarks gathered while following them. See `from_templates`."""

    signal: Collection[str]
    observed: str | None
    rates: Mapping[str, Any]
    free: Collection[str]
    ignore: Collection[str]
    mc_errors: bool
    needs_data: bool
    notes: list[str] = field(default_factory=list)
    problems: dict[str, list[str]] = field(default_factory=dict)

    def warnings(self) -> tuple[LikefoldWarning, ...]:
        """Return one warning for each kind of problem met."""
        return tuple(LikefoldWarning("templates", text.format(listing(names))) for text, names in self.problems.items())

    def _report(self, text: str, name: str) -> None:
        self.problems.setdefault(text, []).append(name)

    def _choose(self, templates: Templates) -> tuple[str | None, list[str]]:
        """Return the name of the data, and the simulated processes."""
        names = list(dict.fromkeys(name for processes in templates.values() for name in processes))
        data = [name for name in names if name.lower() in DATA_NAMES]
        self.signal = self.signal or [name for name in names if name.lower() in ("signal", "sig")]
        if not self.signal:
            raise InputError(f"say which of the processes {listing(names, 20)} is the signal, with --signal.")
        named = [process for sizes in self.rates.values() if isinstance(sizes, Mapping) for process in sizes]
        for name in (*self.signal, *self.free, *named, *([self.observed] if self.observed else [])):
            one_of("process", name, names)
        labels = {label for processes in templates.values() for own in processes.values() for label in own}
        for name in self.ignore:
            one_of("process or systematic", name, [*names, *(v.systematic for v in _variations(labels).values())])
        if self.needs_data and self.observed is None and len(data) != 1:
            raise InputError(f"the observed data could be {listing(data)}. Name them with --observed, or use --asimov.")
        observed = self.observed or (data[0] if len(data) == 1 else None)
        stems = {re.sub(r"\d+([.p]\d+)?", "#", name) for name in self.signal}
        others = [n for n in names if n not in self.signal and re.sub(r"\d+([.p]\d+)?", "#", n) in stems]
        if others:
            self.notes.append(f"Left out, as other points of the same signal: {listing(others)}.")
        return observed, [name for name in names if name not in (*data, observed, *others, *self.ignore)]

    def _positive(self, template: Template, name: str) -> Array:
        if (negative := -template.values.clip(max=0).sum()) > 0:
            text = "Negative bins were set to 0, adding the events in brackets: {}. Merge bins to avoid that."
            self._report(text, f"{name} ({negative:.3g})")
        return np.asarray(template.values.clip(min=0))

    def _shapes(self, own: Mapping[str, Template], nominal: Array, kept: Array, where: str) -> list[dict[str, Any]]:
        """Split each variation into a log-normal change of rate and a change of shape at fixed rate."""
        sides: dict[str, dict[float, Array]] = {}
        for label, (name, step) in _variations(own).items():
            if name in self.ignore:
                continue
            varied = self._positive(own[label], f"{where} {label}")[kept]
            if abs(step) != 1:
                self._report("Only steps of one sigma enter a template model. Left out: {}.", f"{where} {label}")
            elif not varied.any():
                self._report(
                    "Empty variations were left out, so their uncertainty is missing: {}. Refill them.",
                    f"{where} {label}",
                )
            else:
                sides.setdefault(name, {})[step] = varied
        modifiers: list[dict[str, Any]] = []
        for name, given in sides.items():
            rates = {step: float(varied.sum() / nominal.sum()) for step, varied in given.items()}
            shapes = {step: varied / rates[step] for step, varied in given.items()}
            if len(given) == 1:
                (step,) = given
                mirror = np.maximum(2 * nominal - shapes[step], 0)
                rates[-step], shapes[-step] = 1 / rates[step], mirror * nominal.sum() / mirror.sum()
                self.notes.append(f"'{name}' is one-sided, and was mirrored.")
            modifiers.append({"name": name, "type": "normsys", "data": {"hi": rates[1], "lo": rates[-1]}})
            if not all(np.allclose(shape, nominal, rtol=1e-9, atol=0) for shape in shapes.values()):
                data = {"hi_data": shapes[1].tolist(), "lo_data": shapes[-1].tolist()}
                modifiers.append({"name": name, "type": "histosys", "data": data})
        return modifiers

    def _rates(self, process: str, modifiers: list[dict[str, Any]]) -> None:
        for name, sizes in self.rates.items():
            size = sizes.get(process) if isinstance(sizes, Mapping) else sizes
            if size is None:
                continue
            with concerning(f"rate '{name}'"):
                fraction = Multiplicative(size).fraction
                if any(modifier["name"] == name for modifier in modifiers):
                    raise InputError(f"'{process}' has templates of that name already. Rename the rate.")
            up, down = (
                (1 + fraction[0], 1 - fraction[1])
                if isinstance(fraction, tuple)
                else (1 + fraction, 1 / (1 + fraction))
            )
            modifiers.append({"name": name, "type": "normsys", "data": {"hi": up, "lo": down}})

    def _mc_errors(self, channel: str, samples: list[dict[str, Any]], variances: list[Array | None]) -> None:
        """Give the backgrounds one nuisance in each bin (Barlow-Beeston lite), and the signal its own."""
        if unknown := [s["name"] for s, variance in zip(samples, variances, strict=True) if variance is None]:
            self.notes.append(f"No Monte Carlo errors are stored for {listing(unknown)}; use hist's Weight storage.")
        for is_signal in (False, True):
            group = [(s, v) for s, v in zip(samples, variances, strict=True) if (s["name"] in self.signal) == is_signal]
            if not any(variance is not None for _, variance in group):
                continue
            total = np.sum([sample["data"] for sample, _ in group], axis=0)
            error = np.sqrt(np.sum([variance for _, variance in group if variance is not None], axis=0))
            # The signal's strength is not known yet, so its errors are measured against its own total.
            matters = (total > 0) & (error > (0.005 * total.sum() if is_signal else SMALLEST_MC_ERROR * np.sqrt(total)))
            name = "_".join(filter(None, ("mc", "signal" * is_signal, channel)))
            for sample, variance in group if matters.any() else []:
                errors = np.sqrt(variance) * matters if variance is not None else np.zeros(len(total))
                sample["modifiers"].append({"name": name, "type": "staterror", "data": errors.tolist()})

    def _channel(
        self,
        name: str,
        processes: Mapping[str, Mapping[str, Template]],
        simulated: list[str],
        data: Array | None,
    ) -> tuple[list[dict[str, Any]], Array]:
        present = {process: processes[process] for process in simulated if process in processes}
        if lacking := [process for process, own in present.items() if NOMINAL not in own]:
            raise InputError(f"{listing(lacking)} have no nominal template. Fill one under the label 'nominal'.")
        sizes = {len(t.values) for own in present.values() for t in own.values()} | (
            set() if data is None else {len(data)}
        )
        if len(sizes) != 1 or not present:
            raise InputError(
                f"its histograms have {listing(sorted(sizes))} bins. Give data and simulation one binning."
            )
        nominals = {p: self._positive(own[NOMINAL], f"{name} {p}".strip()) for p, own in present.items()}
        background = np.sum([v for p, v in nominals.items() if p not in self.signal] or [np.zeros(sizes.pop())], axis=0)
        kept = np.sum(list(nominals.values()), axis=0) > 0
        for index in np.flatnonzero((background == 0) & (kept | (False if data is None else data > 0))):
            text = (
                "Bins with signal but no background can dominate the limit: {}. Merge them with their neighbours."
                if kept[index]
                else "Bins with data but nothing expected were left out: {}. Merge them with their neighbours."
            )
            self._report(text, f"{name} bin {index + 1}".strip())
        if not kept.all():
            self.notes.append(
                f"{(~kept).sum()} bins with nothing expected were left out{f' of {name}' if name else ''}."
            )
        samples, variances = [], []
        for process, own in present.items():
            if not nominals[process].any():
                self.notes.append(f"'{process}' is empty{f' in {name}' if name else ''}.")
                continue
            modifiers = self._shapes(own, nominals[process][kept], kept, f"{name} {process}".strip())
            self._rates(process, modifiers)
            factors = [POI] * (process in self.signal) + [f"norm_{process}"] * (process in self.free)
            modifiers += [{"name": factor, "type": "normfactor", "data": None} for factor in factors]
            samples.append({"name": process, "data": nominals[process][kept].tolist(), "modifiers": modifiers})
            variance = own[NOMINAL].variances
            variances.append(None if variance is None else variance[kept])
        if self.mc_errors and samples:
            self._mc_errors(name, samples, variances)
        return samples, (background if data is None else data)[kept]

    def workspace(self, templates: Templates) -> dict[str, Any]:
        """Return the workspace's specification."""
        observed, simulated = self._choose(templates)
        channels, observations = [], []
        for name, processes in templates.items():
            with concerning(f"channel '{name}'" if name else ""):
                data = processes.get(observed or "", {}).get(NOMINAL)
                if data is None and self.needs_data:
                    raise InputError(f"it has no nominal '{observed}'. Add the data, or use --asimov.")
                samples, counts = self._channel(name, processes, simulated, None if data is None else data.values)
            if samples:
                channels.append({"name": name or "channel", "samples": samples})
                observations.append({"name": name or "channel", "data": counts.tolist()})
        if not any(sample["name"] in self.signal for channel in channels for sample in channel["samples"]):  # type: ignore[index]
            raise InputError(f"the signal {listing(self.signal)} is empty in every channel. Check its selection.")
        backgrounds = [name for name in simulated if name not in self.signal]
        self.notes.insert(0, f"Signal: {listing(self.signal)}. Backgrounds: {listing(backgrounds, 30)}.")
        parameters = [{"name": f"norm_{name}", "bounds": [[0, 1000]]} for name in self.free if name in simulated]
        measurement = {"name": "limit", "config": {"poi": POI, "parameters": parameters}}
        return {
            "channels": channels,
            "observations": observations,
            "measurements": [measurement],
            "version": "1.0.0",
        }


def _variations(labels: Collection[str]) -> dict[str, Variation]:
    """Parse the labels of variations; one with no suffix is a step up."""
    parsed = parse_names(labels)
    return {label: parsed.get(label, Variation(label, 1.0)) for label in labels if label != NOMINAL}
