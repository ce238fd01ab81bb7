"""Whatever a user may give as a source: scans or a model, in files or in memory."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError, concerning
from ..fitting.options import Described
from ..results.prepare import Given
from ..scans.envelope import NO_ENVELOPE, envelope_of
from ..scans.scanset import ScanSet
from .location import expanded, local_files, locations_of, origin_of
from .models.kinds import described, is_roofit_file, kind_of
from .options import ReadOptions, flag_of
from .plans import NotPlannedError
from .scans.bins import Bins, bins_in, summed
from .scans.contents import Contents, NamedObject
from .scans.files import read_contents, read_scans, selecting
from .scans.memory import fits_in, from_memory
from .scans.raw import TemplatesError
from .spectra import spectrum_of
from .unused import unread_options, with_unused


def bins_of(source: Any, options: ReadOptions) -> Bins:
    """Return the scan of each bin, in files or in memory."""
    if (locations := locations_of(source)) is None:
        return bins_in(Contents((NamedObject("", source),)), options)
    files = expanded(locations)
    contents = read_contents(files, options)
    with concerning(origin := origin_of(files)):
        return bins_in(contents, selecting(files, options))._replace(origin=origin, files=local_files(files))


def scans_of(source: Any, options: ReadOptions) -> ScanSet:
    """Return the scans in files or in memory."""
    if options.has_bins:
        return summed(bins_of(source, options), spectrum_of(options.spectrum, options.bins, options.x))
    locations = locations_of(source)
    return from_memory(source, options) if locations is None else read_scans(locations, options)


def _model(source: Any, kind: str, options: ReadOptions) -> dict[str, Given]:
    if options.plan:
        raise NotPlannedError("--plan is for scans, and this is a model. Leave it out.")
    if wrong := ["bins"] if options.has_bins else unread_options(options, ()):
        raise InputError(f"{flag_of(wrong[0])} is for scans, and this is a model. Leave it out.")
    model = described(source, kind, options.model)
    unused = options.model.given("datacard") if kind != "datacard" else []
    # A model's own curves hold every value of each nuisance, so steps serve only the paper's scans.
    if "steps" in options.model.given("any") and options.model.scanning.directions != "single":
        unused.append("steps")
    return {"": with_unused(model, unused)}


def _rivals(files: Mapping[Any, Any], options: ReadOptions) -> dict[str, Given]:
    """Return the fit in each of some files, or the envelope of them all."""
    fits = {str(name): fits_of(file, replace(options, envelope=False))[""] for name, file in files.items()}
    if not options.envelope:
        return fits
    scans = {name: fit for name, fit in fits.items() if not isinstance(fit, Described)}
    if len(scans) < len(fits):
        raise InputError(f"an envelope is of plain scans, not of models. {NO_ENVELOPE}")
    return {"": envelope_of(scans)}


def fits_of(source: Any, options: ReadOptions) -> dict[str, Given]:
    """Return the alternative fits that a source holds, usually just one."""
    if options.plan and options.may_lack_plan:
        try:
            return fits_of(source, replace(options, may_lack_plan=False))
        except NotPlannedError:
            return fits_of(source, replace(options, plan=None, throws=False))
    if kind := kind_of(source, options.model):
        return _model(source, kind, options)
    if (
        isinstance(source, Mapping)
        and source
        and not options.takes_for_throws(source)
        and all(locations_of(value) for value in source.values())
    ):
        return _rivals(source, options)
    in_memory = locations_of(source) is None and not options.has_bins
    try:
        fits = fits_in(source, options) if in_memory else {"": scans_of(source, options)}
    except InputError as refusal:
        if is_roofit_file(source):
            return _model(source, "roofit", options)
        if not isinstance(refusal, TemplatesError) or refusal.could_be_sampled:
            raise
        return _model(source, "templates", options)
    with concerning(next(iter(fits.values())).origin):
        options.model.refuse_all_but(None)
    return {name: with_unused(scans, options.model.given("datacard")) for name, scans in fits.items()}
