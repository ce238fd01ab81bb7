"""Counts, from numbers or from a table of regions, as a model."""

import os
from typing import Any, NamedTuple

import numpy as np

from ...curves.axis import Axis
from ...curves.binning import BinAxis, Binning
from ...errors import InputError, LikefoldWarning, concerning, counted
from ...fitting.options import Described, Provenance
from ...leftovers import Leftover, Rules, judged
from ...models.binned import BinnedModel
from ...systematics.sized import Size, parse_size, sides
from ..location import local_files, parse_location
from ..messages import Messages
from .counts import add_covariance, add_off_counts, counting_assembly, off_counts
from .covariance import covariance_root, warnings_on_units
from .kinds import STRENGTH
from .regions import read_regions


class Counts(NamedTuple):
    """The arguments of `from_counts`, whose docstring says what they mean."""

    observed: Any
    background: Any
    error: Any
    prior: str
    signal: Any
    covariance: Any
    off: Any
    tau: Any


def _relative_error(given: Counts, messages: Messages) -> tuple[Size, str]:
    """Return the error of all backgrounds together, and its prior."""
    text, prior = given.error, given.prior
    if isinstance(text, str) and ":" in text:
        text, prior = text.split(":", 1)
    with concerning("the background's error"):
        error = parse_size(text, relative=True)
    if (size := max(sides(error))) > 1 and "%" not in str(text):
        message = (
            f"The background's error is a fraction, so {size:g} was taken as {size:.0%}. For an error in events, "
            f"divide it by the background; and if {size:.0%} is meant, write that."
        )
        messages.warnings.append(LikefoldWarning("convention", message))
    if given.prior != "lognormal" and (prior != given.prior or not size):
        cure = "It is for a background_error that has no prior of its own."
        messages.warnings += judged([Leftover("prior", f"prior={given.prior}")], Rules(cure))
    return error, prior


def counting_model(given: Counts, blind: bool) -> Described:
    """Return the model of one region or of several."""
    count, background, signal, messages = given.observed, given.background, given.signal, Messages()
    (error, prior), origin, errors, labels = _relative_error(given, messages), "", None, None
    off = None
    if given.off is not None or given.tau is not None:
        if given.off is None or given.tau is None or background is not None or given.covariance is not None:
            raise InputError(
                "--off and --tau go together, in place of --background and --covariance. The off region expects tau "
                "times the background: tau is 1 / alpha."
            )
        off = off_counts(given.off, given.tau, np.size(count))
        background = np.ones(np.size(count))
    if background is None:
        if not isinstance(count, str | os.PathLike) or not os.path.isfile(count):
            raise InputError(
                f"'{count}' is no file of regions. For a count, give its background too, with --background or --off."
            )
        if signal is not None:
            messages.warnings += judged([Leftover("signal", "signal=")], Rules("The table gives the signal."))
        origin = os.fspath(count)
        background, signal, observed, errors, labels = read_regions(origin, messages)
        if observed is None and not blind:
            raise InputError(f"{origin}: it has no column 'observed'. Add one, or use --blind.")
        count = background if blind else observed
    with concerning(origin):
        assembly = counting_assembly(count, background, 1.0 if signal is None else signal, error, prior)
    if labels and len(set(labels)) == len(labels):
        assembly.binnings["count"] = Binning.whole(BinAxis("region", "Region", labels=tuple(labels)))
    expected = assembly.samples[1].nominal
    if off is not None:
        add_off_counts(assembly, *off)
    elif given.covariance is not None:
        add_covariance(assembly, covariance_root(given.covariance, expected, errors, labels, messages))
    elif errors is not None:
        add_covariance(assembly, np.diag(errors))
        messages.warnings += warnings_on_units(np.abs(errors), expected)
        messages.notes.append("With no --covariance, the errors of the regions were taken as independent.")
    files = local_files(
        [
            parse_location(source)
            for source in (origin, given.covariance)
            if isinstance(source, str | os.PathLike) and source
        ]
    )
    name = counted(len(assembly.counts), "region")
    if signal is None and off is not None:
        name = f"{assembly.counts[0]:g} events on, and {off[0][0]:g} off with tau = {off[1][0]:g}"
    elif signal is None:
        name = f"{assembly.counts[0]:g} events on a background of {expected[0]:g}"
    axis = Axis("signal", "Signal yield") if signal is None else STRENGTH
    about = Provenance(name, origin, files, warnings=tuple(messages.warnings), notes=tuple(messages.notes))
    return Described(BinnedModel(assembly, axis), about)
