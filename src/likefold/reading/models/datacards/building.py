"""From a parsed card and its histograms to the array form, with Combine's interpolation."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ....curves.arrays import Array
from ....curves.binning import Binning
from ....errors import InputError
from ....models.assembly import Assembly, Sample
from .card import Card, Column, Entry, McStats, Nuisance, Shapes, on_line
from .mc_stats import Simulated, add_mc_stats
from .parameters import POI, declare_all, starting_values
from .shapes import DATA, ShapeFiles

FLOOR = 1e-9
"""The least that a bin holds: of a template's sum or, with autoMCStats, in events."""

BLEND = 0.5
"""The two sides of an asymmetric lnN are joined within so many standard deviations."""

SAME_NORM = 0.001
"""A variation whose two integrals are within this of the nominal's moves the shape alone."""

AGREEMENT = 0.01
"""A number in the card must match its histogram's integral to this share, or to so many events."""

GAMMA_AGREEMENT = 0.05
"""A gmN whose yield is further than this from the rate gets a note."""


@dataclass
class _Process:
    """A column with the nuisances that act on it; and with its histogram's line and contents, or else its rate."""

    column: Column
    effects: list[tuple[Nuisance, Entry]]
    shapes: Shapes | None
    contents: Array

    @property
    def gammas(self) -> list[tuple[Nuisance, Entry]]:
        return [(nuisance, entry) for nuisance, entry in self.effects if nuisance.kind == "gmN"]


def _check_total(what: str, stated: float, contents: Array) -> None:
    if stated != -1 and abs(contents.sum() - stated) > AGREEMENT * max(1, stated):
        raise InputError(
            f"{what} is {stated:g}, but its histogram holds {contents.sum():g} without the flow bins. Correct it, or "
            "write -1 to take the histogram's."
        )


def _read(card: Card, files: ShapeFiles, column: Column, effects: list[tuple[Nuisance, Entry]], bins: int) -> _Process:
    shapes = files.line_for(column.channel, column.process)
    contents = files.values(shapes, column.channel, column.process, bins=bins) if shapes else np.array([column.rate])
    with on_line(card.lines["rate"]):
        if shapes is None and (column.rate == -1 or bins > 1):
            raise InputError(f"{column} needs a histogram, but no 'shapes' line gives one. Add that line.")
        if shapes and contents.sum() < 0:
            raise InputError(f"the histogram of {column} has a negative sum. Merge it with another process.")
        if column.rate:
            _check_total(f"the rate of {column}", column.rate, contents)
    return _Process(column, effects, shapes, contents)


def _counts(card: Card, files: ShapeFiles, channel: str, bins: int, counting: bool) -> Array:
    shapes, stated = files.line_for(channel, DATA), card.observed[channel]
    counts = files.values(shapes, channel, DATA, bins=bins) if shapes and not counting else np.array([stated])
    with on_line(card.lines.get("observation", card.lines["rate"])):
        if len(counts) != bins or counts.min() < 0:
            raise InputError(
                f"the data of '{channel}' are missing or negative. Give an observation, or a histogram {DATA} with a "
                "'shapes' line; or use --blind."
            )
        _check_total(f"the observation in '{channel}'", stated, counts)
    return counts


def _per_gamma_event(process: _Process, stats: McStats | None) -> float:
    """Return what one event of a column's gmN yields. With autoMCStats, N events give the histogram."""
    nuisance, entry = process.gammas[0]
    return float(process.contents.sum()) / nuisance.count if stats and process.shapes and nuisance.count else entry.up


def _total(card: Card, process: _Process, stats: McStats | None) -> float:
    """Return a column's yield, or its yield for each event of a gmN."""
    if not process.gammas:
        return float(process.contents.sum()) if stats or process.column.rate == -1 else process.column.rate
    (nuisance, _), *others = process.gammas
    each = _per_gamma_event(process, stats)
    if others:
        raise InputError(f"line {others[0][0].line}: {process.column} has a gmN on line {nuisance.line}. Keep one.")
    if process.column.rate > 0 and abs(each * nuisance.count / process.column.rate - 1) > GAMMA_AGREEMENT:
        card.messages.notes.append(
            f"Line {nuisance.line}: gmN gives {process.column} {each * nuisance.count:g} events, in place of its "
            f"rate of {process.column.rate:g}."
        )
    return each


def _morph(
    sample: Sample, process: _Process, name: str, entry: Entry, varied: list[Array], blend: float, split: bool
) -> None:
    """Add a variation of the shape and, if it is `split` off, of the yield."""
    ratios = [float(side.sum() / process.contents.sum()) for side in varied]
    if min(ratios) <= 0:
        raise InputError(
            f"a histogram of '{entry.histogram}' for {process.column} has no positive sum. Put a dash there."
        )
    sides = [side / ratio for side, ratio in zip(varied, ratios, strict=True)] if split else varied
    if sample.logarithmic:
        with np.errstate(all="ignore"):
            up, down = (
                np.where((side > 0) & (process.contents > 0), np.log(side / process.contents), 0) for side in sides
            )
    else:
        up, down = ((side - process.contents) * sample.nominal.sum() / process.contents.sum() for side in sides)
    sample.shifts.append((name, entry.up * up, entry.up * down, blend / entry.up))
    if split and max(abs(ratio - 1) for ratio in ratios) >= SAME_NORM:
        sample.exponents.append((name, entry.up * math.log(ratios[0]), entry.up * math.log(ratios[1]), BLEND))


def _add_effects(card: Card, files: ShapeFiles, sample: Sample, process: _Process, split: bool) -> None:
    where, morphs = (process.column.channel, process.column.process), []
    for nuisance, entry in process.effects:
        optional = nuisance.kind.endswith("?")
        if nuisance.kind in ("gmN", "gmM"):
            sample.factors.append(nuisance.name)
        elif nuisance.kind in ("lnN", "lnU") or (
            optional and not (process.shapes and files.has(process.shapes, *where, f"{entry.histogram}Up"))
        ):
            sample.exponents.append((nuisance.name, math.log(entry.up), math.log(entry.down or 1 / entry.up), BLEND))
        elif process.shapes is None:
            cure = "It has no histograms. Add a 'shapes' line, or make the nuisance lnN."
            card.messages.skipped([f"{nuisance.name} of {process.column.process} on line {nuisance.line}"], cure)
        else:
            morphs.append((nuisance, entry))
    blend = min([1.0, *(entry.up for _, entry in morphs)])
    for nuisance, entry in morphs:
        assert process.shapes is not None
        varied = [
            files.values(process.shapes, *where, entry.histogram + side, len(process.contents))
            for side in ("Up", "Down")
        ]
        with on_line(nuisance.line):
            if entry.down is not None:
                raise InputError(f"{process.column} has histograms for it, so its entry must be one number. Write 1.")
            if sample.shifts and sample.logarithmic != ("N" in nuisance.kind):
                raise InputError(f"{process.column} has both shape and shapeN, which Combine refuses too. Use one.")
            sample.logarithmic = "N" in nuisance.kind
            _morph(sample, process, nuisance.name, entry, varied, blend, split)


def _add_sample(card: Card, files: ShapeFiles, assembly: Assembly, process: _Process, stats: McStats | None) -> Sample:
    total, column = _total(card, process, stats), process.column
    nominal = process.contents * total / process.contents.sum() if process.shapes else np.array([total])
    factors = [POI, *column.factors] if column.is_signal else list(column.factors)
    sample = assembly.add_sample(column.process, assembly.channels[column.channel], nominal, factors=factors)
    _add_effects(card, files, sample, process, split=stats is None or stats.splits_norm)
    if process.shapes:
        sample.floor, sample.renormalised = FLOOR * (1 if stats else total), stats is None or sample.logarithmic
        if not sample.shifts:
            floored = np.maximum(nominal, sample.floor)
            sample.nominal = floored * (total / floored.sum() if sample.renormalised else 1)
    return sample


def build(card: Card, files: ShapeFiles, blind: bool) -> Assembly:
    """Return the card's model. If it is `blind`, the data are left unread."""
    assembly = declare_all(card, files.mass)
    start, effects = starting_values(assembly), defaultdict(list)
    for nuisance in card.nuisances:
        for index, entry in nuisance.entries.items():
            effects[index].append((nuisance, entry))
    channels: dict[str, list[_Process]] = {name: [] for name in card.observed}
    for index, column in enumerate(card.columns):
        if column.rate or any(nuisance.kind == "gmN" for nuisance, _ in effects[index]):
            own = channels[column.channel]
            process = _read(card, files, column, effects[index], len(own[0].contents) if own else 0)
            if process.shapes is None or process.contents.sum() > 0:
                own.append(process)
    kept = {id(process.column) for own in channels.values() for process in own}
    card.messages.unused(
        "Left out, as their rate is 0", [f"{c.channel}/{c.process}" for c in card.columns if id(c) not in kept]
    )
    negative = [
        f"{process.column.channel}/{process.column.process}"
        for own in channels.values()
        for process in own
        if process.shapes and process.contents.min() < 0
    ]
    card.messages.unused("As in Combine, negative bins are raised to 0 in", negative)
    for channel, own in channels.items():
        if not own:
            raise InputError(f"line {card.lines['rate']}: no process in '{channel}' has a rate. Remove the channel.")
        bins, counting = len(own[0].contents), not any(process.shapes for process in own)
        stats = None if counting else card.mc_stats.get(channel)
        counts = np.zeros(bins) if blind else _counts(card, files, channel, bins, counting)
        assembly.add_channel(channel, counts, FLOOR if stats else -np.inf)
        if shapes := own[0].shapes:
            assembly.binnings[channel] = Binning.whole(*files.axes(shapes, channel, own[0].column.process))
        samples = [_add_sample(card, files, assembly, process, stats) for process in own]
        assembly.check_size()
        if stats:
            simulated = [
                Simulated(
                    sample,
                    process.contents * scale,
                    files.errors(process.shapes, channel, sample.name) * scale,
                    process.column.is_signal,
                )
                for sample, process in zip(samples, own, strict=True)
                if process.shapes
                and (scale := _per_gamma_event(process, stats) / process.contents.sum() if process.gammas else 1.0)
            ]
            add_mc_stats(assembly, channel, simulated, stats, start)
        elif channel in card.mc_stats:
            card.messages.notes.append(f"autoMCStats changes nothing in '{channel}', which has no histograms.")
    return assembly
