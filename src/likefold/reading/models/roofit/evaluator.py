"""A RooWorkspace's likelihood, evaluated by ROOT. Its methods take and return plain data, so it can live in a child."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import TINY, Array
from ....errors import InputError, LikefoldWarning, listing
from ....models.model import ChannelInBins
from ....scans.plan_points import BestFit
from ...messages import Messages
from .binning import binned
from .checks import check_own_range, check_saved_fit, checked
from .choosing import Choice
from .constraints import Tilt, move_measurements, peak_of, tilts_at
from .events import Events, channels_of, dataset_of, events_of
from .expected import expected_in
from .fit_result import best_fit_in
from .outside import Outside
from .pyroot import imported, is_a, names_of, quietly
from .selection import Selection, select

ROUGH = 0.02
"""An Asimov set that may be off by this share, which moves a limit by half as much, gets a warning."""


class Chosen(NamedTuple):
    """The names of what was taken, what there is to say of it, and the warnings on a Bayesian limit alone."""

    pdf: str
    data: str
    floating: list[str]
    terms: list[str]
    why_evaluated: str
    """Why the array form cannot hold it; empty if it may."""
    messages: Messages
    on_prior: list[LikefoldWarning]


class Export(NamedTuple):
    """The pdfs of the channels in HS3, with the events of each, the constraints outside them, and all constants.

    `codes` has the interpolation of each parameter of a histosys, which ROOT leaves out of its export.
    """

    text: str
    events: dict[str, Events]
    constraints: list[str]
    constants: dict[str, float]
    codes: dict[str, int]


class _DataSet(NamedTuple):
    """The data, which ROOT's NLL does not keep alive; what makes the constraints follow them; and the range."""

    dataset: Any
    nll: Any
    measured: list[float]
    tilts: list[Tilt]
    outside: list[Outside]

    def log_l(self) -> float:
        """Return ln L at the present values, with the constraints as the workspace has them."""
        return float(sum(gain() for gain in self.outside) - self.nll.getVal())


def _why_evaluated(own: Selection) -> str:
    if not any(is_a(component, "RooRealSumPdf") for component in own.pdf.getComponents()):
        return "it is not HistFactory's"
    return "it is fitted in a range" if own.seen_in else ""


class Evaluator:
    """One pdf of a workspace, with its data and any Asimov sets, which are numbered from 1."""

    def best_fit(self, file: str, path: str) -> BestFit:
        """Return the fit in a file's RooFitResult, which needs no workspace."""
        with quietly() as root, root.TFile.Open(file) as opened:
            return best_fit_in(opened.Get(path))

    def load(self, source: Any, path: str | None = None) -> None:
        """Take a copy of a workspace in memory, or read one from a ROOT file at `path`, or from the text of HS3."""
        with quietly() as root:
            if not isinstance(source, str):
                self._workspace = root.RooWorkspace(source)
            elif path is not None:
                self._file = root.TFile.Open(source)
                # In a file of ROOT 5 a function may not notice that its inputs have changed. In a copy it does.
                self._workspace = root.RooWorkspace(self._file.Get(path))
            else:
                self._workspace = root.RooWorkspace("hs3")
                if not root.RooJSONFactoryWSTool(self._workspace).importJSONfromString(source):
                    raise InputError("ROOT cannot import this HS3 file. Export it again with this version of ROOT.")

    def save(self, file: str) -> str:
        """Write the workspace to a file, and return its path in there."""
        with quietly() as root, root.TDirectory.TContext():
            self._workspace.writeToFile(file)
        return str(self._workspace.GetName())

    def choose(self, choice: Choice) -> Chosen:
        """Set up the likelihood."""
        with quietly() as root:
            own = self._own = checked(select(self._workspace, choice), choice.blind)
            self._normalised_in = root.RooArgSet(own.measured or own.floating)
            self._sets: list[_DataSet] = []
            self._add(own.dataset, [])
            own.messages.warnings += self._checks(choice.blind)
            floating, terms = names_of(own.floating), names_of(own.terms)
            return Chosen(
                str(own.pdf.GetName()), own.data_name, floating, terms, _why_evaluated(own), own.messages, own.on_prior
            )

    def _checks(self, blind: bool) -> list[LikefoldWarning]:
        """Set the likelihood beside RooFit's own in the fit range, and beside a fit that was saved."""
        own, log_l, found = self._own, self._sets[0].log_l, []
        if (fit_range := own.fit_range) and not blind:
            found = check_own_range(log_l, lambda: self._nll(own.dataset, **fit_range.options), own.floating)
        return found or check_saved_fit(log_l, own.fitted)

    def _nll(self, dataset: Any, **more: Any) -> Any:
        own, as_set = self._own, imported().RooArgSet
        sets = {
            "Constrain": own.floating,
            "GlobalObservables": own.measured,
            "ExternalConstraints": own.external,
            "ConditionalObservables": [own.observables[name] for name in own.conditional],
        }
        options = {name: as_set(members) for name, members in sets.items() if members}
        return own.pdf.createNLL(dataset, GlobalObservablesSource="model", **options, **more)

    def _add(self, dataset: Any, tilts: list[Tilt]) -> int:
        own, outside = self._own, []
        if fit_range := own.fit_range:
            channels = [fit_range.cut(channel) for channel in channels_of(own.pdf, events_of(dataset))]
            dataset = dataset_of(dataset.get(), [channel.events for channel in channels])
            outside = [
                Outside(channel, fit_range.boxes[channel.label], own.observables, own.conditional)
                for channel in channels
            ]
        measured = [observable.getVal() for observable in own.measured]
        self._sets.append(_DataSet(dataset, self._nll(dataset), measured, tilts, outside))
        return len(self._sets) - 1

    def export(self) -> Export:
        """Return the channels in HS3. They are exported apart from all else, as that fails less often."""
        with quietly() as root:
            own, apart = self._own, root.RooWorkspace("likefold")
            channels = channels_of(own.pdf, events_of(own.dataset))
            inside = {name for channel in channels for name in names_of(channel.pdf.getComponents())}
            outside = [term for term in own.terms if term.GetName() not in inside]
            for pdf in (*(channel.pdf for channel in channels), *outside):
                apart.Import(pdf, RecycleConflictNodes=True, Silence=True)
            text = str(root.RooJSONFactoryWSTool(apart).exportJSONtoString())
            floating = {*names_of(own.floating), *names_of(own.observables)}
            constants = {
                str(variable.GetName()): variable.getVal()
                for variable in apart.allVars()
                if variable.GetName() not in floating
            }
            codes = {
                name: int(code)
                for function in apart.allFunctions()
                if is_a(function, "PiecewiseInterpolation")
                for name, code in zip(names_of(function.paramList()), function.interpolationCodes(), strict=False)
            }
            return Export(
                text,
                {str(channel.pdf.GetName()): channel.events for channel in channels},
                names_of(outside),
                constants,
                codes,
            )

    def parameters(self) -> list[tuple[float, ...]]:
        """Return for each parameter its pre-fit value, its width or 0, its range, and whether it is constrained."""
        with quietly():
            floating = self._own.floating
            found = [None, *(peak_of(parameter, self._own.terms) for parameter in floating[1:])]
            return [
                (*(own or (parameter.getVal(), 0.0)), parameter.getMin(), parameter.getMax(), own is not None)
                for parameter, own in zip(floating, found, strict=True)
            ]

    def _move_to(self, point: list[float], measured: list[float]) -> None:
        for variable, value in zip((*self._own.floating, *self._own.measured), (*point, *measured), strict=True):
            variable.setVal(value)

    @contextmanager
    def _moving(self) -> Iterator[Any]:
        """Yield ROOT, quietly, and then put the parameters and the global observables back as they were."""
        with quietly() as root:
            before = [parameter.getVal() for parameter in self._own.floating]
            yield root
            self._move_to(before, self._sets[0].measured)

    def _effective(self, log_l: float) -> float:
        """Scale the part of ln L that comes from weighted events, and not that of the constraints."""
        own = self._own
        if own.effective == 1:
            return log_l
        constraints = sum(math.log(max(term.getVal(self._normalised_in), TINY)) for term in own.terms)
        return own.effective * (log_l - constraints) + constraints

    def log_l(self, number: int, x: Array) -> Array:
        """Return ln L of a data set at each column. The parameters are left as they were."""
        data, values = self._sets[number], []
        with self._moving() as root:
            for point in x.T.tolist():
                self._move_to(point, data.measured)
                root.RooAbsReal.clearEvalErrorLog()
                value = sum(tilt() for tilt in data.tilts) + self._effective(data.log_l())
                values.append(math.nan if root.RooAbsReal.numEvalErrors() else value)
        return np.array(values)

    def truncation(self, x: Array) -> Array:
        """Return what ln L gains at each column, as RooFit normalises Gaussians in the range of a global observable."""
        with self._moving():
            gaussians, values = [term for term in self._own.terms if is_a(term, "RooGaussian")], []
            measured = self._sets[0].measured
            for point in x.T.tolist():
                self._move_to(point, measured)
                values.append(-sum(math.log(max(term.getNorm(self._normalised_in), TINY)) for term in gaussians))
        return np.array(values)

    def in_bins(self, point: Array) -> list[ChannelInBins]:
        """Put the data in bins, which are integrated finely enough for a point."""
        with self._moving():
            own, measured = self._own, self._sets[0].measured
            self._move_to(point.tolist(), measured)
            self._binned = [
                part for channel in channels_of(own.pdf, events_of(own.dataset)) for part in binned(channel, own)
            ]
        return [part.in_bins for part in self._binned]

    def expected(self, x: Array) -> list[Array]:
        """Return the events in those bins, with a column for each point."""
        with self._moving():
            measured, found = self._sets[0].measured, []
            for point in x.T.tolist():
                self._move_to(point, measured)
                found.append([part.expected() for part in self._binned])
        return [np.array(events).T for events in zip(*found, strict=True)]

    def asimov(self, point: Array, probe: float) -> tuple[int, list[LikefoldWarning]]:
        """Make the Asimov set of a point, fine enough up to theta = `probe`. Return its number, and warnings."""
        with self._moving():
            own, measured = self._own, self._sets[0].measured

            def move(with_signal: bool) -> None:
                self._move_to([probe if with_signal else point[0], *point[1:].tolist()], measured)

            channels = channels_of(own.pdf, events_of(own.dataset))
            parts = [expected_in(channel, own, move) for channel in channels]
            move(False)
            stuck = move_measurements(own.terms, own.floating, own.measured)
            tilts = tilts_at(own.terms, own.floating, self._normalised_in)
            number = self._add(dataset_of(own.observables, [part.events for part in parts]), tilts)
        rough = [
            str(channel.pdf.GetName()) for channel, part in zip(channels, parts, strict=True) if not part.miss < ROUGH
        ]
        warnings = (
            (rough, "does not hold the events that {} expects. Check that its range and bins suit its narrowest peak."),
            (
                stuck,
                "moves the constraint {} as if it were Gaussian. List a global observable for it in the ModelConfig.",
            ),
        )
        return number, [
            LikefoldWarning("asimov", f"CLs and the bands may be off, as the set {text.format(listing(names))}")
            for names, text in warnings
            if names
        ]
