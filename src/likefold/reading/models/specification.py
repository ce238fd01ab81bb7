"""Writing sorted templates as a pyhf workspace."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...curves.arrays import TINY, Array
from ...errors import InputError, concerning, listing
from ...leftovers import Leftover, Rules, judged
from ...scans.names import parse_names
from ..messages import Messages
from ..options import ModelOptions
from .modifiers import add_mc_errors, positive, rate_modifiers, shape_modifiers
from .processes import Processes
from .template import NOMINAL, Template, Templates, summed

POI = "mu"
MUCH_FLOW = 0.01
"""A process with a larger share outside the bins gets a note."""
VARIED_DATA = Rules(
    "Data have no variations. If it is more data, give it a process of its own, and add it with --observed."
)


def _flow_share(template: Template) -> float:
    return abs(template.outside) / max(abs(template.outside) + float(np.abs(template.values).sum()), TINY)


@dataclass
class Builder:
    """The user's choices, and the messages gathered while following them. See `from_templates`."""

    options: ModelOptions
    roles: Processes
    messages: Messages
    on_data: Messages = field(default_factory=Messages)
    """The warnings that depend on the observed data, which a blind result must not show."""

    def _data(self, processes: Mapping[str, Mapping[str, Template]]) -> Template | None:
        """Return the sum of the data in one channel, unless the run is blind."""
        if self.options.settings.blind:
            return None
        parts = {name: processes[name] for name in self.roles.data if NOMINAL in processes.get(name, ())}
        if not parts:
            raise InputError(f"it has no nominal {listing(self.roles.data)}. Add the data, or use --blind.")
        # A loop over the systematics often fills the data under each of them too.
        of_simulation = {label for name in self.roles.simulated for label in processes.get(name, ())}
        left = [
            Leftover("", f"{name} {label}")
            for name, own in parts.items()
            for label in set(own) - of_simulation - set(parse_names(own))
            if label != NOMINAL
        ]
        self.on_data.warnings += judged(left, VARIED_DATA)
        return summed([own[NOMINAL] for own in parts.values()])

    def _check_binning(self, name: str, templates: list[Template]) -> None:
        if len(sizes := {len(template.values) for template in templates}) != 1:
            raise InputError(
                f"its histograms have {listing(sorted(sizes))} bins. Give data and simulation one binning."
            )
        if not all(map(templates[0].has_the_edges_of, templates)):
            text = "Histograms with different bin edges were matched bin by bin in {}. Give all one binning."
            self.messages.problem("templates", text, name or "the channel")

    def _channel(
        self,
        name: str,
        processes: Mapping[str, Mapping[str, Template]],
    ) -> tuple[list[dict[str, Any]], Array]:
        observed, options, signal = self._data(processes), self.options, self.roles.signal
        present = {process: processes[process] for process in self.roles.simulated if process in processes}
        if not present:
            raise InputError("it has no simulated process. Add one, or leave the channel out.")
        if lacking := [process for process, own in present.items() if NOMINAL not in own]:
            raise InputError(f"{listing(lacking)} have no nominal template. Fill one under the label 'nominal'.")
        every = [template for own in present.values() for template in own.values()]
        self._check_binning(name, [*every, observed] if observed else every)
        data = observed.values if observed else None
        nominals = {
            p: positive(own[NOMINAL], f"{name} {p}".strip(), self.messages, p in signal) for p, own in present.items()
        }
        background = np.sum([values * (process not in signal) for process, values in nominals.items()], axis=0)
        kept = np.any(list(nominals.values()), axis=0)
        for index in np.flatnonzero((background == 0) & (kept | (False if data is None else data > 0))):
            text = (
                "Bins with signal but no background can dominate the limit: {}. Merge them with their neighbours."
                if kept[index]
                else "Bins with data but nothing expected were left out: {}. Merge them with their neighbours."
            )
            (self.messages if kept[index] else self.on_data).problem(
                "templates", text, f"{name} bin {index + 1}".strip()
            )
        shares = {f"{name} {p}".strip(): _flow_share(own[NOMINAL]) for p, own in present.items()}
        self.messages.unused(
            "Left out, as in the overflow or the underflow",
            [f"{share:.0%} of {where}" for where, share in shares.items() if share > MUCH_FLOW],
        )
        if not kept.all():
            self.messages.notes.append(
                f"{(~kept).sum()} bins with nothing expected were left out{f' of {name}' if name else ''}."
            )
        samples, variances = [], []
        for process, own in present.items():
            if not nominals[process].any():
                self.messages.notes.append(f"'{process}' is empty{f' in {name}' if name else ''}.")
                left = [
                    Leftover("", f"{name} {process} {label}".strip()) for label in own if own[label].values.sum() > 0
                ]
                self.messages.warnings += judged(left, Rules("Its nominal is empty. Merge that process with another."))
                continue
            where = f"{name} {process}".strip()
            modifiers = shape_modifiers(
                own, nominals[process], kept, options.ignore, where, self.messages, process in signal
            )
            modifiers += rate_modifiers(process, options.rates, [modifier["name"] for modifier in modifiers])
            factors = [POI] if process in signal else []
            if process in options.free:
                factors.append(f"norm_{process}")
            modifiers += [{"name": factor, "type": "normfactor", "data": None} for factor in factors]
            samples.append({"name": process, "data": nominals[process][kept].tolist(), "modifiers": modifiers})
            variance = own[NOMINAL].variances
            variances.append(None if variance is None else variance[kept])
        if options.mc_errors and samples:
            add_mc_errors(name, samples, variances, signal, self.messages)
        return samples, (background if data is None else data)[kept]

    def workspace(self, templates: Templates) -> dict[str, Any]:
        """Return the workspace's specification."""
        data, signal, simulated, _ = self.roles
        channels: list[dict[str, Any]] = []
        observations = []
        for name, processes in templates.items():
            with concerning(f"channel '{name}'" if name else ""):
                samples, counts = self._channel(name, processes)
            if samples:
                channels.append({"name": name or "channel", "samples": samples})
                observations.append({"name": name or "channel", "data": counts.tolist()})
        if not any(sample["name"] in signal for channel in channels for sample in channel["samples"]):
            raise InputError(f"the signal {listing(signal)} is empty in every channel. Check its selection.")
        backgrounds = [name for name in simulated if name not in signal]
        self.messages.notes.insert(0, f"Signal: {listing(signal)}. Backgrounds: {listing(backgrounds, 30)}.")
        if len(data) > 1 and not self.options.settings.blind:
            self.messages.notes.insert(1, f"The data are the sum of {listing(data, 30)}.")
        parameters = [{"name": f"norm_{name}", "bounds": [[0, 1000]]} for name in self.options.free]
        measurement = {"name": "limit", "config": {"poi": POI, "parameters": parameters}}
        return {
            "channels": channels,
            "observations": observations,
            "measurements": [measurement],
            "version": "1.0.0",
        }
