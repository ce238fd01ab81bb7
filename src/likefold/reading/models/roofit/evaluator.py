"""A RooWorkspace's likelihood, evaluated by ROOT. Its methods take and return plain data, so it can live in a child."""

import importlib
import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ....curves.arrays import Array
from ....errors import InputError, LikefoldError, MissingExtraError, listing, one_of
from .choosing import choose_data

RESAVE = "open it with the version of ROOT that wrote it, and save it again or export it to HS3."
GET_ROOT = "Install it with `pip install root` or `conda install -c conda-forge root`."


def _root() -> Any:
    try:
        return importlib.import_module("ROOT")
    except ImportError:
        raise MissingExtraError(f"a RooWorkspace needs ROOT, which this Python does not have. {GET_ROOT}") from None


@contextmanager
def _quietly() -> Iterator[Any]:
    """Yield ROOT with RooFit's messages off, and turn what it throws into a refusal."""
    root = _root()
    messages = root.RooMsgService.instance()
    level, mode = messages.globalKillBelow(), root.RooAbsReal.evalErrorLoggingMode()
    messages.setGlobalKillBelow(root.RooFit.FATAL)
    root.RooAbsReal.setEvalErrorLoggingMode(root.RooAbsReal.CountErrors)
    try:
        yield root
    except LikefoldError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[-200:]
        raise InputError(f"ROOT cannot use this workspace ({reason}). Check that RooFit itself can fit it.") from None
    finally:
        root.RooAbsReal.clearEvalErrorLog()
        root.RooAbsReal.setEvalErrorLoggingMode(mode)
        messages.setGlobalKillBelow(level)


def without_stack_traces() -> None:
    """Let a crash end the process at once, where ROOT would start a debugger or try to go on."""
    with _quietly() as root:
        root.gSystem.ResetSignals()
        for one in (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGILL):
            signal.signal(one, signal.SIG_DFL)


def _names(things: Any) -> list[str]:
    return [str(one.GetName()) for one in things or ()]


def _constraint_of(variable: Any, terms: list[Any]) -> tuple[float, float] | None:
    """Return where a parameter's constraint peaks and how wide it is, or None if it has none."""
    own, start = [term for term in terms if term.dependsOn(variable)], variable.getVal()
    reach = 100 * max(abs(start), 1)
    low, high = max(variable.getMin(), start - reach), min(variable.getMax(), start + reach)

    def nll(value: float) -> float:
        variable.setVal(min(max(value, low), high))
        return -sum(math.log(max(term.getVal(), 1e-300)) for term in own)

    # Far from its peak a constraint underflows, so the search begins among points that crowd around the start.
    probes = np.unique((start + (high - low) * np.outer([-1, 0, 1], np.geomspace(1e-7, 1, 30))).clip(low, high))
    best = int(np.argmin([nll(value) for value in probes]))
    around = probes[max(best - 1, 0)], probes[min(best + 1, len(probes) - 1)]
    centre = float(minimize_scalar(nll, bounds=around, options={"xatol": 1e-7 * (around[1] - around[0])}).x)
    step = 1e-7 * (high - low)
    while step < high - low and (rise := max(nll(centre + step), nll(centre - step)) - nll(centre)) < 0.005:
        step *= 2
    variable.setVal(start)
    return (centre, step / math.sqrt(2 * rise)) if step < high - low else None


class Evaluator:
    """One pdf of a workspace, with its data and any Asimov sets, which are numbered from 1."""

    def load(self, source: Any, path: str = "") -> None:
        """Take a copy of a workspace in memory, or read one from a ROOT file at `path`, or from HS3."""
        with _quietly() as root:
            if not isinstance(source, str):
                self._workspace = root.RooWorkspace(source)
            elif path:
                self._file = root.TFile.Open(source)
                self._workspace = self._file.Get(path)
            else:
                self._workspace = root.RooWorkspace("hs3")
                if not root.RooJSONFactoryWSTool(self._workspace).importJSON(source):
                    raise InputError("ROOT cannot import this HS3 file. Export it again with this version of ROOT.")

    def _model_config(self, root: Any, pdf: str | None) -> Any:
        """Return the ModelConfig of a pdf, or else of the signal and background; None if there is none."""
        configs = [one for one in self._workspace.allGenericObjects() if isinstance(one, root.RooStats.ModelConfig)]
        configs = [one for one in configs if one.GetPdf() and pdf in (None, one.GetPdf().GetName())]
        usual = [one for one in configs if one.GetName() == "ModelConfig"] or configs
        return usual[0] if len({one.GetPdf().GetName() for one in usual}) == 1 else None

    def choose(self, pdf: str | None, data: str | None, poi: str | None, blind: bool) -> tuple[str, str, str]:
        """Set up the likelihood, and return the names of the pdf, the data and the parameter of interest."""
        with _quietly() as root:
            workspace, config = self._workspace, self._model_config(root, pdf)
            if not workspace.allPdfs().size():
                raise InputError(f"ROOT finds no pdf in this workspace. If it has one: {RESAVE}")
            if config is None and pdf is None:
                tops = [one for one in workspace.allPdfs() if not one.hasClients()]
                pdfs, free = (
                    tops or workspace.allPdfs(),
                    _names(one for one in workspace.allVars() if not one.isConstant()),
                )
                raise InputError(
                    f"no one ModelConfig says what to fit. Give --pdf, from {listing(_names(pdfs))}; "
                    f"and --poi, from {listing(free, 20)}."
                )
            one_of("pdf", pdf := pdf or str(config.GetPdf().GetName()), _names(workspace.allPdfs()))
            data = choose_data(_names(workspace.allData()), data, blind)
            self._pdf, dataset = workspace.pdf(pdf), workspace.data(data)
            self._observables = self._pdf.getObservables(dataset)
            if not self._observables.size():
                raise InputError(f"'{data}' holds no variable of '{pdf}'. Choose others with --data and --pdf.")
            self._all = self._pdf.getParameters(dataset)
            variables = {str(one.GetName()): one for one in self._all if isinstance(one, root.RooRealVar)}
            named = _names(config.GetParametersOfInterest()) if config else []
            if poi is None and len(named) != 1:
                free = named or [name for name, one in variables.items() if not one.isConstant()]
                raise InputError(f"the parameter of interest could be {listing(free)}. Choose with --poi.")
            one_of("parameter of interest", poi := poi or named[0], variables)
            measured = _names(config.GetGlobalObservables()) if config else []
            theta = variables.pop(poi)
            theta.setConstant(False)
            theta.setRange(-math.inf, math.inf)
            self._floating = [
                theta,
                *(one for name, one in variables.items() if not one.isConstant() and name not in measured),
            ]
            if discrete := [one for one in self._all if isinstance(one, root.RooCategory) and not one.isConstant()]:
                raise InputError(f"it has the discrete parameters {listing(_names(discrete))}. Fix them, or scan it.")
            self._terms = list(self._pdf.getAllConstraints(self._observables, root.RooArgSet(self._floating)))
            self._measured = [variables[name] for name in measured if name in variables] or self._guess_measured(root)
            self._sets: list[tuple[Any, Any, list[float]]] = []
            self._add(root, dataset, [one.getVal() for one in self._measured])
        return pdf, data, poi

    def _guess_measured(self, root: Any) -> list[Any]:
        """Return the constants that stand for auxiliary measurements, where no ModelConfig lists them."""
        found = [term.getX() for term in self._terms if isinstance(term, root.RooGaussian | root.RooPoisson)]
        found += [term.getMean() for term in self._terms if isinstance(term, root.RooGaussian)]
        return [
            self._workspace.var(one.GetName()) for one in found if isinstance(one, root.RooRealVar) and one.isConstant()
        ]

    def _add(self, root: Any, dataset: Any, measured: list[float]) -> int:
        options = {"GlobalObservables": root.RooArgSet(self._measured)} if self._measured else {}
        nll = self._pdf.createNLL(dataset, Constrain=root.RooArgSet(self._floating), **options)
        self._sets.append((dataset, nll, measured))
        return len(self._sets) - 1

    def export(self) -> str | None:
        """Return the workspace in HS3, if it is HistFactory's and ROOT can write it."""
        with suppress(InputError), _quietly() as root:
            if any(isinstance(one, root.RooRealSumPdf) for one in self._pdf.getComponents()):
                return str(root.RooJSONFactoryWSTool(self._workspace).exportJSONtoString())
        return None

    def floating(self) -> list[str]:
        """Return the names of the parameters, with theta first."""
        return _names(self._floating)

    def parameters(self) -> list[tuple[float, ...]]:
        """Return for each parameter its pre-fit value, its width or 0, its range, and whether it is constrained."""
        with _quietly():
            found = [None, *(_constraint_of(one, self._terms) for one in self._floating[1:])]
            return [
                (*(own or (one.getVal(), 0.0)), one.getMin(), one.getMax(), own is not None)
                for one, own in zip(self._floating, found, strict=True)
            ]

    def _move_to(self, point: list[float], measured: list[float]) -> None:
        for one, value in zip((*self._floating, *self._measured), (*point, *measured), strict=True):
            one.setVal(value)

    def log_l(self, number: int, x: Array) -> Array:
        """Return ln L of a data set at each column."""
        (_, nll, measured), values = self._sets[number], []
        with _quietly() as root:
            for point in x.T.tolist():
                self._move_to(point, measured)
                root.RooAbsReal.clearEvalErrorLog()
                value = -nll.getVal()
                values.append(math.nan if root.RooAbsReal.numEvalErrors() else value)
        return np.array(values)

    def asimov(self, point: Array, moved: bool) -> int:
        """Make the Asimov set of a point, and return its number."""
        with _quietly() as root:
            self._move_to(point.tolist(), measured := self._sets[0][2])
            config = root.RooStats.ModelConfig("likefold_asimov", self._workspace)
            config.SetPdf(self._pdf.GetName())
            config.SetObservables(self._observables)
            config.SetParametersOfInterest(root.RooArgSet(self._floating[:1]))
            if moved and self._measured:
                config.SetNuisanceParameters(root.RooArgSet(self._floating[1:]))
                config.SetGlobalObservables(root.RooArgSet(self._measured))
            calculator, follow = root.RooStats.AsymptoticCalculator, root.RooArgSet()
            calculator.SetPrintLevel(-1)
            dataset = calculator.MakeAsimovData(config, root.RooArgSet(self._floating).snapshot(), follow)
            if not dataset:
                raise InputError("RooStats makes no Asimov set of this pdf. Make it extended, or use --limit profile.")
            own = [
                follow.getRealValue(one.GetName(), value) for one, value in zip(self._measured, measured, strict=True)
            ]
            return self._add(root, dataset, own)
