"""Writing sorted templates as a pyhf workspace."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...curves.arrays import TINY, Array
from ...errors import InputError, concerning, listing, one_of
from ..remarks import Remarks
from .modifiers import add_mc_errors, positive, rate_modifiers, shape_modifiers, variations
from .template import DATA_NAMES, NOMINAL, Template, Templates

POI = "mu"
MUCH_FLOW = 0.01
"""A process with a larger share outside the bins gets a note."""


def _flow_share(template: Template) -> float:
    return abs(template.outside) / max(abs(template.outside) + float(np.abs(template.values).sum()), TINY)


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
    remarks: Remarks = field(default_factory=Remarks)
    on_data: Remarks = field(default_factory=Remarks)
    """The remarks that depend on the observed data, which a blind result must not show."""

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
            one_of("process or systematic", name, [*names, *(v.systematic for v in variations(labels).values())])
        if self.needs_data and self.observed is None and len(data) != 1:
            raise InputError(f"the observed data could be {listing(data)}. Name them with --observed, or use --blind.")
        observed = self.observed or (data[0] if len(data) == 1 else None)
        stems = {re.sub(r"\d+([.p]\d+)?", "#", name) for name in self.signal}
        others = [n for n in names if n not in self.signal and re.sub(r"\d+([.p]\d+)?", "#", n) in stems]
        if others:
            self.remarks.notes.append(f"Left out, as other points of the same signal: {listing(others)}.")
        if spare := [name for name in data if name != observed]:
            self.remarks.notes.append(f"Left out, as other data: {listing(spare)}.")
        return observed, [name for name in names if name not in (*data, observed, *others, *self.ignore)]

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
        nominals = {
            p: positive(own[NOMINAL], f"{name} {p}".strip(), self.remarks, p in self.signal)
            for p, own in present.items()
        }
        background = np.sum([v for p, v in nominals.items() if p not in self.signal] or [np.zeros(sizes.pop())], axis=0)
        kept = np.any(list(nominals.values()), axis=0)
        for index in np.flatnonzero((background == 0) & (kept | (False if data is None else data > 0))):
            text = (
                "Bins with signal but no background can dominate the limit: {}. Merge them with their neighbours."
                if kept[index]
                else "Bins with data but nothing expected were left out: {}. Merge them with their neighbours."
            )
            (self.remarks if kept[index] else self.on_data).problem(
                "templates", text, f"{name} bin {index + 1}".strip()
            )
        shares = {f"{name} {p}".strip(): _flow_share(own[NOMINAL]) for p, own in present.items()}
        self.remarks.unused(
            "Left out, as in the overflow or the underflow",
            [f"{share:.0%} of {where}" for where, share in shares.items() if share > MUCH_FLOW],
        )
        if not kept.all():
            self.remarks.notes.append(
                f"{(~kept).sum()} bins with nothing expected were left out{f' of {name}' if name else ''}."
            )
        samples, variances = [], []
        for process, own in present.items():
            if not nominals[process].any():
                self.remarks.notes.append(f"'{process}' is empty{f' in {name}' if name else ''}.")
                continue
            where = f"{name} {process}".strip()
            modifiers = shape_modifiers(
                own, nominals[process], kept, self.ignore, where, self.remarks, process in self.signal
            )
            modifiers += rate_modifiers(process, self.rates, [modifier["name"] for modifier in modifiers])
            factors = [POI] if process in self.signal else []
            if process in self.free:
                factors.append(f"norm_{process}")
            modifiers += [{"name": factor, "type": "normfactor", "data": None} for factor in factors]
            samples.append({"name": process, "data": nominals[process][kept].tolist(), "modifiers": modifiers})
            variance = own[NOMINAL].variances
            variances.append(None if variance is None else variance[kept])
        if self.mc_errors and samples:
            add_mc_errors(name, samples, variances, self.signal, self.remarks)
        return samples, (background if data is None else data)[kept]

    def workspace(self, templates: Templates) -> dict[str, Any]:
        """Return the workspace's specification."""
        observed, simulated = self._choose(templates)
        channels: list[dict[str, Any]] = []
        observations = []
        for name, processes in templates.items():
            with concerning(f"channel '{name}'" if name else ""):
                data = processes.get(observed or "", {}).get(NOMINAL) if self.needs_data else None
                if data is None and self.needs_data:
                    raise InputError(f"it has no nominal '{observed}'. Add the data, or use --blind.")
                samples, counts = self._channel(name, processes, simulated, None if data is None else data.values)
            if samples:
                channels.append({"name": name or "channel", "samples": samples})
                observations.append({"name": name or "channel", "data": counts.tolist()})
        if not any(sample["name"] in self.signal for channel in channels for sample in channel["samples"]):
            raise InputError(f"the signal {listing(self.signal)} is empty in every channel. Check its selection.")
        backgrounds = [name for name in simulated if name not in self.signal]
        self.remarks.notes.insert(0, f"Signal: {listing(self.signal)}. Backgrounds: {listing(backgrounds, 30)}.")
        parameters = [{"name": f"norm_{name}", "bounds": [[0, 1000]]} for name in self.free if name in simulated]
        measurement = {"name": "limit", "config": {"poi": POI, "parameters": parameters}}
        return {
            "channels": channels,
            "observations": observations,
            "measurements": [measurement],
            "version": "1.0.0",
        }
