"""What each systematic does to the limit when it is the only one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Array
from ..scans.scanset import Directions
from ..systematics.scanned import Scanned
from ..systematics.sized import describe
from ..systematics.stepped import Stepped
from .smearer import Smearer


@dataclass(frozen=True)
class Impact:
    """The effect of one systematic.

    Attributes
    ----------
    name, kind
        What it is called, and a few words on what it is.
    impact
        The upper limit with this systematic alone, less the limit with none.
    pull, width
        For a nuisance of a model: its fitted value and error, measured from the pre-fit value in pre-fit standard
        deviations; as they are, if it is free.
    shift
        For the same: how far the best fit of theta moves with one post-fit standard deviation of it.
    """

    name: str
    kind: str
    impact: float
    pull: float | None = None
    width: float | None = None
    shift: float | None = None


def ranked(impacts: Iterable[Impact]) -> tuple[Impact, ...]:
    """Sort impacts, largest first."""
    return tuple(sorted(impacts, key=lambda impact: -abs(impact.impact)))


def _along(steps: Array, values: Array) -> Array:
    """Return the sum of the parabolas through 0 and each direction's `values`, at some steps along the directions."""
    down, up = values[:, 0], values[:, 1]
    odd, even = (up - down) / 2, (up + down) / 2
    return np.asarray(steps @ odd + steps**2 @ even)


def by_nuisance(systematics: Sequence[Scanned], directions: Directions) -> list[Scanned]:
    """Turn post-fit directions back into the user's nuisances.

    One step in a nuisance, with the others following as their correlations say, is a unit vector among
    the directions. Odd parts of the shifts add linearly along it, and even parts quadratically.
    """
    first = systematics[0]
    # Each has a row for every direction, and in it the step down and the step up.
    shifts = np.array([direction.at_one_sigma()[0] for direction in systematics])
    log_areas = np.array([direction.at_one_sigma()[1] for direction in systematics])
    nuisances = []
    for name, moves in zip(directions.nuisances, directions.matrix, strict=True):
        unit = moves / np.linalg.norm(moves)
        rows = {}
        for step in (-1.0, 1.0):
            targets = first.u + _along(step * unit, shifts)
            rows[step] = (targets, float(_along(step * unit, log_areas)))
        nuisances.append(Scanned.of(name, first.nominal, rows, first.interpolation))
    return nuisances


def scanned_kind(systematic: Stepped) -> str:
    """Say in a few words how a systematic was scanned."""
    reach = f"scanned to {systematic.reach:g} sigma"
    return f"{reach}, mirrored" if systematic.mirrored else reach


def impacts_of(smearer: Smearer, weights: str) -> tuple[Impact, ...]:
    """Return the impact of each systematic of one channel, largest first."""
    channel, stat = smearer.channel, smearer.stat.plain_limit()
    directions, scanned = channel.scans.directions, smearer.each(weights, apart=channel.scans.variations)
    if directions:
        by_name = {systematic.name: systematic for systematic in smearer.shift_functions(weights)}
        scanned = by_nuisance([by_name[name] for name in channel.scans.variations], directions)
    found = [
        Impact(
            systematic.name,
            "post-fit" if directions else scanned_kind(systematic),
            smearer.outcome([systematic], {}).plain_limit() - stat,
        )
        for systematic in scanned
    ]
    for name, sized in channel.sized.items():
        kind = describe(sized, channel.settings.scale)
        found.append(Impact(name, kind, smearer.outcome([], {name: sized}).plain_limit() - stat))
    return ranked(found)
