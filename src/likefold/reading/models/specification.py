"""From sorted templates to a HistFactory model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...curves.arrays import TINY, Array
from ...curves.binning import Binning
from ...errors import InputError, concerning, listing
from ...leftovers import Leftover, Rules, judged
from ...models.assembly import Assembly
from ...scans.names import parse_names
from ..messages import Messages
from ..options import ModelOptions
from .eras import Piece
from .modifiers import add_mc_errors, positive, rate_modifiers, shape_modifiers
from .processes import Processes
from .scopes import Scopes
from .template import NOMINAL, Template, Templates, summed
from .workspace import workspace_assembly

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

    roles: Processes
    pieces: Mapping[str, Piece]
    scopes: Scopes
    messages: Messages
    on_data: Messages = field(default_factory=Messages)
    """The warnings that depend on the observed data, which a blind result must not show."""
    _binnings: dict[str, Binning] = field(default_factory=dict)

    @property
    def options(self) -> ModelOptions:
        """The user's, with whole names in place of globs."""
        return self.roles.options

    def _samples(self, processes: list[str]) -> list[str]:
        return [name for name, piece in self.pieces.items() if piece.process in processes]

    @property
    def signal(self) -> list[str]:
        """The samples of the signal. A process has several if its eras are treated differently."""
        return self._samples(self.roles.signal)

    def _data(self, processes: Mapping[str, Mapping[str, Template]]) -> Template | None:
        """Return the sum of the data in one channel, unless the run is blind."""
        if self.options.settings.blind:
            return None
        parts = {name: processes[name] for name in self.roles.data if NOMINAL in processes.get(name, ())}
        if not parts:
            raise InputError(f"it has no nominal {listing(self.roles.data)}. Add the data, or use --blind.")
        # A loop over the systematics often fills the data under each of them too.
        of_simulation = {label for name in self._samples(self.roles.simulated) for label in processes.get(name, ())}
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
        observed, options, signal = self._data(processes), self.options, self.signal
        present = {
            process: processes[process] for process in self._samples(self.roles.simulated) if process in processes
        }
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
        if axes := next(iter(present.values()))[NOMINAL].axes:
            self._binnings[name or "channel"] = Binning(axes(), tuple(np.flatnonzero(kept).tolist()))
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
            sizes = self.scopes.sizes(self.pieces[process], name)
            modifiers += rate_modifiers(process, sizes, [modifier["name"] for modifier in modifiers])
            factors = [POI] if process in signal else []
            factors += self.scopes.factors(self.pieces[process], name)
            modifiers += [{"name": factor, "type": "normfactor", "data": None} for factor in factors]
            samples.append({"name": process, "data": nominals[process][kept].tolist(), "modifiers": modifiers})
            variance = own[NOMINAL].variances
            variances.append(None if variance is None else variance[kept])
        if options.mc_errors and samples:
            add_mc_errors(name, samples, variances, signal, self.messages)
        return samples, (background if data is None else data)[kept]

    def assembly(self, templates: Templates) -> Assembly:
        """Return the model, by way of a workspace's specification."""
        data, signal, simulated, _ = self.roles
        channels: list[dict[str, Any]] = []
        observations = []
        for name, processes in templates.items():
            with concerning(f"channel '{name}'" if name else ""):
                samples, counts = self._channel(name, processes)
            if samples:
                channels.append({"name": name or "channel", "samples": samples})
                observations.append({"name": name or "channel", "data": counts.tolist()})
        if not any(sample["name"] in self.signal for channel in channels for sample in channel["samples"]):
            raise InputError(f"the signal {listing(signal)} is empty in every channel. Check its selection.")
        backgrounds = [name for name in simulated if name not in signal]
        self.messages.notes.insert(0, f"Signal: {listing(signal)}. Backgrounds: {listing(backgrounds, 30)}.")
        if len(data) > 1 and not self.options.settings.blind:
            self.messages.notes.insert(1, f"The data are the sum of {listing(data, 30)}.")
        used = [
            (self.pieces[sample], name)
            for name, processes in templates.items()
            for sample in self._samples(simulated)
            if sample in processes
        ]
        self.messages.warnings += self.scopes.warnings(used)
        free = dict.fromkeys(factor for pair in used for factor in self.scopes.factors(*pair))
        parameters = [{"name": name, "bounds": [[0, 1000]]} for name in free]
        measurement = {"name": "limit", "config": {"poi": POI, "parameters": parameters}}
        workspace = {"channels": channels, "observations": observations, "measurements": [measurement]}
        assembly = workspace_assembly(workspace, None, ModelOptions())
        assembly.binnings = self._binnings
        assembly.processes = {name: piece.process for name, piece in self.pieces.items()}
        return assembly
