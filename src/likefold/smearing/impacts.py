"""What each systematic does to the limit when it is the only one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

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
    return tuple(sorted(impacts, key=lambda one: -abs(one.impact)))


def by_nuisance(systematics: Sequence[Scanned], directions: Directions) -> list[Scanned]:
    """Turn post-fit directions back into the user's nuisances.

    One step in a nuisance, with the others following as their correlations say, is a unit vector among
    the directions. Odd parts of the shifts add linearly along it, and even parts quadratically.
    """
    first, u = systematics[0], systematics[0].u
    shifts, areas = (np.array(part) for part in zip(*(one.at_one_sigma() for one in systematics), strict=True))
    both = np.concatenate([shifts, areas[:, :, None]], axis=2)
    odd, even = (both[:, 1] - both[:, 0]) / 2, (both[:, 1] + both[:, 0]) / 2
    result = []
    for name, row in zip(directions.nuisances, directions.matrix, strict=True):
        unit = row / np.linalg.norm(row)
        table = np.outer([-1, 1], unit @ odd) + unit**2 @ even
        rows = {step: (u + line[:-1], line[-1]) for step, line in zip((-1.0, 1.0), table, strict=True)}
        result.append(Scanned.of(name, first.nominal, rows, first.interpolation))
    return result


def scanned_kind(systematic: Stepped) -> str:
    """Say in a few words how a systematic was scanned."""
    reach = f"scanned to {systematic.reach:g} sigma"
    return f"{reach}, mirrored" if systematic.mirrored else reach


def impacts_of(smearer: Smearer, weights: str) -> tuple[Impact, ...]:
    """Return the impact of each systematic of one channel, largest first."""
    channel, stat = smearer.channel, smearer.stat.crossing_limit()
    directions, scanned = channel.scans.rotation, smearer.each(weights)
    if directions:
        by_name = {one.name: one for one in smearer.shift_functions(weights)}
        scanned = by_nuisance([by_name[name] for name in channel.scans.variations], directions)
    found = [
        Impact(
            one.name,
            "post-fit" if directions else scanned_kind(one),
            smearer.outcome([one], {}).crossing_limit() - stat,
        )
        for one in scanned
    ]
    for name, sized in channel.sized.items():
        found.append(Impact(name, describe(sized), smearer.outcome([], {name: sized}).crossing_limit() - stat))
    return ranked(found)
