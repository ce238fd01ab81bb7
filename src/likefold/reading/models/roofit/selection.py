"""What to fit in a RooWorkspace, from its ModelConfig and the options; and what of it is left over."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....errors import InputError, LikefoldWarning, listing, one_of
from ....leftovers import Leftover, Record, Rules, judged
from ...messages import Messages
from . import blinding, global_observables
from .choosing import Choice, choose_data, is_simulated, unused_prior
from .events import Events, dataset_of, events_of
from .pyroot import RESAVE, factors_of, imported, is_a, names_of
from .ranges import FitRange, chosen_range, in_own_range
from .weights import effective_share

SLOTS = Rules(
    "If it belongs in the likelihood, multiply it into the pdf, or list it as an external constraint.",
    # Every parameter that is not constant floats and keeps its constraint, listed or not. The rest is for RooStats.
    harmless=("NuisanceParameters|ConstraintParameters|ParametersOfInterest|Snapshot|ProtoData|WS|Workspace",),
    refused={"observable": "It is an observable of the pdf that the data lack. Choose other data with --data."},
)


@dataclass
class Selection:
    """A likelihood in a workspace. `floating` has theta first, and `terms` holds all constraints, `external` too.

    Attributes
    ----------
    fit_range, seen_in
        The range of the likelihood, and that of the data, unless whole. They differ if a blind run fills a window.
    effective
        The factor on the ln L of weighted events.
    fitted
        The parameters that should be at their best fit already.
    """

    pdf: Any
    dataset: Any
    data_name: str
    observables: Any
    floating: list[Any]
    terms: list[Any]
    external: list[Any]
    measured: list[Any]
    conditional: list[str]
    fit_range: FitRange | None
    seen_in: FitRange | None
    effective: float
    fitted: list[Any]
    messages: Messages
    on_prior: list[LikefoldWarning] = field(default_factory=list)


def _model_config(workspace: Any, pdf: str | None) -> Any:
    """Return the ModelConfig of a pdf, or else of the signal and background; None if there is none."""
    configs = [thing for thing in workspace.allGenericObjects() if isinstance(thing, imported().RooStats.ModelConfig)]
    configs = [config for config in configs if config.GetPdf() and pdf in (None, config.GetPdf().GetName())]
    usual = [config for config in configs if config.GetName() == "ModelConfig"] or configs
    return usual[0] if len({config.GetPdf().GetName() for config in usual}) == 1 else None


def _slots(config: Any) -> Record:
    """Return what each getter of a ModelConfig gives, so that a slot of a later ROOT is noticed too."""
    getters = set(dir(config)) - set(dir(imported().TNamed)) if config else set()
    filled = {name[3:]: getattr(config, name)() for name in sorted(getters) if name.startswith("Get")}
    return Record({name: slot for name, slot in filled.items() if slot}, owner=str(config.GetName()) if config else "")


def _pdf_of(workspace: Any, slots: Record, wanted: str | None) -> Any:
    if not workspace.allPdfs().size():
        raise InputError(f"ROOT finds no pdf in this workspace. If it has one: {RESAVE}")
    if "Pdf" in slots:
        return slots["Pdf"]
    if wanted is None:
        tops = [candidate for candidate in workspace.allPdfs() if not candidate.hasClients()] or workspace.allPdfs()
        free = names_of(variable for variable in workspace.allVars() if not variable.isConstant())
        raise InputError(
            f"no one ModelConfig says what to fit. Give --pdf, from {listing(names_of(tops))}; "
            f"and --poi, from {listing(free, 20)}."
        )
    one_of("pdf", wanted, names_of(workspace.allPdfs()))
    return workspace.pdf(wanted)


def _joined(workspace: Any, choice: Choice) -> tuple[Any, Any]:
    """Return one pdf and one data set for the pairs of an HS3 likelihood."""
    root = imported()
    for pdf, data in choice.pairs:
        if not workspace.pdf(pdf) or not workspace.data(data):
            raise InputError(f"ROOT did not import '{pdf}' or '{data}'. Export it again with this version of ROOT.")
    if len(choice.pairs) == 1:
        return workspace.pdf(choice.pairs[0][0]), workspace.data(choice.pairs[0][1])
    labels = [f"channel{n}" for n in range(len(choice.pairs))]
    category = workspace.factory(f"likefold_channel[{','.join(f'{label}={n}' for n, label in enumerate(labels))}]")
    whole, variables, parts = root.RooSimultaneous("likefold_pdf", "", category), root.RooArgSet(category), []
    for n, (pdf, data) in enumerate(choice.pairs):
        whole.addPdf(workspace.pdf(pdf), labels[n])
        variables.add(workspace.data(data).get(), True)
        columns, weights = events_of(workspace.data(data))
        parts.append(Events({**columns, category.GetName(): np.full(len(weights), n)}, weights))
    workspace.Import(whole, RecycleConflictNodes=True, Silence=True)
    return workspace.pdf("likefold_pdf"), dataset_of(variables, parts)


def _floating(parameters: Any, slots: Record, poi: str | None, measured: list[str]) -> list[Any]:
    variables = {str(parameter.GetName()): parameter for parameter in parameters if is_a(parameter, "RooRealVar")}
    named = names_of(slots.get("ParametersOfInterest"))
    if poi is None and len(named) != 1:
        free = named or [name for name, variable in variables.items() if not variable.isConstant()]
        raise InputError(f"the parameter of interest could be {listing(free)}. Choose with --poi.")
    one_of("parameter of interest", poi := poi or named[0], variables)
    if discrete := [
        parameter for parameter in parameters if is_a(parameter, "RooCategory") and not parameter.isConstant()
    ]:
        raise InputError(f"it has the discrete parameters {listing(names_of(discrete))}. Fix them, or scan it.")
    theta = variables.pop(poi)
    theta.setConstant(False)
    theta.setRange(-math.inf, math.inf)
    return [
        theta,
        *(variable for name, variable in variables.items() if not variable.isConstant() and name not in measured),
    ]


def _left_by_a_fit(parameters: Any, slots: Record, poi: str | None) -> list[Any]:
    """Return the parameters that have an error and lie clear of their limits, if theta was fitted with them.

    A value that was typed has few digits.
    """
    fitted = {
        str(parameter.GetName()): parameter
        for parameter in parameters
        if is_a(parameter, "RooRealVar") and not parameter.isConstant() and parameter.getError() > 0
        if parameter.getVal() != float(f"{parameter.getVal():.7g}")
    }
    if not fitted.keys() & ([poi] if poi else names_of(slots.get("ParametersOfInterest"))):
        return []
    return [
        own
        for own in fitted.values()
        if own.getMin() < own.getVal() - own.getError() < own.getMax() - 2 * own.getError()
    ]


def _left_over(workspace: Any, chosen: Selection, slots: Record) -> list[Leftover]:
    """Return what could belong in the likelihood and is not in it."""
    root, in_data = imported(), names_of(chosen.observables)
    floating, listed = root.RooArgSet(chosen.floating), names_of(slots.get("Observables"))
    left = [Leftover("observable", name) for name in listed if name in names_of(chosen.floating)]
    left += [
        Leftover("", f"Observables, which lack {name}")
        for name in in_data
        if listed and name not in (*listed, *chosen.conditional) and is_a(chosen.observables[name], "RooRealVar")
    ]
    columns = (
        events_of(chosen.dataset).columns
        if any(is_a(variable, "RooAbsCategory") for variable in chosen.dataset.get())
        else {}
    )
    for node in chosen.dataset.get():
        if is_a(node, "RooAbsCategory") and node.GetName() not in in_data and len(set(columns[node.GetName()])) > 1:
            left.append(Leftover("", f"the category {node.GetName()} of the data"))
    # A pdf of the parameters and of no data, which nothing uses, is most likely a constraint.
    every = root.RooArgSet([variable for dataset in workspace.allData() for variable in dataset.get()])
    known = [*names_of(chosen.terms), *names_of(factors_of(slots["PriorPdf"]) if "PriorPdf" in slots else ())]
    for node in (candidate for candidate in workspace.allPdfs() if not candidate.hasClients()):
        for factor in [] if node.dependsOn(every) else factors_of(node):
            if factor.dependsOn(floating) and factor.GetName() not in known and not is_a(factor, "RooUniform"):
                left.append(Leftover("", f"the pdf {factor.GetName()}"))
    return left


def _conditional(slots: Record, wanted: Sequence[str], observables: Any) -> list[str]:
    for name in wanted:
        one_of("observable", name, names_of(observables))
    named = (*names_of(slots.get("ConditionalObservables")), *wanted)
    if set(names_of(observables)) <= set(named):
        raise InputError("every observable would be conditional. Leave the fitted one out of --conditional.")
    return [name for name in names_of(observables) if name in named]


def _taken_apart(pdf: Any, observables: Any) -> tuple[Any, list[Any]]:
    """Take a RooSimultaneous out of a product with its constraints, in which RooFit's NLL has no extended term."""
    main, *others = [factor for factor in factors_of(pdf) if factor.dependsOn(observables)]
    if others or not is_a(main, "RooSimultaneous"):
        return pdf, []
    return main, [factor for factor in factors_of(pdf) if not factor.dependsOn(observables)]


def select(workspace: Any, choice: Choice) -> Selection:
    """Return the likelihood that a choice stands for."""
    root, messages = imported(), Messages()
    slots = _slots(None if choice.pairs else _model_config(workspace, choice.pdf))
    if choice.pairs:
        top, dataset = _joined(workspace, choice)
    else:
        top = _pdf_of(workspace, slots, choice.pdf)
        dataset = workspace.data(choose_data(names_of(workspace.allData()), choice.data, choice.blind))
    observables, data_name = top.getObservables(dataset), str(dataset.GetName())
    if not observables.size():
        raise InputError(f"'{data_name}' holds no variable of '{top.GetName()}'. Choose others with --data and --pdf.")
    pdf, beside = _taken_apart(top, observables)
    listed = [*(slots.get("ExternalConstraints") or ()), *map(workspace.pdf, choice.constraints)]
    external = [*(factor for term in listed for factor in factors_of(term)), *beside]
    hiders = blinding.hiders_in([pdf, *external])
    parameters = pdf.getParameters(dataset)
    for term in external:
        parameters.add(term.getParameters(dataset), True)
    # Global observables that are stored with the data overrule those of the workspace, as in RooFit.
    stored = dataset.getGlobalObservables()
    if stored:
        parameters.assign(stored)
    named = [*names_of(stored), *names_of(slots.get("GlobalObservables")), *choice.measured]
    named += global_observables.tagged(top, parameters)
    is_as_saved = workspace.allData().size() == 1 and not (choice.ranges or choice.blind or choice.pairs)
    fitted = _left_by_a_fit(parameters, slots, choice.poi) if is_as_saved else []
    floating = _floating(parameters, slots, choice.poi, named)
    inner = pdf.getAllConstraints(observables, root.RooArgSet(floating), False)
    terms = [*inner, *(term for term in external if term.GetName() not in names_of(inner))]
    blinding.bypass(hiders, floating[0], terms, choice.blind)
    measured = [parameter for parameter in parameters if parameter.GetName() in named]
    measured = measured or global_observables.guessed(workspace, terms)
    if not stored and not (choice.blind and is_simulated(data_name)):
        messages.warnings += global_observables.check_snapshots(workspace, measured, data_name, is_simulated(data_name))
    fit_range = chosen_range(top, pdf, floating[0], dataset, choice.ranges, messages)
    dataset = in_own_range(dataset, observables, messages)
    chosen = Selection(
        pdf,
        dataset,
        data_name,
        observables,
        floating,
        terms,
        external,
        measured,
        _conditional(slots, choice.conditional, observables),
        fit_range,
        fit_range,
        effective_share(pdf, dataset, is_simulated(data_name), messages),
        fitted,
        messages,
    )
    if not choice.pairs:
        messages.warnings += judged([*_left_over(workspace, chosen, slots), *slots.left()], SLOTS)
    if "PriorPdf" in slots and not all(is_a(factor, "RooUniform") for factor in factors_of(slots["PriorPdf"])):
        chosen.on_prior = unused_prior(str(slots["PriorPdf"].GetName()))
    return chosen
