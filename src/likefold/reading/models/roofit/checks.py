"""The checks of a RooFit likelihood: for options that no workspace saves, and for RooFit's own faults."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....curves.arrays import TINY, Array
from ....errors import InputError, LikefoldWarning, listing
from .events import Channel, Events, channels_of, dataset_of, events_of, no_events
from .expected import grid_of, total_of
from .grid import Grid
from .pyroot import factors_of, imported, is_a, names_of
from .ranges import ALL, FitRange
from .selection import Selection

WINDOW = 0.8
"""A window that holds this share of the signal, as 1.3 sigma either side of a peak do, is there to hide it."""
COARSE = 0.04
"""If the centres of the bins misplace this share of the signal, a limit moves by about half as much."""
PARTS = 8
"""A bin is integrated in so many parts."""
SAME_NLL = 2e-3
"""Two likelihoods are the same if they agree to this, for each unit that they move and one more."""
NO_MINIMUM = 0.02
"""Minuit stops within 0.001 of the least NLL. A point from which one parameter gains this much is no best fit."""


def _signal_on(grid: Grid, channel: Channel, theta: Any) -> tuple[Events, Array]:
    """Return the events on a grid, and what a little more theta adds to them."""
    start, found = theta.getVal(), []
    for value in (start + 1e-3 * max(start, 1e-3), start):
        theta.setVal(value)
        columns, shares = grid.shares(4)
        found.append(shares * total_of(grid, channel))
    return Events(columns, found[1]), found[0] - found[1]


def _grids(chosen: Selection) -> list[tuple[Channel, Grid]]:
    channels = channels_of(chosen.pdf, events_of(chosen.dataset))
    return [(channel, grid) for channel in channels if (grid := grid_of(channel, chosen)[0])]


def _with_window_filled(chosen: Selection, blind: bool) -> Selection:
    """Refuse a range that hides the signal; or, in a blind run, fill its window."""
    if chosen.fit_range is None:
        return chosen
    found = [(channel, *_signal_on(grid, channel, chosen.floating[0])) for channel, grid in _grids(chosen)]

    def left_out(fit_range: FitRange) -> float:
        outside = [signal[~fit_range.holds(channel, events)].clip(min=0).sum() for channel, events, signal in found]
        return float(sum(outside) / max(sum(signal.clip(min=0).sum() for _, _, signal in found), TINY))

    if (share := left_out(chosen.fit_range)) < WINDOW:
        return chosen
    if not blind:
        raise InputError(
            f"the fit range leaves out {share:.0%} of the signal, as a window for blinding does, so there is no "
            f"observed limit. Give --blind for the expected one; or, once the data are whole, --range {ALL}."
        )
    note = f"The Asimov set fills the window in that range, which holds {share:.0%} of the signal."
    chosen.messages.notes.append(note)
    hull = chosen.fit_range.hull()
    return replace(chosen, fit_range=hull if left_out(hull) < WINDOW else None)


def _check_bins(chosen: Selection) -> list[LikefoldWarning]:
    """Warn if a smooth pdf is fitted to bins so wide that its values at their centres misplace the signal."""
    if not chosen.dataset.isWeighted():
        return []
    wrong, whole = 0.0, TINY
    for channel, grid in _grids(chosen):
        is_stepped = grid.pdf.isBinnedDistribution(grid.norm)
        if (
            is_stepped
            or len(grid.variables) != 1
            or grid.conditional
            or not any(binned for _, binned in grid.cells.values())
        ):
            continue
        at_centres = _signal_on(grid, channel, chosen.floating[0])[1]
        integrals = _signal_on(grid.divided(PARTS), channel, chosen.floating[0])[1].reshape(-1, PARTS).sum(axis=1)
        wrong, whole = wrong + np.abs(at_centres - integrals).sum(), whole + np.abs(integrals).sum()
    message = (
        f"RooFit takes the pdf at the centres of the bins, which misplaces {wrong / whole:.0%} of the signal. "
        "IntegrateBins is not saved: wrap the pdf in a RooBinSamplingPdf, or use finer bins."
    )
    return [LikefoldWarning("convention", message)] if wrong > COARSE * whole else []


def _check_products(chosen: Selection) -> list[LikefoldWarning]:
    """Warn if RooFit's NLL does not expect the events that a product of pdfs does. In ROOT 6.40 it may not."""
    found = []
    for pdf in (channel.pdf for channel in channels_of(chosen.pdf, no_events(chosen.observables))):
        own = pdf.getObservables(chosen.observables)
        if not pdf.canBeExtended() or sum(bool(factor.dependsOn(own)) for factor in factors_of(pdf)) < 2:
            continue
        nothing = dataset_of(own, [Events({}, np.zeros(1))])
        given = imported().RooArgSet([own[name] for name in chosen.conditional if own.find(name)])
        nll = pdf.createNLL(nothing, Constrain=imported().RooArgSet(), ConditionalObservables=given)
        own.remove(given)
        if not np.isclose(theirs := nll.getVal(), plain := pdf.expectedEvents(own), rtol=SAME_NLL):
            message = (
                f"RooFit's NLL expects {theirs:.4g} events of the product '{pdf.GetName()}', whose yields add up to "
                f"{plain:.4g}, so the limit is wrong. Write it as a sum of products, with the yields outside."
            )
            found.append(LikefoldWarning("convention", message))
    return found


def _check_conditional(chosen: Selection) -> list[LikefoldWarning]:
    """Warn of an observable for which the pdf has no distribution: part of a sum lacks it, or it is a width alone."""
    pdfs = [node for node in chosen.pdf.getComponents() if is_a(node, "RooAbsPdf")]
    sums = [list(node.pdfList()) for node in pdfs if is_a(node, "RooAddPdf")]
    widths = [node.getSigma() for node in pdfs if is_a(node, "RooGaussian")]
    suspect = []
    for variable in chosen.observables:
        partly = any(len({bool(part.dependsOn(variable)) for part in parts}) > 1 for parts in sums)
        is_bare_width = any(width.dependsOn(variable) for width in widths) and not any(
            names_of(pdf.getObservables(chosen.observables)) == [variable.GetName()] for pdf in pdfs
        )
        if (partly or is_bare_width) and variable.GetName() not in chosen.conditional:
            suspect.append(str(variable.GetName()))
    if not suspect:
        return []
    message = (
        f"Not every component has a distribution of {listing(suspect)}, so they are not normalised alike. If it is "
        f"given for each event, as a resolution is, give --conditional {','.join(suspect)}. If not, give each "
        "component a pdf of it."
    )
    return [LikefoldWarning("convention", message)]


def checked(chosen: Selection, blind: bool) -> Selection:
    """Return the selection with its warnings, and with any window filled."""
    theta = chosen.floating[0]
    saved = theta.getVal()
    theta.setVal(max(saved, 0.0))
    chosen = _with_window_filled(chosen, blind)
    chosen.messages.warnings += [*_check_products(chosen), *_check_conditional(chosen), *_check_bins(chosen)]
    theta.setVal(saved)
    return chosen


def check_saved_fit(log_l: Callable[[], float], fitted: list[Any]) -> list[LikefoldWarning]:
    """Warn if the parameters that a fit has left behind are not at the peak of the likelihood that is used here."""
    centre, off = log_l(), []
    for parameter in fitted:
        saved, rises = parameter.getVal(), []
        for side in (1, -1):
            parameter.setVal(saved + side * parameter.getError() / 10)
            rises.append(centre - log_l())
        parameter.setVal(saved)
        slope, bend = (rises[0] - rises[1]) / 2, sum(rises)
        if slope**2 > 2 * NO_MINIMUM * bend > 0:
            off.append(parameter)
    message = (
        f"The workspace holds the values of a fit, but not the best {listing(names_of(off))} of this likelihood. If "
        "that fit had options which are not saved, such as ExternalConstraints, ConditionalObservables or "
        "SumCoefRange, put them into the pdf or the ModelConfig. If it was of other data, fit these and save again."
    )
    return [LikefoldWarning("convention", message)] if off else []


def check_own_range(
    log_l: Callable[[], float], roofits_nll: Callable[[], Any], floating: list[Any]
) -> list[LikefoldWarning]:
    """Warn if RooFit's own NLL in the fit range, which it may fail to make, does not follow the one that is used."""
    saved, gaps, values = [parameter.getVal() for parameter in floating], [], []
    try:
        nll = roofits_nll()
        for moved in range(len(floating) + 1):
            for parameter, value in zip(floating[:moved], saved, strict=False):
                parameter.setVal(value + (parameter.getError() or 0.1 * abs(value) + 0.1))
            values.append(log_l())
            gaps.append(values[-1] + nll.getVal())
    except Exception:  # PyROOT passes on what C++ throws, under many classes.
        gaps = values = []
    for parameter, value in zip(floating, saved, strict=True):
        parameter.setVal(value)
    if gaps and not np.any(np.abs(np.diff(gaps)) > SAME_NLL * (1 + np.abs(np.diff(values)))):
        return []
    message = (
        "RooFit's own NLL in this range is not the one that was used, so your fit may differ. It misnormalises "
        "products, extended pdfs and channels in a range, and cuts bins in two. Here the yields are those of the "
        "whole range, and the limit is sound. To have both agree, narrow the observable in place of naming a range."
    )
    return [LikefoldWarning("convention", message)]
