"""The scans of a set as curves, grouped so that those with the same points are handled together."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array, Range
from ..curves.curve import Curve
from ..scans.scan import Scan, curve_of
from ..scans.scanset import ScanSet
from .interpolation import steps_before

BATCH = 32_768
"""A batch holds about this many values, to stay in cache."""

Key = tuple[str, float]
"""The name of a systematic, and a step in standard deviations. The nominal's is ``("", 0.0)``."""


class Batch(NamedTuple):
    """Some scans, and a curve with a column for each."""

    scans: dict[Key, Scan]
    curve: Curve


def batches_of(scans: ScanSet, bounds: Range) -> list[Batch]:
    """Return the nominal in a batch of its own, and then the variations: all first steps, all second ones, ..."""
    open_groups: dict[object, dict[Key, Scan]] = {}
    groups = [{("", 0.0): scans.nominal}]
    ranked = [(steps_before(scans.variations[name], step), name, step, scan) for name, step, scan in scans.varied()]
    for rank, name, step, scan in sorted(ranked, key=lambda row: row[0]):
        grid = (rank, scan.x.tobytes(), scan.zero_beyond, scan.extent)
        if grid not in open_groups or len(open_groups[grid]) * len(scan.x) >= BATCH:
            open_groups[grid] = {}
            groups.append(open_groups[grid])
        open_groups[grid][name, step] = scan
    return [Batch(group, curve_of(list(group.values()), bounds)) for group in groups]


def moments(x: Array, y: Array) -> tuple[Array, Array]:
    """Return the rough mean and standard deviation of each column of ln L."""
    widths = np.concatenate([x[1:2] - x[:1], (x[2:] - x[:-2]) / 2, x[-1:] - x[-2:-1]])
    weights = np.exp(np.maximum(y - y.max(axis=0), -50)) * widths[:, None]
    weights /= weights.sum(axis=0)
    mean = x @ weights
    return mean, np.sqrt((((x[:, None] - mean) ** 2 + widths[:, None] ** 2 / 12) * weights).sum(axis=0))


def rough_spread(batches: list[Batch]) -> tuple[float, float]:
    """Return the rough mean of the nominal, and the rough width of the smeared curve."""
    parts = zip(*(moments(batch.curve.x, batch.curve.y) for batch in batches), strict=True)
    mean, width = (np.concatenate(part) for part in parts)
    keys = [key for batch in batches for key in batch.scans]
    counts = Counter(name for name, _ in keys)
    shares = np.array([1 / (counts[name] * (step or 1) ** 2) for name, step in keys])
    moves = (mean - mean[0]) ** 2 + 9 * (width - width[0]) ** 2
    return float(mean[0]), float(np.sqrt(width[0] ** 2 + shares @ moves))
