"""What to fit in a RooWorkspace, from its ModelConfig and the options; and what of it is left over."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....errors import InputError, LikefoldWarning, listing, one_of
from ....leftovers import Leftover, Record, Rules, judged
from .choosing import Choice, choose_data, unused_prior
from .events import Events, dataset_of, events_of
from .pyroot import RESAVE, factors_of, imported, is_a, names_of

SLOTS = Rules(
    "If it belongs in the likelihood, multiply it into the pdf, or list it as an external constraint.",
    # Every parameter that is not constant floats and keeps its constraint, listed or not. The rest is for RooStats.
    harmless=("NuisanceParameters|ConstraintParameters|ParametersOfInterest|Snapshot|ProtoData|WS|Workspace",),
    refused={"observable": "It is an observable of the pdf that the data lack. Choose other data with --data."},
)


@dataclass
class Selection:
    """A likelihood in a workspace. `floating` has theta first, and `terms` holds all constraints, `external` too."""

    pdf: Any
    dataset: Any
    observables: Any
    floating: list[Any]
    terms: list[Any]
    external: list[Any]
    measured: list[Any]
    conditional: list[str]
    warnings: list[LikefoldWarning] = field(default_factory=list)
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


def _guess_measured(workspace: Any, terms: list[Any]) -> list[Any]:
    """Return the constants that stand for auxiliary measurements, where nothing lists them."""
    found = [term.getX() for term in terms if is_a(term, "RooGaussian", "RooPoisson")]
    found += [term.getMean() for term in terms if is_a(term, "RooGaussian")]
    return [
        workspace.var(variable.GetName())
        for variable in found
        if is_a(variable, "RooRealVar") and variable.isConstant()
    ]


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


def select(workspace: Any, choice: Choice) -> Selection:
    """Return the likelihood that a choice stands for."""
    root = imported()
    slots = _slots(None if choice.pairs else _model_config(workspace, choice.pdf))
    if choice.pairs:
        pdf, dataset = _joined(workspace, choice)
    else:
        pdf = _pdf_of(workspace, slots, choice.pdf)
        dataset = workspace.data(choose_data(names_of(workspace.allData()), choice.data, choice.blind))
    observables = pdf.getObservables(dataset)
    if not observables.size():
        raise InputError(
            f"'{dataset.GetName()}' holds no variable of '{pdf.GetName()}'. Choose others with --data and --pdf."
        )
    listed = [*(slots.get("ExternalConstraints") or ()), *map(workspace.pdf, choice.constraints)]
    external = [factor for term in listed for factor in factors_of(term)]
    # RooFit's NLL of a RooSimultaneous within a product has no extended term, so the product is taken apart.
    main, *others = [factor for factor in factors_of(pdf) if factor.dependsOn(observables)]
    if not others and is_a(main, "RooSimultaneous"):
        pdf, external = main, external + [factor for factor in factors_of(pdf) if not factor.dependsOn(observables)]
    parameters = pdf.getParameters(dataset)
    for term in external:
        parameters.add(term.getParameters(dataset), True)
    # Global observables that are stored with the data overrule those of the workspace, as in RooFit.
    stored = dataset.getGlobalObservables()
    if stored:
        parameters.assign(stored)
    measured = [
        *names_of(stored or slots.get("GlobalObservables")),
        *names_of(slots.get("GlobalObservables")),
        *choice.measured,
    ]
    floating = _floating(parameters, slots, choice.poi, measured)
    inner = pdf.getAllConstraints(observables, root.RooArgSet(floating), False)
    terms = [*inner, *(term for term in external if term.GetName() not in names_of(inner))]
    chosen = Selection(
        pdf,
        dataset,
        observables,
        floating,
        terms,
        external,
        [parameter for parameter in parameters if parameter.GetName() in measured] or _guess_measured(workspace, terms),
        [name for name in names_of(slots.get("ConditionalObservables")) if name in names_of(observables)],
    )
    if not choice.pairs:
        chosen.warnings = judged([*_left_over(workspace, chosen, slots), *slots.left()], SLOTS)
    if "PriorPdf" in slots and not all(is_a(factor, "RooUniform") for factor in factors_of(slots["PriorPdf"])):
        chosen.on_prior = unused_prior(str(slots["PriorPdf"].GetName()))
    return chosen
