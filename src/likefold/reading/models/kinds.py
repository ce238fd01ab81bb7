"""Telling a model from scans, and reading it: a workspace, templates, a datacard or a RooWorkspace."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...curves.axis import Axis
from ...errors import InputError, concerning
from ...fitting.options import Described, Provenance
from ...leftovers import Leftover, Rules, judged
from ...models.binned import BinnedModel
from ..location import Location, expand, is_root, local_files, locations_of, read_bytes
from ..messages import Messages
from ..models.specification import Builder
from ..options import ModelOptions, name_list
from ..selection import as_number
from .coffea import from_histograms
from .datacards import is_card, read_card
from .eras import DataSet, merged
from .processes import choose_processes
from .replicas import with_components
from .roofit.routes import model_of, workspaces_in
from .scopes import Scopes
from .templates import from_named, read_templates
from .workspace import MOST_BYTES, document_of, is_workspace, object_model, patched, workspace_assembly

STRENGTH = Axis("mu", "Signal strength #mu")


def _files_of(source: Any) -> list[Location]:
    """Return the files that a source names, with any repeats; none if it is in memory."""
    return [match for location in locations_of(source) or () for match in expand(location)]


def _provenance(files: list[Location], messages: Messages) -> Provenance:
    origin = str(files[0]) if files else ""
    notes = tuple(dict.fromkeys(messages.notes))
    return Provenance(origin=origin, files=local_files(files), warnings=tuple(messages.warnings), notes=notes)


def workspace_model(source: Any, options: ModelOptions, data: Any = None) -> Described:
    """Read a workspace with its patches, or a ``pyhf.Model``."""
    (workspace, files), patches = document_of(source, keep=bool(options.patch)), list(map(document_of, options.patch))
    inputs = local_files(files + [file for _, own in patches for file in own])
    about = Provenance(origin=str(files[0]) if files else "", files=inputs)
    with concerning(about.origin):
        if hasattr(workspace, "main_model"):
            if patches or options.measurement or options.patch_name:
                raise InputError("a patch or a measurement needs the workspace, not a model made from it.")
            if data is None and not options.settings.blind:
                raise InputError("a pyhf.Model holds no data. Give the observed counts, or data='asimov'.")
            return Described(object_model(workspace, data, options.poi), about)
        workspace = patched(workspace, [patch for patch, _ in patches], options.patch_name)
        assembly = workspace_assembly(workspace, data, options, messages := Messages())
        about = replace(about, warnings=tuple(messages.warnings), notes=tuple(messages.notes))
        return Described(BinnedModel(assembly, Axis(assembly.poi, assembly.poi)), about)


def _data_sets_of(source: Any, options: ModelOptions, messages: Messages) -> list[DataSet]:
    files = _files_of(source)
    if len(files) > 1 or (files and not is_root(files[0])):
        raise InputError("templates must be in one ROOT file. Merge several with hadd.")
    known = [*options.signal, *options.other_signals, *options.processes, *options.observed]
    if not files:
        # What is free may be a channel, so it tells nothing of the keys of a mapping.
        return from_histograms(source, known, messages.notes)
    histograms = read_templates(files[0], messages, options.other_signals)
    return [DataSet((), from_named(histograms, [*known, *map(str, options.free)], options.replicas, messages.notes))]


def process_names(source: Any, options: ModelOptions) -> list[str]:
    """Return the processes among some templates."""
    with concerning(str(files[0]) if (files := _files_of(source)) else ""):
        data_sets = _data_sets_of(source, options, Messages())
    return list(dict.fromkeys(name for own in data_sets for processes in own.templates.values() for name in processes))


def template_model(source: Any, options: ModelOptions) -> Described:
    """Build a model from histograms in memory, or in one ROOT file."""
    files, messages = _files_of(source), Messages()
    # In an analysis file, `observed` is the source, and `data` names the data.
    if options.observed and options.data:
        messages.warnings += judged([Leftover("data", "--data")], Rules("Name all the data with --observed."))
    options = replace(options, observed=options.observed or name_list(options.data or ()))
    with concerning(str(files[0]) if files else ""):
        data_sets = _data_sets_of(source, options, messages)
        signal, scopes = options.signal or ("signal", "sig"), Scopes(options, data_sets)
        whole = with_components(merged(data_sets)[0], options.replicas, signal, Messages())
        roles = choose_processes(whole, options, messages)
        # Only the simulation is kept apart by era, and only where an option tells the eras apart.
        templates, pieces = merged(
            data_sets, lambda piece: piece.process in roles.simulated and scopes.treatment(piece)
        )
        builder = Builder(roles, pieces, scopes, messages)
        assembly = builder.assembly(with_components(templates, options.replicas, builder.signal, messages))
        model = BinnedModel(assembly, STRENGTH)
    return Described(model, replace(_provenance(files, messages), on_data=tuple(builder.on_data.warnings)))


def card_model(source: Any, options: ModelOptions) -> Described:
    """Read a Combine datacard, with its shape files."""
    locations = _files_of(source)
    if len(locations) != 1:
        raise InputError(f"{source}: give the name of one datacard. Join several with Combine's combineCards.py.")
    mass = options.point if options.mass is None else options.mass
    with concerning(locations[0].file):
        assembly, files, messages = read_card(locations[0].file, mass, options.settings.blind)
        model = BinnedModel(assembly, Axis("r", "Signal strength r"))
    return Described(model, _provenance([*locations, *map(Location, files)], messages))


def roofit_model(source: Any, options: ModelOptions) -> Described:
    """Read a RooWorkspace, or an HS3 file."""
    files = _files_of(source)
    with concerning(str(files[0]) if files else ""):
        if len(files) > 1:
            raise InputError("give one workspace, with all its channels in it.")
        model, about = model_of(files[0] if files else source, options)
    return Described(model, replace(about, origin=str(files[0]) if files else "", files=local_files(files)))


_READERS: dict[str, Callable[[Any, ModelOptions], Described]] = {
    "workspace": workspace_model,
    "templates": template_model,
    "datacard": card_model,
    "roofit": roofit_model,
}


def is_roofit_file(source: Any) -> bool:
    """Say whether a source is one ROOT file with a workspace. It opens the file, so ask only if it holds no scans."""
    with suppress(InputError):
        files = _files_of(source)
        return len(files) == 1 and is_root(files[0]) and bool(workspaces_in(files[0]))
    return False


def is_counts(source: str) -> bool:
    """Say whether the name of a model is a number, or that of a table of regions."""
    if as_number(source) is not None and not os.path.exists(source):
        return True
    first, *_ = _files_of(source)
    return not is_root(first) and not first.file.lower().endswith(".json") and not is_card(first.file)


def kind_of(source: Any, options: ModelOptions) -> str | None:
    """Return which kind of model a source is, or None if it is scans or may be."""
    locations = _files_of(source)
    if type(source).__name__ == "RooWorkspace":
        return "roofit"
    if not locations:
        if is_workspace(source):
            return "workspace"
        return "templates" if options.given("templates") else None
    first, *others = locations
    with concerning(first.file):
        if is_root(first):
            if set(options.given("roofit")) - {"data"} or (options.data and is_roofit_file(source)):
                return "roofit"
            return "templates" if options.given("templates") else None
        if options.patch and not others:
            return "workspace"
        if first.file.lower().endswith(".json"):
            raw = b"" if others else read_bytes(first.file, MOST_BYTES).replace(b"\0", b"")
            if b'"distributions"' in raw and b'"hs3_version"' in raw:
                return "roofit"
            return "workspace" if b'"samples"' in raw and b'"channels"' in raw else None
        return "datacard" if is_card(first.file) else None


def described(source: Any, kind: str, options: ModelOptions) -> Described:
    """Read a model of a known kind."""
    options.refuse_all_but(kind)
    locations = locations_of(source)
    if kind == "workspace" and locations:
        source = locations[0].file
    return _READERS[kind](source, options)._replace(scanning=options.scanning)
