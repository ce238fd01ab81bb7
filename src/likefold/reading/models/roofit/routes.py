"""The two routes from RooFit and HS3: HistFactory goes into the array form, and anything else stays a function."""

import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ....curves.axis import Axis
from ....errors import InputError, concerning, listing
from ....fitting.options import Provenance
from ....models.binned import BinnedModel
from ....models.model import Model
from ...formats.root_access import TABLES, entries_at, opened
from ...location import Location, is_root
from ...options import ModelOptions
from ..hs3.channels import Channels
from ..hs3.document import BeyondArrays, Likelihood
from ..workspace import document_in
from .child import Child, Crash
from .choosing import Choice
from .evaluator import Chosen, Evaluator, Export
from .exported import array_form
from .numerical import as_function


def workspaces_in(location: Location) -> list[str]:
    """Return the paths of the workspaces at a location, unless a tree or a graph there may be a scan."""
    with opened(location) as top:
        entries = entries_at(top, location.path)
    if any(entry.classname in TABLES or entry.classname.startswith("TGraph") for entry in entries):
        return []
    return [entry.path for entry in entries if entry.classname == "RooWorkspace"]


def _path_in(location: Location) -> str:
    with opened(location) as top:
        paths = [entry.path for entry in entries_at(top, location.path) if entry.classname == "RooWorkspace"]
    if len(paths) != 1:
        raise InputError(f"it holds the workspaces {listing(paths) or 'none'}. Name one with FILE:PATH.")
    return paths[0]


def _in_child(*source: str) -> Child:
    (child := Child()).load(*source)
    return child


def _export(evaluator: Any, choice: Choice) -> Export:
    """Export a workspace. ROOT can crash in that, so one that is in this process goes to a child first."""
    if isinstance(evaluator, Evaluator):
        with tempfile.TemporaryDirectory() as folder:
            file = os.path.join(folder, "workspace.root")
            (child := _in_child(file, evaluator.save(file))).choose(choice)
            return _export(child, choice)
    export: Export = evaluator.export()
    return export


def _evaluated(
    evaluator: Any, chosen: Chosen, options: ModelOptions, reason: str, about: Provenance
) -> tuple[Model, Provenance]:
    """Return the model that RooFit evaluates, saying why it does."""
    why = f"RooFit evaluates this model, as {reason}."
    note = f"{why} That is slower than the array form, and makes no toys."
    about = replace(about, notes=(*about.notes, note), why_no_toys=why)
    return as_function(evaluator, chosen.floating, options.settings.bounds), about


def _choice(options: ModelOptions) -> Choice:
    ranges, conditional = (
        [name.strip() for given in names for name in given.split(",")] for names in (options.range, options.conditional)
    )
    return Choice(
        options.pdf, options.data, options.poi, options.settings.blind, ranges=ranges, conditional=conditional
    )


def _from_workspace(load: Callable[[], Any], options: ModelOptions) -> tuple[Model, Provenance]:
    choice = _choice(options)
    chosen = (evaluator := load()).choose(choice)
    about = Provenance(
        name=f"pdf '{chosen.pdf}' of '{chosen.floating[0]}', with the data '{chosen.data}'",
        warnings=tuple(chosen.messages.warnings),
        notes=tuple(chosen.messages.notes),
        on_marginal=tuple(chosen.on_prior),
    )
    if chosen.why_evaluated:
        return _evaluated(evaluator, chosen, options, chosen.why_evaluated, about)
    try:
        model, notes = array_form(_export(evaluator, choice), evaluator, chosen, options.settings.bounds)
    except Crash:
        (evaluator := load()).choose(choice)
        return _evaluated(evaluator, chosen, options, "ROOT crashed or hung in exporting it to HS3", about)
    except InputError as error:
        reason = str(error) if isinstance(error, BeyondArrays) else "ROOT cannot export it to HS3"
        return _evaluated(evaluator, chosen, options, reason, about)
    return model, replace(about, notes=(*about.notes, *notes))


def _from_hs3(document: Any, options: ModelOptions) -> tuple[Model, Provenance]:
    try:
        likelihood = Likelihood(document, options.data, options.pdf, options.poi, options.settings.blind)
    except BeyondArrays as reason:
        with concerning(f"{reason}, so RooFit must read it"):
            return _from_workspace(lambda: _in_child(json.dumps(document)), options)
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"it is not laid out as HS3 is ({error!r:.80}). Export it again.") from None
    channels, poi = Channels(likelihood), likelihood.poi
    about = Provenance(
        name=f"HS3 model of '{poi}', with the data '{likelihood.data_name}'",
        on_marginal=tuple(likelihood.prior_warnings()),
    )
    if not channels.reasons:
        if options.range or options.conditional:
            raise InputError(
                "its channels are HistFactory's, with no use for --range or --conditional. Leave that out."
            )
        warnings = channels.warnings(list(channels.assembly.parameters))
        return BinnedModel(channels.assembly, Axis(poi, poi)), replace(about, warnings=tuple(warnings))
    with concerning(f"{channels.reasons[0]}, so RooFit must evaluate it"):
        evaluator = _in_child(json.dumps(likelihood.for_root()))
        choice = _choice(options)._replace(
            poi=poi, pairs=likelihood.pairs, constraints=likelihood.auxiliary, measured=likelihood.measured
        )
        chosen = evaluator.choose(choice)
        constrained = channels.constraints.named
        if lost := [name for name, own in constrained.items() if own in chosen.floating and name not in chosen.terms]:
            raise InputError(f"this ROOT passes over the constraint {listing(lost)}. Use one that writes this HS3.")
    warnings = [*channels.warnings(chosen.floating), *chosen.messages.warnings]
    about = replace(about, warnings=tuple(warnings), notes=tuple(chosen.messages.notes))
    return _evaluated(evaluator, chosen, options, channels.reasons[0], about)


def model_of(source: Any, options: ModelOptions) -> tuple[Model, Provenance]:
    """Return the model of a `Location` or of a workspace in memory, with what was taken of it and any notes."""
    if isinstance(source, Location) and not is_root(source):
        return _from_hs3(document_in(source.file), options)
    if isinstance(source, Location):
        file, path = source.file if source.is_url else os.path.abspath(source.file), _path_in(source)
        return _from_workspace(lambda: _in_child(file, path), options)
    if type(source).__name__ != "RooWorkspace":
        raise InputError(f"a {type(source).__name__} is no RooWorkspace. Give one, or the name of its file.")

    def copied() -> Evaluator:
        (evaluator := Evaluator()).load(source)
        return evaluator

    return _from_workspace(copied, options)
